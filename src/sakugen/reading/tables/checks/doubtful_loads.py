"""Refuse rows that may not be real loads: stock adjustments, parts of a load, and slips issued again."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from sakugen.reading.cells.lazy_pattern import LazyPattern
from sakugen.reading.formats.grid import Mask
from sakugen.reading.row_groups import group_numbers
from sakugen.reading.tables.table import Table
from sakugen.reading.tables.words import vocabulary
from sakugen.reading.tables.words.wording import by_shape, normalize

_MARK_AFTER_SLIP = LazyPattern(r"(?<=\d)[-_ ]?(?:\(\D+\)|[^\W\d_]+|['*※])$")
_BRANCH = LazyPattern(r"(?<=\d)(?:[-_]\w{1,2}|[^\W\d]|')$")


def check_no_loads(table: Table) -> None:
    """Refuse such rows in a log of loads. One more row of emissions earns nothing, and is not asked about."""
    if not table.settlements.dated or table.log.rows == "daily" or table.log.repeats_count:
        return
    names = [heading.index for heading in table.header.names.values()]
    slips = table.header.headings.get(table.log.key.name) if table.log.key is not None else None
    for index in (*names, *table.unread()):
        stock, part, past, again = _saying(
            table,
            index,
            vocabulary.STOCK_ADJUSTMENT.fullmatch,
            vocabulary.OF_WHICH.fullmatch,
            vocabulary.ANOTHER_YEAR.fullmatch,
            vocabulary.ISSUED_AGAIN.search,
        )
        twins = again & _has_a_twin(table) if again.any() else again
        revisions = again & ~twins & ~table.is_settled(index)
        if slips and index == slips.index:
            twins = twins | _marked_copies(table, index)
            revisions |= _saying(table, index, vocabulary.VERSION_SUFFIX.search)[0]
        if slips:
            replaced = _replaced(table, slips.index, index, revisions)
            _refuse(table, "doubts.unknown-kind.revised", slips.index, replaced)
        for key, rows in (
            ("doubts.unknown-kind.stock", stock),
            ("doubts.unknown-kind.part", part if index in names else part | _breakdowns(table, index)),
            ("doubts.unknown-kind.year", past),
            ("doubts.unknown-kind.reissued", twins),
        ):
            _refuse(table, key, index, rows)


def _refuse(table: Table, key: str, index: int, rows: Mask) -> None:
    if rows.any():
        rows = rows & table.open_rows(index) & table.has_figures()
        table.report_rows("error", key, index, rows, ("skip", "count"))


def _saying(table: Table, index: int, *tests: Callable[[str], object]) -> list[Mask]:
    """Return, for each test, the rows whose normalised text in a column passes it."""
    wordings = by_shape(table.column(index))
    texts = [normalize(cell) if isinstance(cell, str) else "" for cell in wordings.values]
    return [np.array([bool(test(text)) for text in texts], dtype=bool)[wordings.codes] for test in tests]


def _marked_copies(table: Table, index: int) -> Mask:
    """Return the records that repeat another's date, figures and slip, but for any mark after the slip."""
    (marked,) = _saying(table, index, _MARK_AFTER_SLIP.search)
    if not marked.any() or 2 * marked.sum() > table.records.sum():
        return np.zeros_like(marked)
    slips = table.column(index)
    stems = pd.factorize(
        np.array([_MARK_AFTER_SLIP.sub("", normalize(slip)) for slip in slips.values], dtype=object)
    )[0]
    rows = _figures(table).assign(stem=stems[slips.codes])[table.records]
    groups = group_numbers(rows, list(rows.columns))
    copies = np.zeros_like(marked)
    copies[table.records] = np.isin(groups, groups[~marked[table.records]])
    return copies & marked


def _replaced(table: Table, slip_index: int, index: int, revisions: Mask) -> Mask:
    """Return the rows that revisions may replace: S-903, for the slip S-903-R1 or the remark S-903の差替."""
    slips, originals = table.column(slip_index), set()
    for row in np.flatnonzero(revisions & table.records).tolist():
        slip = normalize(slips[row])
        named = re.findall(r"[a-z\d][-a-z\d/]{2,}", normalize(table.column(index)[row]))
        originals |= {vocabulary.VERSION_SUFFIX.sub("", slip), _BRANCH.sub("", slip), *named} - {slip, ""}
    return slips.where(lambda slip: normalize(slip) in originals) if originals else np.zeros_like(revisions)


def _breakdowns(table: Table, index: int) -> Mask:
    """Return the runs of rows that a column has words for, and that add up to the same day's load above."""
    cells = table.column(index)
    filled = (table.records | table.is_settled(index)) & ~cells.blank_rows
    parts = np.zeros_like(filled)
    if len(table.amounts) != 1 or "date" not in table.values or filled.all() or not filled.any():
        return parts
    (name,) = table.amounts
    amounts, days = table.values[name], table.values["date"]
    starts, ends = np.flatnonzero(np.diff(filled, prepend=False, append=False)).reshape(-1, 2).T
    sums = np.r_[0, np.nan_to_num(amounts).cumsum()]
    fit = (
        (starts > 0) & (ends - starts > 1) & table.records[starts - 1] & (days[starts - 1] == days[ends - 1])
    )
    fit &= np.isclose(sums[ends] - sums[starts], amounts[starts - 1], rtol=1e-6)
    for start, end in zip(starts[fit], ends[fit], strict=True):
        parts[start:end] = True
    return parts


def _figures(table: Table) -> pd.DataFrame:
    return pd.DataFrame(
        {name: table.values[name] for name in ("date", *table.numbers) if name in table.values}
    )


def _has_a_twin(table: Table) -> Mask:
    """Return the records with another's date and figures."""
    twins = np.zeros_like(table.records)
    twins[table.records] = _figures(table)[table.records].duplicated(keep=False)
    return twins
