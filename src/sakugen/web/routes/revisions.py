"""Running a period, a revision's page and downloads, and its submission and decision."""

from typing import Literal

from fastapi import Response
from fastapi.concurrency import run_in_threadpool

from sakugen.accounts.second_factor import CODE_FIELD
from sakugen.analysis.diff.results import differences
from sakugen.engine.settlement import settlement_equations
from sakugen.findings import Refusal, error
from sakugen.inputs.monitoring_periods import PeriodName
from sakugen.ledger.database import Missing
from sakugen.ledger.project_files import content_of
from sakugen.ledger.revisions import difference_json, output_digests, result_json, run_of
from sakugen.ledger.sign_offs import review_events
from sakugen.ledger.tables import Run
from sakugen.reporting.forms import FORMS, form_files
from sakugen.reporting.render.pdf import pdf
from sakugen.review import workflow
from sakugen.review.balance import balance, windows_table
from sakugen.review.sampling import is_sampled
from sakugen.review.signed_report import decide_briefly, opinion_of, signed_pdf
from sakugen.review.statement import statement
from sakugen.review.status import date_if_made_before_its_end, revision_of, revisions_of
from sakugen.runs.documents import ReportOptions, files_of_run
from sakugen.runs.run import run_period
from sakugen.web.access import AnyMember, Proponent, Verifier, project_router
from sakugen.web.cache import revision_result
from sakugen.web.context import ProjectContext
from sakugen.web.history.differences import settings_between
from sakugen.web.project_turns import in_worker_thread, run_in_worker_thread
from sakugen.web.responses import download, redirect, render
from sakugen.web.revision_urls import addressed_run, revision_route, revision_url
from sakugen.web.routes.sample import sample_cautions

router = project_router()

FILES = ("report.pdf", "calculation.xlsx", "bundle.zip", "report.html", "result.json")


def _render_periods(context: ProjectContext, refusal: Refusal | None = None) -> Response:
    revisions = revisions_of(context.ledger, context.project)[::-1]
    begun = context.begun_periods
    names = {period.name for period in begun}
    former = [revision for revision in revisions if revision.run.name not in names]
    return render(context, "years", refusal, revisions=revisions, periods=begun[::-1], former=former)


@router.get("/years")
@router.get("/periods")
def periods_page(context: AnyMember) -> Response:
    return _render_periods(context)


@router.post("/years")
@router.post("/periods")
@in_worker_thread
def run(context: Proponent) -> Response:
    kind: Literal["year", "period"] = "period" if context.form["period"] else "year"
    try:
        name = PeriodName(kind, context.form.number(kind))
        stored, is_new = run_period(context.ledger, context.project, name, by=context.user_name)
    except Refusal as refusal:
        return _render_periods(context, refusal)
    return redirect(revision_url(stored, done="run" if is_new else "unchanged"))


def _render_revision(context: ProjectContext, run: Run, refusal: Refusal | None = None) -> Response:
    revisions = revisions_of(context.ledger, context.project)
    revision = revision_of(run, revisions)
    with context.ledger.reading() as session:
        steps = review_events(session, run)
        blockers = revision.sign_off_blockers(session, context.user_name)
        has_sample = context.role == "verifier" and is_sampled(session, run)
        threads = [
            thread for thread in workflow.threads_of(session, run.project) if thread.bears_on(run.days)
        ]
    return render(
        context,
        "revision",
        refusal,
        run=run,
        revision=revision,
        latest=next(other.run for other in revisions if other.is_latest and other.run.name == run.name),
        restated=[
            other for other in revisions if other.outdated and not other.moved and other.run.days < run.days
        ],
        result=result_json(run, context.lang),
        windows=windows_table(run, context.lang),
        early=date_if_made_before_its_end(run, revision.created, context.settings),
        balance=balance(run, context.methodology),
        steps=steps,
        reports=[(step, opinion) for step in steps if (opinion := opinion_of(step))],
        threads=threads,
        blockers=blockers,
        has_sample=has_sample,
        cautions=sample_cautions(context, run)
        if has_sample and revision.review_status == "submitted"
        else [],
        symbols={**context.methodology.symbols, **settlement_equations(context.methodology).equations},
        files=(*FILES, FORMS) if context.methodology.rules.form_layout("report") else FILES,
    )


