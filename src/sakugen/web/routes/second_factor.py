"""A user's page for their own second factor."""

import segno
from fastapi import APIRouter, Response

from sakugen.accounts import enrolment
from sakugen.accounts.authentication import credential_history
from sakugen.accounts.second_factor import CODE_FIELD, is_required, second_factor_of
from sakugen.accounts.users import roles_of
from sakugen.findings import Refusal
from sakugen.web.access import User
from sakugen.web.context import UserContext, build_url
from sakugen.web.responses import redirect, render

router = APIRouter(prefix="/account/second-factor")


def _render_page(context: UserContext, refusal: Refusal | None = None) -> Response:
    name = context.user_name
    with context.ledger.reading() as session:
        secret = enrolment.pending_secret(session, context.secret)
        variables = {
            "factor": second_factor_of(session, name),
            "codes_left": enrolment.recovery_codes_left(session, name),
            "is_required": is_required(session) and "verifier" in roles_of(session, name).values(),
            "changes": credential_history(session, name),
        }
    if secret is None:
        return render(context, "second_factor", refusal, **variables)
    uri = enrolment.provisioning_uri(secret, name, context.request.url.hostname or "")
    qr_code = segno.make_qr(uri, error="m").png_data_uri(scale=5)
    return render(context, "enrolment", refusal, secret=secret, uri=uri, qr_code=qr_code)


@router.get("")
def second_factor_page(context: User) -> Response:
    return _render_page(context)


@router.post("")
def change_second_factor(context: User) -> Response:
    """Begin, cancel or confirm the enrolment, renew the recovery codes, or turn the second factor off."""
    ledger, name, address = context.ledger, context.user_name, context.client_address
    password, code = context.form.texts.get("current", ""), context.form[CODE_FIELD]
    try:
        match context.form.choice("_action", ("begin", "cancel", "confirm", "renew", "off")):
            case "begin":
                enrolment.begin_enrolment(ledger, name, context.secret, password, address)
                return redirect(router.prefix)
            case "cancel":
                enrolment.cancel_enrolment(ledger, context.secret)
                return redirect(router.prefix)
            case "confirm":
                codes = enrolment.confirm_enrolment(ledger, context.secret, code)
            case "renew":
                codes = enrolment.renew_recovery_codes(ledger, name, password, code, address)
            case _:
                enrolment.turn_off(ledger, name, password, code, address)
                return redirect(build_url("account", "second-factor", done="saved"))
    except Refusal as refusal:
        return _render_page(context, refusal)
    return render(context, "recovery_codes", codes=codes)
