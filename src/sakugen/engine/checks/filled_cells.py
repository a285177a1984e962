"""Reporting the cells that were filled, and blocking a year in which too many were."""

from collections.abc import Iterator

import numpy as np

from sakugen.declare.columns import Column, HighestAlike
from sakugen.engine.blank_wording import rule_in_row, unfillable_error
from sakugen.engine.gaps import Gap
from sakugen.engine.scope import Scope
from sakugen.engine.stake.measure import Stakes
from sakugen.findings import Finding, Place, error, finding
from sakugen.formula.evaluate import add_up, rounded
from sakugen.text import amount, figure, message


def gap_findings(scope: Scope) -> Iterator[Finding]:
    """Report the gaps in these records, and in the columns of other folders that the results read."""
    methodology = scope.year.methodology
    columns = [(scope, column) for column in methodology.columns.values()]
    for source, column in dict.fromkeys((*columns, *scope.result_trace)):
        if isinstance(column, Column):
            records, gap = source.records[column.of], source.gap_in(column)
            if gap is not None and np.isnan(gap.values).any() and not records.log.programme:
                yield unfillable_error(gap, records)
            if too_many := limit_error(column, source):
                yield too_many
            yield from () if gap is None else _filled_cell_warnings(gap, source, Stakes(scope))


def limit_error(column: Column, scope: Scope) -> Finding | None:
    """Return an error if more of a column was filled than the limit allows, by number or by mass.

    Rows in which nothing happened do not dilute the share, and material that no row covers adds to it.
    """
    scope = scope.as_read
    records, gap = scope.records[column.of], scope.gap_in(column)
    if records.log.programme:  # there the limit holds for each member, and blocks no period
        return None
    uncovered = 0.0
    if column.uncovered is not None and scope.folder == "logs":
        uncovered = float(np.nan_to_num(scope.figure(column.uncovered)))
    if isinstance(column.blank, HighestAlike) or (gap is None and not uncovered):
        return None
    if gap is not None and np.isnan(gap.values).all():  # nothing was filled, which is an error of its own
        return None
    filled = np.zeros(len(records), bool)
    counted = ~filled
    if gap is not None:
        filled[gap.positions] = True
        if (activity := records.log.activity(column)) is not None:
            counted = filled | (gap.unfilled.value(activity) != 0)
    by_number = by_mass = filled.sum() / (counted.sum() or 1)
    if records.log.row_size is not None:
        weights = scope.rows(records.log.row_size)
        by_mass = float(add_up(weights[filled])) / (float(add_up(weights)) or 1)
    by_mass = uncovered + (1 - uncovered) * by_mass
    share = max(by_number, by_mass)
    allowed = scope.year.methodology.rules.filled_limit
    if rounded(share) <= allowed:
        return None

    place, limit = None, figure(100 * allowed)
    if len(records):
        cell = records.place(int(filled.argmax()), column.name)
        place = Place(cell.file, cell.sheet, column=cell.column)
    if gap is None or (uncovered and by_mass > by_number):
        shares = {"share": figure(100 * share, 4), "uncovered": figure(100 * uncovered, 4)}
        return error("gaps.too-many-blanks.uncovered", place, log=records.log.title, limit=limit, **shares)
    by_size = "rows.by_days" if records.log.weight is None else "engine.by_mass"
    measure = message(by_size if by_mass > by_number else "engine.by_number")
    counts = {"filled": filled.sum(), "cells": counted.sum(), "share": figure(100 * share, 4)}
    return error("engine.too-many-blanks", place, measure=measure, limit=limit, **counts)


def _filled_cell_warnings(gap: Gap, source: Scope, stakes: Stakes) -> Iterator[Finding]:
    """Warn of each filled cell. Where a higher value was set aside, what that would cost is at stake."""
    column, records = gap.column, source.records[gap.column.of]
    tonnes: dict[int, float] = {}
    if (lowered := gap.recorded > gap.values).any():
        costs = stakes.of_cells(source, column, gap.positions[lowered], gap.recorded[lowered])
        tonnes = dict(zip(gap.positions[lowered].tolist(), costs.tolist(), strict=True))
    for position, value, recorded in zip(gap.positions, gap.values, gap.recorded, strict=True):
        if np.isnan(value):
            continue
        place, counted = records.place(position, column.name), amount(value, column.unit)
        if np.isnan(recorded):
            yield finding("warning", "engine.filled-cell", place, value=counted)
        elif recorded == 0 and column.zero_is_blank:
            yield finding("warning", "gaps.filled-cell.zero", place, value=counted)
        else:
            values = {"value": counted, "recorded": amount(recorded, column.unit)}
            rule = rule_in_row(gap, position)
            warning = finding("warning", "engine.filled-cell.set_aside", place, rule=rule, **values)
            yield warning.with_stake(tonnes[position]) if position in tonnes else warning
