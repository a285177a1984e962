"""A change to a project: first read as the folder that it would make, and only then stored."""

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from sqlmodel import Session, select

from sakugen.declare.methodology import Methodology
from sakugen.findings import Finding, Place, Refusal, error
from sakugen.hashing import sha256
from sakugen.inputs.inputs import Inputs
from sakugen.inputs.journal import JOURNAL_FILE, JournalEntry, comparable
from sakugen.inputs.project import PROJECT_FILE, Project
from sakugen.ledger.chain import append, hold_chain, storable
from sakugen.ledger.changes.match_records import Change, on_the_books, reconcile, versions
from sakugen.ledger.project_files import Folder, journal_file, read_folder, settings_of
from sakugen.ledger.tables import File, Listing, Run, SignOff, Version
from sakugen.text import fold


@dataclass(frozen=True, eq=False)
class Draft:
    project: str
    methodology: Methodology
    inputs: Inputs
    """Of the whole folder, with the change made."""
    files: Mapping[str, bytes | None]
    """Those that differ. None retires one."""
    superseded: Sequence[str]
    """Those of them that take the place of a stored file."""
    lines: Sequence[str]
    """What the journal gains."""
    changes: Sequence[Change]
    refused: Sequence[Finding]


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
    """Rows of an imported file that the project has already."""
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
        return any(change.loses_something for change in self.changes)


def draft(
    session: Session,
    project: str,
    folder: Folder,
    files: Mapping[str, bytes | None] | None = None,
    lines: Sequence[str] = (),
    *,
    log: str | None = None,
    meant: int | None = None,
) -> Draft:
    """`folder` is the project as it is. `log` names the only one that can have changed."""
    differing = {path: content for path, content in (files or {}).items() if content != folder.get(path)}
    after = {path: content for path, content in {**folder, **differing}.items() if content is not None}
    if lines:
        after[JOURNAL_FILE] = folder.get(JOURNAL_FILE, b"") + journal_file(lines)
    methodology, inputs = read_folder(after)
    refused = [found for found in inputs.findings if found.severity == "error" and not _is_to_come(found)]
    if PROJECT_FILE in differing and PROJECT_FILE in folder and not refused:
        refused += _fixed_settings(session, project, inputs)
    changes = [
        change
        for name, records in inputs.records["logs"].items()
        if log in (None, name)
        for change in reconcile(on_the_books(session, project, name), records, meant)
    ]
    refused += _undone(folder.get(JOURNAL_FILE, b""), differing, inputs, changes)
    superseded = [path for path in differing if path in folder and path in after]
    return Draft(project, methodology, inputs, differing, superseded, lines, changes, refused)


def _is_to_come(found: Finding) -> bool:
    """A file that project.toml names, or a second system's export, may follow. Until then no year runs."""
    whole_log = found.place is not None and found.place.row is None
    return found.code == "no-such-file" or (found.code == "missing-column" and whole_log)


def _undone(
    journal: bytes, files: Collection[str], inputs: Inputs, changes: Sequence[Change]
) -> Iterator[Finding]:
    """Where two files' equal rows are two records, a correction is tied to its file and sheet by name."""
    for written in journal.splitlines() if files else ():
        line = JournalEntry.model_validate_json(written)
        if not (line.only_there and line.origin and line.origin.file in files):
            continue
        records = inputs.records["logs"][line.log]
        if any((each.file, each.sheet) == (line.origin.file, line.origin.sheet) for each in records.sources):
            continue
        was = comparable(records.log, line.was or {}).items()
        for row in (change.now for change in changes if change.log is records.log and change.now):
            if was <= comparable(records.log, row.values).items():
                origin = Place(line.origin.file, line.origin.sheet).text
                yield error("ledger.correction-left-behind", row.place, by=line.by, origin=origin)


def _fixed_settings(session: Session, project: str, inputs: Inputs) -> list[Finding]:
    """Moving a signed year's days into another year would credit them twice."""
    _, before = settings_of(session, project)
    signed = session.exec(select(SignOff.run).join(Run).where(Run.project == project)).first()
    keys = {"id": "ledger.fixed-setting", "methodology": "ledger.fixed-setting"}
    keys |= dict.fromkeys(("start", "year_starts") if signed else (), "ledger.fixed-setting.signed")
    return [
        error(key, inputs.place(name), value=getattr(before, name))
        for name, key in keys.items()
        if getattr(before, name) != getattr(inputs.project, name)
    ]


def outcome_of(made: Draft) -> Outcome:
    def concerns(place: Place | None) -> bool:
        return place is not None and place.file in made.files

    return Outcome(
        project=made.project,
        files=[path for path, content in made.files.items() if content is not None],
        superseded=made.superseded,
        retired=[path for path, content in made.files.items() if content is None],
        changes=made.changes,
        refused=made.refused,
        findings=[f for f in made.inputs.findings if f not in made.refused and concerns(f.place)],
    )


def store(
    session: Session,
    made: Draft,
    kind: str,
    *,
    by: str,
    reason: str = "",
    key: str | None = None,
    about: Mapping[str, Any] | None = None,
) -> Outcome:
    """Inside `Ledger.writing(project)`, as the draft was. A draft that changes nothing leaves no trace."""
    if made.refused:
        raise Refusal(*made.refused)
    if not by.strip():
        raise Refusal(error("ledger.no-author"))
    outcome = outcome_of(made)
    if not (made.files or made.lines):
        return replace(outcome, changes=())
    if made.files and not reason.strip() and outcome.needs_reason:
        raise Refusal(error("ledger.no-reason", changed=len(outcome.changed), removed=len(outcome.removed)))
    if PROJECT_FILE in made.files:
        session.merge(_listing(made.inputs.project))
        session.flush()
    hold_chain(session)
    files = [
        {"project": made.project, "path": path, "digest": None if content is None else sha256(content)}
        for path, content in made.files.items()
    ]
    lines = {"lines": [json.loads(line) for line in made.lines]} if made.lines else {}
    event = append(
        session,
        kind,
        project=made.project,
        by=by,
        reason=reason,
        body={**lines, **(about or {})},
        key=key,
        rows={File: files, Version: versions(session, made.project, made.changes)},
        contents=[content for content in made.files.values() if content is not None],
    )
    return replace(outcome, event=event.id)


def _listing(project: Project) -> Listing:
    said = {name: storable(getattr(project, name)) for name in ("id", "name", "proponent", "methodology")}
    return Listing(**said, owner=sha256(fold(said["proponent"]).encode()))
