"""Read files again without each of the project's answers, so that the engine can tell what an answer earns.

An answer is a setting that changes what is read from a file, such as a skipped row or a multiplier. The
journal's corrections and withdrawals are measured in the same way, and so are records that nothing asks for.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from pydantic import ValidationError

from sakugen.declare.logs import Log
from sakugen.declare.methodology import Methodology
from sakugen.findings import Finding, Place, finding
from sakugen.inputs.inputs import Inputs, Logs, OtherReading, key_place
from sakugen.inputs.journal import JOURNAL_FILE
from sakugen.inputs.log_settings import ExportColumn, ReadingSettings
from sakugen.inputs.project import Project
from sakugen.inputs.records import Records
from sakugen.reading.doubts import Choice, Doubt, SettingKey, SettingValue
from sakugen.reading.logs.assemble import assemble_log
from sakugen.reading.logs.curves import with_curves
from sakugen.reading.logs.journal import Journal, apply_journal, read_journal
from sakugen.reading.logs.overridden_headers import OVERRIDDEN
from sakugen.reading.logs.read_file import keeping_files_open
from sakugen.reading.logs.read_folder import read_folders
from sakugen.reading.source import ProjectFiles
from sakugen.reading.tables.settlements import is_named
from sakugen.text import fold

_ROUTINE = ("decimal", "where")
"""The answers that any plant with such a file needs, whatever its figures."""
_ANSWERS = {"rows", "columns", "multipliers", "tables", "sheets", "decimal"}
"""The settings of a file that are noted even if it cannot be read without them. The others describe it."""
_DESCRIPTION = "description"
"""The kind of every other setting, such as a unit or an order of dates. It is routine too."""
_MOST_UNREAD = 6
"""How many of the sheets and files beside one mapping are measured. One more stands for all the rest."""
_MOST_FOLLOW_UPS = 2
"""How many times a further doubt that another answer raises is settled by its first choice."""


@dataclass(frozen=True)
class _Answer:
    key: SettingKey
    value: object
    pattern: str
    """The files that it is about."""
    kind: str | int
    """The key of the file's settings or of the mapping under which it stands, such as `rows`."""
    also: tuple[SettingKey, ...] = ()
    """The settings that make no sense without it."""
    paths: frozenset[str] = frozenset()
    """The files of its log, if it is about a whole log and so has no pattern."""

    @property
    def subject(self) -> str:
        """What it is about, in the file's own words, such as `区分: 取消`."""
        if self.kind == _DESCRIPTION:
            return ".".join(map(str, self.key[4:] if "exports" in self.key else self.key[2:]))
        names = self.key[3:] if self.key[0] == "files" else self.key[5:6]
        return ": ".join(map(str, names)) or str(self.value)


@dataclass(frozen=True, eq=False)
class _Reading:
    """Some logs as one set of settings reads them."""

    records: Mapping[str, Logs]
    doubts: list[Doubt]
    """The doubts that the project's own reading does not have."""
    is_refused: bool


