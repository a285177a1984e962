"""Parse dates and times as people and meters write them. The column then chooses day or month first."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from itertools import compress
from typing import get_args

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sakugen.inputs.log_settings import DateOrder
from sakugen.reading.cells.kanji_numerals import with_digits
from sakugen.reading.cells.lazy_pattern import LazyPattern
from sakugen.reading.cells.titles import TitlePeriod
from sakugen.reading.formats.grid import Cell, Cells, Mask, shown

Stamps = NDArray[np.datetime64]
Day = tuple[int, int, int]
ORDERS: tuple[DateOrder, ...] = get_args(DateOrder)
FIRST_YEAR, LAST_YEAR = 1950, 2199
LAST_SECOND = 86_399
"""24:00 is held as this, so that it stays in the day that it ends."""

_ERAS = {
    "令和": 2018,
    "令": 2018,
    "r": 2018,
    "平成": 1988,
    "平": 1988,
    "h": 1988,
    "昭和": 1925,
    "昭": 1925,
    "s": 1925,
}
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
YEAR = rf"(?:(?P<era>{'|'.join(_ERAS)})\.? ?(?P<nth>\d\d?|元)|(?P<year>\d{{4}}))"
_NAME = rf"(?P<name>{'|'.join(MONTHS)})[a-z]*\.?"
_ORDINAL = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_YEARLESS = r"(?:(?P<month>\d\d?) ?[月/] ?)?(?P<day>\d\d?)(?: ?日|st|nd|rd|th)?"
_FORMS = [
    LazyPattern(form)
    for form in (
        rf"{YEAR} ?(?:(?P<fiscal>年度)|[-/.年]) ?(?P<month>\d\d?) ?[-/.月] ?(?P<day>\d\d?) ?日?",
        rf"{YEAR}(?P<month>\d\d)(?P<day>\d\d)",
        rf"{_ORDINAL}[- /]?{_NAME}[- /,]*(?P<year>\d{{4}}|\d\d)",
        rf"{_NAME}[- /]?{_ORDINAL}[- /,]+(?P<year>\d{{4}}|\d\d)",
        rf"(?P<year>\d{{4}})[- /]{_NAME}[- /](?P<day>\d\d?)",
        rf"{_ORDINAL}[- /]?{_NAME}",
        rf"{_NAME}[- /]?{_ORDINAL}",
        _YEARLESS,
    )
]
_MONTH_FORMS = [
    # A spreadsheet makes 2025.1 of 2025.10, so that is neither January nor October.
    LazyPattern(rf"(?!\d{{4}}\.1$){YEAR} ?[-/.年] ?(?P<month>\d\d?) ?(?:月度?分?)?"),
    LazyPattern(r"(?P<year>20\d\d)(?P<month>\d\d)"),
    LazyPattern(rf"{_NAME}[- /,]+(?P<year>\d{{4}})"),
]
_SHORT = LazyPattern(rf"{_YEARLESS}(?=$| ?\(| \d\d?[:時]| [月火水木金土日])")
_IN_TWO_ERAS = LazyPattern(r"(?<=[\d年]) ?\((?:(?:令和|平成|[rh])\d\d?|\d{4})年?\)(?=[年\d])")
_UNORDERED = LazyPattern(r"(\d\d?) ?[-/.] ?(\d\d?) ?[-/.] ?(\d{4}|\d\d?)")
_WEEKDAY = LazyPattern(
    r"\([月火水木金土日曜祝休・,]+\)|[月火水木金土日]曜日?|(?<=[日 ])[月火水木金土日](?= |$)"
    r"|\(?\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b[.,)]*"
)
_CLOCK = (
    r"(?P<half>午前|午後)? ?(?P<hour>\d\d?)(?::(?=\d)|時)(?:(?P<minute>\d\d?)分?|台)?"
    r"(?::?(?P<second>\d\d?)(?:[.,]\d+)?秒?)? ?(?P<suffix>[ap]m)? ?"
    r"(?P<zone>z|jst|utc|gmt)? ?(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
)
_TIME = LazyPattern(rf"(?:(?<=\d)t|(?<=日)| ){_CLOCK}$")
_SPAN_END = LazyPattern(r"(?<=[\d時分]) ?[~〜] ?\d\d?(?::\d\d|時(?:\d\d?分)?)$")
_COMPACT_TIME = LazyPattern(r"^(\d{8})[t _]?(\d\d)(\d\d)(\d\d)?(?=$|[z+-])")
_ISO = r"1111([-/])11?(?:\1)11?[T ]11?:11(:11(\.1+)?)?"
"""The shapes of a time with no zone."""
_DATE_LIKE = LazyPattern(rf"(?:{YEAR}|\d\d?) ?[-/.年] ?\d+ ?[-/.月] ?\d+日?(?:[t ][\d:.+z-]+)?|\d{{8}}")


@dataclass(frozen=True)
class Calendar:
    """The context that is needed to parse a date: the zones, the epoch and the titles."""

    zone: tzinfo
    epoch: datetime
    year_starts: str = "04-01"
    written_in: tzinfo | None = None
    """The zone of times that name none, if the header gives it."""
    titled: TitlePeriod = field(default_factory=TitlePeriod)
    japanese: bool = False
    """Whether the table is in Japanese, so that 4/1 has its month first."""


@dataclass(frozen=True, eq=False)
class Dates:
    """The times that a column's distinct values parse to, in the project's zone.

    NaT stands for a blank or for no date.
    """

    under: dict[DateOrder, Stamps]
    """The times under each order of day, month and year."""
    meant: Mask
    """The values that look meant as dates, whether or not they parse."""
    unsettled: Mask
    """The values that lack a year or a month which no title gives."""
    day_alone: Mask
    """The values that are only the number of a day."""

    @property
    def exist(self) -> Mask:
        """A mask of the values that are a real date in at least one order of day, month and year."""
        exist: Mask = np.any([~np.isnat(stamps) for stamps in self.under.values()], axis=0)
        return exist


def read_dates(cells: Cells, calendar: Calendar) -> Dates:
    """Parse a column's distinct values as dates, under each order of day, month and year."""
    iso = _iso(cells, calendar)
    under = {order: iso.copy() for order in ORDERS}
    meant = ~np.isnat(iso)
    unsettled, day_alone = np.zeros((2, len(iso)), dtype=bool)
    for index in np.flatnonzero(~meant).tolist():
        cell = cells.values[index]
        stamps = _stamps(cell, calendar)
        meant[index] = bool(stamps) or is_date_like(cell)
        for order, stamp in stamps.items():
            under[order][index] = stamp
        if not isinstance(cell, datetime) and (short := _SHORT.match(normalize_date_text(cell))):
            day_alone[index] = not short["month"]
            first = f"{short['month']}月1日" if short["month"] else "1日"
            unsettled[index] = not (stamps or _stamps(first, calendar))
            meant[index] = not unsettled[index]
    return Dates(under, meant, unsettled, day_alone)


