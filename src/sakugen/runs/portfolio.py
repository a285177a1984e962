"""List the latest revision of each project and monitoring period."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

from sqlmodel import Session

from sakugen.engine.result import status_text
from sakugen.inputs.monitoring_periods import PeriodName
from sakugen.inputs.periods import crediting_period, year_of
from sakugen.inputs.project import Project
from sakugen.ledger.double_claims import double_claims
from sakugen.ledger.project_files import current_settings, periods_of, projects
from sakugen.ledger.revisions import failed_periods, has_present_days, latest_runs, name_in, result_json
from sakugen.ledger.sign_offs import signed_runs
from sakugen.ledger.tables import Listing, Run
from sakugen.text import Text, message

_STATUS_KEYS = {
    "failed": "runs.status_failed",
    "outside": "runs.status_outside",
    "moved": "runs.status_moved",
    "none": "runs.status_none",
}


@dataclass(frozen=True)
class WindowRow:
    """One window of a period, with the crediting year that it lies in."""

    year: int
    start: str
    end: str
    credits: int


@dataclass(frozen=True)
class PortfolioRow:
    """One monitoring period of one project, or a project that has no run."""

    project: str
    name: str
    proponent: str
    methodology: str
    year: int | None = None
    """The crediting year in which the period starts."""
    revision: int | None = None
    status: str = "none"
    """`ok`, `blocked`, `failed`, `outside` the crediting period, `moved` if the period's days have changed
    since it was run, or `none` for a project with no run."""
    reference: float | None = None
    project_emissions: float | None = None
    leakage: float | None = None
    reduction: float | None = None
    credits: int | None = None
    reserve: float | None = None
    deficit: float | None = None
    signed_revision: int | None = None
    """The latest that a verifier has signed off, which need not be the latest."""
    signed_credits: int | None = None
    double_claims: int | None = None
    """How many double claims the ledger shows now. The other project may have come after this run."""
    period_number: int | None = None
    """None if the period is exactly the crediting year `year`."""
    start: str | None = None
    end: str | None = None
    windows: tuple[WindowRow, ...] = ()

    @property
    def period(self) -> PeriodName | None:
        """The period's name, or None for a row about the whole project."""
        return name_in({"year": self.year, "period_number": self.period_number})

    @property
    def standing(self) -> Text:
        """The status in words."""
        key = _STATUS_KEYS.get(self.status)
        return message(key) if key else status_text(self.status, self.credits)


def portfolio(session: Session) -> list[PortfolioRow]:
    """Return a row for each project and period. One that now fails or has moved has no figures."""
    return [row for listing in projects(session) for row in _rows(session, listing)]


def _rows(session: Session, listing: Listing) -> Iterator[PortfolioRow]:
    project = PortfolioRow(listing.id, listing.name, listing.proponent, listing.methodology)
    latest, failed = latest_runs(session, listing.id), failed_periods(session, listing.id)
    signed = {run.name: run for run in signed_runs(session, listing.id)}
    settings, periods = current_settings(session, listing.id), periods_of(session, listing.id)
    is_contested = bool(double_claims(session, listing.id))
    if None in failed or not (latest or failed):
        yield replace(project, status="failed" if failed else "none")
    years: dict[PeriodName, int] = {name: year for name, year in failed.items() if name and year}
    years |= {name: run.year for name, run in latest.items()}
    spans = {name: run.days for name, run in latest.items()}
    spans |= {name: period.days for name, period in periods.items() if name in failed}
    for name in sorted(years, key=lambda name: (years[name], name)):
        row = replace(project, year=years[name], period_number=name.number if name.kind == "period" else None)
        if days := spans.get(name):
            row = replace(row, start=str(days.start), end=str(days.end))
        if name in signed:
            row = replace(row, signed_revision=signed[name].revision, signed_credits=signed[name].credits)
        if name in failed and name in periods:
            yield replace(row, status="failed")
        elif name in latest and has_present_days(latest[name], periods):
            yield _with_figures(session, row, latest[name], settings, is_contested=is_contested)
        else:
            yield replace(
                row, status="moved" if days and days.overlaps(crediting_period(settings)) else "outside"
            )


def _with_figures(
    session: Session, row: PortfolioRow, run: Run, settings: Project, *, is_contested: bool
) -> PortfolioRow:
    result = result_json(run, "en")
    windows = tuple(
        WindowRow(
            year_of(settings, date.fromisoformat(part["start"])), part["start"], part["end"], part["credits"]
        )
        for part in result.get("windows", ())
    )
    return replace(
        row,
        revision=run.revision,
        status=run.status,
        reference=result["emissions"]["reference"],
        project_emissions=result["emissions"]["project"],
        leakage=result["emissions"]["leakage"],
        reduction=result["reduction"],
        credits=run.credits,
        reserve=result["reserve"],
        deficit=result["deficit"],
        double_claims=len(double_claims(session, run.project, run.days)) if is_contested else 0,
        windows=windows,
    )