@keeping_files_open()
def with_other_readings(files: ProjectFiles, methodology: Methodology, inputs: Inputs) -> Inputs:
    """Return the inputs with what the files would hold under each other answer that the reader offers."""
    if any(item.severity == "error" for item in inputs.findings):
        return inputs
    project = inputs.project
    is_corrected = any(item.code in ("record-corrected", "record-withdrawn") for item in inputs.findings)
    may_have_unread = "logs" in inputs.records and bool(project.logs or files.hidden("logs"))
    if not (project.files or project.logs or is_corrected or may_have_unread):
        return inputs
    reader = _Rereader(files, methodology, inputs, read_journal(files, methodology)[0])
    others = [*_as_headed(reader), *_uncorrected(reader)]
    unused: list[Finding] = []
    for answer in (*_answers(project), *_descriptions(inputs)):
        paths = {*answer.paths} or {path for path in files.digests if is_named(path, answer.pattern)}
        if not paths:
            continue
        key = tuple(map(str, answer.key))
        place = replace(key_place(inputs.lines, *key), column=".".join(key))
        without = _changed(project, [(key, None) for key in (answer.key, *answer.also)])
        unanswered = reader.read(without, paths)
        choices = [c for doubt in unanswered.doubts for c in doubt.choices if _is_another(c, answer)]
        readings = [reader.settled(without, choice, paths) for choice in dict.fromkeys(choices)]
        if not (unanswered.is_refused and choices):
            readings.append(unanswered)
        if differing := [r for r in readings if r.is_refused or r.records]:
            records = tuple(reading.records for reading in differing if not reading.is_refused)
            if records or answer.kind != _DESCRIPTION:
                is_routine = answer.kind in (*_ROUTINE, _DESCRIPTION)
                others.append(OtherReading(place, answer.pattern, answer.subject, records, is_routine))
        elif not unanswered.doubts:
            project = without  # or two answers that do the same would hide each other
            if answer.kind == "multipliers" and answer.value != 1:
                unused.append(finding("warning", "reading.unused-setting.multiplier", place, name=key[-1]))
    others += _with_unread(reader) if may_have_unread else ()
    digests = dict(sorted(files.digests.items()))  # a skipped row may name a curve
    return replace(
        inputs, other_readings=tuple(others), findings=(*inputs.findings, *unused), digests=digests
    )


def _as_headed(reader: "_Rereader") -> Iterator[OtherReading]:
    """Yield, for each mapping that overrides its files' headers, the reading that follows them.

    All its columns change together, as two of them may have been swapped.
    """
    inputs = reader.inputs
    by_mapping: dict[SettingKey, dict[SettingKey, SettingValue]] = {}
    for note in inputs.findings:
        if isinstance(note, Doubt) and note.code == OVERRIDDEN:
            ((key, header),) = note.choices[0].changes
            by_mapping.setdefault(key[:4], {})[key] = header
    for (_, log, _, number), changes in by_mapping.items():
        pattern = inputs.project.logs[str(log)].exports[int(number)].file
        paths = {path for path in reader.files.digests if is_named(path, pattern)}
        headers = {fold(str(header)) for header in changes.values()}
        set_aside = [
            (answer.key, None)
            for answer in _answers(inputs.project)
            if answer.kind == "columns" and answer.key[0] == "files" and fold(answer.subject) in headers
        ]
        project = _changed(inputs.project, [*set_aside, *changes.items()])
        reading = reader.read(project, paths)
        choices = (c for doubt in reading.doubts if doubt.severity == "error" for c in doubt.choices)
        readings = [reading, *(reader.settled(project, choice, paths) for choice in dict.fromkeys(choices))]
        first = tuple(map(str, next(iter(changes))))
        place = replace(key_place(inputs.lines, *first), column=".".join(first))
        records = tuple(reading.records for reading in readings if not reading.is_refused)
        yield OtherReading(place, pattern, ", ".join(str(key[-1]) for key in changes), records)


def _uncorrected(reader: "_Rereader") -> Iterator[OtherReading]:
    """Yield, for each log that the journal corrects or withdraws rows of, the reading without those."""
    journal = reader.journal
    typed = {number: entry for number, entry in journal.items() if entry.was is None}
    first_lines = {entry.log: number for number, entry in [*journal.items()][::-1] if entry.was}
    for log, line in first_lines.items():
        of_others = {number: entry for number, entry in journal.items() if entry.log != log}
        own = reader.inputs.records["logs"][log]
        reading = replace(reader, journal=typed | of_others).read(reader.inputs.project, _files_of(own))
        if reading.records or reading.is_refused:
            records = () if reading.is_refused else (reading.records,)
            place = Place(JOURNAL_FILE, row=line, column=log)
            yield OtherReading(place, JOURNAL_FILE, log, records, is_routine=True)


