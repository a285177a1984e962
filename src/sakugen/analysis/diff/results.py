"""Explaining why two results differ.

Inputs are changed one group at a time, so the tonnes of the changes add up to the whole difference.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from sakugen.analysis.diff.rows import ChangeDetail, row_changes
from sakugen.engine.result import Result, or_null
from sakugen.engine.run import report_period
from sakugen.findings import Refusal, error
from sakugen.inputs.inputs import Inputs
from sakugen.inputs.monitoring_periods import MonitoringPeriod
from sakugen.inputs.project import Entry
from sakugen.text import Lang, Text, figure, listing, message

_PERIOD_KEYS = ("start", "years", "year_starts", "period_ends")
_TITLES = {
    "factor": "differences.factor",
    "parameter": "differences.parameter",
    "reserve": "differences.reserve",
    "deficit": "differences.deficit",
    "blocked": "differences.blocked",
    "rounding": "differences.rounding",
}
State = tuple[Inputs, int]
"""The inputs and the period's number at one step on the way from the first result to the second."""


@dataclass(frozen=True)
class Change:
    """One cause of a difference, such as a parameter or a log, with the tCO2e that it accounts for."""

    kind: str
    title: Text
    tonnes: float = 0
    details: tuple[ChangeDetail, ...] = ()
    unlisted: int = 0
    """The number of changed rows beyond those in `details`."""


@dataclass(frozen=True)
class Difference:
    """The reduction and credits of two results, before and after, and the causes of their difference."""

    reduction: tuple[float, float]
    credits: tuple[int, int]
    changes: tuple[Change, ...]
    """The changes to the inputs. Their tonnes add up to the difference in the reduction."""
    adjustments: tuple[Change, ...]
    """The changes in reserve, deficit, blocking and rounding.

    Together with `changes`, they add up to the difference in credits.
    """
    earlier: tuple[tuple[MonitoringPeriod, int, int], ...] = ()
    """Each earlier period whose credits the changes move too, with its credits before and after."""

    @property
    def earlier_lines(self) -> list[Text]:
        """A sentence for each earlier period whose credits change."""
        return [
            message("differences.earlier", period=period.title, before=f"{before:,}", after=f"{after:,}")
            for period, before, after in self.earlier
        ]

    def as_json(self, lang: Lang) -> dict[str, Any]:
        """Return the difference as `diff --json` prints it."""

        def change_json(change: Change) -> dict[str, Any]:
            details = [detail.as_json(lang) for detail in change.details]
            summary = {"kind": change.kind, "title": change.title[lang], "tonnes": change.tonnes + 0.0}
            return {**summary, "details": details, "unlisted": change.unlisted}

        def pair_json(before: float, after: float) -> dict[str, Any]:
            return {"before": or_null(before), "after": or_null(after), "difference": or_null(after - before)}

        before, after = self.credits
        return {
            "reduction": pair_json(*self.reduction),
            "credits": {"before": before, "after": after, "difference": after - before},
            "changes": list(map(change_json, self.changes)),
            "adjustments": list(map(change_json, self.adjustments)),
            "earlier_years": [
                {
                    "year": period.years[0],
                    **({} if period.year else {"period": period.number}),
                    "before": old,
                    "after": new,
                }
                for period, old, new in self.earlier
            ],
        }


