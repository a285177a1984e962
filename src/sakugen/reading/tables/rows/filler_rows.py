"""Passing over rows that only look like records: a form's unused rows, and totals with no label."""

from collections.abc import Mapping

import numpy as np

from sakugen.declare.logs import Log
from sakugen.findings import Severity, finding
from sakugen.reading.cells.dates import Dates
from sakugen.reading.cells.numbers import Numbers
from sakugen.reading.finding_limits import capped
from sakugen.reading.formats.grid import Mask
from sakugen.reading.tables.body import Body
from sakugen.reading.tables.cell_states import Reason
from sakugen.reading.tables.layout.sections import is_figure, is_the_title_again
from sakugen.reading.tables.row_errors import RowErrors
from sakugen.reading.tables.rows.classify_rows import row_not_read
from sakugen.reading.tables.sums import is_amount, unlabelled_totals
from sakugen.reading.tables.table import Table
from sakugen.reading.tables.words import vocabulary
from sakugen.reading.tables.words.wording import normalize
from sakugen.text import Text, fold

FILL_IN_HEADER = Text("Rows left unfilled are not read", "未記入の行は読み込まれません")
"""The header that marks a file of missing rows. Stored files are read by it, so it must never change."""
_LONGEST_FOOT = 200


def pass_over_page_titles(table: Table) -> None:
    """Leave out the title of each further page, whose page number may stand in a column of numbers."""
    body = table.body
    if "date" not in body.cells or not body.header.titles:
        return
    titles = table.records & ~body.dated & ~body.blank["date"] & ~body.cells["date"].dittos()
    for row in np.flatnonzero(titles).tolist():
        cells = body.grid.row(body.header.end + row)
        titles[row] = not any(map(is_figure, cells.values())) and is_the_title_again(cells, body.header)
    table.errors.leave_out(titles, Reason.NOTE)


def pass_over_comparisons(table: Table, totals: Mask) -> None:
    """Leave out the undated rows above and below the dated ones that give limits, comparisons or breakdowns.

    Their label must say so, as 規格値 or 前月 does, or their figures must be limits. Where a row can only
    earn, it is enough that it follows the total, and a warning says that it is not read.
    """
    body = table.body
    if "date" not in body.cells or not body.dated.any():
        return
    start, end = int(body.dated.argmax()), len(body) - int(body.dated[::-1].argmax())
    around = [*range(min(start, _LONGEST_FOOT)), *range(end, min(len(body), end + _LONGEST_FOOT))]
    in_summary = False
    compares, unread = np.zeros((2, len(body)), dtype=bool)
    for row in around if table.records[around].any() else ():
        first = next(iter(body.grid.row(body.header.end + row).values()), "")
        label = "" if is_figure(first) else normalize(first)
        figures = [normalize(body.cells[name][row]) for name in table.numbers if not body.blank[name][row]]
        is_limit = bool(figures) and all(map(vocabulary.LIMIT.search, figures))
        # At the head of an inventory, 前月分 may be a late entry.
        is_labelled = vocabulary.COMPARISON.search(label) and (row >= end or not table.log.repeats_count)
        if not table.records[row]:
            in_summary |= row >= end and bool(totals[row] or vocabulary.SUMMARY.search(label))
        elif (is_labelled or is_limit) and (table.only_earns or not body.blank["date"][row]):
            compares[row] = True
        else:
            unread[row] = in_summary and table.only_earns
    table.errors.leave_out(compares | unread, Reason.STATISTIC)
    table.errors.findings += capped(
        np.flatnonzero(unread), lambda row: row_not_read(body.grid, body.header.end + row)
    )


def pass_over_empty_rows(table: Table, numbers: Mapping[str, Numbers], dates: Dates | None) -> None:
    """Leave out the rows that a form or a calendar has, and in which nothing was recorded."""
    _pass_over_unused_rows(table.errors, table.body, numbers, dates)
    _pass_over_unfilled_rows(table.errors, table.body, table.log)
    _pass_over_bare_dates(table.errors, table.body, table.log)
    _pass_over_days_off(table)


