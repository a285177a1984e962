"""A blocked year hands on its debts and nothing else.

The job has a reference of 1,000 tCO2 and a plan of 300. A test that is above its limit blocks 2025.
"""

import pytest

from projects import errors, found
from sakugen.engine.run import report_periods, report_year
from sakugen.formula.record_nodes import Earlier
from sakugen.reading.project import read_project
from works.jobs import Y1, Y2, Y3, Job


@pytest.fixture
def job(tmp_path):
    """All of the work and 100 tCO2 are recorded in 2025, which so sets 200 aside until 2026."""
    job = Job(tmp_path, "remediation")
    job.put("plan/stated", "pump,300,s")
    job.put("logs/progress", f"{Y1},100")
    job.put("logs/stated", f"{Y1},pump,100,s")
    job.put("logs/concentrations", f"{Y1},benzene,1,0.01", f"{Y2},benzene,0.001,0.01")
    job.parameters["completed"] = Y2
    return job


def balances(job, last=2026):
    results = report_periods(*read_project(job.write()), year=last)
    return [(result.credits, round(result.deficit, 9), round(result.forfeited, 9)) for result in results]


def test_the_reserve_of_a_year_that_is_not_blocked_earns_when_it_is_released(job):
    job.put("logs/stated", f"{Y1},pump,100,s", f"{Y2},pump,120,s")
    job.put("logs/concentrations", f"{Y1},benzene,0.001,0.01")
    assert balances(job) == [(700, 0, 0), (80, 0, 0)]


@pytest.mark.parametrize(("emitted", "deficit", "forfeited"), [(120, 0, 80), (200, 0, 0), (230, 30, 0)])
def test_a_blocked_years_reserve_lifts_a_loss_to_0_and_never_above(job, emitted, deficit, forfeited):
    job.put("logs/stated", f"{Y1},pump,100,s", f"{Y2},pump,{emitted},s")
    assert balances(job) == [(0, 0, 0), (0, deficit, forfeited)]
    assert bool(found(job.report(2026), "reserve-of-blocked-year")) == bool(forfeited)


def test_a_blocked_years_reserve_stays_apart_until_it_is_released(job):
    """2025 and 2026 each do half of the job and set 50 aside. Only the 50 of 2026 came off credits."""
    job.put("logs/progress", f"{Y1},50", f"{Y2},50")
    job.put("logs/stated", f"{Y1},pump,100,s", f"{Y2},pump,100,s")
    job.parameters["completed"] = Y3
    assert balances(job, 2027) == [(0, 0, 0), (350, 0, 0), (50, 0, 50)]


def test_the_part_of_a_blocked_years_reserve_that_became_a_deficit_repays_it(job):
    """2025 saves 1,000 - 700 and sets 500 aside, which leaves a deficit of 200."""
    job.put("plan/stated", "pump,1200,s")
    job.put("logs/stated", f"{Y1},pump,700,s")
    assert balances(job) == [(0, 200, 0), (0, 0, 300)]


def test_a_formula_can_sum_the_blocked_earlier_years_alone(job):
    job.put("logs/progress", f"{Y1},30", f"{Y2},50")
    job.parameters.pop("completed")
    scope = report_year(*read_project(job.write()), 2027).scope
    progress = job.methodology.equations["Q"]
    assert [scope.figure(Earlier(progress, how)) for how in ("earlier", "earlier_blocked")] == [80, 30]


def block(kiln, first_row):
    for row in kiln.logs["production"][first_row : first_row + 2]:
        row[2] = ""


def test_a_blocked_years_rates_are_not_carried(kiln):
    kiln.logs["shipments"][-1][0] = "2026-06-01"
    assert kiln.report(2026)["credits"] == 40
    block(kiln, 0)
    assert errors(kiln.report(2026)) == {"stock-without-rates"}


def test_a_rate_is_carried_from_the_latest_year_that_is_not_blocked(kiln):
    kiln.add_year(2026, carbon=3)
    block(kiln, 10)
    kiln.logs["shipments"][-1][0] = "2027-06-01"
    (note,) = found(kiln.report(2027), "carried-rate")
    assert "those of 2025" in note["message"]
