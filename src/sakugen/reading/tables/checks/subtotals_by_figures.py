"""Finding subtotals and carry-forwards by their figures, whatever their words.

A row is suspect if it equals the sum of the two or more rows next to it. That also happens by chance, so the
evidence is weighed in bits: n bits would arise by chance about once in 2**n tables. Finely measured amounts,
a long run, a size that no record has and a label that only such rows bear all add to it.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sakugen.declare.columns import TextColumn
from sakugen.inputs.records import Records
from sakugen.reading.cells.dates import is_date_like
from sakugen.reading.cells.lazy_pattern import LazyPattern
from sakugen.reading.cells.numbers import Floats, is_numeric
from sakugen.reading.formats.grid import Cell, Cells, Mask, Positions
from sakugen.reading.tables.cell_states import Reason
from sakugen.reading.tables.table import Table
from sakugen.reading.tables.words import vocabulary
from sakugen.reading.tables.words.wording import normalize

_CERTAIN, _DOUBTFUL, _NOTABLE = 12, 9, 6.5
"""The bits from which a row is taken for a total, is in doubt, and is counted with a warning."""
_LEVELS = 4
"""How deep totals may nest. Each is found once those inside it are out of the way."""
_MOST_LABELS = 8
"""How many recurring labels of one column are tried at a level, as each takes a pass over the rows."""
_LONG_TABLE = 100_000
_MANY_GROUPS = 100
_DECORATED = LazyPattern(r"^[\[【<《≪(*※■●◆★=-]")


@dataclass(frozen=True, eq=False)
class _Suspects:
    """Rows that one value of a column sets apart, and that are all or mostly sums."""

    index: int
    rows: Positions
    matching: Mask
    """Which of the rows are sums."""
    bits: float
    labelled: bool = True
    """False if nothing but their figures sets them apart."""


def check_sum_rows(table: Table, earlier: Sequence[Records], unsure: Mapping[int, Mask]) -> Mask:
    """Leave out the records that are totals, refuse those that may be, and return the former.

    `earlier` are the records of the file's sheets before this one, which a first row may bring forward.
    `unsure` has, by column, the records with a name like a total's: they are refused unless they are sums.
    """
    totals, judged = np.zeros((2, len(table.body)), dtype=bool)
    for upwards in _directions(table):
        for _ in range(_LEVELS):
            sums = _Sums(table, () if upwards else earlier, totals, upwards=upwards)
            before = table.records.sum() + table.errors.in_doubt.sum()
            suspects = sorted(_suspects(table, sums), key=lambda group: (not group.labelled, -group.bits))
            for group in suspects:
                if not judged[group.rows].any():
                    judged[group.rows] = _judge(table, group, totals, upwards=upwards)
            if table.records.sum() + table.errors.in_doubt.sum() == before:
                break
    for index, rows in unsure.items():
        table.report_rows("error", "reading.total-or-record", index, rows, ("skip", "count"))
    if table.amounts:
        _doubt_sums_by_name(table, judged, totals)
        _doubt_outsized(table, judged)
    return totals


def _directions(table: Table) -> tuple[bool, ...]:
    """Return the values of `upwards` to search with.

    Where totals stand above their rows, the table begins with one. A long table is not searched otherwise.
    """
    if not table.amounts:
        return ()
    if len(table.body) < _LONG_TABLE:
        return False, True
    columns = (np.nan_to_num(table.values[name][table.records]) for name in table.amounts)
    leads = any(len(column) and np.isclose(np.cumsum(column[1:]), column[0]).any() for column in columns)
    return (False, True) if leads else (False,)


class _Sums:
    """Tests rows against the sums of the rows above them, or below them if `upwards`, in exact integers."""

    def __init__(self, table: Table, earlier: Sequence[Records], totals: Mask, *, upwards: bool) -> None:
        usable = table.records & ~table.errors.in_doubt
        names = sorted(table.amounts, key=lambda name: -np.count_nonzero(table.values[name][usable] > 0))
        self.rows = np.flatnonzero(usable & (table.values[names[0]] > 0))[:: -1 if upwards else 1]
        earlier = [records for records in earlier if records.frame[names[0]].sum() > 0]
        self._carried = len(earlier)
        self._columns = []
        for name in names:
            carried = [part.frame[name].sum() if name in part.frame else 0 for part in earlier]
            self._columns.append(_integers(np.concatenate([carried, table.values[name][self.rows]])))
        self._weights = np.ones(len(earlier) + len(self.rows), np.int64)
        self._weights[: len(earlier)] = list(map(len, earlier))
        self.amounts = self._columns[0][self._carried :]
        self._after_total = np.diff(np.cumsum(totals)[self.rows], prepend=-1) != 0
        sample = self.amounts[:: len(self.amounts) // 1000 + 1]
        steps = np.median(sample) / max(1, np.gcd.reduce(sample)) if len(sample) else 1
        self._fineness = min(10, np.log2(max(1, steps)))

    def bits(self, apart: Mask | None = None) -> Floats:
        """Return the evidence for each row that is a sum, and NaN for the others.

        The rows `apart` are no terms of a sum, and only they are tested. One row above is then enough.
        """
        carried, bits = self._carried, np.full(len(self.rows), np.nan)
        terms = np.ones(carried + len(self.rows), dtype=bool)
        first = self._columns[0]
        if apart is None:
            tested = np.flatnonzero(first[1:] >= first[:-1]) + 1
            tested = tested[tested >= carried]
        else:
            tested = np.flatnonzero(apart) + carried
            terms[tested] = False
        running = _running(first, terms)
        sought = running[tested] - first[tested]
        starts = np.searchsorted(running, sought)
        exact = running[starts] == sought
        tested, starts = tested[exact], starts[exact]
        counts = _running(self._weights, terms)
        lengths = counts[tested] - counts[starts]
        evidence = np.where(
            lengths > 1, self._fineness + np.minimum(lengths - 2, 3), np.nan if apart is None else 0
        )
        for column in self._columns[1:]:
            running = _running(column, terms)
            agrees = running[tested] - running[starts] == column[tested]
            evidence += np.where(column[tested] == 0, 0, np.where(agrees, 4, np.nan))
        positions = tested - carried
        bounded = (starts <= carried) | self._after_total[np.maximum(starts - carried, 0)]
        evidence += (lengths > 2) * (2 * bounded + 2 * ((positions == 0) | (positions == len(self.rows) - 1)))
        bits[positions] = evidence
        largest = self.amounts[np.isnan(bits)].max(initial=0)
        bits[self.amounts > largest] += 3
        return bits

    def distinct(self, bits: Floats, members: Positions, penalty: float = 0) -> float:
        """Return the evidence of several rows. An amount that recurs may be a habit, and counts once."""
        _, first = np.unique(self.amounts[members], return_index=True)
        return float(np.nansum(np.maximum(bits[members[first]] - penalty, 0)))


def _integers(values: Floats) -> NDArray[np.int64]:
    values = np.where(np.isfinite(values) & (values > 0), values, 0.0)
    values *= 10.0 ** min(6, 17 - int(np.log10(values.sum() + 1)))
    return np.rint(values, out=values).astype(np.int64)


def _running(values: NDArray[np.int64], terms: Mask) -> NDArray[np.int64]:
    """Return the sum of the terms before each position."""
    running = np.zeros(len(values) + 1, np.int64)
    np.cumsum(values if terms.all() else values * terms, out=running[1:])
    return running


def _suspects(table: Table, sums: _Sums) -> Iterator[_Suspects]:
    bits = sums.bits()
    hits = ~np.isnan(bits)
    if not hits.any():
        return
    numbers = [table.index(name) for name in table.numbers]
    for index in table.grid.columns:
        if index not in numbers and not _is_numbering(table.column(index)):
            yield from _labelled_suspects(table, index, sums, bits)
    members = np.flatnonzero(sums.amounts > sums.amounts[~hits].max(initial=0))
    if len(members):
        evidence = sums.distinct(bits, members, np.log2(len(hits) / len(members)))
        index = table.index(table.amounts[0])
        yield _Suspects(index, sums.rows[members], hits[members], evidence, labelled=False)


def _is_numbering(cells: Cells) -> bool:
    """Return whether every cell is a whole number, as a serial number is. Such a column has no labels."""
    return all(map(str.isdigit, cells.shapes.texts))


def _labelled_suspects(table: Table, index: int, sums: _Sums, bits: Floats) -> Iterator[_Suspects]:
    """Yield the values of one column that stand only, or mostly, in rows that are sums."""
    cells, hits = table.column(index), np.flatnonzero(~np.isnan(bits))
    codes = cells.codes[sums.rows]
    sizes = np.bincount(codes)
    hit_counts = np.bincount(codes[hits], minlength=len(sizes))
    first = np.zeros(len(sizes), np.intp)
    first[codes[::-1]] = np.arange(len(codes))[::-1]
    likely = (
        (hit_counts > 0) & (~np.isnan(bits[first]) | (2 * hit_counts >= sizes)) & (2 * sizes <= len(codes))
    )
    # The more labels there are, the likelier it is that one falls on a sum by chance.
    penalty = np.log2(1 + np.count_nonzero((sizes > 0) & (hit_counts == 0) & (sizes <= 2)))
    candidates = np.flatnonzero(likely)
    candidates = candidates[np.argsort(-np.nan_to_num(bits[first[candidates]]), kind="stable")][:1000]
    retests = 0
    for code in candidates.tolist():
        bonus = _label_bits(table, index, cells.values[code])
        if bonus is None or (sizes[code] > 1 and (retests := retests + 1) > _MOST_LABELS):
            continue
        members, label_evidence = first[code : code + 1], bits
        if sizes[code] > 1:
            members, label_evidence = np.flatnonzero(codes == code), sums.bits(codes == code)
        matching = ~np.isnan(label_evidence[members])
        if 2 * matching.sum() >= len(members):
            evidence = (
                sums.distinct(label_evidence, members[matching]) + bonus - penalty - 3 * (~matching).sum()
            )
            yield _Suspects(index, sums.rows[members], matching, evidence)


def _label_bits(table: Table, index: int, label: Cell) -> float | None:
    """Return how unlike a record's a label looks. None if it is no label: a number, a date or a choice."""
    text = normalize(label)
    for heading in table.header.headings.values():
        column = heading.column
        if heading.index == index and isinstance(column, TextColumn) and column.choice(text):
            return None
    if _names_a_total(label):
        return 9
    if not text or _DECORATED.match(text):
        return 3
    if is_numeric(label) or is_date_like(label):
        return None
    if index in table.body.others and vocabulary.INCIDENTAL.search(table.header_words(index)):
        return None
    return 0 if isinstance(label, str) and re.search(r"[^\W\d]{2}|[^\0-\x7f]", text) else None


