"""From a methodology's emissions to whole credits.

These rules are the engine's. They are written as equations like any plugin's, so that they are
explained, typeset and put in the workbook by the same code.
"""

from dataclasses import dataclass
from functools import cache

from sakugen.declare.methodology import Methodology
from sakugen.declare.symbols import MONITORED, OURS, Citation, Equation, fact
from sakugen.formula.functions import constant, maximum, when
from sakugen.formula.nodes import Expr, alike
from sakugen.text import message

NEGLIGIBLE_BELOW = 0.01
MONITORED_FROM = 0.05

PLANNED_SHARE = fact("s_plan")
BLOCKED = fact("blocked")
OPENING_DEFICIT = fact("opening_deficit", "tCO2")
OPENING_RESERVE = fact("opening_reserve", "tCO2")


@dataclass(frozen=True, eq=False)
class SettlementEquations:
    recorded_leakage: Expr
    """As the records show it, before the rule."""
    share: Equation
    """No value unless reference emissions exceed project emissions."""
    needs_monitoring: Expr
    """Holds of a plan that falls in the monitored band."""
    leakage: Equation
    reduction: Equation
    net: Equation
    """The reduction itself, where the methodology holds no reserve."""
    credits: Equation
    deficit: Equation

    @property
    def equations(self) -> dict[str, Equation]:
        ordered = (self.share, self.leakage, self.reduction, self.net, self.credits, self.deficit)
        return {equation.name: equation for equation in ordered}


@cache
def settlement_equations(methodology: Methodology) -> SettlementEquations:
    RE, PE = methodology.reference, methodology.project
    recorded = constant(0, "tCO2") if methodology.leakage is None else maximum(0, methodology.leakage)
    rule = message("accounts.leakage_rule")

    share = _equation("s_year", recorded / maximum(0, RE - PE), rule, unit="")
    fixed = maximum(0, PLANNED_SHARE * (RE - PE))
    LE = _equation("LE", when(MONITORED, recorded, when(PLANNED_SHARE < NEGLIGIBLE_BELOW, 0, fixed)), rule)
    ER = net = _equation("ER", RE - PE - LE, message("accounts.reduction_rule"))
    # The two sides are compared before they cancel, or what floats leave of an exact 0 would be a deficit.
    earned: Expr = RE
    spent = PE + LE
    if methodology.reserve is not None:
        earned, spent = earned + OPENING_RESERVE, spent + methodology.reserve
        net = _equation("ER_net", ER - (methodology.reserve - OPENING_RESERVE))
    credits = _equation("credits", when(BLOCKED, 0, alike("floor", maximum(0, net - OPENING_DEFICIT))))
    owed = OPENING_DEFICIT - net
    unpaid = when(BLOCKED, OPENING_DEFICIT, when(maximum(0, net) < OPENING_DEFICIT, owed, 0))
    deficit = _equation("deficit", when(earned < spent, owed, unpaid))
    return SettlementEquations(
        recorded, share, (RE <= PE) | (share >= MONITORED_FROM), LE, ER, net, credits, deficit
    )


def _equation(name: str, formula: Expr, cite: Citation = OURS, unit: str = "tCO2") -> Equation:
    title = message(f"accounts.{name}")
    return Equation(name, unit, formula, en=title.en, ja=title.ja, cite=cite)
