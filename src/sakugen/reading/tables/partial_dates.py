"""Complete dates that leave a part to another column, to a title, or to the sheet's or file's name."""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime, time, timedelta
from pathlib import PurePosixPath
from zoneinfo import ZoneInfo

import numpy as np

from sakugen.inputs.project import Project
from sakugen.reading.cells.dates import (
    MONTHS,
    YEAR,
    Calendar,
    TitlePeriod,
    plain,
    read_day,
    read_time,
    year_of,
    zone_named,
)
from sakugen.reading.cells.names import is_japanese
from sakugen.reading.formats.grid import Cell, Cells, Grid, Mask, paired
from sakugen.reading.tables.find_header import Header
from sakugen.reading.tables.row_labels import is_total

_DOCUMENT_DATE = re.compile(r"改[訂定正]|制定|作成(?!者)|出力|印刷|提出|前年|前月|revis|print|issued|created")
_MONTH_NAME = rf"\b(?P<name>{'|'.join(MONTHS)})(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?\b"
_YEAR_AND_MONTH = (
    rf"(?<![\da-z]){YEAR} ?[-/._年] ?(?P<month>\d\d?)(?!\d|[-/._] ?\d| ?月 ?\d\d? ?日)",
    rf"(?P<span>{YEAR}[-/.年](?P<month>\d\d?)[-/.月])0?1日? ?[~〜] ?(?P=span)?\d\d(?![-\d/.年月])",
    r"(?<![\d.-])(?P<year>20\d\d)(?P<month>0[1-9]|1[0-2])(?!\d)",
    rf"(?<!\d )(?<!\d){_MONTH_NAME}[-., ]*(?P<year>20\d\d)",
)
_WHOLE_DAY = re.compile(rf"(?<!\d){YEAR}(?:[-/.年] ?\d\d?[-/.月] ?\d\d?|\d{{4}})(?!\d)")
_TIME_ALONE = re.compile(r"\d\d?[:：時]")
_DAY = re.compile(r"(\d\d?) ?日? ?(\(.*\))?")
_MONTH_AND_DAY = re.compile(r"(\d\d?) ?[月/] ?(\d\d?) ?日? ?(\(.*\))?")


def calendar_of(grid: Grid, project: Project, header: str = "", titles: Iterable[str] = ()) -> Calendar:
    """Return the context for parsing a sheet's dates, given their header and the sheet's titles."""
    titles = (grid.sheet or "", *titles, PurePosixPath(grid.file).stem)
    zone, japanese = ZoneInfo(project.timezone), is_japanese((header, *titles))
    return Calendar(
        zone, grid.epoch, project.year_starts, zone_named(header), _title_period(titles), japanese
    )


def _title_period(titles: Iterable[str]) -> TitlePeriod:
    """Return the month and year that the titles agree on.

    The date on which a form was printed or revised is ignored, as it says nothing of the rows.
    """
    months, years, fiscal, either = set[int](), set[int](), set[int](), set[int]()
    for title in map(plain, titles):
        if _DOCUMENT_DATE.search(title):
            continue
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
    if len(years) > 1 or len(fiscal) > 1:
        return TitlePeriod()
    return TitlePeriod(
        *(min(candidates) if len(candidates) == 1 else None for candidates in (months, years, fiscal, either))
    )


def with_day(grid: Grid, header: Header, times: Cells) -> Cells:
    """Put the day of the title or the name before each time, for a meter that writes one file a day."""
    titles = map(plain, (grid.sheet or "", *header.titles, PurePosixPath(grid.file).stem))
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
        seconds = read_time(cell) if _TIME_ALONE.match(plain(cell)) else np.nan
        return cell if np.isnan(seconds) else str(midnight + timedelta(seconds=seconds))

    return Cells(times.codes, np.array(list(map(stamp, times.values)), dtype=object))


def notes_within(grid: Grid, header: Header, without_numbers: Mask) -> Iterator[str]:
    """Yield the titles below the header, such as that of a second month on the sheet."""
    rows = header.end + np.flatnonzero(without_numbers)
    for cells in grid.columns.values():
        yield from (text for text in cells.take(rows).texts if re.match(r"\W*(令和|[RＲ])?\d+ ?[年月]", text))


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
        gaps = cells.blanks[cells.codes] | cells.dittos()
        borrowed[gaps] = True
        return cells.repeating(gaps, ~cells.where(is_total))

    if months is not None:
        days = paired(days, filled(months), _with_month)
    if years is not None:
        suffix = "年度" if "年度" in header.stacks.get(years, ()) else "年"
        days = paired(days, filled(years), lambda day, year: _with_year(day, year, suffix))
    return days, borrowed


def _columns(grid: Grid, header: Header, days: Cells) -> tuple[int | None, int | None, int | None]:
    """Return the indexes of the columns of years, months and days, or None for each that is absent.

    The days' index is given only if they do not stand under the date's header.
    """
    first = header.headings["date"].index
    years, months = (
        next(iter(header.columns_headed(words)), None) for words in (r"年度?|西暦|和暦|year", r"年?月|month")
    )
    run = [first]
    # One header, such as 月日, may stand over a column for each part.
    while len(run) < 3 and run[-1] + 1 in grid.columns and run[-1] + 1 not in header.stacks:
        if not header.below(grid, run[-1] + 1).where(lambda cell: _DAY.fullmatch(plain(cell))).any():
            break
        run.append(run[-1] + 1)
    if len(run) > 1 and days.where(lambda cell: re.fullmatch(r"\d\d?月?|\d{4}年?", plain(cell))).any():
        return run[0] if len(run) == 3 else years, run[-2], run[-1]
    if not any(
        _DAY.fullmatch(text) or _MONTH_AND_DAY.fullmatch(text) for text in map(plain, days.values[:400])
    ):
        return None, None, None
    return years, months, None


def _with_month(cell: Cell, month: Cell) -> Cell:
    if not (day := _DAY.fullmatch(plain(cell))):
        return month if is_total(month) and not plain(cell) else cell
    written = f"{month:%Y-%m}" if isinstance(month, datetime) else plain(month)
    period = _title_period([f"{written}月" if re.fullmatch(r"\d\d?", written) else written])
    year = f"{period.year}年" if period.year else ""
    return f"{year}{period.month or written}月{day[1]}日{day[2] or ''}" if written else cell


def _with_year(cell: Cell, year: Cell, suffix: str) -> Cell:
    if not (day := _MONTH_AND_DAY.fullmatch(plain(cell))) or not (written := plain(year)):
        return cell
    written += "" if written.endswith(("年", "年度")) else suffix
    return f"{written}{day[1]}月{day[2]}日{day[3] or ''}"
