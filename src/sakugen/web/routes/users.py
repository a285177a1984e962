"""An administrator's pages: the users, and who belongs to which project."""

from fastapi import APIRouter, Response

from sakugen.accounts.authentication import credential_history
from sakugen.accounts.second_factor import is_required, reset_second_factor, second_factor_of, set_required
from sakugen.accounts.users import (
    account_of,
    add_account,
    all_accounts,
    change_account,
    reset_password,
    roles_of,
)
from sakugen.findings import Refusal
from sakugen.ledger.account_tables import ROLES
from sakugen.ledger.project_files import projects
from sakugen.text import fold
from sakugen.web.access import Admin
from sakugen.web.context import UserContext, build_url
from sakugen.web.forms.fields import options
from sakugen.web.responses import redirect, render

router = APIRouter(prefix="/users")


def _render_users(context: UserContext, refusal: Refusal | None = None) -> Response:
    with context.ledger.reading() as session:
        users = [(account, roles_of(session, account.name)) for account in all_accounts(session)]
        enrolled = {account.name for account, _ in users if second_factor_of(session, account.name)}
        required = is_required(session)
    return render(context, "users", refusal, users=users, enrolled=enrolled, is_required=required)


def _render_user(context: UserContext, name: str, refusal: Refusal | None = None) -> Response:
    with context.ledger.reading() as session:
        user, listings = account_of(session, name), projects(session)
        variables = {
            "roles": roles_of(session, user.name),
            "factor": second_factor_of(session, user.name),
            "changes": credential_history(session, user.name),
        }
    choices = {"": "—", **options("users.role_", ROLES)}
    return render(context, "user", refusal, user=user, listings=listings, choices=choices, **variables)


@router.get("")
def users(context: Admin) -> Response:
    return _render_users(context)


@router.post("")
def add(context: Admin) -> Response:
    form = context.form
    try:
        form.require("name", "full_name")
        password = add_account(
            context.ledger,
            form["name"],
            form["full_name"],
            by=context.user_name,
            admin=bool(form["admin"]),
            starts_projects=bool(form["starts_projects"]),
        )
    except Refusal as refusal:
        return _render_users(context, refusal)
    return render(context, "password", name=fold(form["name"]), password=password)


@router.post("/_policy")  # no user's name begins with an underscore
def change_policy(context: Admin) -> Response:
    required = context.form.choice("second_factor", ("required", "optional")) == "required"
    set_required(context.ledger, required, by=context.user_name)
    return redirect(build_url("users", done="saved"))


@router.get("/{name}")
def user(context: Admin, name: str) -> Response:
    return _render_user(context, name)


@router.post("/{name}")
def change(context: Admin, name: str) -> Response:
    form = context.form
    try:
        flags = {flag: bool(form[flag]) for flag in ("active", "admin", "starts_projects")}
        role_fields = [field for field in form.texts if field.startswith("role-")]
        roles = {field.removeprefix("role-"): form[field] for field in role_fields}
        change_account(context.ledger, name, form["full_name"], flags, roles, by=context.user_name)
    except Refusal as refusal:
        return _render_user(context, name, refusal)
    return redirect(build_url("users", done="saved"))


@router.post("/{name}/reset")
def reset(context: Admin, name: str) -> Response:
    password = reset_password(context.ledger, name, by=context.user_name)
    return render(context, "password", name=name, password=password)


@router.post("/{name}/second-factor")
def reset_factor(context: Admin, name: str) -> Response:
    reset_second_factor(context.ledger, name, by=context.user_name)
    return redirect(build_url("users", name, done="saved"))
