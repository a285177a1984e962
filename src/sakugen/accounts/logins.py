"""Proving who one is: by password, by the cookie that it earns, or by a token."""

import secrets
from datetime import UTC, datetime, timedelta

from sqlmodel import Session, col, delete, select

from sakugen.accounts.users import ACCOUNTS, account_of, is_password_of
from sakugen.findings import Refusal, error
from sakugen.hashing import sha256
from sakugen.ledger.account_tables import Account, Attempt, Login, Token
from sakugen.ledger.chain import append, now
from sakugen.ledger.database import Ledger, Missing
from sakugen.text import fold

LIFETIME = timedelta(hours=12)
WINDOW_MINUTES = 15
TRIES, TRIES_AT_A_NAME, TRIES_FROM_AN_ADDRESS = 5, 25, 50
"""Failures in the window. The first is of one name from one address, so that nobody can lock another out
from a single machine."""


class Throttled(Refusal):
    """Too many wrong passwords."""


def timestamp_ago(span: timedelta) -> str:
    return (datetime.now(UTC) - span).isoformat(timespec="seconds")


def new_secret() -> str:
    return secrets.token_urlsafe(32)


def _digest(secret: str) -> str:
    return sha256(secret.encode())


def authenticate(ledger: Ledger, name: str, password: str, address: str) -> Account | None:
    """The try counts before it is checked, so that many at once get no further than many in a row."""
    name = fold(name)[:100]
    with ledger.writing(ACCOUNTS) as session:
        session.exec(
            delete(Attempt).where(col(Attempt.at) < timestamp_ago(timedelta(minutes=WINDOW_MINUTES)))
        )
        at_name = session.exec(select(Attempt.address).where(Attempt.name == name)).all()
        from_here = session.exec(select(Attempt.id).where(Attempt.address == address)).all()
        if (
            at_name.count(address) >= TRIES
            or len(at_name) >= TRIES_AT_A_NAME
            or len(from_here) >= TRIES_FROM_AN_ADDRESS
        ):
            raise Throttled(error("web.throttled", minutes=WINDOW_MINUTES))
        session.add(Attempt(id=new_secret(), name=name, address=address, at=now()))
        account = session.get(Account, name)
    if not is_password_of(account, password):
        return None
    with ledger.writing(ACCOUNTS) as session:
        session.exec(delete(Attempt).where(col(Attempt.name) == name, col(Attempt.address) == address))
    return account


def log_in(ledger: Ledger, name: str, password: str, address: str) -> str:
    """Returns the cookie."""
    if account := authenticate(ledger, name, password, address):
        with ledger.writing(ACCOUNTS) as session:
            session.exec(delete(Login).where(col(Login.at) < timestamp_ago(LIFETIME)))
            if account_of(session, account.name).password == account.password:  # not changed meanwhile
                session.add(Login(digest=_digest(secret := new_secret()), account=account.name, at=now()))
                return secret
    raise Refusal(error("web.wrong-login"))


def log_out(ledger: Ledger, secret: str) -> None:
    with ledger.writing(ACCOUNTS) as session:
        session.exec(delete(Login).where(col(Login.digest) == _digest(secret)))


def account_for_cookie(session: Session, secret: str) -> Account | None:
    query = (
        select(Account).join(Login).where(Login.digest == _digest(secret), Login.at > timestamp_ago(LIFETIME))
    )
    return session.exec(query.where(Account.active)).first()


def clear_failed_logins(ledger: Ledger, name: str) -> None:
    """After a reset, so that the new password works at once."""
    with ledger.writing(ACCOUNTS) as session:
        session.exec(delete(Attempt).where(col(Attempt.name) == fold(name)))


def add_token(ledger: Ledger, project: str, label: str, *, by: str) -> str:
    secret = f"sakugen_{new_secret()}"
    with ledger.writing(ACCOUNTS) as session:
        session.add(Token(digest=_digest(secret), project=project, account=by, label=label, at=now()))
        append(session, "token", project=project, by=by, body={"label": label, "revoked": False})
    return secret


def revoke_token(ledger: Ledger, project: str, digest: str, *, by: str) -> None:
    with ledger.writing(ACCOUNTS) as session:
        token = session.get(Token, digest)
        if token is None or token.project != project:
            raise Missing(error("web.not-found"))
        append(session, "token", project=project, by=by, body={"label": token.label, "revoked": True})
        session.delete(token)


def token_and_account(session: Session, secret: str) -> tuple[Token, Account] | None:
    query = select(Token, Account).join(Account).where(Token.digest == _digest(secret), Account.active)
    return session.exec(query).first()