def _names_a_total(label: Cell) -> bool:
    text = normalize(label).strip("[]【】<>《》≪≫()*※■●◆★=-: ")
    return bool(vocabulary.SUMS_UP.search(text)) and not re.search("[設時会統]計$", text)


def _judge(table: Table, group: _Suspects, totals: Mask, *, upwards: bool) -> bool:
    """Act on some suspects, adding those that are totals to `totals`. Return whether anything was done."""
    index, (rows, matching) = group.index, np.zeros((2, len(table.body)), dtype=bool)
    rows[group.rows], matching[group.rows] = True, group.matching
    declared = matching & table.is_settled(index, "total")
    table.note_rows(index, "total", declared)
    rows &= ~declared & ~table.is_settled(index, "count", "subtract")
    named = _names_a_total(table.column(index)[group.rows[0]])
    bits = group.bits - 3 * upwards  # totals stand above their rows far less often
    taken = np.zeros_like(rows)
    if bits >= _CERTAIN and group.labelled and (named or table.only_earns):
        taken = rows & matching
        table.report_rows(
            "note" if named else "warning", "reading.taken-for-a-total.sum", index, taken, ("total", "count")
        )
    table.errors.leave_out(declared | taken, Reason.TOTAL)
    totals |= declared | taken
    if bits >= _DOUBTFUL:
        table.report_rows(
            "error", "reading.total-or-record.sum", index, rows & matching & ~taken, ("total", "count")
        )
        table.report_rows(
            "error", "reading.total-or-record.label", index, rows & ~matching, ("skip", "count")
        )
    elif bits >= _NOTABLE and group.labelled:
        table.report_rows(
            "warning", "reading.perhaps-a-total.sum", index, rows & matching, ("total", "count")
        )
    return bits >= _NOTABLE or bool(declared.any())