def differences(before: Result, after: Result) -> Difference:
    """Explain the difference between two results. Raises a Refusal if their methodologies differ."""
    if before.methodology.name != after.methodology.name:
        names = {"before": before.methodology.name, "after": after.methodology.name}
        raise Refusal(error("differences.other-methodology", **names))
    steps = list(_steps(before, after))
    state, previous_reduction = (before.inputs, before.claim.number), _or_zero(before.reduction)
    changes: list[Change] = []
    pending: list[Change] = []
    for index, (change, apply) in enumerate(steps, start=1):
        state = apply(state)
        pending.append(change)
        reduction = _or_zero(after.reduction) if index == len(steps) else _reduction(before, state)
        if math.isfinite(reduction):  # otherwise this change is merged with the next
            changes.append(replace(_merge_changes(pending), tonnes=reduction - previous_reduction))
            previous_reduction, pending = reduction, []
    moved = {kind: tonnes - _adjustments(before)[kind] for kind, tonnes in _adjustments(after).items()}
    adjustments = tuple(
        Change(kind, message(_TITLES[kind]), amount) for kind, amount in moved.items() if amount
    )
    old_credits = {result.period: result.credits for result in (*before.earlier, before)}
    earlier = tuple(
        (result.claim, old_credits[result.period], result.credits)
        for result in after.earlier
        if old_credits.get(result.period, result.credits) != result.credits
    )
    reductions, credits = (before.reduction, after.reduction), (before.credits, after.credits)
    return Difference(reductions, credits, tuple(changes), adjustments, earlier)


def _or_zero(tonnes: float) -> float:
    return tonnes if math.isfinite(tonnes) else 0


def _reduction(before: Result, state: State) -> float:
    """Return the reduction at an intermediate state, or NaN if that state is refused."""
    try:
        return report_period(before.methodology, *state).reduction
    except Refusal:
        return math.nan


def _merge_changes(changes: list[Change]) -> Change:
    return Change(
        changes[0].kind if len({change.kind for change in changes}) == 1 else "several",
        listing(change.title for change in changes),
        details=tuple(detail for change in changes for detail in change.details),
        unlisted=sum(change.unlisted for change in changes),
    )


def _adjustments(result: Result) -> dict[str, float]:
    """Return the amounts that lead from a year's reduction to its credits, by kind."""
    net = _or_zero(result.scope.figure(result.settlement.net))
    payable = max(0, net - result.opening.deficit)
    withheld = payable if result.status == "blocked" else 0
    return {
        "reserve": net - _or_zero(result.reduction),
        "deficit": payable - net,
        "blocked": -withheld,
        "rounding": result.credits - (payable - withheld),
    }


def _steps(before: Result, after: Result) -> Iterator[tuple[Change, Callable[[State], State]]]:
    """Yield each change from `before` to `after`, with a function that applies it to a state."""
    old, new = before.inputs, after.inputs
    for table, kind in (("factors", "factor"), ("parameters", "parameter")):
        old_table, new_table = getattr(old.project, table), getattr(new.project, table)
        for name in {**new_table, **old_table}:  # what is added comes before what is removed
            if old_table.get(name) != new_table.get(name):
                detail = _changed(name, *_describe_entries(old_table.get(name, ()), new_table.get(name, ())))
                title = message(_TITLES[kind], name=name)
                yield Change(kind, title, details=(detail,)), _with_entry(table, name, new_table.get(name))
    for folder in ("logs", "reference", "plan"):
        for name, records in new.records.get(folder, {}).items():
            details, count = row_changes(old.records[folder][name], records)
            if count:
                title = message("differences.records", log=records.log.title, folder=folder)
                yield (
                    Change("records", title, 0, details, count - len(details)),
                    _with_records(folder, name, new),
                )
    if details := _changed_keys(_lock_summary(old), _lock_summary(new)):
        yield (
            Change("lock", message("differences.lock"), details=details),
            lambda state: (replace(state[0], locks=new.locks), state[1]),
        )
    period = {key: getattr(new.project, key) for key in _PERIOD_KEYS}
    if details := _changed_keys(_period_keys(before), _period_keys(after)):
        yield (
            Change("year", message("differences.year"), details=details),
            lambda state: (_with_settings(state[0], period), after.claim.number),
        )
    if details := _changed_keys(_settings(old), _settings(new)):
        yield (
            Change("settings", message("differences.settings"), details=details),
            lambda _: (new, after.claim.number),
        )


def _lock_summary(inputs: Inputs) -> dict[str, Any] | None:
    """Return the band, totals and checksum of the lock or of its latest change, without the plan's rows."""
    return inputs.locks[-1].lock.model_dump(exclude={"plan", "change"}) if inputs.locks else None


