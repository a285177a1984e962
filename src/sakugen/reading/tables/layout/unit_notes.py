"""Finding units that stand outside a column's header: over it, in a note or in a title."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from sakugen.declare.columns import AnyColumn, Column
from sakugen.formula import units
from sakugen.reading.cells.lazy_pattern import LazyPattern
from sakugen.reading.tables.layout.match_column import (
    Heading,
    bracketed,
    is_unit_of,
    normalize_header,
    unit_words,
    without_brackets,
)

_NOTE = LazyPattern(r"(?i)(?:単位[\s:は=]+|\bunits?\s*[:=]\s*)(.+)")
_RATIO = LazyPattern(r"[A-Za-z]+3?/(?:m[23]|k?[lLg]|t)\b")
"""A unit such as kg/m3, of which neither half is a column's."""


def with_noted_units(
    headings: Mapping[str, Heading], above: Mapping[int, Sequence[str]], notes: Sequence[str]
) -> tuple[dict[str, Heading], dict[str, list[str]]]:
    """Give each heading that has no unit the one that stands over it or in a note.

    Also returns, for each column that a note may or may not mean, the units of that note.
    """
    noted = [
        word
        for note in map(normalize_header, notes)
        if (match := _NOTE.search(note))
        for word in re.split(r"[,、;:=\s]+", match[1].strip(")]】〕。. "))
    ]
    mentioned = [
        word
        for note in map(normalize_header, notes)
        for word in (*bracketed(note), *unit_words(_RATIO.sub(" ", note)))
    ]
    unitless = {
        name: other for name, other in headings.items() if isinstance(other.column, Column) and not other.unit
    }
    settled, doubts = dict(headings), {}
    for name, heading in unitless.items():
        column = heading.column
        over = (
            word
            for piece in above.get(heading.index, ())
            for word in (without_brackets(piece), *bracketed(normalize_header(piece)))
        )
        overhead, shared = fitting_units(over, column), fitting_units(noted, column)
        # One note cannot speak for a lot's mass in t and its sample's in kg.
        alike = {other.column.unit for other in unitless.values() if fitting_units(shared, other.column)}
        if len(overhead) == 1 or (not overhead and len(shared) == 1 and len(alike) == 1):
            settled[name] = replace(heading, unit=(overhead or shared)[0])
        elif column.unit and (possible := overhead or shared or fitting_units(mentioned, column)):
            if any(units.conversion(unit, column.unit) != 1 for unit in possible):
                doubts[name] = possible
        elif noted and column.unit not in ("", "%") and not any(map(units.is_known, noted)):
            doubts[name] = [" ".join(noted)]
    return settled, doubts


def fitting_units(words: Iterable[str], column: AnyColumn) -> list[str]:
    """Return one spelling of each unit among the words that fits a column. The G of 工場(G) is none."""
    fitting = (word for word in words if is_unit_of(word, column) and not re.fullmatch("[A-KM-SU-Z]", word))
    return list({units.base(word): word for word in fitting}.values())
