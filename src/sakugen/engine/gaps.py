"""Filling blank cells. No blank is a silent zero: its column's rule fills it, and a finding reports it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from sakugen.declare.logs import AnyColumn, Assume, Column, Highest, WorstRate
from sakugen.declare.symbols import Equation
from sakugen.findings import Finding, Place, error, finding
from sakugen.formula.evaluate import Evaluator, Value, add_up, figures, rounded
from sakugen.formula.nodes import walk
from sakugen.formula.printing import written
from sakugen.inputs.inputs import Logs
from sakugen.inputs.records import Records
from sakugen.text import EMPTY, Text, amount, figure, listing, message

FILLED_LIMIT = 0.10
"""The largest share of a column's cells that may be filled before the year is blocked."""


@dataclass(frozen=True, eq=False)
class Gap:
    """The cells of one column that were filled, and the values that they were given."""

    column: Column
    positions: NDArray[np.intp]
    """The indices of their rows."""
    values: Value
    """The value that each cell was given, or NaN where there was nothing to fill it from."""
    recorded: Value
    """What each cell held: NaN for a blank, or a value that was set aside as not valid."""
    unfilled: Evaluator
    """Evaluates formulas over the records as they were before any cell was filled."""


def fill(logs: Logs, unfilled: Evaluator) -> tuple[Logs, tuple[Gap, ...]]:
    """Return the records with their blanks filled, and a Gap for each column that had any.

    `unfilled` evaluates the records as given, so a rule sees only recorded values, never filled ones.
    """
    filled, gaps = dict(logs), []
    for name, records in logs.items():
        for column in records.log.columns:
            if isinstance(column, Column) and (gap := _find_gap(column, unfilled)):
                values = unfilled.value(column).copy()
                values[gap.positions] = gap.values
                filled[name] = replace(records, frame=filled[name].frame.assign(**{column.name: values}))
                gaps.append(gap)
    return filled, tuple(gaps)


def as_recorded(logs: Logs, gaps: Iterable[Gap]) -> Logs:
    """Return the records as they were before `fill` filled these gaps."""
    restored = dict(logs)
    for gap in gaps:
        records, name = restored[gap.column.of], gap.column.name
        values = figures(records.frame[name]).copy()
        values[gap.positions] = gap.recorded
        restored[gap.column.of] = replace(records, frame=records.frame.assign(**{name: values}))
    return restored


def _find_gap(column: Column, unfilled: Evaluator) -> Gap | None:
    """Apply the column's rule for blanks. Return None if it has no rule that fills, or nothing to fill."""
    recorded = unfilled.value(column)
    blank = np.isnan(recorded)
    match column.blank:
        case Assume(value=value):
            substitute = figures(value)
        case WorstRate(per=per):
            activity = unfilled.value(per)
            active = activity > 0
            worst = _highest(recorded[active & ~blank] / activity[active & ~blank])
            substitute = np.where(active, activity * worst, _highest(recorded[~blank]))
        case Highest(valid=valid):
            blank = blank if valid is None else blank | (unfilled.value(valid) != 1)
            substitute = figures(_highest(recorded[~blank]))
        case _:
            return None
    if not blank.any():
        return None
    return Gap(
        column,
        np.flatnonzero(blank),
        np.broadcast_to(substitute, blank.shape)[blank],
        recorded[blank],
        unfilled,
    )


def _highest(values: Value) -> float:
    return float(values.max()) if len(values) else np.nan


def gap_findings(gap: Gap, records: Records) -> Iterator[Finding]:
    """Warn of each filled cell, and give an error if a cell cannot be filled or too many had to be."""
    column, log = gap.column, records.log
    first_cell = records.place(gap.positions[0], column.name)
    whole_column = Place(first_cell.file, first_cell.sheet, column=first_cell.column)
    if np.isnan(gap.values).any():
        yield unfillable_error(gap, records)
    shares = {"engine.by_number": len(gap.positions) / len(records)}
    if log.weight is not None:
        weights = figures(records.frame[log.weight.name])
        shares["engine.by_mass"] = float(add_up(weights[gap.positions])) / (float(add_up(weights)) or 1)
    measure_key, share = max(shares.items(), key=lambda item: item[1])
    if rounded(share) > FILLED_LIMIT and not np.isnan(gap.values).all():
        counts = {"filled": len(gap.positions), "cells": len(records), "share": figure(100 * share, 4)}
        yield error("engine.too-many-blanks", whole_column, measure=message(measure_key), **counts)
    for position, value, recorded in zip(gap.positions, gap.values, gap.recorded, strict=True):
        if not np.isnan(value):
            yield finding(
                "warning",
                "engine.filled-cell" if np.isnan(recorded) else "engine.filled-cell.set_aside",
                records.place(position, column.name),
                value=amount(value, column.unit),
                recorded=amount(recorded, column.unit),
                rule=EMPTY if np.isnan(recorded) else _rule_in_row(gap, position),
            )


def unfillable_error(gap: Gap, records: Records) -> Finding:
    """Return the error for the first cell of the gap that there was nothing to fill from."""
    position = int(gap.positions[np.isnan(gap.values).argmax()])
    place = records.place(position, gap.column.name)
    return error("engine.nothing-to-fill-from", place, rule=_rule_in_row(gap, position))


def _rule_in_row(gap: Gap, position: int) -> Text:
    """Word the column's rule for blanks, with the row's own figures if its validity depends on them."""
    blank = gap.column.blank
    if not isinstance(blank, Highest) or blank.valid is None:
        return blank_rule(gap.column)
    symbols = (node for node in walk(blank.valid) if isinstance(node, Column | Equation) and node.log)
    cells = (
        message(
            "words.at",
            place=symbol.title,
            message=amount(float(gap.unfilled.value(symbol)[position]), symbol.unit, 3),
        )
        for symbol in symbols
    )
    return blank_rule(gap.column) + message("engine.in_this_row", cells=listing(cells))


def blank_rule(column: AnyColumn) -> Text:
    """Return a sentence that says what becomes of a blank cell in this column.

    Findings, reports, templates and forms all take the rule's wording from here.
    """
    if not isinstance(column, Column):
        return message("engine.blank_allowed" if column.optional else "engine.blank_refused")
    if column.default is not None:  # the reader fills it in, so no other rule ever sees a blank
        return message("engine.blank_assumed", value=amount(column.default, column.unit))
    if column.stand_ins:
        return message("engine.blank_instead", columns=listing(other.title for other in column.stand_ins))
    match column.blank:
        case Assume(value=value):
            return message("engine.blank_assumed", value=amount(value, column.unit))
        case WorstRate(per=per):
            return message("engine.blank_worst_rate", per=per.title)
        case Highest(valid=None):
            return message("engine.blank_highest")
        case Highest(valid=valid) if valid is not None:
            return message("engine.blank_highest_valid", valid=written(valid))
        case None:
            return message("engine.blank_refused")
    return message("engine.blank_unknown")
