"""What the pages of an upload and of a stored file share: the file's sheets, findings and rules."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath

from sqlmodel import Session

from sakugen.declare.logs import Log
from sakugen.declare.methodology import Methodology
from sakugen.findings import Finding, Place
from sakugen.inputs.project import PROJECT_FILE, Project
from sakugen.ledger.project_files import content_of, file_history, settings_in
from sakugen.ledger.tables import Event
from sakugen.reading.logs.describe_file import describe_file
from sakugen.reading.tables.description import SheetDescription
from sakugen.reading.tables.settlements import is_named
from sakugen.reporting.sheets.reading_rules import ReadingRule, reading_rules
from sakugen.reporting.sheets.sheet_view import SheetView, link_to, sheet_views
from sakugen.text import Text, amount
from sakugen.web.questions import Question, split_questions

_TABLE_FOLDERS = ("logs", "plan", "reference")


@dataclass(frozen=True)
class FileTotal:
    """The sums of one log's columns over all the sheets of a file, to hold against the user's own."""

    log: Log
    sheets: int
    amounts: Sequence[tuple[Text, str]]


@dataclass(frozen=True)
class Understanding:
    """How a file is read under some settings."""

    sheets: Sequence[SheetView]
    questions: Sequence[Question]
    findings: Sequence[Finding]
    """Those that are no question."""
    rules: Sequence[ReadingRule]
    """The mappings and settlements that apply to the file."""
    unmapped_sheets: Sequence[str]
    """The sheets of a mapped file that none of its mappings reads, unless they are another log's."""
    totals: Sequence[FileTotal]

    def link(self, place: Place | None) -> str:
        """Return the link to a place on the page, or "" if the page does not show it."""
        return link_to(self.sheets, place)


def holds_records(methodology: Methodology, project: Project, path: str) -> bool:
    """Return whether a file is read as a table of records, and so has sheets to show."""
    return path.partition("/")[0] in _TABLE_FOLDERS or bool(mappings_of(methodology, project, path))


def can_be_mapped(methodology: Methodology, project: Project, path: str) -> bool:
    """Return whether a mapping may name a file. A plan or a design has none."""
    return PurePosixPath(path).parent.name == "logs" or bool(mappings_of(methodology, project, path))


def mappings_of(methodology: Methodology, project: Project, path: str) -> list[ReadingRule]:
    """Return the mappings that read a file."""
    return [rule for rule in reading_rules(methodology, project) if rule.export and rule.applies_to(path)]


def understand(
    methodology: Methodology,
    project: Project,
    path: str,
    content: bytes,
    project_findings: Iterable[Finding],
    focus: Place | None = None,
) -> Understanding:
    """Describe a file. `project_findings` are what reading the whole project had to say of it.

    They, and not the findings of the file taken alone, are listed, because they decide whether it is stored.
    The row at `focus` is shown even in a long sheet.
    """
    findings = list(project_findings)
    sheets: Sequence[SheetDescription] = ()
    if holds_records(methodology, project, path):
        description = describe_file(content, path, methodology.logs, project)
        sheets = description.sheets
        # The project does not open a file until it is mapped, and it cannot be mapped until it opens.
        listed = {finding.code for finding in findings}
        findings += [] if sheets else [own for own in description.findings if own.code not in listed]
    by_row = sorted(findings, key=lambda finding: (finding.place and finding.place.row) or 0)
    questions, others = split_questions(by_row)
    places = [
        focus,
        *(question.doubts[0].place for question in questions),
        *(other.place for other in others),
    ]
    logs = [sheet.log for sheet in sheets if sheet.log]
    rules = [
        rule
        for rule in reading_rules(methodology, project)
        if (rule.applies_to(path) if rule.pattern else rule.log in logs)
    ]
    unmapped, totals = _unmapped_sheets(sheets, rules), list(_file_totals(sheets))
    return Understanding(sheet_views(sheets, places), questions, others, rules, unmapped, totals)


def _unmapped_sheets(sheets: Sequence[SheetDescription], rules: Sequence[ReadingRule]) -> list[str]:
    patterns = [(rule.log, rule.export.sheet or "*") for rule in rules if rule.export]
    return [
        name
        for sheet in sheets
        if (name := sheet.grid.sheet)
        and any(sheet.log in (None, log) for log, _ in patterns)
        and not any(is_named(name, pattern) for _, pattern in patterns)
    ]


def _file_totals(sheets: Sequence[SheetDescription]) -> Iterator[FileTotal]:
    """Yield the totals of each log that has several sheets in the file."""
    for log in dict.fromkeys(sheet.log for sheet in sheets if sheet.log):
        own = [sheet for sheet in sheets if sheet.log is log]
        sums: dict[tuple[Text, str], float] = defaultdict(float)
        for total in (total for sheet in own for total in sheet.totals):
            sums[total.title, total.unit] += total.value
        if sums and (count := len({sheet.grid.sheet for sheet in own})) > 1:
            yield FileTotal(
                log, count, [(title, amount(value, unit, 10)) for (title, unit), value in sums.items()]
            )


def findings_in(path: str, findings: Iterable[Finding]) -> list[Finding]:
    """Return the findings that are placed in one file."""
    return [finding for finding in findings if finding.place and finding.place.file == path]


def events_of(
    session: Session, methodology: Methodology, project: str, as_of: int | None = None
) -> dict[str, Event]:
    """Return, by the id of each rule in force, the event since which it has been so."""
    history = file_history(session, project, as_of)
    events: dict[str, Event] = {}
    unbroken: set[str] | None = None
    for file, event in reversed(history):
        if file.path == PROJECT_FILE and file.digest:
            ids = {
                rule.id for rule in reading_rules(methodology, settings_in(content_of(session, file.digest)))
            }
            unbroken = ids if unbroken is None else unbroken & ids
            if not unbroken:
                break
            events |= dict.fromkeys(unbroken, event)
    return events
