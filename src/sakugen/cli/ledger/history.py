"""The command history, which lists a project's revisions and what changed between them."""

import json
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from sakugen.cli.app import DEFAULT_LANGUAGE, command
from sakugen.cli.options import JsonOption, LangOption, ProjectArgument, open_ledger
from sakugen.cli.terminal import show, show_findings, show_json, show_table
from sakugen.text import Lang, message, tonnes

if TYPE_CHECKING:
    from sqlmodel import Session

    from sakugen.ledger.tables import Event, Run


@command("runs.help_history")
def history(
    project: ProjectArgument, as_json: JsonOption = False, lang: LangOption = DEFAULT_LANGUAGE
) -> None:
    from sakugen.ledger.double_claims import double_claims
    from sakugen.ledger.project_files import current_settings, listing_of, periods_of
    from sakugen.ledger.revisions import failures_of, has_present_days, runs_of
    from sakugen.scheduler.notices import notice_json, notice_lines

    with open_ledger() as ledger, ledger.reading() as session:
        listing = listing_of(session, project)
        stored = runs_of(session, project)
        periods, timezone = periods_of(session, project), current_settings(session, project).timezone
        latest = {run.name: run for run in stored}
        runs = [
            _run_json(session, run, lang, latest=run is latest[run.name] and has_present_days(run, periods))
            for run in stored
        ]
        unresolved = failures_of(session, project, unresolved=True)
        claims = double_claims(session, project, name_all=True)
        if as_json:
            failures = [
                {**notice_json(event, lang), "standing": event in unresolved}
                for event in failures_of(session, project)
            ]
            findings = [finding.as_json(lang) for finding in claims]
            return show_json({"project": project, "runs": runs, "failures": failures, "findings": findings})
        show(f"{listing.id}  {listing.name}", lang, "bold")
        if runs:
            headers = (
                "runs.column_period",
                "runs.column_revision",
                "runs.column_status",
                "runs.column_credits",
                "runs.column_change",
                "runs.column_at",
                "runs.column_signed",
            )
            show_table(
                [message(key) for key in headers],
                (_run_cells(*pair, timezone) for pair in zip(stored, runs, strict=True)),
                lang,
                (1, 3, 4),
            )
        else:
            show(message("runs.no_runs"), lang)
        failing = (line for event in unresolved for line in notice_lines(session, event, lang))
        for line in (*_change_lines(stored, runs, lang), *_blocker_lines(stored, runs, lang), *failing):
            show(line, lang)
    return show_findings(claims, lang)


def _run_json(session: "Session", run: "Run", lang: Lang, *, latest: bool) -> dict[str, Any]:
    from sakugen.ledger.revisions import difference_json, result_json
    from sakugen.ledger.sign_offs import signed_off
    from sakugen.ledger.tables import Event

    event, signed, result = (
        session.get_one(Event, run.event),
        signed_off(session, run),
        result_json(run, lang),
    )
    names = (
        "year",
        "period_number",
        "revision",
        "status",
        "credits",
        "as_of",
        "inputs_digest",
        "result_digest",
        "software",
    )
    return {
        **{name: getattr(run, name) for name in names},
        "period": result["period"],
        "latest": latest,
        "reduction": result["reduction"],
        "at": event.at,
        "by": event.actor,
        "signed_off": signed and _sign_off_json(signed),
        "diff": difference_json(run, lang),
        "findings": result["findings"],
    }


def _sign_off_json(event: "Event") -> dict[str, Any]:
    authentication = json.loads(event.body).get("authentication")
    return {"by": event.actor, "at": event.at, "statement": event.reason, "authentication": authentication}


def _run_cells(stored: "Run", run: dict[str, Any], timezone: str) -> tuple[object, ...]:
    from sakugen.engine.result import status_text
    from sakugen.inputs.periods import local_day

    change = f"{run['diff']['credits']['difference']:+,}" if run["diff"] else ""
    sign_off = run["signed_off"]
    signed = f"{sign_off['by']} {local_day(timezone, sign_off['at'])}" if sign_off else ""
    status = (
        status_text(run["status"], run["credits"]) if run["latest"] else message("runs.status_superseded")
    )
    period: object = stored.year
    if stored.period_number:
        period = message("periods.with_days", period=stored.name.heading, days=stored.days.text)
    return (
        period,
        run["revision"],
        status,
        f"{run['credits']:,}",
        change,
        local_day(timezone, run["at"]),
        signed,
    )


def _change_lines(stored: Sequence["Run"], runs: list[dict[str, Any]], lang: Lang) -> Iterator[str]:
    """Yield, for each revision after a period's first, the causes of its change in tonnes."""
    for name, run in ((one.name, run) for one, run in zip(stored, runs, strict=True) if run["diff"]):
        yield message("runs.revised", period=name.heading, revision=run["revision"])[lang]
        for change in (*run["diff"]["changes"], *run["diff"]["adjustments"]):
            yield f"  {tonnes(change['tonnes'], signed=True):>14} tCO2e  {change['title']}"


def _blocker_lines(stored: Sequence["Run"], runs: list[dict[str, Any]], lang: Lang) -> Iterator[str]:
    """Yield the errors of each period whose latest revision is blocked."""
    from sakugen.scheduler.notices import stored_finding_text

    for one, run in zip(stored, runs, strict=True):
        if run["latest"] and run["status"] == "blocked":
            yield message("runs.blocked_by", period=one.name.heading)[lang]
            errors = (finding for finding in run["findings"] if finding["severity"] == "error")
            yield from (f"  {stored_finding_text(finding, lang)}" for finding in errors)
