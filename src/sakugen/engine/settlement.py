"""The equations that lead from a methodology's emissions to whole credits.

They are built from the scheme's, and written as equations like any plugin's, so that the same code evaluates
them for a year and for a plan, explains them, typesets them and puts them in the workbook.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

from sakugen.declare.methodology import Methodology
from sakugen.declare.scheme import Scheme
from sakugen.declare.symbols import MONITORED, OURS, Citation, Equation, fact, rule_equation
from sakugen.formula.evaluate import ContextNode, Evaluator, Value, float_array
from sakugen.formula.functions import constant, maximum, minimum, when
from sakugen.formula.nodes import Expr, Symbol, converted, same_unit_operation
from sakugen.text import message

PLANNED_SHARE = fact("s_plan")
BLOCKED = fact("blocked")
OPENING_DEFICIT = fact("opening_deficit", "tCO2")
OPENING_RESERVE = fact("opening_reserve", "tCO2")
OPENING_BLOCKED_RESERVE = fact("opening_blocked_reserve", "tCO2")


@dataclass(frozen=True, eq=False)
class SettlementEquations:
    """The equations of one methodology's leakage, reduction, credits and deficit."""

    recorded_leakage: Expr
    """The leakage that the records show, at least 0, before the band is applied."""
    share: Equation
    """The recorded leakage as a share of RE - PE. It has no value unless RE exceeds PE."""
    needs_monitoring: Expr
    """The condition that holds of a plan in the monitored band."""
    leakage: Equation
    """The leakage that is deducted: none, the planned share or the recorded amount, by the band."""
    reduction: Equation
    net: Equation
    """The reduction less the reserve's rise, or plus its creditable fall. With no reserve, `reduction`."""
    credits: Equation
    deficit: Equation
    """The shortfall that later years must repay before they earn credits."""
    forfeited: Equation | None = None
    """The part of the reserve's fall that earns nothing, because a blocked year set it aside."""
    blocked_reserve: Equation | None = None
    """The part of the year's closing reserve that blocked years set aside, and so came off no credits."""

    @property
    def equations(self) -> dict[str, Equation]:
        """The equations by name, in the order in which they are computed."""
        to_net = (self.share, self.leakage, self.reduction, self.forfeited, self.net)
        ordered = (*to_net, self.credits, self.deficit, self.blocked_reserve)
        return {equation.name: equation for equation in ordered if equation is not None}


class Figures(Evaluator):
    """An evaluator of equations over figures that are already known, such as sums, with no records."""

    def __init__(self, known: Mapping[Expr, float]) -> None:
        super().__init__({expr: float_array(value) for expr, value in known.items()})

    def input(self, symbol: Symbol) -> None:
        return None

    def evaluate_in_context(self, node: ContextNode) -> Value:
        raise TypeError(node)

    def total(self, values: Value, term: Expr) -> Value:
        raise TypeError(term)


def is_negligible(scheme: Scheme, share: Expr) -> Expr:
    """Return the condition that leakage of this planned share is left out."""
    return share < (scheme.leakage_limits or (0, 0))[0]


def is_monitored(scheme: Scheme, share: Expr) -> Expr:
    """Return the condition that leakage of this planned share is monitored."""
    return share >= (scheme.leakage_limits or (0, 0))[1]


@cache
def settlement_equations(methodology: Methodology) -> SettlementEquations:
    """Build the settlement's equations for a methodology. Every call returns the same nodes.

    Those from `net` on read no records but through RE, PE, `leakage` and the reserve. So `Figures` can settle
    any sum of these four.
    """
    scheme, RE, PE = methodology.rules, methodology.reference, methodology.project
    recorded = constant(0, "tCO2") if methodology.leakage is None else maximum(0, methodology.leakage)
    rule = scheme.cite("leakage")

    share = _equation("accounts.s_year", recorded / maximum(0, RE - PE), rule, unit="")
    counted = recorded
    if scheme.leakage_limits:
        unmonitored = when(is_negligible(scheme, PLANNED_SHARE), 0, scheme.charge(PLANNED_SHARE, RE - PE))
        counted = when(MONITORED, recorded, unmonitored)
    name = "LE_counted" if "LE" in methodology.symbols else "LE"
    LE = rule_equation(name, scheme.emissions("leakage"), counted, rule)
    ER = net = _equation("accounts.ER", RE - PE - LE, scheme.cite("reduction"))
    # Compare the two sides, not their difference, or a rounding error around 0 would count as a deficit.
    earned: Expr = RE
    spent = PE + LE
    forfeited = blocked_reserve = None
    if (reserve := methodology.reserve) is not None:
        earned, spent = earned + OPENING_RESERVE, spent + reserve
        rise = reserve - OPENING_RESERVE
        # What blocked years set aside is released first. It can lift a loss to 0, and never above.
        released = minimum(OPENING_BLOCKED_RESERVE, maximum(0, OPENING_RESERVE - reserve))
        above_zero = when(OPENING_BLOCKED_RESERVE > 0, minimum(released, maximum(0, ER - rise)), 0)
        forfeited = _equation("accounts.reserve_forfeited", above_zero)
        net = _equation("accounts.ER_net", ER - rise - forfeited)
    whole_tonnes = same_unit_operation(
        "floor", converted(scheme.credits(maximum(0, net - OPENING_DEFICIT)), "tCO2")
    )
    credits = _equation("accounts.credits", when(BLOCKED, 0, whole_tonnes), scheme.cite("credits"))
    owed = OPENING_DEFICIT - net
    unpaid = when(BLOCKED, OPENING_DEFICIT, when(maximum(0, net) < OPENING_DEFICIT, owed, 0))
    deficit = _equation("accounts.deficit", when(earned < spent, owed, unpaid), scheme.cite("deficit"))
    if reserve is not None:
        # The part of a blocked year's rise that became a deficit does come off later credits.
        unpaid_rise = when(BLOCKED, maximum(0, rise - (deficit - OPENING_DEFICIT)), 0)
        blocked_reserve = _equation(
            "accounts.blocked_reserve", OPENING_BLOCKED_RESERVE - released + unpaid_rise
        )
    needs_monitoring = (RE <= PE) | is_monitored(scheme, share)
    return SettlementEquations(
        recorded, share, needs_monitoring, LE, ER, net, credits, deficit, forfeited, blocked_reserve
    )


def _equation(key: str, formula: Expr, cite: Citation = OURS, unit: str = "tCO2") -> Equation:
    """Make the equation whose title is the catalogue's entry `key`, and whose name is that key's end."""
    return rule_equation(key.rpartition(".")[2], message(key), formula, cite, unit)
