"""The FastAPI application: its routes, its security headers and its error responses."""

import errno
import logging
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from sakugen.accounts.second_factor import SecondFactorRequired
from sakugen.findings import Refusal, error
from sakugen.ledger.database import Ledger, Missing, Unavailable
from sakugen.web.access import NotLoggedIn, PasswordChangeRequired, context_of, context_with_form
from sakugen.web.context import build_url, language
from sakugen.web.responses import redirect, render, status_of
from sakugen.web.routes import (
    api,
    attachments,
    figures,
    files,
    history,
    login,
    mappings,
    member_detail,
    members,
    meters,
    options,
    overview,
    plan,
    portfolio,
    records,
    revisions,
    sample,
    second_factor,
    settings,
    setup,
    sheets,
    today,
    tokens,
    uploads,
    users,
    verification_report,
    verifier_findings,
)

ROUTE_MODULES = (
    login,
    second_factor,
    users,
    portfolio,
    overview,
    members,
    member_detail,
    records,
    attachments,
    today,
    files,
    uploads,
    mappings,
    sheets,
    settings,
    setup,
    meters,
    plan,
    options,
    history,
    revisions,
    sample,
    figures,
    verification_report,
    verifier_findings,
    tokens,
    api,
)
SECURITY_HEADERS = {
    # No script runs at all. Charts are SVG in data: addresses, which a browser draws as inert pictures.
    "Content-Security-Policy": "default-src 'none'; style-src 'self'; img-src 'self' data:; "
    "form-action 'self'; frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_log = logging.getLogger(__name__)


def create_app(ledger: Ledger, key: Path | None = None) -> FastAPI:
    """Return the web app for a ledger. `key` is the file of the private key that signs bundles."""
    app = FastAPI(openapi_url=None)
    app.state.ledger, app.state.key = ledger, key
    for module in ROUTE_MODULES:
        app.include_router(module.router)
    for exception_type in (Refusal, PasswordChangeRequired, HTTPException, RequestValidationError, Exception):
        app.add_exception_handler(exception_type, _error_response)
    app.add_exception_handler(NotLoggedIn, _not_logged_in_response)
    app.middleware("http")(_security_middleware)
    return app


async def _security_middleware(
    request: Request, call_next: Callable[[Request], Awaitable[Response]]
) -> Response:
    """Add the security headers to every response, and answer 404 to an address with a NUL in it."""
    if "\0" in request.scope["path"] or b"%00" in request.scope["query_string"]:  # PostgreSQL refuses NUL
        return _error_response(request, HTTPException(404))
    response = await call_next(request)
    response.headers.update(SECURITY_HEADERS)
    return response


async def _not_logged_in_response(request: Request, exc: Exception) -> Response:
    """Ask for a login. A form that was sent after its login ended is kept, so nothing typed is lost."""
    if request.method == "POST" and request.url.path.startswith(("/projects/", "/new")):
        with suppress(Refusal, HTTPException):
            return login.login_page_keeping_form(await context_with_form(request))
    return _error_response(request, exc)


def _error_response(request: Request, exc: Exception) -> Response:
    response = _explain_error(request, exc)
    response.headers.update(SECURITY_HEADERS)
    return response


def _explain_error(request: Request, exc: Exception) -> Response:
    """Turn an exception into JSON for the API, or into a redirect or an error page for a browser."""
    path, is_get = quote(request.scope["path"]), request.method == "GET"
    refusal, status = _as_refusal(exc)
    if path.startswith("/api/"):
        errors = [problem.as_json(language(request)) for problem in refusal.problems]
        listed = [
            {name: fields[name] for name in ("code", "message", "remedy", "column")} for fields in errors
        ]
        return JSONResponse(
            {"errors": listed}, status, {"WWW-Authenticate": "Bearer"} if status == 401 else {}
        )
    if isinstance(exc, PasswordChangeRequired):
        return redirect("/account")
    if isinstance(exc, SecondFactorRequired):
        return redirect(second_factor.router.prefix)
    if isinstance(exc, NotLoggedIn):
        return_to = f"{path}?{request.url.query}".rstrip("?") if is_get and path != "/" else ""
        return redirect(build_url("login", next=return_to))
    if status == 405 and is_get:  # a form's address was reloaded, and its page is one level up
        return redirect(f"{path.rpartition('/')[0] or '/'}?{request.url.query}".rstrip("?"))
    response = render(context_of(request), "refused", refusal, status=status)
    response.status_code = status
    return response


def _as_refusal(exc: Exception) -> tuple[Refusal, int]:
    """Return what the user may be told of an exception, and the HTTP status for it."""
    is_disk_full = isinstance(exc, OSError) and exc.errno == errno.ENOSPC  # as when an upload is spooled
    if is_disk_full or isinstance(exc, Unavailable):
        _log.error("%s", exc)  # the message may name the database, so it is only logged
        return Refusal(error("web.unavailable")), 503
    if isinstance(exc, Refusal):
        return exc, status_of(exc)
    status = exc.status_code if isinstance(exc, HTTPException) else 500
    if status == 404 or isinstance(exc, RequestValidationError):
        return Missing(error("web.not-found")), 404
    return Refusal(error("web.crashed" if status == 500 else "web.bad-request")), status
