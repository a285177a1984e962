"""Find unread columns that may add to a counted amount, such as a night's power or a second kiln's fuel."""

import re
from dataclasses import dataclass, replace

import numpy as np

from sakugen.declare.columns import NOTHING
from sakugen.findings import error
from sakugen.formula import units
from sakugen.inputs.log_settings import ColumnAction
from sakugen.reading.cells.lazy_pattern import LazyPattern
from sakugen.reading.cells.names import without_separators
from sakugen.reading.cells.numbers import Floats, read_numbers
from sakugen.reading.formats.grid import quoted
from sakugen.reading.tables.cell_states import Reason
from sakugen.reading.tables.layout.match_column import fits, normalize_header, unit_in
from sakugen.reading.tables.row_errors import RowErrors
from sakugen.reading.tables.settlements import is_named
from sakugen.reading.tables.table import Table
from sakugen.reading.tables.values import convert
from sakugen.reading.tables.words import vocabulary
from sakugen.reading.tables.words.wording import Meaning, count_in, normalize, phrase_meaning
from sakugen.text import EMPTY, amount, listing

_TIME_OF_DAY = LazyPattern(r"\d\d?[:時]")


@dataclass(frozen=True, eq=False)
class _Further:
    """An unread column, and the read one that it may belong with."""

    index: int
    name: str
    unit: str | None
    by_name: bool
    """Whether its header names that amount. If not, it only has a unit of the same kind."""
    returned: bool = False


def check_further_amounts(table: Table) -> None:
    """Add or subtract the columns that the project has settled, and ask about those that it has not."""
    by_name: dict[str, list[tuple[_Further, Floats]]] = {}
    added = _added_by_mapping(table)
    for index in table.unread():
        action = table.column_action(index)
        if index in added:
            unit = unit_in(normalize_header(table.header.text(index)))
            _combine(table, _Further(index, added[index], unit, by_name=True), "add")
        elif action in ("add", "subtract"):
            if further := _further(table, index, settled=True):
                _combine(table, further, action)
            else:
                table.errors.findings.append(error("doubts.no-amount-to-change", table.header_place(index)))
        elif (further := _further(table, index)) and (values := _figures(table, further)) is not None:
            by_name.setdefault(further.name, []).append((further, values))
        elif not further:
            _check_other_fuel(table, index)
            _check_trips(table, index)
            _warn_of_exceptions(table, index)
    for name, columns in by_name.items():
        rows = table.errors.sound
        read = table.values[name][rows]
        parts = np.nansum([values[rows] for _, values in columns], axis=0)
        for further, values in columns:
            table.superseded.add(table.header.text(further.index))
            if table.column_action(further.index) == "ignore":
                table.ignore_column(further.index, table.sums(name, values, np.flatnonzero(rows)))
            elif further.returned or not (_equal(parts, read) or _restates(values[rows], read)):
                _report(table, further, values)


def holds_returned_amounts(table: Table, index: int) -> bool:
    """Return whether a column gives how much of each load came back, and so marks no whole row."""
    further = _further(table, index)
    return further is not None and further.returned and _figures(table, further) is not None


def _check_other_fuel(table: Table, index: int) -> None:
    """Refuse a plant's column of fuel in a unit that cannot be added to the one that is read, such as kg."""
    header = normalize(" ".join(table.header.context(index)))
    if table.log.rows != "daily" or not vocabulary.OTHER_FUEL.search(header):
        return
    fuels = [name for name in table.amounts if _names_its_energy("fuel", table.numbers[name].unit)]
    if not fuels or vocabulary.NOT_THE_SAME_AMOUNT.search(header) or re.search("co2|排出|熱量|密度", header):
        return
    figures = np.nan_to_num(table.as_written(index)[table.records])
    read = np.nan_to_num(table.values[fuels[0]][table.records])
    if not figures.any() or _is_mapped_elsewhere(table, header):
        return
    if np.ptp(read) and np.allclose(figures / figures.sum() * read.sum(), read, rtol=0.01, atol=0):
        return  # the same fuel, by its weight
    if table.column_action(index) == "ignore":
        table.ignore_column(index, [amount(figures.sum(), "", 10)])
    else:
        choices = table.column_choices(index, "ignore")
        table.doubt_column("doubts.further-amount.fuel", index, choices, name=table.spelt(fuels[0]))


