"""Find the files that hold a project's logs, and parse each. Corrections and merging come afterwards."""

from collections import Counter
from collections.abc import Collection, Sequence, Set
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath

from sakugen.declare.logs import Log
from sakugen.findings import Finding, Place, Refusal, error, finding
from sakugen.inputs.inputs import key_place
from sakugen.inputs.log_settings import Export
from sakugen.inputs.project import Project
from sakugen.inputs.records import Records
from sakugen.reading.logs.idle_days import Lines
from sakugen.reading.logs.read_file import passed_over, read_file
from sakugen.reading.source import ProjectFiles

Parsed = tuple[list[Records], list[Finding]]
"""The records of each file or sheet, and the findings about them."""
MappedSheets = dict[str, list[str]]
"""The files that exports name, each with the patterns of its mapped sheets."""

_NOT_FOR_PARSING = (
    "description",
    "parameters",
    "factors",
    "eligibility",
    "monitoring",
    "costs",
    "meters",
    "reports",
)
"""Keys of project.toml that parsers are not shown, so that editing them leaves the cache valid."""


def read_folders(
    files: ProjectFiles,
    folders: Sequence[str],
    logs: Sequence[Log],
    project: Project,
    lines: Lines,
    only: Set[str] | None = None,
) -> dict[str, Parsed]:
    """Parse the files of each folder, or `only` these. Exports belong to `logs`, wherever they are kept."""
    settings = project.model_copy(
        update={name: Project.model_fields[name].get_default() for name in _NOT_FOR_PARSING}
    )
    mapped: MappedSheets = {}
    exports = _read_exports(files, logs, settings, lines, mapped, only) if "logs" in folders else ([], [])
    parsed = {folder: _read_folder(files, folder, logs, settings, mapped, only) for folder in folders}
    if "logs" in folders:
        parsed["logs"] = parsed["logs"][0] + exports[0], parsed["logs"][1] + exports[1]
    return parsed


def _read_folder(
    files: ProjectFiles,
    folder: str,
    logs: Sequence[Log],
    project: Project,
    mapped: MappedSheets,
    only: Set[str] | None,
) -> Parsed:
    parts: list[Records] = []
    findings: list[Finding] = []
    try:
        paths = Counter(path for path in files.entries(folder) if only is None or path in only)
    except Refusal as refusal:
        return [], list(refusal.problems)
    for path in paths:
        try:
            if paths[path] > 1:
                findings.append(error("reading.one-name-twice", Place(path)))
            elif "*" in mapped.get(path, ()) or PurePosixPath(path).name == "option.toml":
                continue
            elif files.is_folder(path):
                subfolder = finding("warning", "reading.subfolder", Place(path), folder=folder)
                findings += _report_unread(files, files.beneath(path), subfolder)
            elif unread := passed_over(path, logs):
                findings += _report_unread(files, [path], unread)
            else:
                file_parts, file_findings = _parse_file(
                    files, path, logs, project, folder == "logs", mapped.get(path, [])
                )
                parts += file_parts
                findings += file_findings
        except Refusal as refusal:
            findings += refusal.problems
    return parts, findings


def _parse_file(
    files: ProjectFiles, path: str, logs: Sequence[Log], project: Project, dated: bool, skip: Collection[str]
) -> Parsed:
    def parser(contents: dict[str, bytes]) -> Parsed:
        return read_file(contents[path], path, logs, project, dated=dated, skip=skip)

    return files.parse([path], parser, logs, "file", project, dated, skip)


def _report_unread(files: ProjectFiles, paths: list[str], unread: Finding) -> list[Finding]:
    """Return the finding, unless project.toml uses all of these files for something else.

    Their digests are recorded, so that they enter the bundle and a verifier gets the same finding.
    """
    unused = [path for path in paths if path not in files.digests]
    for path in unused:
        files.note(path)
    return [unread] if unused else []


def _read_exports(
    files: ProjectFiles,
    logs: Sequence[Log],
    project: Project,
    lines: Lines,
    mapped: MappedSheets,
    only: Set[str] | None,
) -> Parsed:
    """Parse the files of every export, and add them to `mapped`."""
    if not any(settings.exports for settings in project.logs.values()):
        return [], []
    # These are imported late, so that a project with no export starts sooner.
    from sakugen.reading.logs.mapped_files import files_of, read_export, sheets_of
    from sakugen.reading.logs.mappings import check_export
    from sakugen.reading.logs.meter_joins import join_meters

    parts: list[Records] = []
    findings: list[Finding] = []
    for log in logs:
        read: list[tuple[Export, Records]] = []
        for number, export in enumerate(project.of_log(log.name).exports):
            locate = partial(_export_place, lines, log, number)
            findings += (mapping_errors := check_export(export, log, locate))
            try:
                paths = files_of(export, files, locate("file"))
                for path in paths:
                    mapped.setdefault(path, []).append(sheets_of(export, path))
                if not mapping_errors and (only is None or not only.isdisjoint(paths)):
                    parser = partial(read_export, export=export, log=log, project=project)
                    export_parts, export_findings = files.parse(paths, parser, [log], export, project)
                    read += ((export, part) for part in export_parts)
                    findings += export_findings
            except Refusal as refusal:
                findings += refusal.problems
        joined, about_joins = join_meters(log, read, project)
        parts += joined
        findings += about_joins
    return parts, findings


def _export_place(lines: Lines, log: Log, number: int, *key: str) -> Place:
    """Return where a key of a log's nth export stands in project.toml."""
    table = ("logs", log.name, "exports")
    return replace(key_place(lines, *table, str(number), *key), column=".".join((*table, *key)))
