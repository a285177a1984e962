"""A change to a project: it is first read as the project that it would make, and only then stored."""

import json
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from sqlmodel import Session

from sakugen.declare.methodology import Methodology
from sakugen.findings import Finding, Place, Refusal, error
from sakugen.hashing import sha256
from sakugen.inputs.attachments import INDEX_FILE
from sakugen.inputs.inputs import Inputs
from sakugen.inputs.journal import JournalEntry, comparable, named
from sakugen.inputs.project import PROJECT_FILE, Project
from sakugen.ledger.chain import append, hold_chain, storable_text, store_contents
from sakugen.ledger.changes.fixed_settings import fixed_setting_errors
from sakugen.ledger.changes.follow_records import index_after
from sakugen.ledger.changes.match_records import Change, changes_to, numbered, version_rows
from sakugen.ledger.database import after_commit
from sakugen.ledger.index.cached import prepare_indexes
from sakugen.ledger.project_files import files_of, journal_entries
from sakugen.ledger.source import LedgerSource, read_stored
from sakugen.ledger.tables import File, Listing, Version
from sakugen.reading.cache import user_cache
from sakugen.reading.formats.media import check_attachment
from sakugen.reading.project import read_project
from sakugen.text import fold


@dataclass(frozen=True, eq=False, kw_only=True)
class Draft:
    """A change that has been worked out and not yet stored."""

    project: str
    files: Mapping[str, bytes | None] = field(default_factory=dict)
    """The files that differ from the stored ones. None retires one."""
    superseded: Sequence[str] = ()
    """Those of `files` that take the place of a stored file."""
    lines: Sequence[str] = ()
    """The lines that the journal gains."""
    changes: Sequence[Change]
    """What becomes of the records."""
    refused: Sequence[Finding]
    """The errors for which it cannot be stored."""
    findings: Sequence[Finding] = ()
    """All that reading had to say."""


