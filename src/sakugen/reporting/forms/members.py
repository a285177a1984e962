"""What a form can show of a claim's windows and of a programme's members."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from sakugen.declare.columns import TextColumn
from sakugen.declare.programme import Programme
from sakugen.declare.symbols import Equation
from sakugen.engine.members import key_order, member_parts
from sakugen.engine.result import Result
from sakugen.engine.scope import Scope
from sakugen.formula.evaluate import float_array
from sakugen.formula.functions import total
from sakugen.formula.nodes import Symbol, is_date
from sakugen.inputs.periods import Period, serial, whole_year
from sakugen.reporting.forms.columns import Choice, Column, Entries, Entry, Figures, Table, amounts, dates

MEMBER_LISTS = ("members", "window_members")
_ELIGIBLE = {True: Choice("eligible"), False: Choice("at_fault")}


def window_table(result: Result) -> Table:
    """Return a row for each window. One with no credits claims none of the methodology's figures either."""
    windows = result.windows
    table: dict[str, Column] = {
        "number": Entries(range(1, len(windows) + 1)),
        "start": dates(*(window.days.start for window in windows)),
        "end": dates(*(window.days.end for window in windows)),
        "reduction": amounts([window.reduction for window in windows]),
        "credits": amounts([window.credits for window in windows]),
    }
    spans = list(_window_scopes(result))
    for name, symbol in result.methodology.form_values.items():
        if isinstance(symbol, Symbol) and symbol.log is None:
            values = float_array([until.figure(symbol) for _, _, until in spans])
            if _adds_up(symbol):
                values -= [before.figure(symbol) if before else 0 for _, before, _ in spans]
                values = np.where([window.credits for window in windows], np.maximum(values, 0), 0)
            table[f"figures.{name}"] = Figures(values, symbol.unit, symbol.title, adds_up=_adds_up(symbol))
    return table


def _window_scopes(result: Result) -> Iterator[tuple[Period, Scope | None, Scope]]:
    """Yield each window, with the scopes of its piece up to its eve and up to its end.

    A window's figure is the difference between the two. The first window of a piece has no eve.
    """
    for piece in result.pieces:
        before = None
        for days in (window.days for window in result.windows if window.days.start in piece.period):
            until = piece.scope if days.end == piece.period.end else piece.scope.until(days.end)
            yield days, before, until
            before = until


def claim_values(result: Result) -> dict[str, Column]:
    """Return the number of members that earn, and their earliest of each date that the methodology names."""
    programme, scope = result.methodology.programme, result.pieces[0].scope
    if programme is None:
        return {"member_count": Entries([None])}
    earning = np.any([piece.scope.rows(programme.earns) == 1 for piece in result.pieces], axis=0)
    values: dict[str, Column] = {"member_count": Entries([int(earning.sum())])}
    for name, symbol in result.methodology.form_values.items():
        if isinstance(symbol, Symbol) and symbol.log == programme.register.name and is_date(symbol):
            earliest = np.fmin.reduce(scope.rows(symbol)[earning], initial=np.nan)
            values[f"methodology.{name}"] = Figures(float_array([earliest]), "date")
    return values


def member_counts(result: Result, years: Sequence[int]) -> Table:
    """Return how many members began, left, and had any day in each year, up to the end of the period."""
    programme, scope = result.methodology.programme, result.pieces[0].scope
    if programme is None or programme.first_day is None:
        return {name: Entries([None] * len(years)) for name in ("new", "left", "total")}
    first = np.maximum(scope.rows(programme.first_day), serial(result.inputs.project.start))
    last = float_array(np.inf) if programme.last_day is None else scope.rows(programme.last_day)
    last = np.nan_to_num(last, nan=np.inf)
    counts: dict[str, list[Entry]] = {"new": [], "left": [], "total": []}
    for year in years:
        days = whole_year(result.inputs.project, year)
        start, end = serial(days.start), serial(min(days.end, result.period.end))
        present = np.maximum(first, start) <= np.minimum(last, end)
        members = {"new": present & (first >= start), "left": present & (last <= end), "total": present}
        for name, marks in members.items():
            counts[name].append(int(marks.sum()) if start <= end else None)
    return {name: Entries(cells, optional=True) for name, cells in counts.items()}


