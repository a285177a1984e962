"""The verifier's findings: requests for corrective action (CAR), clarification and forward action."""

from fastapi import Response

from sakugen.findings import Refusal
from sakugen.ledger.project_files import periods_of
from sakugen.ledger.revisions import latest_runs
from sakugen.ledger.sign_offs import review_status_of
from sakugen.reporting.internal_names import title_with_symbol
from sakugen.review import workflow
from sakugen.review.attribution import record_title
from sakugen.text import Text, message
from sakugen.web.access import AnyMember, Verifier, project_router
from sakugen.web.context import ProjectContext
from sakugen.web.forms.fields import options
from sakugen.web.responses import redirect, render

router = project_router("/findings")


def _subjects(context: ProjectContext, about: str) -> dict[str, Text]:
    """Return what a finding may be about, as options keyed `subject:name`.

    A record is offered only if `about` names it, as the link on its own page does.
    """
    subjects = {"report:": message("review.subject_report", name="")}
    subject, _, number = about.partition(":")
    if subject == "record" and number.isdecimal() and len(number) < 10:
        with context.ledger.reading() as session:
            title = record_title(session, context.project, context.methodology, int(number))
        subjects[f"record:{int(number)}"] = title
    titles = {name: title_with_symbol(symbol) for name, symbol in context.methodology.parameters.items()}
    names: dict[str, Text | str] = {name: name for name in context.settings.factors} | titles
    return subjects | {
        f"parameter:{name}": message("review.subject_parameter", name=title) for name, title in names.items()
    }


def _render_findings(
    context: ProjectContext, about: str, label: str, refusal: Refusal | None = None
) -> Response:
    """Show the findings. A new one is by default about the first submitted period, or else the last run."""
    with context.ledger.reading() as session:
        threads, periods = workflow.threads_of(session, context.project), periods_of(session, context.project)
        runs = [run for name, run in latest_runs(session, context.project).items() if name in periods]
        submitted = [run for run in runs if review_status_of(session, run) == "submitted"]
    return render(
        context,
        "findings",
        refusal,
        threads=sorted(threads, key=lambda thread: (not thread.is_open, -thread.number)),
        kinds=options("web.kind_", workflow.KINDS),
        periods={
            name.label: message("periods.with_days", period=name.heading, days=period.days.text)
            for name, period in periods.items()
        },
        label=label or next((run.name.label for run in (*submitted, *runs[::-1])), ""),
        subjects=_subjects(context, about),
        about=about,
    )


@router.get("")
def findings_page(context: AnyMember, about: str = "", year: str = "") -> Response:
    """Show the findings. `year`, here and in the form, is a period's label: `2025` or `period-2`."""
    return _render_findings(context, about, year)


@router.post("")
def raise_finding(context: Verifier) -> Response:
    form = context.form
    try:
        subject, _, name = form["about"].partition(":")
        finding = (form["kind"], form["year"], subject, name)
        number = workflow.raise_finding(
            context.ledger, context.project, *finding, by=context.user_name, text=form["text"]
        )
    except Refusal as refusal:
        return _render_findings(context, form["about"], "", refusal)
    return redirect(context.url("findings", number, done="raised"))


def _render_thread(context: ProjectContext, number: int, refusal: Refusal | None = None) -> Response:
    with context.ledger.reading() as session:
        thread = workflow.thread_of(session, context.project, number)
    return render(context, "finding", refusal, thread=thread)


def _answer(context: ProjectContext, number: int, *, closing: bool) -> Response:
    try:
        workflow.answer(
            context.ledger,
            context.project,
            number,
            by=context.user_name,
            text=context.form["text"],
            closing=closing,
        )
    except Refusal as refusal:
        return _render_thread(context, number, refusal)
    return redirect(context.url("findings", number, done="closed" if closing else "answered"))


@router.get("/{number}")
def finding_page(context: AnyMember, number: int) -> Response:
    return _render_thread(context, number)


@router.post("/{number}")
def reply(context: AnyMember, number: int) -> Response:
    return _answer(context, number, closing=False)


@router.post("/{number}/closure")
def close(context: Verifier, number: int) -> Response:
    return _answer(context, number, closing=True)
