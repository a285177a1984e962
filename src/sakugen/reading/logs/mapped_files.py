"""Read files in another system's form, which project.toml maps onto a log."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from sakugen.declare.logs import UNKNOWN, AnyColumn, Column, Log, TextColumn
from sakugen.findings import Finding, Place, Refusal, error
from sakugen.formula import units
from sakugen.inputs.log_settings import Export, ExportColumn
from sakugen.inputs.project import Project
from sakugen.inputs.records import Records
from sakugen.reading.cells.names import categorical
from sakugen.reading.formats.grid import Grid, index_of
from sakugen.reading.logs.merge import merge
from sakugen.reading.logs.meter_readings import from_readings, is_timed, to_days
from sakugen.reading.logs.read_file import open_sheets
from sakugen.reading.source import ProjectFiles
from sakugen.reading.tables.convert import scaled
from sakugen.reading.tables.find_header import Header
from sakugen.reading.tables.match_column import CLOCK, Wanted, fits, unit_name, wanted_of
from sakugen.reading.tables.settlements import Settlements, is_named
from sakugen.reading.tables.sheet import SheetReading
from sakugen.reading.tables.total_rows import is_amount
from sakugen.reading.tables.workbook import read_sheets
from sakugen.text import listing, suggestion

_CLOCK_NAMES = ("time", "時刻", "時間帯", "時")

Locate = Callable[..., Place]
"""Returns the place in project.toml of a key of the mapping."""


def files_of(export: Export, files: ProjectFiles, place: Place) -> list[str]:
    """Return the project's files that a mapping names, or raise a Refusal if there are none."""
    pattern = PurePosixPath(files.path_of(export.file, place))
    named = [name for name in files.entries(str(pattern.parent)) if is_named(name, str(pattern))]
    if not named:
        raise Refusal(error("reading.no-such-file", place, path=export.file))
    return named


def check_export(export: Export, log: Log, locate: Locate) -> list[Finding]:
    """Return the errors that a mapping shows before any file is opened."""
    declared = {column.name: column for column in log.columns}
    findings: list[Finding] = []
    for name, mapped in export.columns.items():
        place = locate("columns", name)
        if name in declared:
            findings += _check_column(mapped, declared[name], log, place)
        elif name != CLOCK or log.rows == "yearly" or mapped.value:
            findings.append(
                error(
                    "reading.unknown-column", place, name=name, log=log.name, hint=suggestion(name, declared)
                )
            )
    # Only a daily log has a row for other files to complete.
    given = {
        *export.columns,
        *(c.unit_from.name for c in log.columns if isinstance(c, Column) and c.unit_from is not None),
    }
    if log.rows != "daily" and (
        lacking := [c.name for c in log.columns[1:] if not c.optional and c.name not in given]
    ):
        findings.append(error("reading.unmapped-columns", locate("columns"), names=listing(lacking)))
    return findings


def _check_column(mapped: ExportColumn, column: AnyColumn, log: Log, place: Place) -> Iterator[Finding]:
    if mapped.value and not isinstance(column, TextColumn):
        yield error("reading.value-is-for-names", place)
    elif mapped.value and isinstance(column, TextColumn):
        if column.choices and not column.choice(mapped.value):
            yield error(
                "reading.unknown-choice", place, cell=mapped.value, choices=listing(column.choices.values())
            )
        gives_units = any(isinstance(c, Column) and c.unit_from is column for c in log.columns)
        if gives_units and not units.is_known(mapped.value):
            yield error("reading.unknown-row-unit", place, cell=mapped.value)
    if not isinstance(column, Column) or (
        mapped.reading != "amount" and (not is_amount(column) or log.rows == "yearly")
    ):
        if mapped.unit or mapped.multiplier or mapped.reading != "amount":
            yield error("reading.not-an-amount", place, name=column.name)
    elif mapped.multiplier and not is_amount(column):
        yield error("reading.not-an-amount", place, name=column.name)
    elif mapped.reading == "mean" and column.unit_from is not None and not mapped.unit:
        yield error("reading.mean-needs-unit", place)
    elif mapped.unit and not units.is_known(mapped.unit):
        yield error("reading.unknown-row-unit", place, cell=mapped.unit)
    elif mapped.unit and not fits(mapped.unit, read := _as_read(column, mapped)):
        key = "reading.rate-for-amount" if fits(f"h {mapped.unit}", read) else "reading.wrong-unit"
        yield error(key, place, unit=mapped.unit, wanted=unit_name(read))


