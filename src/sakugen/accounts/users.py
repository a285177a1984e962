"""User accounts, their passwords and their roles in projects. Each change is also written to the history."""

import re
import secrets
import threading
from collections.abc import Mapping
from functools import cache
from typing import Any

from pwdlib import PasswordHash
from sqlmodel import Session, col, delete, select

from sakugen.findings import Refusal, error, field_error
from sakugen.ledger.account_tables import ROLES, Account, Attempt, Login, Member, Token
from sakugen.ledger.chain import append, storable_text
from sakugen.ledger.database import Ledger, Missing
from sakugen.ledger.project_files import listing_of
from sakugen.text import fold

ACCOUNTS = "the accounts"
"""The name of the lock that writers of the account tables take. It is no project's id, as it has a space."""
MIN_PASSWORD_LENGTH, MAX_PASSWORD_LENGTH = 12, 200
ROLE_TITLES = {
    "proponent": "users.role_proponent",
    "verifier": "users.role_verifier",
    "clerk": "users.role_clerk",
    "admin": "users.role_admin",
}
_HASHER = PasswordHash.recommended()
_hashing = threading.BoundedSemaphore(2)  # each hash takes 64 MiB
_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"  # none that can be read as another
_ROLE_REFUSALS = {"proponent": "users.forbidden.proponent", "verifier": "users.forbidden.verifier"}


class Forbidden(Refusal):
    """The user is known, but may not do this."""


class Throttled(Refusal):
    """There were too many wrong passwords or codes."""


def require_role(held: str | None, needed: str, *others: str) -> None:
    """Refuse a user unless the role that they hold in a project is the one needed, or one of `others`."""
    if held != needed and held not in others:
        raise Forbidden(error("users.forbidden.clerk" if held == "clerk" else _ROLE_REFUSALS[needed]))


def require_admin(account: Account) -> None:
    """Refuse a user who is no administrator."""
    if not account.admin:
        raise Forbidden(error("users.forbidden.admin"))


def require_may_start_projects(account: Account) -> None:
    """Refuse a user whom no administrator has allowed to start projects."""
    if not account.starts_projects:
        raise Forbidden(error("users.forbidden.starter"))


def _hash_password(password: str) -> str:
    with _hashing:
        return _HASHER.hash(password)


@cache
def _decoy_hash(hasher: PasswordHash) -> str:
    """Return the hash of a password that nobody knows, to verify against when the user is unknown."""
    return hasher.hash(secrets.token_hex())


def is_password_of(account: Account | None, password: str) -> bool:
    """Return whether this is an active account's password, taking as long if there is no account."""
    with _hashing:
        matches = _HASHER.verify(password, account.password if account else _decoy_hash(_HASHER))
    return matches and account is not None and account.active


def generate_password() -> str:
    """Return a random password of 79 bits, in four groups of four characters."""
    return "-".join("".join(secrets.choice(_LETTERS) for _ in range(4)) for _ in range(4))


def all_accounts(session: Session) -> list[Account]:
    """Return every account, disabled ones too, by name."""
    return list(session.exec(select(Account).order_by(Account.name)))


def account_of(session: Session, name: str) -> Account:
    """Return the account of this name, ignoring case and width, or refuse an unknown name."""
    if account := session.get(Account, storable_text(fold(name))):
        return account
    raise Missing(error("users.unknown-user", name=name))


def add_account(
    ledger: Ledger,
    name: str,
    full_name: str,
    *,
    by: str,
    admin: bool = False,
    starts_projects: bool = False,
    temporary: bool = True,
) -> str:
    """Add a user, and return the generated password, of which only the hash is kept.

    With `temporary`, the user must change it on logging in.
    """
    name, password = fold(name), generate_password()
    if not re.fullmatch(r"[a-z0-9][a-z0-9._@-]{0,63}", name):
        raise Refusal(field_error("name", "users.unfit-name"))
    details: dict[str, Any] = {
        "name": name,
        "full_name": full_name or name,
        "admin": admin,
        "starts_projects": starts_projects,
    }
    account = Account(**details, active=True, password=_hash_password(password), temporary=temporary)
    with ledger.writing(ACCOUNTS) as session:
        if session.get(Account, name):
            raise Refusal(field_error("name", "users.name-taken", name=name))
        session.add(account)
        append(session, "account", project=None, by=by, body=details)
    return password


