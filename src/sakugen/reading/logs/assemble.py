"""Every log of a project."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import PurePosixPath

import numpy as np

from sakugen.declare.logs import Column, Log, TextColumn
from sakugen.declare.methodology import Methodology
from sakugen.findings import Finding, Place, Refusal, error, finding
from sakugen.inputs.inputs import Logs, key_place
from sakugen.inputs.log_settings import LogSettings
from sakugen.inputs.project import Project
from sakugen.inputs.records import Records
from sakugen.reading.finding_limits import capped
from sakugen.reading.formats import limits
from sakugen.reading.formats.grid import Mask
from sakugen.reading.logs.corrections import amended, read_journal
from sakugen.reading.logs.idle_days import Lines
from sakugen.reading.logs.mapped_files import check_export, files_of, read_export
from sakugen.reading.logs.merge import merge
from sakugen.reading.logs.read_file import TEXT, passed_over, read_file
from sakugen.reading.source import ProjectFiles
from sakugen.reading.tables.read import is_named
from sakugen.text import EMPTY, suggestion

Read = tuple[list[Records], list[Finding]]
Mapped = dict[str, list[str]]
"""The files that exports name, each with the patterns of its sheets."""


def read_logs(
    files: ProjectFiles,
    folders: Sequence[str],
    methodology: Methodology,
    project: Project,
    lines: Lines,
    idle: frozenset[date],
) -> tuple[dict[str, Logs], list[Finding]]:
    """The records in each folder, and all that there is to say of them. Only `logs` needs dates."""
    findings = list(_check_settings(methodology, project, lines))
    records: dict[str, Logs] = {}
    mapped: Mapped = {}
    exported, about_exports = (
        _read_exports(files, methodology, project, lines, mapped) if "logs" in folders else ([], [])
    )
    journal, about_journal = read_journal(files, methodology) if "logs" in folders else ({}, [])
    for folder in folders:
        dated = folder == "logs"
        parts, about_files = _read_folder(files, folder, methodology, project, mapped)
        if dated:
            parts, about_files = parts + exported, about_files + about_exports + about_journal
        findings += about_files
        complete = all(found.severity != "error" for found in about_files)
        logs = records[folder] = {}
        for log in methodology.logs:
            own, about_corrections = amended(
                log, [part for part in parts if part.log is log], journal if dated else {}
            )
            logs[log.name], about_log = _assemble(log, own, project, dated=dated, idle=idle)
            findings += about_corrections + about_log
            if complete:  # or else what is lacking may be in a file that was refused
                findings += _unfilled(logs[log.name])
    for pattern in project.files:
        elsewhere = pattern.startswith("options/") or "logs" not in folders
        if not elsewhere and not any(is_named(name, pattern) for name in files.digests):
            findings.append(
                finding("warning", "reading.unused-setting", key_place(lines, "files", pattern), path=pattern)
            )
    return records, findings


def _assemble(
    log: Log,
    parts: Sequence[Records],
    project: Project,
    *,
    dated: bool,
    idle: frozenset[date],
) -> tuple[Records, list[Finding]]:
    """One log of one folder, from the records of its files, as the project's settings have it."""
    if sum(map(len, parts)) > limits.ROWS:
        place = Place(parts[-1].sources[0].file)
        return Records.empty(log), [error("reading.too-many-rows", place, most=f"{limits.ROWS:,}")]
    rests = dated and log.rows == "daily" and idle
    if rests:
        # A sheet laid out as a calendar has an empty row for each day off.
        numbers = [
            column.name for column in log.columns if isinstance(column, Column) and column.default is None
        ]
        parts = [p.where(~(_on(p, idle) & p.frame[numbers].isna().all(axis=1).to_numpy())) for p in parts]
    overlap = project.logs.get(log.name, LogSettings()).overlap
    records, findings = merge(log, parts, repeats_count=dated and log.repeats_count and not overlap)
    if rests:
        # A meter runs on a day off, when the other systems have no row: nothing was made, so that is no gap.
        zeros = {
            name: records.frame[name].mask(_on(records, idle) & _not_kept(records, name), 0)
            for name in numbers
        }
        records = replace(records, frame=records.frame.assign(**zeros))
    return records, findings


