"""Minor notes of the tonnes that rest on a chosen factor, a typed or assumed value, or a rate of 0.

Each is measured against the least favourable value that could stand in its place, whatever its name. So no
factor or parameter escapes by being named after something harmless. Factors that the library
does not know are in `assumptions`.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from sakugen.declare.columns import Column, HighestAlike
from sakugen.declare.symbols import Equation, Parameter
from sakugen.engine.checks.parameter_benchmarks import library_values
from sakugen.engine.parameters import SourcedValue
from sakugen.engine.scope import Scope
from sakugen.engine.stake.measure import Stakes
from sakugen.engine.stake.what_if import Change, effect_of
from sakugen.factors.library import Factor
from sakugen.findings import Finding, Place, finding
from sakugen.formula.kinds import Takes
from sakugen.text import Text, amount, listing

_GainAt = Callable[[float], float]


def free_choice_notes(stakes: Stakes) -> Iterator[Finding]:
    """Give a minor note for each choice that earns. One note covers all the library's names in rows."""
    if not math.isfinite(stakes.reduction):
        return
    year, in_rows = stakes.scope.year, []
    library = year.inputs.library
    for factor, takes in stakes.factors.items():
        if factor.published and not year.resolver.project_factor_name(factor.name):
            in_rows.append(factor)
        elif not is_unknown(factor, stakes):
            # A name that the library knows can only take a factor of its own kind.
            kinds, place = library.kind_of(factor.name) or takes, year.inputs.place("factors", factor.name)
            gain_at: _GainAt = partial(stakes.worst_gain_from_factor, factor)
            yield from _chosen_factor(factor, kinds, place, gain_at, stakes)
    yield from _named_in_rows(in_rows, stakes)
    for symbol, sourced in stakes.parameters.items():
        gain_at = partial(stakes.gain_from_value, symbol)
        if not is_unknown(sourced, stakes):
            yield from _chosen_factor(sourced, symbol.takes, sourced.place, gain_at, stakes)
        elif not is_factor(symbol):
            yield from _chosen_value(symbol, sourced, gain_at)
    for source, node in stakes.trace:
        if source is stakes.scope and isinstance(node, Equation) and node.rate and node.usual:
            yield from _none_used(node, node.usual, stakes)
    for records in () if stakes.scope.planning else stakes.scope.records.values():
        for column in () if records.log.fills_missing_days else records.log.columns:  # gaps have warnings
            if isinstance(column, Column) and isinstance(column.blank, HighestAlike):
                yield from _never_given(column, column.blank.otherwise, stakes)


def is_factor(symbol: Parameter) -> bool:
    """Return whether a parameter is the kind of value that the library holds."""
    return bool(symbol.takes) or "CO2/" in symbol.unit


def is_unknown(sourced: SourcedValue, stakes: Stakes) -> bool:
    """Return whether a value is the project's own, for something that the library does not know."""
    library = stakes.scope.year.inputs.library
    return sourced.origin == "project" and not library.described_by(sourced.factor or "")


def _chosen_factor(
    factor: SourcedValue, kinds: Takes, place: Place | None, gain_at: _GainAt, stakes: Stakes
) -> Iterator[Finding]:
    """Try a factor at the ends of what the library offers in its place. A default is nobody's choice."""
    tonnes, worst = (
        (0, 0) if factor.origin == "default" else _worst_in_library(factor, kinds, gain_at, stakes)
    )
    if tonnes > 0:
        value = amount(float(factor.value), factor.unit) if factor.published else factor.shown
        shown = {"name": factor.name, "value": value, "worst": amount(worst, factor.unit)}
        if factor.published:
            note = finding("note", "stake.chosen-factor", place, chosen=_title(factor.published), **shown)
        else:
            note = finding("note", "stake.chosen-value", place, **shown)
        yield note.with_stake(tonnes, minor=True)


def _title(entry: Factor) -> Text:
    return Text(entry.name, entry.title.ja)


