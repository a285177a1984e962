"""Comparing the totals that a table states with the sums of its records."""

from collections.abc import Mapping

import numpy as np

from sakugen.declare.columns import Column
from sakugen.findings import Finding, finding
from sakugen.formula import units
from sakugen.reading.cells.numbers import Floats
from sakugen.reading.finding_limits import capped
from sakugen.reading.formats.grid import Cells, Mask, Positions
from sakugen.reading.tables.row_errors import RowErrors
from sakugen.reading.tables.sums import disagreeing_totals, is_amount
from sakugen.reading.tables.table import Table
from sakugen.text import amount


def check_stated_totals(
    table: Table, cells: Mapping[str, Cells], as_written: Mapping[str, Floats], totals: Mask
) -> None:
    """Warn of each total row with an amount that is not the sum of its rows.

    `as_written` are the figures before the project's answers changed them.
    """
    groups = [column.codes for name, column in cells.items() if name not in table.numbers]
    for name, column in table.numbers.items():
        if is_amount(column):
            table.errors.findings += _disagreements(table.errors, column, as_written[name], totals, groups)


def _disagreements(
    errors: RowErrors, column: Column, values: Floats, totals: Mask, groups: list[Positions]
) -> list[Finding]:
    unit = errors.header.headings[column.name].unit or column.unit
    written = values if column.unit_from is not None else values / float(units.conversion(unit, column.unit))
    rows, sums = disagreeing_totals(written, errors.records, totals, groups)
    has_amount = errors.records & (written > 0)

    def disagreement(index: int) -> Finding:
        stated, added = (amount(value, unit, 10) for value in (written[rows[index]], sums[index]))
        place = errors.place(rows[index], column.name)
        warning = finding("warning", "reading.total-disagrees", place, stated=stated, found=added)
        # The difference is at stake, priced like the records since the last total, or else like them all.
        start = max(np.flatnonzero(totals[: rows[index]]), default=0)
        above = start + np.flatnonzero(has_amount[start : rows[index]])
        priced = above if len(above) else np.flatnonzero(has_amount)
        share = abs(written[rows[index]] - sums[index]) / (written[priced].sum() or 1)
        return warning.about_rows(errors.numbers(priced), float(share))

    return capped(np.arange(len(rows)), disagreement)
