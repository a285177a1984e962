"""The table under a header, as records. A row with a fault is said and left out."""

from collections.abc import Mapping
from fnmatch import fnmatchcase
from pathlib import PurePosixPath
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from sakugen.declare.logs import AnyColumn, Column, Log, TextColumn
from sakugen.findings import Finding, finding
from sakugen.formula import units
from sakugen.inputs.keeping import FileSettings, LogSettings
from sakugen.inputs.project import Project
from sakugen.inputs.records import ROW, SOURCE, Records, Source, dtype
from sakugen.reading import columns
from sakugen.reading.dates import Calendar, Dates, read_dates, read_year, zone_named
from sakugen.reading.faults import Faults
from sakugen.reading.floods import capped, row_ranges
from sakugen.reading.grid import Cells, Grid, Mask, Positions
from sakugen.reading.headers import Header
from sakugen.reading.headings import Heading
from sakugen.reading.numbers import Floats, Numbers, read_numbers
from sakugen.reading.rows import Body, sort_rows
from sakugen.reading.totals import disagreeing, is_amount, unlabelled
from sakugen.text import amount, fold

CLOCK = "time"
"""The column of an export that holds the time of day, apart from the date."""


def is_named(file: str, pattern: str) -> bool:
    """Only `*` and `?` are wild: brackets are common in file names."""
    return fnmatchcase(fold(file), fold(pattern).replace("\\", "/").replace("[", "[[]"))


def settings_of(file: str, project: Project) -> FileSettings:
    """A later entry of `[files]` overrides an earlier one."""
    entries = (entry for pattern, entry in project.files.items() if is_named(file, pattern))
    return FileSettings(**{key: value for entry in entries for key, value in entry if value is not None})


def calendar_of(grid: Grid, project: Project, header: str = "", titles: tuple[str, ...] = ()) -> Calendar:
    around = (grid.sheet or "", *titles, PurePosixPath(grid.file).stem)
    return Calendar(ZoneInfo(project.timezone), grid.epoch, project.year_starts, zone_named(header), around)


def read_table(grid: Grid, header: Header, log: Log, project: Project) -> tuple[Records, list[Finding]]:
    """The records under a header that has no fault. Dates keep their time of day."""
    declared = {name: heading.wanted.column for name, heading in header.headings.items()}
    cells, merged = _cells(grid, header)
    numbers = {name: read_numbers(cells[name]) for name, c in declared.items() if isinstance(c, Column)}
    dates = None
    if log.time.name == "date" and "date" in cells:
        dates = read_dates(
            cells["date"], calendar_of(grid, project, header.headings["date"].spelt, header.titles)
        )
    body = _body(grid, header, log, cells, merged, numbers, dates)
    kinds = sort_rows(body)
    faults = Faults(grid, header, kinds.records, kinds.findings)
    _pass_over_bare_dates(faults, body, log)
    cells = {name: own.repeating(own.dittos(), faults.records) for name, own in cells.items()}
    for name, own in cells.items():
        faults.refuse(own.errors(), name, own, "reading.error-cell")
        faults.refuse(own.uncalculated(), name, own, "reading.uncalculated")

    settings = settings_of(grid.file, project)
    scales = project.logs.get(log.name, LogSettings()).scale
    mark = columns.decimal_mark(faults, cells, numbers, settings.decimal)
    typed: dict[str, Any] = {}
    for name, column in declared.items():
        if isinstance(column, Column):
            values = columns.amounts(faults, column, cells[name], numbers[name], mark, scales.get(name))
            typed[name] = _unmerged(faults, log, column, cells[name], values, merged[name])
    totals = kinds.totals | _pass_over_unlabelled_totals(faults, body, log, typed)
    typed |= _labels(faults, log, declared, cells, numbers)
    if dates:
        typed["date"] = columns.stamps(faults, "date", cells["date"], dates, settings.date_order)
        if CLOCK in cells and CLOCK not in typed:
            clock = columns.seconds(faults, CLOCK, cells[CLOCK]).astype("timedelta64[s]")
            typed["date"] = typed["date"].astype("datetime64[D]") + clock
    for name, heading in header.headings.items():
        if name in typed and _refuses_blanks(heading.wanted.column, required=heading.wanted.required):
            key = "reading.no-date" if heading.wanted.column is log.time else "reading.blank"
            faults.refuse(
                cells[name].blanks[cells[name].codes] & pd.isna(typed[name]), name, cells[name], key
            )
    if totals.any() and not faults.any_refused:
        groups = [own.codes for name, own in cells.items() if name not in numbers]
        for name in numbers:
            faults.findings += _check_totals(faults, header.headings[name], typed[name], totals, groups)
    return _records(faults, log, typed), faults.findings


