"""Parse numbers as people type them, under both decimal marks. The table then chooses the mark."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sakugen.inputs.log_settings import Mark
from sakugen.reading.formats import packed
from sakugen.reading.formats.grid import Cell, Cells, Mask, NumberWithUnit, Positions, shown

Floats = NDArray[np.float64]
_Alike = tuple[Positions, Cell, tuple[Floats, Floats]]
"""Values that are written alike: their indexes, an example, and their numbers under a point and a comma."""

# Not NFKC, which would read 10² as 102 and ① as 1.
NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans(
    "\u3000\xa0\u202f\u2009−–‐’", "    ---'"
)
_FEW_VALUES = 50
_LARGEST = 1e15
"""Beyond this a float loses whole numbers."""
_EXACT_DIGITS = 15
_POWERS_OF_TEN = np.array([float(10**power) for power in range(23)])
"""Those that a float holds exactly."""
_ONE_NUMBER = re.compile(r"\D*1(?:[1.,' ]*1)?\D*")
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
    count = len(cells.stored)
    point, comma = np.full((2, count), np.nan)
    units: dict[int, str] = {}
    numeric, done = np.zeros((2, count), dtype=bool)
    for indexes, example, under in _in_bulk(cells) if count > _FEW_VALUES else ():
        point[indexes], comma[indexes] = under
        *_, unit, is_meant = _examined(example)
        numeric[indexes], done[indexes] = is_meant, True
        if unit:
            units |= dict.fromkeys(indexes.tolist(), unit)
    rest = np.flatnonzero(~done)
    for index, cell in zip(rest.tolist(), cells.values_at(rest), strict=True):
        point[index], comma[index], unit, numeric[index] = _examined(cell)
        if unit:
            units[index] = unit
    return Numbers({".": point, ",": comma}, units, numeric)


def _examined(cell: Cell) -> tuple[float, float, str, bool]:
    """Return what `_read` does, and whether the cell is meant as a number."""
    point, comma, unit = _read(cell)
    return point, comma, unit, not math.isnan(point) or (is_numeric(cell) and not _DATED.match(shown(cell)))


def _in_bulk(cells: Cells) -> Iterator[_Alike]:
    """Yield the large groups of values that are floats, or texts of one shape."""
    is_packed = packed.is_packed(cells.stored)
    if not is_packed and set(map(type, cells.stored)) != {str}:
        indexes = np.flatnonzero([isinstance(cell, float) and abs(cell) <= _LARGEST for cell in cells.stored])
        floats = cells.stored[indexes].astype(np.float64) + 0.0
        yield indexes, 1.0, (floats, floats)
        return
    shapes = cells.shapes
    for code in np.flatnonzero(np.bincount(shapes.codes) > _FEW_VALUES):
        if _ONE_NUMBER.fullmatch(shape := shapes.texts[code]) and shape.isprintable():
            indexes = np.flatnonzero(shapes.codes == code)
            texts = cells.stored[indexes]
            yield from _of_one_shape(
                shape, indexes, texts if is_packed else np.array([*map(str.encode, texts)])
            )


def _of_one_shape(shape: str, indexes: Positions, texts: packed.Packed) -> Iterator[_Alike]:
    """Read each text as a whole number, and ask `_read` what sign and decimal places the shape gives it."""
    if shape.count("1") > _EXACT_DIGITS:
        if re.fullmatch(r"1{1,14}\.1{4,}", shape):  # as a program prints a float
            yield indexes, shape, (texts.astype(np.float64), np.full(len(texts), np.nan))
        return
    places = [place for place, byte in enumerate(shape.encode()) if byte == ord("1")]
    whole, matrix = np.zeros(len(texts)), packed.as_matrix(texts)
    for place in places:
        whole *= 10
        whole += matrix[:, place] - ord("0")
    # A leading zero changes the meaning, since 0,123 has no thousands.
    has_zero = (matrix[:, places[0]] == ord("0")) & (len(places) > 1)
    for example, rows in ((shape, ~has_zero), (shape.replace("1", "0", 1), has_zero)):
        if rows.any():
            digits = int(re.sub(r"\D", "", example))
            point, comma = (whole[rows] / np.rint(digits / number) + 0.0 for number in _read(example)[:2])
            yield indexes[rows], example, (point, comma)


def round_significant(values: Floats, digits: int) -> Floats:
    """Round to at most 15 significant digits, to the very floats that printing and parsing would give."""
    with np.errstate(all="ignore"):
        places = np.nan_to_num(digits - 1 - np.floor(np.log10(np.abs(values))))
        power = _POWERS_OF_TEN[places.clip(0, len(_POWERS_OF_TEN) - 1).astype(np.intp)]
        shifted = values * power
        whole = np.rint(shifted)
        # The product is rounded too, so it cannot decide a value that is near a tie or a power of ten.
        size = np.abs(whole)
        sure = (np.abs(shifted - whole) < 0.4) & (size > 10 ** (digits - 1)) & (size < 10**digits)
    result: Floats = whole / power
    unsure = ~sure & np.isfinite(values) & (values != 0)
    result[unsure] = [float(f"{value:.{digits}g}") for value in values[unsure].tolist()]
    return result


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
    """Return the value, or NaN if it is too large. Adding 0 turns a minus zero into 0."""
    return value + 0.0 if abs(value) <= _LARGEST else math.nan