def _period_keys(result: Result) -> dict[str, Any]:
    """Return which year or period a result is of, and the settings that lay the periods out."""
    claim, project = result.claim, result.inputs.project
    chosen = {"year": claim.year} if claim.year else {"period": claim.number}
    ends = ", ".join(map(str, project.period_ends)) or None
    return {**chosen, **{key: getattr(project, key) for key in _PERIOD_KEYS}, "period_ends": ends}


def _with_settings(inputs: Inputs, update: Mapping[str, Any]) -> Inputs:
    return replace(inputs, project=inputs.project.model_copy(update=update))


def _with_entry(table: str, name: str, entries: tuple[Entry, ...] | None) -> Callable[[State], State]:
    def apply(state: State) -> State:
        inputs, year = state
        changed = {**getattr(inputs.project, table), name: entries}
        return _with_settings(inputs, {table: {key: value for key, value in changed.items() if value}}), year

    return apply


def _with_records(folder: str, name: str, new: Inputs) -> Callable[[State], State]:
    def apply(state: State) -> State:
        inputs, year = state
        records = {**inputs.records, folder: {**inputs.records[folder], name: new.records[folder][name]}}
        return replace(inputs, records=records), year

    return apply


def _settings(inputs: Inputs) -> dict[str, Any]:
    """Return the settings that no earlier step covers, with the evidence digests and the idle days."""
    evidence = {path: digest[:12] for path, digest in inputs.digests.items() if path.startswith("evidence/")}
    written = inputs.project.model_dump(
        exclude={"parameters", "factors", *_PERIOD_KEYS}, exclude_defaults=True, by_alias=True, mode="json"
    )
    meters = {meter.pop("id"): meter for meter in written.get("meters", ())}
    for meter in meters.values():
        meter["measures"] = ", ".join(meter["measures"])
        meter["calibrations"] = dict(enumerate(meter.get("calibrations", ()), start=1))
    return {**written, "meters": meters, **evidence, "idle_days": len(inputs.idle)}


def _changed_keys(old: Any, new: Any, name: str = "") -> tuple[ChangeDetail, ...]:
    """Compare two values, descending into dicts, and return a detail for each dotted key that differs."""
    if isinstance(old or {}, dict) and isinstance(new or {}, dict) and (old or new):
        old, new = old or {}, new or {}
        inner = (
            _changed_keys(old.get(key), new.get(key), f"{name}.{key}".lstrip(".")) for key in {**old, **new}
        )
        return tuple(detail for details in inner for detail in details)
    return () if old == new else (_changed(name, old, new),)


def _changed(name: str, old: object, new: object) -> ChangeDetail:
    before, after = (message("differences.absent") if value is None else value for value in (old, new))
    return ChangeDetail("changed", message("differences.changed", name=name, before=before, after=after))


def _describe_entries(old: tuple[Entry, ...], new: tuple[Entry, ...]) -> Iterator[str | None]:
    """Yield the old entries as text and then the new, with None for a side that has none.

    Keys such as the source are shown only where they differ, or where one side is empty.
    """
    other_keys = [
        e.model_dump(exclude={"value", "factor", "unit"}, exclude_defaults=True) for e in (*old, *new)
    ]
    shared_keys = {
        key for key, value in other_keys[0].items() if all(other.get(key) == value for other in other_keys)
    }

    def describe(entry: Entry, keys: dict[str, Any]) -> str:
        value = figure(entry.value, 12) if isinstance(entry.value, float) else entry.factor or entry.value
        rest = ", ".join(
            f"{key} = {keys[key]}" for key in keys if key not in shared_keys or not (old and new)
        )
        return " ".join(filter(None, (str(value), entry.unit, rest and f"({rest})")))

    yield "; ".join(map(describe, old, other_keys)) or None
    yield "; ".join(map(describe, new, other_keys[len(old) :])) or None
