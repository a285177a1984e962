"""Why two results differ. Inputs are changed one group at a time, so the tonnes add up to the whole."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from sakugen.analysis.diff.rows import Detail, row_changes
from sakugen.engine.result import Result, or_null
from sakugen.engine.run import report_year
from sakugen.engine.settlement import OPENING_DEFICIT
from sakugen.findings import Refusal, error
from sakugen.inputs.inputs import Inputs
from sakugen.inputs.project import Entry
from sakugen.text import Lang, Text, figure, listing, message

_PERIOD = ("start", "years", "year_starts")
State = tuple[Inputs, int]


@dataclass(frozen=True)
class Change:
    kind: str
    title: Text
    tonnes: float = 0
    details: tuple[Detail, ...] = ()
    unlisted: int = 0
    """Further rows that changed."""


@dataclass(frozen=True)
class Difference:
    reduction: tuple[float, float]
    credits: tuple[int, int]
    changes: tuple[Change, ...]
    """They add up to the difference in the reduction."""
    adjustments: tuple[Change, ...]
    """With the changes, they add up to the difference in credits."""
    earlier: tuple[tuple[int, int, int], ...] = ()
    """Each earlier year whose credits the changes move too, with its credits before and after."""

    @property
    def earlier_lines(self) -> list[Text]:
        return [
            message("differences.earlier", year=y, before=f"{a:,}", after=f"{b:,}")
            for y, a, b in self.earlier
        ]

    def as_json(self, lang: Lang) -> dict[str, Any]:
        def listed(change: Change) -> dict[str, Any]:
            details = [detail.as_json(lang) for detail in change.details]
            about = {"kind": change.kind, "title": change.title[lang], "tonnes": change.tonnes + 0.0}
            return {**about, "details": details, "unlisted": change.unlisted}

        def both(before: float, after: float) -> dict[str, Any]:
            return {"before": or_null(before), "after": or_null(after), "difference": or_null(after - before)}

        before, after = self.credits
        return {
            "reduction": both(*self.reduction),
            "credits": {"before": before, "after": after, "difference": after - before},
            "changes": list(map(listed, self.changes)),
            "adjustments": list(map(listed, self.adjustments)),
            "earlier_years": [{"year": y, "before": a, "after": b} for y, a, b in self.earlier],
        }


def differences(before: Result, after: Result) -> Difference:
    if before.methodology.name != after.methodology.name:
        names = {"before": before.methodology.name, "after": after.methodology.name}
        raise Refusal(error("differences.other-methodology", **names))
    steps = list(_steps(before, after))
    state, reached = (before.inputs, before.year), _known(before.reduction)
    changes: list[Change] = []
    waiting: list[Change] = []
    for index, (change, apply) in enumerate(steps, start=1):
        state = apply(state)
        waiting.append(change)
        reduction = _known(after.reduction) if index == len(steps) else _reduction(before, state)
        if math.isfinite(reduction):  # otherwise this change cannot stand without the next
            changes.append(replace(_together(waiting), tonnes=reduction - reached))
            reached, waiting = reduction, []
    moved = {kind: tonnes - _adjustments(before)[kind] for kind, tonnes in _adjustments(after).items()}
    adjustments = tuple(Change(kind, message(f"differences.{kind}"), t) for kind, t in moved.items() if t)
    was = {result.year: result.credits for result in (*before.earlier, before)}
    earlier = tuple(
        (r.year, was[r.year], r.credits) for r in after.earlier if was.get(r.year, r.credits) != r.credits
    )
    reductions, credits = (before.reduction, after.reduction), (before.credits, after.credits)
    return Difference(reductions, credits, tuple(changes), adjustments, earlier)


def _known(tonnes: float) -> float:
    return tonnes if math.isfinite(tonnes) else 0


def _reduction(before: Result, state: State) -> float:
    try:
        return report_year(before.methodology, *state).reduction
    except Refusal:
        return math.nan


def _together(changes: list[Change]) -> Change:
    return Change(
        changes[0].kind if len({change.kind for change in changes}) == 1 else "several",
        listing(change.title for change in changes),
        details=tuple(detail for change in changes for detail in change.details),
        unlisted=sum(change.unlisted for change in changes),
    )


def _adjustments(result: Result) -> dict[str, float]:
    """What lies between a year's reduction and its credits."""
    net = _known(result.scope.figure(result.accounts.net))
    payable = max(0, net - result.scope.year.facts[OPENING_DEFICIT])
    withheld = payable if result.status == "blocked" else 0
    return {
        "reserve": net - _known(result.reduction),
        "deficit": payable - net,
        "blocked": -withheld,
        "rounding": result.credits - (payable - withheld),
    }


