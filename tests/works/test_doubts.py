"""Gaps and rival measures in the works methodologies. The reference is 1,000 tCO2 for 100 units of work."""

import math
from datetime import date

import pytest

import sakugen
from projects import errors, found
from sakugen.plugins import load
from sakugen.projects.init import start_project
from works.jobs import BEFORE, Y1, Y2, Job, codes, entry, value

TESTS = "point,substance,concentration,limit"


def stakes(result, code):
    return pytest.approx([finding["at_stake"] for finding in found(result, code)])


@pytest.fixture
def job(tmp_path):
    job = Job(tmp_path, "remediation")
    job.put("logs/progress", f"{Y1},100")
    return job


def completed_with(job, recorded):
    job.parameters["completed"] = Y1
    job.put("plan/stated", "pump,300,s")
    job.put("logs/stated", f"{Y1},pump,{recorded},s")


@pytest.mark.parametrize(
    ("recorded", "credits", "at_stake"), [(149, 0, []), (150, 850, [150]), (299, 701, [1]), (300, 700, [])]
)
def test_completion_short_of_the_plan_warns_and_under_half_blocks(job, recorded, credits, at_stake):
    completed_with(job, recorded)
    result = job.report()
    assert result["credits"] == credits
    assert stakes(result, "completed-short") == at_stake


def test_a_shortfall_that_is_explained_with_evidence_only_warns(job):
    completed_with(job, 100)
    job.parameters["shortfall_explained"] = (
        '{ value = "The soil was clean early", source = "evidence/why.md" }'
    )
    assert "needs evidence" in job.refusal()
    job.files["evidence/why.md"] = "\n"
    assert "needs evidence" in job.refusal()
    job.files["evidence/why.md"] = "Invented."
    result = job.report()
    assert result["credits"] == 900
    assert stakes(result, "completed-short") == [200]


def test_a_job_declared_complete_early_is_held_to_its_plan_when_the_progress_comes(job):
    completed_with(job, 0)
    job.put("logs/progress", f"{Y2},100")
    assert errors(job.report(2026)) == {"completed-far-short"}


def test_inventory_after_the_crediting_period_is_charged_to_its_last_year_alone(job):
    job.start += "\nyears = 2"
    job.put("logs/stated", "2030-01-01,pump,70,s")
    assert [year["emissions"]["project"] for year in job.years(2026)] == [0, 70]


def test_a_blank_count_takes_the_highest_of_that_machine_alone(job):
    rows = (
        f"{Y1},pump,grid,10,100,1000,3",
        "2025-07-01,pump,grid,10,100,1000,",
        f"{Y1},pump,grid,20,100,1000,",
    )
    job.put("logs/motors", *rows)
    result = job.report()
    assert result["emissions"]["project"] == pytest.approx(15 + 15 + 10)
    assert (errors(result), [finding["row"] for finding in found(result, "filled-cell")]) == (set(), [3])


@pytest.mark.parametrize(
    ("row", "blocks"), [("0,50,8", True), ("10,0,8", True), ("10,0,0", False), ("10,50,8", False)]
)
def test_a_machine_that_ran_cannot_have_used_nothing(job, row, blocks):
    job.put("logs/motors", f"{Y1},pump,grid,{row},1")
    assert errors(job.report()) == ({"motors-used-nothing"} if blocks else set())


@pytest.mark.parametrize(
    ("retest", "stands"),
    [
        (f"{Y2},A,TCE,0.005,0.01", False),
        (f"{Y2},B,TCE,0.005,0.01", True),
        (f"{Y2},A,PCE,0.005,0.01", True),
        (f"{Y2},A,TCE,0.05,0.1", True),  # it passes only because the limit was raised
        (f"{BEFORE},A,TCE,0.005,0.01", True),
    ],
)
def test_a_failed_test_stands_until_that_point_and_substance_pass_later(job, retest, stands):
    job.put("logs/concentrations", f"{Y1},A,TCE,0.05,0.01", retest, header=TESTS)
    assert [errors(year) for year in job.years(2026)] == [{"ineligible"}, {"ineligible"} if stands else set()]


