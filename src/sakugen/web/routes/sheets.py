"""A stored file as it is understood, and opening it again to change or undo how it is read."""

from typing import Annotated

from fastapi import Query, Response

from sakugen.findings import Place, Refusal, error
from sakugen.inputs.project import PROJECT_FILE
from sakugen.ledger.database import Missing
from sakugen.ledger.project_files import file_history, file_of, files_of
from sakugen.reporting.sheets.reading_rules import reading_rules
from sakugen.web.access import AnyMember, Proponent, project_router
from sakugen.web.cache import inputs_of
from sakugen.web.context import ProjectContext
from sakugen.web.pending_upload import change_settings, keep_upload, pending_upload
from sakugen.web.responses import AsOf, redirect, render
from sakugen.web.sheet_pages import events_of, findings_in, holds_records, understand

router = project_router()

RowNumber = Annotated[int | None, Query(ge=1, lt=2**31)]


@router.get("/sheets/{path:path}")
def sheet_page(
    context: AnyMember, path: str, as_of: AsOf = None, sheet: str = "", row: RowNumber = None
) -> Response:
    """Show a file as the settings read it now, or just after the event `as_of`. `row` is always shown."""
    with context.ledger.reading() as session:
        content = file_of(session, context.project, path, as_of)
        rule_events = events_of(session, context.methodology, context.project, as_of)
    inputs = inputs_of(context, as_of)
    if not holds_records(context.methodology, inputs.project, path):
        return redirect(context.url("files", path, as_of=as_of))
    focus = Place(path, sheet or None, row)
    findings = findings_in(path, inputs.findings)
    understanding = understand(context.methodology, inputs.project, path, content, findings, focus)
    variables = {"path": path, "as_of": as_of, "focus": focus, "rule_events": rule_events}
    return render(context, "stored_sheet", understanding=understanding, **variables)


@router.post("/sheets/{path:path}")
def read_again(context: Proponent, path: str) -> Response:
    return redirect(context.url("uploads", _reopen(context, path)))


@router.post("/reading-rules")
def change_or_undo_rule(context: Proponent) -> Response:
    """Open the newest file that a rule applies to, to change the mapping or preview it without the rule."""
    rules = {rule.id: rule for rule in reading_rules(context.methodology, context.settings)}
    rule = rules[context.form.choice("rule", rules)]
    with context.ledger.reading() as session:
        current = files_of(session, context.project)
        newest_first = [file.path for file, _ in reversed(file_history(session, context.project))]
    affected = (
        path
        for path in newest_first
        if path in current
        and rule.applies_to(path)
        and holds_records(context.methodology, context.settings, path)
    )
    path = next(affected, None)
    if context.form["_action"] == "change" and rule.export and rule.log:
        if path is None:
            raise Refusal(error("mapping.not-this-file.none"))
        upload = _reopen(context, path)
        return redirect(context.url("uploads", upload, "mapping", log=rule.log.name, number=rule.key[-1]))
    upload = _reopen(context, path or PROJECT_FILE)
    change_settings(context, pending_upload(context, upload), {rule.key: None})
    return redirect(context.url("uploads", upload))


def _reopen(context: ProjectContext, path: str) -> str:
    """Make an upload of a stored file, so that its preview can ask about it. Returns the upload's id."""
    if path != PROJECT_FILE and not holds_records(context.methodology, context.settings, path):
        raise Missing(error("web.not-found"))
    with context.ledger.reading() as session:
        content = file_of(session, context.project, path)
    return keep_upload(context, path, content)
