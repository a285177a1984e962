"""Logging in and out, changing one's own password, and the stylesheet."""

import re
from dataclasses import replace
from urllib.parse import parse_qsl, quote, urlencode

from fastapi import APIRouter, Response

from sakugen.accounts import logins
from sakugen.accounts.second_factor import CODE_FIELD
from sakugen.accounts.users import MIN_PASSWORD_LENGTH
from sakugen.findings import Refusal, error
from sakugen.web.access import Anyone, NotLoggedIn, UserBeforePasswordChange
from sakugen.web.context import RequestContext, build_url
from sakugen.web.responses import environment, redirect, render, with_cookie

router = APIRouter()


@router.get("/style.css")
def style() -> Response:
    return Response(environment().get_template("app.css").render(), media_type="text/css")


@router.get("/login")
def login_page(context: Anyone, next: str = "") -> Response:
    return with_cookie(render(context, "login", next=next, kept=""), context, context.secret)


def login_page_keeping_form(context: RequestContext) -> Response:
    """Render the login page with the submitted form hidden in it, to be sent again after the login."""
    request = context.request
    action = f"{quote(request.scope['path'])}?{request.url.query}".rstrip("?")
    kept = urlencode(
        {name: text for name, text in context.form.texts.items() if name not in ("_csrf", CODE_FIELD)}
    )
    return render(
        context, "login", NotLoggedIn(error("web.login-ended")), next=action, kept=kept, submitted={}
    )


@router.post("/login")
def log_in(context: Anyone, next: str = "") -> Response:
    """Log in, and go on to the page `next`, or offer to resend a form that was kept through the login."""
    form = context.form
    try:
        secret = logins.log_in(
            context.ledger,
            form["name"],
            form.texts.get("password", ""),
            context.client_address,
            form[CODE_FIELD],
        )
    except Refusal as refusal:
        # No field gets the error and the focus, since the password must be typed again too.
        unplaced = type(refusal)(*(replace(problem, place=None) for problem in refusal.problems))
        return render(context, "login", unplaced, next=next, kept=form["_kept"])
    if not re.fullmatch(r"/\w[\w/%.~?&=+@-]*", next, re.ASCII):  # never redirect to another site
        return with_cookie(redirect("/"), context, secret)
    if kept := parse_qsl(form["_kept"], keep_blank_values=True):
        return with_cookie(
            render(replace(context, secret=secret), "resend", next=next, kept=kept), context, secret
        )
    return with_cookie(redirect(next), context, secret)


@router.post("/logout")
def log_out(context: UserBeforePasswordChange) -> Response:
    logins.log_out(context.ledger, context.secret)
    return with_cookie(redirect(build_url("login", done="logout")), context, logins.new_secret())


@router.get("/account")
def account_page(context: UserBeforePasswordChange) -> Response:
    return render(context, "account", shortest=MIN_PASSWORD_LENGTH)


@router.post("/account")
def change_password(context: UserBeforePasswordChange) -> Response:
    current, new, again = (context.form.texts.get(name, "") for name in ("current", "new", "again"))
    try:
        logins.change_password(context.ledger, context.user_name, current, new, again, context.client_address)
    except Refusal as refusal:
        return render(context, "account", refusal, shortest=MIN_PASSWORD_LENGTH)
    return redirect(build_url("login", done="password"))