def _on(records: Records, days: frozenset[date]) -> Mask:
    return np.isin(records.frame["date"].to_numpy(), np.array(list(days), dtype="datetime64[s]"))


def _not_kept(records: Records, name: str) -> Mask:
    """The rows that come only from files without this column."""
    lacking = np.array([name not in source.headers for source in records.sources], dtype=bool)
    lacking &= not lacking.all()
    return lacking[records.origins(name)[0]]


def _unfilled(records: Records) -> Iterator[Finding]:
    """What joining exports can leave: a column that none has, and blanks that no rule fills."""
    for column in records.log.columns[1:] if records.sources else ():
        if column.optional:
            continue
        if not any(column.name in source.headers for source in records.sources):
            place = Place(records.sources[0].file, records.sources[0].sheet)
            yield error("reading.missing-column", place, name=column.name, ja=column.ja, hint=EMPTY)
        elif isinstance(column, TextColumn) or (isinstance(column, Column) and column.blank is None):
            yield from _blanks(records, column.name)


def _blanks(records: Records, name: str) -> list[Finding]:
    rows = np.flatnonzero(records.frame[name].isna())
    return capped(rows, lambda row: error("reading.blank", records.place(row, name)))


def _read_folder(
    files: ProjectFiles, folder: str, methodology: Methodology, project: Project, mapped: Mapped
) -> Read:
    parts: list[Records] = []
    findings: list[Finding] = []
    try:
        names = Counter(files.entries(folder))
    except Refusal as refusal:
        return [], list(refusal.problems)
    for name in names:
        try:
            if names[name] > 1:
                findings.append(error("reading.one-name-twice", Place(name)))
            elif "*" in mapped.get(name, ()) or PurePosixPath(name).name == "option.toml":
                continue
            elif files.on_disk(name).is_dir():
                findings += _left_unread(
                    files,
                    files.beneath(name),
                    finding("warning", "reading.subfolder", Place(name), folder=folder),
                )
            elif unread := passed_over(name, methodology.logs):
                findings += _left_unread(files, [name], unread)
            else:
                raw, skip = files.read_table(name), mapped.get(name, ())
                own, about = read_file(
                    raw, name, methodology.logs, project, dated=folder == "logs", skip=skip
                )
                parts += own
                findings += about
        except Refusal as refusal:
            findings += refusal.problems
    return parts, findings


def _left_unread(files: ProjectFiles, names: list[str], about: Finding) -> list[Finding]:
    """Say so, unless project.toml uses them. With their digests, a verifier is told the same."""
    unused = [name for name in names if name not in files.digests]
    for name in unused:
        files.note(name)
    return [about] if unused else []


def _read_exports(
    files: ProjectFiles, methodology: Methodology, project: Project, lines: Lines, mapped: Mapped
) -> Read:
    parts: list[Records] = []
    findings: list[Finding] = []
    for log in methodology.logs:
        for number, export in enumerate(project.logs.get(log.name, LogSettings()).exports):
            locate = partial(_export_place, lines, log, number)
            findings += (faults := check_export(export, log, locate))
            try:
                names = files_of(export, files, locate("file"))
                for name in names:
                    mapped.setdefault(name, []).append(
                        (not name.lower().endswith(TEXT) and export.sheet) or "*"
                    )
                if not faults:
                    own, about = read_export(
                        {name: files.read_table(name) for name in names}, export, log, project
                    )
                    parts += own
                    findings += about
            except Refusal as refusal:
                findings += refusal.problems
    return parts, findings


def _export_place(lines: Lines, log: Log, number: int, *key: str) -> Place:
    table = ("logs", log.name, "exports")
    return replace(key_place(lines, *table, str(number), *key), column=".".join((*table, *key)))


def _check_settings(methodology: Methodology, project: Project, lines: Lines) -> Iterator[Finding]:
    logs = {log.name: log for log in methodology.logs}
    for name, settings in project.logs.items():
        if name not in logs:
            hint = suggestion(name, logs)
            yield error("reading.unknown-log", key_place(lines, "logs", name), name=name, hint=hint)
            continue
        shares = [column.name for column in logs[name].columns if column.unit == "%"]
        for column in settings.scale:
            if column not in shares:
                place = key_place(lines, "logs", name, "scale", column)
                yield error(
                    "reading.not-a-percent-column", place, name=column, hint=suggestion(column, shares)
                )
