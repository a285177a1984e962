"""TOOL05, version 01: emissions from electricity, for scenario A, in which it is the grid's."""

from typing import NamedTuple

from sakugen import Check, Equation, Expr, constant, first, maximum, when

from .catalogue import declare

VERSION = "TOOL05 v01"

EF_grid = declare.parameter(
    "EF_grid", "tCO2/MWh", cite=VERSION, usual=(0.01, 1.3), monitoring=declare.monitoring("EF_grid")
)
TDL = declare.parameter("TDL", "%", cite=VERSION)


class GridEmissions(NamedTuple):
    """The equations `BE_EC` and `PE_EC`, and the checks of the losses in them."""

    baseline: Equation
    project: Equation
    checks: tuple[Check, ...]


def grid_emissions(*, displaced: Expr, consumed: Expr, grid_factor: Expr = EF_grid) -> GridEmissions:
    """Return the emissions of a year's electricity, with the grid's losses.

    Args:
        displaced: The electricity that the grid would have supplied in the baseline.
        consumed: The electricity that the project takes from the grid, in the same unit.
        grid_factor: The grid's emission factor. `tool07.grid_factor` can also compute it from the margins.
    """
    by_balance = when(consumed > displaced, constant(20, "%"), constant(3, "%"))
    default = declare.equation("TDL_default", "%", by_balance, cite=VERSION)
    losses = declare.equation("TDL_y", "%", first(TDL, default), cite=VERSION)

    def emissions(name: str, electricity: Expr, number: int) -> Equation:
        formula = when(electricity > 0, electricity * grid_factor * (1 + losses), 0)
        return declare.equation(name, "tCO2", formula, cite=f"{VERSION} ({number})")

    gain = maximum(0, (displaced - consumed) * (losses - default))
    check = declare.check(
        "losses-favour-credit", "warning", gain <= 0, cite=VERSION, at_stake=gain * grid_factor
    )
    return GridEmissions(emissions("BE_EC", displaced, 2), emissions("PE_EC", consumed, 1), (check,))
