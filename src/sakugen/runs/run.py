"""Compute a period from the ledger, and store it as a revision if its inputs or its result have changed.

No lock is taken beforehand. The work is done outside any transaction and stored in one, which first checks
whether somebody else has stored it. So two schedulers make one run, and one that is killed leaves nothing.
"""

import json
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

from sqlmodel import Session

from sakugen.analysis.diff.results import Difference, differences
from sakugen.declare.methodology import Methodology
from sakugen.engine.digests import inputs_digest, result_digest
from sakugen.engine.double_claims import DoubleClaim, with_double_claims
from sakugen.engine.result import Result
from sakugen.engine.run import report_named, report_periods
from sakugen.findings import Refusal, error
from sakugen.inputs.inputs import Inputs
from sakugen.inputs.monitoring_periods import PeriodName, monitoring_periods
from sakugen.ledger.chain import append, as_text, hold_chain
from sakugen.ledger.database import Ledger, Unavailable
from sakugen.ledger.double_claims import find_double_claims
from sakugen.ledger.project_files import last_change
from sakugen.ledger.revisions import (
    add_outputs,
    double_claims_of,
    latest_run,
    outputs_of,
    period_fields,
    result_json,
    run_of,
    signed_off,
)
from sakugen.ledger.source import LedgerSource, read_stored
from sakugen.ledger.tables import Event, Run
from sakugen.runs.fingerprint import Rows, particulars, rows_of, run_fingerprint
from sakugen.runs.issue import issue_of
from sakugen.text import LANGS, Lang


@dataclass(frozen=True)
class ReportOptions:
    """How a run's report and bundle are made."""

    lang: Lang
    key: Path | None = None
    """The private key that signs the bundle."""


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A project as it was just after one event."""

    project: str
    as_of: int
    methodology: Methodology
    inputs: Inputs

    @cached_property
    def rows(self) -> Rows:
        return rows_of(self.inputs)

    def results(self, names: Collection[PeriodName]) -> Callable[[PeriodName], Result]:
        """Compute these periods in one pass, and return a function that gives a period's result.

        If the pass is refused, the function computes each period alone, since the earlier ones may be valid.
        """
        known: dict[PeriodName, Result] = {}
        numbers = [
            period.number for period in monitoring_periods(self.inputs.project) if period.name in names
        ]
        with suppress(Refusal):
            if numbers:
                results = report_periods(self.methodology, self.inputs, max(numbers))
                known = {result.claim.name: result for result in results}
        return lambda name: known.get(name) or report_named(self.methodology, self.inputs, name)


def snapshot(ledger: Ledger, project: str, as_of: int | None = None) -> Snapshot:
    """Read a project as it is now, or as it was just after the event `as_of`."""
    with ledger.reading() as session:
        methodology, inputs = read_stored(session, project, as_of)
        return Snapshot(project, as_of or last_change(session, project), methodology, inputs)


@cache
def software_versions(methodology: Methodology) -> str:
    """Return the versions of sakugen and of the methodology, as a run stores them."""
    return f"sakugen {version('sakugen')}, {methodology.name} {methodology.version}"


def run_period(
    ledger: Ledger, project: str, name: PeriodName, *, by: str, report_options: ReportOptions | None = None
) -> tuple[Run, bool]:
    """Run a period, and return its latest revision and whether this call made it.

    Without `report_options` only the result is stored, and no documents.
    """
    state = snapshot(ledger, project)
    return store_revision(
        ledger,
        state,
        report_named(state.methodology, state.inputs, name),
        by=by,
        report_options=report_options,
    )


def store_revision(
    ledger: Ledger, state: Snapshot, result: Result, *, by: str, report_options: ReportOptions | None
) -> tuple[Run, bool]:
    """Store a result as its period's next revision, unless the latest has the same basis or newer inputs.

    Returns the period's latest revision, and whether this call made it.
    """
    if state.inputs.lock is None:
        raise Refusal(error("runs.not-locked", name=state.project))
    claims = _double_claims(ledger, result)
    basis, files = run_fingerprint(result, state.rows, claims), None
    while True:
        with ledger.reading() as session:
            before = latest_run(session, state.project, result.claim.name)
            if before and (_is_same(session, before, result, basis) or before.as_of > state.as_of):
                return before, False
            revision = before.revision + 1 if before else 1
            result = replace(result, issue=issue_of(session, result, revision))
        claimed = with_double_claims(result, claims)
        stored: dict[str, Any] = {lang: claimed.as_json(lang) for lang in LANGS}
        stored["double_claims"] = [claim.model_dump(mode="json") for claim in claims]
        stored["particulars"] = particulars(result)
        row = {
            "project": state.project,
            "year": result.year,
            "period_number": None if result.claim.year else result.claim.number,
            "start": str(result.period.start),
            "end": str(result.period.end),
            "revision": revision,
            "as_of": state.as_of,
            "software": software_versions(state.methodology),
            "basis": basis,
            "inputs_digest": inputs_digest(state.inputs),
            "result_digest": result_digest(result),
            "status": result.status,
            "credits": result.credits,
            "result": as_text(stored),
            "difference": before and as_text(_difference(ledger, before, result)),
        }
        files = files or (
            report_options and _report_files(ledger, state.as_of, result, report_options, claims)
        )
        with ledger.writing(f"runs of {state.project}") as session:
            if run := _store(session, result.claim.name, row, by):
                if report_options and files:
                    add_outputs(session, run, report_options.lang, files, by=by)
                return run, True


def _is_same(session: Session, run: Run, result: Result, basis: str) -> bool:
    """Return whether a result, whose fingerprint is `basis`, would only repeat this run's report."""
    now, shown = particulars(result), json.loads(run.result).get("particulars")
    if shown is None:  # the report of an earlier release shows none, so only a new statement counts
        shown = result.inputs.project.application.reported
    return run.basis == basis and (shown == now or signed_off(session, run) is not None)


