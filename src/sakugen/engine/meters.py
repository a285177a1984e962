"""Choosing the way in which each metered column moves, and measuring the tonnes that each meter costs."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from operator import sub

import numpy as np

from sakugen.declare.columns import Column
from sakugen.engine.crediting_year import Year
from sakugen.engine.meter_corrections import Correction, lapse_errors, measured_columns, member_error
from sakugen.engine.period_scope import earned_to_date
from sakugen.engine.scope import Scope, row_times
from sakugen.engine.settlement import settlement_equations
from sakugen.formula.evaluate import Value, rounded
from sakugen.formula.nodes import Expr
from sakugen.inputs.meters import Lapse, Meter
from sakugen.inputs.periods import Period, from_serial, year_period


@dataclass(frozen=True, eq=False)
class MeterEffect:
    """What one meter, or all that a register gives its members, did to one piece of a period."""

    meter: Meter | None
    """The meter, or None for the members' meters."""
    lapses: tuple[Lapse, ...]
    directions: Mapping[Column, int]
    """The way in which each of its columns moved: 1 up, -1 down, or 0."""
    tonnes: float
    """The fall in the reduction, beyond that from the meters before it. So the meters' tonnes add up."""

    @property
    def days(self) -> int:
        """The number of days that no calibration covers."""
        return sum((lapse.last - lapse.first).days + 1 for lapse in self.lapses)


def with_corrections(year: Year) -> Year:
    """Return a year in which each column that has uncovered days moves the way that lowers the reduction.

    No methodology says which way that is, and a column may raise the reference and the project's emissions
    at once. So each way is computed, column by column, until no other way of any column earns less.

    What lowers one year may raise a later one by more, as less progress leaves more of a design quantity. So
    a year that would take the earnings to date above those as read takes the earlier years' totals as read.
    """
    opening = year.opening
    past, blocked = (tuple(scope.as_read for scope in scopes) for scopes in (opening.past, opening.blocked))
    as_read = replace(year, opening=replace(opening, past=past, blocked=blocked))
    corrections = _corrections(as_read, year.inputs.project.meters, of_members=True)
    if not corrections and past == opening.past:
        return year
    year = replace(year, as_read=as_read)
    ceiling = earned_to_date(as_read.trial(()))

    def excess(scope: Scope) -> float:
        return round(max(0, *map(sub, earned_to_date(scope), ceiling)), 6)

    def held_standing(scope: Scope) -> tuple[float, ...]:
        return excess(scope), *_standing(scope)

    least = _least(year, corrections, _standing)
    if not excess(least.trial(least.corrections)):
        return least
    options = (_least(y, corrections, held_standing) for y in (year, replace(year, totals_as_read=True)))
    return min(options, key=lambda option: held_standing(option.trial(option.corrections)))


def _least(year: Year, corrections: Sequence[Correction], rank: Callable[[Scope], tuple[float, ...]]) -> Year:
    """Return the year with these corrections in the directions that rank lowest."""

    def moving(ways: Sequence[int]) -> tuple[Correction, ...]:
        return tuple(replace(c, direction=way) for c, way in zip(corrections, ways, strict=True))

    standing = cache(lambda ways: rank(year.trial(moving(ways))))
    ways, before = (0,) * len(corrections), None
    while ways != before:
        before = ways
        for index, way in enumerate(before):
            options = [(*ways[:index], other, *ways[index + 1 :]) for other in (way, -1, 1, 0)]
            ways = min(options, key=standing)
    return _with_least_stocks(replace(year, corrections=moving(ways)))


def _with_least_stocks(year: Year) -> Year:
    """Return a year whose stocks rest on earlier readings that move whichever way lowers its own reduction.

    A load may cost more than it earns in its first year, and be raised there, and then earn for years.
    """
    earlier = (c.column for past in year.opening.past for c in past.year.corrections)
    for column in dict.fromkeys(earlier) if year.methodology.stocks else ():
        options = [
            year,
            *(replace(year, stocks_from=_turned(year.preceding, column, way)) for way in (-1, 1)),
        ]
        year = min(options, key=lambda option: _standing(option.trial(option.corrections)))
    return year


