"""Read files in another system's form, which project.toml maps onto a log."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath

import numpy as np

from sakugen.declare.columns import Column, TextColumn
from sakugen.declare.logs import Log
from sakugen.findings import Finding, Place, Refusal, error
from sakugen.formula import units
from sakugen.inputs.log_settings import Export
from sakugen.inputs.project import Project
from sakugen.inputs.records import Records
from sakugen.reading.cells.names import categorical
from sakugen.reading.formats.detect import TEXT
from sakugen.reading.formats.grid import Grid
from sakugen.reading.logs.mapped_sheets import read_mapped_sheet
from sakugen.reading.logs.mappings import METER_KEY, is_metered, wanted_by
from sakugen.reading.logs.merge import concat_records, merge
from sakugen.reading.logs.meter_readings import (
    METER,
    REPEATED,
    MeterSettings,
    add_up,
    amount_names,
    is_timed,
    meter_days,
    meter_spans,
    to_days,
)
from sakugen.reading.logs.meter_series import check_meter_changes, check_shared_times, with_meters
from sakugen.reading.logs.read_file import open_sheets
from sakugen.reading.source import ProjectFiles
from sakugen.reading.tables.layout.find_header import Header
from sakugen.reading.tables.layout.match_column import CLOCK
from sakugen.reading.tables.settlements import Settlements, is_named
from sakugen.reading.tables.sheet import SheetReading, TableReading
from sakugen.reading.tables.values.convert import scaled
from sakugen.reading.tables.workbook import read_sheets
from sakugen.text import listing


def files_of(export: Export, files: ProjectFiles, place: Place) -> list[str]:
    """Return the project's files that a mapping names, or raise a Refusal if there are none."""
    pattern = PurePosixPath(files.path_of(export.file, place))
    named = [name for name in files.entries(str(pattern.parent)) if is_named(name, str(pattern))]
    if not named:
        raise Refusal(error("reading.no-such-file", place, path=export.file))
    return named


def sheets_of(export: Export, file: str) -> str:
    """Return the pattern of the sheets that a mapping takes from a file. It takes all of a text file."""
    return "*" if file.lower().endswith(TEXT) else export.sheet or "*"


def read_export(
    raws: dict[str, bytes],
    export: Export,
    log: Log,
    project: Project,
    readings: list[SheetReading] | None = None,
) -> tuple[list[Records], list[Finding]]:
    """Read the files of a mapping that `check_export` has passed. `raws` has their bytes by path.

    The parts must go through `join_meters`. All that was made of each sheet is added to `readings`, if that
    is given, so that it can be described.
    """
    sheets: list[SheetReading] = []
    findings: list[Finding] = []
    for file, raw in raws.items():
        try:
            sheets += _read_mapped_file(raw, Settlements(file, log, project, export), export)
        except Refusal as refusal:
            findings += refusal.problems
    findings += (problem for sheet in sheets for problem in sheet.findings)
    if readings is not None:
        readings += sheets
    tables = [
        replace(table, records=_with_values(_multiplied(table.records, export), export))
        for sheet in sheets
        for table in sheet.tables
    ]
    is_by_day = log.rows == "daily" or is_metered(export) or export.add_rows
    if not (tables and log.rows.has_days and is_by_day):
        return [to_days(table.records) for table in tables], findings
    parts, about_days = _by_day(tables, export, log, project)
    return parts, findings + about_days


def _read_mapped_file(raw: bytes, settlements: Settlements, export: Export) -> list[SheetReading]:
    sheets = open_sheets(raw, settlements.file, settlements.project, wanted_by(export, settlements.log))
    grids = [sheets[name]() for name in sheets if not name or is_named(name, export.sheet or "*")]
    if not (grids := [grid for grid in grids if len(grid.rows)]):
        place = Place(settlements.file)
        raise Refusal(error("reading.no-such-sheet", place, name=export.sheet or "*", names=listing(sheets)))
    return read_sheets(grids, partial(read_mapped_sheet, settlements), settlements)