def _with_unread(reader: "_Rereader") -> Iterator[OtherReading]:
    """Yield, for each hidden log and each sheet or file beside a mapped one, the reading that counts it."""
    # This is imported late, so that a project with no export starts sooner.
    from sakugen.reading.logs.unread_records import beside_mapping, hidden_logs

    files, logs, project = reader.files, reader.methodology.logs, reader.inputs.project
    counting: dict[Place, Project | None] = dict.fromkeys(hidden_logs(files, logs, project), project)
    for log in logs:
        kept = project.of_log(log.name)
        for export in kept.exports:
            for number, place in enumerate(
                islice(beside_mapping(files, export, log, project), _MOST_UNREAD + 1)
            ):
                added = export.model_copy(update={"file": place.file, "sheet": place.sheet})
                settings = {
                    **project.logs,
                    log.name: kept.model_copy(update={"exports": (*kept.exports, added)}),
                }
                mapped = project.model_copy(update={"logs": settings})
                counting.setdefault(place, mapped if number < _MOST_UNREAD else None)
    for place, changed in counting.items():
        reading = _Reading({}, [], is_refused=True)
        if changed:
            reading = replace(reader, files=files.showing(place.file)).read(changed, {place.file})
        if reading.records or reading.is_refused:
            records = () if reading.is_refused else (reading.records,)
            yield OtherReading(place, place.file, place.sheet or "", records, is_routine=True, is_unread=True)


def _answers(project: Project) -> Iterator[_Answer]:
    """Yield each setting that can change a figure or leave out a record."""
    for pattern, settings in project.files.items():
        given = settings.model_dump(include=_ANSWERS)
        yield from (_Answer(key, value, pattern, key[2]) for key, value in _leaves(given, ("files", pattern)))
    for log, kept in project.logs.items():
        for number, export in enumerate(kept.exports):
            given = export.model_dump(include={"where": True, "columns": {"__all__": {"multiplier"}}})
            leaves = _leaves(given, ("logs", log, "exports", number))
            yield from (_Answer(key, value, export.file, key[4]) for key, value in leaves)


def _descriptions(inputs: Inputs) -> Iterator[_Answer]:
    """Yield every other setting that is given, apart from those that say which file and column to read."""
    for pattern, settings in inputs.project.files.items():
        given = settings.model_dump(exclude=_ANSWERS)
        yield from (_Answer(*leaf, pattern, _DESCRIPTION) for leaf in _leaves(given, ("files", pattern)))
    for log, kept in inputs.project.logs.items():
        own = (logs[log] for logs in inputs.records.values() if log in logs)
        given = kept.model_dump(include={"scale", "overlap"}, exclude_defaults=True)
        if paths := frozenset(file for records in own for file in _files_of(records)):
            for key, value in _leaves(given, ("logs", log)):
                yield _Answer(key, value, log, _DESCRIPTION, paths=paths)
        for number, export in enumerate(kept.exports):
            key = ("logs", log, "exports", number)
            given = export.model_dump(exclude={"file", "sheet", "columns", "where"}, exclude_defaults=True)
            yield from (_Answer(*leaf, export.file, _DESCRIPTION) for leaf in _leaves(given, key))
            for name, column in export.columns.items():
                yield from _column_descriptions(column, (*key, "columns", name), export.file)


def _column_descriptions(column: ExportColumn, key: SettingKey, pattern: str) -> Iterator[_Answer]:
    """Yield a mapped column's added columns, and its unit unless its header says the same."""
    if column.add:
        yield _Answer((*key, "add"), column.add, pattern, _DESCRIPTION)
    if column.unit and fold(column.unit) not in re.split(r"[^a-z0-9/%]+", fold(column.header or "")):
        also = ((*key, "reading"),) if column.reading == "mean" else ()
        yield _Answer((*key, "unit"), column.unit, pattern, _DESCRIPTION, also)


def _leaves(table: Mapping[str, Any], key: SettingKey) -> Iterator[tuple[SettingKey, object]]:
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _leaves(value, (*key, name))
        elif value is not None:
            yield (*key, name), value


def _is_another(choice: Choice, answer: _Answer) -> bool:
    """Return whether a choice says something other than the answer."""
    return not any(
        fold(str(key[-1])) == fold(str(answer.key[-1])) and value == answer.value
        for key, value in choice.changes
    )


