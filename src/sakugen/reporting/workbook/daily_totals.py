"""A log that is too long for a sheet, summed by day.

Each total's term is split into what the records alone give, such as mass × distance, and what it is
multiplied by, such as a factor. The first is summed over the rows that agree in the day and in all that
the second reads. The second stays a live formula, so the totals are those of the whole log.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property, reduce
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from sakugen.declare.logs import LogSymbol
from sakugen.findings import Refusal, error
from sakugen.formula.evaluate import Value, figures
from sakugen.formula.nodes import (
    Defined,
    Derived,
    Expr,
    Lookup,
    Mean,
    Number,
    Operation,
    Operator,
    Total,
    TotalBy,
    walk,
)
from sakugen.formula.spreadsheet import weighted
from sakugen.inputs.records import Records

MOST_ROWS = 50_000
"""A sheet holds a million rows, but with a formula in each it takes minutes to write and to open."""
_ROWS_OF_A_SHEET = 1_048_000
ONE = Number(1)

Product: TypeAlias = tuple[Expr, Expr]
"""What is summed, and what the sum is multiplied by."""


@dataclass(frozen=True, eq=False)
class Summed(Derived):
    """The sum of a term over the records that one row of the sheet stands for."""

    of: str | None

    @cached_property
    def log(self) -> str | None:
        return self.of


@dataclass(frozen=True, eq=False)
class Days:
    keys: tuple[LogSymbol, ...]
    """The columns in which a row's records agree."""
    rows: NDArray[np.int64]
    """Each record's row of the sheet."""
    whole: bool
    """The records differ too much to be split, so each term is summed whole."""

    @cached_property
    def firsts(self) -> NDArray[np.intp]:
        return np.unique(self.rows, return_index=True)[1]

    @cached_property
    def counts(self) -> NDArray[np.intp]:
        return np.bincount(self.rows)

    def add_up(self, values: Value) -> Value:
        return figures(np.bincount(self.rows, values))

    def rewritten(self, term: Expr) -> Expr:
        """The term's sum for one row of the sheet."""
        products = [(term, ONE)] if self.whole else _split(term)
        terms = [_join("*", Summed(summed, term.log), rest) for summed, rest in products]
        return reduce(lambda left, right: _join("+", left, right), terms)


def by_day(records: Records, nodes: Iterable[Expr]) -> Days | None:
    """None if the log fits as it is. `nodes` are all that the workbook may compute."""
    if len(records) <= MOST_ROWS:
        return None
    log, matched, read = records.log, set[LogSymbol](), set[LogSymbol]()
    for node in nodes:
        if isinstance(node, Total | Mean | TotalBy) and node.term.log == log.name:
            for term in (weighted(node), node.weight) if isinstance(node, Mean) else (node.term,):
                read.update(column for _, rest in _split(term) for column in _columns(rest))
            if isinstance(node, TotalBy):
                matched.update(_columns(node.key), _columns(ONE if node.where is None else node.where))
    for whole, most in ((False, 4 * MOST_ROWS), (True, _ROWS_OF_A_SHEET)):
        keys = tuple(c for c in log.columns if c is log.time or c in matched or (c in read and not whole))
        groups = records.frame.groupby([key.name for key in keys], dropna=False, observed=True)
        if groups.ngroups <= most:
            return Days(keys, np.asarray(groups.ngroup(), np.int64), whole)
    raise Refusal(error("workbook.too-many-names", log=log.title, most=f"{_ROWS_OF_A_SHEET:,}"))


@cache
def _split(term: Expr) -> list[Product]:
    if term.log is None:
        return [(ONE, term)]
    if _of_records_alone(term):
        return [(term, ONE)]
    match term:
        case Defined():
            return _split(term.definition)
        case Operation(operator="+", operands=(left, right)):
            return _split(left) + _split(right)
        case Operation(operator="-", operands=(left, right)):
            return _split(left) + [(summed, _join("*", Number(-1), rest)) for summed, rest in _split(right)]
        case Operation(operator="*", operands=(left, right)):
            return [(_join("*", a, c), _join("*", b, d)) for a, b in _split(left) for c, d in _split(right)]
        case Operation(operator="/", operands=(left, right)) if right.log and _of_records_alone(right):
            return [(_join("/", summed, right), rest) for summed, rest in _split(left)]
        case Operation(operator="/", operands=(left, right)):
            return [(summed, _join("/", rest, right)) for summed, rest in _split(left)]
    return [(ONE, term)]


def _of_records_alone(expr: Expr) -> bool:
    constant = (node for node in walk(expr) if not isinstance(node, Number | Operation))
    return all(node.log and not isinstance(node, Lookup | TotalBy) for node in constant)


def _columns(expr: Expr) -> Iterator[LogSymbol]:
    """Those of its own row that a figure reads."""
    if isinstance(expr, LogSymbol):
        yield expr
    elif expr.log:
        for part in (expr.on,) if isinstance(expr, TotalBy) else expr.parts:
            yield from _columns(part)


def _join(operator: Operator, left: Expr, right: Expr) -> Expr:
    if operator == "*" and ONE in (left, right):
        return right if left is ONE else left
    measures = {"*": left.measure * right.measure, "/": left.measure / right.measure}
    return Operation(operator, (left, right), measures.get(operator, left.measure))
