"""run, schedule, history and portfolio."""

import json
import logging
import os
import sys
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sakugen.cli.app import BLOCKED, USUAL, JsonOption, LangOption, command, help_for
from sakugen.cli.results import REPORTS, KeyOption, OutOption, YearOption
from sakugen.cli.storing import ByOption, ProjectArgument, author, opened
from sakugen.cli.terminal import console, printable, show, show_findings, show_json, show_table
from sakugen.findings import Refusal, problem
from sakugen.text import Lang, say, tonnes

if TYPE_CHECKING:
    from sqlmodel import Session

    from sakugen.ledger.tables import Event, Run
    from sakugen.runs.scheduler import Pass


@command("runs.help_schedule")
def schedule(
    once: Annotated[bool, typer.Option("--once", help=help_for("runs.help_once"))] = False,
    today: Annotated[
        datetime | None,
        typer.Option("--today", formats=["%Y-%m-%d"], metavar="DATE", help=help_for("runs.help_today")),
    ] = None,
    at: Annotated[
        datetime, typer.Option("--at", formats=["%H:%M"], metavar="HH:MM", help=help_for("runs.help_at"))
    ] = "06:00",  # type: ignore[assignment]
    grace: Annotated[
        int, typer.Option(min=0, max=3650, metavar="DAYS", help=help_for("runs.help_grace"))
    ] = 30,
    workers: Annotated[
        int | None, typer.Option(min=1, max=61, metavar="N", help=help_for("runs.help_workers"))
    ] = None,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help=help_for("runs.help_cluster"))
    ] = None,
    results_only: Annotated[
        bool, typer.Option("--results-only", help=help_for("runs.help_results_only"))
    ] = False,
    out: OutOption = None,
    key: KeyOption = None,
    as_json: JsonOption = False,
    lang: LangOption = USUAL,
) -> None:
    from sakugen.bundle.keys import private_key
    from sakugen.runs.jobs import Orders, fault
    from sakugen.runs.notices import Mail
    from sakugen.runs.pools import Workers
    from sakugen.runs.running import Papers
    from sakugen.runs.scheduler import every_day, one_pass

    if as_json and not once:
        raise Refusal(problem("runs.json-needs-once"))
    if key:
        private_key(key)
    mail, log = Mail.from_environment(), _log()
    papers = None if results_only else Papers(lang.code, key and key.resolve())
    hands = Workers(workers or min(os.cpu_count() or 1, 8), cluster)
    folder = out or (None if as_json else REPORTS)

    def do_pass() -> "Pass":
        orders = Orders(today.date() if today else date.today(), grace, papers)  # noqa: DTZ011 (the user's own day)
        with opened(create=True) as ledger:
            done = one_pass(ledger, orders, hands, out=folder, mail=mail, lang=lang.code, progress=_progress)
            with ledger.reading() as session:
                _log_pass(log, session, done, lang.code)
                if as_json:
                    show_json(_pass_json(done, lang.code))
        return done

    def went_through() -> bool:
        try:
            return all(found.severity != "error" for found in do_pass().remarks)
        except Refusal as refusal:
            problems = refusal.problems
        except Exception as error:
            problems = (fault(error),)
        log.error("%s", "\n".join(printable(found.text[lang.code]) for found in problems))
        return False

    if once:
        done = do_pass()
        if done.failures or any(found.severity == "error" for found in done.remarks):
            raise typer.Exit(BLOCKED)
        return
    with opened(create=True) as ledger:
        log.info("%s", say("runs.started", ledger=ledger.name, at=f"{at:%H:%M}")[lang.code])
    every_day(at.time(), went_through)


def _log() -> logging.Logger:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)-7s %(message)s", "%Y-%m-%d %H:%M:%S"))
    log = logging.getLogger("sakugen.schedule")
    log.handlers, log.propagate = [handler], False
    log.setLevel(logging.INFO)
    return log