def _check_trips(table: Table, index: int) -> None:
    """Refuse a count of trips or drums in an inventory whose amounts are not seen to grow with it."""
    header = table.header_words(index)
    action = table.column_action(index)
    if not table.log.repeats_count or len(table.amounts) != 1:
        return
    (name,) = table.amounts
    cells, amounts = table.column(index), table.values[name]
    is_count = vocabulary.TRIPS.search(header)
    if not (is_count or re.search("[本缶袋台]", cells.joined)):
        return
    trips = np.array(list(map(count_in, cells.values)), dtype=float)[cells.codes]
    trips = np.fmax(trips, table.as_written(index)) if is_count else trips
    rows = table.records & (trips > 0) & (amounts > 0)
    if action == "multiply" or not rows.any() or vocabulary.CUMULATIVE.search(header.replace("延べ", "")):
        return
    counts, written = np.log(trips[rows]), np.log(amounts[rows])
    grows = np.ptp(counts) and np.std(written - counts) <= np.std(written)
    # One count for only some rows is shown as what sets them apart.
    is_occasional = not np.ptp(counts) and rows.sum() < (table.records & (amounts > 0)).sum()
    if grows or is_occasional or not counts.any():
        return
    if action == "ignore":
        table.ignore_column(index)
    else:
        read = table.spelt(name)
        choices = table.column_choices(index, "multiply", "ignore", name=read)
        table.doubt_column("doubts.further-amount.trips", index, choices, name=read)


def _warn_of_exceptions(table: Table, index: int) -> None:
    """Warn of a column that, under any name, holds a part of a few loads, as returns and losses do."""
    header = normalize_header(table.header.text(index))
    if not table.only_earns or len(table.amounts) != 1 or not (unit := unit_in(header)):
        return
    (name,) = table.amounts
    if not _suits(table, name, unit) or vocabulary.NOT_THE_SAME_AMOUNT.search(normalize(header)):
        return
    values = _figures(table, _Further(index, name, unit, by_name=False))
    if values is None or table.column_action(index):
        return
    rows = np.flatnonzero(table.records & (np.nan_to_num(values) != 0))
    if 2 * len(rows) < table.records.sum() and (abs(values[rows]) <= table.values[name][rows]).all():
        read, sums = table.spelt(name), listing(table.sums(name, values, rows))
        choices = table.column_choices(index, "subtract", "ignore", name=read)
        table.warn_of_column("doubts.returned-column.perhaps", index, choices, name=read, sums=sums)


def _added_by_mapping(table: Table) -> dict[int, str]:
    """Return the columns that the mapping adds to one that it reads, each with the name of that one."""
    export, added = table.settlements.export, {}
    for name, mapped in export.columns.items() if export else ():
        for header in mapped.add if name in table.numbers else ():
            matching = [index for index in table.unread() if _is_headed(table.key(index), header)]
            if len(matching) == 1 and _suits(table, name, unit_in(normalize_header(table.key(matching[0])))):
                added[matching[0]] = name
            else:
                place = table.grid.place(table.header.start)
                table.errors.findings.append(
                    error("reading.missing-mapped-column", place, name=header, hint=EMPTY)
                )
    return added


def _is_headed(text: str, header: str) -> bool:
    """Return whether a column's text is this header, with or without a unit in brackets after it."""
    return bool(re.fullmatch(rf"{re.escape(without_separators(header))}([(\[].*)?", without_separators(text)))


