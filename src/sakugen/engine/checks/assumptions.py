"""Notes of the tonnes that rest on what no record confirms: chosen values, and what is not known.

An honest project has these too, so they are notes. Each has the least favourable case at stake.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from sakugen.declare.columns import Column, Highest, WorstRate
from sakugen.declare.logs import Log
from sakugen.engine.checks.free_choices import is_factor, is_unknown
from sakugen.engine.checks.parameter_benchmarks import (
    DIVERSE_KINDS,
    library_densities,
    library_values,
)
from sakugen.engine.checks.plausibility import missing_days
from sakugen.engine.parameters import SourcedValue
from sakugen.engine.scope import row_times
from sakugen.engine.stake.materiality import is_material
from sakugen.engine.stake.measure import Stakes
from sakugen.engine.stake.what_if import Change, effect_of
from sakugen.findings import Finding, finding
from sakugen.formula.evaluate import Value
from sakugen.formula.kinds import Takes, as_kinds
from sakugen.formula.nodes import Expr
from sakugen.inputs.periods import from_serial
from sakugen.text import amount

_Loss = tuple[Finding, float]
"""A note, and the tonnes that the year would lose in the least favourable case."""


def assumption_notes(stakes: Stakes) -> Iterator[Finding]:
    """Give the notes, which are minor unless together they are material.

    The tonnes beyond the year's reduction are minor too, as they count only against other pieces or periods.
    Those of idle days are always minor.
    """
    if not math.isfinite(reduction := stakes.reduction):
        return
    losses = list(_chosen_values(stakes))
    for records in () if stakes.scope.planning else stakes.scope.records.values():
        if len(records) and not records.log.programme:
            losses += (*_unknown_results(records.log, stakes), *_empty_days(records.log, stakes, idle=False))
            for note, tonnes in _empty_days(records.log, stakes, idle=True):
                yield note.with_stake(tonnes, minor=True)
    losses = [(note, tonnes) for note, tonnes in losses if round(tonnes, 6) > 0]
    most = reduction if is_material(sum(tonnes for _, tonnes in losses), reduction) else 0
    for note, tonnes in losses:
        if most > 0:
            yield note.with_stake(min(tonnes, most))
        if tonnes > most:
            yield note.with_stake(tonnes - max(0, most), minor=True)


def _chosen_values(stakes: Stakes) -> Iterator[_Loss]:
    """Yield the loss for each factor that is the project's own, or that a reference design chose."""
    for factor, takes in stakes.factors.items():
        gain_at = partial(stakes.worst_gain_from_factor, factor)
        if is_unknown(factor, stakes):
            yield from _own_value(factor, takes, gain_at, stakes)
        elif factor.kind and factor.kind.startswith("material/"):
            if factor.kind not in DIVERSE_KINDS:
                yield from _higher_of_its_kind(factor, factor.kind, gain_at, stakes)
            yield from _lower_of_its_variants(factor, gain_at, stakes)
    for factor in stakes.densities:
        if factor.density and not library_densities(factor, stakes):
            shown = {"name": factor.name, "value": amount(factor.density, "t/m3")}
            place = stakes.scope.year.inputs.place("factors", factor.name)
            tonnes = max(-stakes.gain_from_density(factor, factor.density * times) for times in (0.5, 2))
            yield finding("note", "stake.own-value.density", place, **shown), tonnes
    for symbol, sourced in stakes.parameters.items():
        if is_factor(symbol) and is_unknown(sourced, stakes):
            yield from _own_value(sourced, symbol.takes, partial(stakes.gain_from_value, symbol), stakes)


def _own_value(
    sourced: SourcedValue, takes: Takes, gain_at: Callable[[float], float], stakes: Stakes
) -> Iterator[_Loss]:
    """Yield the loss at the less favourable end of the library's values of its kind.

    A wide kind says little about a value, so its range begins at 0. With no values at all, nothing bounds it.
    """
    kinds = as_kinds(sourced.kind or takes)
    values = [
        value
        for value, _ in library_values(
            stakes.scope.year.inputs.library.fitting(kinds), sourced, stakes.scope.year.resolver
        )
    ]
    shown = {"name": sourced.name, "value": sourced.shown}
    if not values:
        yield finding("note", "stake.own-value.unbounded", sourced.place, **shown), stakes.reduction
        return
    lowest = min(values) if kinds and not DIVERSE_KINDS.intersection(kinds) else 0
    tonnes, worst = max((-gain_at(end), end) for end in (lowest, max(values)))
    key = "stake.own-value" if kinds else "stake.own-value.no_kind"
    yield finding("note", key, sourced.place, worst=amount(worst, sourced.unit), **shown), tonnes


