"""An incinerator burns 10,000 t a year: 60% food, 10% plastics and 30% glass. It exports 4,000 MWh."""

import re
from datetime import date
from math import exp
from pathlib import Path

import pytest

import sakugen
from acm0022 import emissions, random_project
from cdm_projects import YEAR, Project
from projects import errors, found
from sakugen.declare.needs import needs_of
from sakugen.engine.calculator import calculate
from sakugen.plugins import load
from sakugen_cdm_tools.catalogue import declare

SAMPLE = [["food", 60], ["plastics", 10], ["glass", 30]]
DECAY = 0.85 * 28 * 0.9 * 16 / 12 * 0.5 * 0.5 * 10_000 * 0.6 * 0.15 * (1 - exp(-0.4))
BURNING = 10_000 * (44 / 12 * 0.1 * 0.85 + 1.21 * 50e-6 * 265)


@pytest.fixture
def plant(tmp_path):
    parameters = {"climate": "tropical_wet", "furnace": "continuous_fluidised", "MCF": 1, "f": 0, "EFF": 1}
    parameters |= {"RATE_compliance": 0, "GWP_CH4": 28, "GWP_N2O": 265, "EF_grid": 1}
    plan = {"waste": [["incineration", 10_000]], "electricity": [[4000, 100]]}
    logs = {name: [[*YEAR, *rows[0]]] for name, rows in plan.items()}
    logs["composition"] = [[f"2025-{month:02}-01", *row] for month in range(1, 13) for row in SAMPLE]
    return Project(tmp_path, "cdm_waste", parameters, logs, plan | {"composition": SAMPLE})


def warnings(result):
    return {f["code"] for f in result["findings"] if f["severity"] == "warning"} - {"plan-not-locked"}


@pytest.mark.parametrize("seed", range(3))
def test_a_random_project_agrees_with_a_plain_calculation(tmp_path, seed):
    project, start, (first, last) = random_project(tmp_path, seed)
    years = range(first.year, last.year + 1)
    pieces = [emissions(project, start, max(first, date(y, 1, 1)), min(last, date(y, 12, 31))) for y in years]
    result = sakugen.report(project.write(), period=3)
    assert errors(result) == set()
    assert [*result["emissions"].values()] == pytest.approx([*map(sum, zip(*pieces, strict=True))], rel=1e-9)


def test_an_honest_plant_has_no_warning_and_is_told_what_it_does_not_record(plant):
    result = plant.report()
    assert result["reduction"] == pytest.approx(DECAY + 3900 * 1.03 - BURNING)
    assert warnings(result) == set()
    assert all(found(result, code) for code in ("n2o-scale", "fuel-not-kept", "wastewater-not-kept"))


def test_a_plans_short_first_year_hands_on_its_part_of_the_waste_at_the_same_composition(plant):
    plant.head = "start = 2025-10-20"  # which leaves a fifth of the year
    second = sakugen.plan(plant.write())["estimates"][1]["reduction"]
    assert second == pytest.approx(DECAY * (1 + exp(-0.4) / 5) + 3900 * 1.03 - BURNING)


def test_plastics_that_a_sample_leaves_out_are_still_burnt(plant):
    plant.logs["composition"] = [row for row in plant.logs["composition"] if row[1] != "plastics"]
    result = plant.report()
    assert result["emissions"]["project"] == pytest.approx(BURNING + 103)
    assert "composition-incomplete" in warnings(result)


def test_a_quarter_with_two_samples_is_a_warning(plant):
    del plant.logs["composition"][-3:]
    assert warnings(plant.report()) == {"few-samples"}


@pytest.mark.parametrize(
    ("shares", "said"), [((60.6, 10, 30), "add up to 100.6%"), ((0.6, 0.1, 0.3), "look like fractions")]
)
def test_a_sample_of_over_100_percent_or_in_fractions_is_refused(plant, shares, said):
    for row, share in zip(plant.logs["composition"], shares, strict=False):
        row[2] = share
    with pytest.raises(sakugen.Refusal, match=said):
        plant.report()


def test_a_share_is_held_against_its_own_type(plant):
    small = [["food", 99.7], ["metal", 0.1], ["glass", 0.1], ["wood", 0.1]]
    plant.plan["composition"] = small
    plant.logs["composition"] = [[f"2025-{month:02}-01", *row] for month in range(1, 13) for row in small]
    plant.logs["composition"][0][2], plant.logs["composition"][1][2] = 98, 1.5
    (unusual,) = found(plant.report(), "unusual-value")
    assert (unusual["row"], "metal" in unusual["message"]) == (3, True)


