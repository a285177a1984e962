"""Doubting the whole records that only a word such as 合計, 累計 or 記入例 would leave out."""

from collections.abc import Sequence

import numpy as np

from sakugen.inputs.records import Records
from sakugen.reading.cells.dates import Dates
from sakugen.reading.cells.numbers import Floats
from sakugen.reading.formats.grid import Mask, Positions, union
from sakugen.reading.tables.cell_states import Reason
from sakugen.reading.tables.rows.classify_rows import RowKinds
from sakugen.reading.tables.sums import disagreeing_totals
from sakugen.reading.tables.table import Table

ROUNDING = 0.01
"""The share by which a sum of rounded figures may differ from its rows."""
_LONE_ROUNDING = 0.05
"""The share by which a total that is rounded to whole units may differ from its one row."""
_OUTSIZED = 1.5
"""How many times the largest record a first row must be, to pass for what is brought forward."""
_KEY = "reading.total-or-record.word"


def check_labelled_records(
    table: Table, kinds: RowKinds, dates: Dates | None, earlier: Sequence[Records]
) -> Mask:
    """Doubt each label that leaves out a row with a date and all its names, unless the figures bear it out.

    Where a row can only earn, leaving it out is cautious, so a warning is enough. `earlier` are the records
    of the file's sheets before this one, which a running total may include. Returns the doubted rows.
    """
    candidates = _could_be_records(table, dates)
    if not union(kinds.labelled.values(), len(table.body))[candidates].any():
        return np.zeros_like(candidates)
    examples = table.errors.left_out_as(Reason.EXAMPLE)
    summaries = table.errors.left_out_as(Reason.STATISTIC) | kinds.totals
    above_the_records = (np.cumsum(table.records) == 0) & (table.records.any() or examples.sum() == 1)
    borne_out = examples & above_the_records
    sums = _are_sums(table, kinds.totals, summaries & candidates, earlier)
    copies = _copies(table, sums)
    # A total of one row looks just like a second record, unless other totals show that the table has them.
    chance = copies & (not (sums & ~copies).any()) & (table.log.repeats_count or table.body.dated.any())
    borne_out |= sums & ~chance
    if table.only_earns:  # a total is checked later, and a first row may bring forward another file's
        borne_out |= kinds.totals | (above_the_records & _outsized(table))
    doubted = candidates & ~borne_out
    for index, labelled in kinds.labelled.items():
        rows, doubted = doubted & labelled, doubted & ~labelled
        if rows.any() and table.only_earns:
            table.report_rows("warning", _KEY, index, rows, ("skip", "count"))
        elif rows.any():
            table.errors.take_back(rows)
            table.report_rows("error", _KEY, index, rows, ("skip", "count"))
    return np.asarray(candidates & ~borne_out & ~doubted)


def _could_be_records(table: Table, dates: Dates | None) -> Mask:
    """Return the rows that were left out, but have a figure, every required name and any date they need."""
    body = table.body
    whole = ~table.records & table.has_figures() & ~body.lacking & ~table.errors.left_out_as(Reason.SETTLED)
    if dates and body.dated.any():
        days = body.cells["date"].codes
        whole &= dates.exist[days]
        if table.log.rows == "daily":  # a day has one record
            whole &= ~np.isin(days, days[table.records])
    return whole


def _copies(table: Table, rows: Mask) -> Mask:
    """Return those of the rows whose every amount is, but for rounding, one that a single record has."""
    copies = rows.copy()
    for values in (table.values[name] for name in table.amounts):
        known = np.sort(values[table.records])
        low, high = (np.searchsorted(known, values * (1 + side * _LONE_ROUNDING)) for side in (-1, 1))
        copies &= (np.nan_to_num(values) == 0) | (low < high)
    return copies


def _outsized(table: Table) -> Mask:
    """Return the rows with an amount well above every record's."""
    columns = (np.nan_to_num(table.values[name]) for name in table.amounts if table.records.any())
    return union((values > _OUTSIZED * values[table.records].max() for values in columns), len(table.body))


def _are_sums(table: Table, totals: Mask, summaries: Mask, earlier: Sequence[Records]) -> Mask:
    """Return the summaries whose every amount is a total or a running total of the records."""
    records = table.records
    groups = [table.column(heading.index).codes for heading in table.header.names.values()]
    agree, has_amount = summaries.copy(), np.zeros_like(summaries)
    for name in table.numbers:
        values = table.values[name]
        stated = np.nan_to_num(values) != 0
        if name in table.amounts:
            is_total = totals.copy()
            rows, sums = disagreeing_totals(values, records, totals, groups)
            is_total[rows] = np.isclose(values[rows], sums, rtol=ROUNDING, atol=0)
            carried = [part.frame[name].sum() for part in earlier if name in part.frame]
            is_running = running_totals(values, records, summaries & ~totals & stated, groups, carried)
            agree &= ~stated | is_total | is_running
            has_amount |= stated
        elif table.log.repeats_count:  # a power or a distance that no record has belongs to another item
            agree &= ~stated | np.isin(values, values[records])
    return agree & has_amount


def running_totals(
    values: Floats, records: Mask, candidates: Mask, groups: Sequence[Positions], carried: Sequence[float]
) -> Mask:
    """Return the candidates that add up the records above, of all names or of their own.

    They may start from what the earlier sheets hold, or from any one figure on which several of them agree.
    """
    amounts, rows = np.where(records, np.nan_to_num(values), 0), np.flatnonzero(candidates)
    sums = [np.cumsum(amounts)[rows]]
    for codes in groups:
        own = {code: np.cumsum(amounts * (codes == code))[rows] for code in set(codes[rows].tolist())}
        sums.append(np.array([own[code][number] for number, code in enumerate(codes[rows].tolist())]))
    running = np.zeros_like(candidates)
    for above in sums:
        for start in (0, sum(carried), *carried[-1:]):
            running[rows] |= np.isclose(values[rows], start + above, rtol=ROUNDING, atol=0)
        steps = np.diff(above)
        follows = (steps > 0) & np.isclose(np.diff(values[rows]), steps, rtol=ROUNDING, atol=0)
        running[rows[1:][follows]] = running[rows[:-1][follows]] = True
    return running
