"""Notes of the tonnes that rest on what no record confirms. The kiln's day of 100 t emits 36 tCO2."""

import pytest

from projects import day, errors, found
from works.jobs import Y1, Y2, Job, entry


def stakes(result, code, column=None):
    notes = [note for note in found(result, code) if column in (None, note["column"])]
    assert {note["severity"] for note in notes} <= {"note"}
    return pytest.approx([note["at_stake"] for note in notes])


@pytest.fixture
def job(tmp_path):
    job = Job(tmp_path, "port_works")
    job.put("logs/progress", f"{Y1},100")
    return job


@pytest.mark.parametrize(("tonnes", "at_stake"), [(10, []), (100, [229.36]), (1000, [1000])])
def test_an_own_factor_of_0_is_at_stake_up_to_the_librarys_highest_and_the_reduction(job, tonnes, at_stake):
    job.factors["binder"] = entry(0, "kgCO2/t")  # the highest material is 2,293.6 kgCO2/t
    job.put("logs/materials", f"{Y1},wall,binder,{tonnes},t")
    assert stakes(job.report(), "own-value") == at_stake


def test_an_own_factor_of_0_is_at_stake_even_where_it_makes_the_leakage_negligible(tmp_path):
    job = Job(tmp_path, "remediation")
    job.factors["nutrient"] = entry(0, "kgCO2/t")
    job.put("logs/progress", f"{Y1},100")
    job.put("logs/materials", f"{Y1},soil,nutrient,100,t")
    assert stakes(job.report(), "own-value") == [229.36]


def test_an_own_parameter_is_at_stake_down_to_the_lowest_of_its_kind(kiln):
    assert stakes(kiln.report(), "own-value", "parameters.CE") == [0.95 * (800 - 492.8)]


@pytest.mark.parametrize(
    ("cement", "used", "at_stake"),
    [("portland_cement", 0, [850.5 - 492.8]), ("portland_cement", 1000, []), ("slag_cement_b", 0, [])],
)
def test_a_references_surplus_of_a_material_is_at_stake_down_to_the_lowest_of_its_kind(
    job, cement, used, at_stake
):
    job.put("reference/materials", f"wall,{cement},1000,t")
    job.put("logs/materials", f"{Y1},wall,{cement},{used},t")
    assert stakes(job.report(), "reference-material") == at_stake


@pytest.mark.parametrize(
    ("slag", "in_reference", "at_stake"),
    [
        ("blast_furnace_slag_granulated", 0, [2 * (52.7 - 2.37)]),
        ("ground_slag_4000", 0, [2 * (52.7 - 20.9)]),
        ("ground_slag_6000", 0, []),
        ("ground_slag_4000", 2000, []),
    ],
)
def test_a_projects_surplus_of_a_material_is_at_stake_up_to_its_highest_variant(
    job, slag, in_reference, at_stake
):
    job.put("reference/materials", "wall,portland_cement,1000,t", f"wall,{slag},{in_reference},t")
    job.put("logs/materials", f"{Y1},wall,{slag},2000,t")
    assert stakes(job.report(), "material-variant") == at_stake


def test_a_factor_that_only_its_sharing_changed_has_not_jumped(job):
    job.put("reference/materials", "wall,portland_cement,1000,t", "fill,copper_slag,4000,t")
    job.put("logs/progress", f"{Y1},50", f"{Y2},50")
    job.put(
        "logs/materials", f"{Y1},fill,copper_slag_aggregate,3000,t", f"{Y2},fill,copper_slag_aggregate,500,t"
    )
    years = job.years(2026)
    assert len({found(year, "shared-factor")[0]["message"] for year in years}) == 2
    assert not found(years[1], "value-jumped")


@pytest.mark.parametrize(("design", "at_stake"), [(200, 500 - 100), (100, 1000 - 100)])
def test_what_a_small_design_quantity_earns_is_at_stake(job, design, at_stake):
    job.parameters["design_quantity"] = entry(design, "m")
    job.put("logs/stated", f"{Y1},wall,100,s")
    assert stakes(job.report(), "reference-estimated") == [at_stake]


def test_a_job_is_told_that_its_whole_reduction_rests_on_its_own_list_of_sources(job):
    assert "no source" in found(job.report(), "sources-listed")[0]["message"]
    job.put("logs/materials", f"{Y1},wall,portland_cement,100,t")
    assert "portland_cement" in found(job.report(), "sources-listed")[0]["message"]
    assert stakes(job.report(), "sources-listed") == [1000 - 85.05]


def test_a_blank_lot_is_at_stake_as_pure_carbon(kiln):
    assert not found(kiln.report(), "results-unknown")
    kiln.logs["coal_waste_lots"][0][-1] = ""
    assert stakes(kiln.report(), "results-unknown") == [100 * 0.94 * 44 / 12]


def test_a_lot_that_is_left_out_is_at_stake_as_pure_carbon(kiln):
    kiln.logs["coal_waste_lots"].pop()
    assert stakes(kiln.report(), "results-unknown") == [100 * 0.94 * 44 / 12]


@pytest.mark.parametrize("rows", [[], [[day(10), 0, 0, 0, 0, 0]]])
@pytest.mark.parametrize(("idle_from", "at_stake"), [(10, []), (11, [36])])
def test_a_day_of_zeros_or_with_no_row_is_at_stake_unless_it_is_idle(kiln, rows, idle_from, at_stake):
    kiln.logs["production"] += rows
    kiln.toml += f"[idle]\nranges = [[{day(idle_from)}, 2026-03-31]]\n"
    assert stakes(kiln.report(), "days-unexplained") == at_stake


@pytest.mark.parametrize("rows", [[], [[day(10), 0, 0, 0, 0, 0]], [[day(0, 2026), 0, 3, 6800, 0, 0]]])
def test_idle_days_are_at_stake_in_their_own_year_wherever_their_rows_went(kiln, rows):
    kiln.logs["production"] += rows
    kiln.toml += f"[idle]\nranges = [[{day(10)}, {day(11)}]]\n"
    result = kiln.report()
    assert stakes(result, "idle-days") == [2 * 36]
    assert found(result, "idle-days")[0]["severity"] == "note"


def test_a_first_year_with_no_receipt_is_told_to_enter_its_stock(kiln):
    kiln.logs["carbonate_receipts"] = [[day(-30), "C0", 50, 100]]
    (blocker,) = found(kiln.report(), "no-value")
    assert "dated on its first day of use" in blocker["remedy"]
    kiln.logs["carbonate_receipts"][0][0] = day(0)
    assert not errors(kiln.report())