def _cells(grid: Grid, header: Header) -> tuple[dict[str, Cells], dict[str, Mask]]:
    """Each declared column with its merged cells repeated, and which cells those are."""
    cells, merged = {}, {}
    for name, heading in header.headings.items():
        own = grid.columns[heading.index].take(slice(header.end, None))
        merged[name] = grid.covered.get(heading.index, np.zeros(len(grid.rows), dtype=bool))[header.end :]
        cells[name] = own.repeating(merged[name])
    return cells, merged


def _body(
    grid: Grid,
    header: Header,
    log: Log,
    cells: Mapping[str, Cells],
    merged: Mapping[str, Mask],
    numbers: Mapping[str, Numbers],
    dates: Dates | None,
) -> Body:
    count = len(grid.rows) - header.end
    dated, numeric, filled = np.zeros(count, bool), np.zeros(count, bool), np.zeros(count, np.int8)
    blank = {name: own.blanks[own.codes] for name, own in cells.items()}
    for name, own in cells.items():
        filled += ~blank[name] & ~merged[name]
        if name in numbers:
            numeric |= numbers[name].numeric[own.codes] | own.dittos() | own.errors() | own.uncalculated()
    if dates:
        dated = dates.meant[cells["date"].codes]
    elif log.time.name in cells:
        dated = cells[log.time.name].where(lambda cell: not np.isnan(read_year(cell)))
    return Body(grid, header, cells, blank, filled, dated, numeric)


def _pass_over_bare_dates(faults: Faults, body: Body, log: Log) -> None:
    """A sheet laid out as a calendar has dates on which nothing was shipped. In a daily log they are gaps."""
    bare = faults.records & body.dated & (body.filled == 1) & ~body.numeric
    required = [name for name, h in body.header.headings.items() if h.wanted.required]
    if log.rows == "daily" or len(required) < 3 or not bare.any():
        return
    bare &= np.all([blank for name, blank in body.blank.items() if name != log.time.name], axis=0)
    if len(rows := np.flatnonzero(bare)):
        faults.records &= ~bare
        place, numbers = faults.place(rows[0], log.time.name), body.grid.rows[body.header.end + rows]
        faults.findings.append(finding("warning", "reading.only-a-date", place, rows=row_ranges(numbers)))


def _unmerged(faults: Faults, log: Log, column: Column, cells: Cells, values: Floats, merged: Mask) -> Floats:
    """A merged amount counts once, in its first row. A merged share or distance holds for each row."""
    merged = merged & faults.records & ~np.isnan(values)
    if not merged.any() or not is_amount(column):
        return values
    if log.repeats_count and sum(isinstance(each, Column) for each in log.columns) > 1:
        # It multiplies another column, so counting it once could leave a row's emissions out.
        faults.refuse(merged, column.name, cells, "reading.merged-factor")
        return values
    rows = np.flatnonzero(merged)
    numbers = row_ranges(faults.grid.rows[faults.header.end + rows])
    faults.findings.append(
        finding("note", "reading.merged-amount", faults.place(rows[0], column.name), rows=numbers)
    )
    return np.where(merged, 0, values)


