"""The command schedule, which runs the scheduler and logs what it does."""

import json
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sakugen.cli.app import BLOCKED, DEFAULT_LANGUAGE, command, help_for
from sakugen.cli.options import REPORTS, JsonOption, KeyOption, LangOption, OutOption, open_ledger, today
from sakugen.cli.terminal import console, printable, show_json
from sakugen.findings import Refusal, error
from sakugen.text import Lang, message

if TYPE_CHECKING:
    from sqlmodel import Session

    from sakugen.scheduler.jobs import NewRuns
    from sakugen.scheduler.service import PassResult


@command("runs.help_schedule")
def schedule(
    once: Annotated[bool, typer.Option("--once", help=help_for("runs.help_once"))] = False,
    day: Annotated[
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
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.bundle.keys import private_key
    from sakugen.runs.documents import ReportOptions
    from sakugen.scheduler.executors import Workers
    from sakugen.scheduler.jobs import JobOptions
    from sakugen.scheduler.mail import MailSettings
    from sakugen.scheduler.outcomes import crash_finding
    from sakugen.scheduler.service import run_daily, run_pass

    if as_json and not once:
        raise Refusal(error("runs.json-needs-once"))
    if key:
        private_key(key)
    mail, log = MailSettings.from_environment(), _logger()
    report_options = None if results_only else ReportOptions(lang, key and key.resolve())
    worker_settings = Workers(workers or min(os.cpu_count() or 1, 8), cluster)
    folder = out or (None if as_json else REPORTS)

    def do_pass() -> "PassResult":
        options = JobOptions(day.date() if day else today(), grace, report_options)
        with open_ledger(create=True) as ledger:
            outcome = run_pass(
                ledger, options, worker_settings, out=folder, mail=mail, lang=lang, progress=_progress
            )
            with ledger.reading() as session:
                _log_pass(log, session, outcome, lang)
                if as_json:
                    show_json(_pass_json(outcome, lang))
        return outcome

    def try_pass() -> bool:
        """Run a pass, logging any failure, and return whether it needs no retry."""
        try:
            return all(finding.severity != "error" for finding in do_pass().findings)
        except Refusal as refusal:
            problems = refusal.problems
        except Exception as exc:
            problems = (crash_finding(exc),)
        log.error("%s", "\n".join(printable(finding.text[lang]) for finding in problems))
        return False

    if once:
        outcome = do_pass()
        if outcome.failures or any(finding.severity == "error" for finding in outcome.findings):
            raise typer.Exit(BLOCKED)
        return
    with open_ledger(create=True) as ledger:
        log.info("%s", message("runs.started", ledger=ledger.name, at=f"{at:%H:%M}")[lang])
    _until_interrupted(lambda stop: run_daily(at.time(), try_pass, stop))


def _until_interrupted(service: Callable[[threading.Event], None]) -> None:
    """Run a service until Ctrl-C or SIGTERM, then set its event and let it finish. A second ends it now."""
    stop = threading.Event()
    thread = threading.Thread(target=service, args=[stop], daemon=True)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    thread.start()
    while thread.is_alive():
        try:
            time.sleep(0.5)  # on Windows, Ctrl-C interrupts a sleep, but not a wait for a thread or an event
        except KeyboardInterrupt:
            if stop.is_set():
                raise
            stop.set()


def _logger() -> logging.Logger:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)-7s %(message)s", "%Y-%m-%d %H:%M:%S"))
    log = logging.getLogger("sakugen.schedule")
    log.handlers, log.propagate = [handler], False
    log.setLevel(logging.INFO)
    return log


def _progress(finished: Iterable["NewRuns"], total: int) -> Iterable["NewRuns"]:
    """Show a progress bar on a terminal while the finished jobs are iterated."""
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = (BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    with Progress(
        *columns, console=console(stderr=True), transient=True, disable=not sys.stderr.isatty()
    ) as bar:
        yield from bar.track(finished, total)


def _log_pass(log: logging.Logger, session: "Session", outcome: "PassResult", lang: Lang) -> None:
    """Log each run, reminder and failure of a pass, and then their counts."""
    from sakugen.scheduler.notices import notice_lines

    for event in (*outcome.runs, *outcome.reminders, *outcome.failures):
        is_ok = json.loads(event.body).get("status") == "ok"
        level = logging.INFO if is_ok else logging.ERROR if event.kind == "failure" else logging.WARNING
        for line in notice_lines(session, event, lang):
            log.log(level, "%s", printable(line).replace("\n", " "))
    for finding in outcome.findings:
        log.log(
            logging.ERROR if finding.severity == "error" else logging.WARNING,
            "%s",
            printable(finding.text[lang]),
        )
    counts = {"run": len(outcome.runs), "failure": len(outcome.failures), "reminder": len(outcome.reminders)}
    log.info("%s", message("runs.subject", **counts)[lang])


def _pass_json(outcome: "PassResult", lang: Lang) -> dict[str, Any]:
    from sakugen.scheduler.notices import notice_json

    return {
        "runs": [{"project": event.project, **json.loads(event.body)} for event in outcome.runs],
        "failures": [notice_json(event, lang) for event in outcome.failures],
        "reminders": [notice_json(event, lang) for event in outcome.reminders],
        "findings": [finding.as_json(lang) for finding in outcome.findings],
    }
