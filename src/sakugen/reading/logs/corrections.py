"""The journal applied to a log's files, before they are merged.

A correction names its record by what it held, not by where it stood. So it reaches the same row in an
overlapping export, or in a file that has since grown or been sorted, and the two still count once.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import pandas as pd

from sakugen.declare.logs import AnyColumn, Column, Log, TextColumn
from sakugen.declare.methodology import Methodology
from sakugen.findings import Finding, Place, Refusal, error, finding
from sakugen.formula import units
from sakugen.inputs.journal import JOURNAL_FILE, JournalEntry, Value, Values, comparable, values_of
from sakugen.inputs.records import ROW, SOURCE, Records, RecordSource, dtype
from sakugen.reading.cells.names import categorical
from sakugen.reading.finding_limits import capped
from sakugen.reading.source import ProjectFiles
from sakugen.text import Text, fold, listing, message

Journal = Mapping[int, JournalEntry]
"""By line number."""


def read_journal(files: ProjectFiles, methodology: Methodology) -> tuple[Journal, list[Finding]]:
    try:
        raw = files.read(JOURNAL_FILE) if files.find(JOURNAL_FILE, Place(JOURNAL_FILE)) else b""
    except Refusal as refusal:
        return {}, list(refusal.problems)
    logs = {log.name: log for log in methodology.logs}
    journal: dict[int, JournalEntry] = {}
    damaged: list[int] = []
    for number, written in enumerate(raw.splitlines(), 1):
        try:
            line = JournalEntry.model_validate(json.loads(written))
            if line.log not in logs or not _is_sound(line, logs[line.log]):
                raise ValueError
            journal[number] = line
        except (ValueError, RecursionError):
            damaged.append(number)
    rows = np.array(damaged, dtype=np.intp)
    return journal, capped(rows, lambda row: error("journal.damaged-journal", Place(JOURNAL_FILE, row=row)))


def _is_sound(line: JournalEntry, log: Log) -> bool:
    columns = {column.name: column for column in log.columns}
    return all(
        values.get(log.time.name) is not None
        and all(name in columns and _fits(value, columns[name], log) for name, value in values.items())
        for values in (line.was, line.now)
        if values is not None
    )


def _fits(value: Value, column: AnyColumn, log: Log) -> bool:
    """A blank that no rule fills is refused later, with those of the files."""
    if value is None:
        return True
    if isinstance(column, Column):
        low, high = column.bounds
        return (
            not isinstance(value, str) and (low is None or value >= low) and (high is None or value <= high)
        )
    if isinstance(column, TextColumn):
        if any(isinstance(other, Column) and other.unit_from is column for other in log.columns):
            return isinstance(value, str) and units.is_known(value)
        return isinstance(value, str) and "\0" not in value and value in (column.choices or [value])
    return isinstance(value, int) if column.name == "year" else str(date.fromisoformat(str(value))) == value


@dataclass(eq=False)
class _Row:
    """A row that the journal may touch."""

    values: dict[str, Value]
    had: frozenset[str]
    """The columns that its file has; of a typed row, those that are filled."""
    place: Place
    part: int | None = None
    position: int = 0
    struck: bool = False
    edits: dict[str, int] = field(default_factory=dict)
    """The line that last changed each cell."""


def amended(log: Log, parts: Sequence[Records], journal: Journal) -> tuple[list[Records], list[Finding]]:
    """The records of a log's files as corrected, and the typed rows as files of their own."""
    lines = {number: line for number, line in journal.items() if line.log == log.name}
    if not lines:
        return list(parts), []
    named = [line.was for line in lines.values() if line.was]
    rows = [row for index, part in enumerate(parts) for row in _within_reach(part, index, named)]
    notes: list[Finding] = []
    for number, line in lines.items():
        if line.was is None:
            rows.append(_typed(line.now or {}, number))
        else:
            meant = _meant(log, line, rows)
            notes.append(_note(log, line, number, meant))
            rows += _apply(log, line, number, meant)

    files = [_rewritten(part, [row for row in rows if row.part == index]) for index, part in enumerate(parts)]
    # A cell left empty in a form may come from a meter's export, so rows are compared on what they fill.
    kinds: dict[frozenset[str], list[_Row]] = defaultdict(list)
    for row in rows:
        if row.part is None and not row.struck:
            kinds[row.had].append(row)
    typed = [_as_records(log, own) for own in kinds.values()]
    return files + typed, capped(np.arange(len(notes)), notes.__getitem__)


