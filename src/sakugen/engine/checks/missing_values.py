"""Why a figure has no value."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from sakugen.declare.logs import LogSymbol
from sakugen.declare.symbols import Equation
from sakugen.engine.gaps import unfillable
from sakugen.engine.scope import Scope, groups
from sakugen.findings import Finding, error
from sakugen.formula.functions import total
from sakugen.formula.nodes import Earlier, Expr, Mean, Operation, TotalBy, walk
from sakugen.formula.printing import written
from sakugen.text import EMPTY, listing, message


def causes(equation: Equation, scope: Scope) -> Iterator[Finding]:
    """At least one error if the equation has no value, each at the step where a value was first missed."""
    if np.isnan(scope.value(equation)):
        found = list(dict.fromkeys(_causes(equation, equation, scope, np.asarray(True))))
        yield from found or [error("engine.no-value", name=equation.name)]


def _causes(node: Expr, owner: Equation, scope: Scope, needed: NDArray[np.bool_]) -> Iterator[Finding]:
    """`needed` marks the rows whose lack of a value reached the result."""
    unknown = np.isnan(scope.rows(node) if node.log else scope.value(node))
    unknown = unknown & (needed if needed.shape == unknown.shape else needed.any())
    if not unknown.any():
        return
    owner = node if isinstance(node, Equation) else owner
    if gap := next((gap for gap in scope.gaps if gap.column is node), None):
        yield unfillable(gap, scope.records[gap.column.of])
    elif isinstance(node, LogSymbol):
        place = scope.records[node.of].place(int(unknown.argmax()), node.name)
        yield error("engine.no-value.blank", place, name=owner.name)
    elif isinstance(node, Earlier):
        yield error("engine.no-value.earlier", name=owner.name)
    elif isinstance(node, TotalBy) and not np.isnan(scope.value(node.term)).any():
        yield from _unmatched(node, owner, scope, unknown)
    elif (divisor := _zero_divisor(node, scope, unknown)) is not None:
        key = "engine.no-value.no_rate" if owner.rate and not scope.planning else "engine.no-value.zero"
        folder = "logs" if scope.folder == "before_start" else scope.folder
        logs = listing(dict.fromkeys(scope.records[n.log].log.title for n in walk(divisor) if n.log))
        named = (
            message("engine.in_logs", divisor=written(divisor), logs=logs) if logs.en else written(divisor)
        )
        yield error(key, name=owner.name, title=owner.title, divisor=named, folder=folder)
    else:
        rows = scope.rows(node.weight) != 0 if isinstance(node, Mean) else unknown
        for part in scope.parts(node):
            same_rows = isinstance(node, Mean) or part.log == node.log
            yield from _causes(part, owner, scope.scope_of(node), rows if same_rows else np.asarray(True))


def _zero_divisor(node: Expr, scope: Scope, unknown: NDArray[np.bool_]) -> Expr | None:
    if isinstance(node, Mean) and not scope.rows(node.weight).any():
        return total(node.weight)
    if (
        isinstance(node, Operation)
        and node.operator == "/"
        and ((scope.value(node.parts[1]) == 0) & unknown).any()
    ):
        return node.parts[1]
    return None


def _unmatched(node: TotalBy, owner: Equation, scope: Scope, unknown: NDArray[np.bool_]) -> Iterator[Finding]:
    codes, names = scope.names(node.on)
    positions = np.flatnonzero(unknown)
    log = scope.records[str(node.key.log)].log
    where = EMPTY if node.where is None else message("engine.with_condition", condition=written(node.where))
    for code, rows in groups(codes[positions]).items():
        yield error(
            "engine.no-match.in_plan" if scope.planning else "engine.no-match",
            scope.records[str(node.log)].place(int(positions[rows[0]]), node.on.name),
            name=owner.name,
            log=log.title,
            file=log.name,
            folder=scope.folder,
            key=names[code] if code >= 0 else "—",
            where=where,
        )