def _by_day(
    tables: Sequence[TableReading], export: Export, log: Log, project: Project
) -> tuple[list[Records], list[Finding]]:
    """Turn the readings of all of a mapping's tables into days."""
    cumulative = [name for name, mapped in export.columns.items() if mapped.reading == "cumulative"]
    labelled, findings = [], []
    for table in tables:
        records, about_meters = with_meters(table, export, project.timezone)
        labelled.append((table, records))
        findings += about_meters
        if export.add_rows is None:
            findings += check_shared_times(table, records, can_add=not cumulative)
    if cumulative and not findings and METER_KEY not in export.columns:
        findings += check_meter_changes(labelled, cumulative)
    parts = [records for _, records in labelled]
    if findings:
        return [], findings
    if export.add_rows and not cumulative:
        parts = [add_up(part, [METER, REPEATED], amount_names(part)) for part in parts]
    is_timed_log = log.rows == "daily" and (
        any(map(is_timed, parts)) or _may_add_meters(export, log, project)
    )
    if not (is_metered(export) or is_timed_log) or not any(map(len, parts)):
        return [to_days(replace(p, frame=p.frame.drop(columns=[METER, REPEATED]))) for p in parts], []
    # One file's last reading opens the next, and a day may lie across two.
    merged, findings = _merged_by_meter(log, parts)
    settings = MeterSettings(
        export,
        project.timezone,
        tables[0].table.settlements.mapping_choice,
        has_times=any(_has_times(table.table.grid, table.table.header) for table in tables),
        scales={name: _scale(tables[0], name, export) for name in cumulative},
    )
    if log.rows == "spans" and cumulative:
        spans, about_readings = meter_spans(merged, settings)
        return [spans], findings + about_readings
    days, about_readings = meter_days(merged, settings)
    days.frame[METER] = days.frame[METER].astype("category")  # which the cache can store
    return [days], findings + about_readings


def _may_add_meters(export: Export, log: Log, project: Project) -> bool:
    """Return whether a mapping names its meters, or another mapping gives one of its amounts too."""
    amounts = {column.name for column in log.columns if isinstance(column, Column)} & export.columns.keys()
    rivals = (other for other in project.logs[log.name].exports if other != export)
    return METER_KEY in export.columns or any(amounts & other.columns.keys() for other in rivals)


def _merged_by_meter(log: Log, parts: Sequence[Records]) -> tuple[Records, list[Finding]]:
    """Merge the files' readings, so that only those of one meter and one instant count as repeats."""
    by_meter: dict[object, list[Records]] = defaultdict(list)
    for part in parts:
        for meter, frame in part.frame.groupby([METER, REPEATED], sort=False):
            by_meter[meter].append(replace(part, frame=frame.reset_index(drop=True)))
    merged = [merge(log, own) for own in by_meter.values()]
    findings = dict.fromkeys(problem for _, problems in merged for problem in problems)
    return concat_records(log, [records for records, _ in merged]), list(findings)


def _scale(table: TableReading, name: str, export: Export) -> float:
    """Return what one count of a meter's dial comes to in the log's unit."""
    column, unit = table.table.numbers[name], table.table.header.headings[name].unit
    conversion = units.conversion(unit, column.unit) if unit and column.unit_from is None else 1
    return float(conversion) * (export.columns[name].multiplier or 1)


def _has_times(grid: Grid, header: Header) -> bool:
    dates = header.headings.get("date")
    return CLOCK in header.headings or bool(
        dates and re.search(r"\d:\d", header.below(grid, dates.index).joined)
    )


def _multiplied(records: Records, export: Export) -> Records:
    factors = {name: mapped.multiplier for name, mapped in export.columns.items() if mapped.multiplier}
    scaled_up = {name: scaled(records.frame[name].to_numpy(), factor) for name, factor in factors.items()}
    return replace(records, frame=records.frame.assign(**scaled_up))


def _with_values(records: Records, export: Export) -> Records:
    """Add the names that hold for every row, and the unit that a mean comes to over time."""
    values: dict[str, str] = {}
    for column in records.log.columns:
        mapped = export.columns.get(column.name)
        if isinstance(column, TextColumn) and mapped and mapped.value:
            values.setdefault(column.name, column.choice(mapped.value) or mapped.value.strip())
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
