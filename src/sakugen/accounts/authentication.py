"""How a verifier proved who they were for a decision, and what had been done to their credentials by then."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from sqlmodel import Session, col, select

from sakugen.accounts.second_factor import CheckedCode, require_enrolment, spend_code
from sakugen.ledger.tables import Event
from sakugen.text import Text, message

_CREDENTIALS = ("password", "second_factor")


@dataclass(frozen=True)
class CredentialChange:
    """One event of the history that bears on a user's password or second factor."""

    credential: str
    """`password` or `second_factor`."""
    change: str
    by: str
    at: str

    def describe(self, time: Callable[[str], str]) -> Text:
        """Return a sentence that says what was done, when and by whom. `time` formats a timestamp."""
        return message(f"second_factor.{self.credential}_{self.change}", by=self.by, at=time(self.at))


@dataclass(frozen=True)
class Authentication:
    """What a decision's event holds under `authentication`."""

    method: Literal["password", "totp", "recovery_code"]
    enrolled_at: str | None
    resets: tuple[CredentialChange, ...]
    """Every reset of either credential, however old, so that no later change can hide one."""

    def describe(self, time: Callable[[str], str]) -> Text:
        """Return which factors were given, and since when the second had been enrolled."""
        since = {"since": time(self.enrolled_at)} if self.enrolled_at else {}
        return message(f"second_factor.with_{self.method}", **since)


def credential_history(session: Session, name: str) -> list[CredentialChange]:
    """Return all that was done to a user's password and second factor, oldest first."""
    query = select(Event).where(col(Event.project).is_(None), Event.kind == "account").order_by(col(Event.id))
    bodies = ((event, json.loads(event.body)) for event in session.exec(query))
    return [
        CredentialChange(credential, body[credential], event.actor, event.at)
        for event, body in bodies
        for credential in _CREDENTIALS
        if body["name"] == name and credential in body
    ]


def authenticate_decision(session: Session, verifier: str, checked: CheckedCode | None) -> Authentication:
    """Spend a verifier's code inside a decision's transaction, and return what the decision must record."""
    factor = spend_code(session, verifier, checked)
    require_enrolment(session, verifier)
    resets = tuple(change for change in credential_history(session, verifier) if change.change == "reset")
    if factor is None or checked is None:
        return Authentication("password", None, resets)
    return Authentication("recovery_code" if checked.step is None else "totp", factor.enrolled_at, resets)


def authentication_of(event: Event) -> Authentication | None:
    """Return how the author of a decision was authenticated, or None if the event does not say."""
    if not (stored := json.loads(event.body).get("authentication")):
        return None
    resets = tuple(CredentialChange(**reset) for reset in stored["resets"])
    return Authentication(stored["method"], stored["enrolled_at"], resets)
