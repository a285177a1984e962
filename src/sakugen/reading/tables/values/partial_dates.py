"""Complete dates that leave a part to another column, to a title, or to the sheet's or file's name."""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime, time, timedelta
from itertools import pairwise
from pathlib import PurePosixPath
from zoneinfo import ZoneInfo

import numpy as np

from sakugen.inputs.project import Project
from sakugen.reading.cells.dates import (
    MONTHS,
    YEAR,
    Calendar,
    normalize_date_text,
    read_day,
    read_time,
    read_year,
    year_of,
    zone_named,
)
from sakugen.reading.cells.lazy_pattern import LazyPattern
from sakugen.reading.cells.names import is_japanese
from sakugen.reading.cells.titles import TitlePeriod
from sakugen.reading.formats.grid import Cell, Cells, Grid, Mask, combine_columns
from sakugen.reading.tables.layout.find_header import Header
from sakugen.reading.tables.settlements import settings_of
from sakugen.reading.tables.words.row_labels import is_total

YEAR_HEADER = "年度?|西暦|和暦|year"
MONTH_HEADER = "年?月|month"
_DOCUMENT_DATE = LazyPattern(
    r"改[訂定正]|制定|作成(?!者)|出力|印刷|提出|前年|前月|revis|print|issued|created"
)
_MONTH_NAME = rf"\b(?P<name>{'|'.join(MONTHS)})(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?\b"
_YEAR_AND_MONTH = (
    rf"(?<![\da-z]){YEAR} ?[-/._年] ?(?P<month>\d\d?)(?!\d|[-/._] ?\d| ?月 ?\d\d? ?日)",
    rf"(?P<span>{YEAR}[-/.年](?P<month>\d\d?)[-/.月])0?1日? ?[~〜] ?(?P=span)?\d\d(?![-\d/.年月])",
    r"(?<![\d.-])(?P<year>20\d\d)(?P<month>0[1-9]|1[0-2])(?!\d)",
    rf"(?<!\d )(?<!\d){_MONTH_NAME}[-., ]*(?P<year>20\d\d)",
    rf"(?<!\d)(?P<year>20\d\d)[- _]{_MONTH_NAME}(?![- ]\d)",
    r"(?<![\d/.-])(?P<month>0?[1-9]|1[0-2])/(?P<year>20\d\d)(?!\d)",
)
_SPAN = LazyPattern(
    rf"(?P<from>{YEAR})[-/.年] ?(?P<first>\d\d?)(?:[-/.月] ?\d\d?日?|月)? ?(?:[~〜]|から|to| - ) ?"
    r"(?:(?P<to>\d{4}|[^\W\d]{1,2}\d\d?)[-/.年] ?)?(?P<last>\d\d?)(?:月|[-/.]\d|(?(to)(?!\d)|(?!)))"
)
_WHOLE_DAY = LazyPattern(rf"(?<!\d){YEAR}(?:[-/.年] ?\d\d?[-/.月] ?\d\d?|\d{{4}})(?!\d)")
_LABEL_OF_A_NUMBER = LazyPattern(
    r"(?:[数量積額価長力号]|コード|\b(?:no|id|code|count|quantity|capacity))\W*(?:\(.*\))?$"
)
_TIME_ALONE = LazyPattern(r"\d\d?[:：時]")
_DAY = LazyPattern(r"(\d\d?) ?(?:日|st|nd|rd|th)? ?(\(.*\))?")
_MONTH_AND_DAY = LazyPattern(r"(\d\d?) ?[月/] ?(\d\d?) ?日? ?(\(.*\))?")


def calendar_of(grid: Grid, project: Project, header: str = "", titles: Iterable[str] = ()) -> Calendar:
    """Return the context for parsing a sheet's dates, given their header and the sheet's titles."""
    titles = (grid.sheet or "", *_without_figures(titles), PurePosixPath(grid.file).stem)
    zone, japanese = ZoneInfo(project.timezone), is_japanese((header, *titles))
    if fiscal_year := settings_of(grid.file, project).fiscal_year:
        titles = (*titles, f"fy{fiscal_year}")
    return Calendar(
        zone, grid.epoch, project.year_starts, zone_named(header), _title_period(titles), japanese
    )