@dataclass(frozen=True, eq=False, kw_only=True)
class ProjectDraft(Draft):
    """A draft for which the whole project was read."""

    methodology: Methodology
    inputs: Inputs
    """The project with the change made."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome:
    """What a change did, or would do."""

    project: str
    event: int | None = None
    """None if nothing was stored."""
    files: Sequence[str] = ()
    superseded: Sequence[str] = ()
    retired: Sequence[str] = ()
    changes: Sequence[Change] = ()
    repeated: int = 0
    """How many rows of an imported file the project has already."""
    refused: Sequence[Finding] = ()
    findings: Sequence[Finding] = ()

    @property
    def added(self) -> list[Change]:
        return [change for change in self.changes if change.was is None]

    @property
    def changed(self) -> list[Change]:
        return [change for change in self.changes if change.was and change.now]

    @property
    def removed(self) -> list[Change]:
        return [change for change in self.changes if change.now is None]

    @property
    def needs_reason(self) -> bool:
        """Whether a stored value is changed or removed."""
        return any(change.loses_something for change in self.changes)


def draft(
    session: Session, project: str, files: Mapping[str, bytes | None], lines: Sequence[str] = ()
) -> ProjectDraft:
    """Read the whole project with these files and journal lines in place, and return what would change."""
    stored = files_of(session, project)
    differing = {
        path: content
        for path, content in files.items()
        if stored.get(path) != (None if content is None else sha256(content))
    }
    source = LedgerSource(session, project, files=differing, lines=lines)
    methodology, inputs = read_project(source, user_cache())
    attached = {attachment.file for attachment in inputs.attachments if attachment.digest}
    for path in sorted(attached if INDEX_FILE in differing else attached & differing.keys()):
        check_attachment(path, source.read(path), Place(INDEX_FILE))
    errors = refusals(inputs.findings)
    refused = _new_errors(session, project, differing, errors) if errors and stored else list(errors)
    # A row that an old error keeps from being read has not been removed.
    keeps_unread = len(refused) < len(errors)
    if PROJECT_FILE in differing and PROJECT_FILE in stored and not refused:
        refused += fixed_setting_errors(session, project, inputs)
    changes = [
        change
        for records in inputs.records["logs"].values()
        for change in changes_to(session, project, records)
        if change.now or not keeps_unread
    ]
    if differing:
        journal = map(JournalEntry.model_validate, journal_entries(session, project))
        refused += _corrections_left_behind(journal, differing, inputs, changes)
    return ProjectDraft(
        project=project,
        files=differing,
        superseded=[path for path, content in differing.items() if path in stored and content is not None],
        lines=lines,
        changes=changes,
        refused=refused,
        findings=inputs.findings,
        methodology=methodology,
        inputs=inputs,
    )


def refusals(findings: Iterable[Finding]) -> list[Finding]:
    """Return the errors for which a change is refused.

    A file that project.toml names, or a second system's export, may be uploaded later. So its lack refuses no
    change, though no year runs until it has come.
    """

    def may_follow(problem: Finding) -> bool:
        whole_log = problem.place is not None and problem.place.row is None
        return problem.code == "no-such-file" or (problem.code == "missing-column" and whole_log)

    return [problem for problem in findings if problem.severity == "error" and not may_follow(problem)]


def _new_errors(
    session: Session, project: str, changed: Collection[str], errors: Sequence[Finding]
) -> list[Finding]:
    """Return the errors that a change of these files brings.

    A later release may refuse files that the ledger already holds, and they must be mended one at a time. So
    a file that had an error and is left alone may have any, since settling one can uncover the next.
    project.toml may keep those that it had.
    """

    def without_line(problem: Finding) -> Finding:
        return replace(problem, place=problem.place and replace(problem.place, row=None))

    old = set(map(without_line, refusals(read_stored(session, project)[1].findings)))
    broken = {problem.place.file for problem in old if problem.place}

    def is_old(problem: Finding) -> bool:
        file = problem.place and problem.place.file
        if file in (None, PROJECT_FILE):
            return without_line(problem) in old
        return file in broken and file not in changed

    return [problem for problem in errors if not is_old(problem)]


def _corrections_left_behind(
    journal: Iterable[JournalEntry], files: Collection[str], inputs: Inputs, changes: Sequence[Change]
) -> Iterator[Finding]:
    """Refuse a renamed file or sheet that would bring a corrected row back as it was.

    Where equal rows in two files are two records, a correction is tied to its file and sheet by name.
    """
    for line in journal:
        if not (line.only_there and line.origin and line.origin.file in files):
            continue
        records = inputs.records["logs"][line.log]
        if any(
            (source.file, source.sheet) == (line.origin.file, line.origin.sheet) for source in records.sources
        ):
            continue
        was = comparable(records.log, line.was or {}).items()
        for row in (change.now for change in changes if change.log is records.log and change.now):
            if was <= comparable(records.log, row.values).items():
                origin = Place(line.origin.file, line.origin.sheet).text
                by = named(line.full_name, line.by)
                yield error("ledger.correction-left-behind", row.place, by=by, origin=origin)


def outcome_of(drafted: Draft) -> Outcome:
    """Return what a draft would do, with the findings about its own files."""

    def concerns(place: Place | None) -> bool:
        return place is not None and place.file in drafted.files

    return Outcome(
        project=drafted.project,
        files=[path for path, content in drafted.files.items() if content is not None],
        superseded=drafted.superseded,
        retired=[path for path, content in drafted.files.items() if content is None],
        changes=drafted.changes,
        refused=drafted.refused,
        findings=[f for f in drafted.findings if f not in drafted.refused and concerns(f.place)],
    )


def store(
    session: Session,
    drafted: Draft,
    kind: str,
    *,
    by: str,
    reason: str = "",
    key: str | None = None,
    body: Mapping[str, Any] | None = None,
) -> Outcome:
    """Store a draft as one event of this kind, or raise its errors. One that changes nothing is not stored.

    Call it in the `Ledger.writing(project)` in which the draft was made. `key` is its idempotency key,
    and `body` holds anything else that the event must record.
    """
    if drafted.refused:
        raise Refusal(*drafted.refused)
    if not by.strip():
        raise Refusal(error("ledger.no-author"))
    outcome = outcome_of(drafted)
    if not (drafted.files or drafted.lines):
        return replace(outcome, changes=())
    if drafted.files and not reason.strip() and outcome.needs_reason:
        raise Refusal(error("ledger.no-reason", changed=len(outcome.changed), removed=len(outcome.removed)))
    versions = version_rows(drafted.project, drafted.changes)  # before the first write, which others wait for
    if isinstance(drafted, ProjectDraft) and PROJECT_FILE in drafted.files:
        session.merge(_listing(drafted.inputs.project))
        session.flush()
    if kind != "register" and INDEX_FILE not in drafted.files:  # a folder's index is its user's to keep
        index = index_after(session, drafted.project, drafted.changes, corrected=kind == "correction")
        drafted = replace(drafted, files={**drafted.files, **index})
    hold_chain(session)
    digests = store_contents(session, {path: new for path, new in drafted.files.items() if new is not None})
    files = [
        {"project": drafted.project, "path": path, "digest": digests.get(path)} for path in drafted.files
    ]
    lines = {"lines": [json.loads(line) for line in drafted.lines]} if drafted.lines else {}
    event = append(
        session,
        kind,
        project=drafted.project,
        by=by,
        reason=reason,
        body={**(body or {}), **lines},
        key=key,
        rows={File: files, Version: numbered(session, versions)},
    )
    if drafted.files:
        after_commit(session, lambda reader: prepare_indexes(reader, drafted.project))
    return replace(outcome, event=event.id)


def _listing(project: Project) -> Listing:
    names = {
        name: storable_text(getattr(project, name)) for name in ("id", "name", "proponent", "methodology")
    }
    return Listing(**names, owner=sha256(fold(names["proponent"]).encode()))
