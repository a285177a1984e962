"""Store and query a project's runs, their files and their failures."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import false
from sqlmodel import Session, col, func, select

from sakugen.engine.double_claims import DoubleClaim
from sakugen.findings import Refusal, error
from sakugen.inputs.issue import Removal
from sakugen.inputs.monitoring_periods import MonitoringPeriod, PeriodName, named_period
from sakugen.inputs.periods import crediting_years
from sakugen.ledger.chain import append, events, store_contents
from sakugen.ledger.database import Missing
from sakugen.ledger.project_files import content_of, current_settings
from sakugen.ledger.tables import LARGEST_INTEGER, Event, Output, Run
from sakugen.text import Lang

OUTCOMES = ("run", "failure", "recovery")
"""The kinds of event that end a period's run. A recovery is a success that made no new revision."""


def runs_of(session: Session, project: str, name: PeriodName | None = None) -> Sequence[Run]:
    """Return every revision of a project or of one period, by period and then oldest first."""
    query = select(Run).order_by(col(Run.revision))
    if name is not None:
        return session.exec(query.where(*_of_period(project, name))).all()
    runs = session.exec(query.where(Run.project == project)).all()
    first_days = {run.name: run.days.start for run in runs}
    return sorted(runs, key=lambda run: (first_days[run.name], run.name))


def _of_period(project: str, name: PeriodName) -> tuple[Any, ...]:
    """Return the SQL conditions that a run is of this period."""
    if not 0 < name.number <= LARGEST_INTEGER:
        return (false(),)
    if name.kind == "period":
        return Run.project == project, Run.period_number == name.number
    return Run.project == project, Run.year == name.number, col(Run.period_number).is_(None)


def latest_run(session: Session, project: str, name: PeriodName) -> Run | None:
    """Return a period's latest revision, or None if it has not been run."""
    query = select(Run).where(*_of_period(project, name))
    return session.exec(query.order_by(col(Run.revision).desc()).limit(1)).first()


def latest_revision(session: Session, project: str, name: PeriodName) -> int:
    """Return the number of a period's latest revision, or 0 if it has not been run."""
    return session.exec(select(func.max(Run.revision)).where(*_of_period(project, name))).one() or 0


def latest_runs(session: Session, project: str) -> dict[PeriodName, Run]:
    """Return the latest revision of each period that has been run."""
    return {run.name: run for run in runs_of(session, project)}


def run_of(session: Session, project: str, name: PeriodName, revision: int | None = None) -> Run:
    """Return a period's latest revision, or the one named. Raises Missing if there is none."""
    if runs := [run for run in runs_of(session, project, name) if revision in (None, run.revision)]:
        return runs[-1]
    raise Missing(error("ledger.unknown-run", name=project, period=name.title))


def requested_run(session: Session, project: str, asked: PeriodName, revision: int | None = None) -> Run:
    """Return the run that a user asks for, who may call a period by its number though it is a year.

    A crediting year that is no longer one period has no latest revision, and the refusal names its periods.
    """
    settings = current_settings(session, project)
    try:
        name = named_period(settings, asked).name
    except Refusal as refusal:
        if revision is None and asked.kind == "year" and asked.number in crediting_years(settings):
            raise Missing(*refusal.problems) from None
        name = asked
    return run_of(session, project, name, revision)


def has_present_days(run: Run, periods: Mapping[PeriodName, MonitoringPeriod]) -> bool:
    """Return whether a run's period is among these with the same days. If not, its credits count nowhere."""
    return run.name in periods and periods[run.name].days == run.days


def period_fields(year: int | None, period_number: int | None) -> dict[str, int | None]:
    """Return the fields by which an event names a period. One that is exactly a year has only `year`."""
    return {"year": year, **({"period_number": period_number} if period_number else {})}


def name_in(body: Mapping[str, Any]) -> PeriodName | None:
    """Return the period that an event's body names, or None if the event is about the whole project."""
    if number := body.get("period_number"):
        return PeriodName("period", number)
    return PeriodName("year", body["year"]) if body.get("year") else None


