"""An administrator's pages: the users, and who belongs to which project."""

from fastapi import APIRouter, Response
from sqlmodel import select

from sakugen.accounts.logins import clear_failed_logins
from sakugen.accounts.users import account_of, add_account, change_account, reset_password, roles_of
from sakugen.findings import Refusal
from sakugen.ledger.account_tables import ROLES, Account
from sakugen.ledger.project_files import projects
from sakugen.text import fold
from sakugen.web.access import Admin
from sakugen.web.context import UserContext, address
from sakugen.web.forms.fields import options
from sakugen.web.responses import redirect, render

router = APIRouter(prefix="/users")


def _users(visit: UserContext, refusal: Refusal | None = None) -> Response:
    with visit.ledger.reading() as session:
        accounts = session.exec(select(Account).order_by(Account.name))
        users = [(each, roles_of(session, each.name)) for each in accounts.all()]
    return render(visit, "users", refusal, users=users)


def _user(visit: UserContext, name: str, refusal: Refusal | None = None) -> Response:
    with visit.ledger.reading() as session:
        user, listings = account_of(session, name), projects(session)
        roles = roles_of(session, user.name)
    choices = {"": "—", **options("role", ROLES)}
    return render(visit, "user", refusal, user=user, listings=listings, roles=roles, choices=choices)


@router.get("")
def users(visit: Admin) -> Response:
    return _users(visit)


@router.post("")
def add(visit: Admin) -> Response:
    form = visit.form
    try:
        form.require("name", "full_name")
        password = add_account(
            visit.ledger,
            form["name"],
            form["full_name"],
            by=visit.by,
            admin=bool(form["admin"]),
            starts_projects=bool(form["starts_projects"]),
        )
    except Refusal as refusal:
        return _users(visit, refusal)
    return render(visit, "password", name=fold(form["name"]), password=password)


@router.get("/{name}")
def user(visit: Admin, name: str) -> Response:
    return _user(visit, name)


@router.post("/{name}")
def change(visit: Admin, name: str) -> Response:
    form = visit.form
    try:
        form.require("full_name")
        flags = {flag: bool(form[flag]) for flag in ("active", "admin", "starts_projects")}
        sent = [field for field in form.texts if field.startswith("role-")]
        roles = {field.removeprefix("role-"): form.choice(field, ("", *ROLES)) for field in sent}
        change_account(visit.ledger, name, form["full_name"], flags, roles, by=visit.by)
    except Refusal as refusal:
        return _user(visit, name, refusal)
    return redirect(address("users", done="saved"))


@router.post("/{name}/reset")
def reset(visit: Admin, name: str) -> Response:
    password = reset_password(visit.ledger, name, by=visit.by)
    clear_failed_logins(visit.ledger, name)
    return render(visit, "password", name=name, password=password)