def likely_orders(dates: Dates, used: Mask) -> list[DateOrder]:
    """Return the orders that parse the most `used` values. Orders that give equal dates count as one."""
    counts = {order: int((used & ~np.isnat(stamps)).sum()) for order, stamps in dates.under.items()}
    best = [order for order in ORDERS if counts[order] == max(counts.values())]
    return list({dates.under[order][used].tobytes(): order for order in best}.values())


def is_date_like(cell: Cell) -> bool:
    """Return whether a cell has the form of a full date, even of one that does not exist."""
    return isinstance(cell, datetime) or bool(
        _DATE_LIKE.fullmatch(_WEEKDAY.sub("", normalize_date_text(cell)).strip())
    )


def read_day(text: str) -> date | None:
    """Parse a date that starts with its year and has no time, and so needs no context; else None."""
    tidied = _WEEKDAY.sub("", normalize_date_text(text)).strip()
    match = _FORMS[0].fullmatch(tidied) or _FORMS[1].fullmatch(tidied)
    try:
        return (
            date(year_of(match), int(match["month"]), int(match["day"]))
            if match and "年度" not in tidied
            else None
        )
    except ValueError:
        return None


def read_month(cell: Cell) -> date | None:
    """Parse `2025-04`, `2025年4月`, `R7.4` or `Apr 2025` as the month's first day; else return None."""
    match = next(filter(None, (form.fullmatch(normalize_date_text(cell)) for form in _MONTH_FORMS)), None)
    if match is None:
        return None
    month = MONTHS.index(match["name"]) + 1 if "name" in match.groupdict() else int(match["month"])
    year = year_of(match)
    return date(year, month, 1) if FIRST_YEAR <= year <= LAST_YEAR and 1 <= month <= 12 else None


