"""One member of a programme: its row of the register, its records, its findings, its figure and its trace.

The key is in the query, because it may hold any character, a slash included.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
from fastapi import Response

from sakugen.declare.logs import Log
from sakugen.engine.scope import Scope
from sakugen.findings import Place, error
from sakugen.inputs.journal import Values, values_of
from sakugen.inputs.monitoring_periods import period_on
from sakugen.inputs.periods import Period, from_serial
from sakugen.ledger.database import Missing
from sakugen.reporting.sections.member_trace import member_trace
from sakugen.web.access import AnyMember, project_router
from sakugen.web.context import ProjectContext
from sakugen.web.programme import ProgrammeView, programme_view
from sakugen.web.responses import PageNumber, Paging, render

router = project_router("/member")

_NEGLIGIBLE = 1e-6
"""Tonnes."""


@dataclass(frozen=True)
class MemberRow:
    """One of a member's records as it was recorded, with its blanks unfilled."""

    log: Log
    values: Values
    place: Place


def _member(context: ProjectContext, period: int, key: str) -> tuple[ProgrammeView, int]:
    view = programme_view(context, period)
    if (member := view.roster.position(key)) is None:
        raise Missing(error("rows.unknown-member", register=view.roster.register.log.title, member=key))
    return view, member


def _rows(scopes: Sequence[Scope], log: Log) -> Iterator[MemberRow]:
    """Yield each of a log's rows in the scopes once. A cell that the engine filled is blank again."""
    seen = set()
    for scope in scopes:
        records = scope.records[log.name]
        rows: list[dict[str, Any]] = values_of(records)
        for gap in (gap for gap in scope.gaps if gap.column.owner is log):
            for position in gap.positions.tolist():
                rows[position][gap.column.name] = None
        for position in np.flatnonzero(records.origins()[1] > 0).tolist():
            if (place := records.place(position)) not in seen:
                seen.add(place)
                yield MemberRow(log, rows[position], place)


@router.get("")
def member_page(
    context: AnyMember, key: str, period: int = 0, day: date | None = None, page: PageNumber = 1
) -> Response:
    """Show a member in the period of this number, or else in the one that `day` belongs to."""
    of_day = day and period_on(context.settings, day)
    view, member = _member(context, period or (of_day.number if of_day else 0), key)
    roster, scopes = view.roster, view.roster.scopes_of(member)
    first, last = roster.first_days[member], roster.last_days[member]
    rows = [row for log in roster.logs for row in _rows(scopes, log)]
    paging, findings = Paging(page, len(rows)), roster.findings_of(member)
    return render(
        context,
        "member",
        view=view,
        member=member,
        days=Period(from_serial(first), from_serial(last)) if first <= last else None,
        entry=next(_rows(scopes, roster.register.log)),
        findings=findings,
        flagged={replace(f.place, column=None) for f in findings if f.place and f.severity != "note"},
        missing=[own for lacking in view.missing if (own := lacking.where(lacking.members == member))],
        rows=rows[paging.rows],
        paging=paging,
    )


@router.get("/trace")
def trace_page(context: AnyMember, key: str, period: int = 0) -> Response:
    view, member = _member(context, period, key)
    scopes = view.roster.scopes_of(member) if view.roster.result else []
    sections = [member_trace(scope, context.lang) for scope in scopes]
    differs = False
    if (result := view.roster.result) and result.members:
        traced = sum(scope.figure(result.settlement.reduction) for scope in scopes)
        differs = abs(traced - result.members.reduction[member]) > _NEGLIGIBLE
    return render(context, "member_trace", view=view, member=member, sections=sections, differs=differs)