def _changed(project: Project, changes: Sequence[tuple[SettingKey, SettingValue | None]]) -> Project:
    """Return the project with these keys of its reading settings set or, where the value is None, removed."""
    tables = project.model_dump(include={"files", "logs"}, exclude_unset=True)
    for (*path, name), value in changes:
        table: Any = tables
        for part in path:
            if part == "exports":
                table[part] = table = list(table.get(part, ()))
            elif isinstance(part, int):
                table += [{}] * (part == len(table))
                table = table[part]
            else:
                table = table.setdefault(part, {})
        if value is None:
            del table[name]
        else:
            table[name] = value
    settings = ReadingSettings.model_validate(tables)
    return project.model_copy(update={"files": settings.files, "logs": settings.logs})


@dataclass(frozen=True, eq=False)
class _Rereader:
    """Reads some of a project's files under other settings."""

    files: ProjectFiles
    methodology: Methodology
    inputs: Inputs
    journal: Journal

    def settled(self, project: Project, choice: Choice, paths: set[str]) -> _Reading:
        """Return the reading with a choice made, and any doubt that it raises in turn settled too."""
        choices = [choice]
        for _ in range(1 + _MOST_FOLLOW_UPS):
            try:
                project = _changed(project, [change for one in choices for change in one.changes])
            except ValidationError:  # a choice that holds a date gives it as text
                return _Reading({}, [], is_refused=True)
            reading = self.read(project, paths)
            if not (choices := [d.choices[0] for d in reading.doubts if d.severity == "error"]):
                break
        return reading

    def read(self, project: Project, paths: set[str]) -> _Reading:
        """Read the logs that these files give rows to. Only those that come out differently are returned."""
        records: dict[str, Logs] = {}
        findings: list[Finding] = []
        for folder, own in self.inputs.records.items():
            logs, found = self._read_folder(project, folder, paths)
            findings += found
            if differing := {name: log for name, log in logs.items() if not _is_same(log, own[name])}:
                records[folder] = differing
        known = {(item.code, item.place) for item in self.inputs.findings}
        doubts = [
            f for f in findings if isinstance(f, Doubt) and f.choices and (f.code, f.place) not in known
        ]
        return _Reading(records, doubts, any(item.severity == "error" for item in findings))

    def _read_folder(self, project: Project, folder: str, paths: set[str]) -> tuple[Logs, list[Finding]]:
        own, dated = self.inputs.records[folder], folder == "logs"

        def parse(only: set[str]) -> tuple[list[Records], list[Finding]]:
            logs, lines = self.methodology.logs, self.inputs.lines
            return read_folders(self.files, [folder], logs, project, lines, only)[folder]

        def with_siblings(logs: Iterable[Log]) -> set[str]:
            return paths.union(*(_files_of(own[log.name]) for log in logs))

        touched = dict.fromkeys(records.log for records in own.values() if _files_of(records) & paths)
        parts, findings = parse(parsed := with_siblings(touched))
        # Under other settings, a file may give rows to a further log.
        touched |= dict.fromkeys(part.log for part in parts if _files_of(part) & paths)
        if with_siblings(touched) != parsed:
            parts, findings = parse(with_siblings(touched))
        journal = self.journal if dated else {}
        logs: dict[str, Records] = {}
        for log in touched:
            corrected, _ = apply_journal(log, [part for part in parts if part.log is log], journal)
            logs[log.name], found = assemble_log(
                log, corrected, project, dated=dated, idle=self.inputs.idle, complete=True
            )
            findings = findings + found
        filled, _, found = with_curves(self.files, {folder: logs}, project)
        return filled[folder], findings + found


def _files_of(records: Records) -> set[str]:
    return {source.file for source in records.sources}


def _is_same(first: Records, second: Records) -> bool:
    names = [column.name for column in first.log.columns if column.name in first.frame]
    return first.frame[names].equals(second.frame[names])