def read_year(cell: Cell) -> float:
    """Parse `2025`, `FY2025`, `令和7年度` or `令和7年産` as a year. Returns NaN for anything else."""
    match = re.fullmatch(rf"(?:fy ?)?{YEAR}(?:\.0+)? ?(?:年[度産]?)?", normalize_date_text(cell))
    return year_of(match) if match and FIRST_YEAR <= year_of(match) <= LAST_YEAR else np.nan


def read_time(cell: Cell) -> float:
    """Parse `0:30`, `13時` or the start of `0:00～0:30` as seconds into the day; else return NaN."""
    if isinstance(cell, datetime):  # Excel holds 24:00 as the first day of its calendar
        cell = "24:00" if cell.year < FIRST_YEAR and not cell.hour else f"{cell:%H:%M:%S}"
    if isinstance(cell, float) and 0 < cell < 1:  # a time that has lost its format
        return round(cell * 86_400)
    start = re.sub(r"^20\d\d-\d\d-\d\d | ?[~〜-] ?\d\d?(:\d\d|時)$", "", normalize_date_text(cell))
    if start.isdigit():  # an hour, or 0830
        start = f"{start[:-2]}:{start[-2:]}" if len(start) == 4 else f"{start}:00"
    clock = re.fullmatch(_CLOCK, start)
    seconds = _seconds(clock) if clock and not _zone(clock) else None
    return np.nan if seconds is None else seconds


def read_weekday(cell: Cell) -> int:
    """Return the weekday in `火`, `火曜日` or `4/1(火)`, with Monday as 0, or -1 if there is none."""
    match = re.search(r"(?:^|[( ])([月火水木金土日])(?:$|[曜)・])", normalize_date_text(cell))
    return "月火水木金土日".index(match[1]) if match else -1


def zone_named(header: str) -> tzinfo | None:
    """Return the time zone that a header names, as `date (UTC)` does, or None."""
    named = re.search(
        r"\b(?P<zone>utc|gmt|jst) ?(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?",
        normalize_date_text(header),
    )
    return named and _zone(named)


def normalize_date_text(cell: Cell) -> str:
    """Return a cell's text in narrow lower case, with single spaces, plain hyphens and digits for kanji."""
    text = with_digits(unicodedata.normalize("NFKC", shown(cell)[:200]).lower())
    return " ".join(re.sub(r"[−–‐ー]", "-", re.sub(r"^'|^=\"|\"$", "", text)).split())


def _iso(cells: Cells, calendar: Calendar) -> Stamps:
    """Parse ISO days, and a meter's thousands of ISO timestamps, all at once. Other values give NaT."""
    stamps = np.full(len(cells.stored), np.datetime64("NaT"), dtype="datetime64[s]")
    shaped = _of_shape(cells, "1111-11-11")
    with suppress(ValueError):  # a day that does not exist, which the slow way names
        stamps[shaped] = [
            cell if isinstance(cell, str) and cell.startswith("20") else "NaT"
            for cell in cells.values_at(shaped)
        ]
    if len(stamps) < 2_000 or calendar.written_in:
        return stamps
    for has_zone, form in ((False, _ISO), (True, _ISO + "(Z|[-+]11:11)")):
        shaped = _of_shape(cells, form)
        texts = list(compress(cells.texts, shaped.tolist()))
        parsed = pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=has_zone, cache=False)
        parsed = pd.DatetimeIndex(parsed.where((parsed.year >= FIRST_YEAR) & (parsed.year <= LAST_YEAR)))
        stamps[shaped] = parsed.tz_convert(calendar.zone).tz_localize(None) if has_zone else parsed
    return stamps


def _of_shape(cells: Cells, pattern: str) -> Mask:
    """Return a mask of the distinct values whose shape matches a pattern."""
    return cells.shapes.where(lambda shape: re.fullmatch(pattern, str(shape)))


