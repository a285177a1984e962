"""Running a year, a revision's page and downloads, and its submission and decision."""

from fastapi import Response
from fastapi.concurrency import run_in_threadpool

from sakugen.analysis.diff.results import differences
from sakugen.engine.settlement import settlement_equations
from sakugen.findings import Refusal, error
from sakugen.inputs.periods import crediting_years, year_of, year_period
from sakugen.ledger.database import Missing
from sakugen.ledger.project_files import content_of
from sakugen.ledger.revisions import difference_json, output_digests, result_json, run_of
from sakugen.ledger.tables import Run
from sakugen.reporting.render.pdf import pdf
from sakugen.review import workflow
from sakugen.review.statement import statement
from sakugen.review.status import balance, date_if_made_before_year_end, period_of, revision_of, revisions_of
from sakugen.runs.run import ReportOptions, files_of_run, run_year
from sakugen.web.access import AnyMember, Proponent, Verifier, project_router
from sakugen.web.cache import in_worker_thread, revision_result, run_in_worker_thread
from sakugen.web.context import ProjectContext
from sakugen.web.responses import download, redirect, render

router = project_router("/years")

FILES = ("report.pdf", "calculation.xlsx", "bundle.zip", "report.html", "result.json")


def stored_run(context: ProjectContext, year: int, revision: int) -> Run:
    """Return one revision of the project's year, or refuse one that does not exist."""
    with context.ledger.reading() as session:
        return run_of(session, context.project, year, revision)


def _render_years(context: ProjectContext, refusal: Refusal | None = None) -> Response:
    revisions = revisions_of(context.ledger, context.project)[::-1]
    begun = [
        year for year in crediting_years(context.settings) if year <= year_of(context.settings, context.today)
    ]
    periods = {year: year_period(context.settings, year) for year in reversed(begun)}
    return render(context, "years", refusal, revisions=revisions, periods=periods)


@router.get("")
def years_page(context: AnyMember) -> Response:
    return _render_years(context)


@router.post("")
@in_worker_thread
def run(context: Proponent) -> Response:
    try:
        stored, is_new = run_year(
            context.ledger, context.project, context.form.number("year"), by=context.user_name
        )
    except Refusal as refusal:
        return _render_years(context, refusal)
    return redirect(context.url("years", stored.year, stored.revision, done="run" if is_new else "unchanged"))


def _render_revision(context: ProjectContext, run: Run, refusal: Refusal | None = None) -> Response:
    revisions = revisions_of(context.ledger, context.project)
    revision = revision_of(run, revisions)
    with context.ledger.reading() as session:
        steps = workflow.review_events(session, run)
        blockers = revision.sign_off_blockers(session, context.user_name)
        threads = [
            thread for thread in workflow.threads_of(session, run.project) if thread.bears_on(run.year)
        ]
    return render(
        context,
        "revision",
        refusal,
        run=run,
        revision=revision,
        latest=max(other.run.revision for other in revisions if other.run.year == run.year),
        restated=[other for other in revisions if other.outdated and other.run.year < run.year],
        result=result_json(run, context.lang),
        period=period_of(run),
        early=date_if_made_before_year_end(run, revision.created, context.settings),
        balance=balance(run, context.methodology),
        steps=steps,
        threads=threads,
        blockers=blockers,
        symbols={**context.methodology.symbols, **settlement_equations(context.methodology).equations},
        files=FILES,
    )


@router.get("/{year}/{revision}")
def revision_page(context: AnyMember, year: int, revision: int) -> Response:
    return _render_revision(context, stored_run(context, year, revision))


@router.post("/{year}/{revision}/submission")
@in_worker_thread
def submit(context: Proponent, year: int, revision: int) -> Response:
    run = stored_run(context, year, revision)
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
    return redirect(context.url("years", year, revision, done="submitted"))


@router.post("/{year}/{revision}/decision")
@in_worker_thread
def decide(context: Verifier, year: int, revision: int) -> Response:
    run, form = stored_run(context, year, revision), context.form
    try:
        decision = form.choice("_action", ("signed", "rejected"))
        record_decision = workflow.sign if decision == "signed" else workflow.reject
        record_decision(context.ledger, run, by=context.user_name, statement=form["statement"])
    except Refusal as refusal:
        return _render_revision(context, run, refusal)
    return redirect(context.url("years", year, revision, done=decision))


@router.get("/{year}/{revision}/changes")
def changes(context: AnyMember, year: int, revision: int, since: int | None = None) -> Response:
    """Show what changed since the revision `since`, which is by default the one before."""
    since = revision - 1 if since is None else since
    run, earlier = stored_run(context, year, revision), stored_run(context, year, since)
    if since == revision - 1:
        difference = difference_json(run, context.lang)
    else:
        results = (
            revision_result(context.ledger, context.project, year, number) for number in (since, revision)
        )
        difference = differences(*results).as_json(context.lang)
    return render(context, "changes", run=run, earlier=earlier, since=since, difference=difference)


@router.get("/{year}/{revision}/files/{name}")
async def report_file(context: AnyMember, year: int, revision: int, name: str) -> Response:
    """Download one of a revision's files, generating it if it is not stored yet."""
    content = await run_in_threadpool(_stored_file, context, year, revision, name)
    if content is None:
        content = await run_in_worker_thread(_generate_file, context, year, revision, name)
    return download(f"{context.project}-{year}-r{revision}-{name}", content)


def _stored_file(context: ProjectContext, year: int, revision: int, name: str) -> bytes | None:
    """Return a stored file of the revision in the reader's language, or None if there is none yet.

    The bundle is the same in every language, because a sign-off names it by its digest.
    """
    with context.ledger.reading() as session:
        run = run_of(session, context.project, year, revision)
        digest = output_digests(session, run, None if name == "bundle.zip" else context.lang).get(name)
        return content_of(session, digest) if digest else None


def _generate_file(context: ProjectContext, year: int, revision: int, name: str) -> bytes:
    """Generate a report's file, which is then stored, or the verifier's statement, which is not."""
    run = stored_run(context, year, revision)
    if name in FILES:
        return files_of_run(
            context.ledger, run, ReportOptions(context.lang, context.signing_key), by=context.user_name
        )[name]
    if name != "statement.pdf":
        raise Missing(error("web.not-found"))
    with context.ledger.reading() as session:
        document = statement(session, run, context.methodology, context.lang)
    return pdf(document)
