"""The checking list: the records that a verifier should compare with invoices and certificates."""

import hashlib
import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import count
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from sakugen.declare.columns import AnyColumn, Column, TextColumn
from sakugen.engine.members import member_parts
from sakugen.engine.parameters import show_in_words
from sakugen.engine.result import Result
from sakugen.engine.scope import Scope
from sakugen.engine.sensitivity import column_slopes
from sakugen.engine.settlement import settlement_equations
from sakugen.findings import Finding, Place
from sakugen.formula.evaluate import Value, float_array, multiply
from sakugen.inputs.records import SOURCE, Records
from sakugen.text import EMPTY, Text, listing, message

LARGEST = 15
"""How many of the records that move the reduction most are listed, besides the largest of each log."""
SAMPLE_SIZE = 25
"""How many further records are drawn at random."""

Reason: TypeAlias = Literal["largest", "flagged", "random"]
_REASON_TEXTS = {"largest": "assurance.largest", "random": "assurance.random"}
"""A flagged record is explained by its findings instead."""


@dataclass(frozen=True)
class PickedRecord:
    """One record on the checking list, with the reasons why it is there."""

    place: Place
    log: Text
    values: tuple[tuple[Text, Text | str], ...]
    """Each column's title and what was recorded in it. It is empty for a row that the year does not count."""
    reasons: tuple[Reason, ...]
    tonnes: float
    """The tCO2e that rest on the record's most influential cell, or NaN if that is unknown.

    Raising the cell by 1% adds 1% of this to the reduction. A member's row of a programme's register has the
    member's whole reduction instead, unless it is listed for one of its cells.
    """
    column: Text | None
    """The title of that cell's column."""
    findings: tuple[Finding, ...]

    @property
    def shown(self) -> Text:
        """The record's values as one line of text."""
        values = listing(
            message("assurance.value", column=column, value=value) for column, value in self.values
        )
        return values if self.values else message("assurance.not_counted")

    @property
    def why(self) -> Text:
        """The reasons for listing the record as sentences, with the message of each finding about it."""
        reasons = (message(_REASON_TEXTS[r], column=self.column) for r in self.reasons if r != "flagged")
        return sum((*reasons, *(finding.message for finding in self.findings)), EMPTY)


@dataclass(eq=False)
class _Pool:
    """The rows of one log in one folder, with the tonnes that rest on each of their cells."""

    scope: Scope
    records: Records
    sensitivities: dict[Column, Value] = field(default_factory=dict)

    def sizes(self) -> Value:
        """Return, for each row, the most tonnes that rest on any one of its cells, ignoring the sign."""
        return float_array(
            reduce(np.fmax, map(np.abs, self.sensitivities.values()), np.zeros(len(self.records)))
        )


_Record: TypeAlias = tuple[_Pool, int]
"""A pool, and the index of one of its rows."""


def checking_list(result: Result) -> list[PickedRecord]:
    """List the records that move the reduction most, those with a finding, and a random sample.

    The same files give the same list, and a change to any of them gives another sample.
    """
    pools = _pools(result)
    reasons: dict[_Record, list[Reason]] = {record: ["largest"] for record in _largest(pools)}
    flagged, uncounted = _flagged(pools, result)
    for record in flagged:
        reasons.setdefault(record, []).append("flagged")
    monitored_pools = [pool for pool in pools if pool.scope.folder == "logs"]
    reasons |= {record: ["random"] for record in _sample(monitored_pools, set(reasons), seed(result))}
    builders = {pool: _PickBuilder(pool) for pool in {pool for pool, _ in reasons}}
    picks = [
        builders[pool].pick(position, record_reasons, flagged.get((pool, position), ()))
        for (pool, position), record_reasons in reasons.items()
    ]
    return sorted(picks + uncounted, key=lambda pick: ("largest", "flagged", "random").index(pick.reasons[0]))


