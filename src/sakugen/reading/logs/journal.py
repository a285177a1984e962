"""Apply the journal's typed rows, corrections and withdrawals to a log's files, before they are merged.

A correction names its record by what it held, not by where it stood. So it reaches the same row in an
overlapping export, or in a file that has since grown or been sorted, and the two still count once.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import pandas as pd

from sakugen.declare.columns import AnyColumn, Column, TextColumn
from sakugen.declare.logs import Log
from sakugen.declare.methodology import Methodology
from sakugen.findings import Finding, Place, Refusal, error, finding
from sakugen.formula import units
from sakugen.inputs.journal import JOURNAL_FILE, JournalEntry, Value, Values, comparable, named, values_of
from sakugen.inputs.periods import local_day
from sakugen.inputs.records import ROW, SOURCE, Records, RecordSource, dtype
from sakugen.reading.cells.names import categorical
from sakugen.reading.finding_limits import capped
from sakugen.reading.formats import limits
from sakugen.reading.logs.excerpt import filled_columns
from sakugen.reading.source import ProjectFiles
from sakugen.reading.tables.sums import is_among
from sakugen.text import Text, fold, listing, message

Journal = Mapping[int, JournalEntry]
"""The journal's entries by line number, oldest first."""


def read_journal(files: ProjectFiles, methodology: Methodology) -> tuple[Journal, list[Finding]]:
    """Read and parse the project's journal, if it has one. A bundle has empty lines for later entries."""
    try:
        raw = files.read(JOURNAL_FILE) if files.find(JOURNAL_FILE, Place(JOURNAL_FILE)) else b""
        limits.check_lines(limits.in_chunks(raw), Place(JOURNAL_FILE))
    except Refusal as refusal:
        return {}, list(refusal.problems)
    return parse_journal(((n, line) for n, line in enumerate(raw.splitlines(), 1) if line), methodology)


def parse_journal(
    lines: Iterable[tuple[int, bytes]], methodology: Methodology
) -> tuple[Journal, list[Finding]]:
    """Return the entries of these numbered lines, and an error for each line that is not valid."""
    logs = {log.name: log for log in methodology.logs}
    journal: dict[int, JournalEntry] = {}
    damaged: list[int] = []
    for number, written in lines:
        try:
            if len(written) > limits.TOKEN_BYTES:
                raise ValueError
            line = JournalEntry.model_validate(json.loads(written))
            if line.log not in logs or not _is_valid(line, logs[line.log]):
                raise ValueError
            journal[number] = line
        except (ValueError, RecursionError):
            damaged.append(number)
    rows = np.array(damaged, dtype=np.intp)
    return journal, capped(rows, lambda row: error("journal.damaged-journal", Place(JOURNAL_FILE, row=row)))


def _is_valid(line: JournalEntry, log: Log) -> bool:
    """Return whether an entry's rows are dated, and hold only values that the log's columns allow."""
    columns = {column.name: column for column in log.columns}
    return all(
        log.is_dated(values)
        and all(name in columns and _fits(value, columns[name], log) for name, value in values.items())
        for values in (line.was, line.now)
        if values is not None
    )


def _fits(value: Value, column: AnyColumn, log: Log) -> bool:
    """Return whether a column allows a value. A blank passes here, and is checked with those of the files."""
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
    """A row that the journal may touch: one of a file, or a typed one."""

    values: dict[str, Value]
    columns: frozenset[str]
    """The columns that its file has; of a typed row, those that are filled."""
    place: Place
    part: int | None = None
    """Which of the log's parts it is in, or None if it was typed."""
    position: int = 0
    withdrawn: bool = False
    edits: dict[str, int] = field(default_factory=dict)
    """The line that last changed each cell."""


class _RowIndex:
    """Rows in the order in which they were added, to be looked up by day or by key."""

    def __init__(self, log: Log) -> None:
        self._names = {log.time.name, *([] if log.key is None else [log.key.name])}
        self._by_cell: dict[tuple[str, str], set[_Row]] = defaultdict(set)
        self.order: dict[_Row, int] = {}

    def add(self, rows: Iterable[_Row]) -> None:
        """Add rows. A row that is added again, after a correction, keeps its place in the order."""
        for row in rows:
            self.order.setdefault(row, len(self.order))
            for name in self._names:
                self._by_cell[name, fold(str(row.values.get(name)))].add(row)

    def having(self, name: str, value: object) -> list[_Row]:
        """Return the rows that are not withdrawn and now have this day or key."""
        folded = fold(str(value))
        rows = (row for row in self._by_cell[name, folded] if not row.withdrawn)
        current = (
            row
            for row in rows
            if ((cell := row.values.get(name)) is None) == (value is None) and fold(str(cell)) == folded
        )
        return sorted(current, key=self.order.__getitem__)


