"""Record in the ledger that a project or a period failed in a pass, or that it recovered."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from sqlmodel import Session

from sakugen.findings import Finding, Refusal, error
from sakugen.inputs.monitoring_periods import PeriodName
from sakugen.ledger.chain import append, events
from sakugen.ledger.database import Ledger, Unavailable
from sakugen.ledger.revisions import OUTCOMES, name_in, period_fields, runs_lock
from sakugen.text import LANGS

SCHEDULER = "sakugen schedule"


@contextmanager
def recording_failure(
    ledger: Ledger, project: str, name: PeriodName | None = None, year: int | None = None
) -> Iterator[None]:
    """Record an exception of the block as a failure, and go on."""
    try:
        yield
    except Unavailable:
        raise
    except Refusal as refusal:
        record_outcome(ledger, project, refusal.problems, name, year)
    except Exception as exc:  # a plugin's fault, or ours, must not stop the other projects
        record_outcome(ledger, project, [crash_finding(exc)], name, year)


def crash_finding(exc: BaseException) -> Finding:
    """Return the error that reports an unexpected exception."""
    return error("runs.crashed", reason=f"{type(exc).__name__}: {exc}"[:500])


def record_outcome(
    ledger: Ledger,
    project: str,
    problems: Sequence[Finding],
    name: PeriodName | None = None,
    year: int | None = None,
) -> None:
    """Record that a period failed with these problems or, if there are none, that it recovered.

    `year` is the crediting year in which it starts. Without `name`, the outcome is the whole project's.
    A failure is tried again in every pass, but is recorded only when it begins, changes or ends.
    """
    findings = findings_by_language(problems) if problems else None

    def has_changed(session: Session) -> bool:
        bodies = (json.loads(event.body) for event in events(session, project, OUTCOMES))
        return next((body.get("findings") for body in bodies if name_in(body) == name), None) != findings

    with ledger.reading() as session:
        if not has_changed(session):
            return
    with ledger.writing(runs_lock(project)) as session:
        if has_changed(session):
            number = name.number if name and name.kind == "period" else None
            body = {**period_fields(year, number), "findings": findings}
            append(session, "failure" if problems else "recovery", project=project, by=SCHEDULER, body=body)


def findings_by_language(findings: Sequence[Finding]) -> dict[str, list[dict[str, object]]]:
    """Return findings as an event stores them, so that they can be shown in either language later."""
    return {
        lang: [{**finding.as_json(lang), "text": finding.text[lang]} for finding in findings]
        for lang in LANGS
    }
