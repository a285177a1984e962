"""The app put together: its routes, the headers of every answer, and what a refusal looks like."""

import logging
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from sakugen.findings import Refusal, error
from sakugen.ledger.database import Ledger, Missing, Unavailable
from sakugen.web.access import NotLoggedIn, PasswordChangeRequired, context_of, context_with_form
from sakugen.web.context import build_url, language
from sakugen.web.responses import redirect, render, status_of
from sakugen.web.routes import (
    api,
    figures,
    files,
    login,
    overview,
    plan,
    portfolio,
    records,
    requests,
    revisions,
    settings,
    tokens,
    users,
)

AREAS = (
    login,
    users,
    portfolio,
    overview,
    records,
    files,
    settings,
    plan,
    revisions,
    figures,
    requests,
    tokens,
    api,
)
HEADERS = {
    # No script runs at all. Charts are SVG in data: addresses, which a browser draws as inert pictures.
    "Content-Security-Policy": "default-src 'none'; style-src 'self'; img-src data:; form-action 'self'; "
    "frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_log = logging.getLogger(__name__)


def create_app(ledger: Ledger, key: Path | None = None) -> FastAPI:
    """`key` signs the bundles."""
    app = FastAPI(openapi_url=None)
    app.state.ledger, app.state.key = ledger, key
    for area in AREAS:
        app.include_router(area.router)
    for kind in (Refusal, PasswordChangeRequired, HTTPException, RequestValidationError, Exception):
        app.add_exception_handler(kind, _failed)
    app.add_exception_handler(NotLoggedIn, _logged_out)
    app.middleware("http")(_guarded)
    return app


async def _guarded(request: Request, proceed: Callable[[Request], Awaitable[Response]]) -> Response:
    if "\0" in request.scope["path"] or b"%00" in request.scope["query_string"]:  # PostgreSQL takes none
        return _failed(request, HTTPException(404))
    response = await proceed(request)
    response.headers.update(HEADERS)
    return response


async def _logged_out(request: Request, exc: Exception) -> Response:
    """A form of ours that outlived its login waits in the login page, so that nothing typed is lost."""
    if request.method == "POST" and request.url.path.startswith(("/projects/", "/new")):
        with suppress(Refusal, HTTPException):
            return login.login_page_keeping_form(await context_with_form(request))
    return _failed(request, exc)


def _failed(request: Request, exc: Exception) -> Response:
    response = _explained(request, exc)
    response.headers.update(HEADERS)
    return response


def _explained(request: Request, exc: Exception) -> Response:
    path, is_get = quote(request.scope["path"]), request.method == "GET"
    refusal, status = _as_refusal(exc)
    if path.startswith("/api/"):
        errors = [found.as_json(language(request)) for found in refusal.problems]
        listed = [{name: each[name] for name in ("code", "message", "column")} for each in errors]
        return JSONResponse(
            {"errors": listed}, status, {"WWW-Authenticate": "Bearer"} if status == 401 else {}
        )
    if isinstance(exc, PasswordChangeRequired):
        return redirect("/account")
    if isinstance(exc, NotLoggedIn):
        wanted = f"{path}?{request.url.query}".rstrip("?") if is_get and path != "/" else ""
        return redirect(build_url("login", next=wanted))
    if status == 405 and is_get:  # the address of a button, reloaded: its page is one step up
        return redirect(f"{path.rpartition('/')[0] or '/'}?{request.url.query}".rstrip("?"))
    response = render(context_of(request), "refused", refusal, status=status)
    response.status_code = status
    return response


def _as_refusal(exc: Exception) -> tuple[Refusal, int]:
    if isinstance(exc, Unavailable):  # its words name the database, and are for whoever runs the server
        _log.error("%s", exc)
        return Refusal(error("web.unavailable")), 503
    if isinstance(exc, Refusal):
        return exc, status_of(exc)
    status = exc.status_code if isinstance(exc, HTTPException) else 500
    if status == 404 or isinstance(exc, RequestValidationError):
        return Missing(error("web.not-found")), 404
    return Refusal(error("web.crashed" if status == 500 else "web.bad-request")), status