def _higher_of_its_kind(
    factor: SourcedValue, kind: str, gain_at: Callable[[float], float], stakes: Stakes
) -> Iterator[_Loss]:
    """Yield the loss if a material were the lowest of its kind. Only a surplus in the reference loses."""
    if values := library_values(
        stakes.scope.year.inputs.library.fitting(kind), factor, stakes.scope.year.resolver
    ):
        lowest, other = min(values, key=lambda pair: pair[0])
        if lowest < float(factor.value):
            shown = {"name": factor.name, "value": factor.shown, "lowest": amount(lowest, factor.unit)}
            yield finding("note", "stake.reference-material", other=other, **shown), -gain_at(lowest)


def _lower_of_its_variants(
    factor: SourcedValue, gain_at: Callable[[float], float], stakes: Stakes
) -> Iterator[_Loss]:
    """Yield the loss if a material were its highest variant. Only a surplus in the project loses.

    Its variants are the entries whose Japanese title begins as its own does, up to the brackets. So ground
    slag, 高炉スラグ微粉末, is a variant of 高炉スラグ（水砕）, although it is of another kind.
    """
    if not (published := factor.published):
        return
    library = stakes.scope.year.inputs.library
    variants = (
        entry
        for entry in library.fitting("material")
        if entry.thing == published.thing or entry.title.ja.startswith(published.title.ja.partition("（")[0])
    )
    if values := library_values(variants, factor, stakes.scope.year.resolver):
        highest, other = max(values, key=lambda pair: pair[0])
        if highest > float(factor.value):
            shown = {"name": factor.name, "value": factor.shown, "highest": amount(highest, factor.unit)}
            yield finding("note", "stake.material-variant", other=other, **shown), -gain_at(highest)


def _unknown_results(log: Log, stakes: Stakes) -> Iterator[_Loss]:
    """Yield the loss if the results that are filled with the highest known one were at their upper bound.

    Material that no row covers raises every row by its share.
    """
    scope = stakes.scope
    for column in log.columns:
        if isinstance(column, Column) and isinstance(column.blank, Highest) and column.bounds[1] is not None:
            values, bound = scope.rows(column), column.bounds[1]
            uncovered = 0 if column.uncovered is None else np.nan_to_num(scope.figure(column.uncovered))
            unknown = np.full(len(values), float(uncovered))
            unknown[scope.filled_rows(column)] = 1
            if unknown.any():
                shown = {"log": log.title, "column": column.title, "bound": amount(bound, column.unit)}
                note = finding("note", "stake.results-unknown", **shown)
                yield note, _loss({column: values + unknown * (bound - values)}, stakes)


def _empty_days(log: Log, stakes: Stakes, *, idle: bool) -> Iterator[_Loss]:
    """Yield the loss if each idle or each working day with no row or only zeros used as much as any did."""
    scope = stakes.scope
    used = [c for c in log.columns if isinstance(c, Column) and isinstance(c.blank, WorstRate)]
    if log.rows != "daily" or not used:
        return
    only_zeros = np.all([scope.rows(column) == 0 for column in used], axis=0)
    zero_days = map(from_serial, row_times(scope.records[log.name])[only_zeros])
    count = len(missing_days(scope, log, idle=idle))
    count += sum((day in scope.year.inputs.idle) == idle for day in zero_days)
    if count:
        raised: dict[Expr, Value] = {}
        for column in used:
            raised[column] = values = scope.rows(column).copy()
            values[values.argmax()] *= 1 + count
        key = "stake.idle-days" if idle else "stake.days-unexplained"
        yield finding("note", key, log=log.title, count=count), _loss(raised, stakes)


def _loss(values: dict[Expr, Value], stakes: Stakes) -> float:
    return -effect_of({stakes.scope.folder: Change(values=values)}, stakes.scope)