def member_lists(name: str, result: Result) -> Iterator[tuple[Period | None, Table]]:
    """Yield the list `members`, or the list `window_members` of each window with that window's days.

    Members are in the order of their keys, so that a corrected or added row moves no other.
    """
    programme = result.methodology.programme
    if programme is None or result.scope.planning:
        return
    assert result.members is not None
    identity, order = _identity(result), key_order(result.members.keys)
    if name == "members":
        yield None, _rows({**identity, **_register(result.pieces[0].scope, programme)}, order)
        return
    for days, before, until in _window_scopes(result):
        start = np.maximum(until.rows(programme.start), serial(days.start))
        end = np.minimum(until.rows(programme.end), serial(days.end))
        table: Table = {
            **identity,
            "start": Figures(start, "date"),
            "end": Figures(end, "date"),
            "days": Figures(end - start + 1, "day"),
            **_member_figures(result, programme, before, until),
        }
        yield days, _rows(table, order[(start <= end)[order]])


def _register(scope: Scope, programme: Programme) -> Table:
    """Return the register's columns, and each member's own first and last day."""
    records = scope.records[programme.register.name]
    days = {"start": programme.first_day, "end": programme.last_day}
    return {
        "register": [_own(column, scope) for column in records.log.fields if column is not programme.member],
        **{
            name: Entries([None] * len(records)) if day is None else Figures(scope.rows(day), "date")
            for name, day in days.items()
        },
    }


def _member_figures(result: Result, programme: Programme, before: Scope | None, until: Scope) -> Table:
    """Return each member's part of a window's emissions, and of the figures that the methodology names."""

    def column(symbol: Symbol) -> Column:
        if symbol.log == programme.register.name:
            return _own(symbol, until)
        figure = total(symbol) if symbol.log else symbol
        earlier = member_parts(figure, programme, before) if before else 0
        parts = member_parts(figure, programme, until) - earlier
        return amounts(parts.round(9), symbol.unit, symbol.title)  # the difference leaves float error

    methodology = result.methodology
    sources = methodology.counted_sources.values()
    return {
        "sources": [replace(column(source.counted), title=source.source.title) for source in sources],
        "reference": column(methodology.reference),
        "project": column(methodology.project),
        "reduction": column(result.settlement.reduction),
        **{
            f"figures.{name}": column(value) if isinstance(value, Symbol) else [*map(column, value)]
            for name, value in methodology.form_values.items()
            if not isinstance(value, str) and (not isinstance(value, Symbol) or value.log or _adds_up(value))
        },
    }


def _adds_up(symbol: Symbol) -> bool:
    return isinstance(symbol, Equation) and not symbol.rate


def _identity(result: Result) -> dict[str, Column]:
    members = result.members
    assert members is not None
    is_sound = ~np.any(list(members.faults.values()), axis=0)
    return {"key": Entries(members.keys), "status": Entries([_ELIGIBLE[mark] for mark in is_sound.tolist()])}


def _own(symbol: Symbol, scope: Scope) -> Column:
    """Return each member's value of a column of the register, or of an equation over it."""
    if not isinstance(symbol, TextColumn):
        return Figures(scope.rows(symbol), symbol.unit, symbol.title, optional=True)
    codes, names = scope.names(symbol)
    titles = [*(symbol.choices.get(name, name) for name in names), None]
    return Entries([titles[code] for code in codes.tolist()], symbol.title, optional=True)


def _rows(table: Table, positions: NDArray[np.intp]) -> Table:
    """Return these rows of a table, in this order."""

    def rows(column: Column) -> Column:
        if isinstance(column, Figures):
            return replace(column, values=column.values[positions])
        return replace(column, cells=[column.cells[position] for position in positions.tolist()])

    return {key: [*map(rows, part)] if isinstance(part, list) else rows(part) for key, part in table.items()}
