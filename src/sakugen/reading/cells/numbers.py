"""Parse numbers as people type them, under both decimal marks. The table then chooses the mark."""

import math
import re
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from sakugen.inputs.log_settings import Mark
from sakugen.reading.formats.grid import Cell, Cells, Mask, NumberWithUnit, shown

Floats = NDArray[np.float64]

# Not NFKC, which would read 10² as 102 and ① as 1.
NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans(
    "\u3000\xa0\u202f\u2009−–‐’", "    ---'"
)
_LONGEST = 24
_TYPED = re.compile(
    r"'?(?P<sign>[-+▲△]?) *(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?[.]?)(?P<power>[eE][-+]?\d+)? *"
    r"(?P<unit>(?![\d²³①-⑳])[^\W_].*|[%°℃ℓ㌀-㏿].*)?",
)
_FORMS: dict[Mark, re.Pattern[str]] = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}([,' ])\d{3}(\2\d{3})*)(\.\d*)?", re.ASCII),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([.' ])\d{3}(\2\d{3})*)(,\d+)?", re.ASCII),
}
_DURATION = re.compile(r"(\d{1,5})(?::|時間)([0-5]?\d)(?:分|:([0-5]\d))?", re.ASCII)
_DATED = re.compile(r"\d{4}([-/.／]\d\d?[-/.／]\d|年)")
_NUMERIC = re.compile(r"""[-+▲△(約<>≒~¥$='" ]*[.,]?\d|(?i:[-+]?(nan|inf|infinity|∞)$)""")


@dataclass(frozen=True, eq=False)
class Numbers:
    """The numbers that a column's distinct values parse to. NaN stands for a blank or for no number."""

    under: dict[Mark, Floats]
    """The numbers under each decimal mark."""
    units: dict[int, str]
    """By index, the unit of each value that has one, as `1250 kg` does."""
    numeric: Mask
    """The values that look meant as numbers, whether or not they parse."""

    def only_under(self, mark: Mark) -> Mask:
        """Return a mask of the values that are numbers under this decimal mark and not under the other."""
        return ~np.isnan(self.under[mark]) & np.isnan(self.under["," if mark == "." else "."])

    @property
    def ambiguous(self) -> Mask:
        """A mask of the values, such as 1,234, that are different numbers under the two marks."""
        return np.abs(self.under["."] - self.under[","]) > 0


def read_numbers(cells: Cells) -> Numbers:
    """Parse a column's distinct values as numbers, under each decimal mark."""
    plain, point, comma = _plain(cells)
    numeric, units, read = plain.copy(), {}, cache(_read)
    for index in np.flatnonzero(~plain).tolist():
        cell = cells.values[index]
        point[index], comma[index], unit = read(cell)
        if unit:
            units[index] = unit
        numeric[index] = not math.isnan(point[index]) or (is_numeric(cell) and not _DATED.match(shown(cell)))
    return Numbers({".": point, ",": comma}, units, numeric)


def _plain(cells: Cells) -> tuple[Mask, Floats, Floats]:
    """Parse the values that have only digits and a point, all at once.

    Returns a mask of those values, their numbers under a decimal point, and those under a decimal comma.
    """
    point, comma = np.full((2, len(cells.values)), np.nan)
    if not set(map(type, cells.values)) <= {str}:
        return ~np.isnan(point), point, comma
    texts = np.array(cells.joined.encode().split(b"\0")[: len(point)], dtype=f"S{_LONGEST}")
    signs = texts.view(np.uint8).reshape(-1, _LONGEST)
    lengths, dot = np.strings.str_len(texts), np.strings.find(texts, b".")
    digits = np.count_nonzero(signs - ord("0") < 10, axis=1)
    plain = (
        (digits > 0)
        & (digits + (dot >= 0) == lengths)
        & (lengths < _LONGEST)
        & (np.where(dot < 0, lengths, dot) <= 15)
    )
    point[plain] = cells.values[plain].astype(np.float64)
    thousands = (dot >= 1) & (dot <= 3) & (lengths - dot == 4) & (signs[:, 0] != ord("0"))
    return plain, point, np.where(dot < 0, point, np.where(thousands, np.round(point * 1000), np.nan))


def is_numeric(cell: Cell) -> bool:
    """Return whether a cell looks meant as a number, even if it does not parse as one."""
    if isinstance(cell, str):
        return bool(_NUMERIC.match(cell.translate(NARROW).strip()))
    return isinstance(cell, float | NumberWithUnit)


def _read(cell: Cell) -> tuple[float, float, str]:
    """Return a cell's number under a decimal point, its number under a decimal comma, and its unit."""
    if isinstance(cell, float):
        return _finite(cell), _finite(cell), ""
    if isinstance(cell, NumberWithUnit):
        return _finite(cell.value), _finite(cell.value), cell.unit
    text = re.sub(r'^="(.*)"$', r"\1", shown(cell).translate(NARROW))
    if span := _DURATION.fullmatch(text):
        hours = int(span[1]) + int(span[2]) / 60 + int(span[3] or 0) / 3600
        return hours, hours, "h"
    typed = _TYPED.fullmatch(re.sub(r"^\((.*)\)$", r"-\1", text)) if len(text) < 80 else None
    if not typed:
        return math.nan, math.nan, ""
    sign = "-" if typed["sign"] in ("-", "▲", "△") else ""

    def under(mark: Mark) -> float:
        if not _FORMS[mark].fullmatch(typed["digits"]):
            return math.nan
        digits = re.sub(rf"[^\d{mark}]", "", typed["digits"]).replace(",", ".")
        return _finite(float(sign + digits + (typed["power"] or "")))

    return under("."), under(","), typed["unit"] or ""


def _finite(value: float) -> float:
    """Return the value, or NaN beyond 1e15, where a float loses whole numbers.

    Adding 0 turns a minus zero into 0.
    """
    return value + 0.0 if abs(value) <= 1e15 else math.nan