def picks_in_rows(result: Result, rows: Collection[int]) -> Iterator[PickedRecord]:
    """Yield the records that stand in these rows of any file, as the checking list would show them."""
    for pool in _pools(result):
        builder = _PickBuilder(pool)
        for position in np.flatnonzero(np.isin(builder.rows, list(rows))).tolist():
            yield builder.pick(position, (), ())


def seed(result: Result) -> str:
    """Return the sample's seed: a digest of the period and every input file, so that nobody chooses it."""
    lines = [
        result.claim.label,
        *(f"{digest}  {path}" for path, digest in result.inputs.original_digests),
    ]
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()


def cell_sensitivities(result: Result) -> dict[tuple[Scope, Column], Value]:
    """Return the tonnes that rest on each cell: an error of 1% in it moves the reduction by 1% of that."""
    slopes: dict[tuple[Scope, Column], Value] = {}
    for piece in result.pieces:
        slopes |= column_slopes(piece.scope, result.settlement.reduction)
    return {
        (scope, column): multiply(slope, scope.rows(column)) + 0.0
        for (scope, column), slope in slopes.items()
    }


def _pools(result: Result) -> list[_Pool]:
    """Return a pool for each log with rows, in every folder that the result uses, the period's own first.

    Each piece has pools of its own logs, and all pieces share those of the plan and the reference.
    """
    traced = (scope for piece in result.pieces for scope, _ in piece.scope.trace(*result.methodology.results))
    plan = [] if result.rule.locked_on else [result.first_plan]  # its filled cells are findings of the year
    shared = {scope.folder: scope for scope in (*plan, *traced) if scope.folder != "logs"}
    pools = {
        (scope, log): _Pool(scope, records)
        for scope in (*(piece.scope for piece in result.pieces), *map(shared.__getitem__, sorted(shared)))
        for log, records in scope.records.items()
    }
    for (scope, column), tonnes in cell_sensitivities(result).items():
        pool = pools[shared.get(scope.folder, scope), column.of]
        if len(pool.records) == len(tonnes):  # a lock may give one piece other rows of the plan
            pool.sensitivities[column] = pool.sensitivities.get(column, 0) + tonnes
    return [pool for pool in pools.values() if len(pool.records)]


def _largest(pools: Sequence[_Pool]) -> list[_Record]:
    """Return the `LARGEST` records that move the reduction most, and the top record of every pool."""
    ranked: list[tuple[float, bool, _Record]] = []
    for pool in pools:
        sizes = np.round(pool.sizes(), 9)  # so that equal records rank by their order on any machine
        threshold = np.partition(sizes, -LARGEST)[-LARGEST] if len(sizes) > LARGEST else 0
        candidates = np.flatnonzero((sizes >= threshold) & (sizes > 0))
        top = candidates[np.argsort(-sizes[candidates], kind="stable")[:LARGEST]].tolist()
        ranked += [(sizes[position], position == top[0], (pool, position)) for position in top]
    ranked.sort(key=lambda entry: -entry[0])
    return [
        record for rank, (_, leads_its_pool, record) in enumerate(ranked) if leads_its_pool or rank < LARGEST
    ]


