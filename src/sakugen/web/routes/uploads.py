"""The preview of an upload: settling its doubts, undoing a choice, and storing or discarding it."""

from collections.abc import Callable
from functools import partial

from fastapi import Response

from sakugen.accounts.users import require_role
from sakugen.findings import Refusal, error, field_error
from sakugen.hashing import sha256
from sakugen.inputs.project import PROJECT_FILE
from sakugen.ledger.changes.draft import Outcome
from sakugen.ledger.changes.same_name import numbered_path
from sakugen.ledger.changes.uploads import import_file, path_to_add, preview_file
from sakugen.ledger.database import Conflict
from sakugen.reporting.sheets.reading_rules import reading_rules
from sakugen.web.access import Proponent, Recorder, project_router
from sakugen.web.cache import inputs_of
from sakugen.web.context import ProjectContext
from sakugen.web.forms.save_toml import require_reason
from sakugen.web.pending_upload import (
    PendingUpload,
    change_settings,
    drop_upload,
    pass_on,
    pending_upload,
    rename_upload,
    see_stored_file,
)
from sakugen.web.questions import answered_changes
from sakugen.web.responses import download, redirect, render
from sakugen.web.routes.files import is_clerks_file
from sakugen.web.sheet_pages import Understanding, can_be_mapped, findings_in, holds_records, understand

router = project_router("/uploads/{upload}")

_PAGE_AFTER_UPLOAD = {"plan": "plan", "reference": "plan", "evidence": "settings", PROJECT_FILE: "settings"}
_NEEDS_A_MAPPING = {"unmatched-file", "no-header", "missing-column"}
"""The codes of a file whose name or headers are another system's."""


def _is_stored(pending: PendingUpload) -> bool:
    """Return whether the upload is a stored file, which was opened again to change how it is read."""
    return pending.file.replaces == sha256(pending.file.content)


def _read(context: ProjectContext, pending: PendingUpload) -> tuple[str, Outcome, Understanding]:
    """Return the path at which the upload is stored by default, what that would do, and how it is read."""
    path, content = pending.file.path, pending.file.content
    if not _is_stored(pending):
        path = path_to_add(context.ledger, context.project, path, content, pending.new_settings)
    outcome = preview_file(context.ledger, context.project, path, content, pending.new_settings)
    findings = [*outcome.refused, *outcome.findings]
    if _is_stored(pending) and not pending.new_settings:
        findings += findings_in(path, inputs_of(context).findings)
    return path, outcome, understand(context.methodology, pending.settings, path, content, findings)


def _render_preview(
    context: ProjectContext, pending: PendingUpload, refusal: Refusal | None = None
) -> Response:
    path, outcome, understanding = _read(context, pending)
    methodology, file, is_proponent = context.methodology, pending.file, context.role == "proponent"
    replacement = None
    if path != file.path and is_proponent and outcome.files and not outcome.superseded:
        replacement = preview_file(
            context.ledger, context.project, file.path, file.content, pending.new_settings
        )
    stored = {rule.id: rule for rule in reading_rules(methodology, context.settings)}
    chosen = reading_rules(methodology, pending.settings)
    new_rules = [rule for rule in chosen if rule.id not in stored]
    is_unmapped = not any(rule.export for rule in understanding.rules)
    is_unread = bool(understanding.sheets) and not any(sheet.log for sheet in understanding.sheets)
    return render(
        context,
        "upload",
        refusal,
        pending=pending,
        upload=pending.file,
        path=path,
        outcome=outcome,
        replacement=replacement,
        understanding=understanding,
        rules=list({rule.id: rule for rule in (*understanding.rules, *new_rules)}.values()),
        stored_rules=stored,
        undone_rules=[
            rule for rule_id, rule in stored.items() if all(rule_id != other.id for other in chosen)
        ],
        is_stored=_is_stored(pending),
        can_be_mapped=is_proponent and can_be_mapped(methodology, pending.settings, path),
        needs_mapping=is_unmapped
        and (is_unread or any(f.code in _NEEDS_A_MAPPING for f in findings_in(path, outcome.refused))),
    )