def _double_claims(ledger: Ledger, result: Result) -> list[DoubleClaim]:
    with ledger.reading() as session:
        return find_double_claims(session, result.inputs.project.id, result.period)


def _store(session: Session, name: PeriodName, row: dict[str, Any], by: str) -> Run | None:
    """Store a run and return it, or return None if somebody else has made this revision meanwhile."""
    hold_chain(session)
    latest = latest_run(session, row["project"], name)
    if latest and latest.revision >= row["revision"]:
        return None
    summary = period_fields(row["year"], row["period_number"])
    summary |= {field: row[field] for field in ("revision", "status", "credits")}
    append(session, "run", project=row["project"], by=by, body=summary, rows={Run: [row]})
    return run_of(session, row["project"], name)


def _difference(ledger: Ledger, before: Run, result: Result) -> dict[Lang, Any]:
    """Return how a result differs from the revision before, as JSON by language.

    If this release no longer gives the earlier result, the totals are given without their causes.
    """
    try:
        difference = differences(result_of(ledger, before), result)
    except Unavailable:
        raise
    except Refusal:
        reduction = result_json(before, "en")["reduction"]
        earlier = float("nan") if reduction is None else reduction
        difference = Difference((earlier, result.reduction), (before.credits, result.credits), (), ())
    return {lang: difference.as_json(lang) for lang in LANGS}


def result_of(ledger: Ledger, run: Run) -> Result:
    """Recompute a run from the inputs that it had. It is refused if this release gives another result."""
    other_software = error(
        "runs.other-software", period=run.name.title, revision=run.revision, software=run.software
    )
    try:
        state = snapshot(ledger, run.project, run.as_of)
        result = report_named(state.methodology, state.inputs, run.name)
    except Unavailable:
        raise
    except Refusal as refusal:
        raise Refusal(other_software, *refusal.problems) from None
    if result_digest(result) != run.result_digest:
        raise Refusal(other_software)
    return result


def is_current(ledger: Ledger, run: Run) -> bool:
    """Return whether the period would come out the same, from the same inputs, if it were run now."""
    return bool(current_runs(ledger, run.project, [run]))


def current_runs(ledger: Ledger, project: str, runs: Sequence[Run]) -> list[Run]:
    """Return those of a project's runs that are current, reading the project once for them all."""
    current, state = [], snapshot(ledger, project)
    result_for = state.results([run.name for run in runs])
    for run in runs:
        with suppress(Refusal):
            result = result_for(run.name)
            basis = run_fingerprint(result, state.rows, _double_claims(ledger, result))
            with ledger.reading() as session:
                if result.claim.name == run.name and _is_same(session, run, result, basis):
                    current.append(run)
    return current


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
        issue = issue_of(session, result, run.revision, session.get_one(Event, run.event))
    result = replace(result, issue=issue)
    files = _report_files(ledger, run.as_of, result, report_options, double_claims_of(run))
    with ledger.writing(f"runs of {run.project}") as session:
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


def _report_files(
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