def test_days_of_waste_that_are_left_out_count_as_burnt_and_earn_nothing(plant):
    months = [(date(2025, month, 1), date(2025, month + 1, 1) - date.resolution) for month in range(1, 12)]
    plant.logs["waste"] = [[a, b, "incineration", 10_000 * ((b - a).days + 1) / 365] for a, b in months]
    assert plant.report()["reduction"] == pytest.approx(DECAY * 334 / 365 + 3900 * 1.03 - BURNING)


@pytest.mark.parametrize(
    ("parameters", "logs", "blocked_by"),
    [
        ({}, {"electricity": None}, {"electricity-missing"}),
        ({}, {"composition": None}, {"composition-missing"}),
        ({}, {"waste": ["digestion", 10_000]}, {"incineration-missing", "digester-without-methane"}),
        ({"RATE_compliance": 0.5}, {}, {"ineligible"}),
        ({"NCV_fuel": 40, "EF_fuel": 0.07}, {"fuel": [180]}, set()),  # 7.2 TJ of 14.4
        ({"NCV_fuel": 40, "EF_fuel": 0.07}, {"fuel": [181]}, {"ineligible"}),
    ],
)
def test_what_is_left_out_or_not_eligible_blocks_the_year(plant, parameters, logs, blocked_by):
    plant.parameters |= parameters
    plant.logs |= {name: [[*YEAR, *row]] if row else [] for name, row in logs.items()}
    assert errors(plant.report()) == blocked_by


def test_a_value_that_earns_more_than_the_tables_has_that_gain_at_stake(plant):
    plant.parameters |= {"DOC_food": 0.30, "TDL": 13}
    result = plant.report()
    stakes = [found(result, code)[0]["at_stake"] for code in ("unusual-parameter", "losses-favour-credit")]
    assert stakes == pytest.approx([DECAY, 390])


def test_a_planned_log_that_is_declared_nil_has_its_planned_emissions_at_stake(plant):
    plant.parameters |= {"NCV_fuel": 40, "EF_fuel": 0.075}
    plant.plan["fuel"], plant.nil = [[10]], ["fuel"]
    result = plant.report()
    assert (errors(result), found(result, "fuel-below-plan")[0]["at_stake"]) == (set(), pytest.approx(30))


def test_rdf_that_is_never_sent_and_energy_with_no_source_are_warnings(plant):
    plant.plan["waste"], plant.logs["waste"] = [["rdf", 10_000]], [[*YEAR, "rdf", 10_000]]
    assert warnings(plant.report()) == {"rdf-not-kept", "energy-without-source"}


def test_burnt_waste_that_is_entered_as_rdf_has_its_emissions_at_stake(plant):
    plant.logs["waste"], plant.nil = [[*YEAR, "incineration", 6000], [*YEAR, "rdf", 4000]], ["rdf"]
    assert found(plant.report(), "tonne-above-plan")[0]["at_stake"] == pytest.approx(0.4 * BURNING)


def test_more_waste_with_its_share_of_power_is_not_above_the_plan(plant):
    plant.logs |= {"waste": [[*YEAR, "incineration", 15_000]], "electricity": [[*YEAR, 6000, 150]]}
    assert "tonne-above-plan" not in warnings(plant.report())


@pytest.mark.parametrize(
    ("settings", "missing"),
    [({}, 0.05 + 0.15), ({"digester": "uasb"}, 0.15 + 0.35), ({"digestate": "none"}, 0)],
)
def test_digestate_factors_of_0_have_the_tools_at_stake(plant, settings, missing):
    plant.parameters |= {"F_ww": 0, "F_SD": 0, **settings}
    plant.plan["biogas"], plant.logs["biogas"] = [[10, 0]], [[*YEAR, 10, 0]]
    raised = [each for each in plant.report()["findings"] if each["code"] == "digestate-below-default"]
    assert sum(each["at_stake"] for each in raised) == pytest.approx(10 * missing * 28)


def test_a_new_project_is_not_told_that_it_needs_the_parameters_of_every_process():
    methodology = load("cdm_waste")
    needs = needs_of(methodology)
    required = {n for n, s in methodology.parameters.items() if s.default is None and needs[s] == "required"}
    assert required == {"climate", "f", "GWP_CH4", "RATE_compliance"}


def test_the_two_methodologies_use_every_entry_of_the_tools_catalogue():
    load("cdm_waste"), load("cdm_renewables")
    assert declare.unused == []


def test_the_manuals_outside_plugin_computes_with_the_tools():
    page = (Path(__file__).parents[2] / "docs/cdm.md").read_text(encoding="utf-8")
    declared = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], declared)
    given = {"flared": 100, "eta_flare": 0.9, "GWP_CH4": 28, "FC": 10, "NCV_fuel": 40, "EF_fuel": 0.075}
    target, calculator = calculate(declared["METHODOLOGY"], "PE", given)
    assert calculator.figure(target) == pytest.approx(100 * 0.1 * 28 + 10 * 40 * 0.075)
