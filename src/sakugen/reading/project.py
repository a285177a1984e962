"""A project folder, read whole."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from sakugen.declare.logs import Column
from sakugen.declare.methodology import Methodology
from sakugen.findings import Finding, Place, Refusal, error
from sakugen.inputs.inputs import Inputs, Logs, key_place
from sakugen.inputs.project import LOCK_FILE, PROJECT_FILE, Lock, Project
from sakugen.inputs.records import Records
from sakugen.lab.tangent import Curve
from sakugen.plugins import load
from sakugen.reading.cells.names import title
from sakugen.reading.finding_limits import capped
from sakugen.reading.logs.assemble import read_logs
from sakugen.reading.logs.curves import with_curves
from sakugen.reading.logs.idle_days import Lines, read_idle_days
from sakugen.reading.source import ProjectFiles
from sakugen.reading.toml_file import Document, read_toml
from sakugen.text import listing

_STAND_INS = {"format": 1, "id": "unnamed", "name": "?", "proponent": "?", "start": date(2000, 4, 1)}


def read_project(root: Path) -> tuple[Methodology, Inputs]:
    """Read all that can be read. What cannot is among the inputs' findings, so that one run names it all."""
    files = ProjectFiles(root)
    if not (root / PROJECT_FILE).is_file():
        raise Refusal(error("project.no-project", folder=root))
    document = read_toml(files.read(PROJECT_FILE), PROJECT_FILE, Project, _STAND_INS)
    project, findings = document.value, list(document.problems)
    try:
        methodology = load(project.methodology, key_place(document.lines, "methodology"))
    except Refusal as refusal:
        raise Refusal(*findings, *refusal.problems) from None

    folders = ("plan", "logs", "reference") if methodology.needs_reference else ("plan", "logs")
    idle, about_idle = read_idle_days(files, project, document.lines)
    records, curves, about_logs = read_records(files, folders, methodology, project, document.lines, idle)
    evidence, about_evidence = _read_evidence(files, document)
    lock, about_lock = _read_lock(files)
    return methodology, Inputs(
        project=project,
        lock=lock,
        records=records,
        curves=curves,
        idle=idle,
        evidence=evidence,
        digests=dict(sorted(files.digests.items())),
        lines=document.lines,
        findings=(*findings, *about_evidence, *about_lock, *about_idle, *about_logs),
        refused_keys=document.refused,
    )


def read_records(
    files: ProjectFiles,
    folders: Sequence[str],
    methodology: Methodology,
    project: Project,
    lines: Lines,
    idle: frozenset[date] = frozenset(),
) -> tuple[dict[str, Logs], dict[str, Curve], list[Finding]]:
    """The logs in these folders, with the curves that their rows name."""
    logs, findings = read_logs(files, folders, methodology, project, lines, idle)
    logs, curves, about_curves = with_curves(files, logs, project)
    blanks = (found for own in logs.values() for records in own.values() for found in _neither(records))
    return logs, curves, [*findings, *about_curves, *blanks]


def _neither(records: Records) -> Iterator[Finding]:
    """The rows that give neither a column nor those that can stand in for it."""
    frame = records.frame
    for column in records.log.columns:
        if isinstance(column, Column) and column.unless:
            name, others = column.name, listing(map(title, column.unless))
            lacking = frame[name].isna() & frame[[other.name for other in column.unless]].isna().any(axis=1)
            yield from capped(
                np.flatnonzero(lacking),
                lambda row: error("works.blank-cell", records.place(row, name), others=others),  # noqa: B023
            )


def _read_evidence(files: ProjectFiles, document: Document[Project]) -> tuple[frozenset[str], list[Finding]]:
    found: set[str] = set()
    problems: list[Finding] = []
    for name, claim in document.value.eligibility.items():
        try:
            path = claim.evidence and files.find(
                claim.evidence, key_place(document.lines, "eligibility", name)
            )
            if path:
                files.note(path)
                found.add(name)
        except Refusal as refusal:
            # Evidence outside the project is no evidence, and that blocks the year.
            problems += (
                replace(f, severity="warning") if f.code == "outside" else f for f in refusal.problems
            )
    return frozenset(found), problems


def _read_lock(files: ProjectFiles) -> tuple[Lock | None, tuple[Finding, ...]]:
    try:
        if not files.find(LOCK_FILE, Place(LOCK_FILE)):
            return None, ()
        document = read_toml(files.read(LOCK_FILE), LOCK_FILE, Lock)
    except Refusal as refusal:
        return None, refusal.problems
    return document.value, document.problems
