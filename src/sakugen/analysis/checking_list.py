"""The checking list: the records that a verifier should hold against invoices and certificates."""

import hashlib
import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import count
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from sakugen.analysis.sensitivity import stakes
from sakugen.declare.logs import AnyColumn, Column, TextColumn
from sakugen.engine.parameters import show
from sakugen.engine.result import Result
from sakugen.engine.scope import Scope
from sakugen.findings import Finding, Place
from sakugen.formula.evaluate import Value, figures
from sakugen.inputs.records import SOURCE, Records
from sakugen.text import EMPTY, Text, listing, message

LARGEST = 15
"""Besides the largest of each log."""
SAMPLE = 25

Reason: TypeAlias = Literal["largest", "flagged", "random"]


@dataclass(frozen=True)
class Pick:
    """A record on the list."""

    place: Place
    log: Text
    values: tuple[tuple[Text, str], ...]
    """Each column's title, and what was recorded in it. None for a row that the year does not count."""
    reasons: tuple[Reason, ...]
    tonnes: float
    """What rests on its weightiest cell: 1% more there adds 1% of this to the reduction. NaN if unknown."""
    column: Text | None
    """That cell's column."""
    findings: tuple[Finding, ...]

    @property
    def shown(self) -> Text:
        values = listing(
            message("assurance.value", column=column, value=value) for column, value in self.values
        )
        return values if self.values else message("assurance.not_counted")

    @property
    def why(self) -> Text:
        reasons = (message(f"assurance.{r}", column=self.column) for r in self.reasons if r != "flagged")
        return sum((*reasons, *(found.message for found in self.findings)), EMPTY)


@dataclass(eq=False)
class _Pool:
    """The rows of one log in one folder."""

    scope: Scope
    records: Records
    stakes: dict[Column, Value] = field(default_factory=dict)

    def sizes(self) -> Value:
        return figures(reduce(np.fmax, map(np.abs, self.stakes.values()), np.zeros(len(self.records))))


_Record: TypeAlias = tuple[_Pool, int]


def checking_list(result: Result) -> list[Pick]:
    """The records that move the reduction most, every one that a finding points at, and a random sample.

    The same files give the same list, and a change to any of them gives another sample.
    """
    pools = _pools(result)
    reasons: dict[_Record, list[Reason]] = {record: ["largest"] for record in _largest(pools)}
    flagged, uncounted = _flagged(pools, result)
    for record in flagged:
        reasons.setdefault(record, []).append("flagged")
    own = [pool for pool in pools if pool.scope is result.scope]
    reasons |= {record: ["random"] for record in _sample(own, set(reasons), seed(result))}
    describers = {pool: _Describer(pool) for pool in {pool for pool, _ in reasons}}
    picks = [
        describers[pool].pick(position, why, flagged.get((pool, position), ()))
        for (pool, position), why in reasons.items()
    ]
    return sorted(picks + uncounted, key=lambda pick: ("largest", "flagged", "random").index(pick.reasons[0]))


def seed(result: Result) -> str:
    """From the year and the digest of every input file, so that nobody picks the sample."""
    lines = [
        str(result.year),
        *(f"{digest}  {path}" for path, digest in sorted(result.inputs.digests.items())),
    ]
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()


def _pools(result: Result) -> list[_Pool]:
    traced = (home for home, _ in result.scope.trace(*result.methodology.results))
    plan = [] if result.rule.locked_on else [result.first_plan]  # its filled cells are findings of the year
    scopes = {scope.folder: scope for scope in (*plan, *traced, result.scope)}
    pools = {
        (scope, log): _Pool(scope, records)
        for scope in sorted(scopes.values(), key=lambda scope: (scope is not result.scope, scope.folder))
        for log, records in scope.records.items()
    }
    for (scope, column), tonnes in stakes(result).items():
        pools[scope, column.of].stakes[column] = tonnes
    return [pool for pool in pools.values() if len(pool.records)]


def _largest(pools: Sequence[_Pool]) -> list[_Record]:
    ranked: list[tuple[float, bool, _Record]] = []
    for pool in pools:
        sizes = np.round(pool.sizes(), 9)  # so that equal records rank by their order on any machine
        least = np.partition(sizes, -LARGEST)[-LARGEST] if len(sizes) > LARGEST else 0
        candidates = np.flatnonzero((sizes >= least) & (sizes > 0))
        top = candidates[np.argsort(-sizes[candidates], kind="stable")[:LARGEST]].tolist()
        ranked += [(sizes[position], position == top[0], (pool, position)) for position in top]
    ranked.sort(key=lambda entry: -entry[0])
    return [record for rank, (_, leads, record) in enumerate(ranked) if leads or rank < LARGEST]


