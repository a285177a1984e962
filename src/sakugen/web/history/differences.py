"""What one event of a project's history changed, as things that each have a before and an after."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import PurePosixPath

from sqlmodel import Session

from sakugen.declare.columns import AnyColumn
from sakugen.declare.logs import Log
from sakugen.declare.methodology import Methodology
from sakugen.findings import Refusal
from sakugen.inputs.attachments import INDEX_FILE
from sakugen.inputs.lock import is_lock_path
from sakugen.inputs.project import PROJECT_FILE, Project
from sakugen.ledger.attachments import stored_attachments
from sakugen.ledger.project_files import content_of, files_of, settings_in, settings_of
from sakugen.ledger.records import Record, version_counts, versions_with_earlier
from sakugen.ledger.tables import Event
from sakugen.reading.design_options import OptionFile, option_of
from sakugen.reading.toml_file import read_toml
from sakugen.text import LANGS, Text, in_catalogue, listing, message
from sakugen.web.forms.record import cell_text
from sakugen.web.history.settings import (
    Described,
    describe_attachments,
    describe_option,
    describe_settings,
    title_of,
)


@dataclass(frozen=True)
class Difference:
    """One thing that changed. It has no `before` if it is new, and no `after` if it went."""

    subject: Text
    before: Text | None
    after: Text | None
    record: int | None = None
    path: str = ""
    """Set if the thing is a whole file, whose two editions can be downloaded."""


@dataclass(frozen=True)
class Change:
    """An event, with some of its differences."""

    event: Event
    title: Text
    counts: Mapping[str, int]
    """How many records it added, changed and removed."""
    differences: Sequence[Difference]
    total: int
    """The number of all its differences."""


def describe_change(session: Session, project: str, event: Event, rows: slice) -> Change:
    """Describe an event with a slice of its differences: settings first, then files, then records."""
    methodology, settings = settings_of(session, project)
    was, now = (
        files_of(session, project, event.id - 1) if event.id > 1 else {},
        files_of(session, project, event.id),
    )
    paths = [path for path in sorted({*was, *now}) if was.get(path) != now.get(path)]
    differences = [
        difference
        for path in sorted(paths, key=lambda path: path != PROJECT_FILE)
        for difference in _in_file(
            session, methodology, settings, event.id, path, was.get(path), now.get(path)
        )
    ]
    rest = slice(*(max(0, end - len(differences)) for end in (rows.start, rows.stop)))
    records = [_in_record(methodology, *pair) for pair in versions_with_earlier(session, event.id, rest)]
    counts = version_counts(session, event.id)
    return Change(
        event,
        _event_title(event.kind, paths, is_first=not was),
        counts,
        [*differences[rows], *records],
        len(differences) + sum(counts.values()),
    )


def settings_between(session: Session, project: str, earlier: int, later: int) -> list[Difference]:
    """Return how the evidence, and the settings other than parameters and factors, differ at two events."""
    methodology = settings_of(session, project)[0]
    was, now = (files_of(session, project, event) for event in (earlier, later))

    def described(files: Mapping[str, str]) -> Described:
        settings = settings_in(content_of(session, files[PROJECT_FILE]))
        return describe_settings(methodology, settings.model_copy(update={"parameters": {}, "factors": {}}))

    evidence = [
        _whole_file(path, was.get(path), now.get(path))
        for path in sorted({*was, *now})
        if path.startswith("evidence/") and was.get(path) != now.get(path)
    ]
    return [*_compared(described(was), described(now)), *evidence]


def _event_title(kind: str, paths: Sequence[str], *, is_first: bool) -> Text:
    if is_first:
        return message("history.started")
    if PROJECT_FILE in paths and all(path.startswith((PROJECT_FILE, "evidence/")) for path in paths):
        return message("history.settings_changed")
    if paths and all(map(option_of, paths)):
        return message("history.option_changed")
    return message(key if in_catalogue(key := f"web.event_{kind}") else f"ledger.kind_{kind}")


def _in_file(
    session: Session,
    methodology: Methodology,
    settings: Project,
    event: int,
    path: str,
    was: str | None,
    now: str | None,
) -> list[Difference]:
    """Return what differs between two editions of a file: its settings, or else the file as a whole."""

    def described(digest: str | None, as_of: int) -> Described:
        if digest and path == PROJECT_FILE:
            yield from describe_settings(methodology, settings_in(content_of(session, digest)))
        elif digest and path == INDEX_FILE:
            yield from describe_attachments(methodology, stored_attachments(session, settings.id, as_of))
        elif digest and (folder := option_of(path)) and path.endswith("/option.toml"):
            option = read_toml(content_of(session, digest), path, OptionFile).value
            yield from describe_option(methodology, settings, folder, option)

    with suppress(Refusal):  # an edition that cannot be parsed is still shown, as a whole file
        if differences := list(_compared(described(was, event - 1), described(now, event))):
            return differences
    return [_whole_file(path, was, now)]


def _whole_file(path: str, was: str | None, now: str | None) -> Difference:
    before = message("history.earlier_file") if was else None
    after = message("history.new_file" if was else "history.added_file") if now else None
    return Difference(_file_title(path), before, after, path=path)


def _compared(was: Described, now: Described) -> Iterator[Difference]:
    old, new = ({key: (title, value) for key, title, value in described} for described in (was, now))
    for key, (title, _) in (old | new).items():
        before, after = (side[key][1] if key in side else None for side in (old, new))
        if before != after:
            yield Difference(title, before, after)


def _file_title(path: str) -> Text:
    if path == PROJECT_FILE:
        return message("history.settings_file")
    if path == INDEX_FILE:
        return message("attachments.title")
    if is_lock_path(path):
        return message("history.lock_file")
    if folder := option_of(path):
        return title_of(message("options.option"), folder, PurePosixPath(path).name)
    folder, _, name = path.partition("/")
    return title_of(message(key), name) if in_catalogue(key := f"web.folder_{folder}") else listing([path])


def _in_record(methodology: Methodology, was: Record | None, now: Record) -> Difference:
    """Describe a record's change by the cells that differ, or by all its cells if it came or went."""
    log = methodology.log(now.log)
    old, new = (was and was.values) or {}, now.values or {}
    columns = [column for column in log.columns if old.get(column.name) != new.get(column.name)]
    columns = [column for column in columns if (old and new) or column is not log.time]
    before, after = (
        listing(_cell(column, record) for column in columns) if record and record.values else None
        for record in (was, now)
    )
    return Difference(title_of(log.title, now.day, _name_in(log, was or now)), before, after, now.id)


def _name_in(log: Log, record: Record) -> object:
    """Return the member, lot or slip that tells a record from the others of its day, or "" if it has none."""
    names = (column.name for column in (log.member, log.key) if column is not None and column is not log.time)
    return next(filter(None, map((record.values or {}).get, names)), "")


def _cell(column: AnyColumn, record: Record) -> Text:
    value = (record.values or {}).get(column.name)
    unit = f" {column.unit}" if value is not None and column.unit not in ("", "date") else ""
    return Text(*(f"{column.title[lang]} {cell_text(column, value, lang)}{unit}" for lang in LANGS))
