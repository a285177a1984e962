"""Names the authors, times and subjects of a review's events for a reader who has no access to the ledger."""

from collections.abc import Mapping
from dataclasses import dataclass

from sqlmodel import Session, select

from sakugen.declare.columns import TextColumn
from sakugen.declare.methodology import Methodology
from sakugen.inputs.journal import named
from sakugen.inputs.periods import local_time
from sakugen.inputs.project import Project
from sakugen.ledger.account_tables import Account
from sakugen.ledger.records import history_of
from sakugen.reporting.internal_names import title_with_symbol
from sakugen.review.workflow import Thread
from sakugen.text import Text, message


@dataclass(frozen=True)
class Attribution:
    """Formats who did something and when. Times are in the project's zone, which a document states once."""

    project: Project
    full_names: Mapping[str, str]

    def time(self, at: str) -> str:
        return local_time(self.project, at)

    def person(self, login: str) -> str:
        return named(self.full_names.get(login, login), login)


def attribution_of(session: Session, project: Project) -> Attribution:
    """Return the attribution for a project with these settings."""
    return Attribution(project, dict(session.exec(select(Account.name, Account.full_name)).all()))


def subject_title(session: Session, project: str, methodology: Methodology, thread: Thread) -> Text:
    """Return what a finding is about. A record is named as it stood when the finding was raised."""
    if thread.subject == "record":
        return record_title(session, project, methodology, int(thread.name), thread.messages[0].id)
    name: Text | str = thread.name
    if (symbol := methodology.parameters.get(thread.name)) is not None:
        name = title_with_symbol(symbol)
    return message(f"review.subject_{thread.subject}", name=name)


def record_title(
    session: Session, project: str, methodology: Methodology, number: int, as_of: int | None = None
) -> Text:
    """Return a record's log, day and slip. One that has no slip in a log of many a day keeps its number."""
    versions = [one for one in history_of(session, project, number) if one.values]
    numbered = message("review.subject_record", name=number)
    record = next((one for one in reversed(versions) if as_of is None or one.event <= as_of), None)
    if not (record and record.values and record.log in {log.name for log in methodology.logs}):
        return numbered
    log = methodology.log(record.log)
    slip: Text | str = "" if log.rows == "daily" else numbered
    if isinstance(log.key, TextColumn) and (key := record.values.get(log.key.name)):
        slip = message("attachments.cell", title=log.key.title, value=key, unit="").strip()
    return message("review.record_title", log=log.title, day=record.day, slip=slip).strip()
