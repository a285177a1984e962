"""The equations that lead from a methodology's emissions to whole credits.

These rules are the engine's. They are written as equations like any plugin's, so that the same code explains
them, typesets them and puts them in the workbook.
"""

from dataclasses import dataclass
from functools import cache

from sakugen.declare.methodology import Methodology
from sakugen.declare.symbols import MONITORED, OURS, Citation, Equation, fact
from sakugen.formula.functions import constant, maximum, when
from sakugen.formula.nodes import Expr, alike
from sakugen.text import message

NEGLIGIBLE_BELOW = 0.01
"""A planned leakage share below this puts a project in the negligible band."""
MONITORED_FROM = 0.05
"""A planned leakage share of at least this puts a project in the monitored band."""

PLANNED_SHARE = fact("s_plan")
BLOCKED = fact("blocked")
OPENING_DEFICIT = fact("opening_deficit", "tCO2")
OPENING_RESERVE = fact("opening_reserve", "tCO2")


@dataclass(frozen=True, eq=False)
class SettlementEquations:
    """The equations of one methodology's leakage, reduction, credits and deficit."""

    recorded_leakage: Expr
    """The leakage that the records show, at least 0, before the 1%/5% rule is applied."""
    share: Equation
    """The recorded leakage as a share of RE - PE. It has no value unless RE exceeds PE."""
    needs_monitoring: Expr
    """The condition that holds of a plan in the monitored band."""
    leakage: Equation
    """The leakage that is deducted: none, the planned share or the recorded amount, by the band."""
    reduction: Equation
    net: Equation
    """The reduction less the year's rise in the reserve. With no reserve, it is `reduction` itself."""
    credits: Equation
    deficit: Equation
    """The shortfall that later years must repay before they earn credits."""

    @property
    def equations(self) -> dict[str, Equation]:
        """The equations by name, in the order in which they are computed."""
        ordered = (self.share, self.leakage, self.reduction, self.net, self.credits, self.deficit)
        return {equation.name: equation for equation in ordered}


@cache
def settlement_equations(methodology: Methodology) -> SettlementEquations:
    """Build the settlement's equations for a methodology. Every call returns the same nodes."""
    RE, PE = methodology.reference, methodology.project
    recorded = constant(0, "tCO2") if methodology.leakage is None else maximum(0, methodology.leakage)
    rule = message("accounts.leakage_rule")

    share = _equation("accounts.s_year", recorded / maximum(0, RE - PE), rule, unit="")
    fixed = maximum(0, PLANNED_SHARE * (RE - PE))
    unmonitored = when(PLANNED_SHARE < NEGLIGIBLE_BELOW, 0, fixed)
    LE = _equation("accounts.LE", when(MONITORED, recorded, unmonitored), rule)
    ER = net = _equation("accounts.ER", RE - PE - LE, message("accounts.reduction_rule"))
    # Compare the two sides, not their difference, or a rounding error around 0 would count as a deficit.
    earned: Expr = RE
    spent = PE + LE
    if methodology.reserve is not None:
        earned, spent = earned + OPENING_RESERVE, spent + methodology.reserve
        net = _equation("accounts.ER_net", ER - (methodology.reserve - OPENING_RESERVE))
    whole_tonnes = alike("floor", maximum(0, net - OPENING_DEFICIT))
    credits = _equation("accounts.credits", when(BLOCKED, 0, whole_tonnes))
    owed = OPENING_DEFICIT - net
    unpaid = when(BLOCKED, OPENING_DEFICIT, when(maximum(0, net) < OPENING_DEFICIT, owed, 0))
    deficit = _equation("accounts.deficit", when(earned < spent, owed, unpaid))
    return SettlementEquations(
        recorded, share, (RE <= PE) | (share >= MONITORED_FROM), LE, ER, net, credits, deficit
    )


def _equation(key: str, formula: Expr, cite: Citation = OURS, unit: str = "tCO2") -> Equation:
    """Make the equation whose title is the catalogue's entry `key`, and whose name is that key's end."""
    name, title = key.rpartition(".")[2], message(key)
    return Equation(name, unit, formula, en=title.en, ja=title.ja, cite=cite)
