"""Store and query a project's runs, their files, and a verifier's sign-off."""

import json
from collections.abc import Mapping, Sequence
from datetime import MAXYEAR, MINYEAR
from typing import Any

from sqlmodel import Session, col, select

from sakugen.engine.double_claims import DoubleClaim
from sakugen.findings import Refusal, error
from sakugen.hashing import sha256
from sakugen.ledger.chain import append, events, hold_chain
from sakugen.ledger.database import Conflict, Missing
from sakugen.ledger.project_files import content_of, contributors
from sakugen.ledger.tables import Event, Output, Run, SignOff
from sakugen.text import Lang, fold

OUTCOMES = ("run", "failure", "recovery")
"""The kinds of event that end a year's run. A recovery is a success that made no new revision."""


def runs_of(session: Session, project: str, year: int | None = None) -> Sequence[Run]:
    """Return every revision of a project or of one year, by year and then oldest first."""
    query = select(Run).where(Run.project == project).order_by(col(Run.year), col(Run.revision))
    if year is None:
        return session.exec(query).all()
    return session.exec(query.where(Run.year == year)).all() if MINYEAR <= year <= MAXYEAR else []


def latest_run(session: Session, project: str, year: int) -> Run | None:
    """Return a year's latest revision, or None if it has not been run."""
    return next(reversed(runs_of(session, project, year)), None)


def latest_runs(session: Session, project: str) -> dict[int, Run]:
    """Return the latest revision of each year that has been run."""
    return {run.year: run for run in runs_of(session, project)}


def run_of(session: Session, project: str, year: int, revision: int | None = None) -> Run:
    """Return a year's latest revision, or the one named. Raises Missing if there is none."""
    if runs := [run for run in runs_of(session, project, year) if revision in (None, run.revision)]:
        return runs[-1]
    raise Missing(error("ledger.unknown-run", name=project, year=year))


def result_json(run: Run, lang: Lang) -> dict[str, Any]:
    """Return a run's result as `report --json` gives it, with the double claims known when it was run."""
    result: dict[str, Any] = json.loads(run.result)[lang]
    return result


def double_claims_of(run: Run) -> list[DoubleClaim]:
    """Return the double claims that were known when a run was made."""
    return [*map(DoubleClaim.model_validate, json.loads(run.result).get("double_claims", ()))]


def difference_json(run: Run, lang: Lang) -> dict[str, Any] | None:
    """Return the difference from the revision before as `diff --json` gives it, or None for the first."""
    return None if run.difference is None else dict(json.loads(run.difference)[lang])


def output_digests(session: Session, run: Run, lang: Lang | None = None) -> dict[str, str]:
    """Return the digests of a run's files by name: in this language, or else those that were made first."""
    outputs = session.exec(select(Output).where(Output.run == run.event).order_by(col(Output.event).desc()))
    return {output.name: output.digest for output in outputs if lang in (None, output.lang)}


def outputs_of(session: Session, run: Run, lang: Lang | None = None) -> dict[str, bytes]:
    """Return the contents of the files that `output_digests` names."""
    return {name: content_of(session, digest) for name, digest in output_digests(session, run, lang).items()}


def add_outputs(session: Session, run: Run, lang: Lang, files: Mapping[str, bytes], *, by: str) -> None:
    """Store a run's files in one language, unless it has files in that language already."""
    hold_chain(session)
    if not output_digests(session, run, lang):
        rows = [
            {"run": run.event, "lang": lang, "name": name, "digest": sha256(c)} for name, c in files.items()
        ]
        append(session, "outputs", project=run.project, by=by, rows={Output: rows}, contents=files.values())


def failures_of(session: Session, project: str, *, unresolved: bool = False) -> list[Event]:
    """Return a project's failures, oldest first.

    With `unresolved`, return only each year's last, and none for a year that has run successfully since.
    """
    failures = events(session, project, ["failure"])[::-1]
    if not (unresolved and failures):
        return list(failures)
    last = {json.loads(e.body)["year"]: e for e in events(session, project, OUTCOMES)[::-1]}
    return [event for event in last.values() if event.kind == "failure"]


def failed_years(session: Session, project: str) -> set[int | None]:
    """Return the years whose last run failed. None stands for a failure of the project as a whole."""
    return {json.loads(event.body)["year"] for event in failures_of(session, project, unresolved=True)}


def signed_off(session: Session, run: Run) -> Event | None:
    """Return a run's sign-off, if it has one: its `actor` signed, and its `reason` is the statement."""
    return session.exec(select(Event).join(SignOff).where(SignOff.run == run.event)).first()


def sign_off(
    session: Session, run: Run, *, by: str, statement: str, details: Mapping[str, Any] | None = None
) -> Event:
    """Sign off a year's latest revision, inside `Ledger.writing`.

    `details` are stored with it, as are the digests of the run and of its bundle.
    """
    hold_chain(session)
    named = {"year": run.year, "revision": run.revision}
    if signed_off(session, run):
        raise Conflict(error("ledger.already-signed", **named))
    if run_of(session, run.project, run.year).event != run.event:
        raise Conflict(error("ledger.superseded-run", **named))
    if run.status != "ok":
        raise Refusal(error("ledger.blocked-run", **named))
    if fold(by) in map(fold, contributors(session, run.project)):
        raise Refusal(error("ledger.own-data", by=by))
    if not (bundle := output_digests(session, run).get("bundle.zip")):
        raise Refusal(error("ledger.no-bundle", **named))
    body = {
        **(details or {}),
        **named,
        "credits": run.credits,
        "inputs_digest": run.inputs_digest,
        "bundle": bundle,
    }
    rows = [{"run": run.event, "result_digest": run.result_digest}]
    return append(
        session, "sign-off", project=run.project, by=by, reason=statement, body=body, rows={SignOff: rows}
    )