def apply_journal(
    log: Log, parts: Sequence[Records], journal: Journal, timezone: str = "UTC"
) -> tuple[list[Records], list[Finding]]:
    """Return a log's parts as corrected, with the typed rows as further parts, and a note of each change.

    The notes give the day of a change in `timezone`.
    """
    lines = {number: line for number, line in journal.items() if line.log == log.name}
    if not lines:
        return list(parts), []
    targets = [line.was for line in lines.values() if line.was]
    candidates = [_candidates(part, number, targets) for number, part in enumerate(parts)]
    index = _RowIndex(log)
    index.add(row for rows in candidates for row in rows)
    applied: list[tuple[JournalEntry, int, list[_Row]]] = []
    for number, line in lines.items():
        if line.was is None:
            index.add([_typed(line.now or {}, number)])
        else:
            matches = _matches(log, line, index)
            applied.append((line, number, matches))
            index.add([*matches, *_apply(log, line, number, matches)])

    # A cell left empty in a form may come from a meter's export, so rows are compared on what they fill.
    typed: dict[frozenset[str], list[_Row]] = defaultdict(list)
    for row in index.order:
        if row.part is None and not row.withdrawn:
            typed[row.columns].append(row)
    corrected = [*map(_rewritten, parts, candidates), *(_as_records(log, rows) for rows in typed.values())]
    return corrected, capped(np.arange(len(applied)), lambda nth: _note(log, *applied[nth], timezone))


def _typed(values: Values, number: int) -> _Row:
    return _Row(dict(values), _filled(values), Place(JOURNAL_FILE, row=number))


def _filled(values: Values) -> frozenset[str]:
    return frozenset(name for name, value in values.items() if value is not None)


def _candidates(part: Records, number: int, targets: Sequence[Values]) -> list[_Row]:
    """Return the rows of a file that a correction of one of the `targets` could match, and a few more."""
    if not targets:
        return []
    log, frame, columns = part.log, part.frame, filled_columns(part)
    near = np.zeros(len(part), dtype=bool)
    if isinstance(log.key, TextColumn) and (key := log.key.name) in columns:
        keys = {fold(str(was[key])) for was in targets if was.get(key) is not None}
        names = fold("\0".join(frame[key].cat.categories.tolist())).split("\0")
        near = np.array([*(name in keys for name in names), False])[frame[key].cat.codes.to_numpy()]
        targets = [was for was in targets if was.get(key) is None]
    alike = np.full(len(part), bool(targets))
    if log.time.name in frame:
        alike = (
            frame[log.time.name]
            .isin(typed_cells(log.time, [was[log.time.name] for was in targets]))
            .to_numpy()
        )
    for column in log.columns if log.rows != "daily" else ():
        name = column.name
        plain_number = isinstance(column, Column) and column.unit_from is None
        if plain_number and name in columns and all(was.get(name) is not None for was in targets):
            cells = frame[name].to_numpy()  # compared as if both were rounded to 12 digits
            alike = alike & is_among(cells, np.array([was[name] for was in targets]), np.abs(cells) * 1e-10)
    near |= alike
    positions = np.flatnonzero(near).tolist()
    rows = zip(positions, values_of(part.where(near)) if positions else (), strict=True)
    return [_Row(values, columns, part.place(position), number, position) for position, values in rows]


def _changes(line: JournalEntry) -> dict[str, Value]:
    return {name: value for name, value in (line.now or {}).items() if value != (line.was or {}).get(name)}


def _matches(log: Log, line: JournalEntry, index: _RowIndex) -> list[_Row]:
    """Return the row of the record that a line corrects or withdraws, in each file that has it."""
    was, changes = comparable(log, line.was or {}), _changes(line)
    key = log.key.name if log.key is not None and was.get(log.key.name) is not None else None

    def having(name: str) -> list[_Row]:
        rows = index.having(name, was.get(name))
        if line.only_there and line.origin:
            return [row for row in rows if _file(row.place) == (line.origin.file, line.origin.sheet)]
        return rows

    def holds(row: _Row, wanted: Mapping[str, object], names: Iterable[str]) -> bool:
        cells = comparable(log, row.values)
        return all(cells.get(name) == wanted.get(name) for name in row.columns.intersection(names))

    if key and changes and key not in changes:
        # Under a key, a correction to one cell holds whatever has since become of the others.
        now, rows = comparable(log, line.now or {}), having(key)
        stands = all(holds(row, was, [name]) or holds(row, now, [name]) for row in rows for name in changes)
        return rows if stands else []
    by_file: dict[object, list[_Row]] = defaultdict(list)
    for row in having(log.time.name):
        if holds(row, was, was):
            by_file[row.columns if row.part is None else row.part].append(row)
    nth = slice(line.nth - 1, line.nth)
    return [row for equal in by_file.values() for row in (equal if key in equal[0].columns else equal[nth])]


def _file(place: Place) -> tuple[str, str | None]:
    return place.file, place.sheet


