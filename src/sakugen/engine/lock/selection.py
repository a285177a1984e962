"""Compute the years of a locked project, with the less favourable version of each part that has changed.

No methodology says which way a part favours the credits. So the years are computed with every part as it was
locked, and again with each part alone as it is now. The present version counts only where that earns less.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import TypeAlias

from sakugen.declare.symbols import Fact
from sakugen.engine.crediting_year import Opening, Substitutes, Year
from sakugen.engine.leakage_bands import LeakageRule, locked_rule
from sakugen.engine.lock.departures import Departure, Part, departures
from sakugen.engine.lock.totals import totals_facts, totals_substitutes
from sakugen.engine.meters import with_corrections
from sakugen.engine.result import Result
from sakugen.engine.scope import Scope
from sakugen.findings import Refusal, error
from sakugen.formula.evaluate import rounded
from sakugen.inputs.inputs import Inputs
from sakugen.inputs.lock import LockFile, lock_in_force
from sakugen.inputs.monitoring_periods import MonitoringPeriod


@dataclass(frozen=True, eq=False)
class Terms:
    """What one piece of a period is computed with, apart from what the earlier ones hand on."""

    claim: MonitoringPeriod
    number: int
    """The crediting year."""
    inputs: Inputs
    rule: LeakageRule
    facts: Mapping[Fact, float] = field(default_factory=dict)
    """The totals that `substitutes` read."""
    substitutes: Substitutes = field(default_factory=dict)

    def scope(self, plan: Scope, opening: Opening) -> Scope:
        """Return the scope of the year's logs."""
        facts = {**self.rule.facts, **self.facts}
        year = Year(plan.year.methodology, self.inputs, self.number, facts, opening, from_logs=True)
        return with_corrections(replace(year, substitutes=self.substitutes, claim=self.claim)).scope("logs")


Compute: TypeAlias = Callable[[Sequence[Terms]], list[Result]]
"""Computes the pieces of whole periods from the first, or raises a Refusal."""


@dataclass(frozen=True, eq=False)
class LockedYear:
    """One crediting year, with the lock that is in force in it and what has changed since that was made."""

    file: LockFile
    as_given: Terms
    """The year's terms with every part as the project now gives it."""
    departures: tuple[Departure, ...]
    changed_later: frozenset[Part]
    """The parts that are now as a later change of plan has them. Until then they count as locked."""

    @property
    def held(self) -> dict[Part, Departure]:
        """The departures of which the locked version may count."""
        return {departure.part: departure for departure in self.departures if departure.held}

    def terms(self, present: frozenset[Part]) -> Terms:
        """Return the year's terms with these parts as they are now, and all others as they were locked."""
        inputs = _restored(
            self.as_given.inputs, (self.held[part] for part in self.held if part not in present)
        )
        rule = self.as_given.rule
        sources = {
            name: replace(source, treatment=inputs.project.sources.get(name, "monitored"))
            for name, source in rule.sources.items()
        }
        return replace(self.as_given, inputs=inputs, rule=replace(rule, sources=sources))


def locked_year(plan: Scope, locks: Sequence[LockFile], claim: MonitoringPeriod, number: int) -> LockedYear:
    """Compare a year's piece with the lock in force when its period starts. `plan` is the present plan."""
    methodology, inputs = plan.year.methodology, plan.year.inputs
    file = lock_in_force(locks, claim.days.start)
    terms = Terms(claim, number, inputs, locked_rule(file, plan.year))
    held_plan = _with_locked_parts(plan, file)
    if substitutes := totals_substitutes(file.lock, held_plan):
        terms = replace(terms, facts=totals_facts(file.lock, held_plan), substitutes=substitutes)
    changed = tuple(departures(methodology, inputs, file, number))
    changed_later: set[Part] = set()
    if changed and file is not locks[-1]:
        changed_later = {departure.part for departure in changed}
        changed_later -= {departure.part for departure in departures(methodology, inputs, locks[-1], number)}
    return LockedYear(file, terms, changed, frozenset(changed_later))