def _further(table: Table, index: int, *, settled: bool = False) -> _Further | None:
    """Return which read amount a column's header points to, by its name or else by its unit."""
    header = normalize_header(" ".join(table.header.context(index)))
    text, unit = normalize(header), unit_in(header)
    names = [
        name
        for name in table.numbers
        if (name in table.amounts or table.reading(name) != "amount") and _suits(table, name, unit)
    ]
    stem = _stem(text)
    is_lost = table.only_earns and vocabulary.LOST.search(text)
    if is_lost or phrase_meaning(stem.removeprefix("うち")) <= Meaning.RETURNED:
        beside = [name for name in table.numbers if table.index(name) == index - 1]
        if vocabulary.OF_WHICH.match(text) and beside and _suits(table, beside[0], unit):
            return _Further(index, beside[0], unit, by_name=True, returned=True)
        if len(names) == 1 and (vocabulary.QUANTITY.search(text) or (unit and table.only_earns)):
            return _Further(index, names[0], unit, by_name=True, returned=True)
    if not settled and (not text or _TIME_OF_DAY.match(text) or _is_mapped_elsewhere(table, text)):
        return None
    for name in names:
        heading = table.header.headings[name]
        aliases = [normalize(alias) for alias in (heading.spelt, *heading.wanted.names)]
        own_words = {match for alias in aliases for match in vocabulary.NOT_THE_SAME_AMOUNT.findall(alias)}
        if not settled and set(vocabulary.NOT_THE_SAME_AMOUNT.findall(text)) - own_words:
            continue
        is_time_band = len(names) == 1 and not stem and vocabulary.TIME_BAND.search(text)
        counts_something = unit or vocabulary.QUANTITY.search(text)
        stems = set(map(_stem, aliases))
        if (
            is_time_band
            or (stem in stems and (stem or counts_something))
            or (counts_something and any(s and s in stem for s in stems))
        ):
            return _Further(index, name, unit, by_name=True)
    if not settled and not vocabulary.NOT_THE_SAME_AMOUNT.search(text):
        named = [name for name in names if _names_its_energy(text, table.numbers[name].unit)]
        if len(named) == 1:
            return _Further(index, named[0], unit, by_name=False)
    # Many things are weighed, counted or timed, but a plant's other kWh and litres are most likely energy.
    energy = unit and any(units.same_kind(unit, kind) for kind in ("kWh", "L"))
    if len(names) == 1 and (settled or (energy and not vocabulary.NOT_THE_SAME_AMOUNT.search(text))):
        return _Further(index, names[0], unit, by_name=False)
    return None


def _names_its_energy(header: str, unit: str) -> bool:
    """Return whether a header such as 軽油 or 第2工場電力 names an energy that is measured in this unit."""
    return any(
        words.search(header) and units.same_kind(unit, kind) for kind, words in vocabulary.ENERGY.items()
    )


def _suits(table: Table, name: str, unit: str | None) -> bool:
    column, read_in = table.numbers[name], table.header.headings[name].unit
    if unit and column.unit_from is not None and read_in:
        return units.same_kind(unit, read_in)
    return not unit or fits(unit, column)


def _stem(text: str) -> str:
    """Return what a header names, without its unit and the words for a quantity or a part of one."""
    unit = unit_in(text)
    text = text.replace("_", " ")
    text = re.sub(rf"(?<![a-z]){re.escape(unit)}(?![a-z])", " ", text) if unit else text
    words = vocabulary.PART.sub("", vocabulary.QUANTITY.sub("", text))
    return re.sub(r"[\W\d]|no(?=\W*\d)", "", without_separators(words.replace("(", " ").replace(")", " ")))


def _is_mapped_elsewhere(table: Table, text: str) -> bool:
    """Return whether another mapping of the project reads a column with this header."""
    exports = (export for settings in table.settlements.project.logs.values() for export in settings.exports)
    headers = (
        header
        for export in exports
        if table.settlements.export
        and export != table.settlements.export
        and is_named(table.grid.file, export.file)
        for mapped in export.columns.values()
        for header in (mapped.header, *mapped.add)
    )
    return any(header and _is_headed(text, header) for header in headers)


