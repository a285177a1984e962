"""List the columns that a mapping in project.toml asks for, and check it before any file is opened."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from sakugen.declare.columns import UNKNOWN, AnyColumn, Column, TextColumn
from sakugen.declare.logs import Log
from sakugen.findings import Finding, Place, error
from sakugen.formula import units
from sakugen.inputs.log_settings import Export, ExportColumn
from sakugen.reading.formats.grid import index_of
from sakugen.reading.tables.layout.match_column import CLOCK, WantedColumn, fits, unit_name, wanted_of
from sakugen.reading.tables.sums import is_amount
from sakugen.text import fold, listing, suggestion

METER_KEY = "meter"
"""The key of a mapping that names the column which tells meters apart."""
_CLOCK_NAMES = ("time", "時刻", "時間帯", "時", "時刻コード", "コマ", "コマ番号", "time slot", "slot")

Locate = Callable[..., Place]
"""Returns the place in project.toml of a key of the mapping."""


def is_metered(export: Export) -> bool:
    """Return whether a mapping has a column of means or of cumulative readings."""
    return any(mapped.reading != "amount" for mapped in export.columns.values())


def wanted_by(export: Export, log: Log) -> list[WantedColumn]:
    """Return the columns to look for in a mapping's files."""
    declared: dict[str, AnyColumn] = {
        CLOCK: TextColumn(CLOCK, en=CLOCK, ja=CLOCK, owner=log),
        METER_KEY: TextColumn(METER_KEY, en=METER_KEY, ja=METER_KEY, owner=log, optional=True),
        **{column.name: column for column in log.columns},
    }
    dating = (w for w in wanted_of(log, dated=True) if w.column in (log.time, log.end))
    wanted = [expected for expected in dating if expected.column.name not in export.columns]
    for name, mapped in export.columns.items():
        column, unit = declared[name], mapped.unit
        if isinstance(column, Column):
            if column.unit_from is not None and (listed := export.columns.get(column.unit_from.name)):
                unit = unit or listed.value
            column = _as_read(column, mapped)
        if not mapped.value:
            index = index_of(mapped.column) if mapped.column else None
            # The meter's number may stand in a title instead.
            required = name != METER_KEY or column in log.columns
            daily = log.rows == "daily"
            wanted.append(
                WantedColumn(column, (mapped.header or name,), required, index, unit, daily, mapped=True)
            )
    by_day = log.rows == "daily" or is_metered(export)
    if by_day and CLOCK not in export.columns and any(expected.index is None for expected in wanted):
        wanted.append(WantedColumn(declared[CLOCK], _CLOCK_NAMES, required=False, mapped=True))
    return wanted


def _as_read(column: Column, mapped: ExportColumn) -> Column:
    """Return the column as the file holds it. The rule for blanks applies later, to whole days."""
    if mapped.reading == "amount":
        return column
    unit = f"{column.unit or 1}/h" if mapped.reading == "mean" and column.unit_from is None else column.unit
    return replace(column, unit=unit, blank=UNKNOWN, default=None, maximum=None, zero_is_blank=False)


def check_export(export: Export, log: Log, locate: Locate) -> list[Finding]:
    """Return the errors that a mapping shows before any file is opened."""
    declared = {column.name: column for column in log.columns}
    findings: list[Finding] = []
    for name, mapped in export.columns.items():
        place = locate("columns", name)
        if name in declared:
            findings += _check_column(mapped, declared[name], log, place)
        elif not log.rows.has_days or not (name == METER_KEY or (name == CLOCK and not mapped.value)):
            findings.append(
                error(
                    "reading.unknown-column", place, name=name, log=log.name, hint=suggestion(name, declared)
                )
            )
    findings += _headers_mapped_twice(export, locate)
    # Only a daily log has a row for other files to complete.
    given = {
        *export.columns,
        *(c.unit_from.name for c in log.columns if isinstance(c, Column) and c.unit_from is not None),
    }
    if log.rows != "daily" and (
        lacking := [c.name for c in log.fields if not c.optional and c.name not in given]
    ):
        findings.append(error("reading.unmapped-columns", locate("columns"), names=listing(lacking)))
    return findings


def _headers_mapped_twice(export: Export, locate: Locate) -> Iterator[Finding]:
    users: dict[str, str] = {}
    for name, mapped in export.columns.items():
        for header in filter(None, (mapped.header, *mapped.add)) if name != METER_KEY else ():
            if (first := users.setdefault(fold(header), name)) != name:
                place = locate("columns", name)
                yield error("reading.mapped-twice", place, column=header, names=listing((first, name)))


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
        mapped.reading != "amount" and (not is_amount(column) or not log.rows.has_days)
    ):
        if mapped.unit or mapped.multiplier or mapped.add or mapped.reading != "amount":
            yield error("reading.not-an-amount", place, name=column.name)
    elif (mapped.multiplier or mapped.add) and not is_amount(column):
        yield error("reading.not-an-amount", place, name=column.name)
    elif mapped.reading == "mean" and column.unit_from is not None and not mapped.unit:
        yield error("reading.mean-needs-unit", place)
    elif mapped.unit and not units.is_known(mapped.unit):
        yield error("reading.unknown-row-unit", place, cell=mapped.unit)
    elif mapped.unit and not fits(mapped.unit, read := _as_read(column, mapped)):
        key = "reading.rate-for-amount" if fits(f"h {mapped.unit}", read) else "reading.wrong-unit"
        yield error(key, place, unit=mapped.unit, wanted=unit_name(read))
