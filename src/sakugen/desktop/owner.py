"""What the owner of the data folder may do without a login: add the first user, and set a password."""

from sakugen.accounts.second_factor import reset_second_factor
from sakugen.accounts.users import (
    add_account,
    all_accounts,
    choose_password,
    require_strong_password,
    reset_password,
)
from sakugen.findings import Refusal, field_error
from sakugen.ledger.database import Ledger

BY = "sakugen app"


def administrators(ledger: Ledger) -> list[str]:
    """Return the names of the active administrators."""
    with ledger.reading() as session:
        return [account.name for account in all_accounts(session) if account.admin and account.active]


def add_first_user(ledger: Ledger, name: str, full_name: str, password: str, again: str) -> None:
    """Add an administrator who may start projects, with the password that they typed twice."""
    _require_usable(name, password, again)
    add_account(ledger, name, full_name, by=BY, admin=True, starts_projects=True)
    choose_password(ledger, name, password)


def replace_password(ledger: Ledger, name: str, password: str, again: str, *, lost_phone: bool) -> None:
    """Replace a forgotten password with one that was typed twice. The history shows it as a reset.

    With `lost_phone`, the user's second factor is removed too.
    """
    _require_usable(name, password, again)
    if lost_phone:
        reset_second_factor(ledger, name, by=BY)
    reset_password(ledger, name, by=BY)
    choose_password(ledger, name, password)


def _require_usable(name: str, password: str, again: str) -> None:
    require_strong_password(name, password)
    if password != again:
        raise Refusal(field_error("again", "users.passwords-differ"))
