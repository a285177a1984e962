"""Writing to the terminal. Users' text is never taken for markup or for a control code."""

import json
import re
import sys
from collections.abc import Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from sakugen.findings import Finding
from sakugen.text import EMPTY, Lang, Text, in_language, message

if TYPE_CHECKING:
    from rich.console import Console

_STYLES = {"error": "bold red", "warning": "yellow", "note": "dim"}
_MOST_INDENTED = 1_000
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_NARROW_CONSOLE = str.maketrans({"≤": "<=", "≥": ">=", "⌊": "floor(", "⌋": ")", "—": "-", "–": "-", "−": "-"})


def console(*, stderr: bool = False) -> "Console":
    """Return a Rich console that interprets no markup, and is 160 columns wide when it writes to a file."""
    from rich.console import Console

    stream = sys.stderr if stderr else sys.stdout
    return Console(
        file=stream, markup=False, emoji=False, highlight=False, width=None if stream.isatty() else 160
    )


def printable(text: str) -> str:
    """Replace control codes with spaces, and signs that a non-Unicode console lacks with ASCII."""
    return _CONTROL.sub(" ", text if _stdout_is_unicode() else text.translate(_NARROW_CONSOLE))


def _stdout_is_unicode() -> bool:
    return (sys.stdout.encoding or "utf-8").lower().startswith("utf")


def show(line: Text | str, lang: Lang, style: str | None = None) -> None:
    """Print one line in this language, in a Rich style if one is given."""
    console().print(printable(in_language(line, lang)), style=style, soft_wrap=True)


def show_markdown(text: str) -> None:
    """Print Markdown: laid out on a terminal, and unchanged to a file or a pipe."""
    from rich.markdown import Markdown

    console().print(
        Markdown(printable(text)) if sys.stdout.isatty() else printable(text),
        soft_wrap=not sys.stdout.isatty(),
    )


def show_json(value: object) -> None:
    """Print a value as indented JSON, escaped to ASCII if the console is not Unicode."""
    print(_indented(value, "\n"))


def _indented(value: object, newline: str) -> str:
    """Lay out JSON as `indent=2` does, except that an object with many keys gets one line for each.

    That keeps 10,000 members readable, and is several times quicker, since only unindented JSON is made in C.
    """
    encoder = partial(json.JSONEncoder, ensure_ascii=not _stdout_is_unicode(), allow_nan=False)
    if not (isinstance(value, dict) and value and all(isinstance(key, str) for key in value)):
        return encoder(indent=2).encode(value).replace("\n", newline)
    encode, inner, is_long = encoder().encode, newline + "  ", len(value) > _MOST_INDENTED
    lines = (
        f"{encode(key)}: {encode(item) if is_long else _indented(item, inner)}" for key, item in value.items()
    )
    return "{" + inner + f",{inner}".join(lines) + newline + "}"


def show_table(
    headers: Sequence[object], rows: Iterable[Sequence[object]], lang: Lang, numbers: Sequence[int] = ()
) -> None:
    """Print a table, or bare rows if there are no headers. `numbers` are the columns to align right."""
    from rich import box
    from rich.table import Table

    cells = [[printable(in_language(cell, lang)) for cell in row] for row in rows]
    table = Table(box=box.SIMPLE_HEAD if headers else None, show_header=bool(headers), show_edge=False)
    for index, header in enumerate(headers or [""] * len(cells[0])):
        table.add_column(
            in_language(header, lang), justify="right" if index in numbers else "left", overflow="fold"
        )
    for row in cells:
        table.add_row(*row)
    console().print(table)


def show_findings(
    findings: Sequence[Finding], lang: Lang, most: int | None = None, *, stderr: bool = False
) -> None:
    """Print each finding's severity, place, message and remedy. After `most`, the rest are only counted."""
    if not findings:
        return
    out = console(stderr=stderr)
    for finding in findings[:most]:
        out.print(message(f"words.{finding.severity}")[lang], style=_STYLES[finding.severity], end=": ")
        out.print(printable(finding.text[lang]), soft_wrap=True)
    if most is not None and len(findings) > most:
        out.print(message("cli.more_findings", count=len(findings) - most)[lang], soft_wrap=True)


def show_problems(problems: Sequence[Finding], lang: Lang) -> None:
    """Print findings to standard error, where they do not mix with a command's JSON."""
    show_findings(problems, lang, stderr=True)


def footnote(note: Text, notes: list[Text]) -> str:
    """Add a note to `notes` unless it is there already, and return its mark, such as [2]."""
    if note == EMPTY:
        return ""
    if note not in notes:
        notes.append(note)
    return f"[{notes.index(note) + 1}]"


def show_footnotes(notes: list[Text], lang: Lang) -> None:
    """Print the notes that `footnote` collected, each after its mark."""
    for number, note in enumerate(notes, start=1):
        show(f"[{number}] {note[lang]}", lang, "dim")
