"""A verifier's acceptance of a change of plan, which applies it from the day after the last signed period."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from datetime import date

from sqlmodel import Session

from sakugen.accounts.authentication import authenticate_decision
from sakugen.accounts.second_factor import check_code
from sakugen.accounts.users import require_role, role_of
from sakugen.findings import Refusal, error, field_error
from sakugen.inputs.lock import Acceptance, LockFile
from sakugen.inputs.periods import DAY
from sakugen.ledger.account_tables import full_name_of
from sakugen.ledger.chain import hold_chain
from sakugen.ledger.changes.plan_lock import store_change
from sakugen.ledger.database import Conflict, Ledger
from sakugen.ledger.project_files import ACCEPTANCE, settings_of
from sakugen.ledger.sign_offs import signed_runs
from sakugen.ledger.source import read_stored
from sakugen.review.workflow import conflict_of_interest


def acceptable_from(session: Session, project: str, locks: Sequence[LockFile]) -> date | None:
    """Return the day from which acceptance would apply the latest change of plan, if that is any sooner."""
    change = locks[-1].lock.change if locks else None
    if change is None or change.accepted:
        return None
    after_signed = (run.days.end + DAY for run in signed_runs(session, project))
    day = max(after_signed, default=settings_of(session, project)[1].start)
    return day if day < change.applies_from else None


def accept_change(
    ledger: Ledger, project: str, seen: str, today: date, *, by: str, statement: str, code: str = ""
) -> None:
    """Accept the latest change of plan. `seen` is its checksum, as the verifier was shown it."""
    checked = check_code(ledger, by, code)
    with ledger.writing(project) as session:
        require_role(role_of(session, project, by), "verifier")
        if not statement.strip():
            raise Refusal(field_error("statement", "review.required"))
        locks = read_stored(session, project)[1].locks
        hold_chain(session)
        if conflicts := conflict_of_interest(session, project, by):
            raise Refusal(*conflicts)
        if (day := acceptable_from(session, project, locks)) is None:
            raise Conflict(error("lock.nothing-to-accept"))
        if locks[-1].lock.checksum != seen:
            raise Conflict(error("lock.changed-again"))
        verifier = full_name_of(session, by)
        acceptance = Acceptance(by=verifier, on=today, applies_from=day, statement=statement.strip())
        accepted = replace(locks[-1], lock=locks[-1].lock.accepted(acceptance))
        body = {"authentication": asdict(authenticate_decision(session, by, checked))}
        store_change(session, project, accepted, ACCEPTANCE, by=by, reason=statement, body=body)
