"""The document model: a document in one language, independent of its output format.

Every string in it is plain text, never markup, except a chart's SVG.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from sakugen.formula.layout import Layout
from sakugen.text import Lang

Tone: TypeAlias = Literal["plain", "muted", "good", "note", "warning", "error"]


@dataclass(frozen=True)
class TonedLabel:
    """A short label that is coloured by its tone, such as a status."""

    text: str
    tone: Tone


@dataclass(frozen=True)
class Math:
    """A typeset symbol or formula, in a table's cell."""

    layout: Layout


Cell: TypeAlias = str | TonedLabel | Math


@dataclass(frozen=True)
class Heading:
    """A heading inside a section."""

    text: str


@dataclass(frozen=True)
class Paragraph:
    """A paragraph of text. Any tone other than plain and muted gives it a coloured background."""

    text: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Pairs:
    """A list of labels, each with its value."""

    items: Sequence[tuple[str, Cell]]


@dataclass(frozen=True)
class Header:
    """The header of one column of a table. Its kind sets the alignment and font of the column's cells."""

    text: str
    width: float = 1
    """The column's width, relative to the other columns of its table."""
    kind: Literal["text", "number", "code"] = "text"


@dataclass(frozen=True)
class Table:
    """A table, with an optional row of totals."""

    headers: Sequence[Header]
    rows: Sequence[Sequence[Cell]]
    total: Sequence[Cell] | None = None


@dataclass(frozen=True)
class Formula:
    """A worked equation: its symbol, each step after an equals sign, and the result."""

    title: str
    citation: TonedLabel
    symbol: Layout
    steps: Sequence[Layout]
    result: str = ""


@dataclass(frozen=True)
class Chart:
    """A chart and its caption."""

    svg: str
    """The SVG from `charts.style`, with its text as outlines. No other string in a document is markup."""
    caption: str


Block: TypeAlias = Heading | Paragraph | Pairs | Table | Formula | Chart


@dataclass(frozen=True)
class Section:
    """A numbered section, which the table of contents lists."""

    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Figure:
    """A number on the first page, with its label and unit."""

    label: str
    value: str
    unit: str


@dataclass(frozen=True)
class Summary:
    """The first page of a document: the headline figure, the status and the main figures."""

    headline: Figure
    status: TonedLabel
    figures: Sequence[Figure]
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Document:
    """A whole document, ready for `render.html` or `render.pdf`."""

    lang: Lang
    kind: str
    """The type of document, such as "Monitoring report"."""
    title: str
    subtitle: str
    summary: Summary
    sections: Sequence[Section]

    @property
    def blocks(self) -> list[Block]:
        """Every block, from the summary's to the last section's."""
        return [*self.summary.blocks, *(block for section in self.sections for block in section.blocks)]