def _typed(values: Values, number: int) -> _Row:
    return _Row(dict(values), _filled(values), Place(JOURNAL_FILE, row=number))


def _filled(values: Values) -> frozenset[str]:
    return frozenset(name for name, value in values.items() if value is not None)


def _within_reach(part: Records, index: int, named: Sequence[Values]) -> Iterator[_Row]:
    if not named:
        return
    log, frame = part.log, part.frame
    near = frame[log.time.name].isin(_cells(log.time, [values[log.time.name] for values in named]))
    if isinstance(log.key, TextColumn):
        keys, own = {fold(str(values.get(log.key.name))) for values in named}, frame[log.key.name]
        near |= own.isin([name for name in own.cat.categories if fold(name) in keys])
    had = frozenset(name for source in part.sources for name in source.headers if frame[name].notna().any())
    positions = np.flatnonzero(near).tolist()
    for position, values in zip(positions, values_of(part.where(near.to_numpy())), strict=True):
        yield _Row(values, had, part.place(position), index, position)


def _changes(line: JournalEntry) -> dict[str, Value]:
    return {name: value for name, value in (line.now or {}).items() if value != (line.was or {}).get(name)}


def _meant(log: Log, line: JournalEntry, rows: Sequence[_Row]) -> list[_Row]:
    """The record's row in each file that has it."""
    was, changes = comparable(log, line.was or {}), _changes(line)
    key = log.key.name if log.key is not None and was.get(log.key.name) is not None else None
    rows = [row for row in rows if not row.struck]
    if line.only_there and line.origin:
        rows = [row for row in rows if _file(row.place) == (line.origin.file, line.origin.sheet)]

    def holds(row: _Row, wanted: Mapping[str, object], names: Iterable[str]) -> bool:
        cells = comparable(log, row.values)
        return all(cells.get(name) == wanted.get(name) for name in row.had.intersection(names))

    if key and changes and key not in changes:
        # Under a key, a correction to one cell holds whatever has since become of the others.
        now = comparable(log, line.now or {})
        rows = [row for row in rows if fold(str(row.values.get(key))) == was[key]]
        stands = all(holds(row, was, [name]) or holds(row, now, [name]) for row in rows for name in changes)
        return rows if stands else []
    by_file: dict[object, list[_Row]] = defaultdict(list)
    for row in rows:
        if row.values[log.time.name] == was[log.time.name] and holds(row, was, was):
            by_file[row.had if row.part is None else row.part].append(row)
    nth = slice(line.nth - 1, line.nth)
    return [row for equal in by_file.values() for row in (equal if key in equal[0].had else equal[nth])]


def _file(place: Place) -> tuple[str, str | None]:
    return place.file, place.sheet


def _apply(log: Log, line: JournalEntry, number: int, meant: Sequence[_Row]) -> list[_Row]:
    """Returns a new row if a cell has no file to stand in: a file must not gain a column by a correction."""
    changes = _changes(line)
    for row in meant:
        row.struck = line.now is None
        for name in changes.keys() & row.had:
            row.values[name], row.edits[name] = changes[name], number
        if row.part is None:
            row.had = _filled(row.values)
    homeless = _filled(changes).difference(*(row.had for row in meant))
    if not (meant and homeless and line.now):
        return []
    if log.rows == "daily":
        return [_typed({name: line.now[name] for name in ("date", *homeless)}, number)]
    for row in meant:
        row.struck = True
    kept = {name: row.values[name] for row in meant for name in row.had}
    return [_typed(kept | changes, number)]


