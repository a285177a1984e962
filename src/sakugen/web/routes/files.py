"""A project's files: uploading one after a look at what it would do, downloading one, and retiring one."""

from datetime import timedelta
from pathlib import PurePosixPath

from fastapi import Response
from sqlmodel import col, delete

from sakugen.accounts.logins import ago, new_secret
from sakugen.declare.logs import Column
from sakugen.findings import Refusal, by_severity, error, field_error
from sakugen.inputs.project import LOCK_FILE, PROJECT_FILE
from sakugen.ledger.account_tables import Upload
from sakugen.ledger.chain import now
from sakugen.ledger.changes.uploads import checked_path, import_file, preview_file, retire_file
from sakugen.ledger.database import Missing
from sakugen.ledger.project_files import file_history, file_of, files_of
from sakugen.templates.blank import workbook
from sakugen.text import message
from sakugen.web.access import AnyMember, Proponent, project_router
from sakugen.web.context import ProjectContext
from sakugen.web.forms.fields import options
from sakugen.web.responses import AsOf, PageNumber, Paging, download, redirect, render

router = project_router()

_KEPT = timedelta(days=1)
"""How long a file waits to be confirmed."""
_BACK_TO = {"plan": "plan", "reference": "plan", "evidence": "settings", PROJECT_FILE: "settings"}


def _folders(visit: ProjectContext) -> list[str]:
    methodology = visit.methodology
    has_curves = any(isinstance(c, Column) and c.curve is not None for c in methodology.columns.values())
    special = ["reference"] * methodology.needs_reference + ["curves"] * has_curves
    return ["logs", "plan", *special, "evidence", "settings"]


def _files(visit: ProjectContext, page: int = 1, refusal: Refusal | None = None) -> Response:
    with visit.ledger.reading() as session:
        history = file_history(session, visit.project)
    latest = {file.path: event.id for file, event in history}
    counting = {file.path for file, event in history if file.digest and latest[file.path] == event.id}
    retirable = sorted(counting - {PROJECT_FILE, LOCK_FILE})
    paging = Paging(page, len(history))
    return render(
        visit,
        "files",
        refusal,
        history=history[::-1][paging.rows],
        paging=paging,
        latest=latest,
        retirable={"": "—"} | {path: path for path in retirable} if retirable else {},
        folders=options("folder", _folders(visit)),
    )


@router.get("/files")
def files_page(visit: AnyMember, page: PageNumber = 1) -> Response:
    return _files(visit, page)


@router.get("/files/{path:path}")
def stored_file(visit: AnyMember, path: str, as_of: AsOf = None) -> Response:
    with visit.ledger.reading() as session:
        return download(PurePosixPath(path).name, file_of(session, visit.project, path, as_of))


@router.get("/templates/{folder}")
def template(visit: AnyMember, folder: str) -> Response:
    if folder not in ("logs", "plan", "reference"):
        raise Missing(error("web.not-found"))
    name = message(f"starting.book_{folder}")[visit.lang]
    return download(f"{name}.xlsx", workbook(visit.methodology, visit.lang, dated=folder == "logs"))


@router.post("/files")
def upload_or_retire(visit: Proponent) -> Response:
    try:
        return _retire(visit) if visit.form["_action"] == "retire" else _upload(visit)
    except Refusal as refusal:
        return _files(visit, refusal=refusal)


def _retire(visit: ProjectContext) -> Response:
    visit.form.require("path", "reason")
    retire_file(visit.ledger, visit.project, visit.form["path"], by=visit.by, reason=visit.form["reason"])
    return redirect(visit.url("files", done="retired"))


def _upload(visit: ProjectContext) -> Response:
    folder = visit.form.choice("folder", _folders(visit))
    if "file" not in visit.form.files:
        raise Refusal(field_error("file", "web.choose-a-file"))
    name, content = visit.form.files["file"]
    path = PROJECT_FILE if folder == "settings" else checked_path(f"{folder}/{name}")
    with visit.ledger.writing("the uploads") as session:
        session.exec(delete(Upload).where(col(Upload.at) < ago(_KEPT)))
        waiting = Upload(
            id=new_secret(),
            project=visit.project,
            account=visit.by,
            path=path,
            replaces=files_of(session, visit.project).get(path, ""),
            at=now(),
            content=content,
        )
        session.add(waiting)
    return redirect(visit.url("uploads", waiting.id))


def _waiting(visit: ProjectContext, upload: str) -> Upload:
    with visit.ledger.reading() as session:
        waiting = session.get(Upload, upload)
    if waiting is None or (waiting.project, waiting.account) != (visit.project, visit.by):
        raise Missing(error("web.upload-gone"))
    return waiting


def _preview(visit: ProjectContext, waiting: Upload, refusal: Refusal | None = None) -> Response:
    outcome = preview_file(visit.ledger, visit.project, waiting.path, waiting.content)
    by_row = sorted(
        [*outcome.refused, *outcome.findings], key=lambda found: (found.place and found.place.row) or 0
    )
    return render(visit, "upload", refusal, upload=waiting, outcome=outcome, findings=by_severity(by_row))


@router.get("/uploads/{upload}")
def preview(visit: Proponent, upload: str) -> Response:
    return _preview(visit, _waiting(visit, upload))


@router.post("/uploads/{upload}")
def confirm(visit: Proponent, upload: str) -> Response:
    waiting, discarded = _waiting(visit, upload), visit.form["_action"] == "discard"
    try:
        if not discarded:
            about = {"by": visit.by, "reason": visit.form["reason"], "replaces": waiting.replaces}
            import_file(visit.ledger, visit.project, waiting.path, waiting.content, **about)
    except Refusal as refusal:
        unexplained = refusal.problems[0].code == "no-reason"
        return _preview(
            visit, waiting, Refusal(field_error("reason", "web.no-reason")) if unexplained else refusal
        )
    with visit.ledger.writing("the uploads") as session:
        session.exec(delete(Upload).where(col(Upload.id) == upload))
    page = _BACK_TO.get(waiting.path.partition("/")[0], "files")
    return redirect(visit.url(page, done="discarded" if discarded else "imported"))
