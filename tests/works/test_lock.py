"""A locked job earns no more when its plan changes, unless a change of plan is recorded.

The job's reference is 400 kL of diesel, which is 1,200 tCO2 with its production, and its plan is 300 t of
cement. Each year it does 40 of 100 units with 100 t. So a year earns 480 - 100, less a reserve that grows by
120 - 100: 360 credits.
"""

import json
from copy import copy
from datetime import date

import pytest

from projects import found
from sakugen.engine.run import report_year
from sakugen.projects.lock import change_plan, lock_plan
from sakugen.reading.project import read_project
from sakugen.reporting.explain import explain
from sakugen.reporting.sections.plan_changes import plan_change_sections
from works.jobs import Y1, Y2, Job, entry

LOCK, CHANGE = "plan.lock.toml", "plan.change-1.toml"
FORMAT_1 = """format = 1
band = "negligible"
share = 0.0
reference = 1200.0
project = 300.0
leakage = 0.0
locked_on = 2025-03-01
"""


def planned(root):
    job = Job(root, "port_works")
    del job.files["reference/stated.csv"], job.files["plan/stated.csv"]
    job.put("reference/energy", "dig,diesel,400,kL")
    job.put("plan/materials", "build,cement,300,t")
    job.put("logs/materials", f"{Y1},build,cement,100,t", f"{Y2},build,cement,100,t")
    job.put("logs/progress", f"{Y1},40", f"{Y2},40")
    return job


def locked(job, day=date(2025, 3, 1)):
    lock_plan(job.write(), day)
    job.files[LOCK] = (job.root / LOCK).read_text(encoding="utf-8")
    return job


def changed(job, day=date(2025, 10, 1)):
    path = change_plan(job.write(), day, by="sato", reason="The quay is longer").path
    job.files[path] = (job.root / path).read_text(encoding="utf-8")


def stakes(result, code):
    return pytest.approx([f["at_stake"] for f in found(result, code) if f["severity"] == "warning"])


@pytest.fixture
def job(tmp_path):
    return locked(planned(tmp_path))


def double_reference(job):
    job.put("reference/energy", "dig,diesel,800,kL")


def add_to_reference(job):
    job.put("reference/stated", "more,1200,s")


def double_reference_factor(job):
    job.factors["diesel"] = entry(5.5, "kgCO2/L")


def shrink_plan(job):
    job.put("plan/materials", "build,cement,30,t")


def halve_design_quantity(job):
    job.parameters["design_quantity"] = entry(50, job.methodology.parameters["design_quantity"].unit)


def halve_project_factor(job):
    job.factors["cement"] = entry(0.5, "tCO2/t")


@pytest.mark.parametrize(
    ("edit", "withheld"),
    [
        (double_reference, 480),
        (add_to_reference, 480),
        (double_reference_factor, 480),
        (shrink_plan, 20),
        (halve_design_quantity, 480 - 120),
    ],
)
def test_a_change_in_the_credits_favour_earns_nothing_and_states_its_tonnes(job, edit, withheld):
    edit(job)
    result = job.report()
    assert result["credits"] == 360
    assert stakes(result, "plan-changed") == [withheld]


@pytest.mark.parametrize("edit", [double_reference, add_to_reference, double_reference_factor, shrink_plan])
def test_a_lock_of_format_1_holds_its_totals(tmp_path, edit):
    job = planned(tmp_path)
    job.files[LOCK] = FORMAT_1
    edit(job)
    result = job.report()
    assert result["credits"] == 360
    assert found(result, "plan-changed")


def test_the_warning_shows_the_row_as_it_was_and_as_it_is(job):
    double_reference(job)
    (warning,) = found(job.report(), "plan-changed")
    assert "(then: dig / diesel / 400 / kL; now: dig / diesel / 800 / kL)" in warning["message"]


def test_a_change_against_the_credits_counts_and_pays_for_no_other(job):
    job.put("reference/energy", "dig,diesel,200,kL")
    shrink_plan(job)
    assert job.report()["credits"] == 240 - 100 - 20


@pytest.mark.parametrize(("also", "lock"), [(None, None), (shrink_plan, None), (None, FORMAT_1)])
def test_a_lower_factor_of_the_projects_own_counts_but_does_not_lower_the_planned_emissions(job, also, lock):
    job.files[LOCK] = lock or job.files[LOCK]
    halve_project_factor(job)
    if also:
        also(job)
    result = job.report()
    assert (result["emissions"]["project"], result["reserve"]) == pytest.approx((50, 120 - 50))


