"""What a verifier enters for the verification report, and the draft that keeps it until it is signed."""

import json
from collections.abc import Mapping
from typing import TypeAlias

from sqlmodel import Session

from sakugen.accounts.users import require_role, role_of
from sakugen.findings import Finding, Refusal, field_error
from sakugen.ledger.chain import append, events
from sakugen.ledger.database import Ledger
from sakugen.ledger.tables import Run
from sakugen.review.workflow import last_decision
from sakugen.text import fold

Entries: TypeAlias = Mapping[str, str]
"""The verifier's text for each of FIELDS. A field that is left out is blank."""

FIELDS = {
    "parties": ("body", "address", "accreditation", "number", "team", "reviewer", "independence"),
    "terms": ("scope", "standard", "criteria", "assurance", "qualitative"),
    "work": ("examined", "visit", "visit_details"),
    "conclusion": ("opinion", "wording", "reasons"),
}
"""The fields, by the part of the form that they are in."""
CHOICES = {
    "assurance": ("reasonable", "limited"),
    "visit": ("on_site", "remote", "none"),
    "opinion": ("unmodified", "modified", "adverse", "disclaimed"),
}
SIGNS_OFF = ("unmodified", "modified")
"""The opinions that sign the credits off."""
OPTIONAL = ("address", "accreditation", "number", "reviewer", "criteria", "qualitative", "reasons")

_NAMES = tuple(name for names in FIELDS.values() for name in names)
_OF_ANY_PERIOD = ("body", "address", "accreditation", "standard", "criteria", "qualitative")
"""The fields that say nothing of one period, and so carry over to the next."""
_DRAFT = "report-draft"
_FEWEST_LETTERS = 5
_NOTHING = ("", "na", "none", "なし", "無し", "特になし", "該当なし")


def draft_of(session: Session, run: Run, by: str) -> dict[str, str]:
    """Return a verifier's draft for a revision, or else what carries over from their last draft.

    An opinion never carries over: not to another revision, nor past a decision on this one.
    """
    drafts = [(e, json.loads(e.body)) for e in events(session, run.project, [_DRAFT]) if e.actor == by]
    of_period = [(event, body) for event, body in drafts if body["days"] == _days(run)]
    if not of_period:
        return {name: drafts[0][1]["entries"].get(name, "") for name in _OF_ANY_PERIOD} if drafts else {}
    event, body = of_period[0]
    is_decided = (decision := last_decision(session, run)) is not None and decision.id > event.id
    left_behind = FIELDS["conclusion"] if is_decided or body["run"] != run.event else ()
    return {name: text for name, text in body["entries"].items() if name not in left_behind}


def save_draft(ledger: Ledger, run: Run, entries: Entries, *, by: str) -> dict[str, str]:
    """Store a verifier's draft, however incomplete, and return its entries that are not blank."""
    filled = {name: text for name in _NAMES if (text := entries.get(name, "").strip())}
    if wrong := [name for name, known in CHOICES.items() if filled.get(name, known[0]) not in known]:
        raise Refusal(*(field_error(name, "review.choose") for name in wrong))
    with ledger.writing(run.project) as session:
        require_role(role_of(session, run.project, by), "verifier")
        if filled != draft_of(session, run, by):
            body = {"run": run.event, "days": _days(run), "entries": filled}
            append(session, _DRAFT, project=run.project, by=by, body=body)
    return filled


def missing_entries(entries: Entries) -> list[Finding]:
    """Return an error for each field that must be filled in before the report is signed."""
    needed = [name for name in _NAMES if name not in OPTIONAL]
    needed += ["reasons"] * (entries.get("opinion", "unmodified") != "unmodified")
    missing = [name for name in needed if not any(map(str.isalnum, entries.get(name, "")))]
    problems = [field_error(name, "review.required") for name in missing]
    return problems if "reasons" in missing else [*problems, *basis_errors(entries.get("reasons", ""))]


def basis_errors(basis: str) -> list[Finding]:
    """Return an error if a basis is given that is only a placeholder."""
    return [field_error("reasons", "opinion.basis-needed.words")] if basis and not is_in_words(basis) else []


def is_in_words(text: str) -> bool:
    """Return whether a text has more different letters than a placeholder such as "-" or "none" has."""
    return len({letter for letter in fold(text) if letter.isalpha()}) >= _FEWEST_LETTERS


def says_something(text: str) -> bool:
    """Return whether a text is neither blank, nor punctuation, nor a usual way to write "none"."""
    return "".join(filter(str.isalnum, fold(text))) not in _NOTHING


def _days(run: Run) -> list[str]:
    return [str(run.days.start), str(run.days.end)]
