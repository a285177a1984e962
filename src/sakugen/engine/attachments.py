"""Find the attachments of a period, and hold each against its records. None of them moves a figure."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from sakugen.declare.columns import Column
from sakugen.declare.logs import Log
from sakugen.engine.result import Result
from sakugen.engine.scope import Scope
from sakugen.engine.stake.by_place import with_stake_or_all
from sakugen.engine.stake.measure import Stakes
from sakugen.findings import Finding, Place, finding
from sakugen.formula import units
from sakugen.formula.evaluate import Value
from sakugen.inputs.attachments import INDEX_FILE, Attachment, Positions, positions_of
from sakugen.inputs.inputs import Logs
from sakugen.inputs.matching import names_of
from sakugen.inputs.periods import Period, crediting_period, year_of
from sakugen.inputs.records import Records
from sakugen.text import amount, listing, message

_MOST_NAMED = 10
_ROUNDING = 0.001
"""The largest share of a stated total that is put down to its rounding."""


@dataclass(frozen=True, eq=False)
class Matched:
    """An attachment with the positions of its records."""

    attachment: Attachment
    log: Log
    everywhere: Positions
    """Among all of the log's records."""
    here: Positions
    """Among the records of one piece of a period."""
    runs_on: bool = False
    """Whether its days end in a later piece. That one checks it, since none may rest on later records."""

    @property
    def lacks_records(self) -> bool:
        return not (len(self.everywhere) or self.runs_on)


@dataclass(frozen=True, eq=False)
class StatedTotal:
    """The attachments that state a total for the same records, and what the records add up to."""

    parts: Sequence[Matched]
    column: Column
    unit: str
    stated: float
    recorded: float
    tolerance: float

    @property
    def agrees(self) -> bool:
        return abs(self.stated - self.recorded) <= self.tolerance


def period_attachments(result: Result) -> list[Attachment]:
    """Return the attachments that a period's report lists and its bundle carries, in the index's order."""
    ours = {match.attachment for piece in result.pieces for match in matches_in(piece.scope)}
    return [attachment for attachment in result.inputs.attachments if attachment in ours]


def matches_in(scope: Scope) -> list[Matched]:
    """Return the attachments of a piece: those of its days, and those of any other record that it reads.

    One that has neither a record nor a day in the crediting period is of every piece, so that it is reported.
    """
    year, matches = scope.year, []
    for name, records in () if scope.planning else year.inputs.records["logs"].items():
        if attachments := [attachment for attachment in year.inputs.attachments if attachment.log == name]:
            days = _bounds(records.log, year.period, scope)
            crediting = _bounds(records.log, crediting_period(year.inputs.project), scope)
            found = positions_of(attachments, records), positions_of(attachments, scope.records[name])
            for attachment, everywhere, here in zip(attachments, *found, strict=True):
                is_stray = not (len(everywhere) or _overlaps(attachment, crediting))
                if len(here) or _overlaps(attachment, days) or is_stray:
                    runs_on = not is_stray and days[1] < min(attachment.last, crediting[1])
                    matches.append(Matched(attachment, records.log, everywhere, here, runs_on))
    return matches


def _bounds(log: Log, days: Period, scope: Scope) -> tuple[str, str]:
    """Return a span's ends as an attachment of this log writes them."""
    if log.rows == "yearly":
        project = scope.year.inputs.project
        return str(year_of(project, days.start)), str(year_of(project, days.end))
    return str(days.start), str(days.end)


def _overlaps(attachment: Attachment, bounds: tuple[str, str]) -> bool:
    return attachment.first <= bounds[1] and bounds[0] <= attachment.last


def totals_due(scope: Scope, matches: Sequence[Matched]) -> Iterator[StatedTotal]:
    """Yield the stated totals that a piece checks."""
    return stated_totals(scope.year.inputs.records["logs"], [match for match in matches if not match.runs_on])


def stated_totals(logs: Logs, matches: Sequence[Matched]) -> Iterator[StatedTotal]:
    """Yield the totals that attachments state. Those of the same records, as of two suppliers, add up."""
    groups: dict[object, list[Matched]] = defaultdict(list)
    for match in matches:
        if (attached := match.attachment).total:
            groups[attached.records, attached.column, units.base(attached.unit)[1]].append(match)
    for parts in groups.values():
        first, log = parts[0].attachment, parts[0].log
        column = next(c for c in log.columns if isinstance(c, Column) and c.name == first.column)
        totals = [
            (Decimal(part.attachment.total), float(units.conversion(part.attachment.unit, first.unit)))
            for part in parts
        ]
        stated = math.fsum(float(total) * size for total, size in totals)
        last_digits = math.fsum(10.0 ** int(total.as_tuple().exponent) * size for total, size in totals)
        recorded = math.fsum(_amounts(logs[log.name], column, first.unit, parts[0].everywhere))
        tolerance = min(last_digits / 2, _ROUNDING * abs(stated)) + 1e-12 * abs(stated)
        yield StatedTotal(parts, column, first.unit, stated, recorded, tolerance)


