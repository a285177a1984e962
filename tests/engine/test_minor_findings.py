"""What falls under a check's threshold is still stated, unless all of it together is immaterial."""

import pytest

import sakugen
from projects import found, routes, ten_days
from works.jobs import Y1, Y2, Job, entry


def stated(result, code, column=None):
    chosen = (item for item in found(result, code) if column in (None, item["column"]))
    return [(item["severity"], round(item["at_stake"], 3)) for item in chosen]


@pytest.fixture
def job(tmp_path):
    """Its factors are the library's, so that only what a test adds is in doubt."""
    job = Job(tmp_path, "port_works")
    job.factors = {}
    job.put("logs/progress", f"{Y1},100")
    return job


def test_an_unrelated_library_factor_is_at_stake_like_an_own_value(job):
    job.factors["binder"] = '{ factor = "dredged_soil" }'  # 0, and the highest material is 2,293.6 kgCO2/t
    job.put("logs/materials", f"{Y1},wall,binder,100,t")
    assert stated(job.report(), "chosen-factor", "factors.binder") == [("note", 229.36)]


def test_it_is_at_stake_too_if_rows_name_it_or_the_project_restates_it(job):
    job.put("logs/materials", f"{Y1},wall,dredged_soil,100,t")
    assert stated(job.report(), "chosen-factor") == [("note", 229.36)]
    job.factors["dredged_soil"] = entry(0, "kgCO2/t")
    assert stated(job.report(), "chosen-value", "factors.dredged_soil") == [("note", 229.36)]


def test_a_parameters_library_factor_is_at_stake_up_to_the_worst_that_it_takes(kiln):
    kiln.edit('{ value = 0.5, unit = "kgCO2/kWh", source = "s" }', '{ factor = "grid_japan_2023" }')
    kiln.edit('{ value = 40, unit = "GJ/kL", source = "s" }', '{ factor = "petrol_heat" }')
    result = kiln.report()
    # 30 kL at 41.8 GJ/kL in place of 33.4 emit 17.64 t more. The grid's 10 t are cut off as the smaller.
    assert stated(result, "chosen-factor") == [("note", 17.64)]


def test_a_rate_of_0_in_both_the_plan_and_the_logs_is_at_stake_up_to_its_usual_range(kiln):
    for row in (*kiln.logs["production"], *kiln.plan["production"]):
        row[-1] = 0
    assert stated(kiln.report(), "none-used") == [("note", 1000 * 0.5 * 0.44)]


def test_a_design_quantity_is_at_stake_at_twice_as_much(job):
    assert stated(job.report(), "chosen-value", "parameters.design_quantity") == [("note", 500)]


@pytest.mark.parametrize(("km", "expected"), [(110, []), (145, [("note", 15)])])
def test_small_gains_of_different_checks_share_one_threshold(kiln, km, expected):
    """The plan's leakage is 4 t and the records' 12 or 19, in one band. The grid has 10 t at stake."""
    kiln.edit('{ value = 0.5, unit = "kgCO2/kWh", source = "s" }', '{ factor = "grid_japan_2023" }')
    kiln.plan["transport"], kiln.logs["transport"] = routes(70.5), routes(km + 0.5)
    assert stated(kiln.report(), "leakage-above-share") == expected


def test_a_value_is_judged_against_the_periods_credits_and_not_one_piece_of_it(job):
    job.start += "\nperiod_ends = [2027-03-31]"
    job.factors["portland_cement"] = entry(880, "kgCO2/t")  # the library has 850.5
    job.put("reference/stated", "dig,0,s")
    job.put("reference/materials", "wall,portland_cement,1000,t")
    job.put("logs/stated", f"{Y1},build,700,s")
    job.put("logs/progress", f"{Y2},100")
    result = sakugen.report(job.write(), period=1)
    assert (result["credits"], stated(result, "far-from-library")) == (180, [("warning", 29.5)])


def test_leakage_in_a_period_with_no_credits_is_at_stake_in_the_next_that_has_some(job):
    job.put("logs/deliveries", f"{Y1},wall,rail,10000,1000")  # 220 tCO2, and none is planned
    job.put("logs/progress", f"{Y2},50", "2027-06-01,50")
    _, second, third = job.years(2027)
    handed_on = [note for note in found(second, "earlier-period") if "leakage" in note["message"]]
    assert [note["at_stake"] for note in handed_on] == [220]
    assert not [note for note in found(third, "earlier-period") if "leakage" in note["message"]]


@pytest.mark.parametrize(("planned", "expected"), [(100, ("warning", 170)), (500, ("note", 50))])
def test_later_rows_are_at_stake_however_little_of_the_job_is_done(job, planned, expected):
    """Half of the plan is reserved, and the later rows emit 220 t, or 300 t of a plan of 500."""
    job.put("plan/stated", f"build,{planned},s")
    job.put("logs/progress", f"{Y1},50")
    job.put("logs/stated", f"{Y2},build,{220 if planned == 100 else 300},s")
    assert stated(job.report(), "dated-after-period") == [expected]


def test_what_a_checks_margin_tolerates_counts_towards_the_threshold(kiln):
    """60 t of stock had 6% more carbon, which is under both margins. The grid has 10 t at stake."""
    kiln.edit('{ value = 0.5, unit = "kgCO2/kWh", source = "s" }', '{ factor = "grid_japan_2023" }')
    kiln.logs = ten_days(carbon=12)
    kiln.logs["shipments"][-1][-1] = 40
    kiln.add_year(2026)
    assert stated(kiln.report(2026), "within-margin") == [("note", round(60 * 0.06 * 44 / 12, 3))]
