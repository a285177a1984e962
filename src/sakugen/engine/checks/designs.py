"""Findings from holding a job's reference, plan and records against each other, item by item.

Totals hide what these find: an item that one side leaves out, or whose shortfall another's overrun covers.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sakugen.declare.columns import TextColumn
from sakugen.declare.exhibits import Breakdown, Part
from sakugen.engine.checks.later_rows import NEARLY_DONE, later_row_warnings
from sakugen.engine.scope import Scope
from sakugen.engine.stake.materiality import MATERIAL, is_material
from sakugen.engine.stake.measure import Stakes
from sakugen.findings import Finding, finding
from sakugen.formula import units
from sakugen.text import Text, amount, figure, listing, message

_NEXT_TO_NOTHING = 0.05
"""A plan as good as lacks an item if it has under this share of the reference's, as a wrong unit gives."""
_MAX_LISTED = 10


class _Item(NamedTuple):
    """What rows have in common, from the coarsest to the finest. Blanks are empty strings."""

    log: Text
    factor: str
    kind_of_unit: str
    work_item: str = ""
    name: str = ""

    def without(self, *fields: str) -> "_Item":
        return self._replace(**dict.fromkeys(fields, ""))  # type: ignore[arg-type]


def design_findings(stakes: Stakes) -> Iterator[Finding]:
    """Give the findings for a whole job. Its items are those of the methodology's first breakdown."""
    scope, methodology = stakes.scope, stakes.scope.year.methodology
    breakdown = next((one for one in methodology.exhibits if isinstance(one, Breakdown)), None)
    if not methodology.whole_job or breakdown is None:
        return
    parts = [part for part in breakdown.reference if part.term.log]
    share = scope.figure(breakdown.share)
    if share > 0:
        yield from _repeated_in_reference(parts, stakes)
        yield from _left_out_of_plan(parts, scope, share)
    if share > 0 and not scope.planning and stakes.reduction > 0:
        yield _reference_note(parts, stakes, share)
        yield _sources_note(breakdown.project, stakes)
    if not scope.planning and scope.earnings > 0:
        yield from _short_of_plan(parts, scope, share + sum(p.figure(breakdown.share) for p in scope.past))
    if not scope.planning:
        yield from later_row_warnings(scope, breakdown.share, parts)


def _reference_note(parts: Sequence[Part], stakes: Stakes, share: float) -> Finding:
    """Note how much of the reduction rests on the reference's quantities and on the share of the job."""
    year = stakes.scope.year
    items = _merged(_emissions(parts, [year.scope("reference")]), "name")
    note = finding("note", "stake.reference-estimated", share=figure(100 * share, 4), items=_listed(items, 3))
    return note.with_stake(min(stakes.scope.figure(year.methodology.reference), stakes.reduction))


def _sources_note(parts: Sequence[Part], stakes: Stakes) -> Finding:
    """Note the sources that a job lists, since what both its plan and its logs leave out cannot be seen."""
    scope = stakes.scope
    items = _merged(_emissions([part for part in parts if part.term.log], [*scope.past, scope]), "work_item")
    key = "stake.sources-listed" if items else "stake.sources-listed.none"
    return finding("note", key, items=_listed(items)).with_stake(stakes.reduction)


def _repeated_in_reference(parts: Sequence[Part], stakes: Stakes) -> Iterator[Finding]:
    """Warn of rows that stand twice in the reference. An estimate has no loads that happen to be alike."""
    reference = stakes.scope.year.scope("reference")
    for log in dict.fromkeys(str(part.term.log) for part in parts):
        records = reference.records[log]
        if len(records) > 1:
            columns = [column.name for column in records.log.columns if column.name in records.frame]
            if len(again := np.flatnonzero(records.frame.duplicated(columns))):
                place = records.place(int(again[0]))
                warning = finding("warning", "stake.reference-row-twice", place, count=len(again))
                yield warning.with_stake(stakes.of_rows(reference, log, again).sum())


