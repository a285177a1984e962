"""Rows that pass for records until their figures are read: a form's unused rows, and totals with no label."""

from collections.abc import Mapping

import numpy as np

from sakugen.declare.logs import Column, Log, TextColumn
from sakugen.findings import Severity, finding
from sakugen.reading.cells.dates import Dates
from sakugen.reading.cells.numbers import Floats, Numbers
from sakugen.reading.finding_limits import capped
from sakugen.reading.formats.grid import Mask
from sakugen.reading.tables.classify_rows import Body
from sakugen.reading.tables.row_errors import RowErrors
from sakugen.reading.tables.total_rows import is_amount, unlabelled


def pass_over_unused_rows(
    faults: RowErrors, body: Body, numbers: Mapping[str, Numbers], dates: Dates | None
) -> None:
    """A form's formulas show 0 in rows with no date and no name, and on the 31st of April."""
    unused = faults.records & _nameless(body)
    if dates:
        unused &= ~(dates.exist[body.cells["date"].codes] | body.cells["date"].dittos())
    if unused.any() and not np.array_equal(unused, faults.records):
        for name, read in numbers.items():
            unused &= body.blank[name] | (read.under["."] == 0)[body.cells[name].codes]
        faults.records &= ~unused


def pass_over_bare_dates(faults: RowErrors, body: Body, log: Log) -> None:
    """A sheet laid out as a calendar has dates on which nothing was shipped. In a daily log they are gaps."""
    bare = faults.records & body.dated & (body.filled == 1) & ~body.numeric
    required = [name for name, h in body.header.headings.items() if h.wanted.required]
    if log.rows == "daily" or len(required) < 3 or not bare.any():
        return
    bare &= np.all([blank for name, blank in body.blank.items() if name != log.time.name], axis=0)
    if len(rows := np.flatnonzero(bare)):
        faults.records &= ~bare
        place = faults.place(rows[0], log.time.name)
        faults.findings.append(finding("warning", "reading.only-a-date", place, rows=faults.ranges(rows)))


def pass_over_unlabelled_totals(
    faults: RowErrors, body: Body, typed: Mapping[str, Floats], remarked: Mask
) -> Mask:
    """The rows of nothing but the sums of those above, if something else also sets them apart."""
    columns = (heading.wanted.column for heading in body.header.headings.values())
    sums = [typed[column.name] for column in columns if isinstance(column, Column) and is_amount(column)]
    nameless = faults.records & _nameless(body)
    unmarked = nameless & np.all([blank for name, blank in body.blank.items() if name not in typed], axis=0)
    alike = np.array_equal(unmarked, faults.records)
    candidates = faults.records & (remarked if alike else remarked | unmarked)
    severity: Severity = "note"
    # Then only its place sets the last row apart. With a date of its own, one sum could be chance.
    if not candidates.any() and nameless.any() and (alike or (len(sums) > 1 and nameless.sum() > 5)):
        candidates[np.flatnonzero(faults.records)[-1]] = True
        candidates, severity = candidates & nameless, "warning"
    if not candidates.any():
        return candidates
    totals = unlabelled(sums, faults.records & ~candidates, candidates)
    faults.records &= ~totals
    faults.findings += capped(
        np.flatnonzero(totals), lambda row: finding(severity, "reading.taken-for-a-total", body.place(row))
    )
    if 2 * remarked.sum() < faults.records.sum():  # or else it is the tag of a meter's channel
        faults.findings += capped(
            np.flatnonzero(remarked & faults.records),
            lambda row: finding("warning", "reading.perhaps-a-total", body.place(row)),
        )
    return totals


def _nameless(body: Body) -> Mask:
    nameless = np.ones(len(body), dtype=bool)
    for name, heading in body.header.headings.items():
        if isinstance(heading.wanted.column, TextColumn):
            nameless &= body.blank[name]
    return nameless