def _stamps(cell: Cell, calendar: Calendar) -> dict[DateOrder, datetime]:
    """Parse one cell under each order of day, month and year in which it is a real date."""
    text = normalize_date_text(cell)
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        cell = calendar.epoch + timedelta(seconds=round(float(text.replace(",", ".")) * 86_400))
    elif re.fullmatch(r"1\d{9}", text):  # a logger's seconds since 1970
        cell = text = datetime.fromtimestamp(int(text), UTC).isoformat().lower()
    if isinstance(cell, datetime):
        days = dict.fromkeys(ORDERS, (cell.year, cell.month, cell.day))
        seconds: int | None = cell.hour * 3600 + cell.minute * 60 + cell.second
        zone = calendar.written_in if seconds else None
    else:
        text = _COMPACT_TIME.sub(
            lambda match: f"{match[1]} {match[2]}:{match[3]}:{match[4] or 0}", _IN_TWO_ERAS.sub("", text)
        )
        text = " ".join(_WEEKDAY.sub(" ", re.sub(r"\((jst|utc|gmt)\)", r"\1", text)).split())
        clock = _TIME.search(text := _SPAN_END.sub("", text))
        days = _days(text[: clock.start()].strip(" ,") if clock else text, calendar)
        seconds, zone = (_seconds(clock), _zone(clock) or calendar.written_in) if clock else (0, None)
    stamps = {}
    for order, day in days.items():
        try:
            if seconds is not None and FIRST_YEAR <= day[0] <= LAST_YEAR:
                stamp = datetime(*day, tzinfo=zone) + timedelta(seconds=seconds)
                stamps[order] = stamp.astimezone(calendar.zone).replace(tzinfo=None) if zone else stamp
        except ValueError:
            continue
    return stamps


def _days(text: str, calendar: Calendar) -> dict[DateOrder, Day]:
    """Split the text of a date into year, month and day, under each order that its form allows."""
    if match := _UNORDERED.fullmatch(text):
        a, b, c = map(int, match.groups())
        days: dict[DateOrder, Day] = {}
        if len(match[3]) > 1:
            days = {"dmy": (_in_full(c), b, a), "mdy": (_in_full(c), a, b)}
        return days | ({"ymd": (_in_full(a), b, c)} if len(match[1]) == 2 else {})
    match = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if not match:
        return {}
    parts = match.groupdict()
    month = (
        MONTHS.index(parts["name"]) + 1
        if "name" in parts
        else int(parts.get("month") or calendar.titled.month or 0)
    )
    day = int(parts["day"])

    def dated(month: int, day: int) -> Day:
        late = f"{month:02}-{day:02}" < calendar.year_starts
        if "year" in parts:
            return year_of(match) + (late and bool(parts.get("fiscal"))), month, day
        return calendar.titled.year_for(month, late=late), month, day

    days = dict.fromkeys(ORDERS, dated(month, day))
    if "year" not in parts and "/" in text and not calendar.japanese:
        days["dmy"] = dated(day, month)
    return days


def year_of(match: re.Match[str]) -> int:
    """Return the calendar year in a match of the pattern YEAR, or 0 for year 0 of an era."""
    if match["year"]:
        return int(match["year"]) + (2000 if len(match["year"]) == 2 else 0)
    nth = int(match["nth"].replace("元", "1"))
    return _ERAS[match["era"]] + nth if nth else 0


def _in_full(year: int) -> int:
    return year + 2000 if year < 100 else year


def _seconds(clock: re.Match[str]) -> int | None:
    """Return the seconds into the day of a match of _CLOCK, or None if there is no such time."""
    hour, minute, second = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
    if (half := clock["half"] or clock["suffix"]) and hour <= 12:
        hour = hour % 12 + (12 if half in ("午後", "pm") else 0)
    if (hour, minute, second) == (24, 0, 0):
        return LAST_SECOND
    # 10:00-11:00 is more likely a span than a zone, unless it is in ISO's own form.
    span = clock["sign"] == "-" and not (clock["second"] or clock["zone"] or clock[0].startswith("t"))
    if span or int(clock["hours"] or 0) > 14:
        return None
    return hour * 3600 + minute * 60 + second if hour < 24 and minute < 60 and second < 60 else None


def _zone(clock: re.Match[str]) -> tzinfo | None:
    if clock["sign"]:
        offset = timedelta(hours=min(int(clock["hours"]), 14), minutes=int(clock["minutes"] or 0))
        return timezone(-offset if clock["sign"] == "-" else offset)
    if clock["zone"]:
        return timezone(timedelta(hours=9)) if clock["zone"] == "jst" else UTC
    return None
