import pytest

import sakugen
from projects import errors, found, routes


@pytest.mark.parametrize(
    ("km", "band", "leakage"),
    [
        (40, "negligible", 0),
        (69.9, "negligible", 0),
        (70, "fixed", 4),
        (149.9, "fixed", 19.98),
        (150, "monitored", 2),
    ],
)
def test_the_planned_share_sets_the_band_and_the_band_the_leakage(kiln, km, band, leakage):
    kiln.plan["transport"], kiln.logs["transport"] = routes(km), routes(60)
    result = kiln.report()
    assert result["leakage_rule"]["band"] == band
    assert result["emissions"]["leakage"] == pytest.approx(leakage)
    assert result["leakage_rule"]["observed_share"] == pytest.approx(0.005)


def test_a_plan_that_reduces_nothing_is_monitored(kiln):
    for lot in kiln.plan["coal_waste_lots"]:
        lot[5] = 20
    kiln.logs["transport"] = routes(50)
    rule = kiln.report()["leakage_rule"]
    assert (rule["band"], rule["planned_share"]) == ("monitored", None)


def test_the_share_is_taken_with_the_first_years_parameters(kiln):
    kiln.plan["transport"] = routes(90)
    kiln.edit(
        'CE = { value = 800, unit = "kgCO2/t", source = "s" }',
        'CE = [{ year = 2025, value = 0.8, unit = "tCO2/t" }, { year = 2026, value = 2, unit = "tCO2/t" }]',
    )
    kiln.add_year(2026)
    result = kiln.report(2026)
    assert result["leakage_rule"]["planned_share"] == pytest.approx(0.02)
    assert result["emissions"]["leakage"] == pytest.approx(0.02 * (1900 - 360))


def test_a_locked_band_survives_a_changed_plan_with_a_warning(kiln, cli):
    kiln.plan["transport"] = routes(90)
    assert found(kiln.report(), "plan-not-locked")
    assert cli("plan", kiln.root, "--lock", "--json").json["leakage_rule"]["locked"]
    assert not found(kiln.report(), "plan-not-locked") + found(kiln.report(), "plan-changed")

    kiln.plan["transport"] = routes(50)
    cli("plan", kiln.write(), "--lock", "--json")
    result = kiln.report()
    assert result["emissions"]["leakage"] == pytest.approx(8)
    assert found(result, "plan-changed")


def test_a_changed_parameter_moves_no_locked_share(kiln, cli):
    kiln.plan["transport"] = routes(90)
    cli("plan", kiln.write(), "--lock", "--json")
    kiln.edit("value = 800", "value = 1600")
    result = kiln.report()
    assert result["leakage_rule"]["planned_share"] == pytest.approx(0.02)
    assert found(result, "plan-changed")


def test_a_lock_edited_to_another_band_is_refused(kiln, cli):
    kiln.plan["transport"] = routes(90)
    cli("plan", kiln.write(), "--lock", "--json")
    lock = kiln.root / "plan.lock.toml"
    lock.write_bytes(lock.read_bytes().replace(b'"fixed"', b'"negligible"'))
    with pytest.raises(sakugen.Refusal, match=r"plan\.lock\.toml"):
        kiln.report()


def test_a_plan_with_errors_in_its_figures_is_not_locked(kiln, cli):
    kiln.plan["shipments"][0][2] = 5000
    assert cli("plan", kiln.write(), "--lock").code == 2
    assert not (kiln.root / "plan.lock.toml").exists()


def test_records_in_a_higher_band_warn_with_the_tonnes_at_stake(kiln):
    kiln.plan["transport"], kiln.logs["transport"] = routes(90), routes(250)
    result = kiln.report()
    assert result["emissions"]["leakage"] == pytest.approx(8)
    assert "32 tCO2" in found(result, "higher-band")[0]["message"]  # 200 km × 0.0002 × 1,000 t, less 8


def test_the_routes_of_some_destinations_are_enough_to_warn(kiln):
    kiln.logs["transport"] = routes(250)
    kiln.logs["shipments"][0][1] = "south"
    result = kiln.report()
    assert result["leakage_rule"]["observed_share"] is None
    assert "36 tCO2" in found(result, "higher-band")[0]["message"]


def test_monitoring_needs_this_years_legs_for_both_cargoes(kiln):
    kiln.plan["transport"] = routes(250)
    kiln.logs["transport"] = [routes(250)[0], routes(250, year=2026)[1]]
    result = kiln.report()
    assert errors(result) == {"no-match"}
    assert "north with cargo = cement" in found(result, "no-match")[0]["message"]
    assert result["emissions"] == {
        "reference": pytest.approx(760),
        "project": pytest.approx(360),
        "leakage": None,
    }


def test_a_planned_destination_without_routes_is_refused(kiln):
    kiln.plan["shipments"][3][1] = "south"
    with pytest.raises(sakugen.Refusal, match=r"plan/shipments\.csv, row 5.*south"):
        kiln.report()
