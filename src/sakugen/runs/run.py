"""Compute a period from the ledger, and store it as a revision if its inputs or its result have changed.

No lock is taken beforehand. The work is done outside any transaction and stored in one, which first checks
whether somebody else has stored it. So two schedulers make one run, and one that is killed leaves nothing.
"""

import json
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from typing import Any

from sqlmodel import Session

from sakugen.analysis.diff.results import Difference, differences
from sakugen.declare.methodology import Methodology
from sakugen.engine.digests import figures_digest, inputs_digest
from sakugen.engine.double_claims import DoubleClaim, with_double_claims
from sakugen.engine.removals import with_removal
from sakugen.engine.result import Result
from sakugen.engine.run import report_named
from sakugen.findings import Refusal, error
from sakugen.inputs.issue import Removal
from sakugen.inputs.monitoring_periods import PeriodName
from sakugen.ledger.chain import as_text
from sakugen.ledger.database import Ledger, Unavailable
from sakugen.ledger.double_claims import find_double_claims
from sakugen.ledger.revisions import add_run, latest_revision, latest_run, removal_of, result_json, runs_lock
from sakugen.ledger.sign_offs import signed_off
from sakugen.ledger.tables import Run
from sakugen.runs.documents import ReportOptions, issued, make_files
from sakugen.runs.fingerprint import particulars, run_fingerprint
from sakugen.runs.removals import find_removal
from sakugen.runs.snapshot import Snapshot, result_of, snapshot
from sakugen.text import LANGS, Lang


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
    name = result.claim.name
    while True:  # again only if somebody else stores this revision meanwhile
        with ledger.reading() as session:
            claims = find_double_claims(session, state.project, result.period)
            basis = run_fingerprint(result, state.rows, claims)
            removal = find_removal(session, result, state.as_of)
            before = latest_run(session, state.project, name)
            if before and (_is_same(session, before, result, basis, removal) or before.as_of > state.as_of):
                return before, False
            revision = before.revision + 1 if before else 1
            if report_options:
                result = issued(session, result, revision, removal)
        row = {
            "project": state.project,
            "revision": revision,
            "as_of": state.as_of,
            "software": software_versions(state.methodology),
            "basis": basis,
            "inputs_digest": inputs_digest(state.inputs),
            "difference": before and as_text(_difference(ledger, before, result)),
            **_result_fields(result, claims, removal),
        }
        files = {}
        if report_options:
            files[report_options.lang] = make_files(ledger, state.as_of, result, report_options, claims)
        with ledger.writing(runs_lock(state.project)) as session:
            if latest_revision(session, state.project, name) < revision:
                return add_run(session, row, files, by=by), True


def _result_fields(result: Result, claims: Sequence[DoubleClaim], removal: Removal | None) -> dict[str, Any]:
    """Return the fields of a run that its result, its double claims and its removal decide."""
    claimed = with_removal(with_double_claims(result, claims), removal)
    stored: dict[str, Any] = {lang: claimed.as_json(lang) for lang in LANGS}
    stored["double_claims"] = [claim.model_dump(mode="json") for claim in claims]
    stored["removal"] = removal and removal.model_dump(mode="json")
    stored["particulars"] = particulars(result)
    return {
        "year": result.year,
        "period_number": None if result.claim.year else result.claim.number,
        "start": str(result.period.start),
        "end": str(result.period.end),
        "result_digest": figures_digest(stored["en"]),
        "status": result.status,
        "credits": result.credits,
        "result": as_text(stored),
    }


def _is_same(session: Session, run: Run, result: Result, basis: str, removal: Removal | None) -> bool:
    """Return whether a result, whose fingerprint is `basis`, would only repeat this run's report."""
    now, shown = particulars(result), json.loads(run.result).get("particulars")
    if shown is None:  # the report of an earlier release shows none, so only a new statement counts
        shown = result.inputs.project.application.reported
    is_shown = shown == now or signed_off(session, run) is not None
    return run.basis == basis and is_shown and _states(run, removal)


def _states(run: Run, removal: Removal | None) -> bool:
    """Return whether a run states these tonnes. An earlier release's need only have seen the change."""
    if "removal" not in json.loads(run.result):
        return removal is None or removal.change <= run.as_of
    stated = removal_of(run)
    return (stated.tonnes if stated else 0) == (removal.tonnes if removal else 0)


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
            with ledger.reading() as session:
                claims = find_double_claims(session, project, result.period)
                basis = run_fingerprint(result, state.rows, claims)
                removal = find_removal(session, result, state.as_of)
                if result.claim.name == run.name and _is_same(session, run, result, basis, removal):
                    current.append(run)
    return current