def _with_locked_parts(plan: Scope, file: LockFile) -> Scope:
    """Return the first year's plan with every part that this lock holds as it was locked."""
    year = plan.year
    held = [part for part in departures(year.methodology, year.inputs, file, year.number) if part.held]
    if not held:
        return plan
    return Year(year.methodology, _restored(year.inputs, held), year.number, year.plan_facts).scope("plan")


def _restored(inputs: Inputs, parts: Iterable[Departure]) -> Inputs:
    return reduce(lambda restored, part: part.restore(restored), parts, inputs)


class Selection:
    """Chooses, year by year, which version of each changed part counts."""

    def __init__(self, compute: Compute, years: Sequence[LockedYear], version: str) -> None:
        """Compute the years as locked. `version` is that of the methodology that is installed."""
        self._compute, self.years = compute, years
        self._computed: dict[tuple[frozenset[Part], ...], list[Result]] = {}
        self._parts = frozenset(part for year in years for part in year.held)
        upgraded = any(y.file.lock.plan and y.file.lock.plan.methodology_version != version for y in years)
        self.unusable = frozenset(filter(self._is_unusable, self._parts)) if upgraded else frozenset()
        """The parts whose locked version a newer methodology cannot compute. The present one counts."""
        try:
            self.as_locked = self._with_present(self.unusable)
            """The results with every part as it was locked."""
        except Refusal as refusal:
            self._with_present(self._parts)  # if this is refused too, the fault is not the lock's
            raise Refusal(error("lock.unusable-lock", years[-1].file.place()), *refusal.problems) from None
        self.trials = {part: self._trial(self.unusable | {part}) for part in self._parts - self.unusable}
        """For each part, the results with only that as it is now, or None if they cannot be computed."""
        self.present = self._choose()
        """For each year, the parts of which the present version counts."""
        self.results = self._results(self.present)

    def _results(self, present: Sequence[frozenset[Part]]) -> list[Result]:
        key = tuple(parts.intersection(year.held) for year, parts in zip(self.years, present, strict=True))
        if key not in self._computed:
            self._computed[key] = self._compute(list(map(LockedYear.terms, self.years, key)))
        return self._computed[key]

    def _with_present(self, parts: frozenset[Part]) -> list[Result]:
        return self._results([parts] * len(self.years))

    def _trial(self, parts: frozenset[Part]) -> list[Result] | None:
        try:
            return self._with_present(parts)
        except Refusal:
            return None

    def _is_unusable(self, part: Part) -> bool:
        """Return whether a year that can be computed no longer can with this part as it was locked."""
        as_given, restored = self._with_present(self._parts), self._trial(self._parts - {part})
        return restored is None or any(
            math.isfinite(given.net) and not math.isfinite(locked.net)
            for given, locked in zip(as_given, restored, strict=True)
        )

    def _choose(self) -> list[frozenset[Part]]:
        """Return the parts whose present version is the less favourable, for each year.

        The years so far are compared as a whole, since a part may only move credits from one year to another,
        as a smaller design quantity does. A version that blocks the year is the less favourable. At a tie the
        last year's choice stands, and in the first year the lock.
        """
        chosen = [set(self.unusable) for _ in self.years]
        for part, trial in self.trials.items():
            if trial is None:
                continue
            is_worse = False
            for index, year in enumerate(self.years):
                present, locked = (_standing(results[: index + 1]) for results in (trial, self.as_locked))
                is_worse = is_worse if present == locked else present < locked
                if is_worse and part not in year.changed_later:
                    chosen[index].add(part)
        return list(map(frozenset, chosen))


def _standing(results: Sequence[Result]) -> tuple[bool, float]:
    """Return whether the last year may earn, and the net reduction of all. Less is less favourable."""
    total = math.fsum(result.net for result in results if math.isfinite(result.net))
    return results[-1].status == "ok", round(float(rounded(total)), 9)