def _without_figures(titles: Iterable[str]) -> Iterator[str]:
    """Drop the bare numbers that are no year: those out of range, or after a label such as 設計本数."""
    for label, title in pairwise(("", *titles)):
        text = normalize_date_text(title)
        if not re.fullmatch(r"\d{4}", text) or (
            text.startswith("20") and not _LABEL_OF_A_NUMBER.search(normalize_date_text(label))
        ):
            yield title


def _title_period(titles: Iterable[str]) -> TitlePeriod:
    """Return the month and year that the titles agree on.

    The date on which a form was printed or revised is ignored, as it says nothing of the rows.
    """
    months, years, fiscal, either = set[int](), set[int](), set[int](), set[int]()
    spans: set[range] = set()
    for title in map(_without_document_date, map(normalize_date_text, titles)):
        spans |= set(map(_months_of, _SPAN.finditer(title)))
        for form in _YEAR_AND_MONTH:
            for match in re.finditer(form, title):
                years.add(year_of(match))
                months.add(MONTHS.index(match["name"]) + 1 if "name" in form else int(match["month"]))
        months |= {int(month) for month in re.findall(r"(?<!\d)(\d\d?) ?月(?! ?\d\d? ?日)", title)}
        if named := re.fullmatch(_MONTH_NAME, title):
            months.add(MONTHS.index(named["name"]) + 1)
        for form in (rf"{YEAR} ?年度", rf"fy ?{YEAR}"):
            fiscal |= set(map(year_of, re.finditer(form, title)))
        either |= set(map(year_of, re.finditer(rf"(?:^|[ _(]){YEAR}(?: ?年(?![度\d])|[_)]|$)", title)))
    span = spans.pop() if len(spans) == 1 else range(0)
    if len(years) > 1 or len(fiscal) > 1:
        return TitlePeriod(months=span)
    if len(span) == 1:
        months, years = months | {span[0] % 12 + 1}, years | {span[0] // 12}
    elif len(span) > 2:
        months.clear()  # The first of several months is not the table's.
    month, year, fiscal_year, year_alone = (
        min(candidates) if len(candidates) == 1 else None for candidates in (months, years, fiscal, either)
    )
    return TitlePeriod(month, year, fiscal_year, year_alone, span)


def _without_document_date(title: str) -> str:
    """Drop a title that dates the form or the printout. Whatever stands before that date's label stays."""
    label = _DOCUMENT_DATE.search(title)
    if not label:
        return title
    return (
        title[: label.start()] if re.match(r"\D{0,8}\d", title[label.end() :]) and label[0][0] != "前" else ""
    )


def _months_of(span: re.Match[str]) -> range:
    """Return the months in a match of _SPAN. An end with no year is within twelve months of the start."""
    first, last = 12 * year_of(span) + int(span["first"]) - 1, int(span["last"]) - 1
    end_year = read_year(span["to"] or "")
    return range(
        first, (first + (last - first) % 12 if np.isnan(end_year) else 12 * int(end_year) + last) + 1
    )


def with_closing_day(days: Cells, month: int, closing_day: int, *, names_first: bool) -> Cells:
    """Give day numbers their month, in a table that runs from one closing day to the next."""

    def dated(cell: Cell) -> Cell:
        if not (day := _DAY.fullmatch(normalize_date_text(cell))):
            return cell
        shift = names_first - (int(day[1]) > closing_day)
        return f"{(month + shift - 1) % 12 + 1}月{day[1]}日{day[2] or ''}"

    return Cells(days.codes, np.array(list(map(dated, days.values)), dtype=object))


def with_day(grid: Grid, header: Header, times: Cells) -> Cells:
    """Put the day of the title or the name before each time, for a meter that writes one file a day."""
    titles = map(normalize_date_text, (grid.sheet or "", *header.titles, PurePosixPath(grid.file).stem))
    written = (
        match[0]
        for title in titles
        if not _DOCUMENT_DATE.search(title)
        for match in _WHOLE_DAY.finditer(title)
    )
    days = set(filter(None, map(read_day, written)))
    if len(days) != 1 or not any(map(_TIME_ALONE.match, times.texts[:400])):
        return times
    midnight = datetime.combine(days.pop(), time())

    def stamp(cell: Cell) -> Cell:
        seconds = read_time(cell) if _TIME_ALONE.match(normalize_date_text(cell)) else np.nan
        return cell if np.isnan(seconds) else str(midnight + timedelta(seconds=seconds))

    return Cells(times.codes, np.array(list(map(stamp, times.values)), dtype=object))


def notes_within(grid: Grid, header: Header, without_numbers: Mask) -> Iterator[str]:
    """Yield the titles below the header, such as that of a second month on the sheet."""
    rows = header.end + np.flatnonzero(without_numbers)
    for cells in grid.columns.values() if len(rows) else ():
        yield from (
            text
            for text in cells.take(rows).texts
            if re.match(r"\W*(令和|r)?\d+ ?[年月]", normalize_date_text(text))
        )


def with_year_and_month(grid: Grid, header: Header, days: Cells) -> tuple[Cells, Mask]:
    """Join the columns of years and months to the days.

    Returns the full dates, and a mask of the rows that take their year or month from a row above.
    """
    borrowed = np.zeros(len(days.codes), dtype=bool)
    years, months, day_index = _columns(grid, header, days)
    if day_index is not None:
        days = header.below(grid, day_index).repeating(header.merged(grid, day_index))

    def filled(index: int) -> Cells:
        cells = header.below(grid, index)
        gaps = cells.blank_rows | cells.dittos()
        borrowed[gaps] = True
        return cells.repeating(gaps, ~cells.where(is_total))

    if months is not None:
        days = combine_columns(days, filled(months), _with_month)
    if years is not None:
        suffix = "年度" if "年度" in header.stacks.get(years, ()) else "年"
        days = combine_columns(days, filled(years), lambda day, year: _with_year(day, year, suffix))
    return days, borrowed


def _columns(grid: Grid, header: Header, days: Cells) -> tuple[int | None, int | None, int | None]:
    """Return the indexes of the columns of years, months and days, or None for each that is absent.

    The days' index is given only if they do not stand under the date's header.
    """
    first = header.headings["date"].index
    years, months = (next(iter(header.columns_headed(words)), None) for words in (YEAR_HEADER, MONTH_HEADER))
    run = [first]
    # One header, such as 月日, may stand over a column for each part.
    while len(run) < 3 and run[-1] + 1 in grid.columns and run[-1] + 1 not in header.stacks:
        following = header.below(grid, run[-1] + 1)
        if not following.where(lambda cell: _DAY.fullmatch(normalize_date_text(cell))).any():
            break
        run.append(run[-1] + 1)
    if (
        len(run) > 1
        and days.where(lambda cell: re.fullmatch(r"\d\d?月?|\d{4}年?", normalize_date_text(cell))).any()
    ):
        return run[0] if len(run) == 3 else years, run[-2], run[-1]
    texts = (
        map(normalize_date_text, days.values_at(slice(400)))
        if years is not None or months is not None
        else ()
    )
    if any(_DAY.fullmatch(text) or _MONTH_AND_DAY.fullmatch(text) for text in texts):
        return years, months, None
    return None, None, None


def _with_month(cell: Cell, month: Cell) -> Cell:
    if not (day := _DAY.fullmatch(normalize_date_text(cell))):
        return month if is_total(month) and not normalize_date_text(cell) else cell
    written = f"{month:%Y-%m}" if isinstance(month, datetime) else normalize_date_text(month)
    period = _title_period([f"{written}月" if re.fullmatch(r"\d\d?", written) else written])
    year = f"{period.year}年" if period.year else ""
    return f"{year}{period.month or written}月{day[1]}日{day[2] or ''}" if written else cell


def _with_year(cell: Cell, year: Cell, suffix: str) -> Cell:
    day, written = _MONTH_AND_DAY.fullmatch(normalize_date_text(cell)), normalize_date_text(year)
    if not (day and written):
        return cell
    written += "" if written.endswith(("年", "年度")) else suffix
    return f"{written}{day[1]}月{day[2]}日{day[3] or ''}"
