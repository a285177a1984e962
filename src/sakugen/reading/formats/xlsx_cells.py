"""Turn what an .xlsx file stores for a cell into a Cell, by the cell's type and style."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache, partial
from types import SimpleNamespace
from typing import Any

from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.styles.numbers import is_date_format, is_timedelta_format
from openpyxl.utils.datetime import from_excel, from_ISO8601

from sakugen.reading.formats.grid import Cell, UnusableCell
from sakugen.reading.formats.number_formats import JAPANESE_FORMATS, formatted, number_formatter

CellReader = Callable[[str | None, str | None, object], Cell | None]
"""Takes a cell's value, its inline text and its formula, each None if absent. Returns None for no cell."""
_REMEMBERED = 4_096


@dataclass(frozen=True)
class CellKind:
    """What all cells of one type and one style have in common."""

    read: CellReader
    look: Hashable


class CellKinds:
    """Holds what a workbook's sheets share: openpyxl's workbook with its styles, and the shared strings.

    `never_calculated` says that the program that wrote the file stored 0 for each formula.
    """

    def __init__(self, book: Any, strings: list[str], *, never_calculated: bool) -> None:
        self._book, self._strings, self._never_calculated = book, strings, never_calculated
        self._kind = lru_cache(_REMEMBERED)(self._new_kind)

    def of(self, attributes: dict[str, str]) -> CellKind:
        """Return the kind of the cell whose tag has these attributes."""
        return self._kind(attributes.get("t", "n"), int(attributes.get("s") or 0))

    def _new_kind(self, stored_as: str, style: int) -> CellKind:
        sheet: Any = SimpleNamespace(parent=self._book)
        styled: Any = ReadOnlyCell(sheet, 1, 1, None, style_id=style)
        try:
            number_format, struck = str(styled.number_format), bool(styled.font.strike)
            look = _look(styled.font, styled.fill)
        except IndexError:
            return CellKind(_read_in_unknown_style, None)
        number_format = JAPANESE_FORMATS.get(styled.style_array.numFmtId, number_format)
        parse, is_inline = self._parser(stored_as, number_format), stored_as == "inlineStr"
        never_calculated = self._never_calculated
        show: Callable[[Any], Cell] = partial(formatted, number_format=number_format, struck=struck)
        # The usual kinds skip `formatted`, which would find out the same for each cell.
        if parse is _number and not struck:
            show = number_formatter(number_format)
        elif stored_as in ("s", "str", "inlineStr") and not struck:
            show = str

        def read(value: str | None, inline_text: str | None, formula: object) -> Cell | None:
            stored = inline_text if is_inline else parse(value) if value else None
            if formula is not None and (
                stored_as != "str" if stored is None else never_calculated and stored == 0
            ):
                return UnusableCell.UNCALCULATED
            return None if stored is None else show(stored)

        is_date = stored_as == "n" and parse is not _number
        return CellKind(lru_cache(_REMEMBERED)(read) if is_date else read, look)

    def _parser(self, stored_as: str, number_format: str) -> Callable[[str], object]:
        """Return the function that parses a stored value. An error, such as #REF!, stays text."""
        strings = self._strings
        match stored_as:
            case "n" if is_date_format(number_format):
                return partial(_date, self._book.epoch, is_timedelta_format(number_format))
            case "n":
                return _number
            case "s":
                return lambda index: strings[int(index)]
            case "b":
                return lambda digit: bool(int(digit))
            case "d":
                return from_ISO8601
        return str


def _read_in_unknown_style(value: str | None, inline_text: str | None, formula: object) -> None:
    """Raise ValueError unless the cell is empty, since the lost style could have changed its meaning."""
    if value or inline_text is not None or formula is not None:
        raise ValueError("a cell has a style that the workbook does not define")


def _number(written: str) -> float:
    """Parse a number. `float` alone would accept nan and inf."""
    return float(written if "." in written or "e" in written or "E" in written else int(written))


def _date(epoch: datetime, is_duration: bool, written: str) -> object:
    serial = _number(written)
    try:
        return from_excel(serial, epoch, timedelta=is_duration)
    except (OverflowError, ValueError):
        return "#VALUE!"


def _look(font: Any, fill: Any) -> Hashable:
    """Return what sets a cell's fill and font apart from black on white, or None if nothing does."""

    def colour(given: Any, *plain: object) -> object:
        if given is None or given.type == "auto":
            return None
        value = given.value[-6:] if given.type == "rgb" else given.value
        return None if (given.type, value) in plain and not given.tint else (given.type, value, given.tint)

    pattern = getattr(fill, "patternType", "gradient")
    if pattern == "solid":
        pattern = colour(fill.fgColor, ("theme", 0), ("rgb", "FFFFFF"), ("indexed", 9), ("indexed", 65))
    ink = colour(font.color, ("theme", 1), ("rgb", "000000"), ("indexed", 8), ("indexed", 64))
    look = (pattern, ink, bool(font.b), bool(font.i), bool(font.strike), font.u)
    return look if any(look) else None
