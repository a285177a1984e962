"""A project's files: previewing and confirming an upload, downloading a file, and retiring one."""

from datetime import timedelta
from pathlib import PurePosixPath

from fastapi import Response
from sqlmodel import col, delete

from sakugen.accounts.logins import new_secret, timestamp_ago
from sakugen.declare.logs import Column
from sakugen.findings import Refusal, by_severity, error, field_error
from sakugen.inputs.project import LOCK_FILE, PROJECT_FILE
from sakugen.ledger.account_tables import Upload
from sakugen.ledger.chain import utc_timestamp
from sakugen.ledger.changes.uploads import checked_path, import_file, preview_file, retire_file
from sakugen.ledger.database import Missing
from sakugen.ledger.project_files import file_history, file_of, files_of
from sakugen.templates.blank import workbook
from sakugen.text import message
from sakugen.web.access import AnyMember, Proponent, project_router
from sakugen.web.context import ProjectContext
from sakugen.web.responses import AsOf, PageNumber, Paging, download, redirect, render

router = project_router()

_UPLOAD_LIFETIME = timedelta(days=1)
"""How long an uploaded file is kept while it waits to be confirmed."""
_PAGE_AFTER_UPLOAD = {"plan": "plan", "reference": "plan", "evidence": "settings", PROJECT_FILE: "settings"}


_FOLDER_TITLES = {
    "logs": "web.folder_logs",
    "plan": "web.folder_plan",
    "reference": "web.folder_reference",
    "curves": "web.folder_curves",
    "evidence": "web.folder_evidence",
    "settings": "web.folder_settings",
}


def _folders(context: ProjectContext) -> list[str]:
    """Return the folders that this project takes uploads for. `settings` stands for project.toml."""
    methodology = context.methodology
    has_curves = any(
        isinstance(column, Column) and column.curve is not None for column in methodology.columns.values()
    )
    special = ["reference"] * methodology.needs_reference + ["curves"] * has_curves
    return ["logs", "plan", *special, "evidence", "settings"]


def _render_files(context: ProjectContext, page: int = 1, refusal: Refusal | None = None) -> Response:
    with context.ledger.reading() as session:
        history = file_history(session, context.project)
    latest = {file.path: event.id for file, event in history}
    current = {file.path for file, event in history if file.digest and latest[file.path] == event.id}
    retirable = sorted(current - {PROJECT_FILE, LOCK_FILE})
    paging = Paging(page, len(history))
    return render(
        context,
        "files",
        refusal,
        history=history[::-1][paging.rows],
        paging=paging,
        latest=latest,
        retirable={"": "—"} | {path: path for path in retirable} if retirable else {},
        folders={folder: message(_FOLDER_TITLES[folder]) for folder in _folders(context)},
    )


@router.get("/files")
def files_page(context: AnyMember, page: PageNumber = 1) -> Response:
    return _render_files(context, page)


@router.get("/files/{path:path}")
def stored_file(context: AnyMember, path: str, as_of: AsOf = None) -> Response:
    with context.ledger.reading() as session:
        return download(PurePosixPath(path).name, file_of(session, context.project, path, as_of))


@router.get("/templates/{folder}")
def template(context: AnyMember, folder: str) -> Response:
    if folder not in ("logs", "plan", "reference"):
        raise Missing(error("web.not-found"))
    name = message(f"starting.book_{folder}")[context.lang]
    return download(f"{name}.xlsx", workbook(context.methodology, context.lang, dated=folder == "logs"))


@router.post("/files")
def upload_or_retire(context: Proponent) -> Response:
    try:
        return _retire(context) if context.form["_action"] == "retire" else _upload(context)
    except Refusal as refusal:
        return _render_files(context, refusal=refusal)


def _retire(context: ProjectContext) -> Response:
    context.form.require("path", "reason")
    retire_file(
        context.ledger,
        context.project,
        context.form["path"],
        by=context.user_name,
        reason=context.form["reason"],
    )
    return redirect(context.url("files", done="retired"))


def _upload(context: ProjectContext) -> Response:
    """Keep an uploaded file aside, and redirect to the preview of what it would change."""
    folder = context.form.choice("folder", _folders(context))
    if "file" not in context.form.files:
        raise Refusal(field_error("file", "web.choose-a-file"))
    name, content = context.form.files["file"]
    path = PROJECT_FILE if folder == "settings" else checked_path(f"{folder}/{name}")
    with context.ledger.writing("the uploads") as session:
        session.exec(delete(Upload).where(col(Upload.at) < timestamp_ago(_UPLOAD_LIFETIME)))
        pending = Upload(
            id=new_secret(),
            project=context.project,
            account=context.user_name,
            path=path,
            replaces=files_of(session, context.project).get(path, ""),
            at=utc_timestamp(),
            content=content,
        )
        session.add(pending)
    return redirect(context.url("uploads", pending.id))


def _pending_upload(context: ProjectContext, upload: str) -> Upload:
    """Return an unconfirmed upload, provided that this user made it in this project."""
    with context.ledger.reading() as session:
        pending = session.get(Upload, upload)
    if pending is None or (pending.project, pending.account) != (context.project, context.user_name):
        raise Missing(error("web.upload-gone"))
    return pending


def _render_preview(context: ProjectContext, pending: Upload, refusal: Refusal | None = None) -> Response:
    outcome = preview_file(context.ledger, context.project, pending.path, pending.content)
    by_row = sorted(
        [*outcome.refused, *outcome.findings], key=lambda finding: (finding.place and finding.place.row) or 0
    )
    return render(context, "upload", refusal, upload=pending, outcome=outcome, findings=by_severity(by_row))


@router.get("/uploads/{upload}")
def preview(context: Proponent, upload: str) -> Response:
    return _render_preview(context, _pending_upload(context, upload))


@router.post("/uploads/{upload}")
def confirm(context: Proponent, upload: str) -> Response:
    """Store a previewed upload, or discard it."""
    pending, discarded = _pending_upload(context, upload), context.form["_action"] == "discard"
    try:
        if not discarded:
            import_file(
                context.ledger,
                context.project,
                pending.path,
                pending.content,
                by=context.user_name,
                reason=context.form["reason"],
                replaces=pending.replaces,
            )
    except Refusal as refusal:
        lacks_reason = refusal.problems[0].code == "no-reason"
        return _render_preview(
            context, pending, Refusal(field_error("reason", "web.no-reason")) if lacks_reason else refusal
        )
    with context.ledger.writing("the uploads") as session:
        session.exec(delete(Upload).where(col(Upload.id) == upload))
    page = _PAGE_AFTER_UPLOAD.get(pending.path.partition("/")[0], "files")
    return redirect(context.url(page, done="discarded" if discarded else "imported"))