def _note(log: Log, line: JournalEntry, number: int, meant: Sequence[_Row]) -> Finding:
    about = {"line": number, "by": line.by, "day": line.at[:10], "reason": line.reason}
    if not meant:
        return finding("note", "journal.correction-lapsed", Place(JOURNAL_FILE, row=number), **about)
    if line.now is None:
        return finding("note", "journal.record-withdrawn", meant[0].place, **about)
    return finding(
        "note",
        "journal.record-corrected",
        meant[0].place,
        changes=told(log, line.was or {}, line.now),
        **about,
    )


def told(log: Log, was: Values, now: Values) -> Text:
    """`fuel 1.5 → 1.05 kL`, for each cell that differs. The unit need not be that of the user's file."""

    def shown(value: Value, unit: str = "") -> object:
        if isinstance(value, int | float):
            return f"{value:.12g} {unit}".strip()
        return message("journal.blank") if value is None else value

    def change(column: AnyColumn) -> Text:
        old, new = was.get(column.name), now[column.name]
        both = {"was": shown(old, column.unit if new is None else ""), "now": shown(new, column.unit)}
        return message("journal.change", name=Text(column.name, column.ja), **both)

    return listing(change(c) for c in log.columns if c.name in now and now[c.name] != was.get(c.name))


def _cells(column: AnyColumn, values: Sequence[Value]) -> "pd.Series[float]":
    if isinstance(column, TextColumn):
        codes, names = pd.factorize(np.array(values, dtype=object))
        return pd.Series(categorical(codes, names.tolist()))
    cells = pd.Series(np.array(values, dtype=dtype(column)))
    return (
        cells.fillna(column.default) if isinstance(column, Column) and column.default is not None else cells
    )


def _as_records(log: Log, rows: Sequence[_Row]) -> Records:
    frame = pd.DataFrame({c.name: _cells(c, [row.values.get(c.name) for row in rows]) for c in log.columns})
    frame[SOURCE], frame[ROW] = 0, [row.place.row for row in rows]
    for name in sorted({name for row in rows for name in row.edits}):
        frame[f"{SOURCE}.{name}"] = 0
        frame[f"{ROW}.{name}"] = [row.edits.get(name, row.place.row) for row in rows]
    headers = {c.name: c.name for c in log.columns if c.name in rows[0].had or not c.optional}
    return Records(log, frame, (RecordSource(JOURNAL_FILE, headers=headers),))


def _rewritten(part: Records, rows: Sequence[_Row]) -> Records:
    """A corrected cell has the journal's line as its origin, and its row still has the file's."""
    frame, headers = part.frame.copy(deep=False), {}
    for column in part.log.columns:
        name = column.name
        if not (edited := [row for row in rows if name in row.edits]):
            continue
        at, new = [row.position for row in edited], [row.values[name] for row in edited]
        if isinstance(column, TextColumn):
            cells = frame[name].to_numpy(dtype=object, copy=True)
            cells[at] = new
            frame[name] = _cells(column, cells.tolist())
        else:
            cells = frame[name].to_numpy(copy=True)
            cells[at] = _cells(column, new)
            frame[name] = cells
        sources, numbers = (own.copy() for own in part.origins(name))
        sources[at], numbers[at] = len(part.sources), [row.edits[name] for row in edited]
        frame[f"{SOURCE}.{name}"], frame[f"{ROW}.{name}"], headers[name] = sources, numbers, name
    keep = np.ones(len(part), dtype=bool)
    keep[[row.position for row in rows if row.struck]] = False
    sources_now = (*part.sources, RecordSource(JOURNAL_FILE, headers=headers)) if headers else part.sources
    return replace(part, frame=frame, sources=sources_now).where(keep)
