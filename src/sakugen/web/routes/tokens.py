"""The tokens that a project's gateways use."""

from fastapi import Response
from sqlmodel import select

from sakugen.accounts.logins import add_token, revoke_token
from sakugen.findings import Refusal
from sakugen.ledger.account_tables import Token
from sakugen.web.access import Proponent, project_router
from sakugen.web.context import ProjectContext
from sakugen.web.responses import redirect, render

router = project_router("/tokens")


def _tokens(visit: ProjectContext, refusal: Refusal | None = None, secret: str = "") -> Response:
    with visit.ledger.reading() as session:
        tokens = session.exec(select(Token).where(Token.project == visit.project).order_by(Token.at)).all()
    return render(visit, "tokens", refusal, tokens=tokens, secret=secret)


@router.get("")
def tokens_page(visit: Proponent) -> Response:
    return _tokens(visit)


@router.post("")
def add_or_revoke(visit: Proponent) -> Response:
    try:
        if visit.form["revoke"]:
            revoke_token(visit.ledger, visit.project, visit.form["revoke"], by=visit.by)
            return redirect(visit.url("tokens", done="revoked"))
        visit.form.require("label")
    except Refusal as refusal:
        return _tokens(visit, refusal)
    return _tokens(visit, secret=add_token(visit.ledger, visit.project, visit.form["label"], by=visit.by))
