"""Revisions as they are shown: no figure goes out without how it stands, and whether it still holds."""

from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from sakugen.declare.methodology import Methodology
from sakugen.findings import Refusal
from sakugen.inputs.periods import Period
from sakugen.inputs.project import Project
from sakugen.ledger.database import Ledger, Unavailable
from sakugen.ledger.project_files import last_change
from sakugen.ledger.revisions import latest_runs, result_json, runs_of
from sakugen.ledger.tables import Event, Run
from sakugen.review.workflow import review_status_of
from sakugen.runs.run import still_current
from sakugen.text import Text, message


@dataclass(frozen=True)
class Revision:
    run: Run
    made: Event
    standing: str
    is_latest: bool
    outdated: bool
    """It is its year's latest, and running the year now would make another."""


def revisions_of(ledger: Ledger, project: str) -> list[Revision]:
    """By year, and then oldest first."""
    with ledger.reading() as session:
        found = [
            (run, session.get_one(Event, run.event), review_status_of(session, run))
            for run in runs_of(session, project)
        ]
        as_of = last_change(session, project)
    latest = {run.year: run for run, _, _ in found}
    doubtful = frozenset(run.event for run in latest.values() if run.as_of != as_of)
    outdated = _outdated(ledger, project, doubtful, as_of) if doubtful else ()
    return [
        Revision(run, made, standing, run is latest[run.year], run.event in outdated)
        for run, made, standing in found
    ]


def revision_of(run: Run, among: list[Revision]) -> Revision:
    return next(each for each in among if each.run.event == run.event)


def latest_and_signed(revisions: list[Revision]) -> list[Revision]:
    """Each year's latest, after the last signed one if that is another."""
    signed = {each.run.year: each for each in revisions if each.standing == "signed"}
    return [each for each in revisions if each.is_latest or each is signed.get(each.run.year)]


@lru_cache(maxsize=1024)
def _outdated(ledger: Ledger, project: str, doubtful: frozenset[int], _as_of: int) -> frozenset[int]:
    """For showing only: a submission and a sign-off find out for themselves."""
    with ledger.reading() as session:
        runs = [run for run in latest_runs(session, project).values() if run.event in doubtful]
    try:
        return doubtful - {run.event for run in still_current(ledger, project, runs)}
    except Unavailable:
        raise
    except Refusal:  # one project that cannot be read must not take the portfolio with it
        return doubtful


def period_of(run: Run) -> Period:
    ends = result_json(run, "en")["period"]
    return Period(date.fromisoformat(ends["start"]), date.fromisoformat(ends["end"]))


def made_early(run: Run, made: Event, project: Project) -> date | None:
    """The day of a revision that was made before its year was over, and so covers only a part of it."""
    day = datetime.fromisoformat(made.at).astimezone(ZoneInfo(project.timezone)).date()
    return day if day <= period_of(run).end else None


class BalanceLine(NamedTuple):
    title: Text
    tonnes: float | None
    figure: str
    of: int | None = None
    """The earlier year whose figure it is."""


def balance(run: Run, methodology: Methodology) -> list[BalanceLine]:
    """All that lies between the reference emissions and the credits."""
    result = result_json(run, "en")
    opening = result["opening"]
    reserve = "" if methodology.reserve is None else methodology.reserve.name
    carried = [
        BalanceLine(message("accounts.opening_reserve"), opening["reserve"], reserve, run.year - 1),
        BalanceLine(message("report.closing_reserve"), result["reserve"], reserve),
        BalanceLine(message("accounts.opening_deficit"), opening["deficit"], "deficit", run.year - 1),
        BalanceLine(message("accounts.deficit"), result["deficit"], "deficit"),
    ]
    return [
        BalanceLine(
            message("report.reference"), result["emissions"]["reference"], methodology.reference.name
        ),
        BalanceLine(message("report.project"), result["emissions"]["project"], methodology.project.name),
        BalanceLine(message("accounts.LE"), result["emissions"]["leakage"], "LE"),
        BalanceLine(message("accounts.ER"), result["reduction"], "ER"),
        *(line for line in carried if line.tonnes != 0),
    ]
