"""The verifier's CARs, CLs and FARs."""

from fastapi import Response

from sakugen.findings import Refusal
from sakugen.inputs.periods import crediting_years
from sakugen.ledger.records import history_of
from sakugen.ledger.revisions import latest_runs
from sakugen.review import workflow
from sakugen.text import Text, message
from sakugen.web.access import AnyMember, Verifier, project_router
from sakugen.web.context import ProjectContext
from sakugen.web.forms.fields import options
from sakugen.web.responses import redirect, render

router = project_router("/findings")


def _subjects(context: ProjectContext, about: str) -> dict[str, Text]:
    """A record is offered only when its own page leads here."""
    subjects = {"report:": message("web.subject_report", name="")}
    subject, _, number = about.partition(":")
    if subject == "record" and number.isdecimal() and len(number) < 10:
        with context.ledger.reading() as session:
            record = history_of(session, context.project, int(number))[-1]
        subjects[f"record:{record.id}"] = message("web.subject_record", name=record.id)
    titles = {
        name: message("web.named", title=s.title, name=name)
        for name, s in context.methodology.parameters.items()
    }
    names: dict[str, Text | str] = {name: name for name in context.settings.factors} | titles
    return subjects | {
        f"parameter:{n}": message("web.subject_parameter", name=title) for n, title in names.items()
    }


def _findings(
    context: ProjectContext, about: str, year: int | None, refusal: Refusal | None = None
) -> Response:
    years = crediting_years(context.settings)
    with context.ledger.reading() as session:
        threads, runs = workflow.threads_of(session, context.project), latest_runs(session, context.project)
        waiting = [
            each for each, run in runs.items() if workflow.review_status_of(session, run) == "submitted"
        ]
    return render(
        context,
        "findings",
        refusal,
        threads=sorted(threads, key=lambda thread: (not thread.is_open, -thread.number)),
        kinds=options("kind", workflow.KINDS),
        years={str(each): message("web.year_title", year=each) for each in years},
        year=max(year or min(waiting, default=max(runs, default=0)), years[0]),
        subjects=_subjects(context, about),
        about=about,
    )


@router.get("")
def findings_page(context: AnyMember, about: str = "", year: int | None = None) -> Response:
    return _findings(context, about, year)


@router.post("")
def raise_finding(context: Verifier) -> Response:
    form = context.form
    try:
        form.require("text")
        kind, year = (
            form.choice("kind", workflow.KINDS),
            form.choice("year", crediting_years(context.settings)),
        )
        subject, _, name = form.choice("about", _subjects(context, form["about"])).partition(":")
        number = workflow.raise_finding(
            context.ledger,
            context.project,
            kind,
            int(year),
            subject,
            name,
            by=context.user_name,
            text=form["text"],
        )
    except Refusal as refusal:
        return _findings(context, form["about"], None, refusal)
    return redirect(context.url("findings", number, done="raised"))


def _finding(context: ProjectContext, number: int, refusal: Refusal | None = None) -> Response:
    with context.ledger.reading() as session:
        thread = workflow.thread_of(session, context.project, number)
    return render(context, "finding", refusal, thread=thread)


def _answer(context: ProjectContext, number: int, *, closing: bool) -> Response:
    try:
        context.form.require("text")
        workflow.answer(
            context.ledger,
            context.project,
            number,
            by=context.user_name,
            text=context.form["text"],
            closing=closing,
        )
    except Refusal as refusal:
        return _finding(context, number, refusal)
    return redirect(context.url("findings", number, done="closed" if closing else "answered"))


@router.get("/{number}")
def finding_page(context: AnyMember, number: int) -> Response:
    return _finding(context, number)


@router.post("/{number}")
def reply(context: AnyMember, number: int) -> Response:
    return _answer(context, number, closing=False)


@router.post("/{number}/closure")
def close(context: Verifier, number: int) -> Response:
    return _answer(context, number, closing=True)