def _pass_over_unlabelled_totals(faults: Faults, body: Body, log: Log, typed: Mapping[str, Floats]) -> Mask:
    """A row of nothing but the sums of the rows above it, where other rows have a date or a name."""
    labels = [blank for name, blank in body.blank.items() if name not in typed]
    nameless = faults.records & np.all(labels, axis=0)
    if not labels or not nameless.any() or np.array_equal(nameless, faults.records):
        return np.zeros(len(body), dtype=bool)
    sums = [typed[c.name] for c in log.columns if c.name in typed and isinstance(c, Column) and is_amount(c)]
    totals = unlabelled(sums, faults.records & ~nameless, nameless)
    faults.records &= ~totals
    faults.findings += capped(
        np.flatnonzero(totals),
        lambda row: finding("note", "reading.taken-for-a-total", body.grid.place(body.header.end + row)),
    )
    return totals


def _labels(
    faults: Faults,
    log: Log,
    declared: Mapping[str, AnyColumn],
    cells: Mapping[str, Cells],
    numbers: Mapping[str, Numbers],
) -> dict[str, Any]:
    """The columns of units and of names, and the year."""
    typed: dict[str, Any] = {}
    for name, column in declared.items():
        if isinstance(column, Column) and (listed := column.unit_from) is not None:
            typed[listed.name] = columns.row_units(
                faults, column, cells[name], numbers[name], cells.get(listed.name)
            )
    for column in log.columns:
        if isinstance(column, TextColumn) and column.name in cells and column.name not in typed:
            typed[column.name] = columns.names(faults, column, cells[column.name])
    if log.time.name == "year" and "year" in cells:
        typed["year"] = columns.years(faults, "year", cells["year"])
    return typed


def _refuses_blanks(column: AnyColumn, *, required: bool) -> bool:
    if isinstance(column, Column):
        return column.blank is None and column.default is None
    return not column.optional if isinstance(column, TextColumn) else required


def _check_totals(
    faults: Faults, heading: Heading, values: Floats, totals: Mask, groups: list[Positions]
) -> list[Finding]:
    column = heading.wanted.column
    if not isinstance(column, Column) or not is_amount(column):
        return []
    unit = heading.unit or column.unit
    written = values if column.unit_from is not None else values / float(units.conversion(unit, column.unit))
    rows, sums = disagreeing(written, faults.records, totals, groups)

    def about(index: int) -> Finding:
        stated, found = (amount(value, unit, 10) for value in (written[rows[index]], sums[index]))
        place = faults.place(rows[index], column.name)
        return finding("warning", "reading.total-disagrees", place, stated=stated, found=found)

    return capped(np.arange(len(rows)), about)


def _records(faults: Faults, log: Log, typed: Mapping[str, Any]) -> Records:
    grid, header, sound = faults.grid, faults.header, faults.sound
    keep = slice(None) if sound.all() else sound
    rows = grid.rows[header.end :][keep]
    frame: dict[str, Any] = {}
    headers = {name: heading.spelt for name, heading in header.headings.items() if name in typed}
    for column in log.columns:
        name = column.name
        frame[name] = typed[name][keep] if name in typed else _missing(column, len(rows))
        if isinstance(column, TextColumn) and faults.any_refused:
            frame[name] = frame[name].remove_unused_categories()
        if isinstance(column, Column) and column.unit_from is not None and name in headers:
            headers.setdefault(column.unit_from.name, headers[name])
        if isinstance(column, Column) and column.default is not None:
            if np.isnan(frame[name]).all():
                headers.pop(name, None)
            frame[name] = np.nan_to_num(frame[name], nan=column.default)
    frame |= {SOURCE: np.zeros(len(rows), dtype=np.int64), ROW: rows.astype(np.int64)}
    return Records(log, pd.DataFrame(frame, copy=False), (Source(grid.file, grid.sheet, headers),))


def _missing(column: AnyColumn, count: int) -> Any:
    if isinstance(column, TextColumn):
        return pd.Categorical.from_codes(np.full(count, -1), pd.Index([], dtype="str"))
    return np.full(count, None, dtype=dtype(column))