def _flagged(
    pools: Sequence[_Pool], result: Result
) -> tuple[dict[_Record, list[Finding]], list[PickedRecord]]:
    """Return the findings of each record that has any, and picks for flagged rows that do not count."""
    findings_by_row: dict[tuple[str, str | None], dict[int, list[Finding]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for finding in result.findings:
        if finding.place and finding.place.row:
            findings_by_row[finding.place.file, finding.place.sheet][finding.place.row].append(finding)
    flagged: dict[_Record, list[Finding]] = defaultdict(list)
    for pool in pools:
        for position, findings in _rows_with_findings(pool.records, findings_by_row):
            flagged[pool, position] += (
                finding for finding in findings if finding not in flagged[pool, position]
            )
    placed = {finding for findings in flagged.values() for finding in findings}
    titles = {
        (source.file, source.sheet): records.log.title
        for logs in result.inputs.records.values()
        for records in logs.values()
        for source in records.sources
    }
    return flagged, [
        PickedRecord(Place(*source, row), titles[source], (), ("flagged",), math.nan, None, tuple(findings))
        for source, rows in findings_by_row.items()
        for row, findings in sorted(rows.items())
        if source in titles and findings[0] not in placed
    ]


def _rows_with_findings(
    records: Records, findings_by_row: dict[tuple[str, str | None], dict[int, list[Finding]]]
) -> Iterator[tuple[int, list[Finding]]]:
    """Yield the index and findings of each record that has any.

    A column that was joined from another file has rows of its own there, and those are searched too.
    """
    joined = [column.name for column in records.log.columns if f"{SOURCE}.{column.name}" in records.frame]
    for sources, rows in map(records.origins, (None, *joined)):
        for number, source in enumerate(records.sources):
            if wanted := findings_by_row.get((source.file, source.sheet)):
                for position in np.flatnonzero((sources == number) & np.isin(rows, list(wanted))).tolist():
                    yield position, wanted[rows[position]]


def _sample(pools: Sequence[_Pool], listed: set[_Record], seed: str) -> list[_Record]:
    """Draw up to `SAMPLE_SIZE` records that are not listed yet.

    Draw n is the SHA-256 of `seed:n` modulo the number of records. A record already listed is skipped.
    """
    starts = np.cumsum([0, *(len(pool.records) for pool in pools)]).tolist()
    available = starts[-1] - sum(pool in pools for pool, _ in listed)
    drawn: dict[int, _Record] = {}
    for draw in count():
        if len(drawn) == min(SAMPLE_SIZE, available):
            break
        number = int(hashlib.sha256(f"{seed}:{draw}".encode()).hexdigest(), 16) % starts[-1]
        index = bisect_right(starts, number) - 1
        if (record := (pools[index], number - starts[index])) not in listed:
            drawn[number] = record
    return [drawn[number] for number in sorted(drawn)]


class _PickBuilder:
    """Makes the picks of one pool. It reads plain arrays, since 100,000 records may be flagged."""

    def __init__(self, pool: _Pool) -> None:
        self.pool, frame = pool, pool.records.frame
        self.columns: dict[AnyColumn, Any] = {
            column: frame[column.name].array
            if isinstance(column, TextColumn)
            else pool.scope.as_read.rows(column).copy()
            for column in pool.records.log.columns
        }
        for gap in pool.scope.gaps:
            if gap.column in self.columns:
                self.columns[gap.column][gap.positions] = gap.recorded
        self.sources, self.rows = pool.records.origins()
        methodology = pool.scope.year.methodology
        self.member_tonnes: Value | None = None
        if (programme := methodology.programme) and programme.register is pool.records.log:
            reduction = settlement_equations(methodology).reduction
            self.member_tonnes = member_parts(reduction, programme, pool.scope)

    def pick(self, position: int, reasons: Sequence[Reason], findings: Sequence[Finding]) -> PickedRecord:
        records = self.pool.records
        source = records.sources[self.sources[position]]
        sensitivities = [
            (float(tonnes[position]), column.title) for column, tonnes in self.pool.sensitivities.items()
        ]
        known = (pair for pair in sensitivities if math.isfinite(pair[0]))
        tonnes, column = max(
            known, key=lambda s: round(abs(s[0]), 9), default=(math.nan if sensitivities else 0.0, None)
        )
        if self.member_tonnes is not None and "largest" not in reasons:
            tonnes, column = float(self.member_tonnes[position]), None
        values = tuple(
            (column.title, _format_cell(column, cells[position]))
            for column, cells in self.columns.items()
            if not pd.isna(cells[position]) or (isinstance(column, Column) and not column.optional)
        )
        place = Place(source.file, source.sheet, int(self.rows[position]))
        return PickedRecord(place, records.log.title, values, tuple(reasons), tonnes, column, tuple(findings))


def _format_cell(column: AnyColumn, value: Any) -> Text | str:
    if isinstance(column, TextColumn):
        return column.choices.get(value, str(value))
    if isinstance(column, Column) or column.unit:
        return "—" if math.isnan(value) else show_in_words(float(value), column.unit, digits=12)
    return str(int(value))
