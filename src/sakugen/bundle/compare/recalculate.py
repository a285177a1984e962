"""Calculates a workbook's formulas, as a spreadsheet does when it opens the file.

Only the functions that this release or an earlier one writes are known.
Every value is an array, a single cell's too, so array formulas need no rules of their own.
An error value is NaN, and an empty cell is None.
"""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from graphlib import TopologicalSorter
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from openpyxl.utils import column_index_from_string, range_to_tuple

from sakugen.analysis.sampling.factors import confidence_factor
from sakugen.bundle.compare.outcome import Unrecognised
from sakugen.bundle.compare.parse_formula import Node, parse_formula
from sakugen.bundle.compare.read_workbook import Address, WorkbookContent

Values: TypeAlias = NDArray[Any]
"""Floats if every value is a number or an error, and objects otherwise."""

_CELL = re.compile(r"([A-Z]{1,3})(\d+|@)")
_DAY_ZERO = np.datetime64("1899-12-30")


def _array(values: list[Any]) -> Values:
    return np.array(values, float if all(isinstance(value, float) for value in values) else object)


def _each(test: Callable[[Any], bool], values: Values) -> Values:
    return np.array([test(value) for value in values.tolist()], float)


def _is_error(values: Values) -> NDArray[np.bool_]:
    return np.asarray(values != values)


def _numbers(values: Values) -> Values:
    """Return values as operands of arithmetic, in which an empty cell is 0 and text is an error."""
    if values.dtype != object:
        return values
    return _array([math.nan if isinstance(value, str) else value or 0.0 for value in values.tolist()])


def _pooled(arguments: tuple[Values, ...]) -> Values:
    """Return all arguments' numbers and errors together. Text and empty cells are passed over."""
    kept = (
        v if v.dtype != object else v[_each(lambda one: isinstance(one, float), v) > 0] for v in arguments
    )
    return np.concatenate([*kept]).astype(float)


def _aggregate(function: Callable[[Values], Any]) -> Callable[..., Values]:
    def call(*arguments: Values) -> Values:
        numbers = _pooled(arguments)
        return np.array(
            [math.nan if np.isnan(numbers).any() else function(numbers) if len(numbers) else 0], float
        )

    return call


def _arithmetic(function: Callable[..., Any]) -> Callable[..., Values]:
    def call(*arguments: Values) -> Values:
        numbers = [*map(_numbers, arguments)]
        result = np.asarray(function(*numbers), float)
        return np.where(
            np.isfinite(result) & ~reduce(np.logical_or, map(np.isnan, numbers)), result, math.nan
        )

    return call


def _if(evaluate: Callable[[Node], Values], test: Node, then: Node, otherwise: Node | None = None) -> Values:
    """Return IF's value. As in a spreadsheet, a single test has only one of its branches calculated."""
    truth, blank = _numbers(evaluate(test)), _array([None])
    if len(truth) == 1 and not math.isnan(truth[0]):
        branch = then if truth[0] else otherwise
        return evaluate(branch) if branch else blank
    chosen = np.where(truth != 0, evaluate(then), evaluate(otherwise) if otherwise else blank)
    return np.where(np.isnan(truth), math.nan, chosen)


def _if_error(values: Values, otherwise: Values) -> Values:
    return np.where(_is_error(values), otherwise, values)


def _round(values: Values, digits: Values) -> Values:
    pairs = zip(*(array.tolist() for array in np.broadcast_arrays(values, digits)), strict=True)
    return np.array(
        [round(value, int(places)) if math.isfinite(places) else math.nan for value, places in pairs]
    )


def _exact(first: Values, second: Values) -> Values:
    left, right = (
        np.where(np.equal(values, np.array(None)), "", values.astype(object)) for values in (first, second)
    )
    return np.where(_is_error(first) | _is_error(second), math.nan, left == right)


