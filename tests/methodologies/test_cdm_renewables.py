"""A 10 MW plant exports 20,100 MWh and imports 100. Its grid's margins are 1.0 and 0.6 tCO2/MWh."""

import pytest

from cdm_projects import YEAR, Project
from projects import errors, found


@pytest.fixture
def plant(tmp_path):
    parameters = {"technology": "hydro", "capacity": 10, "reservoir_area": 0, "EF_OM": 1.0, "EF_BM": 0.6}
    logs, plan = {"electricity": [[*YEAR, 20_100, 100]]}, {"electricity": [[20_100, 100]]}
    return Project(tmp_path, "cdm_renewables", parameters, logs, plan)


@pytest.mark.parametrize(
    ("given", "factor"),
    [
        ({"technology": "wind"}, 0.9),
        ({"technology": "solar", "crediting_period": "renewed"}, 0.9),
        ({}, 0.8),
        ({"crediting_period": "renewed"}, 0.7),
        ({"EF_grid": 0.5}, 0.5),
    ],
)
def test_net_exports_earn_the_given_factor_or_else_the_combined_margin(plant, given, factor):
    plant.parameters |= given
    assert plant.report()["reduction"] == pytest.approx(20_000 * factor)


@pytest.mark.parametrize(
    ("area", "emissions", "blocked_by"),
    [
        (999_999, 0, set()),
        (1_000_000, 1809, set()),
        (2_499_999, 1809, set()),
        (2_500_000, 1809, {"ineligible"}),
    ],
)
def test_a_reservoir_emits_up_to_10_watts_a_square_metre_and_is_ineligible_at_4(
    plant, area, emissions, blocked_by
):
    plant.parameters["reservoir_area"] = area
    result = plant.report()
    assert (result["emissions"]["project"], errors(result)) == (pytest.approx(emissions), blocked_by)


def test_a_hydro_plant_that_is_silent_on_its_reservoir_has_those_emissions_at_stake(plant):
    del plant.parameters["reservoir_area"]
    assert found(plant.report(), "reservoir-not-stated")[0]["at_stake"] == pytest.approx(20_100 * 0.09)


def test_planned_fuel_must_be_recorded_or_declared_nil(plant):
    plant.parameters |= {"NCV_fuel": 40, "EF_fuel": 0.075}
    plant.plan["fuel"] = [[10]]
    assert errors(plant.report()) == {"fuel-missing"}
    plant.nil = ["fuel"]
    assert plant.report()["credits"] == 16_000
    plant.logs["fuel"] = [[*YEAR, 10]]
    assert plant.report()["credits"] == 16_000 - 30


def test_exports_beyond_the_capacity_block_the_year(plant):
    plant.logs["electricity"] = [[*YEAR, 10 * 8760 + 1, 100]]
    assert errors(plant.report()) == {"exports-exceed-capacity"}