def test_a_factor_that_is_renewed_for_a_later_year_counts_with_a_warning_of_its_tonnes(job):
    job.factors["diesel"] = (
        '[{ year = 2025, value = 2.5, unit = "kgCO2/L" }, { year = 2026, value = 2.8, unit = "kgCO2/L" }]'
    )
    first, second = job.years(2026)
    assert (first["credits"], second["credits"]) == (360, 360 + 48)  # 0.3 × 400 × 40%
    assert stakes(second, "value-changed") == [48]


def test_the_same_plan_in_other_units_and_files_is_no_change(job):
    del job.files["reference/energy.csv"]
    job.put("reference/energy_final", "dig,diesel,400,kL")
    job.factors["cement"] = entry(1000, "kgCO2/t")
    assert not found(result := job.report(), "plan-changed") + found(result, "value-changed")


def test_the_crediting_period_cannot_move(job):
    job.start = "2025-05-01"
    assert "start: This is 2025-05-01, but the plan was locked with 2025-04-01" in job.refusal()


def test_a_lock_edited_by_hand_is_refused(job):
    job.files[LOCK] = job.files[LOCK].replace("quantity = 400.0", "quantity = 800.0")
    assert f"{LOCK}: This file is not as it was written" in job.refusal()


def test_a_lock_made_after_the_year_puts_its_whole_reduction_at_stake(tmp_path):
    assert not found(locked(planned(tmp_path), date(2026, 3, 31)).report(), "late-lock")
    assert stakes(locked(planned(tmp_path), date(2026, 4, 1)).report(), "late-lock") == [380]


def test_another_version_of_the_methodology_warns_and_names_both(job):
    methodology, inputs = read_project(job.write())
    (warning,) = found(report_year(upgraded(methodology), inputs, 2025).as_json(), "methodology-changed")
    assert (
        f"version {methodology.version} of port_works, and this report uses version 9" in warning["message"]
    )


def upgraded(methodology):
    newer = copy(methodology)
    object.__setattr__(newer, "version", "9")
    return newer


@pytest.mark.parametrize("lock", [None, FORMAT_1])
def test_a_change_of_plan_applies_from_the_next_year_and_its_gain_is_a_warning(job, lock):
    job.files[LOCK] = lock or job.files[LOCK]
    double_reference(job)
    changed(job)
    first, second = job.years(2026)
    assert (first["credits"], second["credits"]) == (360, 360 + 480)
    assert [note["severity"] for note in found(first, "change-of-plan")] == ["note"]
    assert stakes(second, "change-of-plan") == [480]
    assert not found(first, "plan-changed") + found(second, "plan-changed")


def short_of_cement(job):
    """Complete the job in its second year with 200 t of cement, and lower the plan's 300 t to match."""
    job.put("logs/progress", f"{Y1},30", f"{Y2},70")
    job.parameters["completed"] = entry("2026-12-01")
    job.put("plan/materials", "build,cement,200,t")


def test_a_change_of_plan_states_the_warnings_that_it_silences(job):
    short_of_cement(job)
    changed(job)
    second = job.years(2026)[1]
    assert second["credits"] == 840 - 100
    assert not found(second, "completed-short")
    assert stakes(second, "change-of-plan") == [100]
    assert "completed-short (100 tCO2)" in found(second, "change-of-plan")[0]["message"]


def test_a_change_that_is_still_to_apply_silences_nothing(job):
    short_of_cement(job)
    changed(job, date(2027, 1, 1))
    assert stakes(job.years(2026)[1], "completed-short") == [100]


def test_an_edit_that_counts_since_it_earns_less_states_the_warnings_that_it_silences(job):
    """The new plan holds back 3 t more, and hides that 120 t from electricity stand in for cement."""
    job.put("logs/progress", f"{Y1},100")
    job.put("logs/materials", f"{Y1},build,cement,180,t")
    job.put("logs/energy", f"{Y1},build,grid,240000,kWh")
    assert stakes(job.report(), "short-of-plan") == [120]
    job.put("plan/materials", "build,cement,180,t")
    job.put("plan/energy", "build,grid,246000,kWh")
    result = job.report()
    assert result["credits"] == 1200 - 303
    assert not found(result, "short-of-plan")
    assert stakes(result, "plan-changed") == [120]


