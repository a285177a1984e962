"""The way in and out, and one's own password."""

import re
from dataclasses import replace
from urllib.parse import parse_qsl, quote, urlencode

from fastapi import APIRouter, Response

from sakugen.accounts import logins
from sakugen.accounts.users import SHORTEST, choose_password
from sakugen.findings import Refusal, error, field_error
from sakugen.web.access import Anyone, NotLoggedIn, UserBeforePasswordChange
from sakugen.web.context import RequestContext, address
from sakugen.web.responses import environment, redirect, render, with_cookie

router = APIRouter()


@router.get("/style.css")
def style() -> Response:
    return Response(environment().get_template("app.css").render(), media_type="text/css")


@router.get("/login")
def login_page(visit: Anyone, next: str = "") -> Response:
    return with_cookie(render(visit, "login", next=next, kept=""), visit, visit.secret)


def login_keeping(visit: RequestContext) -> Response:
    request = visit.request
    action = f"{quote(request.scope['path'])}?{request.url.query}".rstrip("?")
    kept = urlencode({name: text for name, text in visit.form.texts.items() if name != "_csrf"})
    return render(visit, "login", NotLoggedIn(error("web.login-ended")), next=action, kept=kept, sent={})


@router.post("/login")
def log_in(visit: Anyone, next: str = "") -> Response:
    form = visit.form
    try:
        secret = logins.log_in(visit.ledger, form["name"], form.texts.get("password", ""), visit.client)
    except Refusal as refusal:
        return render(visit, "login", refusal, next=next, kept=form["_kept"])
    if not re.fullmatch(r"/\w[\w/%.~?&=+@-]*", next, re.ASCII):  # only ever to a page of ours
        return with_cookie(redirect("/"), visit, secret)
    if kept := parse_qsl(form["_kept"], keep_blank_values=True):
        return with_cookie(
            render(replace(visit, secret=secret), "resend", next=next, kept=kept), visit, secret
        )
    return with_cookie(redirect(next), visit, secret)


@router.post("/logout")
def log_out(visit: UserBeforePasswordChange) -> Response:
    logins.log_out(visit.ledger, visit.secret)
    return with_cookie(redirect(address("login", done="logout")), visit, logins.new_secret())


@router.get("/account")
def account_page(visit: UserBeforePasswordChange) -> Response:
    return render(visit, "account", shortest=SHORTEST)


@router.post("/account")
def change_password(visit: UserBeforePasswordChange) -> Response:
    current, new, again = (visit.form.texts.get(name, "") for name in ("current", "new", "again"))
    try:
        if not logins.checked(visit.ledger, visit.by, current, visit.client):
            raise Refusal(field_error("current", "web.wrong-password"))
        if new == current:
            raise Refusal(field_error("new", "web.same-password"))
        if new != again:
            raise Refusal(field_error("again", "web.passwords-differ"))
        choose_password(visit.ledger, visit.by, new)
    except Refusal as refusal:
        return render(visit, "account", refusal, shortest=SHORTEST)
    return redirect(address("login", done="password"))