def _named_in_rows(factors: list[SourcedValue], stakes: Stakes) -> Iterator[Finding]:
    """Add up the losses of the factors that rows name, as far as the year's reduction, which saves time."""
    factors, tonnes = sorted(factors, key=lambda factor: factor.name), 0.0
    for factor in factors:
        gain_at = partial(stakes.worst_gain_from_factor, factor)
        tonnes += _worst_in_library(factor, factor.kind or (), gain_at, stakes)[0]
        if tonnes > stakes.reduction > 0 and stakes.scope.year.period == stakes.scope.year.claimed:
            break
    if tonnes > 0:
        names = listing(_title(f.published) for f in factors if f.published)
        yield finding("note", "stake.chosen-factor.rows", names=names).with_stake(tonnes, minor=True)


def _worst_in_library(
    factor: SourcedValue, kinds: Takes, gain_at: _GainAt, stakes: Stakes
) -> tuple[float, float]:
    """Return the loss at the less favourable end of the library's values of these kinds, and that end."""
    year = stakes.scope.year
    values = [value for value, _ in library_values(year.inputs.library.fitting(kinds), factor, year.resolver)]
    return _worst(float(factor.value), values, gain_at)


def _chosen_value(symbol: Parameter, sourced: SourcedValue, gain_at: _GainAt) -> Iterator[Finding]:
    """Try a typed value at half and twice as much, at its default, and at the ends of its range."""
    value, (low, high) = float(sourced.value), symbol.bounds
    given = (symbol.default, *(symbol.usual or symbol.bounds))
    others = [value / 2, value * 2, *(other for other in given if other is not None)]
    possible = np.clip(others, -math.inf if low is None else low, high).tolist()
    tonnes, worst = _worst(value, possible, gain_at)
    if tonnes > 0:
        shown = {"name": sourced.name, "value": sourced.shown, "worst": amount(worst, symbol.unit)}
        yield finding("note", "stake.chosen-value", sourced.place, **shown).with_stake(tonnes, minor=True)


def _none_used(rate: Equation, usual: tuple[float, float], stakes: Stakes) -> Iterator[Finding]:
    """Note a rate of 0, which no comparison with the plan shows if the plan's is 0 too."""
    if stakes.scope.figure(rate) == 0:
        tonnes, worst = _worst(0, usual, partial(stakes.gain_from_value, rate))
        shown = {"name": rate.name, "title": rate.title, "worst": amount(worst, rate.unit)}
        yield finding("note", "stake.none-used", **shown).with_stake(tonnes, minor=True)


def _never_given(column: Column, assumed: float, stakes: Stakes) -> Iterator[Finding]:
    """Note the blanks that no like row could fill, such as all of a column that is left out.

    A new name makes a row unlike any other, so they are tried at the highest of any row, planned or to date.
    The plan's blanks are then raised too, since they lower the reserve.
    """
    scope, plan = stakes.scope, stakes.scope.year.scope("plan")
    if not (count := int(_unfilled(column, scope).sum())):
        return
    given = np.concatenate([source.rows(column) for source in (plan, *scope.past, scope)])
    highest = float(np.fmax.reduce(given, initial=2 * assumed))
    key, sources = "stake.never-given", [scope]
    if highest > 2 * assumed:
        key, sources = "stake.never-given.highest", [scope, plan]
    changes = {
        source.folder: Change(
            values={column: np.where(_unfilled(column, source), highest, source.rows(column))}
        )
        for source in sources
    }
    shown = {"value": amount(assumed, column.unit), "highest": amount(highest, column.unit)}
    note = finding("note", key, log=column.owner.title, column=column.title, count=count, **shown)
    yield note.with_stake(-effect_of(changes, scope), minor=True)


def _unfilled(column: Column, scope: Scope) -> NDArray[np.bool_]:
    """Return whether each row's cell was left blank, and was filled from no other row."""
    recorded = scope.year.select_rows(scope.year.inputs.records[scope.folder][column.of], scope.folder)
    blank = np.array(recorded.frame[column.name].isna())
    blank[scope.filled_rows(column)] = False
    return blank


def _worst(value: float, others: Iterable[float], gain_at: _GainAt) -> tuple[float, float]:
    """Return the loss at the highest of the other values or else at the lowest, and that value."""
    ordered = sorted([value, *others])
    for end in (ordered[-1], ordered[0]):
        if end != value and (tonnes := round(-gain_at(end), 6)) > 0:
            return tonnes, end
    return 0, value