def test_a_change_that_is_still_to_apply_does_not_bring_the_plan_near_the_records(kiln):
    """The plan was locked at 400 tCO2, and now has three times that, as the records do."""
    lock_plan(kiln.write(), date(2025, 3, 1))
    for logs in (kiln.logs, kiln.plan):
        logs["production"] = [[row[0], *(3 * cell for cell in row[1:])] for row in logs["production"]]
        logs["shipments"] = [[*row[:2], 300] for row in logs["shipments"]]
        logs["coal_waste_lots"] = [[*row[:2], 300, 60, 300, 6] for row in logs["coal_waste_lots"]]
    change_plan(kiln.write(), date(2025, 10, 1), by="sato", reason="A second kiln")
    assert stakes(kiln.report(), "far-from-plan") == [1200 - 400]


def test_machines_with_no_count_have_a_second_one_at_stake(job):
    """A motor of 100 kW runs for 2,000 h, which is 100 tCO2."""
    header = "work_item,energy,power,load,hours"
    job.put("logs/motors", f"{Y1},pump,grid,100,100,2000", header=header)
    assert [note["at_stake"] for note in found(job.report(), "never-given")] == [100]
    job.put("logs/motors", f"{Y1},pump,grid,100,100,2000,1")
    assert not found(job.report(), "never-given")


def test_a_machine_with_no_count_under_a_new_name_has_the_highest_count_to_date_at_stake(job):
    rows = f"{Y1},pump,A,grid,100,100,20,3", f"{Y2},pump,B,grid,100,100,2000,"
    job.put("logs/motors", *rows, header="work_item,name,energy,power,load,hours,count")
    assert [note["at_stake"] for note in found(job.report(2026), "never-given")] == [200]


def test_a_count_that_the_plan_leaves_blank_too_has_the_reserve_at_stake(tmp_path):
    """Two more motors would add 200 tCO2 to the plan, and the job is 40% done."""
    job, header = planned(tmp_path), "work_item,name,energy,power,load,hours,count"
    job.put("plan/motors", "pump,A,grid,100,100,2000,", header=header)
    job.put("logs/motors", f"{Y1},pump,A,grid,100,100,20,3", f"{Y1},pump,B,grid,100,100,20,", header=header)
    assert [note["at_stake"] for note in found(job.report(), "never-given")] == [80]


def test_a_changed_plan_is_held_in_its_turn(job):
    double_reference(job)
    changed(job)
    job.put("reference/energy", "dig,diesel,9000,kL")
    assert [year["credits"] for year in job.years(2026)] == [360, 840]


def test_a_change_of_plan_is_refused_without_the_lock_that_it_was_made_beside(job, tmp_path):
    double_reference(job)
    changed(job)
    job.files[LOCK] = FORMAT_1
    assert "made beside another lock" in job.refusal()
    del job.files[LOCK]
    assert f"{LOCK}: This file is missing" in job.refusal()


def test_a_change_of_plan_needs_a_lock_a_reason_and_a_change(job, cli):
    assert "as it was locked on 2025-03-01" in cli("change-plan", job.write(), "--reason", "None").err
    double_reference(job)
    assert "needs a reason" in cli("change-plan", job.write(), "--reason", " ").err
    assert cli("change-plan", job.root, "--reason", "Longer", "--json").json["file"] == CHANGE
    assert (job.root / LOCK).read_text(encoding="utf-8") == job.files.pop(LOCK)
    assert "not locked" in cli("change-plan", job.write(), "--reason", "Longer").err


def test_the_report_shows_what_a_change_of_plan_changed_and_why(job):
    double_reference(job)
    halve_project_factor(job)
    changed(job)
    (section,) = plan_change_sections(read_project(job.write())[1].locks, CHANGE, "en")
    _, pairs, table = section.blocks
    assert {"The quay is longer", "2025-10-01, by sato", "2026-04-01"} < {value for _, value in pairs.items}
    assert [list(row[1:]) for row in table.rows if row[1] != row[2]] == [
        ["1,200.000", "2,400.000"],
        ["300.000", "150.000"],
        ["1 tCO2/t", "0.5 tCO2/t"],
        ["dig / diesel / 400 / kL", "dig / diesel / 800 / kL"],
    ]


@pytest.mark.parametrize("lock", [None, FORMAT_1])
def test_the_explanation_of_a_held_figure_leads_to_the_lock(job, lock):
    job.files[LOCK] = lock or job.files[LOCK]
    double_reference(job)
    step = explain(report_year(*read_project(job.write()), 2025), "E_reference", "en")
    assert step.as_json()["value"] == pytest.approx(1200)
    assert LOCK in json.dumps(step.as_json())
