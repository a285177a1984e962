"""Who may do what. A route gets its request only through one of the dependencies at the end of this file."""

import hmac
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request

from sakugen.accounts.logins import account_for_cookie, new_secret, token_and_account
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


class PasswordChangeRequired(Exception):
    """The user has yet to choose a password."""


def context_of(request: Request) -> RequestContext:
    return RequestContext(request, request.cookies.get(cookie_name(request)) or new_secret(), Form())


async def context_with_form(request: Request, *, uploads: bool = False) -> RequestContext:
    """The only way to a form's contents, so no form escapes the check that our own page sent it."""
    context = context_of(request)
    if request.method == "GET":
        return context
    form = await read_form(request, uploads=uploads)
    from_here = request.headers.get("sec-fetch-site", "none") in ("none", "same-origin")
    if not (from_here and hmac.compare_digest(form["_csrf"].encode(), context.csrf.encode())):
        raise Forbidden(error("web.stale-form"))
    return RequestContext(request, context.secret, form)


def _any_account(request: Request) -> Account:
    context = context_of(request)
    with context.ledger.reading() as session:
        if account := account_for_cookie(session, context.secret):
            return account
    raise NotLoggedIn(error("web.log-in-first"))


def _account(account: Annotated[Account, Depends(_any_account)]) -> Account:
    if account.temporary:
        raise PasswordChangeRequired
    return account


def _membership(
    request: Request, project: str, account: Annotated[Account, Depends(_account)]
) -> dict[str, Any]:
    """To anyone but its members, administrators too, a project does not exist."""
    with context_of(request).ledger.reading() as session:
        if (role := role_of(session, project, account.name)) is None:
            raise Missing(error("web.not-found"))
        methodology, settings = settings_of(session, project)
        digest = files_of(session, project)[PROJECT_FILE]
    about = {"methodology": methodology, "settings": settings, "settings_digest": digest}
    return {"account": account, "role": role, **about}


async def _anyone(request: Request) -> RequestContext:
    return await context_with_form(request)


async def _newcomer(request: Request, account: Annotated[Account, Depends(_any_account)]) -> UserContext:
    return UserContext(**vars(await context_with_form(request)), account=account)


async def _user(request: Request, account: Annotated[Account, Depends(_account)]) -> UserContext:
    return await _newcomer(request, account)


async def _member(request: Request, seat: Annotated[dict[str, Any], Depends(_membership)]) -> ProjectContext:
    return ProjectContext(**vars(await context_with_form(request, uploads=True)), **seat)


def _gateway(request: Request, project: str) -> ProjectContext:
    """Cookies count for nothing here, so the API needs no guard against forged forms."""
    context = context_of(request)
    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
    with context.ledger.reading() as session:
        bearer = token_and_account(session, secret.strip()) if scheme.lower() == "bearer" else None
    if bearer is None:
        raise NotLoggedIn(error("web.no-token"))
    token, account = bearer
    if token.project != project:
        raise Missing(error("web.not-found"))
    return _proponent(ProjectContext(**vars(context), **_membership(request, project, account)))


def _allow(allowed: bool, who: str) -> None:
    if not allowed:
        raise Forbidden(error(f"web.forbidden.{who}"))


Anyone = Annotated[RequestContext, Depends(_anyone)]
UserBeforePasswordChange = Annotated[UserContext, Depends(_newcomer)]
"""A user, even one whose password is still the generated one."""
User = Annotated[UserContext, Depends(_user)]
AnyMember = Annotated[ProjectContext, Depends(_member)]
TokenHolder = Annotated[ProjectContext, Depends(_gateway)]


def _admin(context: User) -> UserContext:
    _allow(context.account.admin, "admin")
    return context


def _starter(context: User) -> UserContext:
    _allow(context.account.starts_projects, "starter")
    return context


def _proponent(context: AnyMember) -> ProjectContext:
    _allow(context.role == "proponent", "proponent")
    return context


def _verifier(context: AnyMember) -> ProjectContext:
    _allow(context.role == "verifier", "verifier")
    return context


Admin = Annotated[UserContext, Depends(_admin)]
ProjectCreator = Annotated[UserContext, Depends(_starter)]
Proponent = Annotated[ProjectContext, Depends(_proponent)]
Verifier = Annotated[ProjectContext, Depends(_verifier)]


def project_router(path: str = "") -> APIRouter:
    """Its routes are for members only, even one that forgets to say so."""
    return APIRouter(prefix="/projects/{project}" + path, dependencies=[Depends(_member)])


def api_router() -> APIRouter:
    return APIRouter(prefix="/api/v1/projects/{project}", dependencies=[Depends(_gateway)])
