"""Making and revoking a project's API tokens."""

from fastapi import Response

from sakugen.accounts.tokens import add_token, revoke_token, tokens_of
from sakugen.findings import Refusal
from sakugen.web.access import Recorder, project_router
from sakugen.web.context import ProjectContext
from sakugen.web.responses import redirect, render

router = project_router("/tokens")


def _render_tokens(context: ProjectContext, refusal: Refusal | None = None, secret: str = "") -> Response:
    with context.ledger.reading() as session:
        tokens = tokens_of(session, context.project, context.user_name)
    return render(context, "tokens", refusal, tokens=tokens, secret=secret)


@router.get("")
def tokens_page(context: Recorder) -> Response:
    return _render_tokens(context)


@router.post("")
def add_or_revoke(context: Recorder) -> Response:
    try:
        if context.form["revoke"]:
            revoke_token(context.ledger, context.project, context.form["revoke"], by=context.user_name)
            return redirect(context.url("tokens", done="revoked"))
        secret = add_token(context.ledger, context.project, context.form["label"], by=context.user_name)
    except Refusal as refusal:
        return _render_tokens(context, refusal)
    return _render_tokens(context, secret=secret)
