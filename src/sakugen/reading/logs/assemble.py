"""Assemble each log of a project from its files: apply the journal, merge, and check for blanks."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from sakugen.declare.columns import Column, TimeColumn
from sakugen.declare.logs import Log
from sakugen.declare.methodology import Methodology
from sakugen.findings import Finding, Place, error, finding
from sakugen.inputs.inputs import Logs, key_place
from sakugen.inputs.matching import in_series_order
from sakugen.inputs.project import Project
from sakugen.inputs.records import Records
from sakugen.reading.finding_limits import capped
from sakugen.reading.formats import limits
from sakugen.reading.formats.grid import Mask
from sakugen.reading.logs.excerpt import headed_columns
from sakugen.reading.logs.idle_days import Lines
from sakugen.reading.logs.journal import apply_journal, read_journal
from sakugen.reading.logs.merge import merge
from sakugen.reading.logs.read_folder import read_folders
from sakugen.reading.logs.related_rows import sample_errors, span_errors, unknown_key_errors
from sakugen.reading.source import ProjectFiles
from sakugen.reading.tables.settlements import is_named
from sakugen.text import EMPTY, suggestion


def read_logs(
    files: ProjectFiles,
    folders: Sequence[str],
    methodology: Methodology,
    project: Project,
    lines: Lines,
    idle: frozenset[date],
) -> tuple[dict[str, Logs], list[Finding]]:
    """Return the logs of each folder, and the findings about them. Only the folder `logs` needs dates."""
    findings = list(_check_settings(methodology, project, lines))
    records: dict[str, Logs] = {}
    for folder, parsed in read_folders(files, folders, methodology.logs, project, lines).items():
        dated = folder == "logs"
        journal, journal_errors = read_journal(files, methodology) if dated else ({}, [])
        parts, file_findings = parsed[0], parsed[1] + journal_errors
        findings += file_findings
        complete = all(item.severity != "error" for item in file_findings)
        logs = records[folder] = {}
        for log in methodology.logs:
            of_log = [part for part in parts if part.log is log]
            corrected, notes = apply_journal(log, of_log, journal, project.timezone)
            logs[log.name], log_findings = assemble_log(
                log, corrected, project, dated=dated, idle=idle, complete=complete
            )
            findings += notes + log_findings
        findings += unknown_key_errors(logs) if complete else ()
    for pattern in project.files:
        elsewhere = pattern.startswith("options/") or "logs" not in folders
        if not elsewhere and not any(is_named(name, pattern) for name in files.digests):
            findings.append(
                finding("warning", "reading.unused-setting", key_place(lines, "files", pattern), path=pattern)
            )
    return records, findings


def assemble_log(
    log: Log,
    parts: Sequence[Records],
    project: Project,
    *,
    dated: bool,
    idle: frozenset[date],
    complete: bool,
) -> tuple[Records, list[Finding]]:
    """Merge the corrected records of a log's files into one table, by the project's settings.

    Blanks are checked only if the parts are `complete`: otherwise a refused file may hold what is missing.
    """
    if sum(map(len, parts)) > limits.ROWS:
        place = Place(parts[-1].sources[0].file)
        return Records.empty(log), [error("reading.too-many-rows", place, most=f"{limits.ROWS:,}")]
    if amounts := zero_when_idle(log, idle) if dated else []:
        # A sheet laid out as a calendar has an empty row for each day off.
        parts = [
            p.where(~(_on_days(p, idle) & p.frame[amounts].isna().all(axis=1).to_numpy())) for p in parts
        ]
    overlap = project.of_log(log.name).overlap
    records, findings = merge(log, parts, repeats_count=dated and log.repeats_count and not overlap)
    records = _without_unread_days(records)
    if amounts:
        # A meter runs on a day off, when the other systems have no row: nothing was made, so that is no gap.
        zeros = {
            name: records.frame[name].mask(_on_days(records, idle) & _lacking_column(records, name), 0)
            for name in amounts
        }
        records = replace(records, frame=records.frame.assign(**zeros))
    if log.rows == "spans":
        records = in_series_order(records)
        findings += span_errors(records)
    for share in log.shares:
        findings += sample_errors(records, share)
    return records, [*findings, *(_missing_cells(records, dated=dated) if complete else ())]


def zero_when_idle(log: Log, idle: frozenset[date]) -> list[str]:
    """Return the columns that count as 0 on an idle day for which only other columns are recorded."""
    if log.rows != "daily" or not idle:
        return []
    return [column.name for column in log.columns if isinstance(column, Column) and column.default is None]


def _without_unread_days(records: Records) -> Records:
    """Drop the days that only a cumulative meter has, and on which it was not read."""
    if not any(source.unread for source in records.sources):
        return records
    return records.where(~np.all([records.unread(column.name) for column in records.log.columns], axis=0))


def _on_days(records: Records, days: frozenset[date]) -> Mask:
    return np.isin(records.frame["date"].to_numpy(), np.array(list(days), dtype="datetime64[s]"))


def _lacking_column(records: Records, name: str) -> Mask:
    """Return the rows that come only from files without this column, provided that some file has it."""
    lacking = np.array([name not in source.headers for source in records.sources], dtype=bool)
    lacking &= not lacking.all()
    return lacking[records.origins(name)[0]]


def _missing_cells(records: Records, *, dated: bool) -> Iterator[Finding]:
    """Refuse what joining exports can leave: a column that no file has, and blanks that no rule fills."""
    for column in records.log.fields if records.sources else ():
        if column.optional or (isinstance(column, TimeColumn) and not dated):
            continue
        if column.name not in headed_columns(records):
            place = Place(records.sources[0].file, records.sources[0].sheet)
            yield error("reading.missing-column", place, name=column.name, ja=column.ja, hint=EMPTY)
        elif not isinstance(column, Column) or column.blank is None:
            yield from _blank_errors(records, column.name)


def _blank_errors(records: Records, name: str) -> list[Finding]:
    rows = np.flatnonzero(records.frame[name].isna())
    return capped(rows, lambda row: error("reading.blank", records.place(row, name)))


def _check_settings(methodology: Methodology, project: Project, lines: Lines) -> Iterator[Finding]:
    """Refuse settings in project.toml for a log or a percent column that the methodology does not have."""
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
