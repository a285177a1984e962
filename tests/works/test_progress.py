"""From a job to yearly credits: shares, leakage, the reserve and completion."""

import pytest

from projects import errors
from works.jobs import BEFORE, Y1, Y2, Y3, Job, codes, emissions, entry, message


@pytest.fixture
def job(tmp_path):
    return Job(tmp_path, "port_works")


def test_a_job_is_credited_once_and_its_emissions_count_past_the_end(job):
    job.put("logs/progress", f"{Y1},70", f"{Y2},50", f"{Y3},10")
    job.put("logs/stated", *(f"{day},build,30,s" for day in (Y1, Y2, Y3)))
    years = job.years(2027)
    assert list(map(emissions, years)) == [(700, 30, 0), (300, 30, 0), (0, 30, 0)]
    assert [(year["credits"], year["deficit"]) for year in years] == [(670, 0), (270, 0), (0, 30)]
    assert ["past-design-quantity" in codes(year) for year in years] == [False, True, True]


def test_progress_before_the_start_counts_towards_the_whole_and_earns_nothing(job):
    job.put("logs/progress", f"{BEFORE},60", f"{Y1},70")
    assert emissions(job.report()) == (400, 0, 0)


def test_the_reference_takes_each_years_factors(job):
    job.factors["cement"] = (
        '[{ year = 2025, value = 1, unit = "tCO2/t" }, { year = 2026, value = 0.8, unit = "tCO2/t" }]'
    )
    job.put("reference/materials", "body,cement,500,t")
    job.put("logs/progress", f"{Y1},50", f"{Y2},50")
    assert [year["emissions"]["reference"] for year in job.years(2026)] == [750, 700]


@pytest.mark.parametrize(
    "written",
    [
        '[{ year = 2025, value = 100, unit = "m" }, { year = 2026, value = 50, unit = "m" }]',
        entry(0, "m"),
        entry(100, "m3"),
        None,
    ],
)
def test_the_design_quantity_is_one_positive_figure_of_the_right_kind(job, written):
    job.parameters = {"design_quantity": written} if written else {}
    job.put("logs/progress", f"{Y1},50")
    assert "design_quantity" in job.refusal()


def test_a_job_with_no_progress_is_told_so(job):
    job.put("logs/stated", f"{Y1},build,30,s")
    (finding,) = (finding for finding in job.report()["findings"] if finding["code"] == "no-progress")
    assert finding["message"].startswith("No work is recorded")
    assert finding["remedy"] == "Record what is complete in Progress (logs/progress.csv)."


def test_a_blank_progress_earns_nothing_and_is_a_finding(job):
    job.put("logs/progress", *(f"2025-06-{day},5" for day in range(10, 20)), "2025-06-20,")
    result = job.report()
    assert (result["credits"], "filled-cell" in codes(result)) == (500, True)


@pytest.mark.parametrize(
    ("planned_km", "band", "leakage"),
    [
        (199, "negligible", 0),
        (200, "fixed", 0.01 * 500),
        (600, "monitored", 40 - 0.5 * 10),
    ],
)
def test_leakage_is_the_deliveries_beyond_the_references_under_the_rule(job, planned_km, band, leakage):
    job.put("reference/deliveries", "body,truck,500,100")  # 10 tCO2
    job.put("plan/deliveries", f"body,truck,500,{planned_km}")
    job.put("logs/progress", f"{Y1},50")
    job.put("logs/deliveries", f"{Y1},body,truck,250,800")  # 40 tCO2
    result = job.report()
    assert (result["leakage_rule"]["band"], emissions(result)) == (band, (500, 0, leakage))


def test_shorter_deliveries_than_the_references_earn_nothing(job):
    job.put("reference/deliveries", "body,truck,500,100")
    job.put("plan/deliveries", "body,truck,500,1000")
    job.put("logs/progress", f"{Y1},100")
    job.put("logs/deliveries", f"{Y1},body,truck,500,10")
    assert emissions(job.report()) == (1000, 0, 0)


@pytest.fixture
def pumping(job):
    """Done in the first year, with 300 tCO2 planned and 100 a year emitted."""
    job.put("plan/stated", "pump,300,s")
    job.put("logs/progress", f"{Y1},100")
    job.put("logs/stated", *(f"{year}-06-01,pump,100,s" for year in range(2025, 2029)))
    return job


def books(result):
    return result["credits"], result["reserve"], result["deficit"]


def test_later_years_draw_on_the_reserve_and_only_an_overrun_is_a_deficit(pumping):
    years = list(map(books, pumping.years(2028)))
    assert years == [(700, 200, 0), (0, 100, 0), (0, 0, 0), (0, 0, 100)]


def test_the_reserve_is_released_in_the_year_of_completion(pumping):
    pumping.parameters["completed"] = "2027-03-31"
    assert list(map(books, pumping.years(2026))) == [(700, 200, 0), (100, 0, 0)]
    pumping.parameters["completed"] = "2027-04-01"
    assert books(pumping.report(2026)) == (0, 100, 0)


@pytest.mark.parametrize(("km", "reserve"), [(100, 200), (1000, 200 + 100)])
def test_the_reserve_covers_leakage_only_in_the_monitored_band(pumping, km, reserve):
    pumping.put("plan/deliveries", f"pump,truck,500,{km}")
    assert pumping.report()["reserve"] == pytest.approx(reserve)


def test_completion_without_a_planned_log_blocks_the_year_unless_it_is_declared_nil(pumping):
    pumping.put("plan/engines", "dig,diesel,100,0.2,50,1")
    pumping.parameters["completed"] = "2026-12-01"
    assert errors(pumping.report(2025)) == set()
    blocked = pumping.report(2026)
    assert (errors(blocked), blocked["credits"]) == ({"engines-never-kept"}, 0)
    pumping.tail = "[logs.engines]\nnil = true"
    assert pumping.report(2026)["credits"] == 200 + 3 - 100


@pytest.mark.parametrize(("km", "blocking"), [(100, set()), (1000, {"deliveries-never-kept"})])
def test_deliveries_must_have_been_kept_only_in_the_monitored_band(pumping, km, blocking):
    pumping.put("plan/deliveries", f"pump,truck,500,{km}")
    pumping.parameters["completed"] = "2025-12-01"
    assert errors(pumping.report()) - {"completed-far-short"} == blocking


def test_both_designs_must_meet_the_same_requirement(pumping):
    pumping.conditions = []
    result = pumping.report()
    assert (result["status"], result["credits"]) == ("blocked", 0)
    assert "same_function" in message(result, "ineligible")


def test_the_plan_is_the_whole_job_and_holds_no_reserve(pumping):
    plan = pumping.plan()
    assert (emissions(plan), plan["credits"], plan["reserve"]) == ((1000, 300, 0), 700, 0)


def test_a_job_that_runs_to_plan_leaves_no_dust_in_its_balances(job):
    job.parameters["design_quantity"] = entry(0.3, "m")
    job.put("plan/stated", "pump,119.88,s")
    job.put("logs/progress", f"{Y1},0.1", "2025-07-01,0.2")
    job.put("logs/stated", *(f"{day},pump,39.96,s" for day in (Y1, Y2, Y3)))
    years = job.years(2027)
    assert [year["deficit"] for year in years] == [0, 0, 0]
    assert (years[0]["credits"], years[2]["reserve"]) == (880, 0)


def test_progress_after_completion_is_a_warning(job):
    job.put("logs/progress", f"{Y1},10", f"{Y2},90")
    job.parameters["completed"] = Y1
    assert ["progress-after-completion" in codes(year) for year in job.years(2026)] == [False, True]
