"""Who may do what. A route gets its request only through one of the dependencies at the end of this file."""

import hmac
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request

from sakugen.accounts.logins import bearer_of, logged_in, new_secret
from sakugen.accounts.users import role_of
from sakugen.findings import Refusal, error
from sakugen.inputs.project import PROJECT_FILE
from sakugen.ledger.account_tables import Account
from sakugen.ledger.database import Missing
from sakugen.ledger.project_files import files_of, settings_of
from sakugen.web.context import ProjectContext, RequestContext, UserContext, cookie_name
from sakugen.web.forms.fields import Form
from sakugen.web.request_body import read_form


class NotLoggedIn(Refusal):
    """No login or token, or one that has ended."""


class Forbidden(Refusal):
    """Known, and not allowed."""


class PasswordDue(Exception):
    """The user has yet to choose a password."""


def visit_of(request: Request) -> RequestContext:
    return RequestContext(request, request.cookies.get(cookie_name(request)) or new_secret(), Form())


async def with_form(request: Request, *, uploads: bool = False) -> RequestContext:
    """The only way to a form's contents, so no form escapes the check that our own page sent it."""
    visit = visit_of(request)
    if request.method == "GET":
        return visit
    form = await read_form(request, uploads=uploads)
    from_here = request.headers.get("sec-fetch-site", "none") in ("none", "same-origin")
    if not (from_here and hmac.compare_digest(form["_csrf"].encode(), visit.csrf.encode())):
        raise Forbidden(error("web.stale-form"))
    return RequestContext(request, visit.secret, form)


def _any_account(request: Request) -> Account:
    visit = visit_of(request)
    with visit.ledger.reading() as session:
        if account := logged_in(session, visit.secret):
            return account
    raise NotLoggedIn(error("web.log-in-first"))


def _account(account: Annotated[Account, Depends(_any_account)]) -> Account:
    if account.temporary:
        raise PasswordDue
    return account


def _membership(
    request: Request, project: str, account: Annotated[Account, Depends(_account)]
) -> dict[str, Any]:
    """To anyone but its members, administrators too, a project does not exist."""
    with visit_of(request).ledger.reading() as session:
        if (role := role_of(session, project, account.name)) is None:
            raise Missing(error("web.not-found"))
        methodology, settings = settings_of(session, project)
        digest = files_of(session, project)[PROJECT_FILE]
    about = {"methodology": methodology, "settings": settings, "settings_digest": digest}
    return {"account": account, "role": role, **about}


async def _anyone(request: Request) -> RequestContext:
    return await with_form(request)


async def _newcomer(request: Request, account: Annotated[Account, Depends(_any_account)]) -> UserContext:
    return UserContext(**vars(await with_form(request)), account=account)


async def _user(request: Request, account: Annotated[Account, Depends(_account)]) -> UserContext:
    return await _newcomer(request, account)


async def _member(request: Request, seat: Annotated[dict[str, Any], Depends(_membership)]) -> ProjectContext:
    return ProjectContext(**vars(await with_form(request, uploads=True)), **seat)


def _gateway(request: Request, project: str) -> ProjectContext:
    """Cookies count for nothing here, so the API needs no guard against forged forms."""
    visit = visit_of(request)
    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
    with visit.ledger.reading() as session:
        bearer = bearer_of(session, secret.strip()) if scheme.lower() == "bearer" else None
    if bearer is None:
        raise NotLoggedIn(error("web.no-token"))
    token, account = bearer
    if token.project != project:
        raise Missing(error("web.not-found"))
    return _proponent(ProjectContext(**vars(visit), **_membership(request, project, account)))


def _allow(allowed: bool, who: str) -> None:
    if not allowed:
        raise Forbidden(error(f"web.forbidden.{who}"))


Anyone = Annotated[RequestContext, Depends(_anyone)]
UserBeforePasswordChange = Annotated[UserContext, Depends(_newcomer)]
"""A user, even one whose password is still the generated one."""
User = Annotated[UserContext, Depends(_user)]
AnyMember = Annotated[ProjectContext, Depends(_member)]
Gateway = Annotated[ProjectContext, Depends(_gateway)]


def _admin(visit: User) -> UserContext:
    _allow(visit.account.admin, "admin")
    return visit


def _starter(visit: User) -> UserContext:
    _allow(visit.account.starts_projects, "starter")
    return visit


def _proponent(visit: AnyMember) -> ProjectContext:
    _allow(visit.role == "proponent", "proponent")
    return visit


def _verifier(visit: AnyMember) -> ProjectContext:
    _allow(visit.role == "verifier", "verifier")
    return visit


Admin = Annotated[UserContext, Depends(_admin)]
Starter = Annotated[UserContext, Depends(_starter)]
Proponent = Annotated[ProjectContext, Depends(_proponent)]
Verifier = Annotated[ProjectContext, Depends(_verifier)]


def project_router(path: str = "") -> APIRouter:
    """Its routes are for members only, even one that forgets to say so."""
    return APIRouter(prefix="/projects/{project}" + path, dependencies=[Depends(_member)])


def api_router() -> APIRouter:
    return APIRouter(prefix="/api/v1/projects/{project}", dependencies=[Depends(_gateway)])
