"""List the latest revision of each project and year."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

from sqlmodel import Session

from sakugen.engine.result import status_text
from sakugen.inputs.periods import Period
from sakugen.ledger.double_claims import double_claims
from sakugen.ledger.project_files import projects, years_of
from sakugen.ledger.revisions import failed_years, result_json, runs_of, signed_off
from sakugen.ledger.tables import Listing, Run
from sakugen.text import Text, message

_STATUS_KEYS = {
    "failed": "runs.status_failed",
    "outside": "runs.status_outside",
    "none": "runs.status_none",
}


@dataclass(frozen=True)
class PortfolioRow:
    """One year of one project, or a project that has no run."""

    project: str
    name: str
    proponent: str
    methodology: str
    year: int | None = None
    revision: int | None = None
    status: str = "none"
    """`ok`, `blocked`, `failed`, `outside` the crediting period, or `none` for a project with no run."""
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

    @property
    def standing(self) -> Text:
        """The status in words."""
        key = _STATUS_KEYS.get(self.status)
        return message(key) if key else status_text(self.status, self.credits)


def portfolio(session: Session) -> list[PortfolioRow]:
    """Return a row for each project and year. A year that now fails has no figures, as they are outdated."""
    return [row for listing in projects(session) for row in _rows(session, listing)]


def _rows(session: Session, listing: Listing) -> Iterator[PortfolioRow]:
    runs, failed = runs_of(session, listing.id), failed_years(session, listing.id)
    latest: dict[int | None, Run] = {run.year: run for run in runs}
    signed: dict[int | None, Run] = {run.year: run for run in runs if signed_off(session, run)}
    is_contested, crediting = bool(double_claims(session, listing.id)), years_of(session, listing.id)
    for year in sorted({*latest, *failed}, key=lambda year: year or 0) or [None]:
        row = PortfolioRow(listing.id, listing.name, listing.proponent, listing.methodology, year)
        if year in signed:
            row = replace(row, signed_revision=signed[year].revision, signed_credits=signed[year].credits)
        if year is not None and year not in crediting:
            row = replace(row, status="outside")
        elif year in failed:
            row = replace(row, status="failed")
        elif year in latest:
            row = _with_figures(session, row, latest[year], is_contested=is_contested)
        yield row


def _with_figures(session: Session, row: PortfolioRow, run: Run, *, is_contested: bool) -> PortfolioRow:
    result = result_json(run, "en")
    period = Period(*(date.fromisoformat(result["period"][end]) for end in ("start", "end")))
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
        double_claims=len(double_claims(session, run.project, period)) if is_contested else 0,
    )
