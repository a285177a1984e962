"""The checks that a Methodology passes as its plugin loads. Each raises a DeclarationError."""

from __future__ import annotations

import sys
from collections import Counter
from typing import TYPE_CHECKING

from sakugen.declare.columns import Column, LogSymbol, TextColumn, WorstRate
from sakugen.declare.symbols import Equation, Fact, Parameter, Setting, TextSymbol
from sakugen.findings import DeclarationError
from sakugen.formula import units
from sakugen.formula.graph import repeated_nodes, walk
from sakugen.formula.nodes import Expr, is_date
from sakugen.formula.record_nodes import Given, Is, Largest, Lookup, Previous, RowLookup, TotalBy
from sakugen.text import fold

if TYPE_CHECKING:
    from sakugen.declare.methodology import Methodology


_DEEPEST, _FRAMES_PER_LEVEL = 400, 16
"""The longest chain of operations, and the most Python calls that going down one link of it takes."""
_MOST_REPEATED_UNNAMED = 2000
"""The most nodes that a formula may repeat where it has no name to give its steps, as in a check."""
ENGINE_SYMBOLS = frozenset(
    {
        "LE_counted",
        "ER",
        "ER_net",
        "credits",
        "deficit",
        "s_plan",
        "s_year",
        "monitored",
        "blocked",
        "planning",
    }
    | {"year_end", "opening_deficit", "opening_reserve", "yearly_reduction"}
    | {"reserve_forfeited", "blocked_reserve", "opening_blocked_reserve"}
)


def check_formulas(methodology: Methodology) -> None:
    """Refuse formulas that are too long, nodes that are misused, and names that clash."""
    _check_size(methodology)
    for node in methodology.nodes:
        try:
            _check_node(node, methodology)
        except DeclarationError as error:
            user = next(
                (equation for equation in methodology.equations.values() if node in walk(equation)), None
            )
            raise (DeclarationError(f"a check: {error}") if user is None else user.fault(error)) from None
    _check_names(methodology)
    for result in methodology.results:
        check_yearly_tonnes(result)
    for check in methodology.checks:
        methodology.mentioned(check)


def check_yearly_tonnes(equation: Equation) -> None:
    """Refuse an equation that is not one figure a year, in tCO2."""
    if equation.log or equation.measure != units.parse("tCO2"):
        raise DeclarationError(f"{equation.name} must be one figure a year, in tCO2")


def check_registers(methodology: Methodology) -> None:
    """Refuse a reference to a register that is not among the logs, and a programme that is misdeclared."""
    for log in methodology.logs:
        for column in log.references:
            if column.refers_to is not None and column.refers_to.owner not in methodology.logs:
                raise DeclarationError(
                    f"{column.name} refers to {column.refers_to.of}, which is not among the logs"
                )
        if log.member is not None and log.member.optional:
            raise DeclarationError(
                f"each row of {log.name} must name its member, so {log.member} is not optional"
            )
    if len({log.programme for log in methodology.logs} - {None}) > 1:
        raise DeclarationError("a methodology can have only one register of members")


def _check_size(methodology: Methodology) -> None:
    """Refuse formulas that are too long to work through, and give the stack room for the deepest."""
    for root in methodology._roots():
        if repeated_nodes(root) > _MOST_REPEATED_UNNAMED:
            raise DeclarationError("a check or an exhibit repeats a long part; make its formula an Equation")
    depths: dict[Expr, int] = {}
    for node in methodology.nodes:
        depths[node] = 1 + max((depths[part] for part in node.parts), default=0)
        if isinstance(node, Equation) and depths[node] > _DEEPEST:
            cause = (
                f"it rests on a chain of over {_DEEPEST} operations; keep long lists in a log, and total() it"
            )
            raise node.fault(DeclarationError(cause))
    depth = max(depths.values()) + _DEEPEST * bool(methodology.stocks)  # a trace goes back through the years
    sys.setrecursionlimit(max(sys.getrecursionlimit(), _FRAMES_PER_LEVEL * depth))


def _check_node(node: Expr, methodology: Methodology) -> None:
    _ = node.log
    if isinstance(node, Previous) and (node.term.log or node.initial.log):
        raise DeclarationError("previous() needs one figure a year; take total() of the column")
    if isinstance(node, LogSymbol) and methodology.columns.get(f"{node.of}.{node.name}") is not node:
        raise DeclarationError(f"{node.name} is a column of {node.of}, which is not among the logs")
    if isinstance(node, Column) and isinstance(node.blank, WorstRate) and node.blank.per.log != node.of:
        raise DeclarationError(f"{node.name} is filled by a rate per a column of another log")
    if isinstance(node, Lookup) and isinstance(node.names, Setting | Parameter):
        raise DeclarationError(
            f"factor() goes by a column of names, and {node.names} is not one. For one factor for the whole "
            "project, use a Parameter in the factor's unit, with takes=, in place of factor(). "
            f'A project then names the factor: {node.names} = {{ factor = "…" }}'
        )
    name_columns = (
        node.parts if isinstance(node, Lookup) else (node.key, node.on) if isinstance(node, TotalBy) else ()
    )
    by_date = isinstance(node, TotalBy) and all(isinstance(c, LogSymbol) and is_date(c) for c in name_columns)
    if not by_date and (others := [part for part in name_columns if not isinstance(part, TextColumn)]):
        raise DeclarationError(f"factor() and total_by() go by a column of names, and {others[0]} is not one")
    for column, key in node.keys if isinstance(node, RowLookup) else ():
        if not isinstance(column, TextColumn) or not isinstance(key, TextSymbol | str):
            raise DeclarationError(f"look_up() matches names, and {column} or {key} is a figure; see table()")
        if isinstance(key, str) and column.choices:
            column.is_(key)
    numbers = (node.term,) if isinstance(node, TotalBy | Largest | RowLookup) else node.parts
    if not isinstance(node, Is | Given | Lookup) and any(isinstance(part, TextSymbol) for part in numbers):
        raise DeclarationError("words cannot stand in arithmetic; use .is_(), given() or factor()")


def _check_names(methodology: Methodology) -> None:
    symbols = [n.name for n in methodology.nodes if isinstance(n, Parameter | Setting | Equation)]
    if taken := ENGINE_SYMBOLS.intersection(symbols):
        raise DeclarationError(f"{min(taken)} is one of the engine's own symbols; choose another name")
    logs = [name for log in methodology.logs for name in {fold(log.name), fold(log.ja)}]
    conditions = [condition.name for condition in methodology.eligibility]
    symbols += [node.name for node in methodology.nodes if isinstance(node, Fact)]
    for names in (
        [source.name for source in methodology.sources],
        symbols,
        logs,
        conditions,
        [check.code for check in methodology.checks],
    ):
        for name, count in Counter(names).items():
            if count > 1:
                raise DeclarationError(f"{name} is declared twice")
