"""What the software has to say about an input: where, what, and how to mend it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from sakugen.text import Lang, Text, listing, message

Severity = Literal["error", "warning", "note"]
SEVERITIES: tuple[Severity, ...] = ("error", "warning", "note")


@dataclass(frozen=True, slots=True)
class Place:
    """A spot in the user's files, in the user's own terms."""

    file: str
    """Relative to the project folder, with forward slashes."""
    sheet: str | None = None
    row: int | None = None
    """As a spreadsheet numbers it; in a TOML file, the line."""
    column: str | None = None
    """The header as the file spells it; in a TOML file, the key."""

    @property
    def text(self) -> Text:
        parts: list[object] = [self.file]
        if self.sheet:
            parts.append(message("words.sheet", name=self.sheet))
        if self.row:
            parts.append(
                message("words.line" if self.file.endswith(".toml") else "words.row", number=self.row)
            )
        if self.column:
            parts.append(self.column)
        return listing(parts)


@dataclass(frozen=True, slots=True)
class Finding:
    """An error blocks the credits, a warning needs a look, and a note explains."""

    code: str
    severity: Severity
    message: Text
    place: Place | None = None

    @property
    def text(self) -> Text:
        """The message behind its place."""
        return (
            message("words.at", place=self.place.text, message=self.message) if self.place else self.message
        )

    def as_json(self, lang: Lang) -> dict[str, object]:
        place = self.place
        return {
            "code": self.code,
            "severity": self.severity,
            "message": self.message[lang],
            "file": place and place.file,
            "sheet": place and place.sheet,
            "row": place and place.row,
            "column": place and place.column,
        }


def finding(severity: Severity, key: str, place: Place | None = None, /, **values: object) -> Finding:
    """A finding worded by the catalogue. Its code is the key's second part, as in `engine.filled-cell`."""
    return Finding(key.split(".")[1], severity, message(key, **values), place)


def error(key: str, place: Place | None = None, /, **values: object) -> Finding:
    """A reason for a Refusal."""
    return finding("error", key, place, **values)


def field_error(name: str, key: str, /, **values: object) -> Finding:
    """A problem that is shown beside the field of this name."""
    return error(f"web.{key}", Place("", column=name), **values)


def by_severity(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """Each finding once, errors first."""
    return tuple(sorted(dict.fromkeys(findings), key=lambda found: SEVERITIES.index(found.severity)))


class Refusal(Exception):
    """The input or the call cannot be used. Holds every problem that was found, not only the first."""

    def __init__(self, *problems: Finding) -> None:
        self.problems = tuple(dict.fromkeys(problems))
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n".join(found.text.en for found in self.problems)


class DeclarationError(Exception):
    """A methodology is declared wrongly. Raised while its plugin loads, for its author to read."""