def _pass_over_unused_rows(
    errors: RowErrors, body: Body, numbers: Mapping[str, Numbers], dates: Dates | None
) -> None:
    """Leave out a form's unused rows: zeros that lack the name of a record, or a day that exists."""
    unused = errors.records & body.nameless
    if dates:
        has_a_day = dates.exist[body.cells["date"].codes] | body.cells["date"].dittos()
        unused &= ~has_a_day | (body.numeric & bool(body.header.required_names))
    if unused.any() and not np.array_equal(unused, errors.records):
        for name, parsed in numbers.items():
            unused &= body.blank[name] | (parsed.under["."] == 0)[body.cells[name].codes]
        errors.leave_out(unused, Reason.UNUSED_ROW)


def _pass_over_unfilled_rows(errors: RowErrors, body: Body, log: Log) -> None:
    """Leave out the rows of a file of missing rows that still hold only their names and days.

    Read as blanks, they would count against their members, and clash with the figures when those come.
    """
    marks = {fold(FILL_IN_HEADER.en), fold(FILL_IN_HEADER.ja)}
    if any(fold(body.header.text(index)) in marks for index in body.header.stacks):
        to_fill = [c.name for c in log.fields if c not in log.series and c.name in body.blank]
        unfilled = np.all([errors.records, ~body.numeric, *(body.blank[name] for name in to_fill)], axis=0)
        errors.leave_out(unfilled, Reason.UNUSED_ROW)


def _pass_over_bare_dates(errors: RowErrors, body: Body, log: Log) -> None:
    """Leave out, with a warning, the rows that hold only a date.

    A sheet laid out as a calendar has dates on which nothing was shipped. In a daily log they are gaps, and
    stay.
    """
    bare = errors.records & body.dated & (body.filled == 1) & ~body.numeric
    required = [name for name, heading in body.header.headings.items() if heading.wanted.required]
    if log.rows == "daily" or len(required) < 3 or not bare.any():
        return
    bare &= np.all([blank for name, blank in body.blank.items() if name != log.time.name], axis=0)
    if len(rows := np.flatnonzero(bare)):
        errors.leave_out(bare, Reason.UNUSED_ROW)
        place = errors.place(rows[0], log.time.name)
        warning = finding("warning", "reading.only-a-date", place, rows=errors.ranges(rows))
        errors.findings.append(warning.about_rows(errors.numbers(rows)))


def _pass_over_days_off(table: Table) -> None:
    """Leave out a daily log's rows that have no figure and a remark such as 休転.

    Such a day is then one without a row, which is a warning unless the project declares it idle.
    """
    body = table.body
    if table.log.rows != "daily" or table.settlements.export:
        return
    empty = np.flatnonzero(np.all([table.records, *(body.blank[name] for name in table.numbers)], axis=0))
    off = np.zeros(len(body), dtype=bool)
    for index in body.others if len(empty) else ():
        off[empty] |= (
            table.column(index).take(empty).where(lambda cell: vocabulary.DAY_OFF.fullmatch(normalize(cell)))
        )
    table.errors.leave_out(off, Reason.UNUSED_ROW)


def pass_over_unlabelled_totals(table: Table, remarked: Mask) -> Mask:
    """Leave out and return the rows that only add up those above, if something else sets them apart."""
    errors, body, typed = table.errors, table.body, table.values
    sums = [typed[name] for name, column in table.numbers.items() if is_amount(column)]
    nameless = errors.records & body.nameless
    unmarked = nameless & np.all([blank for name, blank in body.blank.items() if name not in typed], axis=0)
    alike = np.array_equal(unmarked, errors.records)
    candidates = errors.records & (remarked if alike else remarked | unmarked)
    severity: Severity = "note"
    # Then only its place sets the last row apart. With a date of its own, one sum could be chance.
    if not candidates.any() and nameless.any() and (alike or (len(sums) > 1 and nameless.sum() > 5)):
        candidates[np.flatnonzero(errors.records)[-1]] = True
        candidates, severity = candidates & nameless, "warning"
    if not candidates.any():
        return candidates
    totals = unlabelled_totals(sums, errors.records & ~candidates, candidates)
    errors.leave_out(totals, Reason.TOTAL)
    errors.findings += capped(
        np.flatnonzero(totals), lambda row: finding(severity, "reading.taken-for-a-total", body.place(row))
    )
    if 2 * remarked.sum() < errors.records.sum():  # or else it is the tag of a meter's channel
        errors.findings += capped(
            np.flatnonzero(remarked & errors.records),
            lambda row: finding("warning", "reading.perhaps-a-total", body.place(row)),
        )
    return totals