def _progress(done: Iterable[str], total: int) -> Iterable[str]:
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = (BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    with Progress(
        *columns, console=console(stderr=True), transient=True, disable=not sys.stderr.isatty()
    ) as bar:
        yield from bar.track(done, total)


def _log_pass(log: logging.Logger, session: "Session", done: "Pass", lang: Lang) -> None:
    from sakugen.runs.notices import told

    for event in (*done.runs, *done.reminders, *done.failures):
        fine = json.loads(event.body).get("status") == "ok"
        level = logging.INFO if fine else logging.ERROR if event.kind == "failure" else logging.WARNING
        for line in told(session, event, lang):
            log.log(level, "%s", printable(line).replace("\n", " "))
    for found in done.remarks:
        log.log(
            logging.ERROR if found.severity == "error" else logging.WARNING, "%s", printable(found.text[lang])
        )
    counts = {"run": len(done.runs), "failure": len(done.failures), "reminder": len(done.reminders)}
    log.info("%s", say("runs.subject", **counts)[lang])


def _pass_json(done: "Pass", lang: Lang) -> dict[str, Any]:
    return {
        "runs": [{"project": event.project, **json.loads(event.body)} for event in done.runs],
        "failures": [_notice_json(event, lang) for event in done.failures],
        "reminders": [_notice_json(event, lang) for event in done.reminders],
        "findings": [found.as_json(lang) for found in done.remarks],
    }


def _notice_json(event: "Event", lang: Lang) -> dict[str, Any]:
    body = json.loads(event.body)
    return {"project": event.project, "at": event.at, **body, "findings": body["findings"][lang]}


@command("runs.help_run")
def run(
    project: ProjectArgument,
    year: YearOption,
    revision: Annotated[int | None, typer.Option(metavar="N", help=help_for("runs.help_revision"))] = None,
    out: OutOption = None,
    key: KeyOption = None,
    by: ByOption = None,
    as_json: JsonOption = False,
    lang: LangOption = USUAL,
) -> None:
    from sakugen.ledger.revisions import result_json, run_of
    from sakugen.reporting.output import write_set
    from sakugen.runs.notices import told
    from sakugen.runs.running import Papers, files_of_run, run_year
    from sakugen.runs.scheduler import folder_for

    papers = Papers(lang.code, key) if out or not as_json else None
    with opened() as ledger:
        if revision is None:
            run_year(ledger, project, year, by=author(by), papers=papers)
        with ledger.reading() as session:
            made = run_of(session, project, year, revision)
            lines = list(told(session, _event(session, made), lang.code))
        if papers:
            out = out or folder_for(made, REPORTS)
            write_set(out, files_of_run(ledger, made, papers, by=author(by)))
    if as_json:
        show_json({**result_json(made, lang.code), "revision": made.revision})
    else:
        show("\n".join([*lines, say("cli.written", path=out and out / "report.html")[lang.code]]), lang.code)
    if made.status == "blocked":
        raise typer.Exit(BLOCKED)


def _event(session: "Session", run: "Run") -> "Event":
    from sakugen.ledger.tables import Event

    return session.get_one(Event, run.event)


@command("runs.help_history")
def history(project: ProjectArgument, as_json: JsonOption = False, lang: LangOption = USUAL) -> None:
    from sakugen.ledger.claims import double_claims
    from sakugen.ledger.folders import listing_of
    from sakugen.ledger.revisions import failures_of, runs_of
    from sakugen.runs.notices import told

    with opened() as ledger, ledger.reading() as session:
        listing = listing_of(session, project)
        runs = [_run_json(session, each, lang.code) for each in runs_of(session, project)]
        standing, claims = failures_of(session, project, standing=True), double_claims(session, project)
        if as_json:
            failures = [
                {**_notice_json(event, lang.code), "standing": event in standing}
                for event in failures_of(session, project)
            ]
            findings = [found.as_json(lang.code) for found in claims]
            return show_json({"project": project, "runs": runs, "failures": failures, "findings": findings})
        show(f"{listing.id}  {listing.name}", lang.code, "bold")
        if runs:
            names = ("year", "revision", "status", "credits", "change", "at", "signed")
            show_table(
                [say(f"runs.column_{name}") for name in names], map(_run_cells, runs), lang.code, (1, 3, 4)
            )
        else:
            show(say("runs.no_runs"), lang.code)
        for line in (
            *_causes(runs, lang.code),
            *(line for e in standing for line in told(session, e, lang.code)),
        ):
            show(line, lang.code)
    return show_findings(claims, lang.code)


def _run_json(session: "Session", run: "Run", lang: Lang) -> dict[str, Any]:
    from sakugen.ledger.revisions import difference_json, result_json, signed_off

    event, signed, result = _event(session, run), signed_off(session, run), result_json(run, lang)
    names = ("year", "revision", "status", "credits", "inputs_digest", "result_digest", "software")
    return {
        **{name: getattr(run, name) for name in names},
        "reduction": result["reduction"],
        "at": event.at,
        "by": event.actor,
        "signed_off": signed and {"by": signed.actor, "at": signed.at, "statement": signed.reason},
        "diff": difference_json(run, lang),
        "findings": result["findings"],
    }


def _run_cells(run: dict[str, Any]) -> tuple[object, ...]:
    change = f"{run['diff']['credits']['difference']:+,}" if run["diff"] else ""
    signed = f"{run['signed_off']['by']} {run['signed_off']['at'][:10]}" if run["signed_off"] else ""
    status = say(f"words.{run['status']}")
    return run["year"], run["revision"], status, f"{run['credits']:,}", change, run["at"][:10], signed


def _causes(runs: list[dict[str, Any]], lang: Lang) -> Iterator[str]:
    for run in (run for run in runs if run["diff"]):
        yield say("runs.revised", year=run["year"], revision=run["revision"])[lang]
        for change in (*run["diff"]["changes"], *run["diff"]["adjustments"]):
            yield f"  {tonnes(change['tonnes'], signed=True):>14} tCO2e  {change['title']}"


@command("runs.help_portfolio")
def portfolio(
    out: Annotated[Path | None, typer.Option("--out", metavar="DIR", help=help_for("cli.out"))] = None,
    as_json: JsonOption = False,
    lang: LangOption = USUAL,
) -> None:
    from sakugen.reporting.output import write_set
    from sakugen.runs.portfolio import portfolio
    from sakugen.runs.summary import workbook

    with opened() as ledger, ledger.reading() as session:
        rows = portfolio(session)
    if out or not as_json:
        write_set(out or REPORTS, {"portfolio.xlsx": workbook(rows, lang.code)})
    credits = sum(row.credits or 0 for row in rows)
    if as_json:
        return show_json({"years": [asdict(row) for row in rows], "credits": credits})

    def whole(number: int | None) -> str:
        return "" if number is None else f"{number:,}"

    cells = [
        (
            r.project,
            r.year or "",
            r.revision or "",
            r.standing,
            "" if r.reduction is None else tonnes(r.reduction),
            whole(r.credits),
            whole(r.signed_credits),
        )
        for r in rows
    ]
    total = (
        say("runs.total"),
        "",
        "",
        "",
        "",
        whole(credits),
        whole(sum(r.signed_credits or 0 for r in rows)),
    )
    names = ("project", "year", "revision", "status", "reduction", "credits", "signed_credits")
    show_table([say(f"runs.column_{name}") for name in names], [*cells, total], lang.code, (2, 4, 5, 6))
    return show(say("cli.written", path=(out or REPORTS) / "portfolio.xlsx"), lang.code)