@router.get("")
def preview(context: Recorder, upload: str) -> Response:
    return _render_preview(context, pending_upload(context, upload))


@router.get("/file")
def uploaded_file(context: Proponent, upload: str) -> Response:
    """Send the file as it came, so that a proponent can mend one that a clerk has passed on."""
    file = pending_upload(context, upload).file
    return download(file.path.rpartition("/")[2], file.content)


@router.post("")
def act_on_preview(context: Recorder, upload: str) -> Response:
    """Carry out the button that was pressed. A refusal shows the preview again, as it now is."""
    pending = pending_upload(context, upload)
    actions: dict[str, Callable[[ProjectContext, PendingUpload], Response]] = {
        "answer": _answer,
        "undo": _undo,
        "keep_both": _keep_both,
        "add": partial(_confirm, only_add=True),
        "confirm": _confirm,
        "discard": _discard,
        "pass_on": _pass_on,
    }
    is_addition = is_clerks_file(context, pending.file.path) and not pending.new_settings
    if context.form["_action"] not in ("", "discard", "pass_on", "add" if is_addition else ""):
        require_role(context.role, "proponent")
    try:
        return actions[context.form.choice("_action", actions)](context, pending)
    except Refusal as refusal:
        if pending.is_passed_on:  # it may have waited for long, and its sender has the only other copy
            see_stored_file(context, pending)
        return _render_preview(context, pending_upload(context, upload), refusal)


def _pass_on(context: ProjectContext, pending: PendingUpload) -> Response:
    pass_on(context, pending)
    return redirect(context.url("files", done="passed_on"))


def _answer(context: ProjectContext, pending: PendingUpload) -> Response:
    pending.require_seen(context)
    questions = _read(context, pending)[2].questions
    change_settings(context, pending, answered_changes(questions, context.form))
    return redirect(context.url("uploads", pending.file.id, done="read_again"))


def _undo(context: ProjectContext, pending: PendingUpload) -> Response:
    keys = {rule.id: rule.key for rule in reading_rules(context.methodology, pending.settings)}
    if context.form["rule"] not in keys:
        raise Conflict(error("mapping.changed-meanwhile"))
    change_settings(context, pending, {keys[context.form["rule"]]: None})
    return redirect(context.url("uploads", pending.file.id, done="read_again"))


def _keep_both(context: ProjectContext, pending: PendingUpload) -> Response:
    """Give the upload a numbered name, although it shares days with the stored file of its name."""
    if pending.file.path.startswith("logs/"):
        rename_upload(context, pending, numbered_path(pending.file.path, context.paths("logs")))
    return redirect(context.url("uploads", pending.file.id))


def _confirm(context: ProjectContext, pending: PendingUpload, *, only_add: bool = False) -> Response:
    """Store the upload in place of any file of its name, or with `only_add` so that no record is lost."""
    file, settings = pending.file, pending.new_settings
    if settings or holds_records(context.methodology, pending.settings, file.path):
        pending.require_seen(context)
    if settings and not context.form["reason"]:
        raise Refusal(field_error("reason", "mapping.no-reason"))
    if file.replaces and not _is_stored(pending) and not is_clerks_file(context, file.path):
        require_reason(context, "reason")
    try:
        import_file(
            context.ledger,
            context.project,
            file.path,
            file.content,
            by=context.user_name,
            reason=context.form["reason"],
            replaces=None if only_add or (settings and file.path == PROJECT_FILE) else file.replaces,
            only_add=only_add,
            settings=settings,
            sent_by=file.account,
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
    sees_members = context.methodology.programme and context.role == "proponent"
    after_records = "members" if sees_members and done == "imported" else "files"
    page = _PAGE_AFTER_UPLOAD.get(pending.file.path.partition("/")[0], after_records)
    return redirect(context.url(page, done=done))