def test_volume_that_is_clean_with_no_test_in_its_year_is_a_warning_with_its_tonnes(job):
    job.put("logs/progress", f"{Y1},60", f"{Y2},40")
    job.put("logs/concentrations", f"{Y1},TCE,0.002,0.01")
    one, two = job.years(2026)
    assert (stakes(one, "clean-without-a-test"), stakes(two, "clean-without-a-test")) == ([], [400])


@pytest.mark.parametrize(
    ("methane", "stated", "counted"), [(1, 500, 100), (1, 50, 50), (20, 50, 100), (20, 500, 500)]
)
def test_of_a_piles_two_volumes_the_one_that_earns_less_counts(tmp_path, methane, stated, counted):
    job = Job(tmp_path, "log_piling")
    job.parameters |= {"D": entry(0.3, "t/m3"), "CC": entry(0.5), "MC": entry(methane, "%")}
    row = f"{Y1},100,sugi,{stated},1000,0.2,{10 / math.pi}"  # 100 m3 by its sizes
    job.put("logs/piles", row, header="area,species,volume,count,diameter,length")
    result = job.report()
    assert value(result, "L") == counted
    net = 0.3 * 0.5 * ((1 - 2 * methane / 100) * 44 / 12 - methane / 100 * 16 / 12 * 28)
    assert stakes(result, "pile-volumes-disagree") == [abs((stated - 100) * net)]


def calcia(tmp_path, planned, found_in_test):
    """100 m3 with 100 t of oven-dry slag, so that a mass loss of 1% stores 1 tCO2."""
    job = Job(tmp_path, "calcia_soil")
    prepared = "lot,mass,method,ML,A_w,sealed,desiccator,dried_at,sieve,ground_inert,measured_inert"
    for folder, dated, loss in (("plan", "", planned), ("logs", f"{Y1},", found_in_test)):
        job.put(f"{folder}/placements", f"{dated}100,110,80,0")
        job.put(f"{folder}/slag_tests", f"{dated}S,110,tg,{loss},10,yes,yes,105,150,yes,yes", header=prepared)
    return job


@pytest.mark.parametrize(("loss", "at_stake"), [(5, []), (9, [5])])
def test_storage_far_above_the_plans_is_a_warning_with_its_tonnes(tmp_path, loss, at_stake):
    assert stakes(calcia(tmp_path, 4, loss).report(), "stored-above-plan") == at_stake


def test_a_treatment_that_is_not_stated_or_not_credible_is_a_warning_with_its_tonnes(tmp_path):
    job = calcia(tmp_path, 5, 5)
    assert stakes(job.report(), "treatment-not-stated") == [5]
    job.parameters["treated"] = "false"
    result = job.report()
    assert stakes(result, "untreated-slag-rich") == [5 - 0.97]
    assert "treatment-not-stated" not in codes(result)
    job.parameters |= {"treated": "true", "I_t": entry(5, "kgCO2/t")}
    assert "untreated-slag-rich" not in codes(job.report())


def test_a_new_project_must_state_whether_its_slag_is_treated(tmp_path):
    start_project(tmp_path, load("calcia_soil"), "en", date(2025, 6, 1), csv=True)
    with pytest.raises(sakugen.Refusal, match=r"parameters\.treated"):
        sakugen.plan(tmp_path)


def test_an_important_source_of_port_works_cannot_be_left_out_unremarked(tmp_path):
    job = Job(tmp_path, "port_works")
    classed = "work_item,source_class,emissions [tCO2],source"
    job.put("reference/stated", "dig,materials,900,s", "office,site,100,s", header=classed)
    job.put("logs/materials", f"{Y1},build,cement,10,t")
    job.put("logs/energy", f"{Y1},build,diesel,10,L")
    job.put("logs/haulage", f"{Y1},build,truck,10,10")
    job.put("logs/progress", f"{Y1},50")

    def left_out():
        return {f["code"]: f["at_stake"] for f in job.report()["findings"] if f["code"].endswith("-left-out")}

    assert left_out() == {"site-left-out": 50, "waste_transport-left-out": 0.05 * 500}
    job.parameters["sources_left_out"] = '"There is no waste"'
    assert left_out() == {"site-left-out": 50}
