"""Authentication and authorisation of requests.

A route gets its request only through one of the dependencies at the end of this file, whose name says who may
call it. A dependency that reads the ledger is not async, so that it runs in a thread.
"""

import hmac
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request

from sakugen.accounts.logins import account_for_cookie, new_secret
from sakugen.accounts.second_factor import require_enrolment
from sakugen.accounts.tokens import token_and_account
from sakugen.accounts.users import Forbidden, require_admin, require_may_start_projects, require_role, role_of
from sakugen.findings import Refusal, error
from sakugen.inputs.project import PROJECT_FILE
from sakugen.ledger.account_tables import Account
from sakugen.ledger.database import Missing
from sakugen.ledger.project_files import files_of, settings_of
from sakugen.web.context import ProjectContext, RequestContext, UserContext, cookie_name
from sakugen.web.project_turns import wait_for_turn
from sakugen.web.request_body import Form, read_form


class NotLoggedIn(Refusal):
    """The request has no login or token, or one that has ended."""


class PasswordChangeRequired(Exception):
    """The user still has a generated password, and must choose one first."""


def context_of(request: Request) -> RequestContext:
    """Return a request's context without reading its form. A browser with no cookie gets a new secret."""
    return RequestContext(request, request.cookies.get(cookie_name(request)) or new_secret(), Form())


async def context_with_form(request: Request, *, uploads: bool = False) -> RequestContext:
    """Return the context of a request with its form, refusing a form that another site sent.

    Every form but a large upload is read here, so no route can skip the check against forgery.
    """
    context = context_of(request)
    if request.method == "GET":
        return context
    form = await read_form(request, uploads=uploads)
    require_own_form(context, form["_csrf"])
    return RequestContext(request, context.secret, form)


def require_own_form(context: RequestContext, token: str) -> None:
    """Refuse a form that another site sent, or whose token is not that of this browser's pages."""
    if _is_cross_origin(context.request) or not hmac.compare_digest(token.encode(), context.csrf.encode()):
        raise Forbidden(error("web.stale-form"))


def _is_cross_origin(request: Request) -> bool:
    """Return whether the browser says that another origin sent the request.

    Sec-Fetch-Site comes first, as it holds behind a proxy that rewrites Host. Old browsers, and any over
    plain HTTP, send only Origin. One that withholds it sends "null", and then the token alone decides.
    """
    if (site := request.headers.get("sec-fetch-site", "none")) != "none":
        return site != "same-origin"
    origin = request.headers.get("origin", "null").lower()
    return origin != "null" and origin.partition("://")[2] != request.headers.get("host", "").lower()


def _any_account(request: Request) -> Account:
    """Return the logged-in account, even if it still has its generated password."""
    context = context_of(request)
    with context.ledger.reading() as session:
        if account := account_for_cookie(session, context.secret):
            return account
    raise NotLoggedIn(error("web.log-in-first"))


async def _account(account: Annotated[Account, Depends(_any_account)]) -> Account:
    """Return the logged-in account, provided that its user has chosen a password."""
    if account.temporary:
        raise PasswordChangeRequired
    return account


def _membership(
    request: Request, project: str, account: Annotated[Account, Depends(_account)]
) -> dict[str, Any]:
    """Return the fields of a ProjectContext for a member of the project.

    Anyone else, even an administrator, is told that the project does not exist.
    """
    with context_of(request).ledger.reading() as session:
        if (role := role_of(session, project, account.name)) is None:
            raise Missing(error("web.not-found"))
        if role == "verifier":
            require_enrolment(session, account.name)
        methodology, settings = settings_of(session, project)
        digest = files_of(session, project)[PROJECT_FILE]
    project_fields = {"methodology": methodology, "settings": settings, "settings_digest": digest}
    return {"account": account, "role": role, **project_fields}


async def _anyone(request: Request) -> RequestContext:
    return await context_with_form(request)


async def _user_before_password_change(
    request: Request, account: Annotated[Account, Depends(_any_account)]
) -> UserContext:
    return UserContext(**vars(await context_with_form(request)), account=account)


async def _user(request: Request, account: Annotated[Account, Depends(_account)]) -> UserContext:
    return await _user_before_password_change(request, account)


async def _member(
    request: Request, membership: Annotated[dict[str, Any], Depends(_membership)]
) -> ProjectContext:
    return ProjectContext(**vars(await context_with_form(request, uploads=True)), **membership)


def _token_holder(request: Request, project: str) -> ProjectContext:
    """Authenticate an API request by its bearer token. Cookies are ignored, so it cannot be forged."""
    context = context_of(request)
    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
    with context.ledger.reading() as session:
        bearer = token_and_account(session, secret.strip()) if scheme.lower() == "bearer" else None
    if bearer is None:
        raise NotLoggedIn(error("web.no-token"))
    token, account = bearer
    if token.project != project:
        raise Missing(error("web.not-found"))
    holder = ProjectContext(**vars(context), **_membership(request, project, account))
    require_role(holder.role, "proponent", "clerk")
    return holder


Anyone = Annotated[RequestContext, Depends(_anyone)]
UserBeforePasswordChange = Annotated[UserContext, Depends(_user_before_password_change)]
"""A logged-in user, even one whose password is still the generated one."""
User = Annotated[UserContext, Depends(_user)]
AnyRole = Annotated[ProjectContext, Depends(_member)]
"""A member in any role, even a clerk. Its page must show no credits, settings or review."""
TokenHolder = Annotated[ProjectContext, Depends(_token_holder)]
"""The token of a proponent or of a clerk."""


async def _admin(context: User) -> UserContext:
    require_admin(context.account)
    return context


async def _admin_with_unread_form(
    request: Request, account: Annotated[Account, Depends(_account)]
) -> UserContext:
    return await _admin(UserContext(**vars(context_of(request)), account=account))


async def _project_creator(context: User) -> UserContext:
    require_may_start_projects(context.account)
    return context


def _in_role(*roles: str) -> Any:
    """Return a dependency that admits the project's members who have one of these roles."""

    async def admit(context: AnyRole) -> ProjectContext:
        require_role(context.role, *roles)
        return context

    return Depends(admit)


Admin = Annotated[UserContext, Depends(_admin)]
AdminWithUnreadForm = Annotated[UserContext, Depends(_admin_with_unread_form)]
"""An administrator whose form is too large for memory. The route reads it, and calls `require_own_form`."""
ProjectCreator = Annotated[UserContext, Depends(_project_creator)]
AnyMember = Annotated[ProjectContext, _in_role("proponent", "verifier")]
"""A member who may read the whole project: a proponent or a verifier, and not a clerk."""
Recorder = Annotated[ProjectContext, _in_role("proponent", "clerk")]
"""A member who may add records and evidence: a proponent or a clerk."""
Proponent = Annotated[ProjectContext, _in_role("proponent")]
Verifier = Annotated[ProjectContext, _in_role("verifier")]

_TURN = Depends(wait_for_turn, scope="function")  # it ends with the route, and not with a slow download


def project_router(path: str = "") -> APIRouter:
    """Return a router under /projects/ID that admits members only, even if a route forgets to ask."""
    return APIRouter(prefix="/projects/{project}" + path, dependencies=[Depends(_member), _TURN])


def api_router() -> APIRouter:
    """Return a router under /api/v1/projects/ID that admits only that project's tokens."""
    return APIRouter(prefix="/api/v1/projects/{project}", dependencies=[Depends(_token_holder), _TURN])
