from itertools import combinations

import pytest

import sakugen
from sakugen.engine.checks.provenance import USUAL_RANGES
from sakugen.factors.library import SHIPPED
from sakugen.formula import units
from sakugen.text import fold
from works.jobs import Job

FUELS = ("petrol", "kerosene", "diesel", "heavy_oil_a", "heavy_oil_bc", "lpg", "steam_coal")


def test_every_entry_has_both_names_a_source_and_a_known_unit():
    for entry in SHIPPED.factors:
        assert all((entry.title.en, entry.title.ja, entry.source.en, entry.source.ja)), entry.name
        assert units.is_known(entry.unit), entry.name
        low, high = entry.range or (0, entry.value)
        assert low <= entry.value <= high, entry.name


def test_a_spelling_names_one_factor_with_one_value_a_year_in_each_set():
    for entry in SHIPPED.factors:
        for spelling in entry.spellings:
            assert {other.name for other in SHIPPED.named(spelling)} == {entry.name}
        for one, other in combinations(SHIPPED.named(entry.name), 2):
            both = (one.valid_in(year) and other.valid_in(year) for year in range(2000, 2040))
            assert one.set != other.set or not any(both), entry.name


@pytest.mark.parametrize(("year", "within"), [(2022, 1e-9), (2023, 0.005)])  # the ministry rounds its product
def test_each_fuels_factor_is_its_heat_times_its_carbon(year, within):
    for fuel in FUELS:
        whole, heat, carbon = (
            SHIPPED.factor_for_year(fuel + end, year, "process") for end in ("", "_heat", "_per_gj")
        )
        assert whole.value == pytest.approx(heat.value * carbon.value, abs=within), fuel


def test_credits_use_the_process_set_and_the_other_only_where_it_has_no_value():
    names = ("medium_bar", "portland_cement", "plywood", "h_section")
    assert [SHIPPED.factor_for_year(name, 2025, "process").value for name in names] == [
        780,
        850.5,
        193.38586,
        1064,
    ]
    assert [SHIPPED.factor_for_year(name, 2025, "io").value for name in names] == [
        2034.19,
        776.12,
        193.38586,
        1064,
    ]


def test_a_year_uses_the_value_that_is_valid_for_it(tmp_path):
    job = Job(tmp_path, "remediation")
    job.start, job.factors = "2022-04-01", {}
    job.put("logs/energy", "2023-03-31,dig,diesel,1,kL", "2023-04-01,dig,diesel,1,kL")
    assert [year["emissions"]["project"] for year in job.years(2023)] == pytest.approx(
        [37.7 * 0.0187 * 44 / 12, 2.62]
    )
    job.put("logs/energy", "2023-04-01,dig,diesel_pari,1,kL")
    assert "2023" in job.refusal(2023)


@pytest.mark.parametrize(
    ("words", "names"),
    [
        (["高炉セメント"], {"slag_cement_b"}),
        (["ＳＬＡＧ", "cement"], {"slag_cement_b"}),
        (["GCCA"], {"calcination_gcca"}),
        (["unobtainium"], set()),
    ],
)
def test_factors_are_found_by_words_in_either_language(cli, words, names):
    assert {entry["name"] for entry in cli("factors", *words, "--json").json["factors"]} == names


def test_the_command_shows_the_years_value_with_its_range_and_source(cli):
    shown = cli("factors", "diesel", "heat", "--year", 2023).out
    assert all(word in shown for word in ("38", "41.4", "IPCC"))
    assert "37.7" not in shown


def test_a_slip_suggests_the_nearest_name_and_a_common_name_gets_advice(cli):
    assert "Did you mean Diesel" in cli("factors", "deisel").out
    assert "small_bar" in cli("factors", "rebar").out


def test_no_advice_hides_a_factor_and_each_names_ones_that_exist():
    names = {entry.name for entry in SHIPPED.factors}
    for name in ("concrete", "rebar", "rubble", "grid", "truck"):
        assert not SHIPPED.named(name)
        assert any(other in fold(SHIPPED.advice_for_vague_name(name).en) for other in names)


@pytest.mark.parametrize(
    ("symbol", "given", "expected"),
    [
        (
            "I_concrete",
            {"M_cement": 0.3, "I_cement": 492.8, "M_aggregate": 2, "I_stone": 5.591},
            147.84 + 11.182 + 2.07,
        ),
        ("I_steel", {"electric": 50, "I_blast": 2}, 1300),
        (
            "I_truck",
            {"loading": 50, "payload": "10 t", "I_diesel": 2.62},
            15 / 0.5**0.812 / 10_000**0.654 * 2.62,
        ),
    ],
)
def test_a_factor_can_be_derived_anew_from_newer_statistics(symbol, given, expected):
    assert sakugen.calc("port_works", symbol, **given)["value"] == pytest.approx(expected)


def test_a_project_cannot_give_a_statistic_that_no_credit_would_use(tmp_path):
    job = Job(tmp_path, "port_works")
    job.parameters["EF_e"] = '{ value = 0.4, unit = "kgCO2/kWh" }'
    assert "EF_e" in job.refusal()


def test_a_factor_that_is_out_by_a_thousand_is_a_warning_and_none_of_the_librarys_is(tmp_path):
    for unit, (low, high) in USUAL_RANGES.items():
        values = [units.convert(entry.value, entry.unit, unit) for entry in SHIPPED.fitting((), [unit])]
        assert low <= min(filter(None, values)) <= max(values) <= high
    job = Job(tmp_path, "port_works")
    job.factors["cement"] = '{ value = 850, unit = "tCO2/t", source = "s" }'
    job.put("reference/materials", "body,cement,100,t")
    assert [f["column"] for f in job.plan()["findings"] if f["code"] == "unusual-parameter"] == [
        "factors.cement"
    ]
