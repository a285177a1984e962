"""The runs that the ledger holds, their files, and a verifier's sign-off."""

import json
from collections.abc import Mapping, Sequence
from datetime import MAXYEAR, MINYEAR
from typing import Any

from sqlmodel import Session, col, select

from sakugen.findings import Refusal, error
from sakugen.hashing import sha256
from sakugen.ledger.chain import append, events, hold_chain
from sakugen.ledger.database import Conflict, Missing
from sakugen.ledger.project_files import content_of, contributors
from sakugen.ledger.tables import Event, Output, Run, SignOff
from sakugen.text import Lang, fold

OUTCOMES = ("run", "failure", "recovery")
"""The events that say how a year last fared. A recovery is a year that ran through with nothing new."""


def runs_of(session: Session, project: str, year: int | None = None) -> Sequence[Run]:
    """Every revision, by year and then oldest first."""
    query = select(Run).where(Run.project == project).order_by(col(Run.year), col(Run.revision))
    if year is None:
        return session.exec(query).all()
    return session.exec(query.where(Run.year == year)).all() if MINYEAR <= year <= MAXYEAR else []


def latest_run(session: Session, project: str, year: int) -> Run | None:
    return next(reversed(runs_of(session, project, year)), None)


def latest_runs(session: Session, project: str) -> dict[int, Run]:
    return {run.year: run for run in runs_of(session, project)}


def run_of(session: Session, project: str, year: int, revision: int | None = None) -> Run:
    """The latest, unless a revision is named."""
    if found := [run for run in runs_of(session, project, year) if revision in (None, run.revision)]:
        return found[-1]
    raise Missing(error("ledger.unknown-run", name=project, year=year))


def result_json(run: Run, lang: Lang) -> dict[str, Any]:
    """As `report --json` gives it, with the lots and slips that another project then claimed too."""
    result: dict[str, Any] = json.loads(run.result)[lang]
    return result


def difference_json(run: Run, lang: Lang) -> dict[str, Any] | None:
    """As `diff --json` gives it, from the revision before."""
    return None if run.difference is None else dict(json.loads(run.difference)[lang])


def output_digests(session: Session, run: Run, lang: Lang | None = None) -> dict[str, str]:
    """Empty if the run has no files yet in this language, or in any."""
    found = session.exec(select(Output).where(Output.run == run.event).order_by(col(Output.event).desc()))
    return {output.name: output.digest for output in found if lang in (None, output.lang)}


def outputs_of(session: Session, run: Run, lang: Lang | None = None) -> dict[str, bytes]:
    """With no language, the files that were made first."""
    return {name: content_of(session, digest) for name, digest in output_digests(session, run, lang).items()}


def add_outputs(session: Session, run: Run, lang: Lang, files: Mapping[str, bytes], *, by: str) -> None:
    """Those that it has in this language already stay."""
    hold_chain(session)
    if not output_digests(session, run, lang):
        rows = [
            {"run": run.event, "lang": lang, "name": name, "digest": sha256(c)} for name, c in files.items()
        ]
        append(session, "outputs", project=run.project, by=by, rows={Output: rows}, contents=files.values())


def failures_of(session: Session, project: str, *, standing: bool = False) -> list[Event]:
    """Oldest first. With `standing`, only each year's last, unless the year has run through since."""
    failures = events(session, project, ["failure"])[::-1]
    if not (standing and failures):
        return list(failures)
    last = {json.loads(e.body)["year"]: e for e in events(session, project, OUTCOMES)[::-1]}
    return [event for event in last.values() if event.kind == "failure"]


def failed_years(session: Session, project: str) -> set[int | None]:
    """Those whose failure stands. None is the project as a whole."""
    return {json.loads(event.body)["year"] for event in failures_of(session, project, standing=True)}


def signed_off(session: Session, run: Run) -> Event | None:
    """Its `actor` signed it, and its `reason` is the statement."""
    return session.exec(select(Event).join(SignOff).where(SignOff.run == run.event)).first()


def sign_off(
    session: Session, run: Run, *, by: str, statement: str, about: Mapping[str, Any] | None = None
) -> Event:
    """Inside `Ledger.writing`. `about` is kept with it, as are the digests of the run and of its bundle."""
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
        **(about or {}),
        **named,
        "credits": run.credits,
        "inputs_digest": run.inputs_digest,
        "bundle": bundle,
    }
    rows = [{"run": run.event, "result_digest": run.result_digest}]
    return append(
        session, "sign-off", project=run.project, by=by, reason=statement, body=body, rows={SignOff: rows}
    )
