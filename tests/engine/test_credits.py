"""At 21% carbon a tonne of coal waste emits 0.77 tCO2 instead of 0.22, so ten days lose 150 tCO2."""

import pytest

import sakugen
from projects import Kiln, day, errors, found, routes, ten_days


def balances(kiln, *years):
    return [(result["credits"], round(result["deficit"], 9)) for result in map(kiln.report, years)]


def test_fractions_of_a_tonne_are_dropped_and_not_carried(kiln):
    kiln.add_year(2026)
    for row in (0, 10):
        kiln.logs["shipments"][row][2] = 99  # 399.6 tCO2 a year
    assert balances(kiln, 2025, 2026) == [(399, 0), (399, 0)]


def test_a_deficit_is_repaid_over_as_many_years_as_it_takes(kiln):
    kiln.logs = ten_days(carbon=21)
    kiln.add_year(2026, carbon=15)  # saves 70 tCO2
    kiln.add_year(2027)
    assert balances(kiln, 2025, 2026, 2027) == [(0, 150), (0, 80), (320, 0)]
    assert "150 tCO2" in found(kiln.report(), "deficit")[0]["message"]


def test_a_blocked_year_repays_nothing(kiln):
    kiln.logs = ten_days(carbon=21)
    kiln.add_year(2026)
    kiln.add_year(2027)
    for row in kiln.logs["production"][10:12]:
        row[2] = ""
    assert balances(kiln, 2026, 2027) == [(0, 150), (250, 0)]
    assert found(kiln.report(2027), "earlier-year-blocked")


def test_a_blocked_years_own_loss_still_carries(kiln):
    kiln.logs = ten_days(carbon=21)
    kiln.add_year(2026)
    for row in kiln.logs["production"][:2]:
        row[2] = ""
    assert balances(kiln, 2025, 2026) == [(0, 150), (250, 0)]


def test_a_loss_carries_even_if_the_years_leakage_is_unknown(tmp_path):
    kiln = Kiln(tmp_path, planned_km=250)
    kiln.logs = ten_days(carbon=21)
    kiln.add_year(2026)
    kiln.logs["transport"] = routes(50, year=2026)
    assert kiln.report()["reduction"] is None
    assert balances(kiln, 2025, 2026) == [(0, 150), (250, 0)]


def test_the_first_and_last_years_are_clipped_to_the_crediting_period(kiln):
    kiln.edit("start = 2025-04-01", "start = 2025-04-06\nyears = 1")
    kiln.add_year(2026)
    first, last = kiln.report(2025), kiln.report(2026)
    assert first["period"] == {"start": "2025-04-06", "end": "2026-03-31"}
    assert last["period"] == {"start": "2026-04-01", "end": "2026-04-05"}
    assert first["credits"] == last["credits"] == 200
    assert found(first, "outside-period")


def test_a_start_before_the_years_first_day_belongs_to_the_year_before(kiln):
    kiln.edit("start = 2025-04-01", "start = 2024-02-29\nyears = 2")
    assert kiln.report(2023)["period"] == {"start": "2024-02-29", "end": "2024-03-31"}
    assert kiln.report(2025)["period"]["end"] == "2026-02-28"


def test_the_year_may_be_the_calendars(kiln):
    kiln.edit("start = 2025-04-01", 'start = 2025-01-01\nyear_starts = "01-01"')
    assert kiln.report()["period"] == {"start": "2025-01-01", "end": "2025-12-31"}


@pytest.mark.parametrize("year", [2024, 2033, 0, 99999])
def test_a_year_outside_the_period_is_refused(kiln, year):
    with pytest.raises(sakugen.Refusal, match="from 2025 to 2032"):
        kiln.report(year)


def test_a_year_without_records_earns_nothing_and_says_so(kiln):
    result = kiln.report(2026)
    assert (result["status"], result["credits"], result["reduction"]) == ("ok", 0, 0)
    assert len(found(result, "no-rows")) == 4


def test_rates_are_ratios_of_totals_not_means_of_ratios(kiln):
    kiln.logs["production"].append([day(10), 1, 1, 68, 1, 0.05])
    assert kiln.report()["values"]["PFC"]["value"] == pytest.approx(31 / 1001)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("use = { met = true", "use = { met = false"),
        ('use = { met = true, evidence = "evidence/note.md" }', ""),
        ('use = { met = true, evidence = "evidence/note.md" }', "use = { met = true }"),
        (
            'use = { met = true, evidence = "evidence/note.md" }',
            'use = { met = true, evidence = "evidence/lost.md" }',
        ),
        (
            'use = { met = true, evidence = "evidence/note.md" }',
            'use = { met = true, evidence = "evidence" }',
        ),
    ],
)
def test_a_condition_needs_both_its_declaration_and_its_evidence(kiln, old, new):
    kiln.edit(old, new)
    result = kiln.report()
    assert (errors(result), result["credits"], result["reduction"]) == ({"ineligible"}, 0, pytest.approx(400))


def test_the_plan_estimates_each_year_with_its_own_parameters_and_days(kiln):
    kiln.edit("start = 2025-04-01", "start = 2026-01-18\nyears = 2")  # 73 days are a fifth of a year
    kiln.edit(
        'CE = { value = 800, unit = "kgCO2/t", source = "s" }',
        'CE = [{ year = 2025, value = 0.8, unit = "tCO2/t" }, { year = 2026, value = 1, unit = "tCO2/t" }]',
    )
    estimates = sakugen.plan(kiln.write())["estimates"]
    assert [e["reduction"] for e in estimates] == pytest.approx([80, 590, 590 * 292 / 366])


@pytest.mark.parametrize(("income", "years", "additional"), [(50, 2, False), (40, 3, True), (20, None, True)])
def test_a_payback_of_three_years_or_more_is_additional(kiln, income, years, additional):
    kiln.toml += f"[costs]\ninvestment = 70\nsubsidy = 10\nannual_income = {income}\nannual_cost = 20"
    plan = sakugen.plan(kiln.write())
    assert plan["payback"] == {"years": years, "additional": additional}
    assert bool(found(plan, "short-payback")) is not additional
