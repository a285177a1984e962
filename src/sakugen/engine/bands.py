"""The 1%/5% rule: which band a project is in, and holding it there."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import get_args

from sakugen.declare.symbols import MONITORED, Fact
from sakugen.engine.scope import LowerBound, Scope
from sakugen.engine.settlement import MONITORED_FROM, NEGLIGIBLE_BELOW, PLANNED_SHARE, settlement_equations
from sakugen.findings import Finding, Place, error, finding
from sakugen.formula.evaluate import rounded
from sakugen.inputs.project import LOCK_FILE, Band, Lock
from sakugen.text import Text, amount, message

BANDS: tuple[Band, ...] = get_args(Band)


@dataclass(frozen=True)
class LeakageRule:
    """The band for the whole crediting period, and the planned figures that put the project in it."""

    band: Band
    share: float | None
    reference: float
    project: float
    leakage: float
    locked_on: date | None = None

    @property
    def facts(self) -> dict[Fact, float]:
        share = math.nan if self.share is None else self.share
        return {MONITORED: float(self.band == "monitored"), PLANNED_SHARE: share}

    def lock(self, today: date) -> Lock:
        return Lock(format=1, **{**vars(self), "locked_on": self.locked_on or today})


def band_of(share: float | None) -> Band:
    if share is None or rounded(share) >= MONITORED_FROM:
        return "monitored"
    return "negligible" if rounded(share) < NEGLIGIBLE_BELOW else "fixed"


def shown_by(scope: Scope) -> LeakageRule:
    """The band that these records fall in."""
    methodology = scope.year.methodology
    books = settlement_equations(methodology)
    reference, project = scope.figure(methodology.reference), scope.figure(methodology.project)
    share = scope.figure(books.share)
    known = share if math.isfinite(share) and rounded(reference) > rounded(project) else None
    return LeakageRule(band_of(known), known, reference, project, scope.figure(books.recorded_leakage))


def rule_for(plan: Scope) -> LeakageRule:
    """The locked rule, or else that of the plan with the first year's parameters."""
    lock = plan.year.inputs.lock
    return LeakageRule(**lock.model_dump(exclude={"format"})) if lock else shown_by(plan)


def lock_faults(lock: Lock) -> Iterator[Finding]:
    gain = lock.reference - lock.project
    share = lock.leakage / gain if rounded(lock.reference) > rounded(lock.project) else None
    same = share is lock.share if share is None or lock.share is None else math.isclose(share, lock.share)
    if not same or lock.band != band_of(lock.share):
        yield error("project.damaged-lock", Place(LOCK_FILE))


def lock_findings(rule: LeakageRule, plan: Scope) -> Iterator[Finding]:
    if rule.locked_on is None:
        yield finding("warning", "engine.plan-not-locked")
        return
    now = shown_by(plan)
    pairs = ((now.reference, rule.reference), (now.project, rule.project), (now.leakage, rule.leakage))
    if not all(math.isclose(*pair, rel_tol=1e-11, abs_tol=1e-12) for pair in pairs):
        yield finding(
            "warning", "engine.plan-changed", date=rule.locked_on, now=_told(now), locked=_told(rule)
        )


def band_findings(rule: LeakageRule, scope: Scope) -> Iterator[Finding]:
    """Records that are only partial may already show a higher band."""
    observed = shown_by(LowerBound.of(scope))
    at_stake = observed.leakage - scope.figure(settlement_equations(scope.year.methodology).leakage)
    if BANDS.index(observed.band) > BANDS.index(rule.band) and at_stake > 0:
        bands = {"observed": _told(observed), "planned": _told(rule)}
        yield finding("warning", "engine.higher-band", at_stake=amount(at_stake, "tCO2"), **bands)


def _told(rule: LeakageRule) -> Text:
    share = message("engine.no_share") if rule.share is None else amount(100 * rule.share, "%", 4)
    return message("engine.share_and_band", share=share, band=message(f"words.{rule.band}"))
