"""Merge the files of one log into one table, in which a repeated row counts once.

A row is compared only with rows of the same day or key. The ledger relies on that to check an entry against
an excerpt of the log.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from sakugen.declare.columns import Column, TextColumn
from sakugen.declare.logs import Log
from sakugen.findings import Finding, Place, error, finding
from sakugen.formula import units
from sakugen.inputs.records import ROW, SOURCE, Records, RecordSource
from sakugen.reading.cells.names import concat_names
from sakugen.reading.cells.numbers import round_significant
from sakugen.reading.finding_limits import capped, row_ranges
from sakugen.reading.formats.grid import Mask, Positions
from sakugen.reading.logs.excerpt import filled_columns
from sakugen.text import Text, figure, fold, listing, message

Pairs = tuple[Positions, Positions]
"""Rows that repeat, and for each the row that it repeats."""


def merge(
    log: Log, parts: Sequence[Records], *, repeats_count: bool = False
) -> tuple[Records, list[Finding]]:
    """Join records that each come from one file or sheet.

    Rows are compared on the columns that both files have. The row that stays takes from its repeat the
    columns that its own file lacks, which is how two systems' exports join by day.
    With `repeats_count`, a repeated row that has no key is warned of and stays.
    """
    if not parts:
        return Records.empty(log), []
    if len(parts) == 1 and not _has_repeats(_keys(parts[0])):
        return parts[0], []
    fullest_first = sorted(
        zip(map(filled_columns, parts), parts, strict=True),
        key=lambda pair: (-len(pair[0]), sorted(pair[0]), _names(pair[1].sources)),
    )
    column_sets, ordered = zip(*fullest_first, strict=True)
    records = concat_records(log, ordered)
    keys = _keys(records)
    if len(records) < 2 or not (_has_repeats(keys) or _may_overlap(ordered, column_sets)):
        return records, []
    part = np.repeat(np.arange(len(ordered)), list(map(len, ordered)))
    has_column = pd.DataFrame(
        {c.name: np.array([c.name in columns for columns in column_sets])[part] for c in log.columns}
    )
    values = _comparable(records, keys)

    same, differing = _by_key(log, values, has_column)
    keep = np.ones(len(records), dtype=bool)
    keep[same[0]] = keep[differing[0]] = False
    overlap = _by_content(records, values, part, column_sets, keep) if len(parts) > 1 else _pairs([])
    if len(parts) > 1 and log.key is not None and log.key.optional:
        gone = _pairs([same, differing, overlap])
        overlap = _pairs([overlap, _without_keys(log.key.name, values, part, gone)])

    shared = (has_column.to_numpy()[same[0]] & has_column.to_numpy()[same[1]]).sum(axis=1) > 1
    findings = [
        *_conflicts(records, values, has_column, differing),
        *_repeats(records, (same[0][shared], same[1][shared]), "reading.repeated-rows"),
        *_repeats(records, overlap, "reading.repeats-counted" if repeats_count else "reading.repeated-rows"),
    ]
    dropped = same if repeats_count else _pairs([same, overlap])
    keep[dropped[0]] = False
    return _completed(records, has_column, dropped).where(keep), findings


def concat_records(log: Log, parts: Sequence[Records]) -> Records:
    """Concatenate the parts, with one spelling for each name."""
    if len(parts) == 1:
        return parts[0]
    offsets = np.cumsum([0, *(len(part.sources) for part in parts)])
    names = {column.name for column in log.columns if isinstance(column, TextColumn)}
    frame: dict[str, object] = {}
    for name in dict.fromkeys(name for part in parts for name in part.frame.columns):
        pieces = [part.frame[name if name in part.frame else name.split(".")[0]] for part in parts]
        if name.split(".")[0] == SOURCE:
            pieces = [piece + offset for piece, offset in zip(pieces, offsets, strict=False)]
        frame[name] = concat_names(pieces) if name in names else np.concatenate(pieces)
    return Records(log, pd.DataFrame(frame), tuple(source for part in parts for source in part.sources))


def _names(sources: Sequence[RecordSource]) -> list[tuple[str, str]]:
    return [(source.file, source.sheet or "") for source in sources]


def _keys(records: Records) -> Positions:
    """Return a whole number for each row that rows of one key share, and -1 for a row with no key."""
    key = records.log.key
    if key is None:
        return np.full(len(records), -1)
    return _without_leading_zeros(records, _numbered(records.frame[key.name]))


def _without_leading_zeros(records: Records, keys: Positions) -> Positions:
    """Give 001 and 1 one number, since Excel makes the one into the other."""
    if not isinstance(records.log.key, TextColumn):
        return keys
    names = np.asarray(records.frame[records.log.key.name].cat.categories).tolist()
    if "\x000" not in "\0".join(["", *names]):
        return keys
    numbers, _ = pd.factorize(np.array([n.lstrip("0") if n.isdigit() else n for n in names], dtype=object))
    return np.append(numbers, -1)[keys]


def _has_repeats(keys: Positions) -> bool:
    return bool(np.bincount(keys + 1)[1:].max(initial=0) > 1)


def _may_overlap(parts: Sequence[Records], column_sets: Sequence[frozenset[str]]) -> bool:
    """Return False if every row has a date and no two parts' spans of dates meet, as with monthly files."""
    if any("date" not in columns for columns in column_sets):
        return True
    dates = [part.frame["date"].to_numpy() for part in parts if len(part)]
    spans = sorted((days.min(), days.max()) for days in dates)
    return not all(last < first for (_, last), (first, _) in pairwise(spans))  # False for NaT


