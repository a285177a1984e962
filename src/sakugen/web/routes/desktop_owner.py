"""The pages of `sakugen app` that need no login: its one-time link, the first user and a lost password."""

from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response

from sakugen.accounts.users import MIN_PASSWORD_LENGTH, Forbidden
from sakugen.desktop import links
from sakugen.desktop.owner import add_first_user, administrators, replace_password
from sakugen.desktop.running import RunningApp
from sakugen.findings import Refusal, error
from sakugen.web.access import Anyone
from sakugen.web.context import RequestContext, build_url
from sakugen.web.responses import redirect, render, with_cookie

GRANT_COOKIE = "sakugen_owner"
router = APIRouter(prefix="/app")


def _running(request: Request) -> RunningApp:
    running: RunningApp = request.app.state.desktop
    return running


Running = Annotated[RunningApp, Depends(_running)]


def _owner(context: Anyone, running: Running) -> RequestContext:
    if not links.has_grant(running.folder, context.request.cookies.get(GRANT_COOKIE, "")):
        raise Forbidden(error("desktop.start-again"))
    return context


Owner = Annotated[RequestContext, Depends(_owner)]
"""A browser that a start of the app opened a short while ago."""


def with_grant(response: Response, running: RunningApp) -> Response:
    """Let the browser that gets this response act as the owner of the data folder, once."""
    response.set_cookie(
        GRANT_COOKIE, links.new_grant(running.folder), path=router.prefix, httponly=True, samesite="lax"
    )
    return response


@router.get("/open/{secret}")
def open_link(context: Anyone, running: Running, secret: str) -> Response:
    if not links.redeem_link(running.folder, secret):
        raise Forbidden(error("desktop.link-used"))
    return with_grant(redirect("/" if administrators(context.ledger) else "/app/owner"), running)


def _render_form(context: RequestContext, refusal: Refusal | None = None) -> Response:
    names = {name: name for name in administrators(context.ledger)}
    return render(context, "desktop_owner", refusal, administrators=names, shortest=MIN_PASSWORD_LENGTH)


@router.get("/owner")
def owner_page(context: Owner) -> Response:
    return with_cookie(_render_form(context), context, context.secret)


@router.post("/owner")
def set_password(context: Owner, running: Running) -> Response:
    """Add the first administrator or, once there is one, give an administrator a new password."""
    form, ledger = context.form, context.ledger
    new, again = (form.texts.get(name, "") for name in ("new", "again"))
    try:
        if names := administrators(ledger):
            replace_password(
                ledger, form.choice("name", names), new, again, lost_phone=bool(form["lost_phone"])
            )
        else:
            form.require("name", "full_name")
            add_first_user(ledger, form["name"], form["full_name"], new, again)
    except Refusal as refusal:
        return _render_form(context, refusal)
    links.end_grant(running.folder, context.request.cookies[GRANT_COOKIE])
    return redirect(build_url("login", done="password" if names else "first_user"))