def _figures(table: Table, further: _Further, errors: RowErrors | None = None) -> Floats | None:
    """Return a column's figures in the read column's unit. Without `errors`, None if all are 0."""
    heading, column = table.header.headings[further.name], table.numbers[further.name]
    cells = table.header.below(table.grid, further.index)
    unit = further.unit or heading.unit
    matched = replace(heading, index=further.index, spelt=quoted(table.key(further.index)), unit=unit)
    scratch = errors or RowErrors(table.grid, table.header, table.records)
    scratch.header = replace(table.header, headings={further.name: matched})
    values = convert.amounts(scratch, column, cells, read_numbers(cells), table.decimal_mark, None)
    if column.unit_from is not None and unit and heading.unit:
        values = convert.scaled(values, units.conversion(unit, heading.unit))
    return values if errors or np.nan_to_num(values[table.records]).any() else None


def _equal(first: Floats, second: Floats) -> bool:
    known = ~np.isnan(first) & ~np.isnan(second)
    return bool(known.any()) and np.allclose(first[known], second[known], rtol=2e-3, atol=0)


def _restates(figures: Floats, read: Floats) -> bool:
    """Return whether a column only says again what is read: the same figures, or a meter that counts them."""
    return _equal(figures, read) or _equal(np.diff(figures), read[1:]) or _equal(np.diff(read), figures[1:])


def _report(table: Table, further: _Further, values: Floats) -> None:
    """Refuse the column if leaving it out could raise the credit, and otherwise warn of it."""
    index, read = further.index, table.spelt(further.name)
    only_earns = table.numbers[further.name].blank == NOTHING and not table.log.repeats_count
    choices = table.column_choices(index, "subtract" if further.returned else "add", "ignore", name=read)
    sums = listing(table.sums(further.name, values, np.flatnonzero(table.records)))
    is_plant_energy = table.log.rows == "daily" and not table.settlements.export
    is_a_part = table.log.repeats_count and vocabulary.PART.search(table.header_words(index))
    if further.returned:
        table.doubt_column("doubts.returned-column", index, choices, name=read, sums=sums)
    elif not only_earns and (further.by_name or is_plant_energy or is_a_part):
        table.doubt_column("doubts.further-amount", index, choices, name=read, sums=sums)
    else:
        table.warn_of_column("reading.column-ignored.amount", index, choices, name=read, sums=sums)


def _combine(table: Table, further: _Further, action: ColumnAction) -> None:
    """Add a column to the amount that it belongs with, or take it off. Its blanks must be settled too."""
    index, name, key = further.index, further.name, table.key(further.index)
    replaced = table.is_settled(index, "blank", "zero")
    errors = RowErrors(table.grid, table.header, table.records & ~replaced, settlements=table.settlements)
    values = _figures(table, further, errors)
    assert values is not None
    table.errors.findings += errors.findings
    table.errors.rule_out(errors.records & ~errors.sound, name)
    table.superseded.add(table.header.text(index))
    values = np.where(table.is_settled(index, "zero"), 0, np.where(replaced, np.nan, values))
    unsettled = errors.sound & np.isnan(values) & ~np.isnan(table.values[name])
    table.report_rows("error", "doubts.blank-part", index, unsettled, ("zero", "blank"))
    table.values[name] = np.round(table.values[name] + (values if action == "add" else -values), 9)
    table.errors.refuse_each(
        (table.values[name] < 0) & ~table.errors.subtracted,
        name,
        lambda row: error("doubts.more-than-the-amount", table.place(row, index), name=quoted(key)),
    )
    table.column_reasons[index] = Reason.RECORD if action == "add" else Reason.SUBTRACTED
    sums = table.sums(name, values, np.flatnonzero(table.records))
    table.note_column(index, action, table.spelt(name), sums)