def result_json(run: Run, lang: Lang) -> dict[str, Any]:
    """Return a run's result as `report --json` gives it, with the double claims known when it was run."""
    result: dict[str, Any] = json.loads(run.result)[lang]
    return result


def double_claims_of(run: Run) -> list[DoubleClaim]:
    """Return the double claims that were known when a run was made."""
    return [*map(DoubleClaim.model_validate, json.loads(run.result).get("double_claims", ()))]


def removal_of(run: Run) -> Removal | None:
    """Return what a run gains by removed records, as it was measured when the run was made."""
    stored = json.loads(run.result).get("removal")
    return Removal.model_validate(stored) if stored else None


def difference_json(run: Run, lang: Lang) -> dict[str, Any] | None:
    """Return the difference from the revision before as `diff --json` gives it, or None for the first."""
    return None if run.difference is None else dict(json.loads(run.difference)[lang])


def output_digests(session: Session, run: Run, lang: Lang | None = None) -> dict[str, str]:
    """Return the digests of a run's files by name: in this language, or else those that were made first."""
    outputs = session.exec(select(Output).where(Output.run == run.event).order_by(col(Output.event).desc()))
    return {output.name: output.digest for output in outputs if lang in (None, output.lang)}


def output_language(session: Session, run: Run) -> str | None:
    """Return the language of the files that were made first for a run, or None if it has none."""
    return session.exec(
        select(Output.lang).where(Output.run == run.event).order_by(col(Output.event))
    ).first()


def outputs_of(session: Session, run: Run, lang: Lang | None = None) -> dict[str, bytes]:
    """Return the contents of the files that `output_digests` names."""
    return {name: content_of(session, digest) for name, digest in output_digests(session, run, lang).items()}


def runs_lock(project: str) -> str:
    """Return the name under which the writers of a project's runs, their files and failures take turns."""
    return f"runs of {project}"


def add_run(
    session: Session, row: Mapping[str, Any], files: Mapping[Lang, Mapping[str, bytes]], *, by: str
) -> Run:
    """Store a revision and its files by language. `row` has every field but `event`.

    The writer must hold `runs_lock`. The files go in before the chain is taken, since all writers wait for
    that. Each names its project, so no other writer can be storing the same bytes.
    """
    digests = {lang: store_contents(session, named) for lang, named in files.items()}
    summary = period_fields(row["year"], row["period_number"])
    summary |= {field: row[field] for field in ("revision", "status", "credits")}
    run = Run(**row)
    run.event = append(session, "run", project=run.project, by=by, body=summary, rows={Run: [row]}).id
    for lang, named in digests.items():
        _append_outputs(session, run, lang, named, by)
    return run


def add_outputs(session: Session, run: Run, lang: Lang, files: Mapping[str, bytes], *, by: str) -> None:
    """Store a run's files in one language, unless it has them. The writer must hold `runs_lock`."""
    if not output_digests(session, run, lang):
        _append_outputs(session, run, lang, store_contents(session, files), by)


def _append_outputs(session: Session, run: Run, lang: Lang, digests: Mapping[str, str], by: str) -> None:
    rows = [{"run": run.event, "lang": lang, "name": name, "digest": d} for name, d in digests.items()]
    append(session, "outputs", project=run.project, by=by, rows={Output: rows})


def failures_of(session: Session, project: str, *, unresolved: bool = False) -> list[Event]:
    """Return a project's failures, oldest first.

    With `unresolved`, return only each period's last, and none for a period that has run successfully since.
    """
    failures = events(session, project, ["failure"])[::-1]
    if not (unresolved and failures):
        return list(failures)
    last = {name_in(json.loads(e.body)): e for e in events(session, project, OUTCOMES)[::-1]}
    return [event for event in last.values() if event.kind == "failure"]


def failed_periods(session: Session, project: str) -> dict[PeriodName | None, int | None]:
    """Return the periods whose last run failed, each with its first year. None is the project as a whole."""
    bodies = (json.loads(event.body) for event in failures_of(session, project, unresolved=True))
    return {name_in(body): body["year"] for body in bodies}