def change_account(
    ledger: Ledger, name: str, full_name: str, flags: Mapping[str, bool], roles: Mapping[str, str], *, by: str
) -> None:
    """Change a user's full name, flags (`active`, `admin`, `starts_projects`) and roles by project.

    An empty role ends the membership. Disabling a user ends their logins and tokens. A change that would
    leave no active administrator is refused.
    """
    if not full_name.strip():
        raise Refusal(field_error("full_name", "users.required"))
    with ledger.writing(ACCOUNTS) as session:
        account = account_of(session, name)
        wanted = {"full_name": full_name, **flags}
        if changes := {key: value for key, value in wanted.items() if getattr(account, key) != value}:
            account.sqlmodel_update(changes)
            append(session, "account", project=None, by=by, body={"name": account.name, **changes})
        if not session.exec(select(Account).where(Account.admin, Account.active)).first():
            raise Refusal(error("users.last-admin"))
        if not account.active:
            end_logins(session, account.name)
            session.exec(delete(Token).where(col(Token.account) == account.name))
        for project, role in roles.items():
            set_role(session, project, account.name, role, by=by)


def set_role(session: Session, project: str, name: str, role: str, *, by: str) -> None:
    """Give a user a role in a project, or none if `role` is empty. A change ends their tokens for it."""
    listing_of(session, project)  # refuses an unknown project
    if role and role not in ROLES:
        raise Refusal(field_error(f"role-{project}", "users.choose"))
    if role_of(session, project, name) == (role or None):
        return
    session.exec(delete(Token).where(col(Token.project) == project, col(Token.account) == name))
    session.exec(delete(Member).where(col(Member.project) == project, col(Member.account) == name))
    if role:
        session.add(Member(project=project, account=name, role=role))
    append(session, "membership", project=project, by=by, body={"name": name, "role": role})


def role_of(session: Session, project: str, name: str) -> str | None:
    """Return a user's role in a project, or None if they are no member."""
    return roles_of(session, name).get(project)


def roles_of(session: Session, name: str) -> dict[str, str]:
    """Return a user's roles by project."""
    return dict(session.exec(select(Member.project, Member.role).where(Member.account == name)).all())


def require_strong_password(name: str, password: str) -> None:
    """Refuse a password that is too short, too long, too uniform, or the user's name."""
    if (
        not MIN_PASSWORD_LENGTH <= len(password) <= MAX_PASSWORD_LENGTH
        or len(set(password)) < 5
        or fold(password) == fold(name)
    ):
        raise Refusal(
            field_error("new", "users.weak-password", least=MIN_PASSWORD_LENGTH, most=MAX_PASSWORD_LENGTH)
        )


def choose_password(ledger: Ledger, name: str, password: str) -> None:
    """Set the password that a user chose, unless it is weak, and end their logins."""
    require_strong_password(name, password)
    _set_password(ledger, name, password, by=fold(name), temporary=False)


def reset_password(ledger: Ledger, name: str, *, by: str) -> str:
    """Give a user a generated password that they must change, and return it.

    Their logins end, and their failed attempts are forgotten so that the new password works at once.
    """
    password = generate_password()
    _set_password(ledger, name, password, by=by, temporary=True)
    with ledger.writing(ACCOUNTS) as session:
        session.exec(delete(Attempt).where(col(Attempt.name) == fold(name)))
    return password


def _set_password(ledger: Ledger, name: str, password: str, *, by: str, temporary: bool) -> None:
    hashed = _hash_password(password)
    with ledger.writing(ACCOUNTS) as session:
        account = account_of(session, name)
        account.password, account.temporary = hashed, temporary
        end_logins(session, account.name)
        details = {"name": account.name, "password": "reset" if temporary else "changed"}
        append(session, "account", project=None, by=by, body=details)


def end_logins(session: Session, name: str) -> None:
    """Log a user out of every browser."""
    session.exec(delete(Login).where(col(Login.account) == name))
