"""Find the sheets and files that could be read as a log's records, but that nothing asks for."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import PurePosixPath

from sakugen.declare.logs import Log
from sakugen.findings import Place, Refusal
from sakugen.inputs.log_settings import Export
from sakugen.inputs.project import Project
from sakugen.reading.formats.detect import PAGES, TEXT, WORKBOOKS
from sakugen.reading.logs.mapped_files import files_of, sheets_of
from sakugen.reading.logs.mapped_sheets import read_mapped_sheet
from sakugen.reading.logs.mappings import wanted_by
from sakugen.reading.logs.read_file import open_sheets, read_file
from sakugen.reading.source import ProjectFiles
from sakugen.reading.tables.settlements import Settlements, is_named

_OWN_FOLDERS = ("logs", "plan", "reference")
"""The folders in which every file and sheet is read or reported, whatever the mappings say."""


def hidden_logs(files: ProjectFiles, logs: Sequence[Log], project: Project) -> Iterator[Place]:
    """Yield the hidden files in `logs/` that hold records."""

    def with_records(path: str, raw: bytes) -> list[Place]:
        return [Place(path)] if any(map(len, read_file(raw, path, logs, project)[0])) else []

    return _search(files, files.hidden("logs"), with_records)


def beside_mapping(files: ProjectFiles, export: Export, log: Log, project: Project) -> Iterator[Place]:
    """Yield the sheets and files in a mapping's folder that it could read, and that no mapping names."""
    named = files_of(export, files, Place(export.file))
    folder = str(PurePosixPath(named[0]).parent)
    if folder in _OWN_FOLDERS:
        return iter(())
    taken: dict[str, list[str]] = {}
    for other in (other for settings in project.logs.values() for other in settings.exports):
        for path in files_of(other, files, Place(other.file)):
            taken.setdefault(path, []).append(sheets_of(other, path))
    paths = (
        path for path in (*files.entries(folder), *files.hidden(folder)) if "*" not in taken.get(path, ())
    )

    def with_records(path: str, raw: bytes) -> list[Place]:
        read = partial(read_mapped_sheet, Settlements(path, log, project, export))
        sheets = open_sheets(raw, path, project, wanted_by(export, log))
        free = (name for name in sheets if not any(is_named(name, one) for one in taken.get(path, ())))
        grids = (grid for name in free if len((grid := sheets[name]()).rows))
        return [Place(path, grid.sheet) for grid in grids if any(map(len, read(grid, ()).parts))]

    return _search(files, paths, with_records)


def _search(
    files: ProjectFiles, paths: Iterable[str], with_records: Callable[[str, bytes], list[Place]]
) -> Iterator[Place]:
    """Yield the places with records in these files. Only a file that has some enters the bundle."""
    for path in paths:
        if not path.lower().endswith((*WORKBOOKS, *TEXT, *PAGES)):
            continue
        try:
            places = with_records(path, ProjectFiles(files.source).read_table(path))
        except Refusal:
            continue  # what cannot be opened holds no records that could count
        if places:
            files.note(path)
        yield from places
