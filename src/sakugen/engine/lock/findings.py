"""Report on a lock: the errors that refuse it, and a finding for each change since it was made."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from sakugen.declare.methodology import Methodology
from sakugen.engine.leakage_bands import describe_band, lock_agrees, observed_rule
from sakugen.engine.lock.departures import Departure, departures
from sakugen.engine.lock.selection import Compute, LockedYear, Selection, Terms, locked_year
from sakugen.engine.lock.silenced import with_silenced
from sakugen.engine.lock.totals import PRESENT_PROJECT, PRESENT_REFERENCE
from sakugen.engine.result import Result
from sakugen.engine.scope import Scope
from sakugen.engine.stake.by_place import resting_on_the_plan
from sakugen.findings import Finding, Refusal, Severity, by_severity, error, finding
from sakugen.inputs.inputs import Inputs
from sakugen.inputs.lock import PERIOD_KEYS, LockFile
from sakugen.inputs.monitoring_periods import MonitoringPeriod
from sakugen.text import amount, listing

_Pieces = Sequence[tuple[MonitoringPeriod, int]]
"""The monitoring period and the crediting year of each piece."""
_NO_DIFFERENCE = 1e-6
"""The tonnes under which two computations of one year are taken to agree."""


def lock_errors(methodology: Methodology, inputs: Inputs) -> Iterator[Finding]:
    """Give an error for a lock whose figures disagree, and for each setting that may not change, but has."""
    if (wanted := inputs.project.methodology_version) not in (None, methodology.version):
        versions = {"name": methodology.name, "wanted": wanted, "installed": methodology.version}
        yield error("lock.other-version", inputs.place("methodology_version"), **versions)
    for file in inputs.locks:
        if not lock_agrees(methodology.rules, file.lock):
            yield error("lock.damaged-lock", file.place())
    yield from locked_setting_errors(inputs)


def locked_setting_errors(inputs: Inputs) -> Iterator[Finding]:
    """Give an error if the methodology or the crediting period is not the one that was locked."""
    if plan := next((file.lock.plan for file in inputs.locks if file.lock.plan), None):
        for key in ("methodology", *PERIOD_KEYS):
            present, locked = getattr(inputs.project, key), getattr(plan, key)
            if present != locked and (key,) not in inputs.refused_keys:
                yield error("lock.locked-setting", inputs.place(key), present=present, locked=locked)


def plan_findings(plan: Scope) -> Iterator[Finding]:
    """Warn of what has changed in the present plan since the latest lock, and of another methodology."""
    methodology, inputs = plan.year.methodology, plan.year.inputs
    if not inputs.locks:
        return
    file = inputs.locks[-1]
    yield from _version_warnings(file, methodology)
    if held := [part.title for part in departures(methodology, inputs, file, plan.year.number) if part.held]:
        parts = listing(held)
        warning = finding("warning", "lock.plan-changed.estimate", date=file.lock.locked_on, parts=parts)
        yield warning.with_stake(resting_on_the_plan(plan))
    elif _totals_changed(file, plan):
        yield _totals_warning(file, plan).with_stake(resting_on_the_plan(plan))


def locked_results(compute: Compute, plan: Scope, pieces: _Pieces) -> list[Result]:
    """Return the results of these pieces under the project's locks, with the findings about those."""
    locks, methodology = plan.year.inputs.locks, plan.year.methodology
    selection = Selection(
        compute, [locked_year(plan, locks, *piece) for piece in pieces], methodology.version
    )
    unchanged = None
    if any(year.file is not locks[0] for year in selection.years):
        unchanged = _without_changes_of_plan(compute, plan, pieces)
    results: list[Result] = []
    for index, (year, result) in enumerate(zip(selection.years, selection.results, strict=True)):
        findings = [
            *_date_findings(year.file, result, selection.results[0]),
            *_version_warnings(year.file, methodology),
            *(f for part in year.departures for f in _departure_findings(part, selection, index)),
            *_totals_findings(year, result),
            *_change_findings(year.file, result, unchanged[index] if unchanged else None),
            *result.findings,
        ]
        results.append(replace(result, findings=by_severity(findings)))
    return results


def _without_changes_of_plan(compute: Compute, plan: Scope, pieces: _Pieces) -> list[Result] | None:
    """Return the results under the first lock alone, or None if they can no longer be computed."""
    years = [locked_year(plan, plan.year.inputs.locks[:1], *piece) for piece in pieces]
    try:
        return compute([year.terms(frozenset()) for year in years])
    except Refusal:
        return None


def _terms_of(year: LockedYear, result: Result) -> Terms:
    """Return the terms that a result was computed with."""
    return replace(year.as_given, inputs=result.scope.year.inputs, rule=result.rule)


def _gain(result: Result, terms: Terms) -> float:
    """Return the tonnes that a result's year would gain under other terms."""
    return terms.scope(result.first_plan, result.opening).earnings - result.net