def _steps(before: Result, after: Result) -> Iterator[tuple[Change, Callable[[State], State]]]:
    old, new = before.inputs, after.inputs
    for table, kind in (("factors", "factor"), ("parameters", "parameter")):
        was, now = getattr(old.project, table), getattr(new.project, table)
        for name in {**now, **was}:  # what is added comes before what is removed
            if was.get(name) != now.get(name):
                detail = _changed(name, *_entries(was.get(name, ()), now.get(name, ())))
                title = message(f"differences.{kind}", name=name)
                yield Change(kind, title, details=(detail,)), _with_entry(table, name, now.get(name))
    for folder in ("logs", "reference", "plan"):
        for name, records in new.records.get(folder, {}).items():
            details, count = row_changes(old.records[folder][name], records)
            if count:
                title = message("differences.records", log=records.log.title, folder=folder)
                yield (
                    Change("records", title, 0, details, count - len(details)),
                    _with_records(folder, name, new),
                )
    if details := _unlike(old.lock and old.lock.model_dump(), new.lock and new.lock.model_dump()):
        yield (
            Change("lock", message("differences.lock"), details=details),
            lambda s: (replace(s[0], lock=new.lock), s[1]),
        )
    period = {key: getattr(new.project, key) for key in _PERIOD}
    was = {"year": before.year, **{key: getattr(old.project, key) for key in _PERIOD}}
    if details := _unlike(was, {"year": after.year, **period}):
        yield (
            Change("year", message("differences.year"), details=details),
            lambda s: (_with(s[0], period), after.year),
        )
    if details := _unlike(_settings(old), _settings(new)):
        yield (
            Change("settings", message("differences.settings"), details=details),
            lambda _: (new, after.year),
        )


def _with(inputs: Inputs, update: Mapping[str, Any]) -> Inputs:
    return replace(inputs, project=inputs.project.model_copy(update=update))


def _with_entry(table: str, name: str, entries: tuple[Entry, ...] | None) -> Callable[[State], State]:
    def apply(state: State) -> State:
        changed = {**getattr(state[0].project, table), name: entries}
        return _with(state[0], {table: {key: value for key, value in changed.items() if value}}), state[1]

    return apply


def _with_records(folder: str, name: str, new: Inputs) -> Callable[[State], State]:
    def apply(state: State) -> State:
        records = {**state[0].records, folder: {**state[0].records[folder], name: new.records[folder][name]}}
        return replace(state[0], records=records), state[1]

    return apply


def _settings(inputs: Inputs) -> dict[str, Any]:
    evidence = {path: digest[:12] for path, digest in inputs.digests.items() if path.startswith("evidence/")}
    written = inputs.project.model_dump(
        exclude={"parameters", "factors", *_PERIOD}, exclude_defaults=True, by_alias=True, mode="json"
    )
    return {**written, **evidence, "idle_days": len(inputs.idle)}


def _unlike(was: Any, now: Any, name: str = "") -> tuple[Detail, ...]:
    if isinstance(was or {}, dict) and isinstance(now or {}, dict) and (was or now):
        was, now = was or {}, now or {}
        inner = (_unlike(was.get(key), now.get(key), f"{name}.{key}".lstrip(".")) for key in {**was, **now})
        return tuple(detail for details in inner for detail in details)
    return () if was == now else (_changed(name, was, now),)


def _changed(name: str, was: object, now: object) -> Detail:
    before, after = (message("differences.absent") if value is None else value for value in (was, now))
    return Detail("changed", message("differences.changed", name=name, before=before, after=after))


def _entries(was: tuple[Entry, ...], now: tuple[Entry, ...]) -> Iterator[str | None]:
    """Each side's values, with those of their other keys that are not the same throughout."""
    about = [e.model_dump(exclude={"value", "factor", "unit"}, exclude_defaults=True) for e in (*was, *now)]
    same = {key for key, value in about[0].items() if all(other.get(key) == value for other in about)}

    def told(entry: Entry, keys: dict[str, Any]) -> str:
        value = figure(entry.value, 12) if isinstance(entry.value, float) else entry.factor or entry.value
        rest = ", ".join(f"{key} = {keys[key]}" for key in keys if key not in same or not (was and now))
        return " ".join(filter(None, (str(value), entry.unit, rest and f"({rest})")))

    yield "; ".join(map(told, was, about)) or None
    yield "; ".join(map(told, now, about[len(was) :])) or None
