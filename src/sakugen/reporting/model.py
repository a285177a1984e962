"""A document in one language, with no format yet. Every string in it is plain text, never markup."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from sakugen.formula.layout import Layout
from sakugen.text import Lang

Tone: TypeAlias = Literal["plain", "muted", "good", "note", "warning", "error"]


@dataclass(frozen=True)
class Toned:
    """A short label that stands out, such as a status."""

    text: str
    tone: Tone


@dataclass(frozen=True)
class Math:
    layout: Layout


Cell: TypeAlias = str | Toned | Math


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Pairs:
    """Labels, each with its value."""

    items: Sequence[tuple[str, Cell]]


@dataclass(frozen=True)
class Header:
    text: str
    width: float = 1
    """In proportion to the other columns'."""
    kind: Literal["text", "number", "code"] = "text"


@dataclass(frozen=True)
class Table:
    headers: Sequence[Header]
    rows: Sequence[Sequence[Cell]]
    total: Sequence[Cell] | None = None


@dataclass(frozen=True)
class Formula:
    """An equation, worked: its symbol, then each step after an equals sign."""

    title: str
    citation: Toned
    symbol: Layout
    steps: Sequence[Layout]
    result: str = ""


@dataclass(frozen=True)
class Chart:
    svg: str
    """Drawn by `reporting.drawing`, with its lettering as outlines. The one string that is markup."""
    caption: str


Block: TypeAlias = Heading | Paragraph | Pairs | Table | Formula | Chart


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Figure:
    label: str
    value: str
    unit: str


@dataclass(frozen=True)
class Summary:
    """The first screen."""

    headline: Figure
    status: Toned
    figures: Sequence[Figure]
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Document:
    lang: Lang
    kind: str
    """Such as "Monitoring report"."""
    title: str
    subtitle: str
    summary: Summary
    sections: Sequence[Section]