def _turned(year: Year | None, column: Column, way: int) -> Year | None:
    """Return a year in which, as in those before it, a column's readings move this way."""
    if year is None:
        return None
    corrections = tuple(replace(c, direction=way) if c.column is column else c for c in year.corrections)
    return replace(
        year, corrections=corrections, stocks_from=_turned(year.preceding, column, way), problems=[]
    )


def _corrections(as_read: Year, meters: Sequence[Meter], *, of_members: bool) -> list[Correction]:
    """Return a correction, with no direction yet, for each column to which these meters give an error."""
    methodology = as_read.methodology
    if not meters and not (of_members and member_columns(as_read)):
        return []
    scope = as_read.scope("logs")
    errors = lapse_errors(methodology, as_read.inputs, meters, _days_read(scope))
    for column in member_columns(as_read) if of_members else ():
        own = member_error(column)
        errors[column] = errors[column] + own if column in errors else own
    cite = methodology.rules.cite("meters")
    return [Correction(c, error, cite) for c, error in errors.items()]


def member_columns(year: Year) -> list[Column]:
    """Return the columns for whose meters a register gives any member an error."""
    logs = year.inputs.records["logs"]
    return [
        column
        for log in year.methodology.logs
        for column, meter in log.member_meters.items()
        if (logs[meter.error.of].frame[meter.error.name] > 0).any()
    ]


def _days_read(scope: Scope) -> Period:
    """Return the days of a piece's year up to its end, stretched to any other rows that it reads."""
    days = [year_period(scope.year.inputs.project, scope.year.number).start, scope.year.period.end]
    for records in scope.records.values():
        if records.log.rows in ("daily", "dated") and not np.isnan(times := row_times(records)).all():
            days += [from_serial(np.nanmin(times)), from_serial(np.nanmax(times))]
    return Period(min(days), max(days))


def _reduction(scope: Scope) -> float:
    return scope.figure(settlement_equations(scope.year.methodology).reduction)


def _standing(scope: Scope) -> tuple[float, ...]:
    """Return what corrections are compared by: the reduction, then the earnings, and then the plan's.

    A year that sells nothing has the same reduction either way, but hands its rates and stock to the next.
    The plan shows which way those lower a reduction.
    """
    plan = scope.year.scope("plan")
    moved: dict[Expr, Value] = {
        c.column: plan.value(c.column) * (1 + c.direction / 100) for c in scope.year.corrections
    }
    planned = Scope(plan.year, plan.folder, plan.records, pinned=moved).earnings
    figures = np.nan_to_num([_reduction(scope), scope.earnings, planned], nan=np.inf, posinf=np.inf)
    return tuple(np.where(np.isinf(figures), figures, rounded(figures)).tolist())


def meter_effects(scope: Scope) -> Iterator[MeterEffect]:
    """Yield the effect on one piece of each of the project's meters, and then that of the members' meters."""
    year, days, meters = scope.year, scope.year.period, scope.year.inputs.project.meters
    ways = {correction.column: correction.direction for correction in year.corrections}

    @cache
    def reduction_with(count: int) -> float:
        if not ways or count == len(entries):
            return _reduction(scope)
        corrections = _corrections(year.as_read or year, meters[:count], of_members=False)
        return _reduction(year.trial([replace(c, direction=ways[c.column]) for c in corrections]))

    entries: list[tuple[Meter | None, list[Column]]] = [
        (meter, measured_columns(year.methodology, meter)) for meter in meters
    ]
    entries += [(None, columns)] if (columns := member_columns(year)) else []
    for index, (meter, columns) in enumerate(entries):
        lapses = tuple(meter.lapses(days.start, days.end, year.inputs.cited_files)) if meter else ()
        tonnes = reduction_with(index) - reduction_with(index + 1)
        directions = {column: ways.get(column, 0) if lapses or tonnes else 0 for column in columns}
        yield MeterEffect(meter, lapses, directions, tonnes)