def _departure_findings(departure: Departure, selection: Selection, index: int) -> Iterator[Finding]:
    """Report a part that has changed in a year, with the version that counts and the difference it makes."""
    year, result, part = selection.years[index], selection.results[index], departure.part

    def report(key: str, tonnes: float, severity: Severity = "warning") -> Finding:
        values = {"part": departure.title, "locked": departure.locked, "present": departure.present}
        date, effect = year.file.lock.locked_on, amount(abs(tonnes), "tCO2")
        return finding(severity, key, departure.place, date=date, effect=effect, **values).with_stake(
            abs(tonnes)
        )

    if not departure.held:
        gain = -_gain(
            result, replace(_terms_of(year, result), inputs=departure.restore(result.scope.year.inputs))
        )
        if gain > _NO_DIFFERENCE:
            yield report("lock.value-changed", gain, "note" if departure.is_new_grid_factor else "warning")
    elif part in selection.unusable:
        yield report("lock.plan-changed.unusable", result.credits)
    elif part not in year.changed_later:
        trial = selection.trials[part]
        gain = trial[index].net - selection.as_locked[index].net if trial else math.nan
        if trial and part in selection.present[index]:
            warning = report("lock.plan-changed.present", gain)
            yield with_silenced(warning, selection.as_locked[index], trial[index])
        else:
            yield report(
                "lock.plan-changed.withheld" if gain > _NO_DIFFERENCE else "lock.plan-changed.locked", gain
            )


def _date_findings(file: LockFile, result: Result, first: Result) -> Iterator[Finding]:
    """Warn if the plan was locked only after the year had ended, and so fixed nothing in advance.

    A reference design covers the whole job, so a lock that is late for its first year is late for all.
    """
    day, warning = file.lock.locked_on, None
    if file.lock.change is None and day > result.period.end:
        passed = result.claim.days if day > result.claim.days.end else result.period
        warning = finding("warning", "lock.late-lock", file.place(), date=day, end=passed.end)
    elif file.lock.change is None and day > first.period.end:
        severity: Severity = "warning" if result.methodology.needs_reference else "note"
        warning = finding(severity, "lock.late-lock.earlier", file.place(), date=day, end=first.period.end)
    if warning:
        yield warning.with_stake(resting_on_the_plan(result.scope))


def _version_warnings(file: LockFile, methodology: Methodology) -> Iterator[Finding]:
    if file.lock.plan and file.lock.plan.methodology_version != methodology.version:
        versions = {"locked": file.lock.plan.methodology_version, "present": methodology.version}
        yield finding("warning", "lock.methodology-changed", file.place(), name=methodology.name, **versions)


def _totals_findings(year: LockedYear, result: Result) -> Iterator[Finding]:
    """Warn if the plan's totals have changed, with the tonnes that the locked totals and band hold back."""
    file, plan = year.file, result.first_plan
    if not (_totals_changed(file, plan) and _totals_changed(result.inputs.locks[-1], plan)):
        return
    now, terms = observed_rule(plan), _terms_of(year, result)
    for folder, key, locked, present in (
        ("reference", "lock.plan-changed.scaled", file.lock.reference, PRESENT_REFERENCE),
        ("plan", "lock.plan-changed.raised", file.lock.project, PRESENT_PROJECT),
    ):
        others = {read: equation for read, equation in terms.substitutes.items() if read[0] != folder}
        if others != terms.substitutes:
            gain = _gain(result, replace(terms, substitutes=others))
            tonnes = {"locked": locked, "present": terms.facts[present], "effect": gain}
            values = {name: amount(value, "tCO2") for name, value in tonnes.items()}
            yield finding("warning", key, file.place(), date=file.lock.locked_on, **values).with_stake(gain)
    at_stake = abs(_gain(result, replace(terms, rule=replace(now, sources=terms.rule.sources))))
    if not (at_stake <= _NO_DIFFERENCE and (year.held or terms.substitutes)):
        yield _totals_warning(file, plan).with_stake(at_stake)


def _totals_changed(file: LockFile, plan: Scope) -> bool:
    now, lock = observed_rule(plan), file.lock
    pairs = ((now.reference, lock.reference), (now.project, lock.project), (now.leakage, lock.leakage))
    return not all(math.isclose(*pair, rel_tol=1e-11, abs_tol=1e-12) for pair in pairs)


def _totals_warning(file: LockFile, plan: Scope) -> Finding:
    bands = {"now": describe_band(observed_rule(plan)), "locked": describe_band(file.lock)}
    return finding("warning", "lock.plan-changed", date=file.lock.locked_on, **bands)


def _change_findings(file: LockFile, result: Result, unchanged: Result | None) -> Iterator[Finding]:
    """Note a change of plan that is still to apply, and one that does. If that gains, warn instead.

    `unchanged` is the result under the first lock, if it can still be computed.
    """
    if (latest := result.inputs.locks[-1]) is not file:
        dates = {"date": latest.lock.locked_on, "first_day": latest.lock.first_day}
        yield finding("note", "lock.change-of-plan.later", latest.place(), **dates)
    if file.lock.change:
        gain = result.credits - (unchanged.credits if unchanged else 0)
        values = {"date": file.lock.locked_on, "first_day": file.lock.first_day, "gain": amount(gain, "tCO2")}
        if gain > 0:
            change = finding("warning", "lock.change-of-plan.gain", file.place(), **values).with_stake(gain)
        else:
            change = finding("note", "lock.change-of-plan", file.place(), **values)
        yield with_silenced(change, unchanged, result) if unchanged else change
