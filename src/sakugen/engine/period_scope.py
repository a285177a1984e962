"""Settling a monitoring period that reaches over several crediting years, from the sums of its pieces."""

import math
from collections.abc import Sequence
from functools import cache
from itertools import groupby

from sakugen.declare.methodology import Methodology
from sakugen.declare.side_sources import ProjectTotal
from sakugen.declare.symbols import Equation, Fact
from sakugen.engine.scope import LowerBound, Scope
from sakugen.engine.settlement import (
    BLOCKED,
    OPENING_BLOCKED_RESERVE,
    OPENING_DEFICIT,
    OPENING_RESERVE,
    settlement_equations,
)
from sakugen.formula.evaluate import Value, add_up, float_array
from sakugen.formula.nodes import Expr, Symbol


@cache
def summed_equations(methodology: Methodology) -> tuple[Equation, ...]:
    """Return the emissions that a period adds up over its pieces. Its other figures follow from these."""
    total = methodology.project
    parts = (
        (total.main, *(s.counted for s in total.sources.values())) if isinstance(total, ProjectTotal) else ()
    )
    return (methodology.reference, *parts, total, settlement_equations(methodology).leakage)


class PeriodScope(Scope):
    """An evaluator of the settlement's equations over the pieces' sums and the last piece's reserve.

    It has no records or parameters of its own, since each piece has its year's. Ask a piece for those.
    """

    def __init__(self, pieces: Sequence[Scope]) -> None:
        self.pieces = tuple(pieces)
        methodology = pieces[0].year.methodology
        summed = (*summed_equations(methodology), settlement_equations(methodology).recorded_leakage)
        known: dict[Expr, Value] = {
            expr: add_up(float_array([piece.figure(expr) for piece in pieces])) for expr in summed
        }
        if methodology.reserve is not None:
            known[methodology.reserve] = pieces[-1].value(methodology.reserve)
        super().__init__(pieces[0].year, "logs", {}, pinned=known)

    def input(self, symbol: Symbol) -> Value | None:
        if not isinstance(symbol, Fact):
            raise TypeError(f"{symbol.name} has a value in each piece of the period, not in the whole")
        return super().input(symbol)

    def pieces_read(self, expr: Expr) -> tuple[Scope, ...]:
        """Return the pieces from which a figure is taken, or none if it is computed for the whole period."""
        if expr is self.year.methodology.reserve:
            return self.pieces[-1:]
        return self.pieces if expr in summed_equations(self.year.methodology) else ()


def lower_bound(scope: Scope) -> Scope:
    """Return a scope of the same records in which a row with no value counts as 0."""
    if not isinstance(scope, PeriodScope):
        return LowerBound.of(scope)
    bound = PeriodScope([LowerBound.of(piece) for piece in scope.pieces])
    for fact in (node for node in scope.pinned if isinstance(node, Fact)):
        bound.pin(fact, scope.pinned[fact])
    return bound


def earned_to_date(scope: Scope) -> tuple[float, float]:
    """Return the reduction, and the credits less the deficit, of a piece and all before it, settled anew.

    A blocked period counts only with its loss, and a figure that has no value counts as nothing.
    """
    methodology, opening = scope.year.methodology, scope.year.opening
    settlement = settlement_equations(methodology)
    closing = {
        OPENING_RESERVE: methodology.reserve,
        OPENING_BLOCKED_RESERVE: settlement.blocked_reserve,
        OPENING_DEFICIT: settlement.deficit,
    }
    balances, reduction, credits = dict.fromkeys(closing, 0.0), 0.0, 0.0
    for _, pieces in groupby((*opening.past, scope), key=lambda piece: piece.year.claim):
        period = PeriodScope(list(pieces))
        is_blocked = period.pieces[0] in opening.blocked
        for fact, value in {**balances, BLOCKED: is_blocked}.items():
            period.pin(fact, float_array(value))
        if math.isfinite(own := period.figure(settlement.reduction)):
            reduction += min(0, own) if is_blocked else own
        if math.isfinite(own := period.figure(settlement.credits)):
            credits += own
        for fact, equation in closing.items():
            if equation is not None and math.isfinite(balance := period.figure(equation)):
                balances[fact] = balance
    return reduction, credits - balances[OPENING_DEFICIT]