def added_in_counting(total: StatedTotal, result: Result) -> float:
    """Return how much more than is recorded a period counts of a total's records, in the total's unit.

    The two differ where a blank is filled or a meter's reading is corrected.
    """
    match, added = total.parts[0], []
    for scope in (piece.scope for piece in result.pieces):
        as_recorded = scope.year.select_rows(scope.year.inputs.records["logs"][match.log.name], "logs")
        for sign, records in ((1, scope.records[match.log.name]), (-1, as_recorded)):
            (positions,) = positions_of([match.attachment], records)
            added.append(sign * math.fsum(_amounts(records, total.column, total.unit, positions)))
    return math.fsum(added)


def _sizes(records: Records, column: Column, unit: str, positions: Positions) -> Value:
    """Return how many of `unit` one of each cell is. It is 0 where a row's own unit is of another kind."""
    if column.unit_from is None:
        return np.full(len(positions), float(units.conversion(column.unit, unit)))
    codes, names = names_of(records, column.unit_from.name)
    sizes = [float(units.conversion(name, unit)) if units.same_kind(name, unit) else 0.0 for name in names]
    return np.array([*sizes, 0.0])[codes[positions]]


def _amounts(records: Records, column: Column, unit: str, positions: Positions) -> Value:
    """Return some cells in `unit`. A blank adds nothing, so the total then falls short of the stated one."""
    cells = np.nan_to_num(records.frame[column.name].to_numpy()[positions])
    return np.asarray(cells * _sizes(records, column, unit, positions), np.float64)


def attachment_warnings(scope: Scope) -> Iterator[Finding]:
    """Warn of each stated total that the records miss, and of attachments that lack a file or a record."""
    matches, stakes = matches_in(scope), Stakes(scope)
    for total in totals_due(scope, matches):
        if len(total.parts[0].everywhere) and not total.agrees:
            yield with_stake_or_all(_total_warning(total), _stake_of(total, stakes), scope)
    for log in dict.fromkeys(match.log for match in matches):
        of_log = [match for match in matches if match.log is log]
        if lost := [match for match in of_log if match.attachment.digest is None]:
            rows = np.unique(np.concatenate([match.here for match in lost]))
            tonnes = float(stakes.of_rows(scope, log.name, rows).sum())
            files = listing(dict.fromkeys(match.attachment.file for match in lost), _MOST_NAMED)
            warning = finding("warning", "attachments.attachment-missing", Place(INDEX_FILE), files=files)
            yield with_stake_or_all(warning, tonnes, scope)
        if strays := [match.attachment for match in of_log if match.lacks_records]:
            named = (message("attachments.named", file=a.name, target=a.target(log)) for a in strays)
            values = {"log": log.title, "files": listing(named, _MOST_NAMED)}
            warning = finding("warning", "attachments.attachment-unmatched", Place(INDEX_FILE), **values)
            # A file of a month, with no record at all, could stand for any number of them.
            is_countable = all(stray.first == stray.last for stray in strays)
            tonnes = stakes.of_unknown_rows(scope, log.name, len(strays)) if is_countable else math.nan
            yield with_stake_or_all(warning, tonnes, scope)


def _total_warning(total: StatedTotal) -> Finding:
    first = total.parts[0]
    return finding(
        "warning",
        "attachments.total-differs",
        Place(first.attachment.file),
        files=listing(part.attachment.name for part in total.parts),
        log=first.log.title,
        column=total.column.title,
        target=first.attachment.target(first.log),
        stated=amount(total.stated, total.unit, 10),
        recorded=amount(total.recorded, total.unit, 10),
    )


def _stake_of(total: StatedTotal, stakes: Stakes) -> float:
    """Return the tonnes that would move if the piece's records, as counted, gave the stated total."""
    scope, match, column = stakes.scope, total.parts[0], total.column
    counted = scope.records[match.log.name]
    amounts = _amounts(counted, column, total.unit, match.here)
    sizes = _sizes(counted, column, total.unit, match.here)
    if not sizes.any():
        return math.nan
    as_recorded = scope.year.select_rows(scope.year.inputs.records["logs"][match.log.name], "logs")
    (positions,) = positions_of([match.attachment], as_recorded)
    elsewhere = total.recorded - _amounts(as_recorded, column, total.unit, positions).sum()
    shares = amounts / amounts.sum() if amounts.sum() else (sizes > 0) / (sizes > 0).sum()
    missing = (total.stated - elsewhere - amounts.sum()) * shares
    known = sizes > 0
    expected = (amounts + missing)[known] / sizes[known]
    return float(stakes.of_cells(scope, column, match.here[known], expected).sum())
