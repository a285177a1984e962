"""Doubts as questions that a form asks, and the changes of settings that the answers make."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sakugen.findings import Finding, Refusal, by_severity, error
from sakugen.hashing import sha256
from sakugen.reading.doubts import Choice, Doubt, SettingKey, SettingValue
from sakugen.text import EMPTY, Text, message
from sakugen.web.finding_links import APP_REMEDIES
from sakugen.web.request_body import Form


@dataclass(frozen=True)
class Question:
    """The doubts that one answer settles, such as the same word in several sheets."""

    doubts: Sequence[Doubt]

    @property
    def name(self) -> str:
        """The name of its field. It follows from the choices, so no answer lands on another question."""
        return "answer-" + sha256(repr([choice.changes for choice in self.choices]).encode())[:16]

    @property
    def choices(self) -> tuple[Choice, ...]:
        return self.doubts[0].choices

    @property
    def other_remedy(self) -> Text:
        """What can be done to the file instead of answering, in words that name no key of project.toml."""
        if app_remedy := APP_REMEDIES.get(self.doubts[0].code):
            return message(app_remedy.advice_key) if app_remedy.advice_key else EMPTY
        return self.doubts[0].other_remedy

    @property
    def is_required(self) -> bool:
        """Whether the file is refused until it is answered."""
        return self.doubts[0].severity == "error"


def split_questions(findings: Iterable[Finding]) -> tuple[list[Question], list[Finding]]:
    """Return the questions among these findings, the required ones first, and the other findings."""
    by_choices: dict[tuple[Choice, ...], list[Doubt]] = {}
    others = []
    for finding in by_severity(findings):
        if isinstance(finding, Doubt) and finding.choices and finding.severity != "note":
            by_choices.setdefault(finding.choices, []).append(finding)
        else:
            others.append(finding)
    return [Question(doubts) for doubts in by_choices.values()], others


def answered_changes(questions: Iterable[Question], form: Form) -> dict[SettingKey, SettingValue]:
    """Return the changes that the form's answers make, or refuse a form with no answer.

    An answer that would overwrite an earlier one is left out, so that its question is asked again if need be.
    """
    changes: dict[SettingKey, SettingValue] = {}
    for question in questions:
        if form[question.name]:
            chosen = question.choices[int(form.choice(question.name, range(len(question.choices))))]
            if all(changes.get(key, value) == value for key, value in chosen.changes):
                changes |= dict(chosen.changes)
    if not changes:
        raise Refusal(error("mapping.no-answer"))
    return changes
