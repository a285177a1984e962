"""Tell the meters of a mapped file apart, and refuse a file that has several where its mapping has one."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sakugen.findings import Finding, error
from sakugen.inputs.log_settings import Export
from sakugen.inputs.records import Records
from sakugen.reading.cells.dates import is_date_like
from sakugen.reading.doubts import Choice, SettingKey, SettingValue, doubt, with_choices
from sakugen.reading.formats.grid import Mask, quoted, shown
from sakugen.reading.logs.mappings import METER_KEY
from sakugen.reading.logs.meter_clock import second_pass
from sakugen.reading.logs.meter_readings import METER, REPEATED, is_timed, text_names
from sakugen.reading.row_groups import group_numbers
from sakugen.reading.tables.cell_states import Reason
from sakugen.reading.tables.sheet import TableReading
from sakugen.text import EMPTY, fold, message

_NAMES_A_METER = (
    r"(?:計量?器|メー?ター?|機器|製造|meter|device|serial|mpan|器)(?:の|\W)*(?:番号?|no|id|number|serial|#)"
)
_METER_HEADER = re.compile(rf"{_NAMES_A_METER}|^(?:計量?器|メー?ター?|meter|device|serial|s/n)$")
_METER_TITLE = re.compile(rf"({_NAMES_A_METER}\.?)[:=\0]*([a-z\d][-\w]*)", re.IGNORECASE)
_SERIAL = re.compile(r"(?=.*\d)[a-z][-\w]*|\d+-?[a-z][-\w]*|[-\d]{5,}|0\d+")
_REPLACED = re.compile(r"交換|取り?[替換]|リセット|replace|swap|exchange|reset|newmeter")
_ABOUT_TIME = re.compile(r"[年月日週期]|year|month|day|date|week|period")
_MOST_OFFERED = 6
"""The most values of a column that a doubt offers to choose among."""


def with_meters(reading: TableReading, export: Export, zone: str) -> tuple[Records, list[Finding]]:
    """Return a table's records with each row's meter, and with the mark of a repeated hour."""
    mapped, table = export.columns.get(METER_KEY), reading.table
    meters, findings = np.full(len(reading.records), (mapped and mapped.value) or "", dtype=object), []
    if any(column.name == METER_KEY for column in table.log.columns):
        meters[:] = ""
    elif heading := table.header.headings.get(METER_KEY):
        meters = _labels(reading, heading.index)
    elif mapped and not mapped.value and (titled := _titled(reading, mapped.header)):
        meters[:] = fold(titled[1])
    elif mapped and not mapped.value:
        place, name = table.grid.place(table.header.start), mapped.header or mapped.column
        findings.append(error("reading.missing-mapped-column", place, name=name, hint=EMPTY))
    frame = reading.records.frame.assign(**{METER: meters})
    series = group_numbers(frame, [*text_names(reading.records), METER])
    frame[REPEATED] = second_pass(frame["date"].to_numpy().astype(np.int64), series, zone)
    return replace(reading.records, frame=frame), findings


def _labels(reading: TableReading, index: int) -> NDArray[np.object_]:
    """Return each record's folded cell in a column. A blank repeats the one above."""
    cells = reading.table.column(index).take(reading.positions - reading.table.header.end)
    cells = cells.repeating(cells.blank_rows)
    return np.array([fold(shown(cell)) for cell in cells.values], dtype=object)[cells.codes]


def _titled(reading: TableReading, header: str | None) -> tuple[str, str] | None:
    """Return the label and the meter's number in a title such as 計器番号: K-101."""
    titles = "\0".join(map(fold, reading.table.header.titles))
    pattern = re.compile(rf"({re.escape(fold(header))})[:=\0]*([^\0:=]+)") if header else _METER_TITLE
    match = pattern.search(titles)
    return (match[1], match[2]) if match else None


def check_shared_times(reading: TableReading, records: Records, *, can_add: bool) -> list[Finding]:
    """Refuse rows of one table that share a time and are not the same in every cell.

    They may be parts of that time, several meters, or a meter that the log is not about.
    """
    table, frame = reading.table, records.frame
    times = group_numbers(frame, [*text_names(records), METER, REPEATED, "date"])
    first = np.unique(times, return_index=True)[1][times]
    shared = np.bincount(times)[times] > 1
    if not shared.any():
        return []
    figures = group_numbers(frame, list(table.numbers))
    columns = {index: pd.factorize(_labels(reading, index))[0] for index in _open_columns(reading)}
    telling = {index: codes for index, codes in columns.items() if (codes != codes[first]).any()}
    differs = np.any([codes != codes[first] for codes in (figures, *telling.values())], axis=0)
    if not differs.any():
        return []
    row, choices = int(differs.argmax()), []
    # A column that names the meters has few values, and leaves no two rows with one time.
    for index in sorted(telling, key=lambda index: telling[index].max())[:1]:
        codes = telling[index]
        if codes.max() < max(2, len(codes) / 2) and len(pd.unique(times * len(codes) + codes)) == len(codes):
            choices += _meter_choices(reading, index, with_filter=True)
    if can_add:
        choices.append(table.mapping_choice(message("exports.rows_add_up"), {("add_rows",): True}))
    if (figures == figures[first]).all():
        choices.append(table.mapping_choice(message("exports.rows_repeat"), {("add_rows",): False}))
    other = replace(records.place(first[row]), column=None).text
    stamp = str(frame["date"].iloc[row])[: 16 if is_timed(records) else 10]
    place = records.place(row, next(iter(table.numbers), "date"))
    key = "exports.conflicting-rows.shared-time"
    refusal = error(key, place, time=stamp, other=other)
    return [with_choices(refusal, choices) if choices else refusal]


