"""A job's reference, plan and records, held against each other item by item. Cement is 1 tCO2/t."""

import pytest

import sakugen
from projects import errors, found
from sakugen.plugins import load
from works.jobs import Y1, Y2, Job, entry

SHARED = ("wall,cement,300,t", "deck,cement,200,t")


def stakes(result, code):
    return pytest.approx([finding["at_stake"] for finding in found(result, code)])


@pytest.fixture
def job(tmp_path):
    job = Job(tmp_path, "port_works")
    del job.files["reference/stated.csv"], job.files["plan/stated.csv"]
    job.factors["steel"] = entry(2, "tCO2/t")
    job.put("reference/materials", "wall,cement,600,t", "deck,cement,200,t", "wall,steel,50,t")
    job.put("logs/progress", f"{Y1},100")
    return job


def build(job, planned, recorded):
    job.put("plan/materials", *planned)
    job.put("logs/materials", *(f"{Y1},{row}" for row in recorded))
    return job.report()


@pytest.mark.parametrize(
    ("steel", "at_stake"), [((), [100]), (("wall,steel,0,t",), [100]), (("wall,steel,50000,kg",), [])]
)
def test_an_item_of_the_reference_that_a_like_plan_lacks_is_at_stake(job, steel, at_stake):
    rows = (*SHARED, *steel)
    assert stakes(build(job, rows, rows), "left-out-of-plan") == at_stake


def test_an_overrun_does_not_hide_an_item_that_was_not_recorded(job):
    result = build(job, (*SHARED, "wall,steel,50,t"), ("wall,cement,600,t",))
    assert result["credits"] == 300
    assert stakes(result, "short-of-plan") == [100]


def test_a_row_that_the_reference_repeats_is_at_stake(job):
    job.put("reference/materials", "wall,cement,600,t", "wall,cement,600,t")
    assert stakes(build(job, SHARED, SHARED), "reference-row-twice") == [600]


@pytest.mark.parametrize(("day", "code"), [(Y2, "dated-after-completion"), ("2040-06-01", "outside-period")])
def test_inventory_dated_after_a_complete_job_is_at_stake_in_the_year_that_earns(job, day, code):
    job.parameters["completed"] = Y1
    job.put("logs/stated", f"{day},deck,70,s")
    assert stakes(build(job, SHARED, SHARED), code) == [70]


def test_a_machine_that_ran_cannot_have_a_count_of_0(job):
    job.put("logs/motors", f"{Y1},pump,grid,10,50,100,0")
    assert errors(build(job, SHARED, SHARED)) == {"motors-used-nothing"}


@pytest.fixture
def piling(tmp_path):
    job = Job(tmp_path, "log_piling")
    job.parameters |= {"D": entry(0.3, "t/m3"), "CC": entry(0.5)}
    job.put("logs/piles", f"{Y1},100,sugi,80")  # 12 t of carbon, or 44 tCO2
    return job


@pytest.mark.parametrize(
    ("given", "at_stake"),
    [({}, []), ({"MC": 0}, [44 * 0.17 + 16 * 0.085 * 28]), ({"GC": 8.5}, [44 * 0.085]), ({"MC": 10}, [])],
)
def test_shares_of_gas_that_earn_more_than_the_high_case_state_the_gain(piling, given, at_stake):
    piling.parameters |= {name: entry(share, "%") for name, share in given.items()}
    assert stakes(piling.report(), "gas-below-high-case") == at_stake


def test_an_area_with_no_logs_is_at_stake(piling):
    piling.put("logs/piles", f"{Y1},50,sugi,80", f"{Y1},50,sugi,0")
    assert stakes(piling.report(), "area-without-logs") == [500]


@pytest.mark.parametrize(("point", "at_stake"), [("", [1000]), ("A", [])])
def test_a_failure_that_is_cleared_without_a_point_is_at_stake(tmp_path, point, at_stake):
    job = Job(tmp_path, "remediation")
    job.put("logs/progress", f"{Y1},100")
    tests = (f"2025-05-01,{point},TCE,0.5,0.01", f"{Y1},{point},TCE,0.005,0.01")
    job.put("logs/concentrations", *tests, header="point,substance,concentration,limit")
    assert stakes(job.report(), "cleared-without-a-point") == at_stake


@pytest.mark.parametrize("name", ["port_works", "calcia_soil", "log_piling", "remediation"])
def test_the_examples_items_agree(name):
    result = sakugen.report(load(name).example, 2025)
    assert not found(result, "left-out-of-plan") + found(result, "short-of-plan")


def test_an_item_that_a_wrong_unit_makes_next_to_nothing_is_at_stake(job):
    rows = (*SHARED, "wall,steel,50,kg")
    assert stakes(build(job, rows, rows), "left-out-of-plan") == [100 - 0.1]


def test_a_material_shortfall_is_at_stake_if_overruns_hide_most_of_it(job):
    # Steel is 20 tCO2 short. Cement hides 14, which alone is under 5% of the reduction of 306.
    result = build(job, (*SHARED, "wall,steel,50,t"), ("wall,cement,514,t", "wall,steel,40,t"))
    assert stakes(result, "short-of-plan") == [20 - 6]  # the reserve holds the other 6


@pytest.mark.parametrize(("planned", "at_stake"), [(100, []), (160, [16 * 0.085 * 28 - 44 * 0.83])])
def test_far_fewer_logs_than_planned_are_at_stake_while_they_are_a_net_emission(piling, planned, at_stake):
    piling.put("plan/piles", f"100,sugi,{planned}")
    assert stakes(piling.report(), "logs-below-plan") == at_stake


def test_the_librarys_next_grid_factor_is_no_jump():
    assert not found(sakugen.report(load("remediation").example, 2026), "value-jumped")


def stone(name, density, year=""):
    return f'{{ {year}factor = "{name}", density = {{ value = {density}, unit = "t/m3" }} }}'


@pytest.mark.parametrize(("density", "at_stake"), [(2.6, [(2.6 - 1.596009975) * 80.2]), (1.6, []), (1, [])])
def test_a_density_is_held_against_the_librarys(job, density, at_stake):
    job.factors["fill"] = stone("backfill_stone", density)  # 8.02 kgCO2/t
    job.put("reference/materials", "wall,cement,600,t", "mound,fill,10000,m3")
    assert stakes(build(job, SHARED, SHARED), "far-from-library") == at_stake


def test_a_density_that_the_library_lacks_is_noted_and_held_against_last_years(job):
    first, second = (stone("polyethylene", density, f"year = {y}, ") for density, y in ((1, 2025), (2, 2026)))
    job.factors["liner"] = f"[{first}, {second}]"  # 1,635.57 kgCO2/t
    job.put("reference/materials", "wall,cement,600,t", "wall,liner,200,m3")
    job.put("logs/progress", f"{Y1},50", f"{Y2},50")
    build(job, ["wall,cement,10,t"], ["wall,cement,10,t"])
    one, two = job.years(2026)
    assert stakes(two, "value-jumped") == [163.557]
    assert [note["at_stake"] for note in found(one, "own-value") if "density" in note["message"]] == [81.7785]
