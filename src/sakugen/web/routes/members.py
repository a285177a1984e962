"""A programme's members: their list, the rows that they still owe, and imports in bulk."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
from fastapi import Response

from sakugen.analysis.missing_records import MissingRows
from sakugen.analysis.roster import STATUSES, Roster
from sakugen.findings import Refusal, error
from sakugen.inputs.journal import values_of
from sakugen.ledger.database import Missing
from sakugen.templates.blank import workbook
from sakugen.templates.fill_in import fill_in_workbook
from sakugen.text import message
from sakugen.web.access import AnyMember, AnyRole, Proponent, project_router
from sakugen.web.context import ProjectContext
from sakugen.web.programme import programme_of, programme_view
from sakugen.web.responses import PageNumber, Paging, download, redirect, render
from sakugen.web.routes.files import keep_records

router = project_router("/members")


@router.get("")
def members_page(
    context: AnyMember, period: int = 0, q: str = "", status: str = "", fault: str = "", page: PageNumber = 1
) -> Response:
    """List the members that have the words `q`, and this status or fault."""
    view = programme_view(context, period)
    roster = view.roster
    found = roster.matching(q)
    faults = {code: members & found for code, members in roster.faults.items()}
    chosen = found & (roster.statuses == status) if status in STATUSES else found
    positions = roster.order[faults.get(fault, chosen)[roster.order]]
    paging = Paging(page, len(positions))
    shown = positions[paging.rows]
    values = values_of(roster.register.where(np.isin(np.arange(len(found)), shown)))
    rows = dict(zip(sorted(shown.tolist()), values, strict=True))
    return render(
        context,
        "members",
        view=view,
        found=int(found.sum()),
        counts=roster.counts(found),
        faults={code: int(members.sum()) for code, members in faults.items() if members.any()},
        rows=[(position, rows[position]) for position in shown.tolist()],
        paging=paging,
        q=q,
        status=status,
        fault=fault,
    )


def _missing_in(lists: list[MissingRows], log: str) -> MissingRows | None:
    """Return what the log of this name lacks, or else what the first log that lacks a row does."""
    return max(lists, key=lambda rows: (rows.log.name == log, len(rows) > 0), default=None)


def _chosen(missing: MissingRows, roster: Roster, q: str, month: str) -> MissingRows:
    of_month = (missing.frame["label"] == month).to_numpy() | (not month)
    return missing.where(roster.matching(q)[missing.members] & of_month)


@router.get("/missing")
def missing_page(
    context: AnyMember, period: int = 0, log: str = "", q: str = "", month: str = "", page: PageNumber = 1
) -> Response:
    """List the members that lack rows of a log, in any month or year, or in `month`."""
    view = programme_view(context, period)
    if (missing := _missing_in(view.missing, log)) is None:
        return render(context, "missing", view=view, missing=None)
    chosen = _chosen(missing, view.roster, q, month)
    members = np.unique(chosen.members)
    paging = Paging(page, len(members))
    shown = missing.where(np.isin(missing.members, members[paging.rows]))
    return render(
        context,
        "missing",
        view=view,
        missing=chosen,
        months=_chosen(missing, view.roster, q, "").frame.groupby("label")["member"].nunique().to_dict(),
        rows=shown.frame.groupby("member")["label"].unique().to_dict(),
        paging=paging,
        q=q,
        month=month,
    )


@router.get("/missing.xlsx")
def missing_file(context: AnyRole, period: int = 0, log: str = "", q: str = "", month: str = "") -> Response:
    """Download the missing rows. The name has the time, so that uploading one file never replaces another."""
    view = programme_view(context, period)
    if (missing := _missing_in(view.missing, log)) is None:
        raise Missing(error("web.not-found"))
    chosen, now = _chosen(missing, view.roster, q, month), datetime.now(ZoneInfo(context.settings.timezone))
    name = message("members.missing_file", log=missing.log.title, time=f"{now:%Y%m%d%H%M%S}")[context.lang]
    return download(name, fill_in_workbook(context.methodology, chosen, view.roster.keys, context.lang))


def _render_import(context: ProjectContext, refusal: Refusal | None = None) -> Response:
    register = programme_of(context).register
    logs = sorted(context.methodology.logs, key=lambda log: log is not register)
    return render(context, "import", refusal, logs=logs)


@router.get("/import")
def import_page(context: Proponent) -> Response:
    return _render_import(context)


@router.post("/import")
def import_records(context: Proponent) -> Response:
    """Keep a file of members or of their records aside, whatever its name, and redirect to its preview."""
    programme_of(context)
    names = [log.name for log in context.methodology.logs]
    try:
        upload = keep_records(context, context.methodology.log(context.form.choice("log", names)))
    except Refusal as refusal:
        return _render_import(context, refusal)
    return redirect(context.url("uploads", upload))


@router.get("/templates/{log}")
def log_template(context: AnyMember, log: str) -> Response:
    declared = context.log(log)
    content = workbook(context.methodology, context.lang, logs=[declared])
    return download(f"{declared.title[context.lang]}.xlsx", content)