def _open_columns(reading: TableReading) -> list[int]:
    """Return the columns that are not read, and that the project has not said to ignore."""
    return [index for index in reading.table.unread() if reading.table.column_action(index) != "ignore"]


def _meter_choices(reading: TableReading, index: int, *, with_filter: bool) -> list[Choice]:
    table, header = reading.table, reading.table.key(index)
    column = (
        {"header": header}
        if header == table.header.text(index)
        else {"column": header.rstrip(")").rpartition("(")[2]}
    )
    changes: dict[SettingKey, SettingValue] = {
        ("columns", METER_KEY, key): value for key, value in column.items()
    }
    choices = [table.mapping_choice(message("exports.names_the_meter", column=header), changes)]
    values = table.column(index).take(reading.positions - table.header.end).values
    names = [name for name in dict.fromkeys(map(shown, values)) if name]
    for name in names if with_filter and len(names) <= _MOST_OFFERED else ():
        label = message("exports.only_these_rows", column=header, value=quoted(name))
        choices.append(table.mapping_choice(label, {("where", header): name}))
    return choices


def check_meter_changes(
    tables: Sequence[tuple[TableReading, Records]], cumulative: Sequence[str]
) -> Iterator[Finding]:
    """Refuse a mapping in whose files the meter changes, since the step between two meters is not use.

    That shows in a column, or a title, that holds one value for a while and never returns to it.
    """
    frames = []
    for number, (reading, records) in enumerate(tables):
        labels = {reading.table.key(index): _labels(reading, index) for index in _open_columns(reading)}
        titled = _titled(reading, None)
        if titled and reading.table.settlements.column_action(titled[0]) != "ignore":
            labels.setdefault(titled[0], np.full(len(records), titled[1], dtype=object))
        origin = {"table": number, "record": np.arange(len(records)), "date": records.frame["date"]}
        # The leading space keeps a header from clashing with the four names before it.
        spaced = {f" {header}": values for header, values in labels.items()}
        frames.append(pd.DataFrame({**origin, "count": records.frame[cumulative[0]], **spaced}))
    rows = pd.concat(frames, ignore_index=True).sort_values("date", kind="stable", ignore_index=True)
    for column in rows.columns[4:]:
        header, values = column[1:], rows[column].ffill().fillna("").to_numpy(object)
        changes = np.append(False, values[1:] != values[:-1])
        runs = int(changes.sum()) + 1
        if 1 < runs <= max(2, len(rows) // 2) and _is_a_meter(header, values, changes, rows):
            row = int(changes.argmax())
            yield _meter_change(
                tables[rows["table"][row]][0], rows["record"][row], header, values[row - 1 : row + 1]
            )
            return


def _is_a_meter(header: str, values: NDArray[np.object_], changes: Mask, rows: pd.DataFrame) -> bool:
    """Return whether a column's words, its serial numbers or a leap beside it show a change of meter."""
    names = [name for name in pd.unique(values) if name]
    if _METER_HEADER.search(fold(header)):
        return len(names) > 1
    if any(map(_REPLACED.search, names)):
        return True
    if (
        len(pd.unique(values)) != changes.sum() + 1
        or _ABOUT_TIME.search(fold(header))
        or any(map(is_date_like, names))
    ):
        return False
    if len(names) > 1 and all(map(_SERIAL.fullmatch, names)):
        return True
    seconds = np.maximum(np.diff(rows["date"].to_numpy().astype(np.int64), prepend=0), 1)
    rates = rows["count"].ffill().diff().to_numpy() / seconds
    usual = np.nanmax(rates[~changes], initial=0)
    return bool((rates[changes] > 2 * usual).any() or (rates[changes] < 0).any())


def _meter_change(reading: TableReading, record: int, header: str, values: NDArray[np.object_]) -> Finding:
    table = reading.table
    index = next((index for index in table.unread() if table.key(index) == header), None)
    if index is None:
        place = table.grid.place(table.header.start)
        label = message("exports.names_the_meter", column=header)
        choices = [table.mapping_choice(label, {("columns", METER_KEY, "header"): header})]
    else:
        place = table.place(reading.positions[record] - table.header.end, index)
        choices = _meter_choices(reading, index, with_filter=False)
        table.column_reasons[index] = Reason.UNSETTLED
    choices += table.settlements.column_choices(header, "ignore")
    before, after = (quoted(value.upper()) or message("reading.a_blank") for value in values)
    return doubt("exports.meter-changes", place, choices, column=header, before=before, after=after)