def _flagged(pools: Sequence[_Pool], result: Result) -> tuple[dict[_Record, list[Finding]], list[Pick]]:
    """The records that findings point at; and the rows that they point at and the year does not count."""
    spots: dict[tuple[str, str | None], dict[int, list[Finding]]] = defaultdict(lambda: defaultdict(list))
    for found in result.findings:
        if found.place and found.place.row:
            spots[found.place.file, found.place.sheet][found.place.row].append(found)
    flagged: dict[_Record, list[Finding]] = defaultdict(list)
    for pool in pools:
        for position, findings in _pointed_at(pool.records, spots):
            flagged[pool, position] += (found for found in findings if found not in flagged[pool, position])
    placed = {found for findings in flagged.values() for found in findings}
    titles = {
        (source.file, source.sheet): records.log.title
        for logs in result.inputs.records.values()
        for records in logs.values()
        for source in records.sources
    }
    return flagged, [
        Pick(Place(*source, row), titles[source], (), ("flagged",), math.nan, None, tuple(findings))
        for source, rows in spots.items()
        for row, findings in sorted(rows.items())
        if source in titles and findings[0] not in placed
    ]


def _pointed_at(
    records: Records, spots: dict[tuple[str, str | None], dict[int, list[Finding]]]
) -> Iterator[tuple[int, list[Finding]]]:
    """A column that was joined on from another file has rows of its own there."""
    joined = [column.name for column in records.log.columns if f"{SOURCE}.{column.name}" in records.frame]
    for sources, rows in map(records.origins, (None, *joined)):
        for number, source in enumerate(records.sources):
            if wanted := spots.get((source.file, source.sheet)):
                for position in np.flatnonzero((sources == number) & np.isin(rows, list(wanted))).tolist():
                    yield position, wanted[rows[position]]


def _sample(pools: Sequence[_Pool], taken: set[_Record], seed: str) -> list[_Record]:
    """The nth draw is the SHA-256 of `seed:n` modulo the number of records, unless that one is listed."""
    starts = np.cumsum([0, *(len(pool.records) for pool in pools)]).tolist()
    free = starts[-1] - sum(pool in pools for pool, _ in taken)
    drawn: dict[int, _Record] = {}
    for draw in count():
        if len(drawn) == min(SAMPLE, free):
            break
        number = int(hashlib.sha256(f"{seed}:{draw}".encode()).hexdigest(), 16) % starts[-1]
        index = bisect_right(starts, number) - 1
        if (record := (pools[index], number - starts[index])) not in taken:
            drawn[number] = record
    return [drawn[number] for number in sorted(drawn)]


class _Describer:
    """Words a pool's records. A year may have a hundred thousand flagged ones, so it reads arrays."""

    def __init__(self, pool: _Pool) -> None:
        self.pool, frame = pool, pool.records.frame
        self.columns: dict[AnyColumn, Any] = {
            column: frame[column.name].array
            if isinstance(column, TextColumn)
            else pool.scope.rows(column).copy()
            for column in pool.records.log.columns
        }
        for gap in pool.scope.gaps:
            if gap.column in self.columns:
                self.columns[gap.column][gap.positions] = gap.recorded
        self.sources, self.rows = pool.records.origins()

    def pick(self, position: int, reasons: Sequence[Reason], findings: Sequence[Finding]) -> Pick:
        records = self.pool.records
        source = records.sources[self.sources[position]]
        stakes = [(float(tonnes[position]), column.title) for column, tonnes in self.pool.stakes.items()]
        known = (stake for stake in stakes if math.isfinite(stake[0]))
        tonnes, column = max(
            known, key=lambda s: round(abs(s[0]), 9), default=(math.nan if stakes else 0.0, None)
        )
        values = tuple(
            (column.title, _shown(column, cells[position]))
            for column, cells in self.columns.items()
            if not pd.isna(cells[position]) or (isinstance(column, Column) and not column.optional)
        )
        place = Place(source.file, source.sheet, int(self.rows[position]))
        return Pick(place, records.log.title, values, tuple(reasons), tonnes, column, tuple(findings))


def _shown(column: AnyColumn, value: Any) -> str:
    if isinstance(column, TextColumn):
        return str(value)
    if isinstance(column, Column) or column.unit:
        return "—" if math.isnan(value) else show(float(value), column.unit, digits=12)
    return str(int(value))
