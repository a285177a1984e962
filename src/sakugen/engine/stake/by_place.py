"""Work out the tonnes at stake of a warning from its code and the file, rows or setting that it names."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sakugen.declare.columns import Column
from sakugen.declare.side_sources import ProjectTotal
from sakugen.engine.scope import Scope
from sakugen.engine.settlement import settlement_equations
from sakugen.engine.stake.measure import Positions, Stakes, typical_value
from sakugen.findings import Finding, Place
from sakugen.formula.evaluate import Value
from sakugen.inputs.records import Records

CANNOT_MOVE_THE_CREDIT = {
    "unused-setting": "The setting names no file that was read, so nothing was read by it.",
    "outside": "It is about an evidence file, and the condition that lacks its evidence blocks the year.",
    "stray-file": "Only `compare` reads the options, and it gives no credits.",
}
"""The codes of the warnings that have 0 tonnes at stake, each with the reason."""
NOT_READ = frozenset(
    {"unread-format", "unmatched-file", "unmatched-sheet", "no-log-here", "not-records", "subfolder"}
)
"""The codes of the warnings about a file or sheet that is not read. What it holds cannot be measured."""
OF_THE_PLAN = frozenset({"plan-not-locked", "plan-changed", "plan-of-years"})
"""The codes of the warnings that put the whole plan in doubt."""


class _Doubted(NamedTuple):
    """What a set of warnings of one code puts in doubt. They are measured together."""

    code: str
    source: Scope
    log: str
    column: Column | None
    """The column whose cells are in doubt, or None for whole rows."""
    counted: bool
    """Whether the rows count. If not, they were passed over, and what they hold is not known."""


def add_stakes(findings: Iterable[Finding], scope: Scope) -> list[Finding]:
    """Return the findings of a year or a plan, with the tonnes of each warning that had none.

    A warning that cannot be measured puts all that the year earns at stake, and is marked as unmeasured.
    """
    stakes = Stakes(scope)
    findings = [
        _passed_over(f, stakes, scope) if (f.code, f.severity) == ("amount-passed-over", "note") else f
        for f in findings
    ]
    tonnes = np.full(len(findings), np.nan)
    by_file: dict[tuple[str, Place], list[int]] = defaultdict(list)
    for index, finding in enumerate(findings):
        if finding.severity != "warning" or finding.at_stake is not None or finding.code in NOT_READ:
            continue
        if finding.code == "more-alike" and finding.rows is None:
            continue  # it counts rows that it does not name
        if finding.code in CANNOT_MOVE_THE_CREDIT:
            tonnes[index] = 0
        elif finding.code in OF_THE_PLAN:
            tonnes[index] = resting_on_the_plan(scope)
        elif place := finding.place:
            where = finding.rows or place
            by_file[finding.code, Place(where.file, where.sheet, column=place.column)].append(index)

    doubts: dict[_Doubted, list[tuple[Positions, Positions]]] = defaultdict(list)
    for (code, place), indices in by_file.items():
        owners, rows = _rows_named(findings, indices)
        for folder, records, origin, column in _read_from(place, scope):
            tonnes[indices] = 0  # unless one of the rows proves to be this year's
            for source in stakes.sources:
                if folder == ("logs" if source.folder == "before_start" else source.folder):
                    for doubted, *pair in _locate(code, place, owners, rows, records, origin, column, source):
                        doubts[doubted].append((pair[0], pair[1]))
    for doubted, pairs in doubts.items():
        owners, positions = map(np.concatenate, zip(*pairs, strict=True))
        np.add.at(tonnes, owners, _measure(doubted, positions, stakes))
    return [
        with_stake_or_all(finding, stake * (finding.rows.share if finding.rows else 1), scope)
        if finding.severity == "warning" and finding.at_stake is None
        else finding
        for finding, stake in zip(findings, tonnes.tolist(), strict=True)
    ]


def with_stake_or_all(warning: Finding, tonnes: float, scope: Scope) -> Finding:
    """Return a warning with these tonnes or, if they are NaN, as unmeasured with all that the year earns."""
    if math.isfinite(tonnes):
        return warning.with_stake(tonnes)
    return replace(warning.with_stake(float(np.nan_to_num(scope.earnings))), unmeasured=True)


def _passed_over(note: Finding, stakes: Stakes, scope: Scope) -> Finding:
    """Return the note of an undated amount as a minor finding, with the tonnes of adding it to this year.

    It could belong to any year that its file covers. A year with no record like it gives it no price.
    """
    assert note.place is not None
    like = _rows_named([note], [0])[1] if note.rows else np.empty(0, np.intp)
    tonnes = 0.0
    for _, records, origin, column in _read_from(note.place, scope):
        for source in (source for source in stakes.sources if source.folder == "logs"):
            own = source.records[records.log.name]
            rows, positions = _rows_of_file(own, origin, column)
            here = positions[np.isin(rows, like)]
            if column is not None and note.rows and (held := own.frame[column.name].iloc[here].sum()):
                rows, positions = _rows_of_file(records, origin, column)
                added = (
                    note.rows.share * records.frame[column.name].iloc[positions[np.isin(rows, like)]].sum()
                )
                raised = source.rows(column)[here] * (1 + added / held)
                tonnes += float(np.sum(stakes.of_cells(source, column, here, raised)))
            elif len(rows):
                tonnes = math.nan
    return replace(with_stake_or_all(note, tonnes, scope), minor=True)


def resting_on_the_plan(scope: Scope) -> float:
    """Return the tonnes that a change of the plan could move.

    With a reference design that is the whole reduction. Otherwise only the leakage band and the unmonitored
    side sources rest on the plan. Each deduction could be anything from 0 up to what is recorded, or up to
    the largest share that may be charged.
    """
    methodology = scope.year.methodology
    settlement = settlement_equations(methodology)
    if methodology.needs_reference:
        return abs(scope.figure(settlement.reduction))
    scheme, unmonitored = methodology.rules, 0.0
    if isinstance(total := methodology.project, ProjectTotal):
        for source in (source for source in total.sources.values() if not scope.figure(source.monitored)):
            most = np.fmax(
                (scheme.source_limits or (0, 0))[1] * scope.figure(total.basis), scope.figure(source.recorded)
            )
            unmonitored += max(float(most) - scope.figure(source.counted), scope.figure(source.counted))
    if methodology.leakage is None or scheme.leakage_limits is None:
        return unmonitored
    deducted = scope.figure(settlement.leakage)
    limit = scheme.leakage_limits[1] * (
        scope.figure(methodology.reference) - scope.figure(methodology.project)
    )
    return unmonitored + max(
        float(np.fmax(limit, scope.figure(settlement.recorded_leakage))) - deducted, deducted
    )


def _rows_named(findings: Sequence[Finding], indices: Sequence[int]) -> tuple[Positions, Positions]:
    """Return every row number that these findings name, and first the index of the finding that names it.

    The number 0 stands for a finding that names no row, and so is about its whole file.
    """
    owners, firsts, lasts = np.array(
        [(index, *run) for index in indices for run in _runs(findings[index])], np.intp
    ).T
    lengths = lasts - firsts + 1
    offsets = np.arange(lengths.sum()) - np.repeat(lengths.cumsum() - lengths, lengths)
    return np.repeat(owners, lengths), np.repeat(firsts, lengths) + offsets


def _runs(finding: Finding) -> Sequence[tuple[int, int]]:
    row = (finding.place and finding.place.row) or 0
    return finding.rows.runs if finding.rows else [(row, row)]


def _read_from(place: Place, scope: Scope) -> Iterator[tuple[str, Records, int, Column | None]]:
    """Yield the folder and records of each log that a place was read into, its file's index, and its column.

    The column is None for whole rows. A meter's file may give only some cells of another file's rows.
    """
    for folder, logs in scope.year.inputs.records.items():
        for records in logs.values():
            for origin, source in enumerate(records.sources):
                if source.file == place.file and place.sheet in (None, source.sheet):
                    yield from ((folder, records, origin, c) for c in _columns_at(place, records, origin))


def _columns_at(place: Place, records: Records, origin: int) -> Sequence[Column | None]:
    headers = records.sources[origin].headers
    numbers = [column for column in records.log.columns if isinstance(column, Column)]
    if named := [column for column in numbers if place.column == headers.get(column.name, column.name)]:
        return named[:1]
    if (records.origins()[0] == origin).any():
        return [None]
    return [column for column in numbers if (records.origins(column.name)[0] == origin).any()]


def _locate(
    code: str,
    place: Place,
    owners: Positions,
    rows: Positions,
    every_year: Records,
    origin: int,
    column: Column | None,
    source: Scope,
) -> Iterator[tuple[_Doubted, Positions, Positions]]:
    """Yield what these rows of a file put in doubt in one scope, with the finding and the position of each.

    A place above the first record, such as a header, stands for all of the file's rows. A row that is no
    record was passed over, and belongs to the year of the record before it.
    """
    log = every_year.log
    recorded = _rows_of_file(every_year, origin, column)[0]
    in_scope, positions = _rows_of_file(source.records[log.name], origin, column)
    if not len(in_scope):
        return
    whole_file = (rows == 0) | ((rows < recorded[0]) & (place.column is not None))
    nearest = recorded[np.maximum(np.searchsorted(recorded, rows, "right") - 1, 0)]
    slots = np.minimum(np.searchsorted(in_scope, nearest), len(in_scope) - 1)
    here = (in_scope[slots] == nearest) & ~whole_file
    counted = _Doubted(code, source, log.name, column, counted=True)
    for owner in owners[whole_file]:
        yield counted, np.full(len(positions), owner), positions
    for doubted, chosen in (
        (counted, here & (nearest == rows)),
        (_Doubted(code, source, log.name, None, counted=False), here & (nearest != rows)),
    ):
        if chosen.any():
            yield doubted, owners[chosen], positions[slots[chosen]]


def _rows_of_file(records: Records, origin: int, column: Column | None) -> tuple[Positions, Positions]:
    """Return the row numbers that one file gave to these records, in order, and the position of each."""
    origins, rows = records.origins(None if column is None else column.name)
    positions = np.flatnonzero(origins == origin)
    positions = positions[np.argsort(rows[positions], kind="stable")]
    return rows[positions], positions


def _measure(doubted: _Doubted, positions: Positions, stakes: Stakes) -> Value:
    """Return the tonnes at stake at each position. A cell of 0 is compared with the column's median."""
    source, count = doubted.source, len(positions)
    if not doubted.counted:
        return np.full(count, stakes.of_unknown_rows(source, doubted.log, count) / count)
    if doubted.column is None:
        return stakes.of_rows(source, doubted.log, positions)
    values = source.rows(doubted.column)
    is_empty = ~(np.abs(values[positions]) > 0)
    expected = np.where(is_empty, typical_value(values), 0) if is_empty.any() else np.zeros(count)
    known = ~np.isnan(expected)
    tonnes = np.full(count, np.nan)
    tonnes[known] = stakes.of_cells(source, doubted.column, positions[known], expected[known])
    return tonnes
