"""Check a password with a limit on guesses, and start and end the logins of browsers."""

import secrets
from datetime import UTC, datetime, timedelta

from sqlmodel import Session, col, delete, select

from sakugen.accounts.second_factor import check_code, spend_code
from sakugen.accounts.users import ACCOUNTS, Throttled, account_of, choose_password, is_password_of
from sakugen.findings import Refusal, error, field_error
from sakugen.hashing import sha256
from sakugen.ledger.account_tables import Account, Attempt, Login
from sakugen.ledger.chain import utc_timestamp
from sakugen.ledger.database import Ledger
from sakugen.text import fold

LIFETIME = timedelta(hours=12)
WINDOW_MINUTES = 15
MAX_FAILURES, MAX_FAILURES_BY_NAME, MAX_FAILURES_BY_ADDRESS = 5, 25, 50
"""The wrong passwords allowed in the window: for one name from one address, for one name, and from one
address. The first is the lowest, so that nobody can lock another user out from a single machine.
"""


def timestamp_ago(span: timedelta) -> str:
    """Return the time that lies `span` in the past, written as the ledger writes times."""
    return (datetime.now(UTC) - span).isoformat(timespec="seconds")


def new_secret() -> str:
    """Return 256 random bits as text that is safe in a URL."""
    return secrets.token_urlsafe(32)


def secret_digest(secret: str) -> str:
    """Return what is stored of a cookie or a token."""
    return sha256(secret.encode())


def authenticate(ledger: Ledger, name: str, password: str, address: str) -> Account | None:
    """Return the account if the password is right, or else None. Raise Throttled after too many failures.

    An attempt is counted before it is checked, so that parallel guesses get no further than serial ones.
    """
    name = fold(name)[:100]
    with ledger.writing(ACCOUNTS) as session:
        session.exec(
            delete(Attempt).where(col(Attempt.at) < timestamp_ago(timedelta(minutes=WINDOW_MINUTES)))
        )
        addresses_for_name = session.exec(select(Attempt.address).where(Attempt.name == name)).all()
        attempts_from_address = session.exec(select(Attempt.id).where(Attempt.address == address)).all()
        if (
            addresses_for_name.count(address) >= MAX_FAILURES
            or len(addresses_for_name) >= MAX_FAILURES_BY_NAME
            or len(attempts_from_address) >= MAX_FAILURES_BY_ADDRESS
        ):
            raise Throttled(error("users.throttled", minutes=WINDOW_MINUTES))
        session.add(Attempt(id=new_secret(), name=name, address=address, at=utc_timestamp()))
        account = session.get(Account, name)
    if not is_password_of(account, password):
        return None
    with ledger.writing(ACCOUNTS) as session:
        session.exec(delete(Attempt).where(col(Attempt.name) == name, col(Attempt.address) == address))
    return account


def log_in(ledger: Ledger, name: str, password: str, address: str, code: str = "") -> str:
    """Check a password from the client at `address`, start a login, and return the secret for its cookie.

    A user who has a second factor must give its `code` too.
    """
    if account := authenticate(ledger, name, password, address):
        checked = check_code(ledger, account.name, code)
        with ledger.writing(ACCOUNTS) as session:
            session.exec(delete(Login).where(col(Login.at) < timestamp_ago(LIFETIME)))
            if account_of(session, account.name).password == account.password:  # not changed meanwhile
                spend_code(session, account.name, checked)
                session.add(
                    Login(
                        digest=secret_digest(secret := new_secret()), account=account.name, at=utc_timestamp()
                    )
                )
                return secret
    raise Refusal(error("users.wrong-login"))


def log_out(ledger: Ledger, secret: str) -> None:
    """End the login that has this cookie."""
    with ledger.writing(ACCOUNTS) as session:
        session.exec(delete(Login).where(col(Login.digest) == secret_digest(secret)))


def login_of(session: Session, secret: str) -> Login | None:
    """Return the login that has this cookie, or None."""
    return session.get(Login, secret_digest(secret))


def account_for_cookie(session: Session, secret: str) -> Account | None:
    """Return the active account that is logged in with this cookie, or None."""
    query = (
        select(Account)
        .join(Login)
        .where(Login.digest == secret_digest(secret), Login.at > timestamp_ago(LIFETIME))
    )
    return session.exec(query.where(Account.active)).first()


def require_password(ledger: Ledger, name: str, current: str, address: str) -> None:
    """Refuse a logged-in user who gives a wrong password. It counts as a failed login from `address`."""
    if not authenticate(ledger, name, current, address):
        raise Refusal(field_error("current", "users.wrong-password"))


def change_password(ledger: Ledger, name: str, current: str, new: str, again: str, address: str) -> None:
    """Replace a user's own password, given the current one and the new one twice."""
    require_password(ledger, name, current, address)
    if new == current:
        raise Refusal(field_error("new", "users.same-password"))
    if new != again:
        raise Refusal(field_error("again", "users.passwords-differ"))
    choose_password(ledger, name, new)
