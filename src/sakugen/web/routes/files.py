"""A project's files: listing, downloading and retiring them, and receiving an upload."""

from functools import partial
from pathlib import PurePosixPath

from fastapi import Response

from sakugen.accounts.users import require_role
from sakugen.declare.columns import Column
from sakugen.declare.logs import Log
from sakugen.findings import Refusal, error
from sakugen.inputs.lock import is_lock_path
from sakugen.inputs.project import PROJECT_FILE
from sakugen.ledger.changes.same_name import is_log_file
from sakugen.ledger.changes.uploads import checked_path, path_to_replace, retire_file
from sakugen.ledger.database import Missing
from sakugen.ledger.project_files import file_history, file_of
from sakugen.reading.logs.read_file import log_named
from sakugen.reporting.sheets.reading_rules import reading_rules
from sakugen.templates.blank import workbook
from sakugen.text import LANGS, message
from sakugen.web.access import AnyMember, AnyRole, Recorder, project_router
from sakugen.web.context import ProjectContext
from sakugen.web.forms.fields import options
from sakugen.web.pending_upload import keep_upload, passed_on_uploads
from sakugen.web.responses import AsOf, PageNumber, Paging, download, redirect, render
from sakugen.web.sheet_pages import holds_records

router = project_router()


def _folders(context: ProjectContext) -> list[str]:
    """Return the folders that this project takes from this user. `settings` stands for project.toml."""
    methodology = context.methodology
    has_curves = any(
        isinstance(column, Column) and column.curve is not None for column in methodology.columns.values()
    )
    if context.role == "clerk":
        return ["logs", *["curves"] * has_curves]
    special = ["reference"] * methodology.needs_reference + ["curves"] * has_curves
    return ["logs", "plan", *special, "evidence", "settings"]


def is_clerks_file(context: ProjectContext, path: str) -> bool:
    """Return whether a path is one that a clerk may add: a file of records, or a laboratory's curve."""
    return path.startswith("curves/") or is_log_file(context.settings, path)


def _render_files(context: ProjectContext, page: int = 1, refusal: Refusal | None = None) -> Response:
    with context.ledger.reading() as session:
        history = file_history(session, context.project)
    if context.role == "clerk":
        history = [(file, event) for file, event in history if is_clerks_file(context, file.path)]
    latest = {file.path: event.id for file, event in history}
    current = {file.path for file, event in history if file.digest and latest[file.path] == event.id}
    retirable = sorted(path for path in current if path != PROJECT_FILE and not is_lock_path(path))
    paging = Paging(page, len(history))
    return render(
        context,
        "files",
        refusal,
        history=history[::-1][paging.rows],
        paging=paging,
        passed_on=passed_on_uploads(context),
        latest=latest,
        holds_records=partial(holds_records, context.methodology, context.settings),
        retirable={"": "—"} | {path: path for path in retirable} if retirable else {},
        folders=options("web.folder_", _folders(context)),
    )


@router.get("/files")
def files_page(context: AnyRole, page: PageNumber = 1) -> Response:
    return _render_files(context, page)


@router.get("/files/{path:path}")
def stored_file(context: AnyMember, path: str, as_of: AsOf = None) -> Response:
    with context.ledger.reading() as session:
        return download(PurePosixPath(path).name, file_of(session, context.project, path, as_of))


@router.get("/templates/{folder}")
def template(context: AnyRole, folder: str) -> Response:
    if folder not in ("logs", "plan", "reference"):
        raise Missing(error("web.not-found"))
    name = message(f"starting.book_{folder}")[context.lang]
    return download(f"{name}.xlsx", workbook(context.methodology, context.lang, dated=folder == "logs"))


@router.post("/files")
def upload_or_retire(context: Recorder) -> Response:
    if context.form["_action"] == "retire":
        require_role(context.role, "proponent")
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
    name, content = context.form.file("file")
    path = PROJECT_FILE if folder == "settings" else checked_path(f"{folder}/{name}")
    if folder == "logs":
        path = path_to_replace(context.ledger, context.project, _where_mapped(context, path), content)
    return redirect(context.url("uploads", keep_upload(context, path, content)))


def keep_records(context: ProjectContext, log: Log) -> str:
    """Keep an uploaded file of one log's records aside, and return the upload's id."""
    name, content = context.form.file("file")
    path = _where_mapped(context, checked_path(f"logs/{name}"), log)
    return keep_upload(context, path_to_replace(context.ledger, context.project, path, content), content)


def _where_mapped(context: ProjectContext, path: str, log: Log | None = None) -> str:
    """Return the path of an upload of records: in logs/, unless a mapping awaits its name elsewhere.

    A name that neither a log nor a mapping claims is led by the name of `log`, so that it is read as that.
    """
    name = PurePosixPath(path).name
    mappings = [rule for rule in reading_rules(context.methodology, context.settings) if rule.export]
    if log_named(name, context.methodology.logs) or any(rule.applies_to(path) for rule in mappings):
        return path
    elsewhere = ((rule, str(PurePosixPath(rule.pattern).with_name(name))) for rule in mappings)
    if mapped := next((other for rule, other in elsewhere if rule.applies_to(other)), None):
        return checked_path(mapped)
    if log is None:
        return path
    # A file that was uploaded in the other language is still the same file.
    titled = {lang: checked_path(f"logs/{log.title[lang]}_{name}") for lang in LANGS}
    return next(
        (stored for stored in context.paths("logs") if stored in titled.values()), titled[context.lang]
    )