@revision_route(router.get)
def revision_page(context: AnyMember) -> Response:
    return _render_revision(context, addressed_run(context))


@revision_route(router.post, "/submission")
@in_worker_thread
def submit(context: Proponent) -> Response:
    run = addressed_run(context)
    try:
        workflow.submit(
            context.ledger,
            run,
            ReportOptions(context.lang, context.signing_key),
            by=context.user_name,
            note=context.form["note"],
        )
    except Refusal as refusal:
        return _render_revision(context, run, refusal)
    return redirect(revision_url(run, done="submitted"))


@revision_route(router.post, "/decision")
@in_worker_thread
def decide(context: Verifier) -> Response:
    run, form = addressed_run(context), context.form
    try:
        decision = form.choice("_action", ("signed", "rejected"))
        decide_briefly(
            context.ledger,
            run,
            signs_off=decision == "signed",
            by=context.user_name,
            statement=form["statement"],
            basis=form["reasons"],
            code=form[CODE_FIELD],
        )
    except Refusal as refusal:
        return _render_revision(context, run, refusal)
    return redirect(revision_url(run, done=decision))


@revision_route(router.get, "/changes")
def changes(context: AnyMember, since: int | None = None) -> Response:
    """Show what changed since the revision `since`, which is by default the one before."""
    run = addressed_run(context)
    since = run.revision - 1 if since is None else since
    with context.ledger.reading() as session:
        earlier = run_of(session, run.project, run.name, since)
        settings = settings_between(session, run.project, earlier.as_of, run.as_of)
    if since == run.revision - 1:
        difference = difference_json(run, context.lang)
    else:
        results = (revision_result(context.ledger, one.event) for one in (earlier, run))
        difference = differences(*results).as_json(context.lang)
    return render(
        context, "changes", run=run, earlier=earlier, since=since, difference=difference, settings=settings
    )


@revision_route(router.get, "/files/{name}")
async def report_file(context: AnyMember, name: str) -> Response:
    """Download one of a revision's files, generating it if it is not stored yet."""
    run = await run_in_threadpool(addressed_run, context)
    content = await run_in_threadpool(_stored_file, context, run, name)
    if content is None:
        content = await run_in_worker_thread(context.project, _generate_file, context, run, name)
    return download(f"{context.project}-{run.name.label}-r{run.revision}-{name}", content)


def _stored_file(context: ProjectContext, run: Run, name: str) -> bytes | None:
    """Return a stored file of the revision in the reader's language, or None if there is none yet.

    The bundle is the same in every language, because a sign-off names it by its digest.
    """
    with context.ledger.reading() as session:
        digest = output_digests(session, run, None if name == "bundle.zip" else context.lang).get(name)
        return content_of(session, digest) if digest else None


def _generate_file(context: ProjectContext, run: Run, name: str) -> bytes:
    """Generate a report's file, which is then stored, or the statement or the forms, which are not.

    The forms have the revision's figures and the project's present `[application]`.
    """
    if name == FORMS and context.methodology.rules.form_layout("report"):
        result = revision_result(context.ledger, run.event)
        return form_files(result, context.lang, context.settings.application)[FORMS]
    if name in FILES:
        return files_of_run(
            context.ledger, run, ReportOptions(context.lang, context.signing_key), by=context.user_name
        )[name]
    if name != "statement.pdf":
        raise Missing(error("web.not-found"))
    with context.ledger.reading() as session:
        if (decision := workflow.last_decision(session, run)) and opinion_of(decision):
            return signed_pdf(session, decision, context.lang)
        document = statement(session, run, context.methodology, context.lang)
    return pdf(document)
