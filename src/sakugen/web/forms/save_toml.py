"""Saving a form's changes to project.toml, unless they bring an error or undo another user's."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from sakugen.engine.checks.project_entries import project_errors
from sakugen.engine.lock.findings import lock_errors
from sakugen.findings import Finding, Refusal, error, field_error
from sakugen.hashing import sha256
from sakugen.inputs.lock import LOCK_FILE
from sakugen.inputs.project import PROJECT_FILE
from sakugen.ledger.changes.uploads import NewSettings, import_settings
from sakugen.ledger.database import Conflict
from sakugen.ledger.project_files import content_of
from sakugen.reading.project import read_project
from sakugen.reading.source import MemorySource
from sakugen.web.context import ProjectContext
from sakugen.web.forms.edit_toml import Changes, apply_changes, overwrites
from sakugen.web.forms.fields import Field


def settings_errors(settings: bytes) -> list[Finding]:
    """Return the errors of a project.toml taken alone. Values and files that are yet to come are no error."""
    methodology, inputs = read_project(MemorySource({PROJECT_FILE: settings}))
    read_errors = [
        finding
        for finding in inputs.findings
        if finding.severity == "error"
        and finding.code != "no-such-file"
        and finding.place
        and finding.place.file == PROJECT_FILE
    ]
    return read_errors or [*project_errors(methodology, inputs), *lock_errors(methodology, inputs)]


def refuse_new_errors(before: bytes, after: bytes) -> None:
    """Raise the errors that an edit of project.toml brings. One that the file already had refuses nothing."""
    old_errors = {_identity(finding) for finding in settings_errors(before)}
    if new_errors := [finding for finding in settings_errors(after) if _identity(finding) not in old_errors]:
        raise Refusal(*new_errors)


def _identity(finding: Finding) -> Finding:
    """Return a finding without its line number, which an edit elsewhere in the file may shift."""
    return replace(finding, place=finding.place and replace(finding.place, row=None))


def form_digest(fields: Iterable[Field]) -> str:
    """Return a digest of the values that a form shows.

    The form sends it back, so that saving cannot undo a change that its user never saw.
    """
    return sha256(repr([(field.name, field.value) for field in fields]).encode())


def require_reason(context: ProjectContext, name: str) -> None:
    """Refuse a form that overwrites something with its reason left blank, once the plan is locked.

    A program that was written before reasons were due sends no such field, and is let through.
    """
    if name in context.form.texts and not context.form[name] and context.paths(LOCK_FILE):
        raise Refusal(field_error(name, "web.no-reason.after_lock"))


def save(
    context: ProjectContext,
    fields: Sequence[Field],
    changes: Changes,
    evidence: Mapping[str, bytes] | None = None,
) -> None:
    """Store the changes as a new version of project.toml, unless the user changed nothing.

    `fields` are the form as it would be shown now. `evidence` has the files that the changes name, by
    path, which are stored in the same event.
    """
    untouched = {field.name for field in fields if context.form[field.name] == field.value.strip()}
    if len(untouched) == len(fields) and not context.form.files:
        return
    with context.ledger.reading() as session:
        before = content_of(session, context.settings_digest)
    after = apply_changes(
        before, {key: value for key, value in changes.items() if ".".join(map(str, key)) not in untouched}
    )
    if context.form["_seen"] != form_digest(fields):
        raise Conflict(error("web.changed-meanwhile"))
    refuse_new_errors(before, after)
    if overwrites(before, after):
        require_reason(context, "_reason")
    settings, reason = NewSettings(after, context.settings_digest), context.form["_reason"]
    import_settings(
        context.ledger, context.project, settings, evidence or {}, by=context.user_name, reason=reason
    )
