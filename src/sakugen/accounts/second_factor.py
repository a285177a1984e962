"""A user's second factor: checking its codes, resetting it, and requiring it of verifiers.

A code is taken in two steps. `check_code` has a transaction of its own, so a wrong code stays counted.
`spend_code` is part of the login's or the decision's transaction, so a refused decision costs no code.
Both lock the user's row against parallel requests. A transaction that also adds an event locks the chain
before the row, so that none can deadlock.
"""

import json
import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import pyotp
from pyotp.exceptions import OTPVerificationError
from sqlmodel import Session, col, delete, select

from sakugen.accounts.users import ACCOUNTS, Forbidden, Throttled, account_of, end_logins
from sakugen.findings import Refusal, error, field_error
from sakugen.hashing import sha256
from sakugen.ledger.account_tables import RecoveryCode, SecondFactor
from sakugen.ledger.chain import append, hold_chain
from sakugen.ledger.database import Ledger
from sakugen.ledger.tables import Event
from sakugen.text import fold

CODE_FIELD = "_code"
MAX_WRONG_CODES = 5
"""After this many in a row, the next try must wait a minute, and each further wrong code doubles the wait.

A fixed allowance would let someone who knows the password guess a code within a year or two.
"""
LONGEST_WAIT_MINUTES = 24 * 60


@dataclass(frozen=True)
class CheckedCode:
    """A right code that is not spent yet. Its time step is None if it is a recovery code."""

    secret: str
    step: int | None
    digest: str


def now() -> datetime:
    """Return the time by which codes and waits are reckoned."""
    return datetime.now(UTC)


def second_factor_of(session: Session, name: str) -> SecondFactor | None:
    """Return a user's second factor, or None if they have not set one up."""
    return session.get(SecondFactor, name)


def _normalised(code: str) -> str:
    """Return a code without its spaces and hyphens, and with full-width characters made narrow."""
    return re.sub(r"[^a-z0-9]", "", fold(code))


def time_step_of(secret: str, code: str) -> int | None:
    """Return the 30-second step whose code this is, allowing the clocks to differ by one, or else None."""
    try:
        return pyotp.TOTP(secret).verify_and_get_timecode(_normalised(code), for_time=now(), valid_window=1)
    except OTPVerificationError:
        return None


def recovery_digest(secret: str, code: str) -> str:
    """Return what is stored of a recovery code. It has 79 random bits, so it needs no slow hash."""
    return sha256(f"{secret} {_normalised(code)}".encode())


def check_code(ledger: Ledger, name: str, code: str) -> CheckedCode | None:
    """Check a code from a user's app or a recovery code. Return None if the user has no second factor."""
    with ledger.reading() as session:
        if second_factor_of(session, name) is None:
            return None
    if not code.strip():
        raise Refusal(field_error(CODE_FIELD, "second_factor.code-needed"))
    with ledger.writing(ACCOUNTS) as session:
        if (factor := session.get(SecondFactor, name, with_for_update=True)) is None:
            return None
        _refuse_if_throttled(factor)
        secret = factor.secret
        checked = CheckedCode(secret, time_step_of(secret, code), recovery_digest(secret, code))
        recovery_code = session.get(RecoveryCode, (name, checked.digest))
        if checked.step is not None or recovery_code:
            return checked
        factor.failures, factor.failed_at = factor.failures + 1, now().isoformat(timespec="seconds")
    raise Refusal(field_error(CODE_FIELD, "second_factor.wrong-code"))


def _refuse_if_throttled(factor: SecondFactor) -> None:
    if factor.failed_at and factor.failures >= MAX_WRONG_CODES:
        wait = timedelta(minutes=min(2 ** (factor.failures - MAX_WRONG_CODES), LONGEST_WAIT_MINUTES))
        if (left := (datetime.fromisoformat(factor.failed_at) + wait - now()).total_seconds()) > 0:
            raise Throttled(field_error(CODE_FIELD, "second_factor.throttled", minutes=math.ceil(left / 60)))


def spend_code(session: Session, name: str, checked: CheckedCode | None) -> SecondFactor | None:
    """Use up what `check_code` returned, inside `Ledger.writing`, and return the user's second factor."""
    if checked:  # SQLite cannot lock a row, and a recovery code adds an event
        hold_chain(session)
    if (factor := session.get(SecondFactor, name, with_for_update=True)) is None:
        return None
    if checked is None or checked.secret != factor.secret:  # it was set up or replaced meanwhile
        raise Refusal(field_error(CODE_FIELD, "second_factor.code-needed"))
    if checked.step is not None and checked.step > factor.last_step:
        factor.last_step = checked.step
    elif recovery_code := session.get(RecoveryCode, (name, checked.digest)):
        session.delete(recovery_code)
        record(session, name, "recovered", by=name)
    else:
        raise Refusal(field_error(CODE_FIELD, "second_factor.code-used"))
    factor.failures, factor.failed_at = 0, None
    return factor


def record(session: Session, name: str, change: str, *, by: str) -> None:
    """Write to the history what happened to a user's second factor."""
    append(session, "account", project=None, by=by, body={"name": name, "second_factor": change})


def delete_second_factor(session: Session, name: str) -> None:
    """Delete a user's second factor with its recovery codes."""
    session.exec(delete(RecoveryCode).where(col(RecoveryCode.account) == name))
    session.exec(delete(SecondFactor).where(col(SecondFactor.account) == name))


def reset_second_factor(ledger: Ledger, name: str, *, by: str) -> bool:
    """Remove a user's second factor without any code, end their logins, and return whether they had one.

    This is the way back for someone who has lost both phone and recovery codes. It also lets an
    administrator take the account over, so every later decision of the user states it.
    """
    with ledger.writing(ACCOUNTS) as session:
        hold_chain(session)
        name = account_of(session, name).name
        if second_factor_of(session, name) is None:
            return False
        delete_second_factor(session, name)
        end_logins(session, name)
        record(session, name, "reset", by=by)
    return True


def is_required(session: Session) -> bool:
    """Return whether verifiers must have a second factor.

    The rule is an event and no flag of `serve`, so that nobody lifts it unseen by starting another server.
    """
    query = select(Event.body).where(col(Event.project).is_(None), Event.kind == "policy")
    body = session.exec(query.order_by(col(Event.id).desc()).limit(1)).first()
    return bool(body and json.loads(body)["verifiers_need_second_factor"])


def set_required(ledger: Ledger, required: bool, *, by: str) -> None:
    """Require a second factor of every verifier, or stop doing so."""
    with ledger.writing(ACCOUNTS) as session:
        if is_required(session) != required:
            append(session, "policy", project=None, by=by, body={"verifiers_need_second_factor": required})


class SecondFactorRequired(Forbidden):
    """The server requires a second factor of verifiers, and this one has none."""


def require_enrolment(session: Session, verifier: str) -> None:
    """Refuse a verifier who has no second factor, if the server requires one."""
    if second_factor_of(session, verifier) is None and is_required(session):
        raise SecondFactorRequired(error("second_factor.second-factor-required"))
