"""Findings about an input, each with a code, a place, a message and a remedy, and our exceptions."""

import math
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from types import FrameType
from typing import Literal, Self

from sakugen.text import EMPTY, Lang, Text, in_catalogue, listing, message

Severity = Literal["error", "warning", "note"]
SEVERITIES: tuple[Severity, ...] = ("error", "warning", "note")


@dataclass(frozen=True, slots=True)
class Place:
    """A location in the user's files, named as the user would name it."""

    file: str
    """The path, relative to the project folder, with forward slashes."""
    sheet: str | None = None
    row: int | None = None
    """The row as a spreadsheet numbers it, or the line of a TOML file."""
    column: str | None = None
    """The header as the file spells it, or the key in a TOML file."""

    @property
    def text(self) -> Text:
        parts: list[object] = [self.file] if self.file else []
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
class Rows:
    """Some rows of a file or a sheet, as a spreadsheet numbers them."""

    file: str
    sheet: str | None
    runs: tuple[tuple[int, int], ...]
    """The first and last row of each unbroken run."""
    share: float = 1
    """The share of their amounts that is in doubt."""


@dataclass(frozen=True, slots=True)
class Finding:
    """One thing to report about an input. An error blocks, a warning needs a look, and a note explains."""

    code: str
    """The stable name that scripts go by."""
    severity: Severity
    message: Text
    """What was found, in words that suit any reader, a verifier included."""
    place: Place | None = None
    remedy: Text = EMPTY
    """How a proponent who works in the project folder settles it. Formal reports leave it out."""
    at_stake: float | None = field(default=None, kw_only=True)
    """The tCO2e by which the year's credits could be wrong for this reason. A result's warnings have it."""
    unmeasured: bool = field(default=False, kw_only=True)
    """Whether nothing narrows the doubt, so that `at_stake` is all that the year earns."""
    minor: bool = field(default=False, kw_only=True)
    """Whether it is under its check's threshold. Its period's cut-off then decides whether it is shown."""
    rows: Rows | None = field(default=None, kw_only=True)
    """The rows in doubt, if they are more than the row of its place. The tonnes at stake are theirs."""

    def about_rows(self, numbers: Iterable[int], share: float = 1) -> Self:
        """Return a copy that is about these rows of its file, or about a share of their amounts."""
        runs: list[list[int]] = []
        for number in sorted(set(map(int, numbers))):
            if runs and runs[-1][1] == number - 1:
                runs[-1][1] = number
            else:
                runs.append([number, number])
        place = self.place or Place("")
        rows = Rows(place.file, place.sheet, tuple((first, last) for first, last in runs), share)
        return replace(self, rows=rows if runs else None)

    def with_stake(self, tonnes: float, *, minor: bool = False) -> Self:
        """Return a copy with these tonnes at stake. A negative figure is 0, and NaN is not known."""
        at_stake = max(0.0, round(float(tonnes), 6)) if math.isfinite(tonnes) else None
        return replace(self, at_stake=at_stake, minor=minor or self.minor)

    @property
    def statement(self) -> Text:
        """The place and the message, as a formal report shows them."""
        if self.place is None:
            return self.message
        return message("words.at", place=self.place.text, message=self.message)

    @property
    def text(self) -> Text:
        """The place, the message and the remedy, as a proponent is shown them."""
        return self.statement + self.remedy

    def as_json(self, lang: Lang) -> dict[str, object]:
        place = self.place
        return {
            "code": self.code,
            "severity": self.severity,
            "message": self.message[lang],
            "remedy": self.remedy[lang] or None,
            "file": place and place.file,
            "sheet": place and place.sheet,
            "row": place and place.row,
            "column": place and place.column,
            "at_stake": self.at_stake,
            "unmeasured": self.unmeasured,
        }


def finding(severity: Severity, key: str, place: Place | None = None, /, **values: object) -> Finding:
    """Make a finding from the catalogue's entry `key`, with the entry `<key>.remedy` if there is one."""
    remedy = message(f"{key}.remedy", **values) if in_catalogue(f"{key}.remedy") else EMPTY
    return Finding(key.split(".")[1], severity, message(key, **values).strip(), place, remedy.strip())


def error(key: str, place: Place | None = None, /, **values: object) -> Finding:
    """Make a finding that blocks the credits or, in a Refusal, refuses the input."""
    return finding("error", key, place, **values)


def field_error(name: str, key: str, /, **values: object) -> Finding:
    """Make an error that a form shows beside its field of this name."""
    return error(key, Place("", column=name), **values)


def by_severity(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """Return the findings without repeats: errors first, then warnings, then notes."""
    return tuple(sorted(dict.fromkeys(findings), key=lambda each: SEVERITIES.index(each.severity)))


class Refusal(Exception):
    """Raised where the input or the call cannot be used, and a command would exit with 2.

    Its text lists every problem that was found, one to a line, each with its place and remedy.

    Args:
        problems: The findings that caused it.

    Example:
        >>> import sakugen
        >>> try:
        ...     sakugen.calc("mkp_pozzolan", "PE_e", PEC=-5)
        ... except sakugen.Refusal as refusal:
        ...     print(len(refusal.problems))
        1
    """

    def __init__(self, *problems: Finding) -> None:
        self.problems = tuple(dict.fromkeys(problems))
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n".join(problem.text.en for problem in self.problems)


class DeclarationError(Exception):
    """Raised while a plugin loads if its methodology is declared wrongly. The message is for its author.

    Example:
        >>> from sakugen import constant
        >>> constant(1, "furlong")
        Traceback (most recent call last):
        sakugen.findings.DeclarationError: 'furlong' is not a known unit; see define_unit()
    """

    line: str = ""
    """Where the wrong declaration stands, such as `equations.py:12`, if it is found wrong only later."""


def plugin_line(frames: Iterable[tuple[FrameType, int]]) -> str:
    """Return the file and line of the first of these frames that is a plugin's own code, or else ""."""
    for frame, line in frames:
        package = frame.f_globals.get("__name__", "").partition(".")[0]
        file = frame.f_code.co_filename
        if package != "sakugen" and package not in sys.stdlib_module_names and not file.startswith("<"):
            return f"{PurePath(file).name}:{line}"
    return ""
