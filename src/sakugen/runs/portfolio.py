"""The latest revision of each project and year."""

import json
from dataclasses import dataclass

from sqlmodel import Session

from sakugen.ledger.folders import projects
from sakugen.ledger.revisions import failures_of, result_json, runs_of, signed_off
from sakugen.ledger.tables import Listing, Run
from sakugen.text import Text, say


@dataclass(frozen=True)
class Row:
    project: str
    name: str
    proponent: str
    methodology: str
    year: int | None = None
    revision: int | None = None
    status: str = "none"
    """`ok`, `blocked`, `failed`, or `none` for a project with no run."""
    reference: float | None = None
    project_emissions: float | None = None
    leakage: float | None = None
    reduction: float | None = None
    credits: int | None = None
    deficit: float | None = None
    signed_revision: int | None = None
    """The latest that a verifier has signed off, which need not be the latest."""
    signed_credits: int | None = None
    double_claims: int | None = None

    @property
    def standing(self) -> Text:
        return say(
            f"words.{self.status}" if self.status in ("ok", "blocked") else f"runs.status_{self.status}"
        )


def portfolio(session: Session) -> list[Row]:
    """A year that now fails shows no figures: those of its last run are out of date."""
    rows: list[Row] = []
    for listing in projects(session):
        runs = runs_of(session, listing.id)
        latest = {run.year: run for run in runs}
        signed = {run.year: run for run in runs if signed_off(session, run)}
        failed = {json.loads(event.body)["year"] for event in failures_of(session, listing.id, standing=True)}
        years = sorted({*latest, *failed}, key=lambda year: year or 0) or [None]
        rows += [
            _row(listing, year, latest.get(year or 0), signed.get(year or 0), failed=year in failed)
            for year in years
        ]
    return rows


def _row(listing: Listing, year: int | None, run: Run | None, signed: Run | None, *, failed: bool) -> Row:
    named = (listing.id, listing.name, listing.proponent, listing.methodology, year)
    revision, credits = (signed.revision, signed.credits) if signed else (None, None)
    if failed or run is None:
        return Row(
            *named, status="failed" if failed else "none", signed_revision=revision, signed_credits=credits
        )
    result = result_json(run, "en")
    return Row(
        *named,
        revision=run.revision,
        status=run.status,
        reference=result["emissions"]["reference"],
        project_emissions=result["emissions"]["project"],
        leakage=result["emissions"]["leakage"],
        reduction=result["reduction"],
        credits=run.credits,
        deficit=result["deficit"],
        signed_revision=revision,
        signed_credits=credits,
        double_claims=sum(found["code"] == "claimed-twice" for found in result["findings"]),
    )
