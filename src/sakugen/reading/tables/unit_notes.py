"""Units that stand outside a column's header: over it, beside it, in a note or in a title."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from sakugen.declare.logs import AnyColumn, Column
from sakugen.formula import units
from sakugen.reading.tables.match_column import Heading, bracketed, is_unit_of, tidy, unbracketed, unit_words

_NOTE = re.compile(r"(?i)(?:単位[\s:は=]+|\bunits?\s*[:=]\s*)(.+)")


def with_noted_units(
    headings: Mapping[str, Heading], above: Mapping[int, Sequence[str]], notes: Sequence[str]
) -> tuple[dict[str, Heading], dict[str, list[str]]]:
    """The headings with such units; and for each column that a note may or may not mean, the note's units."""
    noted = [
        word
        for note in map(tidy, notes)
        if (found := _NOTE.search(note))
        for word in re.split(r"[,、;:=\s]+", found[1].strip(")]】〕。. "))
    ]
    mentioned = [word for note in map(tidy, notes) for word in (*bracketed(note), *unit_words(note))]
    bare = {name: h for name, h in headings.items() if isinstance(h.wanted.column, Column) and not h.unit}
    settled, doubts = dict(headings), {}
    for name, heading in bare.items():
        column = heading.wanted.column
        over = (
            word
            for piece in above.get(heading.index, ())
            for word in (unbracketed(piece), *bracketed(tidy(piece)))
        )
        own, shared = fitting_units(over, column), fitting_units(noted, column)
        # One note cannot speak for a lot's mass in t and its sample's in kg.
        alike = {h.wanted.column.unit for h in bare.values() if fitting_units(shared, h.wanted.column)}
        if len(own) == 1 or (not own and len(shared) == 1 and len(alike) == 1):
            settled[name] = replace(heading, unit=(own or shared)[0])
        elif column.unit and (possible := own or shared or fitting_units(mentioned, column)):
            if any(units.conversion(unit, column.unit) != 1 for unit in possible):
                doubts[name] = possible
        elif noted and column.unit not in ("", "%") and not any(map(units.is_known, noted)):
            doubts[name] = [" ".join(noted)]
    return settled, doubts


def fitting_units(words: Iterable[str], column: AnyColumn) -> list[str]:
    """One spelling of each unit that the column could be in. The G of 工場(G) is no gram."""
    fitting = (word for word in words if is_unit_of(word, column) and not re.fullmatch("[A-KM-SU-Z]", word))
    return list({units.base(word): word for word in fitting}.values())
