"""The preview of an upload: settling its doubts, undoing a choice, and storing or discarding it."""

from collections.abc import Callable
from itertools import count
from pathlib import PurePosixPath

from fastapi import Response

from sakugen.findings import Refusal, error, field_error
from sakugen.hashing import sha256
from sakugen.inputs.project import PROJECT_FILE
from sakugen.ledger.changes.draft import Outcome
from sakugen.ledger.changes.uploads import import_file, preview_file
from sakugen.ledger.database import Conflict
from sakugen.reporting.sheets.reading_rules import reading_rules
from sakugen.web.access import Proponent, project_router
from sakugen.web.cache import inputs_of
from sakugen.web.context import ProjectContext
from sakugen.web.pending_upload import (
    PendingUpload,
    change_settings,
    drop_upload,
    pending_upload,
    rename_upload,
)
from sakugen.web.questions import answered_changes
from sakugen.web.responses import redirect, render
from sakugen.web.sheet_pages import Understanding, can_be_mapped, findings_in, holds_records, understand

router = project_router("/uploads/{upload}")

_PAGE_AFTER_UPLOAD = {"plan": "plan", "reference": "plan", "evidence": "settings", PROJECT_FILE: "settings"}
_NEEDS_A_MAPPING = {"unmatched-file", "no-header", "missing-column"}
"""The codes of a file whose name or headers are another system's."""


def _is_stored(pending: PendingUpload) -> bool:
    """Return whether the upload is a stored file, which was opened again to change how it is read."""
    return pending.file.replaces == sha256(pending.file.content)


def _read(context: ProjectContext, pending: PendingUpload) -> tuple[Outcome, Understanding]:
    """Return what storing the upload would do, and how it is read."""
    path, content = pending.file.path, pending.file.content
    outcome = preview_file(context.ledger, context.project, path, content, pending.new_settings)
    findings = [*outcome.refused, *outcome.findings]
    if _is_stored(pending) and not pending.new_settings:
        findings += findings_in(path, inputs_of(context).findings)
    return outcome, understand(context.methodology, pending.settings, path, content, findings)


def _render_preview(
    context: ProjectContext, pending: PendingUpload, refusal: Refusal | None = None
) -> Response:
    outcome, understanding = _read(context, pending)
    methodology, path = context.methodology, pending.file.path
    stored = {rule.id: rule for rule in reading_rules(methodology, context.settings)}
    chosen = reading_rules(methodology, pending.settings)
    new_rules = [rule for rule in chosen if rule.id not in stored]
    is_unmapped = not any(rule.export for rule in understanding.rules)
    return render(
        context,
        "upload",
        refusal,
        pending=pending,
        upload=pending.file,
        outcome=outcome,
        understanding=understanding,
        rules=list({rule.id: rule for rule in (*understanding.rules, *new_rules)}.values()),
        stored_rules=stored,
        undone_rules=[
            rule for rule_id, rule in stored.items() if all(rule_id != other.id for other in chosen)
        ],
        is_stored=_is_stored(pending),
        can_be_mapped=can_be_mapped(methodology, pending.settings, path),
        needs_mapping=is_unmapped
        and any(f.code in _NEEDS_A_MAPPING for f in findings_in(path, outcome.refused)),
    )


@router.get("")
def preview(context: Proponent, upload: str) -> Response:
    return _render_preview(context, pending_upload(context, upload))


@router.post("")
def act_on_preview(context: Proponent, upload: str) -> Response:
    """Carry out the button that was pressed. A refusal shows the preview again, as it now is."""
    pending = pending_upload(context, upload)
    actions: dict[str, Callable[[ProjectContext, PendingUpload], Response]] = {
        "answer": _answer,
        "undo": _undo,
        "keep_both": _keep_both,
        "confirm": _confirm,
        "discard": _discard,
    }
    try:
        return actions[context.form.choice("_action", actions)](context, pending)
    except Refusal as refusal:
        return _render_preview(context, pending_upload(context, upload), refusal)


def _answer(context: ProjectContext, pending: PendingUpload) -> Response:
    pending.require_seen(context)
    questions = _read(context, pending)[1].questions
    change_settings(context, pending, answered_changes(questions, context.form))
    return redirect(context.url("uploads", pending.file.id, done="read_again"))


def _undo(context: ProjectContext, pending: PendingUpload) -> Response:
    keys = {rule.id: rule.key for rule in reading_rules(context.methodology, pending.settings)}
    if context.form["rule"] not in keys:
        raise Conflict(error("mapping.changed-meanwhile"))
    change_settings(context, pending, {keys[context.form["rule"]]: None})
    return redirect(context.url("uploads", pending.file.id, done="read_again"))


def _keep_both(context: ProjectContext, pending: PendingUpload) -> Response:
    """Give the upload a numbered name, for a system that exports each month under the same one."""
    path = PurePosixPath(pending.file.path)
    taken = {stored.casefold() for stored in context.paths(path.parts[0])}
    numbered = (str(path.with_stem(f"{path.stem}_{number}")) for number in count(2))
    if path.parts[0] == "logs":
        rename_upload(context, pending, next(name for name in numbered if name.casefold() not in taken))
    return redirect(context.url("uploads", pending.file.id))


def _confirm(context: ProjectContext, pending: PendingUpload) -> Response:
    file, settings = pending.file, pending.new_settings
    if settings or holds_records(context.methodology, pending.settings, file.path):
        pending.require_seen(context)
    if settings and not context.form["reason"]:
        raise Refusal(field_error("reason", "mapping.no-reason"))
    try:
        import_file(
            context.ledger,
            context.project,
            file.path,
            file.content,
            by=context.user_name,
            reason=context.form["reason"],
            replaces=None if settings and file.path == PROJECT_FILE else file.replaces,
            settings=settings,
        )
    except Refusal as refusal:
        if refusal.problems[0].code == "no-reason":
            raise Refusal(field_error("reason", "web.no-reason")) from None
        raise
    return _leave(context, pending, "saved" if settings and _is_stored(pending) else "imported")


def _discard(context: ProjectContext, pending: PendingUpload) -> Response:
    return _leave(context, pending, "left_as_it_was" if _is_stored(pending) else "discarded")


def _leave(context: ProjectContext, pending: PendingUpload, done: str) -> Response:
    drop_upload(context, pending.file.id)
    after_records = "members" if context.methodology.programme and done == "imported" else "files"
    page = _PAGE_AFTER_UPLOAD.get(pending.file.path.partition("/")[0], after_records)
    return redirect(context.url(page, done=done))
