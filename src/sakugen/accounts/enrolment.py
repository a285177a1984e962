"""What users do with their own second factor: set it up, renew its recovery codes, and turn it off."""

import pyotp
from sqlmodel import Session, col, delete, func, select

from sakugen.accounts import second_factor
from sakugen.accounts.logins import login_of, require_password
from sakugen.accounts.second_factor import CODE_FIELD, CheckedCode, second_factor_of
from sakugen.accounts.users import ACCOUNTS, generate_password
from sakugen.findings import Refusal, error, field_error
from sakugen.ledger.account_tables import Login, RecoveryCode, SecondFactor
from sakugen.ledger.chain import hold_chain, utc_timestamp
from sakugen.ledger.database import Conflict, Ledger

RECOVERY_CODES = 10


def begin_enrolment(ledger: Ledger, name: str, cookie: str, password: str, address: str) -> None:
    """Make a secret for the user's app. It belongs to this login alone until a code confirms it."""
    require_password(ledger, name, password, address)
    with ledger.writing(ACCOUNTS) as session:
        if (login := login_of(session, cookie)) is None or second_factor_of(session, name):
            raise Conflict(error("second_factor.second-factor-changed"))
        login.pending_secret = pyotp.random_base32()


def cancel_enrolment(ledger: Ledger, cookie: str) -> None:
    """Forget the secret that this login was setting up."""
    with ledger.writing(ACCOUNTS) as session:
        if login := login_of(session, cookie):
            login.pending_secret = None


def pending_secret(session: Session, cookie: str) -> str | None:
    """Return the secret that this login is setting up, if any."""
    login = login_of(session, cookie)
    return login.pending_secret if login else None


def provisioning_uri(secret: str, name: str, host: str) -> str:
    """Return the otpauth: address that an authenticator app reads from the QR code."""
    return pyotp.TOTP(secret).provisioning_uri(f"{name}@{host}", issuer_name="sakugen")


def confirm_enrolment(ledger: Ledger, cookie: str, code: str) -> list[str]:
    """Turn the second factor on, given a first code from the app, and return the recovery codes.

    The user's other logins end, since they were made without it.
    """
    with ledger.writing(ACCOUNTS) as session:
        hold_chain(session)
        if (login := login_of(session, cookie)) is None or (secret := login.pending_secret) is None:
            raise Conflict(error("second_factor.second-factor-changed"))
        if (step := second_factor.time_step_of(secret, code)) is None:
            raise Refusal(field_error(CODE_FIELD, "second_factor.wrong-code.first"))
        name, login.pending_secret = login.account, None
        session.exec(delete(Login).where(col(Login.account) == name, col(Login.digest) != login.digest))
        factor = SecondFactor(account=name, secret=secret, enrolled_at=utc_timestamp(), last_step=step)
        session.add(factor)
        second_factor.record(session, name, "enrolled", by=name)
        return _new_recovery_codes(session, factor)


def _new_recovery_codes(session: Session, factor: SecondFactor) -> list[str]:
    session.exec(delete(RecoveryCode).where(col(RecoveryCode.account) == factor.account))
    codes = [generate_password() for _ in range(RECOVERY_CODES)]
    digests = (second_factor.recovery_digest(factor.secret, code) for code in codes)
    session.add_all(RecoveryCode(account=factor.account, digest=digest) for digest in digests)
    return codes


def recovery_codes_left(session: Session, name: str) -> int:
    """Return how many of a user's recovery codes are unused."""
    return session.exec(select(func.count()).where(RecoveryCode.account == name)).one()


def renew_recovery_codes(ledger: Ledger, name: str, password: str, code: str, address: str) -> list[str]:
    """Replace a user's recovery codes, given both factors, and return the new ones."""
    require_password(ledger, name, password, address)
    checked = second_factor.check_code(ledger, name, code)
    with ledger.writing(ACCOUNTS) as session:
        factor = _spend(session, name, checked)
        second_factor.record(session, name, "renewed", by=name)
        return _new_recovery_codes(session, factor)


def turn_off(ledger: Ledger, name: str, password: str, code: str, address: str) -> None:
    """Remove a user's own second factor, given both factors. This is also the first step to a new phone."""
    require_password(ledger, name, password, address)
    checked = second_factor.check_code(ledger, name, code)
    with ledger.writing(ACCOUNTS) as session:
        _spend(session, name, checked)
        second_factor.delete_second_factor(session, name)
        second_factor.record(session, name, "removed", by=name)


def _spend(session: Session, name: str, checked: CheckedCode | None) -> SecondFactor:
    hold_chain(session)
    if factor := second_factor.spend_code(session, name, checked):
        return factor
    raise Conflict(error("second_factor.second-factor-changed"))
