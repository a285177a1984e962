"""The list of a user's projects, and the form that starts a new one."""

from datetime import date
from typing import Any

from fastapi import APIRouter, Response

from sakugen.accounts.new_project import start_project
from sakugen.accounts.users import roles_of
from sakugen.findings import Refusal
from sakugen.ledger.database import Ledger
from sakugen.ledger.project_files import projects
from sakugen.ledger.revisions import failures_of
from sakugen.ledger.tables import Listing
from sakugen.plugins import installed
from sakugen.review.status import latest_and_signed, revisions_of, signed_credits
from sakugen.review.workflow import threads_of
from sakugen.text import message
from sakugen.web.access import ProjectCreator, User
from sakugen.web.context import UserContext, build_url
from sakugen.web.forms.edit_toml import apply_changes
from sakugen.web.forms.settings import DETAILS, KeyField, read_key_fields
from sakugen.web.responses import redirect, render

router = APIRouter()


@router.get("/")
def portfolio(context: User) -> Response:
    with context.ledger.reading() as session:
        roles = roles_of(session, context.user_name)
        listings = [listing for listing in projects(session) if listing.id in roles]
    if list(roles.values()) == ["clerk"] and not (context.account.admin or context.account.starts_projects):
        return redirect(build_url("projects", listings[0].id, "today"))
    cards = [_card(context.ledger, listing, roles[listing.id]) for listing in listings]
    titles = {methodology.name: methodology.title for methodology in installed()[0]}
    return render(context, "portfolio", cards=cards, titles=titles)


def _card(ledger: Ledger, listing: Listing, role: str) -> dict[str, Any]:
    """Summarise a project for the list, leaving out the revisions of periods that it no longer has."""
    if role == "clerk":
        return {"listing": listing, "revisions": None, "signed": 0, "open": 0, "failing": False}
    with ledger.reading() as session:
        threads = threads_of(session, listing.id)
        failing = bool(failures_of(session, listing.id, unresolved=True))
    revisions = [
        revision for revision in latest_and_signed(revisions_of(ledger, listing.id)) if not revision.moved
    ]
    return {
        "listing": listing,
        "revisions": revisions,
        "signed": signed_credits(revisions),
        "open": sum(thread.is_open for thread in threads),
        "failing": failing,
    }


def _new_project_fields() -> list[KeyField]:
    titles = {"": "—"} | {methodology.name: methodology.title for methodology in installed()[0]}
    return [
        KeyField(
            ("methodology",),
            message("report.methodology"),
            "choice",
            titles,
            required=True,
            hint=message("web.standing_hint"),
        ),
        KeyField(("id",), message("web.key_id"), required=True, hint=message("web.key_id_hint")),
        *DETAILS,
    ]


def _render_new_project(context: UserContext, refusal: Refusal | None = None) -> Response:
    today = date.today()  # noqa: DTZ011
    start = date(today.year - (today.month < 4), 4, 1)
    defaults = {"start": start, "years": 8, "timezone": "Asia/Tokyo"}
    fields = [key_field.field(defaults) for key_field in _new_project_fields()]
    return render(context, "new", refusal, fields=fields, methodologies=installed()[0])


@router.get("/new")
def start_page(context: ProjectCreator) -> Response:
    return _render_new_project(context)


@router.post("/new")
def start(context: ProjectCreator) -> Response:
    """Start a project, with the user as its proponent."""
    try:
        settings = apply_changes(b"format = 1\n", read_key_fields(_new_project_fields(), context.form))
        project = start_project(context.ledger, settings, by=context.user_name)
    except Refusal as refusal:
        return _render_new_project(context, refusal)
    return redirect(build_url("projects", project, "setup", done="started"))
