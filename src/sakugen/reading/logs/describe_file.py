"""Describing how one file is understood, cell by cell. Ordinary reads do none of this work."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

import numpy as np

from sakugen.declare.logs import Log
from sakugen.findings import Finding, Place, Refusal
from sakugen.inputs.project import Project
from sakugen.inputs.records import Records
from sakugen.reading.doubts import Doubt
from sakugen.reading.logs.mapped_files import files_of, read_export, sheets_of
from sakugen.reading.logs.mappings import check_export
from sakugen.reading.logs.merge import merge
from sakugen.reading.logs.meter_joins import join_meters
from sakugen.reading.logs.meter_readings import to_days
from sakugen.reading.logs.read_file import read_file_sheets
from sakugen.reading.source import ProjectFiles, Source
from sakugen.reading.tables.description import SheetDescription, describe_sheet
from sakugen.reading.tables.settlements import is_named
from sakugen.reading.tables.sheet import SheetReading
from sakugen.text import Lang


@dataclass(frozen=True, eq=False)
class FileDescription:
    """What became of a file. A sheet that several mappings read is described once for each."""

    file: str
    sheets: tuple[SheetDescription, ...]
    findings: tuple[Finding, ...]
    """Those that belong to no described sheet, such as that the file cannot be opened."""

    @property
    def doubts(self) -> list[Doubt]:
        """All findings that come with choices."""
        own = [problem for problem in self.findings if isinstance(problem, Doubt)]
        return own + [problem for sheet in self.sheets for problem in sheet.doubts]

    def as_json(self, lang: Lang) -> dict[str, object]:
        """Return the description as plain data."""
        return {
            "file": self.file,
            "sheets": [sheet.as_json(lang) for sheet in self.sheets],
            "findings": [problem.as_json(lang) for problem in self.findings],
        }


def describe_file(raw: bytes, file: str, logs: Sequence[Log], project: Project) -> FileDescription:
    """Describe a file as the project's settings have it read, even if it is refused.

    `file` is its path in the project, which says whether it is a log, a plan or a mapped export. The file is
    taken alone: rows that other files repeat, and the journal's corrections, play no part.
    """
    described: list[SheetDescription] = []
    findings: list[Finding] = []
    mapped_sheets = []
    for log in logs:
        for export in project.of_log(log.name).exports:
            if is_named(file, export.file.replace("\\", "/").removeprefix("./")):
                mapped_sheets.append(sheets_of(export, file))
                if errors := check_export(export, log, lambda *_: Place(file)):
                    findings += errors
                    continue
                sheets: list[SheetReading] = []
                parts, export_findings = read_export({file: raw}, export, log, project, sheets)
                parts, about_joins = join_meters(log, [(export, part) for part in parts], project)
                parts, repeats = _without_repeats(parts, project)
                export_findings += about_joins + repeats
                described += (_describe(sheet, parts, export_findings) for sheet in sheets)
                findings += export_findings
    folder = PurePosixPath(file).parts[0]
    if not described or ("*" not in mapped_sheets and folder in ("logs", "plan", "reference")):
        dated = folder not in ("plan", "reference", "options")
        sheets, file_findings = read_file_sheets(
            raw, file, logs, project, dated=dated, skip=mapped_sheets if described else (), show_all=True
        )
        findings += file_findings
        for sheet in sheets:
            parts, repeats = _without_repeats(list(map(to_days, sheet.parts)), project)
            described.append(_describe(sheet, parts, [*sheet.findings, *repeats]))
    shown = {problem for sheet in described for problem in sheet.findings}
    return FileDescription(
        file, tuple(described), tuple(f for f in dict.fromkeys(findings) if f not in shown)
    )


def describe_project(source: Source | Path, logs: Sequence[Log], project: Project) -> list[SheetDescription]:
    """Describe the sheets of every file that may hold records: the logs and exports first, then the plan.

    A file that cannot be opened is left out, because reading the project has a finding for it.
    """
    files = ProjectFiles(source)
    exports = [export for settings in project.logs.values() for export in settings.exports]
    listings = [
        partial(files.entries, "logs"),
        *(partial(files_of, export, files, Place(export.file)) for export in exports),
        *(partial(files.entries, folder) for folder in ("plan", "reference")),
    ]
    paths: list[str] = []
    for listing in listings:
        with suppress(Refusal):
            paths += listing()
    sheets: list[SheetDescription] = []
    for path in dict.fromkeys(paths):
        with suppress(Refusal):
            if not files.is_folder(path):
                sheets += describe_file(files.read_table(path), path, logs, project).sheets
    return sheets


def _without_repeats(parts: Sequence[Records], project: Project) -> tuple[list[Records], list[Finding]]:
    """Merge the parts of one log as the project's records are merged, so that the totals agree."""
    if not parts:
        return [], []
    log = parts[0].log
    overlap = project.of_log(log.name).overlap
    records, findings = merge(log, parts, repeats_count=log.repeats_count and not overlap)
    return [records], findings


def _describe(sheet: SheetReading, parts: Sequence[Records], findings: Sequence[Finding]) -> SheetDescription:
    """Describe one sheet, given records and findings that may be of other sheets too."""
    here = sheet.source.file, sheet.source.sheet
    own = [
        problem for problem in findings if problem.place and (problem.place.file, problem.place.sheet) == here
    ]
    counted = []
    for part in parts:
        is_here = np.array([(source.file, source.sheet) == here for source in part.sources], bool)
        counted.append(part.where(is_here[part.origins()[0]]))
    repeated: set[int] = set()
    if sheet.parts and any(problem.code == "repeated-rows" for problem in own):
        is_mapped = sheet.settlements and sheet.settlements.export
        read = sheet.parts if is_mapped else list(map(to_days, sheet.parts))
        kept, _ = merge(read[0].log, read)
        repeated = {row for part in read for row in part.origins()[1].tolist()}
        repeated -= set(kept.origins()[1].tolist())
    return describe_sheet(sheet, counted, own, repeated)