def _left_out_of_plan(parts: Sequence[Part], scope: Scope, share: float) -> Iterator[Finding]:
    """Warn of the reference's items that the plan lacks, if it has most of them and so is a like design.

    Items are told apart as finely as the two designs' names allow.
    """
    sides = [_emissions(parts, [scope.year.scope(folder)]) for folder in ("reference", "plan")]
    for ignored in ((), ("name",), ("name", "work_item")):
        reference, plan = (_merged(side, *ignored) for side in sides)
        if 2 * len(reference.keys() - plan.keys()) < len(reference):
            missing = {
                item: tonnes - plan.get(item, 0)
                for item, tonnes in reference.items()
                if plan.get(item, 0) < _NEXT_TO_NOTHING * tonnes
            }
            tonnes = sum(missing.values())
            if missing:
                saving = sum(reference.values()) - sum(plan.values())
                warning = finding("warning", "stake.left-out-of-plan", items=_listed(missing))
                yield warning.with_stake(tonnes * share, minor=not is_material(tonnes, saving))
            return


def _short_of_plan(parts: Sequence[Part], scope: Scope, done: float) -> Iterator[Finding]:
    """Warn of shortfalls that overruns hide from the reserve and from the check of a complete job."""
    if not done >= NEARLY_DONE:
        return
    years, methodology = (*scope.past, scope), scope.year.methodology
    plan, recorded = (
        _merged(_emissions(parts, scopes), "name", "work_item")
        for scopes in ([scope.year.scope("plan")], years)
    )
    gaps = {item: tonnes * done - recorded.get(item, 0) for item, tonnes in plan.items()}
    short = {item: tonnes for item, tonnes in gaps.items() if tonnes > 0}
    in_total = max(0, sum(plan.values()) * done - sum(recorded.values()))
    reduction = sum(year.figure(methodology.reference) - year.figure(methodology.project) for year in years)
    material, hidden = MATERIAL * reduction, sum(short.values()) - in_total
    if short and hidden > 0:
        minor = not (sum(short.values()) > material and hidden > min(material, in_total))
        held = 0 if methodology.reserve is None else scope.figure(methodology.reserve)
        warning = finding("warning", "stake.short-of-plan", items=_listed(short))
        yield warning.with_stake(sum(short.values()) - held, minor=minor)


def _emissions(parts: Sequence[Part], scopes: Iterable[Scope]) -> dict[_Item, float]:
    """Return the tonnes of each item that has any in these scopes."""
    tonnes: dict[_Item, float] = defaultdict(float)
    for scope in scopes:
        for part in parts:
            if not len(records := scope.records[str(part.term.log)]):
                continue
            name = next((column for column in records.log.columns if column.name == "name"), None)
            columns = (part.by.get("factor"), part.by.get("unit"), part.by.get("work_item"), name)
            keys = [
                records.frame[column.name] if isinstance(column, TextColumn) else np.full(len(records), "")
                for column in columns
            ]
            rows = records.frame[[]].assign(tonnes=scope.rows(part.term))["tonnes"]
            for cells, total in rows.groupby(keys, dropna=False, observed=True).sum().items():
                factor, unit, *names = (cell if isinstance(cell, str) else "" for cell in cells)  # type: ignore[attr-defined]
                if total > 0:
                    factor = next(
                        (entry.thing or entry.name for entry in scope.year.resolver.library.named(factor)),
                        factor,
                    )
                    tonnes[_Item(records.log.title, factor, _kind_of(unit), *names)] += total
    return tonnes


def _kind_of(unit: str) -> str:
    """Return what a unit measures, so that kg and t are alike and m3 is not."""
    try:
        return units.base(unit)[1]
    except units.UnitError:
        return unit


def _merged(tonnes: Mapping[_Item, float], *ignored: str) -> dict[_Item, float]:
    """Add up the items that differ only in these fields."""
    merged: dict[_Item, float] = defaultdict(float)
    for item, value in tonnes.items():
        merged[item.without(*ignored)] += value
    return merged


def _listed(tonnes: Mapping[_Item, float], most: int = _MAX_LISTED) -> Text:
    """List the items with their tonnes, the largest first."""
    labels = []
    for item, value in sorted(tonnes.items(), key=lambda pair: -pair[1]):
        names = " ".join(filter(None, (item.work_item, item.name, item.factor)))
        labels.append(message("stake.item", log=item.log, names=names, size=amount(round(value, 1), "tCO2")))
    return listing(labels, most)