def _comparable(records: Records, keys: Positions) -> pd.DataFrame:
    """Return each cell as a whole number that equal cells share, and a blank as -1."""
    frame = records.frame[[column.name for column in records.log.columns]]
    for column in records.log.columns:
        if isinstance(column, Column) and column.unit_from is not None:
            typed = frame[column.unit_from.name].cat
            bases = [*(units.base(unit) for unit in typed.categories), (1.0, None)]
            frame[column.name] *= np.array([size for size, _ in bases])[typed.codes]
            frame[column.unit_from.name] = np.array([kind for _, kind in bases], dtype=object)[typed.codes]
    key = None if records.log.key is None else records.log.key.name
    return pd.DataFrame({name: keys if name == key else _numbered(frame[name]) for name in frame})


def _numbered(cells: "pd.Series[float]") -> Positions:
    if isinstance(cells.dtype, pd.CategoricalDtype):
        return np.asarray(cells.cat.codes, np.intp)
    codes, distinct = pd.factorize(cells, sort=cells.dtype.kind == "M")
    if cells.dtype != np.float64:
        return codes
    return np.append(np.unique(round_significant(distinct.to_numpy(), 12), return_inverse=True)[1], -1)[codes]


def _by_key(log: Log, values: pd.DataFrame, has_column: pd.DataFrame) -> tuple[Pairs, Pairs]:
    """Return the rows that agree with an earlier row of their key, and those that differ from one."""
    if log.key is None:
        return _pairs([]), _pairs([])
    key = values[log.key.name].to_numpy()
    rows = np.flatnonzero((key >= 0) & (np.bincount(key + 1)[key + 1] > 1))
    rival = np.full(len(values), -1)
    for name in values:
        holders = rows[has_column[name].to_numpy()[rows]]
        cells, first = values[name].to_numpy(), holders[_first_alike(key[holders])]
        differs = cells[holders] != cells[first]
        rival[holders[differs]] = first[differs]
    first = rows[_first_alike(key[rows])]
    repeats = (rows != first) & (rival[rows] < 0)
    return (rows[repeats], first[repeats]), (np.flatnonzero(rival >= 0), rival[rival >= 0])


def _by_content(
    records: Records, values: pd.DataFrame, part: Positions, column_sets: Sequence[frozenset[str]], keep: Mask
) -> Pairs:
    """Pair the nth copy of a row in one file with the nth in another, so that k and m count max(k, m)."""
    pairs: list[Pairs] = []
    earlier: list[tuple[frozenset[str], Positions]] = []
    for columns in filter(None, dict.fromkeys(column_sets)):
        rows = np.flatnonzero(keep & np.array([other == columns for other in column_sets])[part])
        first = _first_copy(values.iloc[rows][sorted(columns)], part[rows])
        repeats = first != np.arange(len(rows))
        pairs.append((rows[repeats], rows[first[repeats]]))
        rows = rows[~repeats]
        for other, kept in earlier:
            if common := sorted(columns & other):
                both = np.concatenate([_by_value(records, values, kept), _by_value(records, values, rows)])
                is_new = np.arange(len(both)) >= len(kept)
                first = _first_copy(values.iloc[both][common], is_new.astype(np.intp))
                repeats = is_new & (first < len(kept))
                pairs.append((both[repeats], both[first[repeats]]))
                rows = both[is_new & ~repeats]
        earlier.append((columns, rows))
    return _pairs(pairs)


def _without_keys(key: str, values: pd.DataFrame, part: Positions, gone: Pairs) -> Pairs:
    """Pair each row that has no slip with the same row that another file has with one.

    Rows alike but for their keys count as often as they have keys, or as the file that has them most.
    """
    keyed, stays, distinct = values[key].to_numpy() >= 0, *np.ones((2, len(values)), dtype=bool)
    stays[gone[0]] = False
    if not (stays & ~keyed).any() or not keyed.any():
        return _pairs([])
    distinct[gone[0][part[gone[0]] == part[gone[1]]]] = False
    content = np.asarray(
        values.groupby([name for name in values if name != key], sort=False).ngroup(), np.intp
    )
    count = partial(np.bincount, minlength=content.max() + 1)
    in_one_file = np.max([count(content[distinct & (part == file)]) for file in np.unique(part)], axis=0)
    room = in_one_file - count(content[stays & keyed])
    rows = np.flatnonzero(stays & ~keyed)
    rows = rows[pd.Series(rows).groupby(content[rows]).cumcount().to_numpy() >= room[content[rows]]]
    first, last = _first_alike(content), len(content) - 1 - _first_alike(content[::-1])[::-1]
    return rows, np.where(part[first[rows]] != part[rows], first[rows], last[rows])


