"""Word a run, a failure or a reminder as a notice, for the log, the commands and the mail."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from sqlmodel import Session

from sakugen.engine.result import status_text
from sakugen.ledger.revisions import difference_json, name_in, result_json, runs_of
from sakugen.ledger.sign_offs import signed_off
from sakugen.ledger.tables import Event, Run
from sakugen.text import Lang, Text, message

_MAX_FINDINGS = 10


def notice_lines(session: Session, event: Event, lang: Lang) -> Iterator[str]:
    """Yield the lines that report a run, a failure or a reminder: a heading, and its first findings."""
    if event.kind == "run":
        heading, lines = _describe_run(session, session.get_one(Run, event.id), lang)
    else:
        body = json.loads(event.body)
        if event.kind == "reminder":
            heading = message("runs.reminded", name=event.project, day=body["day"])
        elif period := name_in(body):
            heading = message("runs.failed_year", name=event.project, period=period.title)
        else:
            heading = message("runs.failed", name=event.project)
        lines = [finding["text"] for finding in body["findings"][lang]]
    yield heading[lang]
    yield from (f"  {line}" for line in lines[:_MAX_FINDINGS])
    if rest := len(lines[_MAX_FINDINGS:]):
        yield f"  {message('runs.more', count=rest)[lang]}"


def stored_finding_text(finding: Mapping[str, Any], lang: Lang) -> str:
    """Return a stored finding's message and remedy. One stored by release 0.1.0 has no key for the remedy."""
    statement, remedy = finding["message"], finding.get("remedy") or ""
    return (Text(statement, statement) + Text(remedy, remedy))[lang]


def notice_json(event: Event, lang: Lang) -> dict[str, Any]:
    """Return a failure or a reminder as JSON, with its findings in one language."""
    body = json.loads(event.body)
    return {"project": event.project, "at": event.at, **body, "findings": body["findings"][lang]}


def _describe_run(session: Session, run: Run, lang: Lang) -> tuple[Text, list[str]]:
    """Return a run's heading, and the text of its errors and double claims."""
    period = run.name.title
    if run.period_number:
        period = message("periods.with_days", period=period, days=run.days.text)
    details = {"period": period, "revision": run.revision, "status": status_text(run.status, run.credits)}
    heading = message("runs.ran", name=run.project, credits=f"{run.credits:,}", **details)
    if difference := difference_json(run, lang):
        heading += message("runs.moved", tonnes=f"{difference['credits']['difference']:+,}")
        earlier = (
            other for other in runs_of(session, run.project, run.name) if other.revision < run.revision
        )
        if signed := [other for other in earlier if signed_off(session, other)]:
            heading += message(
                "runs.was_signed", revision=signed[-1].revision, credits=f"{signed[-1].credits:,}"
            )
    findings = result_json(run, lang)["findings"]
    if warnings := sum(finding["severity"] == "warning" for finding in findings):
        heading += message("runs.warned", count=f"{warnings:,}")
    return heading, [
        stored_finding_text(finding, lang)
        for finding in findings
        if finding["severity"] == "error" or finding["code"] == "claimed-twice"
    ]
