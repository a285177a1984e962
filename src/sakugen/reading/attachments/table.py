"""The index as a table of texts, which keeps whatever columns and rows its user has added in Excel."""

import csv
import io
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Self

from sakugen.findings import Place, Refusal, error
from sakugen.inputs.attachments import INDEX_FILE
from sakugen.reading.formats import limits
from sakugen.reading.formats.encoding import decode
from sakugen.reading.source import Source
from sakugen.text import LANGS, Lang, Text, fold, message

FIELDS = ("file", "log", "date", "to", "record", "column", "total", "unit", "note")
Fields = Mapping[str, str]
"""A row's texts by field. A column that is no field is under its own header."""


def field_title(name: str) -> Text:
    """Return a field's header in both languages."""
    return Text(name, message(f"attachments.field_{name}").ja)


@dataclass(frozen=True)
class IndexTable:
    """The headers and rows of attachments.csv."""

    headers: Mapping[str, str]
    """Each column's header as the file spells it, by field."""
    rows: Mapping[int, Fields]
    """The rows that are not empty, by their number in a spreadsheet."""

    @classmethod
    def of(cls, source: Source, lang: Lang = "en") -> Self:
        """Read a project's index. One that does not exist yet has no rows, and headers in this language."""
        place = Place(INDEX_FILE)
        raw = source.read(INDEX_FILE) if source.kind(INDEX_FILE) == "file" else b""
        limits.check_size(len(raw), place, limits.INDEX_BYTES)
        limits.check_lines(limits.in_chunks(raw), place)
        text = decode(raw, place)
        try:
            first, *lines = list(csv.reader(io.StringIO(text, newline=""), strict=True)) or [[]]
        except csv.Error:
            raise Refusal(error("reading.open-quote", place)) from None
        limits.check_shape(1, max(map(len, [first, *lines])), place)
        if not text.strip():
            return cls({name: field_title(name)[lang] for name in FIELDS}, {})
        known = {fold(field_title(name)[lang]): name for name in FIELDS for lang in LANGS}
        first += [""] * (max(map(len, lines), default=0) - len(first))
        names = [known.get(fold(header), f"{number} {header}") for number, header in enumerate(first)]
        if len(set(names)) < len(names) or not {"file", "log"} <= set(names):
            raise Refusal(error("attachments.bad-attachment.header", replace(place, row=1)))
        rows = (dict(zip(names, map(str.strip, line), strict=False)) for line in lines)
        numbered = {number: row for number, row in enumerate(rows, 2) if any(row.values())}
        return cls(dict(zip(names, first, strict=True)), numbered)

    def edited(self, *, without: Iterable[int] = (), adding: Iterable[Fields] = ()) -> bytes:
        """Return the file's content without the rows of some numbers, and with more rows at its end."""
        dropped = set(without)
        rows = [*(row for number, row in self.rows.items() if number not in dropped), *adding]
        headers = {**self.headers}
        headers |= {name: name for row in rows for name in row if row[name] and name not in headers}
        text = io.StringIO()
        lines = [headers.values(), *([row.get(name, "") for name in headers] for row in rows)]
        csv.writer(text).writerows(map(_as_text, line) for line in lines)
        return text.getvalue().encode("utf-8-sig")


def _as_text(cell: str) -> str:
    """Lead a cell with a space if Excel would take it for a formula."""
    return f" {cell}" if cell.startswith(("=", "+", "-", "@")) else cell
