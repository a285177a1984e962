"""Report a mapping that reads a table against what its own headers say."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sakugen.findings import Finding, finding
from sakugen.reading.cells.names import title
from sakugen.reading.doubts import doubt
from sakugen.reading.formats.grid import letter
from sakugen.reading.tables.layout.find_header import find_header
from sakugen.reading.tables.layout.match_column import wanted_of
from sakugen.reading.tables.table import Table
from sakugen.text import EMPTY, Text

OVERRIDDEN = "header-overridden"
"""The code of the note. Its one choice maps the column that the header names, to measure the gain."""


def overridden_headers(table: Table) -> Iterator[Finding]:
    """Note each column of numbers that is mapped past the header that names it.

    If no header names it, warn where it is taken from under the name of another of the log's columns.
    """
    above = table.grid.take(np.arange(table.header.end + int(table.records.argmax())))
    header = find_header(above, wanted_of(table.log, dated=True))
    plain = {name: heading for name, heading in header.headings.items() if heading.mismatch < 2}
    for name, column in table.numbers.items():
        mapped = table.header.headings[name]
        place = table.header_place(mapped.index)
        shown = {"name": title(column), "letter": letter(mapped.index)}
        if name in plain and mapped.index not in (plain[name].index, *header.twins.get(name, ())):
            key = header.key(plain[name].index)
            as_headed = table.settlements.mapping_choice(Text(key, key), {("columns", name): key})
            note = doubt(
                f"exports.{OVERRIDDEN}", place, [as_headed], "note", header=plain[name].spelt, **shown
            )
            yield replace(note, remedy=EMPTY)
        elif other := next((h for n, h in plain.items() if n != name and h.index == mapped.index), None):
            yield finding("warning", f"exports.{OVERRIDDEN}.another", place, header=other.spelt, **shown)