def _by_value(records: Records, values: pd.DataFrame, rows: Positions) -> Positions:
    """Sort rows by their cells, so that which of two near copies is paired does not depend on any order."""
    ranks = []
    for column in records.log.columns:
        if isinstance(column, TextColumn):
            cells = records.frame[column.name].iloc[rows].cat.remove_unused_categories().cat
            names = np.array(fold("\0".join(cells.categories.tolist())).split("\0"), dtype=object)
            ranks.append(np.append(np.argsort(np.argsort(names, kind="stable")), -1)[cells.codes])
        else:
            ranks.append(values[column.name].to_numpy()[rows])
    return rows[np.lexsort(ranks)]


def _first_copy(values: pd.DataFrame, file: Positions) -> Positions:
    """For the nth copy of a row in its file, return the first row that is the nth copy in any file."""
    content = values.groupby(list(values.columns), sort=False).ngroup().to_numpy()
    nth = pd.Series(content).groupby([content, file], sort=False).cumcount().to_numpy()
    return _first_alike(content * len(values) + nth)


def _first_alike(numbers: Positions) -> Positions:
    """For each number, return the position at which it first occurs."""
    _, first, which = np.unique(numbers, return_index=True, return_inverse=True)
    return first[which]


def _pairs(several: Sequence[Pairs]) -> Pairs:
    none = np.empty(0, dtype=np.intp)
    return np.concatenate([none, *(a for a, _ in several)]), np.concatenate([none, *(b for _, b in several)])


def _completed(records: Records, has_column: pd.DataFrame, pairs: Pairs) -> Records:
    """Give each row that stays the cells of its repeat, in the columns that its own file lacks."""
    frame = records.frame.copy(deep=False)
    for name in map(str, has_column):
        gives = has_column[name].to_numpy()[pairs[0]] & ~has_column[name].to_numpy()[pairs[1]]
        if gives.any():
            donor = np.arange(len(frame))
            donor[pairs[1][gives][::-1]] = pairs[0][gives][::-1]
            sources, rows = records.origins(name)
            frame[name] = frame[name].array.take(donor)
            frame[f"{SOURCE}.{name}"], frame[f"{ROW}.{name}"] = sources[donor], rows[donor]
    return replace(records, frame=frame)


def _conflicts(
    records: Records, values: pd.DataFrame, has_column: pd.DataFrame, pairs: Pairs
) -> list[Finding]:
    """Refuse each row that differs from another under the same key."""

    def conflict(index: int) -> Finding:
        row, rival = int(pairs[0][index]), int(pairs[1][index])
        differs = has_column.iloc[row] & has_column.iloc[rival] & (values.iloc[row] != values.iloc[rival])
        names = list(values.columns[differs])
        assert records.log.key is not None
        refused = error(
            "reading.conflicting-rows",
            records.place(row, names[0]),
            name=records.place(row, records.log.key.name).column,
            key=_shown(records.frame[records.log.key.name].iloc[row]),
            other=replace(records.place(rival, names[0]), column=None).text,
            here=listing(_shown(records.frame[name].iloc[row]) for name in names),
            there=listing(_shown(records.frame[name].iloc[rival]) for name in names),
        )
        if records.log.rows == "daily" and sources[row] == sources[rival]:
            add_rows = message("reading.or_add_rows", log=records.log.name)
            return replace(refused, remedy=refused.remedy + add_rows)
        return refused

    sources, _ = records.origins()
    return capped(np.arange(len(pairs[0])), conflict)


def _shown(cell: Any) -> str | Text:
    if pd.isna(cell):
        return message("reading.a_blank")
    if isinstance(cell, pd.Timestamp):
        return str(cell).removesuffix(" 00:00:00")
    return figure(cell, 12) if isinstance(cell, float) else str(cell)


def _repeats(records: Records, pairs: Pairs, key: str) -> Iterator[Finding]:
    """Warn of repeated rows, once for each pair of files. `key` is the catalogue's."""
    sources, rows = records.origins()
    repeats, firsts = pairs
    between = sources[repeats] * len(records.sources) + sources[firsts]
    for pair in np.unique(between):
        here, there = (records.sources[index] for index in divmod(pair, len(records.sources)))
        repeated = rows[repeats[between == pair]]
        yield finding(
            "warning",
            key,
            Place(here.file, here.sheet, int(repeated.min())),
            log=records.log.name,
            count=f"{len(repeated):,}",
            rows=row_ranges(repeated),
            other=Place(there.file, there.sheet).text,
            other_rows=row_ranges(rows[firsts[between == pair]]),
        ).about_rows(repeated)
