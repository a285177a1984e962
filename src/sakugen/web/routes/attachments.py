"""Attachments: attaching a file to a record or to a month, taking it off, and showing it."""

from pathlib import PurePosixPath

from fastapi import Response

from sakugen.declare.logs import Log
from sakugen.engine.attachments import Matched, stated_totals
from sakugen.findings import Refusal, error
from sakugen.inputs.attachments import EVIDENCE_FOLDER, positions_of
from sakugen.ledger.attachments import stored_attachments
from sakugen.ledger.changes.attachments import attach, detach
from sakugen.ledger.database import Conflict, Missing
from sakugen.ledger.project_files import file_of
from sakugen.reading.attachments.edit import naming
from sakugen.reading.attachments.read import totalled_columns
from sakugen.reading.attachments.table import FIELDS
from sakugen.reading.formats.media import picture_type
from sakugen.web.access import AnyRole, Proponent, Recorder, project_router
from sakugen.web.cache import inputs_of
from sakugen.web.context import ProjectContext
from sakugen.web.responses import AsOf, PageNumber, Paging, download, redirect, render
from sakugen.web.routes.records import record_history, render_record

router = project_router()


def _render_list(
    context: ProjectContext, log: Log, page: int = 1, refusal: Refusal | None = None
) -> Response:
    """Render the form for a month's document, and a log's attachments with the newest first."""
    inputs = inputs_of(context)
    attachments = [each for each in reversed(inputs.attachments) if each.log == log.name]
    positions = positions_of(attachments, inputs.records["logs"][log.name])
    matches = [Matched(each, log, found, found) for each, found in zip(attachments, positions, strict=True)]
    totals = stated_totals(inputs.records["logs"], matches)
    paging = Paging(page, len(attachments))
    return render(
        context,
        "attachments",
        refusal,
        log=log,
        attachments=attachments[paging.rows],
        counts={match.attachment: len(match.everywhere) for match in matches},
        totals={part.attachment: total for total in totals for part in total.parts},
        columns={column.name: column.title for column in totalled_columns(log)},
        paging=paging,
    )


@router.get("/logs/{log}/attachments")
def attachments_page(context: AnyRole, log: str, page: PageNumber = 1) -> Response:
    return _render_list(context, context.log(log), page)


@router.post("/logs/{log}/attachments")
def attach_to_days(context: Recorder, log: str) -> Response:
    declared = context.log(log)
    fields = {name: context.form[name] for name in FIELDS} | {"log": log}
    try:
        attach(context.ledger, context.project, fields, [context.form.file("file")], by=context.user_name)
    except Refusal as refusal:
        return _render_list(context, declared, refusal=refusal)
    return redirect(context.url("logs", log, "attachments", done="attached"))


@router.post("/records/{record}/attachments")
def attach_to_record(context: Recorder, record: int) -> Response:
    current = record_history(context, record)[-1]
    try:
        if current.values is None:
            raise Conflict(
                error("ledger.record-is-withdrawn", number=record, by=context.full_name(current.by))
            )
        fields = naming(context.methodology.log(current.log), current.values)
        attach(context.ledger, context.project, fields, [context.form.file("file")], by=context.user_name)
    except Refusal as refusal:
        return render_record(context, record, refusal)
    return redirect(context.url("records", record, done="attached"))


@router.post("/logs/{log}/attachments/removal")
def take_off(context: Proponent, log: str) -> Response:
    declared, form = context.log(log), context.form
    try:
        form.require("attachment", "reason")
        with context.ledger.reading() as session:
            known = {f"{each.row} {each.file}": each for each in stored_attachments(session, context.project)}
        chosen = known[form.choice("attachment", known)]
        detach(context.ledger, context.project, [chosen], by=context.user_name, reason=form["reason"])
    except Refusal as refusal:
        return _render_list(context, declared, refusal=refusal)
    return redirect(context.url("logs", log, "attachments", done="detached"))


@router.get("/evidence/{path:path}")
def evidence(context: AnyRole, path: str, as_of: AsOf = None) -> Response:
    """Send a file of evidence/: as a picture if its content is one, and else as a download.

    `path` is the file's path in the project. A clerk gets only the files that are attached to records.
    """
    with context.ledger.reading() as session:
        if not path.startswith(f"{EVIDENCE_FOLDER}/") or (
            context.role == "clerk"
            and all(each.file != path for each in stored_attachments(session, context.project, as_of))
        ):
            raise Missing(error("web.not-found"))
        content = file_of(session, context.project, path, as_of)
    if media_type := picture_type(path, content):
        return Response(content, media_type=media_type)
    return download(PurePosixPath(path).name, content)