def _apply(log: Log, line: JournalEntry, number: int, matches: Sequence[_Row]) -> list[_Row]:
    """Correct or withdraw the matching rows in place.

    A file must not gain a column by a correction. So if no matching row has a changed cell's column, a new
    typed row holds that cell, and is returned.
    """
    changes = _changes(line)
    for row in matches:
        row.withdrawn = line.now is None
        for name in changes.keys() & row.columns:
            row.values[name], row.edits[name] = changes[name], number
        if row.part is None:
            row.columns = _filled(row.values)
    new_columns = _filled(changes).difference(*(row.columns for row in matches))
    if not (matches and new_columns and line.now):
        return []
    if log.rows == "daily":
        return [_typed({name: line.now[name] for name in ("date", *new_columns)}, number)]
    for row in matches:
        row.withdrawn = True
    kept = {name: row.values[name] for row in matches for name in row.columns}
    return [_typed(kept | changes, number)]


def _note(log: Log, line: JournalEntry, number: int, matches: Sequence[_Row], timezone: str) -> Finding:
    by = named(line.full_name, line.by)
    values = {"line": number, "by": by, "day": local_day(timezone, line.at), "reason": line.reason}
    if not matches:
        return finding("note", "journal.correction-lapsed", Place(JOURNAL_FILE, row=number), **values)
    if line.now is None:
        return finding("note", "journal.record-withdrawn", matches[0].place, **values)
    return finding(
        "note",
        "journal.record-corrected",
        matches[0].place,
        changes=describe_changed_cells(log, line.was or {}, line.now),
        **values,
    )


def describe_changed_cells(log: Log, was: Values, now: Values) -> Text:
    """Describe each cell that differs as `fuel 1.5 → 1.05 kL`, in the declared unit, not the file's."""

    def shown(column: AnyColumn, value: Value, unit: str) -> object:
        if isinstance(value, int | float):
            return f"{value:.12g} {unit}".strip()
        if value is None:
            return message("journal.blank")
        return column.choices.get(value, value) if isinstance(column, TextColumn) else value

    def change(column: AnyColumn) -> Text:
        old, new = was.get(column.name), now[column.name]
        both = {
            "was": shown(column, old, column.unit if new is None else ""),
            "now": shown(column, new, column.unit),
        }
        return message("journal.change", name=Text(column.name, column.ja), **both)

    return listing(change(c) for c in log.columns if c.name in now and now[c.name] != was.get(c.name))


def typed_cells(column: AnyColumn, values: Sequence[Value]) -> "pd.Series[float]":
    """Return plain values as a column of `Records.frame`."""
    if isinstance(column, TextColumn):
        codes, names = pd.factorize(np.array(values, dtype=object))
        return pd.Series(categorical(codes, names.tolist()))
    cells = pd.Series(np.array(values, dtype=dtype(column)))
    return (
        cells.fillna(column.default) if isinstance(column, Column) and column.default is not None else cells
    )


def _as_records(log: Log, rows: Sequence[_Row]) -> Records:
    """Return typed rows that fill the same columns as if they were one file."""
    frame = pd.DataFrame(
        {c.name: typed_cells(c, [row.values.get(c.name) for row in rows]) for c in log.columns}
    )
    frame[SOURCE], frame[ROW] = 0, [row.place.row for row in rows]
    for name in sorted({name for row in rows for name in row.edits}):
        frame[f"{SOURCE}.{name}"] = 0
        frame[f"{ROW}.{name}"] = [row.edits.get(name, row.place.row) for row in rows]
    headers = {c.name: c.name for c in log.columns if c.name in rows[0].columns or not c.optional}
    return Records(log, frame, (RecordSource(JOURNAL_FILE, headers=headers),))


def _rewritten(part: Records, rows: Sequence[_Row]) -> Records:
    """Return a file's records with these rows corrected or left out.

    A corrected cell has the journal's line as its origin, and its row still has the file's.
    """
    frame, headers = part.frame.copy(deep=False), {}
    for column in part.log.columns:
        name = column.name
        if not (edited := [row for row in rows if name in row.edits]):
            continue
        at, new = [row.position for row in edited], [row.values[name] for row in edited]
        if isinstance(column, TextColumn):
            cells = frame[name].to_numpy(dtype=object, copy=True)
            cells[at] = new
            frame[name] = typed_cells(column, cells.tolist())
        else:
            cells = frame[name].to_numpy(copy=True)
            cells[at] = typed_cells(column, new)
            frame[name] = cells
        sources, numbers = (origin.copy() for origin in part.origins(name))
        sources[at], numbers[at] = len(part.sources), [row.edits[name] for row in edited]
        frame[f"{SOURCE}.{name}"], frame[f"{ROW}.{name}"], headers[name] = sources, numbers, name
    keep = np.ones(len(part), dtype=bool)
    keep[[row.position for row in rows if row.withdrawn]] = False
    sources_now = (*part.sources, RecordSource(JOURNAL_FILE, headers=headers)) if headers else part.sources
    return replace(part, frame=frame, sources=sources_now).where(keep)
