"""Apply a spreadsheet's number format and font to a stored value, so that a Cell is what the user sees."""

import re
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from functools import lru_cache

from sakugen.formula import units
from sakugen.reading.formats.grid import (
    Cell,
    DayHidden,
    MonthHidden,
    NumberWithUnit,
    UnusableCell,
    YearHidden,
)

JAPANESE_FORMATS = {
    **dict.fromkeys((27, 28, 29, 30, 31, 36, 50, 51, 54, 57, 58), "yyyy/m/d"),
    **dict.fromkeys((32, 33), "h:mm"),
    **dict.fromkeys((34, 52, 55), "yyyy/m"),
    **dict.fromkeys((35, 53, 56), "m/d"),
}
"""What the formats that are built into Japanese Excel show. A file gives only their numbers.

Typing 4/1 there gives format 56, which shows 4月1日.
"""
_LITERAL = r'"([^"]*)"|\\(.)|([^\0-\x7f])'
_FIGURE = re.compile(r"\s*[-+▲△(]?[.,]?\d[\d.,，．\s]*[^\d\s]{0,6}\d?\s*")
_FIRST_REAL_YEAR = 1905
"""A date before this year is a small number, such as a day or a time, in a cell with a date's format."""


def formatted(value: object, number_format: str = "", *, struck: bool = False) -> Cell:
    """Return the Cell that a stored value makes under a number format, written as Excel writes one."""
    match value:
        case str():
            return (
                UnusableCell.STRUCK if struck and _FIGURE.fullmatch(value[:60]) else value.replace("\0", "")
            )
        case UnusableCell():
            return value
        case bool():
            return str(value).upper()
        case int() | float():
            return UnusableCell.STRUCK if struck else number_formatter(number_format)(float(value))
        case datetime():
            return _date(value, number_format)
        case date():
            return _date(datetime.combine(value, time()), number_format)
        case timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value)


def from_serial(serial: float, number_format: str, epoch: datetime) -> object:
    """Return the date or duration that a number stands for under a date's format, or else the number."""
    code = _code(number_format)
    if not re.search("[ymdhs]", code) or not 0 <= serial < 100_000:
        return serial
    span = timedelta(seconds=round(serial * 86_400))
    if serial < 1 or (serial == 1 and "d" not in code) or "[h" in number_format.lower():
        return span
    # Excel counts a 29 February 1900, so its days before that lie one later than the epoch gives.
    return epoch + span + timedelta(days=epoch.year < 1900 and serial < 60)


def _date(value: datetime, number_format: str) -> Cell:
    # A time that Excel has added up falls a hair short of midnight.
    stamp = (value + timedelta(milliseconds=500)).replace(microsecond=0) if value.microsecond else value
    kind = _date_kind(number_format)
    if stamp.year < _FIRST_REAL_YEAR:
        return f"{stamp.day}日" if kind is MonthHidden else stamp
    if kind is not datetime:
        return kind.combine(stamp.date(), stamp.time())
    # Only its format tells midnight from a day with no time.
    return str(stamp) if stamp.time() == time() and "h:" in number_format.lower() else stamp


@lru_cache(maxsize=1024)
def _date_kind(number_format: str) -> type[datetime]:
    """Return the class of date that says which parts this format hides. A format with a time hides none."""
    code = re.sub("d{3,}", "", _code(number_format))
    year, month, day = bool(re.search("[ye]", code)), "m" in code, "d" in code
    if "h" in code or not (month or day) or (year and day):
        return datetime
    return (YearHidden if month else MonthHidden) if day else DayHidden


def _first_section(number_format: str) -> str:
    """Return the part of a format that is for positive numbers, without colours, locales and padding."""
    return re.sub(r"\[(?![hH]+\])[^\]]*\]|[_*].", "", number_format).split(";")[0]


@lru_cache(maxsize=1024)
def _code(number_format: str) -> str:
    """Return the placeholders of a format, in lower case and without its literal text."""
    return re.sub(f"{_LITERAL}|general", "", _first_section(number_format).lower())


def _literal_text(section: str) -> str:
    return "".join(map("".join, re.findall(_LITERAL, section))).strip()


def _suffix(section: str) -> str:
    """Return the literal text that a format shows after the number's first digit."""
    parts = re.finditer(f"(?i){_LITERAL}|(?P<digit>[0#?]|general)", section)
    return next((_literal_text(section[part.end() :]) for part in parts if part["digit"]), "")


@lru_cache(maxsize=1024)
def number_formatter(number_format: str) -> Callable[[float], Cell]:
    """Return a function that applies a format's percent sign, unit, scale or leading zeros to a number."""
    positive, code = _first_section(number_format), _code(number_format).strip()
    unit = _literal_text(positive)
    if "%" in code:
        return lambda value: NumberWithUnit(float(f"{value * 100:.15g}"), "%")
    if re.fullmatch("0{2,40}", positive):
        return lambda value: f"{value:0{len(positive)}.0f}" if value.is_integer() else value
    # Each trailing comma shows the value in thousands.
    scale = 1000 ** (len(code) - len(code.rstrip(",")))
    if re.search(r"[^\W\d]|[%㌀-㏿]", unit) and units.is_known(unit):
        return lambda value: NumberWithUnit(value / scale, unit)
    # An unknown unit stays with its number, to be refused as if it were typed. 年 and 月 spell a date.
    if re.search(r"[^\W\d]|[㌀-㏿]", suffix := _suffix(positive)) and not re.search("[年月]", unit):
        return lambda value: NumberWithUnit(value / scale, suffix)
    if scale > 1 and not unit:
        return lambda value: value / scale
    return float