def _joined(first: Values, second: Values) -> Values:
    def text(value: Any) -> str:
        return f"{value:.15g}" if isinstance(value, float) else value or ""

    pairs = zip(*(array.tolist() for array in np.broadcast_arrays(first, second)), strict=True)
    return _array([text(a) + text(b) if a == a and b == b else math.nan for a, b in pairs])


def _index(values: Values, position: Values) -> Values:
    return _rows(values, position, position)


def _rows(values: Values, first: Values, last: Values) -> Values:
    """Return the part of a range between two positions, which count from 1."""
    (top,), (bottom,) = _numbers(first), _numbers(last)
    return values[int(top) - 1 : int(bottom)] if 1 <= top <= bottom < len(values) + 1 else _array([math.nan])


def _match(wanted: Values, values: Values, is_sorted: Values) -> Values:
    """Return the position of the first equal number, or in a sorted range that of the last not above it."""
    numbers = _numbers(values)
    positions = np.flatnonzero(numbers <= wanted)[-1:] if is_sorted[0] else np.flatnonzero(numbers == wanted)
    return _array([positions[0] + 1.0 if len(positions) else math.nan])


def _gamma_quantile(probability: Values, shape: Values, scale: Values) -> Values:
    (share,), (errors,) = probability.tolist(), (shape - 1).tolist()
    return scale * (confidence_factor(share, errors) if 0.5 <= share < 1 and 0 <= errors < 1e4 else math.nan)


def _calendar(days: Values, unit: str) -> Values:
    """Return the year ("Y"), month ("M") or day ("D") that serial numbers of days fall in."""
    return np.asarray(_DAY_ZERO + np.nan_to_num(days).astype(int), f"datetime64[{unit}]")


def _date(year: Values, month: Values, day: Values) -> Values:
    months = np.nan_to_num((year - 1970) * 12 + month - 1).astype(int).astype("datetime64[M]")
    return np.asarray((months.astype("datetime64[D]") - _DAY_ZERO).astype(int) + day - 1)


_FUNCTIONS: Mapping[str, Callable[..., Values]] = {
    "+": _arithmetic(np.add),
    "-": _arithmetic(np.subtract),
    "*": _arithmetic(np.multiply),
    "/": _arithmetic(np.divide),
    "^": _arithmetic(np.power),
    "=": _arithmetic(np.equal),
    "<": _arithmetic(np.less),
    "<=": _arithmetic(np.less_equal),
    ">": _arithmetic(np.greater),
    ">=": _arithmetic(np.greater_equal),
    "ABS": _arithmetic(np.abs),
    "INT": _arithmetic(np.floor),
    "MOD": _arithmetic(np.mod),
    "GAMMAINV": _arithmetic(_gamma_quantile),
    "EXP": _arithmetic(np.exp),
    "LN": _arithmetic(np.log),
    "LOG10": _arithmetic(np.log10),
    "DATE": _arithmetic(_date),
    "YEAR": _arithmetic(lambda days: _calendar(days, "Y").astype(int) + 1970),
    "MONTH": _arithmetic(lambda days: _calendar(days, "M").astype(int) % 12 + 1),
    "DAY": _arithmetic(lambda days: (_calendar(days, "D") - _calendar(days, "M")).astype(int) + 1),
    "NOT": _arithmetic(np.logical_not),
    "ROUND": _arithmetic(_round),
    "SUM": _aggregate(math.fsum),
    "MIN": _aggregate(np.min),
    "MAX": _aggregate(np.max),
    "AND": _aggregate(np.all),
    "OR": _aggregate(np.any),
    "COUNT": lambda *ranges: np.array([np.isfinite(_pooled(ranges)).sum()], float),
    "COUNTIF": lambda values, wanted: np.array([(_pooled((values,)) == wanted).sum()], float),
    "ROWS": lambda values: np.array([len(values)], float),
    "LARGE": lambda values, rank: _index(-np.sort(-_pooled((values,))), rank),
    "MATCH": _match,
    "INDEX": _index,
    "INDEX:INDEX": _rows,
    "IFERROR": _if_error,
    "ISERROR": lambda values: _is_error(values).astype(float),
    "ISBLANK": lambda values: _each(lambda value: value is None, values),
    "ISNUMBER": lambda values: _each(lambda value: isinstance(value, float) and value == value, values),
    "ISTEXT": lambda values: _each(lambda value: isinstance(value, str), values),
    "EXACT": _exact,
    "&": _joined,
    "NA": lambda: np.array([math.nan]),
}


