"""Noting the amounts that a label such as 繰越 or 原単位 leaves out, unless the records explain them."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from sakugen.findings import finding
from sakugen.inputs.records import Records
from sakugen.reading.formats.grid import Mask
from sakugen.reading.tables.cell_states import Reason
from sakugen.reading.tables.checks.labelled_records import ROUNDING, running_totals
from sakugen.reading.tables.table import Table
from sakugen.text import listing

_RATE_SCALES = (1e-3, 1, 100, 1e3)
"""A rate may be in per cent, or in another unit than its column's: L/t under kL."""


def note_passed_over_amounts(table: Table, doubted: Mask, earlier: Sequence[Records]) -> None:
    """Note each such amount, apart from those in the rows that are `doubted` already.

    It may well come from another file, so it is no warning. It is priced like the records with its names.
    Where a row can only earn, leaving it out is cautious and needs no note.
    """
    passed = table.errors.left_out_as(Reason.STATISTIC) & ~doubted
    if table.only_earns or not (table.settlements.dated and passed.any()):
        return
    for name in table.amounts:
        values = np.nan_to_num(table.values[name])
        stated = passed & (values > 0)
        by_names: dict[bytes, list[int]] = defaultdict(list)
        for row in np.flatnonzero(stated & ~_explained(table, name, stated, earlier)).tolist():
            by_names[(_alike(table, row) & (values > 0)).tobytes()].append(row)
        for alike, group in by_names.items():
            rows, priced = np.array(group), np.flatnonzero(np.frombuffer(alike, dtype=bool))
            place, sums = table.place(group[0], table.index(name)), listing(table.sums(name, values, rows))
            note = finding(
                "note", "reading.amount-passed-over", place, rows=table.errors.ranges(rows), sums=sums
            )
            if len(priced):
                share = float(values[rows].sum() / values[priced].sum())
                note = note.about_rows(table.errors.numbers(priced), share)
            table.errors.findings.append(note)


def _explained(table: Table, name: str, stated: Mask, earlier: Sequence[Records]) -> Mask:
    """Return the rows whose figure is a running total, a statistic or a rate of the records."""
    values = table.values[name]
    groups = [table.column(heading.index).codes for heading in table.header.names.values()]
    carried = [part.frame[name].sum() for part in earlier if name in part.frame]
    explained = running_totals(values, table.records, stated, groups, carried)
    known = values[table.records & ~np.isnan(values)]
    if len(positive := known[known > 0]):
        sums = (np.nansum(table.values[other][table.records]) for other in table.amounts if other != name)
        figures = [known.sum(), known.mean(), positive.mean(), positive.min(), positive.max(), len(known)]
        figures += [known.sum() / other * scale for other in sums if other for scale in _RATE_SCALES]
        explained[stated] |= np.isclose(values[stated, None], figures, rtol=ROUNDING, atol=0).any(axis=1)
    return explained


def _alike(table: Table, row: int) -> Mask:
    """Return the records that have each name that a row gives. Its first cell is its label, and no name."""
    label = min(table.grid.row(table.header.end + row))
    alike = table.records.copy()
    for name, heading in table.header.names.items():
        if heading.index != label and not table.body.blank[name][row]:
            codes = table.column(heading.index).codes
            alike &= codes == codes[row]
    return alike
