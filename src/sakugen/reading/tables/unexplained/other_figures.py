"""Unread columns of figures that could add to a counted one, multiply it or take a share of it."""

import re

import numpy as np

from sakugen.formula import units
from sakugen.reading.cells.numbers import Floats, read_numbers
from sakugen.reading.formats.grid import Mask, Positions, quoted, shown
from sakugen.reading.tables.layout.match_column import normalize_header, unit_in
from sakugen.reading.tables.table import MOST_QUOTED, Table
from sakugen.reading.tables.words import vocabulary
from sakugen.reading.tables.words.wording import normalize
from sakugen.text import listing

_SAMPLE = 1000
"""How many of a column's filled rows show what kind of figures it holds."""


def warn_of_other_figures(table: Table, counted: Mask) -> None:
    """Warn of each such column, unless its header, its unit or its figures show that it is harmless."""
    if table.settlements.export and table.log.rows == "daily":
        return  # a logger has many channels, of which the mapping has chosen
    for index in table.unread():
        if table.header.text(index) in table.superseded or table.column_action(index):
            continue
        header = normalize_header(table.header.text(index))
        below = filter(None, table.header.stacks.get(index, ())[1:])
        unit = unit_in(header) or next(filter(units.is_known, below), None)
        if _is_about_something_else(table, normalize(header), unit) or table.is_reported(index):
            continue
        cells = table.column(index)
        rows = np.flatnonzero(counted & ~cells.blank_rows & ~table.is_settled(index))
        sample = cells.take(rows[:_SAMPLE])
        figures = read_numbers(sample).under[table.decimal_mark][sample.codes]
        if 2 * np.isfinite(figures).sum() <= len(figures) or not np.nan_to_num(figures).any():
            continue
        if not _are_harmless(table, figures, rows[:_SAMPLE], normalize(header), unit):
            choices = table.column_choices(index, "ignore")
            if len(table.amounts) == 1 and not unit:
                read = table.spelt(table.amounts[0])
                choices += table.column_choices(index, "multiply", name=read)
            examples = listing(map(quoted, sample.values[:MOST_QUOTED]))
            place = table.header_place(index)
            table.warn_of_rows("doubts.unexplained.figures", place, rows, choices, cells=examples)


def _is_about_something_else(table: Table, header: str, unit: str | None) -> bool:
    if vocabulary.BESIDE_THE_POINT.search(header):
        return True
    if table.log.rows == "daily" and re.search("出荷|受入|入荷|shipped|received", header):
        return True
    if unit:
        return unit != "%" and not any(units.same_kind(unit, read) for read in _units_read(table))
    return bool(vocabulary.INCIDENTAL.search(header)) and not re.search("[量率数]|count|qty", header)


def _units_read(table: Table) -> set[str]:
    found = set()
    for name, column in table.numbers.items():
        found |= {column.unit, table.header.headings[name].unit or ""}
        if column.unit_from is not None and (listed := table.body.cells.get(column.unit_from.name)):
            found |= set(map(shown, listed.values))
    return {unit for unit in found if unit and units.is_known(unit)}


def _are_harmless(table: Table, figures: Floats, rows: Positions, header: str, unit: str | None) -> bool:
    """Return whether figures number the rows, multiply by one, are in a read column or add no water."""
    is_share = unit == "%" or "率" in header
    if re.search("水分|含水|moisture", header) and (not table.only_earns or np.nanmax(figures) < 1):
        return True
    if (figures == 100).all() if is_share else not unit and (figures == 1).all():
        return True
    if not unit and len(figures) > 2 and (np.diff(figures) == 1).all():
        return True
    for name in table.numbers:
        read = table.values[name][rows]
        known = (read > 0) & (figures > 0)
        if known.sum() < 2 or is_share:
            continue
        ratios = np.log10(figures[known] / read[known])
        if np.allclose(ratios, 3 * np.round(ratios[0] / 3), atol=1e-3):
            return True  # the same figures, perhaps in thousands
        if not unit and ratios.std() < np.log10(read[known]).std() / 2 and (figures[known] % 1 == 0).all():
            return True  # a count of bags or trips, with which the amount grows
    return False