def read_export(
    raws: dict[str, bytes],
    export: Export,
    log: Log,
    project: Project,
    readings: list[SheetReading] | None = None,
) -> tuple[list[Records], list[Finding]]:
    """Read the files of a mapping that `check_export` has passed. `raws` has their bytes by path.

    All that was made of each sheet is added to `readings`, if that is given, so that it can be described.
    """
    wanted = _wanted(export, log)
    parts: list[Records] = []
    findings: list[Finding] = []
    clocked = False
    for file, raw in raws.items():
        try:
            sheets = open_sheets(raw, file, project, wanted)
            grids = [sheets[name]() for name in sheets if not name or is_named(name, export.sheet or "*")]
        except Refusal as refusal:
            findings += refusal.problems
            continue
        if not (grids := [grid for grid in grids if len(grid.rows)]):
            findings.append(
                error("reading.no-such-sheet", Place(file), name=export.sheet or "*", names=listing(sheets))
            )
        for sheet in read_sheets(grids, wanted, Settlements(file, log, project, export)):
            findings += sheet.findings
            parts += (_with_values(_multiplied(part, export), export) for part in sheet.parts)
            clocked |= any(_has_times(read.table.grid, read.table.header) for read in sheet.tables)
            if readings is not None:
                readings.append(sheet)
    if log.rows == "yearly" or not parts:
        return parts, findings
    if export.add_rows and not any(map(is_timed, parts)):
        done = [from_readings(part, export) for part in parts]
    elif _is_metered(export) or (log.rows == "daily" and any(map(is_timed, parts))):
        # One file's last reading opens the next, and a day may lie across two.
        merged, about_repeats = merge(log, parts)
        findings += about_repeats
        done = [from_readings(merged, export, clocked=clocked)]
    else:
        return list(map(to_days, parts)), findings
    return [records for records, _ in done], findings + [found for _, about in done for found in about]


def _is_metered(export: Export) -> bool:
    return any(mapped.reading != "amount" for mapped in export.columns.values())


def _has_times(grid: Grid, header: Header) -> bool:
    dates = header.headings.get("date")
    return CLOCK in header.headings or bool(
        dates and re.search(r"\d:\d", header.below(grid, dates.index).joined)
    )


def _multiplied(records: Records, export: Export) -> Records:
    factors = {name: mapped.multiplier for name, mapped in export.columns.items() if mapped.multiplier}
    scaled_up = {name: scaled(records.frame[name].to_numpy(), factor) for name, factor in factors.items()}
    return replace(records, frame=records.frame.assign(**scaled_up))


def _as_read(column: Column, mapped: ExportColumn) -> Column:
    """Return the column as the file holds it. The rule for blanks applies later, to whole days."""
    if mapped.reading == "amount":
        return column
    unit = f"{column.unit or 1}/h" if mapped.reading == "mean" and column.unit_from is None else column.unit
    return replace(column, unit=unit, blank=UNKNOWN, default=None, maximum=None)


def _wanted(export: Export, log: Log) -> list[Wanted]:
    declared: dict[str, AnyColumn] = {CLOCK: TextColumn(CLOCK, en=CLOCK, ja=CLOCK, of=log.name)}
    declared |= {column.name: column for column in log.columns}
    wanted = [] if log.time.name in export.columns else wanted_of(log, dated=True)[:1]
    for name, mapped in export.columns.items():
        column, unit = declared[name], mapped.unit
        if isinstance(column, Column):
            if column.unit_from is not None and (listed := export.columns.get(column.unit_from.name)):
                unit = unit or listed.value
            column = _as_read(column, mapped)
        if not mapped.value:
            index = index_of(mapped.column) if mapped.column else None
            wanted.append(
                Wanted(column, (mapped.header or name,), True, index, unit, log.rows == "daily", mapped=True)
            )
    by_day = log.rows == "daily" or _is_metered(export)
    if by_day and CLOCK not in export.columns and wanted and all(each.index is None for each in wanted):
        wanted.append(Wanted(declared[CLOCK], _CLOCK_NAMES, required=False, mapped=True))
    return wanted


def _with_values(records: Records, export: Export) -> Records:
    """Add the names that hold for every row, and the unit that a mean comes to over time."""
    values = {name: mapped.value for name, mapped in export.columns.items() if mapped.value}
    for column in records.log.columns:
        mapped = export.columns.get(column.name)
        if isinstance(column, TextColumn) and column.name in values:
            values[column.name] = column.choice(values[column.name]) or values[column.name].strip()
        elif (
            isinstance(column, Column)
            and column.unit_from is not None
            and mapped
            and mapped.reading == "mean"
        ):
            values[column.unit_from.name] = (
                f"{mapped.unit}h" if units.is_known(f"{mapped.unit}h") else f"h·{mapped.unit}"
            )
    codes = np.zeros(len(records), dtype=np.intp)
    frame = records.frame.assign(**{name: categorical(codes, [value]) for name, value in values.items()})
    source = records.sources[0]
    return Records(
        records.log, frame, (replace(source, headers={name: name for name in values} | dict(source.headers)),)
    )
