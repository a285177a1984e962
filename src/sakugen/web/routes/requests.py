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


def _subjects(visit: ProjectContext, about: str) -> dict[str, Text]:
    """A record is offered only when its own page leads here."""
    subjects = {"report:": message("web.subject_report", name="")}
    subject, _, number = about.partition(":")
    if subject == "record" and number.isdecimal() and len(number) < 10:
        with visit.ledger.reading() as session:
            record = history_of(session, visit.project, int(number))[-1]
        subjects[f"record:{record.id}"] = message("web.subject_record", name=record.id)
    titles = {
        name: message("web.named", title=s.title, name=name)
        for name, s in visit.methodology.parameters.items()
    }
    names: dict[str, Text | str] = {name: name for name in visit.settings.factors} | titles
    return subjects | {
        f"parameter:{n}": message("web.subject_parameter", name=title) for n, title in names.items()
    }


def _findings(
    visit: ProjectContext, about: str, year: int | None, refusal: Refusal | None = None
) -> Response:
    years = crediting_years(visit.settings)
    with visit.ledger.reading() as session:
        threads, runs = workflow.threads_of(session, visit.project), latest_runs(session, visit.project)
        waiting = [each for each, run in runs.items() if workflow.standing_of(session, run) == "submitted"]
    return render(
        visit,
        "findings",
        refusal,
        threads=sorted(threads, key=lambda thread: (not thread.is_open, -thread.number)),
        kinds=options("kind", workflow.KINDS),
        years={str(each): message("web.year_title", year=each) for each in years},
        year=max(year or min(waiting, default=max(runs, default=0)), years[0]),
        subjects=_subjects(visit, about),
        about=about,
    )


@router.get("")
def findings_page(visit: AnyMember, about: str = "", year: int | None = None) -> Response:
    return _findings(visit, about, year)


@router.post("")
def raise_finding(visit: Verifier) -> Response:
    form = visit.form
    try:
        form.require("text")
        kind, year = form.choice("kind", workflow.KINDS), form.choice("year", crediting_years(visit.settings))
        subject, _, name = form.choice("about", _subjects(visit, form["about"])).partition(":")
        number = workflow.raise_finding(
            visit.ledger, visit.project, kind, int(year), subject, name, by=visit.by, text=form["text"]
        )
    except Refusal as refusal:
        return _findings(visit, form["about"], None, refusal)
    return redirect(visit.url("findings", number, done="raised"))


def _finding(visit: ProjectContext, number: int, refusal: Refusal | None = None) -> Response:
    with visit.ledger.reading() as session:
        thread = workflow.thread_of(session, visit.project, number)
    return render(visit, "finding", refusal, thread=thread)


def _answer(visit: ProjectContext, number: int, *, closing: bool) -> Response:
    try:
        visit.form.require("text")
        workflow.answer(
            visit.ledger, visit.project, number, by=visit.by, text=visit.form["text"], closing=closing
        )
    except Refusal as refusal:
        return _finding(visit, number, refusal)
    return redirect(visit.url("findings", number, done="closed" if closing else "answered"))


@router.get("/{number}")
def finding_page(visit: AnyMember, number: int) -> Response:
    return _finding(visit, number)


@router.post("/{number}")
def reply(visit: AnyMember, number: int) -> Response:
    return _answer(visit, number, closing=False)


@router.post("/{number}/closure")
def close(visit: Verifier, number: int) -> Response:
    return _answer(visit, number, closing=True)
