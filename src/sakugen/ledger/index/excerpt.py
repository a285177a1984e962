"""Choose the days of a log that one entry can affect, and take their rows and journal lines from the index.

The reader compares a row only with rows of the same day or key. So the excerpt is the entry's days, and every
day that a shared key or a correction links to them. Three things do reach across days, and each widens the
excerpt if the entry or the journal could change it:

- which columns a file has a value in (`_surely_filled`);
- which columns the log has at all (`_headers`);
- whether keys that differ in leading zeros are compared, which they are unless the log is one file.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sakugen.declare.columns import TextColumn
from sakugen.declare.logs import Log
from sakugen.inputs.journal import JOURNAL_FILE
from sakugen.inputs.records import Records, RecordSource
from sakugen.ledger.index.cached import LogIndex
from sakugen.ledger.index.files import FileIndex, PackedPart
from sakugen.ledger.index.journal import NOW, WAS, JournalIndex
from sakugen.ledger.index.keys import (
    NO_KEY,
    Numbers,
    day_numbers,
    day_texts,
    hashed_isin,
    may_differ_in_zeros,
)
from sakugen.reading.formats import limits
from sakugen.reading.formats.grid import Mask
from sakugen.reading.logs.assemble import zero_when_idle

_MOST_DAYS = 1000
"""An excerpt of more days saves little, and its days might not fit in one SQL statement."""


@dataclass(frozen=True, eq=False)
class LogExcerpt:
    """Some days of a log, as the reader needs them."""

    days: Sequence[str] | None
    """None if it is the whole log."""
    parts: Sequence[Records]
    lines: Sequence[tuple[int, bytes]]
    """The journal's lines for these days, each with its number."""


def excerpt_for(log: Log, index: LogIndex, entry: Mapping[str, Any]) -> LogExcerpt:
    """Return the part of a log that an entry, given as a JSON object, is to be checked against."""
    if log.rows.compares_across_days:
        return whole_log(log, index)
    files, journal = index.files, index.journal + JournalIndex.of(log, [entry])
    headers = _headers(log, files, journal)
    zeros_matter = len(files.parts) <= 1 and may_differ_in_zeros(files.digit_shapes | journal.digit_shapes)
    if headers is None or zeros_matter or len(files.days) + journal.length > limits.ROWS:
        return whole_log(log, index)
    days, filled = journal.days[-1], dict[PackedPart, frozenset[str]]()
    while True:
        days, rows, lines = _linked(days, files, journal)
        if len(days) > _MOST_DAYS:
            return whole_log(log, index)
        new_parts = [
            part for part in files.parts if part not in filled and rows[part.start : part.stop].any()
        ]
        filled |= {part: _surely_filled(log, part, files, journal) for part in new_parts}
        doubtful = [files.days[part.start : part.stop] for part in new_parts if filled[part] != part.filled]
        if not doubtful:
            break
        days = np.concatenate([days, *doubtful])
    parts = [
        part.excerpt(log, np.flatnonzero(rows[part.start : part.stop]), filled[part])
        for part in files.parts
        if part in filled
    ]
    rest = _rest_of_log(log, files, headers)
    return LogExcerpt(day_texts(log, days), [*parts, rest], list(index.journal.lines(lines[:-1])))


def whole_log(log: Log, index: LogIndex) -> LogExcerpt:
    """Return every row and every journal line of a log."""
    parts = [part.excerpt(log, None, frozenset()) for part in index.files.parts]
    return LogExcerpt(None, parts, list(index.journal.lines(np.ones(len(index.journal.numbers), bool))))


def _linked(days: Numbers, files: FileIndex, journal: JournalIndex) -> tuple[Numbers, Mask, Mask]:
    """Return these days with all that keys and corrections link to them, and their rows and lines."""
    days = np.unique(days)
    while True:
        rows, lines = hashed_isin(files.days, days), hashed_isin(journal.days, days).any(axis=1)
        keys = np.append(files.keys[rows], journal.keys[lines])
        if len(keys := keys[keys != NO_KEY]):
            rows, lines = (
                rows | hashed_isin(files.keys, keys),
                lines | hashed_isin(journal.keys, keys).any(axis=1),
            )
        linked = np.unique(np.concatenate([days, files.days[rows], journal.days[lines].ravel()]))
        if len(linked) == len(days):
            return days, rows, np.asarray(lines)
        days = linked


def _surely_filled(log: Log, part: PackedPart, files: FileIndex, journal: JournalIndex) -> frozenset[str]:
    """Return the columns of a file that still have a value, whatever the journal has withdrawn or blanked.

    A correction reaches all of a file's rows under its key, or else one row of its day. So a column is safe
    if it has more values under other keys than there are corrections without a key on those values' days.
    """
    days, keys = files.days[part.start : part.stop], files.keys[part.start : part.stop]
    corrected_days, corrected_keys = (
        side[~journal.is_typed_row, WAS] for side in (journal.days, journal.keys)
    )
    if log.rows == "daily":
        # The reader also drops the empty rows of idle days.
        safe = ~hashed_isin(days, np.append(corrected_days, day_numbers(log, list(files.idle))))
    elif isinstance(log.key, TextColumn) and log.key.name in part.filled:
        safe = ~hashed_isin(keys, corrected_keys[corrected_keys != NO_KEY])
        corrected_days = corrected_days[corrected_keys == NO_KEY]
    else:
        safe = np.ones(len(days), bool)

    def survives(name: str) -> bool:
        values = safe & part.has_value(name)
        count = np.count_nonzero(values)
        return bool(count > len(corrected_days) or count > hashed_isin(corrected_days, days[values]).sum())

    return frozenset(filter(survives, part.filled))


def _headers(log: Log, files: FileIndex, journal: JournalIndex) -> frozenset[str] | None:
    """Return the columns that the log has both before and after the last line, or None if that is unsure.

    Blanks are refused only in a column that the log has, and an idle day counts as 0 only in such a column. A
    column that no file has is there for as long as some typed row gives it.
    """
    corrections = ~journal.is_typed_row
    corrected_keys = journal.keys[corrections, WAS]
    lasting = journal.is_typed_row & ~hashed_isin(journal.days[:, NOW], journal.days[corrections, WAS])
    lasting &= ~hashed_isin(journal.keys[:, NOW], corrected_keys[corrected_keys != NO_KEY])
    lasting[-1] = False
    headers = set(files.headers)
    for position, column in enumerate(log.columns):
        if column.name in headers or (column.optional and column.name not in zero_when_idle(log, files.idle)):
            continue
        giving = journal.fills[:, position] if column.optional else journal.fills.any(axis=1)
        if (giving & lasting).any():
            headers.add(column.name)
        elif giving.any():
            return None
    return frozenset(headers)


def _rest_of_log(log: Log, files: FileIndex, headers: frozenset[str]) -> Records:
    """Return a part with no rows that stands for all other days: it has their headers and their spellings."""
    empty = Records.empty(log)
    frame = empty.frame.assign(**{name: names.unpack() for name, names in files.spellings.items()})
    return replace(empty, frame=frame, sources=(RecordSource(JOURNAL_FILE, headers={n: n for n in headers}),))
