"""Make and store a revision's report, workbook and bundle, and fill in the scheme's forms."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from sqlmodel import Session

from sakugen.engine.double_claims import DoubleClaim
from sakugen.engine.result import Result
from sakugen.findings import Refusal
from sakugen.inputs.issue import Issue, Removal, SignedClaim
from sakugen.inputs.periods import local_day
from sakugen.ledger.chain import utc_timestamp
from sakugen.ledger.database import Ledger
from sakugen.ledger.revisions import add_outputs, double_claims_of, outputs_of, removal_of, runs_lock
from sakugen.ledger.sign_offs import signed_off, signed_runs
from sakugen.ledger.source import LedgerSource
from sakugen.ledger.tables import Event, Run
from sakugen.runs.snapshot import result_of, snapshot
from sakugen.text import Lang


@dataclass(frozen=True)
class ReportOptions:
    """How a run's report and bundle are made."""

    lang: Lang
    key: Path | None = None
    """The private key that signs the bundle."""


def files_of_run(ledger: Ledger, run: Run, report_options: ReportOptions, *, by: str) -> dict[str, bytes]:
    """Return a run's report, workbook and bundle by name. They are made once for a language, and stored.

    If this release cannot make them again, those that were stored in another language are returned.
    """
    with ledger.reading() as session:
        if files := outputs_of(session, run, report_options.lang):
            return files
    try:
        result = result_of(ledger, run)
    except Refusal:
        with ledger.reading() as session:
            if files := outputs_of(session, run):
                return files
        raise
    with ledger.reading() as session:
        result = issued(session, result, run.revision, removal_of(run), session.get_one(Event, run.event))
    files = make_files(ledger, run.as_of, result, report_options, double_claims_of(run))
    with ledger.writing(runs_lock(run.project)) as session:
        add_outputs(session, run, report_options.lang, files, by=by)
        return outputs_of(session, run, report_options.lang)


def forms_of_run(ledger: Ledger, run: Run, lang: Lang) -> dict[str, bytes]:
    """Return the scheme's forms by name, with a run's figures and the project's present `[application]`.

    There are none if the scheme has no forms, or if this release no longer gives the run's result.
    """
    from sakugen.reporting.forms import form_files

    with suppress(Refusal):
        present = snapshot(ledger, run.project)
        if present.methodology.rules.form_layout("report"):
            return form_files(result_of(ledger, run), lang, present.inputs.project.application)
    return {}


def make_files(
    ledger: Ledger, as_of: int, result: Result, report_options: ReportOptions, claims: Sequence[DoubleClaim]
) -> dict[str, bytes]:
    """Make the documents and the bundle of a result that was computed just after the event `as_of`."""
    from sakugen.bundle.build import report_files
    from sakugen.bundle.keys import private_key

    key = private_key(report_options.key) if report_options.key else None
    with ledger.reading() as session:
        return report_files(
            result, LedgerSource(session, result.inputs.project.id, as_of), report_options.lang, key, claims
        )


def issued(
    session: Session, result: Result, revision: int, removal: Removal | None, made: Event | None = None
) -> Result:
    """Return a result with what the ledger adds to its report: its revision, date, sign-offs and removal.

    They are as they were at the event that `made` the revision, or as they are now.
    """
    project = result.inputs.project

    def day(at: str) -> date:
        return date.fromisoformat(local_day(project.timezone, at))

    signed = {
        run.days.start: SignedClaim(
            start=run.days.start,
            end=run.days.end,
            revision=run.revision,
            credits=run.credits,
            signed_on=day(event.at),
        )
        for run in signed_runs(session, project.id)
        if run.days.start <= result.period.end
        if (event := signed_off(session, run)) and (made is None or event.id < made.id)
    }
    claims = tuple(signed[start] for start in sorted(signed))
    issue = Issue(
        revision=revision, issued=day(made.at if made else utc_timestamp()), signed=claims, removal=removal
    )
    return replace(result, issue=issue)
