"""Find a lot or slip that counts in two projects of one proponent. No single project can show this."""

from typing import Any

from sqlalchemy.orm import aliased
from sqlmodel import Session, col, func, select

from sakugen.findings import Finding, Place, finding
from sakugen.inputs.periods import Period
from sakugen.ledger.project_files import listing_of, methodology_named
from sakugen.ledger.records import history_of, is_latest
from sakugen.ledger.tables import Listing, Version


def double_claims(session: Session, project: str, period: Period | None = None) -> list[Finding]:
    """Return a warning for each other project and log that shares lots or slips with this project.

    `period` limits this project's records, not the other's.
    """
    listing = listing_of(session, project)
    siblings = select(Listing.id).where(Listing.owner == listing.owner, Listing.id != project)
    if session.exec(siblings.limit(1)).first() is None:
        return []
    other = aliased(Version)
    where: list[Any] = [
        Version.project == project,
        is_latest(),
        col(other.project).in_(siblings),
        is_latest(other),
    ]
    where += [col(Version.day).between(str(period.start), str(period.end))] if period else []
    query = (
        select(other.project, Version.log, func.count(col(Version.id).distinct()), func.min(Version.record))
        .join_from(Version, other, (col(other.log) == Version.log) & (col(other.key) == Version.key))
        .where(*where)
        .group_by(col(other.project), col(Version.log))
    )
    findings = []
    for rival, name, count, first in sorted(session.exec(query)):
        log, record = (
            methodology_named(listing.methodology).log(name),
            history_of(session, project, first)[-1],
        )
        assert log.key is not None
        place = Place(record.place.file, record.place.sheet, record.place.row, log.key.name)
        values = {"name": log.key.title, "key": (record.values or {})[log.key.name], "count": f"{count:,}"}
        findings.append(
            finding("warning", "ledger.claimed-twice", place, other=rival, log=log.title, **values)
        )
    return findings
