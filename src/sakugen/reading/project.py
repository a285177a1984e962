"""Read a whole project into the inputs of a calculation."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path

import numpy as np

from sakugen.declare.columns import Column
from sakugen.declare.methodology import Methodology
from sakugen.findings import Finding, Refusal, error
from sakugen.inputs.inputs import Inputs, Logs, key_place
from sakugen.inputs.project import PROJECT_FILE, Project
from sakugen.inputs.records import Records
from sakugen.lab.tangent import Curve
from sakugen.plugins import load
from sakugen.reading.attachments.read import read_attachments
from sakugen.reading.cache import Cache
from sakugen.reading.cells.names import title
from sakugen.reading.evidence import cited_files, read_evidence
from sakugen.reading.finding_limits import capped
from sakugen.reading.lock_files import read_locks
from sakugen.reading.logs.assemble import read_logs
from sakugen.reading.logs.curves import with_curves
from sakugen.reading.logs.idle_days import Lines, read_idle_days
from sakugen.reading.other_readings import with_other_readings
from sakugen.reading.source import ProjectFiles, Source
from sakugen.reading.toml_file import read_toml
from sakugen.text import listing

_PLACEHOLDERS = {"format": 1, "id": "unnamed", "name": "?", "proponent": "?", "start": date(2000, 4, 1)}


def read_project(source: Source | Path, cache: Cache | None = None) -> tuple[Methodology, Inputs]:
    """Read a project from a source or a folder. With a cache, a file is parsed only the first time.

    What cannot be read is among the inputs' findings, so that one run names every problem. A Refusal is
    raised only if project.toml or its methodology cannot be used at all.
    """
    files = ProjectFiles(source, cache)
    if files.source.kind(PROJECT_FILE) != "file":
        raise Refusal(error("project.no-project", folder=files.source))
    document = read_toml(files.read(PROJECT_FILE), PROJECT_FILE, Project, _PLACEHOLDERS)
    project, findings = document.value, list(document.problems)
    try:
        methodology = load(project.methodology, key_place(document.lines, "methodology"))
    except Refusal as refusal:
        raise Refusal(*findings, *refusal.problems) from None
    project = with_scheme_defaults(project, methodology)

    folders = ("plan", "logs", "reference") if methodology.needs_reference else ("plan", "logs")
    idle, idle_findings = read_idle_days(files, project, document.lines)
    records, curves, log_findings = read_records(files, folders, methodology, project, document.lines, idle)
    evidence, evidence_findings = read_evidence(files, document)
    cited = cited_files(files, project, methodology)
    attachments, attachment_errors = read_attachments(files, methodology.logs)
    evidence_findings += attachment_errors
    locks, lock_findings = read_locks(files)
    inputs = Inputs(
        project=project,
        library=methodology.library,
        locks=locks,
        records=records,
        curves=curves,
        idle=idle,
        evidence=evidence,
        cited_files=cited,
        attachments=attachments,
        digests=dict(sorted(files.digests.items())),
        lines=document.lines,
        findings=(*findings, *evidence_findings, *lock_findings, *idle_findings, *log_findings),
        refused_keys=document.refused,
    )
    return methodology, with_other_readings(files, methodology, inputs)


def with_scheme_defaults(project: Project, methodology: Methodology) -> Project:
    """Return the settings with the scheme's crediting period and the methodology's year, where left out."""
    defaults = {"years": methodology.rules.crediting_years, "year_starts": methodology.year_starts}
    left_out = {
        key: value for key, value in defaults.items() if value and key not in project.model_fields_set
    }
    return project.model_copy(update=left_out)


def read_records(
    files: ProjectFiles,
    folders: Sequence[str],
    methodology: Methodology,
    project: Project,
    lines: Lines,
    idle: frozenset[date] = frozenset(),
) -> tuple[dict[str, Logs], dict[str, Curve], list[Finding]]:
    """Return the logs in these folders, the curves that their rows name, and the findings about both."""
    logs, findings = read_logs(files, folders, methodology, project, lines, idle)
    logs, curves, row_findings = complete_rows(files, logs, project)
    return logs, curves, findings + row_findings


def complete_rows(
    files: ProjectFiles, folders: Mapping[str, Logs], project: Project
) -> tuple[dict[str, Logs], dict[str, Curve], list[Finding]]:
    """Fill the cells that are read off curves, and refuse the rows that still lack a value."""
    filled, curves, findings = with_curves(files, folders, project)
    for logs in filled.values():
        for records in logs.values():
            findings += _missing_alternatives(records)
    return filled, curves, findings


def _missing_alternatives(records: Records) -> Iterator[Finding]:
    """Refuse the rows that give neither a column nor the columns that can stand in for it."""
    frame = records.frame
    for column in records.log.columns:
        if isinstance(column, Column) and column.unless:
            name, others = column.name, listing(map(title, column.unless))
            lacking = frame[name].isna() & frame[[other.name for other in column.unless]].isna().any(axis=1)
            yield from capped(
                np.flatnonzero(lacking),
                lambda row: error("works.blank-cell", records.place(row, name), others=others),  # noqa: B023
            )
