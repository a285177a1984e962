"""Find the records that count in two projects of one proponent. No single project can show this."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from sqlalchemy import bindparam
from sqlmodel import Session, col, select

from sakugen.declare.columns import Column
from sakugen.declare.logs import Log
from sakugen.engine.double_claims import DoubleClaim
from sakugen.findings import Finding
from sakugen.inputs.journal import Values, comparable
from sakugen.inputs.periods import Period, whole_year
from sakugen.inputs.project import Project
from sakugen.ledger.account_tables import Member
from sakugen.ledger.chain import hash_of
from sakugen.ledger.project_files import current_settings, last_change, listing_of
from sakugen.ledger.records import history_of, is_latest
from sakugen.ledger.tables import Listing, Version
from sakugen.plugins import load
from sakugen.text import fold

_LEAST_DISTINCT = 3
"""How many different sets of amounts must match, unless half of a log does. Two plants may well ship the
same round load on one day."""
_OWNER = select(Listing.owner).where(Listing.id == bindparam("project")).correlate(None).scalar_subquery()
_SIBLINGS = (
    select(Listing).where(Listing.owner == _OWNER, Listing.id != bindparam("project")).order_by(Listing.id)
)
"""The other projects of a project's proponent."""


class _Entry(NamedTuple):
    """What identifies a record that counts."""

    record: int
    day: str
    last_day: str
    """The same as `day`, unless the row covers a span or a year. Both are empty in a register."""
    member: str | None
    """In a programme, whose row it is."""
    key: str | None
    amounts: tuple[tuple[str, object], ...]
    """Its numbers other than 0, by column. Names and slips are left out, since they are easily changed."""


def double_claims(
    session: Session, project: str, period: Period | None = None, *, name_all: bool = False
) -> list[Finding]:
    """Return a warning for each of `find_double_claims`."""
    methodology = load(listing_of(session, project).methodology)
    claims = find_double_claims(session, project, period, name_all=name_all)
    return [claim.warning(methodology) for claim in claims]


def find_double_claims(
    session: Session, project: str, period: Period | None = None, *, name_all: bool = False
) -> list[DoubleClaim]:
    """Return a claim for each other project and log that shares lots, slips or content with this project.

    `period` limits this project's records, not the other's. Anyone can type a proponent's name, so the other
    project is named only if all members of this one are its members too. `name_all` is for the ledger's
    operator, who sees every project.
    """
    claims = []
    for sibling in session.exec(_SIBLINGS, params={"project": project}).all():
        listing = listing_of(session, project)
        theirs = _entries(session, sibling)
        is_known = name_all or _members(session, project) <= _members(session, sibling.id)
        for name, entries in sorted(_entries(session, listing).items()):
            log = load(listing.methodology).log(name)
            ours = [entry for entry in entries if period is None or _is_within(entry, period)]
            for shared, by_key in _shared(log, ours, theirs.get(name, ())):
                first = history_of(session, project, min(entry.record for entry in shared))[-1]
                days = sorted({entry.day for entry in shared}) if log.rows.has_days else ()
                claim = DoubleClaim(
                    log=name,
                    file=first.place.file,
                    sheet=first.place.sheet,
                    row=first.place.row or 1,
                    key=str((first.values or {})[log.key.name]) if by_key and log.key is not None else None,
                    count=len(shared),
                    days=tuple(map(date.fromisoformat, days)),
                    other=sibling.id if is_known else None,
                )
                claims.append(claim)
    return claims


def _is_within(entry: _Entry, period: Period) -> bool:
    """Return whether a record has a day in the period. A register's rows belong to every period."""
    return not entry.day or (str(period.start) <= entry.last_day and entry.day <= str(period.end))


def _shared(
    log: Log, ours: Sequence[_Entry], theirs: Sequence[_Entry]
) -> Iterator[tuple[list[_Entry], bool]]:
    """Yield our records that they have by lot or slip, with True, and those by content alone, with False."""

    def key_of(entry: _Entry) -> object:
        # Every register may number its rows from 1, so there the amounts must agree too.
        return entry.key and (entry.key, entry.amounts if log.rows == "register" else ())

    keys = {key_of(entry) for entry in theirs} - {None}
    if by_key := [entry for entry in ours if key_of(entry) in keys]:
        yield by_key, True
    # Rows without days are conditions, such as a route, which two projects may share. A member's are its own.
    if not log.rows.has_days and (log.member is None or log.rows == "register"):
        return
    if by_content := [entry for entry in _copied(ours, theirs) if key_of(entry) not in keys]:
        yield by_content, False


def _copied(ours: Sequence[_Entry], theirs: Sequence[_Entry]) -> list[_Entry]:
    """Return our records whose date and amounts they have too, more often than chance would give.

    Among thousands of members some rows agree by chance, so each of ours is held against each of theirs.
    """
    members_with: dict[object, set[str | None]] = defaultdict(set)
    for entry in theirs:
        if entry.amounts:
            members_with[entry.day, entry.amounts].add(entry.member)
    equal: dict[object, list[_Entry]] = defaultdict(list)
    for entry in ours:
        for their_member in members_with.get((entry.day, entry.amounts), ()):
            equal[entry.member, their_member].append(entry)
    copied = {
        entry
        for entries in equal.values()
        if len({entry.amounts for entry in entries}) >= _LEAST_DISTINCT or 2 * len(entries) >= len(ours)
        for entry in entries
    }
    return [entry for entry in ours if entry in copied]


def _members(session: Session, project: str) -> set[str]:
    return set(session.exec(select(Member.account).where(Member.project == project)))


def _entries(session: Session, listing: Listing) -> Mapping[str, Sequence[_Entry]]:
    """Return a project's records by log. They are cached, since a portfolio asks for each pair."""
    methodology = load(listing.methodology)
    slot = _cache_slot(hash_of(session, last_change(session, listing.id)))
    if not slot:
        logs = {log.name: log for log in methodology.logs}
        query = select(Version.record, Version.log, Version.key, Version.cells).where(
            Version.project == listing.id, col(Version.log).in_(logs), is_latest()
        )
        entries, settings = defaultdict(list), current_settings(session, listing.id)
        for record, name, key, cells in session.exec(query):
            if cells is not None:
                entries[name].append(_entry(logs[name], settings, record, key, json.loads(cells)))
        slot.update(entries)
    return slot


def _entry(log: Log, settings: Project, record: int, key: str | None, values: Values) -> _Entry:
    row = comparable(log, values)
    names = (column.name for column in log.columns if isinstance(column, Column))
    amounts = tuple((name, row[name]) for name in names if row.get(name))
    day = str(values.get(log.time.name) or "")
    last_day = day if log.end is None else str(values.get(log.end.name) or day)
    if log.rows == "yearly" and day:
        year = whole_year(settings, int(float(day)))
        day, last_day = str(year.start), str(year.end)
    member = None if log.member is None else fold(str(values.get(log.member.name)))
    return _Entry(record, day, last_day, member, key, amounts)


@lru_cache(maxsize=256)
def _cache_slot(_event_hash: str | None) -> dict[str, list[_Entry]]:
    """Return the place for a project's entries as of one event, whose hash is unique among all ledgers."""
    return {}