def _doubt_sums_by_name(table: Table, judged: Mask, totals: Mask) -> None:
    """Refuse the largest rows if they are sums of one name's rows, as a customer's monthly total is."""
    name = table.amounts[0]
    rows = np.flatnonzero(table.errors.sound & ~judged & (table.values[name] > 0))
    figures = table.values[name][rows]
    if len(rows) < 4 or not (large := figures > 1.8 * np.median(figures[:: len(rows) // 1000 + 1])).any():
        return
    amounts, periods = _integers(figures), [np.zeros(len(rows), np.intp)]
    if "date" in table.values:
        codes, days = pd.factorize(table.values["date"][rows], use_na_sentinel=False)
        periods.append(pd.factorize(days.astype("datetime64[M]"))[0][codes] + 1)
    sums = np.zeros(len(rows), dtype=bool)
    for heading in table.header.names.values():
        names = table.column(heading.index).codes[rows].astype(np.int64)
        for period in periods:
            sums[large] |= _equal_to_group_sums(amounts, names * (period.max() + 1) + period, large)
    if 2 * sums.sum() >= large.sum():
        index = table.index(name)
        group = _Suspects(index, rows[sums], np.ones(sums.sum(), dtype=bool), _DOUBTFUL, labelled=False)
        judged[group.rows] = _judge(table, group, totals, upwards=False)


def _equal_to_group_sums(amounts: NDArray[np.int64], groups: NDArray[np.int64], large: Mask) -> Mask:
    """Return which of the large amounts equal the sum of the other amounts of a group.

    Among thousands of members, almost any amount is some member's sum. So where amounts one step away match
    too, and most groups have no such row, only the sum of a row's own group counts.
    """
    codes, distinct = pd.factorize(groups)
    sizes = np.bincount(codes[~large], minlength=len(distinct))
    sums, largest = np.zeros((2, len(sizes)), np.int64)
    np.add.at(sums, codes[~large], amounts[~large])
    np.maximum.at(largest, codes[~large], amounts[~large])
    # Two loads, or several of one size, too often equal a larger load by chance.
    telling = (sizes > 2) & (sums // np.maximum(sizes, 1) < largest)
    tested, candidates = amounts[large], sums[telling]
    matching = np.isin(tested, candidates)
    if len(candidates) >= _MANY_GROUPS and matching.any():
        step = np.gcd.reduce(tested)
        by_chance = np.isin([tested - step, tested + step], candidates).mean()
        with_a_total = min(np.count_nonzero(matching), np.count_nonzero(np.isin(candidates, tested)))
        if 2 * by_chance >= matching.mean() and 2 * with_a_total < len(candidates):
            matching &= telling[codes[large]] & (sums[codes[large]] == tested)
    return matching


def _doubt_outsized(table: Table, judged: Mask) -> None:
    """Refuse a row that dwarfs the others under a name of its own, if it is first or is marked out.

    It may bring forward the total of another file, or be a total that is out of date.
    """
    amounts = table.values[table.amounts[0]]
    rows = np.flatnonzero(table.records & ~judged & (amounts > 0))
    if not table.only_earns or len(rows) < 4:
        return
    largest = rows[amounts[rows].argmax()]
    for heading in table.header.names.values():
        if heading.column is table.log.key:
            continue
        cells = table.column(heading.index)
        alike = cells.codes[rows] == cells.codes[largest]
        bonus = _label_bits(table, heading.index, cells[largest])
        leads = bonus is not None and largest == rows[0] and alike.sum() == 1
        if not (leads or bonus) or (~alike).sum() < 3:
            continue
        if amounts[rows[alike]].min() >= (1.5 if bonus else 2.5) * amounts[rows[~alike]].max():
            suspect = np.zeros(len(amounts), dtype=bool)
            suspect[rows[alike]] = True
            suspect &= ~table.is_settled(heading.index, "count", "subtract")
            table.report_rows(
                "error", "reading.total-or-record.size", heading.index, suspect, ("skip", "count")
            )
