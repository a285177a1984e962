"""Tell next month's file from a new edition of a stored one, where both come under the same name."""

import re
from collections.abc import Iterable
from itertools import count
from pathlib import PurePosixPath

from sakugen.inputs.project import PROJECT_FILE, Project
from sakugen.inputs.records import Records
from sakugen.ledger.project_files import settings_in
from sakugen.ledger.source import LedgerSource
from sakugen.reading.cache import user_cache
from sakugen.reading.project import read_project
from sakugen.reading.source import MemorySource
from sakugen.reading.tables.settlements import is_named


def records_in(settings: bytes, path: str, content: bytes) -> list[Records]:
    """Return the records of each log that a file holds on its own."""
    _, inputs = read_project(MemorySource({PROJECT_FILE: settings, path: content}), user_cache())
    return list(inputs.records["logs"].values())


def is_log_file(project: Project, path: str) -> bool:
    """Return whether a file is read into the logs, by its folder or by a mapping."""
    return path.startswith("logs/") or any(is_named(path, pattern) for pattern in _mapped(project))


def numbered_path(path: str, stored: Iterable[str]) -> str:
    """Return the path with the first of _2, _3 and so on that no stored file has."""
    taken, written = {other.casefold() for other in stored}, PurePosixPath(path)
    numbered = (str(written.with_stem(f"{written.stem}_{number}")) for number in count(2))
    return next(name for name in numbered if name.casefold() not in taken)


def adding_path(stored: LedgerSource, settings: bytes, path: str, content: bytes) -> str:
    """Return where a file of records goes if it is to add to them.

    Under a name that is taken, a file of other days gets a numbered name. One that shares a day with the
    stored file, or with a numbered one, is a new edition of that file: beside it, its rows could count twice.
    """
    project, written = settings_in(settings), PurePosixPath(path)
    if path not in stored.digests or not is_log_file(project, path):
        return path
    sequel = re.escape(str(written.with_suffix(""))) + r"_[1-9]\d{0,2}" + re.escape(written.suffix)
    days = _days_in(settings, path, content)
    for other in (path, *(other for other in stored.digests if re.fullmatch(sequel, other))):
        if days & _days_in(settings, other, stored.read(other)):
            return other
    numbered = numbered_path(path, stored.digests)
    patterns = (*project.files, *_mapped(project))
    is_read_alike = all(is_named(path, pattern) == is_named(numbered, pattern) for pattern in patterns)
    return numbered if is_read_alike else path


def _mapped(project: Project) -> list[str]:
    return [export.file for log in project.logs.values() for export in log.exports]


def _days_in(settings: bytes, path: str, content: bytes) -> set[tuple[object, ...]]:
    """Return each log and day on which a file has a record, and in a programme each member too."""
    days: set[tuple[object, ...]] = set()
    for records in records_in(settings, path, content):
        log = records.log
        names = [column.name for column in log.columns if column is log.time or column is log.member]
        rows = records.frame[names].assign(_log=log.name).drop_duplicates()
        days.update(rows.itertuples(index=False, name=None))
    return days
