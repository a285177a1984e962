"""Which of a project's files a period's bundle holds, and what would keep a folder's files out of one."""

from collections.abc import Iterable
from pathlib import Path

from sakugen.bundle.archive import check_room
from sakugen.engine.attachments import period_attachments
from sakugen.engine.result import Result
from sakugen.filenames import check_names
from sakugen.findings import Finding, Place, Refusal, error
from sakugen.inputs.attachments import EVIDENCE_FOLDER, INDEX_FILE
from sakugen.inputs.project import PROJECT_FILE
from sakugen.reading.attachments.table import IndexTable
from sakugen.reading.evidence import cited_among
from sakugen.reading.source import FolderSource, ProjectFiles, Source


def input_files(result: Result, source: Source | Path) -> dict[str, bytes]:
    """Return the project's files for a bundle, by path. Its index of attachments has only the period's rows.

    A file that has changed since the result was computed is refused.
    """
    files, attachments = ProjectFiles(source), period_attachments(result)
    if isinstance(files.source, FolderSource):
        check_folder(files.source, [result])
    contents = {name: files.read(name) for name in _input_paths(result, files)}
    attached = {attachment.file: attachment.digest for attachment in attachments}
    for name, digest in {**attached, **result.inputs.digests}.items():
        if files.digests.get(name) != digest:
            raise Refusal(error("bundle.changed-meanwhile", Place(name)))
    if rows := {attachment.row for attachment in attachments}:
        table = IndexTable.of(files.source)
        contents[INDEX_FILE] = table.edited(without=table.rows.keys() - rows)
    return contents


def _input_paths(result: Result, files: ProjectFiles) -> list[str]:
    """Return the files that the result was read from, and all evidence but other periods' attachments.

    A parameter's source may cite any evidence, so what is attached to no record goes into every bundle.
    """
    attached = {attachment.file for attachment in result.inputs.attachments if attachment.digest}
    ours = {attachment.file for attachment in period_attachments(result) if attachment.digest}
    cited = cited_among(attached - ours, files.source.read(PROJECT_FILE))
    return sorted({*_evidence(files)} - attached | ours | cited | result.inputs.digests.keys())


def _evidence(files: ProjectFiles) -> list[str]:
    return [path for path in files.beneath(EVIDENCE_FOLDER) if files.source.kind(path) == "file"]


def check_folder(source: FolderSource, results: Iterable[Result]) -> list[Finding]:
    """Refuse a folder if a result's bundle could not be made, and warn of names unfit for Windows."""
    warnings = []
    files = ProjectFiles(source)
    evidence = _evidence(files)  # it has a path twice if two files differ only in their Unicode form
    for result in results:
        paths = _input_paths(result, files)
        warnings += check_names([*evidence, *sorted({*paths} - {*evidence})])
        check_room(len(paths), sum(map(source.size, paths)), Place(str(source)))
    return list(dict.fromkeys(warnings))