def named_cells(workbook: WorkbookContent, name: str) -> list[Address]:
    """Return the cells that a defined name refers to: one cell, or a part of one column."""
    sheet, (left, top, right, bottom) = range_to_tuple(workbook.names[name])
    if left != right or not (left and top and bottom) or bottom - top > len(workbook.cells):
        raise ValueError(name)
    return [(sheet, row, left) for row in range(top, bottom + 1)]


def recalculate(
    workbook: WorkbookContent, edits: Mapping[Address, float] | None = None
) -> dict[Address, Any]:
    """Return the value of every cell, with each formula calculated and `edits` typed over some constants.

    Raise Unrecognised if a formula is circular, or is not of a kind that sakugen writes.
    """
    values: dict[Address, Any] = {address: cell.value for address, cell in workbook.cells.items()} | {
        **(edits or {})
    }
    ranges: dict[str, Values] = {}

    def target(reference: str, at: Address) -> Address | str:
        name, _, position = reference.partition("#")
        if position:
            return members[name][int(position) - 1]
        cell = _CELL.fullmatch(reference)
        return (
            (at[0], at[1] if cell[2] == "@" else int(cell[2]), column_index_from_string(cell[1]))
            if cell
            else reference
        )

    def evaluate(node: Node, at: Address) -> Values:
        if node.constant is not None:
            return _array([node.constant])
        if node.text == "ROW" and node.operands:
            source = target(node.operands[0].text, at)
            return np.array(
                [row for _, row, _ in (members[source] if isinstance(source, str) else [source])], float
            )
        if node.text == "IF" and node.operands:
            return _if(lambda operand: evaluate(operand, at), *node.operands)
        if node.operands is not None:
            return _FUNCTIONS[node.text](*(evaluate(operand, at) for operand in node.operands))
        source = target(node.text, at)
        return ranges[source] if isinstance(source, str) else _array([values.get(source)])

    try:
        members = {name: named_cells(workbook, name) for name in workbook.names}
        order: TopologicalSorter[Address | str] = TopologicalSorter({**members})
        trees = {}
        for address, cell in workbook.cells.items():
            if cell.formula is not None:
                # With `@` for the formula's own row, the formulas of a column are parsed once.
                trees[address], references = parse_formula(_with_own_row_marked(cell.formula, address[1]))
                order.add(address, *(target(reference, address) for reference in references))
        _refuse_unknown_functions(trees.values())
        with np.errstate(all="ignore"):
            for step in order.static_order():
                if isinstance(step, str):
                    ranges[step] = _array([values.get(address) for address in members[step]])
                elif step in trees:
                    (value,) = evaluate(trees[step], step).tolist()
                    values[step] = 0.0 if value is None else value
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError) as exc:
        raise Unrecognised("bundle.unknown_formula") from exc
    return values


def _refuse_unknown_functions(trees: Iterable[Node]) -> None:
    """Raise Unrecognised if a formula has an unknown function, even in a branch that is not taken."""
    distinct = {id(tree): tree for tree in trees}.values()
    if {name for tree in distinct for name in tree.functions()} - {*_FUNCTIONS, "IF", "ROW"}:
        raise Unrecognised("bundle.unknown_formula")


def _with_own_row_marked(formula: str, row: int) -> str:
    def mark(match: re.Match[str]) -> str:
        return f"{match[1]}@" if match[2] == str(row) else match[0]

    return re.sub(r'"[^"]*"|\b([A-Z]{1,3})(\d+)\b(?![(.])', mark, formula)
