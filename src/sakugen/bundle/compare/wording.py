"""Translates an earlier release's labels into today's wording, so that their figures can be compared.

Each release keeps its documents' messages, by their catalogue keys, and its methodologies' formulas in
`pages/<release>/wording.json`.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from string import Formatter

from sakugen.bundle.compare.passages import Field, Passage
from sakugen.inputs.periods import local_day
from sakugen.reading.logs.journal import Journal
from sakugen.reporting.render.layouts import page_layouts
from sakugen.text import Lang, catalogue_entry, in_catalogue


class Rewording:
    """The messages that an earlier release worded otherwise than today's catalogue does."""

    def __init__(self, lang: Lang) -> None:
        self._changes = [*_changed_messages(lang)]

    def text(self, text: str) -> str:
        """Return a text in today's wording, if it is the whole of a message that has changed since."""
        for pattern, template in self._changes:
            if match := pattern.fullmatch(text):
                return template.format(**match.groupdict())
        return text

    def passage(self, passage: Passage) -> Passage:
        """Return a passage with its cells and their headers in today's wording."""
        fields = (
            Field(self.text(value) if isinstance(value, str) else value, self.text(label))
            for value, label in passage.fields
        )
        return Passage(passage.place, self.text(passage.heading), tuple(fields))


class Redating:
    """Moves the days in the notes on corrections from UTC, as before 0.3.0, to the project's zone."""

    _NOTES = ("journal.record-corrected", "journal.record-withdrawn", "journal.correction-lapsed")

    def __init__(self, journal: Journal, timezone: str, lang: Lang) -> None:
        self._patterns = [
            _pattern(catalogue_entry(key, lang), day=r"\d{4}-\d\d-\d\d", by=".{1,200}?")
            for key in self._NOTES
        ]
        self._days: dict[tuple[str, str, str | None], str] = {
            (entry.by, entry.at[:10], line): day
            for number, entry in journal.items()
            if (day := local_day(timezone, entry.at)) != entry.at[:10]
            for line in (str(number), None)  # the note of a lapsed correction does not name its line
        }

    def passage(self, passage: Passage) -> Passage:
        """Return a passage in which each of the journal's notes has the project's day."""
        if not self._days:
            return passage
        fields = (
            f._replace(value=self._text(f.value)) if isinstance(f.value, str) else f for f in passage.fields
        )
        return replace(passage, fields=tuple(fields))

    def _text(self, text: str) -> str:
        for pattern in self._patterns:
            text = pattern.sub(self._redated, text)
        return text

    def _redated(self, note: re.Match[str]) -> str:
        day = self._days.get((note["by"], note["day"], note.groupdict().get("line")), note["day"])
        return note.string[note.start() : note.start("day")] + day + note.string[note.end("day") : note.end()]


def released_formulas() -> set[str]:
    """Return the formulas with constants in them, as earlier releases printed them."""
    kept = (json.loads(layout.read("wording.json")) for layout in page_layouts()[1:])
    return {formula for wording in kept for formula in wording["formulas"]}


def _changed_messages(lang: Lang) -> Iterator[tuple[re.Pattern[str], str]]:
    """Yield a pattern for each changed message, and today's template.

    A message whose fields have changed is left out, since rewording it would lose or lack a figure.
    """
    for layout in page_layouts()[1:]:
        for key, before in json.loads(layout.read("wording.json"))[lang].items():
            now = catalogue_entry(key, lang) if in_catalogue(key) else before
            if now != before and _field_names(now) == _field_names(before):
                yield _pattern(before), now


def _field_names(template: str) -> set[str]:
    return {name for _, name, _, _ in Formatter().parse(template) if name}


def _pattern(template: str, **fields: str) -> re.Pattern[str]:
    """Return a pattern for a message. A field matches any text, unless `fields` has a pattern for it."""
    pattern = ""
    for words, name, _, _ in Formatter().parse(template):
        group = (
            f"(?P={name})" if f"(?P<{name}>" in pattern else f"(?P<{name}>{fields.get(name or '', '.*?')})"
        )
        pattern += re.escape(words) + (group if name else "")
    return re.compile(pattern, re.DOTALL)
