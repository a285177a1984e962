"""A user's projects, and starting another."""

from datetime import date
from typing import Any

from fastapi import APIRouter, Response

from sakugen.accounts.users import roles_of, set_role
from sakugen.findings import Refusal
from sakugen.inputs.project import PROJECT_FILE
from sakugen.ledger.changes.draft import draft, store
from sakugen.ledger.changes.uploads import id_in, refuse_twin
from sakugen.ledger.database import Ledger
from sakugen.ledger.project_files import projects, years_of
from sakugen.ledger.revisions import failures_of
from sakugen.ledger.tables import Listing
from sakugen.plugins import installed
from sakugen.review.status import in_force, revisions_of
from sakugen.review.workflow import threads_of
from sakugen.text import message
from sakugen.web.access import Starter, User
from sakugen.web.context import UserContext, address
from sakugen.web.forms.save_toml import edited
from sakugen.web.forms.settings import DETAILS, Slot, read_slots
from sakugen.web.responses import redirect, render

router = APIRouter()


@router.get("/")
def portfolio(visit: User) -> Response:
    with visit.ledger.reading() as session:
        roles = roles_of(session, visit.by)
        listings = [listing for listing in projects(session) if listing.id in roles]
    cards = [_card(visit.ledger, listing) for listing in listings]
    titles = {methodology.name: methodology.title for methodology in installed()[0]}
    return render(visit, "portfolio", cards=cards, titles=titles)


def _card(ledger: Ledger, listing: Listing) -> dict[str, Any]:
    """A year counts once, by its last signed revision, and only while it is in the crediting period."""
    with ledger.reading() as session:
        years, threads = years_of(session, listing.id), threads_of(session, listing.id)
        failing = bool(failures_of(session, listing.id, standing=True))
    revisions = [each for each in in_force(revisions_of(ledger, listing.id)) if each.run.year in years]
    return {
        "listing": listing,
        "revisions": revisions,
        "signed": sum(each.run.credits for each in revisions if each.standing == "signed"),
        "open": sum(thread.is_open for thread in threads),
        "failing": failing,
    }


def _slots() -> list[Slot]:
    titles = {"": "—"} | {methodology.name: methodology.title for methodology in installed()[0]}
    return [
        Slot(("methodology",), message("report.methodology"), "choice", titles, required=True),
        Slot(("id",), message("web.key_id"), required=True, hint=message("web.key_id_hint")),
        *DETAILS,
    ]


def _form(visit: UserContext, refusal: Refusal | None = None) -> Response:
    today = date.today()  # noqa: DTZ011
    start = date(today.year - (today.month < 4), 4, 1)
    usual = {"start": start, "years": 8, "year_starts": "04-01", "timezone": "Asia/Tokyo"}
    return render(visit, "new", refusal, fields=[slot.field(usual) for slot in _slots()])


@router.get("/new")
def start_page(visit: Starter) -> Response:
    return _form(visit)


@router.post("/new")
def start(visit: Starter) -> Response:
    """The project and its first member are stored together, or neither is."""
    try:
        settings = edited(b"format = 1\n", read_slots(_slots(), visit.form))
        project = id_in(settings)
        with visit.ledger.writing(project) as session:
            refuse_twin(session, project)
            store(session, draft(session, project, {}, {PROJECT_FILE: settings}), "import", by=visit.by)
            set_role(session, project, visit.by, "proponent", by=visit.by)
    except Refusal as refusal:
        return _form(visit, refusal)
    return redirect(address("projects", project, "settings", done="started"))
