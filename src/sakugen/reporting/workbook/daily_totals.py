"""Sums a log by day where it has too many records for a sheet.

Each total's term is split into what the records alone give, such as mass × distance, and what it is
multiplied by, such as a factor. The first is summed over the rows that agree in the day and in all that
the second reads. The second stays a live formula, so the totals are those of the whole log.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property, reduce
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from sakugen.declare.columns import LogSymbol
from sakugen.findings import Refusal, error
from sakugen.formula.evaluate import Value, float_array
from sakugen.formula.graph import walk
from sakugen.formula.nodes import Defined, Expr, Number, Operation, Operator
from sakugen.formula.record_nodes import Derived, Largest, Lookup, Mean, RowLookup, Total, TotalBy
from sakugen.formula.spreadsheet import weighted
from sakugen.inputs.matching import series_numbers
from sakugen.inputs.records import Records

MOST_ROWS = 50_000
"""The most records that a sheet lists. A million rows with formulas take minutes to write and to open."""
_ROWS_OF_A_SHEET = 1_048_000
ONE = Number(1)

Product: TypeAlias = tuple[Expr, Expr]
"""A part of a term: what is summed over a group's records, and what that sum is multiplied by."""
_MOST_PRODUCTS = 32


@dataclass(frozen=True, eq=False)
class GroupSum(Derived):
    """A formula node for the sum of a term over the records that one row of the sheet stands for."""

    of: str | None

    @cached_property
    def log(self) -> str | None:
        return self.of


@dataclass(frozen=True, eq=False)
class DailyGroups:
    """A log's records in groups that share a day and other key columns. Each group is a row of the sheet."""

    keys: tuple[LogSymbol, ...]
    """The columns whose values are the same in all records of a group."""
    rows: NDArray[np.int64]
    """For each record, the index of its group, which is its row of the sheet."""
    terms_whole: bool
    """True if splitting the terms would give too many groups, so that each term is summed whole."""

    @cached_property
    def first_records(self) -> NDArray[np.intp]:
        """The position of each group's first record."""
        return np.unique(self.rows, return_index=True)[1]

    @cached_property
    def counts(self) -> NDArray[np.intp]:
        """The number of records in each group."""
        return np.bincount(self.rows)

    def add_up(self, values: Value) -> Value:
        """Return each group's sum, given a value for each record."""
        return float_array(np.bincount(self.rows, values))

    def sum_formula(self, term: Expr) -> Expr:
        """Return the formula for a term's sum over one group, in which factors and parameters stay live."""
        products = [(term, ONE)] if self.terms_whole else _split_term(term)
        terms = [_operation("*", GroupSum(summed, term.log), multiplier) for summed, multiplier in products]
        return reduce(lambda left, right: _operation("+", left, right), terms)


def group_by_day(records: Records, nodes: Iterable[Expr]) -> DailyGroups | None:
    """Return the groups in which a long log is summed, or None if it fits a sheet as it is.

    `nodes` are all the formulas that the workbook may compute. A log that has too many groups even with each
    term summed whole is refused.
    """
    if len(records) <= (_ROWS_OF_A_SHEET if records.log.rows == "register" else MOST_ROWS):
        return None
    if records.log.member is not None or records.log.rows.compares_across_days:
        return _group_by_series(records)
    log, matched, multiplier_columns = records.log, set[LogSymbol](), set[LogSymbol]()
    for node in nodes:
        if isinstance(node, Total | Mean | TotalBy) and node.term.log == log.name:
            for term in (weighted(node), node.weight) if isinstance(node, Mean) else (node.term,):
                multiplier_columns.update(
                    column for _, multiplier in _split_term(term) for column in _columns_read(multiplier)
                )
            if isinstance(node, TotalBy):
                matched.update(
                    _columns_read(node.key), _columns_read(ONE if node.where is None else node.where)
                )
        elif isinstance(node, Largest | RowLookup) and node.term.log == log.name:
            matched.update(column for part in node.parts for column in _columns_read(part))
    for terms_whole, most_groups in ((False, 4 * MOST_ROWS), (True, _ROWS_OF_A_SHEET)):
        keys = tuple(
            column
            for column in log.columns
            if column is log.time or column in matched or (column in multiplier_columns and not terms_whole)
        )
        groups = records.frame.groupby([key.name for key in keys], dropna=False, observed=True)
        if groups.ngroups <= most_groups:
            return DailyGroups(keys, np.asarray(groups.ngroup(), np.int64), terms_whole)
    raise Refusal(error("workbook.too-many-names", log=log.title, most=f"{_ROWS_OF_A_SHEET:,}"))


def _group_by_series(records: Records) -> DailyGroups:
    """Return a group for each member or series. Rows differ in their days, so terms are summed whole."""
    rows = np.unique(series_numbers(records), return_inverse=True)[1]
    if records.log.rows == "register" or rows.max() >= _ROWS_OF_A_SHEET:
        raise Refusal(error("workbook.too-many-names", log=records.log.title, most=f"{_ROWS_OF_A_SHEET:,}"))
    return DailyGroups(tuple(records.log.series), rows, terms_whole=True)


@cache
def _split_term(term: Expr) -> list[Product]:
    """Return a term as a sum of products, each of what the records alone give and of a multiplier.

    A term that would multiply out into many is left whole.
    """
    products = _multiplied_out(term)
    return products if len(products) <= _MOST_PRODUCTS else [(ONE, term)]


def _multiplied_out(term: Expr) -> list[Product]:
    if term.log is None:
        return [(ONE, term)]
    if _reads_only_records(term):
        return [(term, ONE)]
    match term:
        case Defined():
            return _split_term(term.definition)
        case Operation(operator="+", operands=(left, right)):
            return _split_term(left) + _split_term(right)
        case Operation(operator="-", operands=(left, right)):
            return _split_term(left) + [
                (summed, _operation("*", Number(-1), multiplier)) for summed, multiplier in _split_term(right)
            ]
        case Operation(operator="*", operands=(left, right)):
            return [
                (_operation("*", a, c), _operation("*", b, d))
                for a, b in _split_term(left)
                for c, d in _split_term(right)
            ]
        case Operation(operator="/", operands=(left, right)) if right.log and _reads_only_records(right):
            return [(_operation("/", summed, right), multiplier) for summed, multiplier in _split_term(left)]
        case Operation(operator="/", operands=(left, right)):
            return [(summed, _operation("/", multiplier, right)) for summed, multiplier in _split_term(left)]
    return [(ONE, term)]


def _reads_only_records(expr: Expr) -> bool:
    """Return whether a formula reads only constants and its own record, and no parameter or look-up."""
    operands = (node for node in walk(expr) if not isinstance(node, Number | Operation))
    return all(node.log and not isinstance(node, Lookup | RowLookup | TotalBy) for node in operands)


@cache
def _columns_read(expr: Expr) -> frozenset[LogSymbol]:
    """Return the columns that a per-row formula reads from its own record."""
    if isinstance(expr, LogSymbol):
        return frozenset({expr})
    parts = (
        (expr.on,)
        if isinstance(expr, TotalBy)
        else expr.asking
        if isinstance(expr, RowLookup)
        else expr.parts
    )
    return frozenset().union(*map(_columns_read, parts if expr.log else ()))


def _operation(operator: Operator, left: Expr, right: Expr) -> Expr:
    """Return the node for `left operator right`, leaving out a multiplication by `ONE`."""
    if operator == "*" and ONE in (left, right):
        return right if left is ONE else left
    measures = {"*": left.measure * right.measure, "/": left.measure / right.measure}
    return Operation(operator, (left, right), measures.get(operator, left.measure))
