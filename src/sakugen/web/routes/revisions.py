"""Running a year, and a revision's way from submission to the verifier's decision."""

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
from sakugen.review.status import balance, made_early, period_of, revision_of, revisions_of
from sakugen.runs.run import ReportOptions, files_of_run, run_year
from sakugen.web.access import AnyMember, Proponent, Verifier, project_router
from sakugen.web.cache import in_turn, in_worker_thread, revision_result
from sakugen.web.context import ProjectContext
from sakugen.web.responses import download, redirect, render

router = project_router("/years")

FILES = ("report.pdf", "calculation.xlsx", "bundle.zip", "report.html", "result.json")


def stored_run(visit: ProjectContext, year: int, revision: int) -> Run:
    with visit.ledger.reading() as session:
        return run_of(session, visit.project, year, revision)


def _years(visit: ProjectContext, refusal: Refusal | None = None) -> Response:
    revisions = revisions_of(visit.ledger, visit.project)[::-1]
    begun = [year for year in crediting_years(visit.settings) if year <= year_of(visit.settings, visit.today)]
    periods = {year: year_period(visit.settings, year) for year in reversed(begun)}
    return render(visit, "years", refusal, revisions=revisions, periods=periods)


@router.get("")
def years_page(visit: AnyMember) -> Response:
    return _years(visit)


@router.post("")
@in_worker_thread
def run(visit: Proponent) -> Response:
    try:
        made, is_new = run_year(visit.ledger, visit.project, visit.form.number("year"), by=visit.by)
    except Refusal as refusal:
        return _years(visit, refusal)
    return redirect(visit.url("years", made.year, made.revision, done="run" if is_new else "unchanged"))


def _revision(visit: ProjectContext, run: Run, refusal: Refusal | None = None) -> Response:
    revisions = revisions_of(visit.ledger, visit.project)
    revision = revision_of(run, revisions)
    with visit.ledger.reading() as session:
        steps, blockers = (
            workflow.steps_of(session, run),
            workflow.sign_off_blockers(session, run, visit.by),
        )
        threads = [each for each in workflow.threads_of(session, run.project) if each.bears_on(run.year)]
    return render(
        visit,
        "revision",
        refusal,
        run=run,
        revision=revision,
        latest=max(each.run.revision for each in revisions if each.run.year == run.year),
        restated=[each for each in revisions if each.outdated and each.run.year < run.year],
        result=result_json(run, visit.lang),
        period=period_of(run),
        early=made_early(run, revision.made, visit.settings),
        balance=balance(run, visit.methodology),
        steps=steps,
        threads=threads,
        blockers=blockers + [error("web.outdated", revision=run.revision)] * revision.outdated,
        symbols={**visit.methodology.symbols, **settlement_equations(visit.methodology).equations},
        files=FILES,
    )


@router.get("/{year}/{revision}")
def revision_page(visit: AnyMember, year: int, revision: int) -> Response:
    return _revision(visit, stored_run(visit, year, revision))


@router.post("/{year}/{revision}/submission")
@in_worker_thread
def submit(visit: Proponent, year: int, revision: int) -> Response:
    run = stored_run(visit, year, revision)
    try:
        workflow.submit(
            visit.ledger, run, ReportOptions(visit.lang, visit.key), by=visit.by, note=visit.form["note"]
        )
    except Refusal as refusal:
        return _revision(visit, run, refusal)
    return redirect(visit.url("years", year, revision, done="submitted"))


@router.post("/{year}/{revision}/decision")
@in_worker_thread
def decide(visit: Verifier, year: int, revision: int) -> Response:
    run, form = stored_run(visit, year, revision), visit.form
    try:
        form.require("statement")
        decision = form.choice("_action", ("signed", "rejected"))
        act = workflow.sign if decision == "signed" else workflow.reject
        act(visit.ledger, run, by=visit.by, statement=form["statement"])
    except Refusal as refusal:
        return _revision(visit, run, refusal)
    return redirect(visit.url("years", year, revision, done=decision))


@router.get("/{year}/{revision}/changes")
def changes(visit: AnyMember, year: int, revision: int, since: int | None = None) -> Response:
    since = revision - 1 if since is None else since
    run, earlier = stored_run(visit, year, revision), stored_run(visit, year, since)
    if since == revision - 1:
        difference = difference_json(run, visit.lang)
    else:
        results = (revision_result(visit.ledger, visit.project, year, each) for each in (since, revision))
        difference = differences(*results).as_json(visit.lang)
    return render(visit, "changes", run=run, earlier=earlier, since=since, difference=difference)


@router.get("/{year}/{revision}/files/{name}")
async def report_file(visit: AnyMember, year: int, revision: int, name: str) -> Response:
    content = await run_in_threadpool(_kept_file, visit, year, revision, name)
    if content is None:
        content = await in_turn(_made_file, visit, year, revision, name)
    return download(f"{visit.project}-{year}-r{revision}-{name}", content)


def _kept_file(visit: ProjectContext, year: int, revision: int, name: str) -> bytes | None:
    """There is one bundle, whatever the reader's language: a sign-off names it by its digest."""
    with visit.ledger.reading() as session:
        run = run_of(session, visit.project, year, revision)
        digest = output_digests(session, run, None if name == "bundle.zip" else visit.lang).get(name)
        return content_of(session, digest) if digest else None


def _made_file(visit: ProjectContext, year: int, revision: int, name: str) -> bytes:
    run = stored_run(visit, year, revision)
    if name in FILES:
        return files_of_run(visit.ledger, run, ReportOptions(visit.lang, visit.key), by=visit.by)[name]
    if name != "statement.pdf":
        raise Missing(error("web.not-found"))
    with visit.ledger.reading() as session:
        document = statement(session, run, visit.methodology, visit.lang)
    return pdf(document)
