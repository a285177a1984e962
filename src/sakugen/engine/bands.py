"""The leakage band that a plan puts a project in, and the checks of a locked band."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import get_args

from sakugen.declare.scheme import Scheme
from sakugen.declare.symbols import MONITORED, Fact
from sakugen.engine.scope import LowerBound, Scope, Year
from sakugen.engine.settlement import (
    PLANNED_SHARE,
    Figures,
    is_monitored,
    is_negligible,
    settlement_equations,
)
from sakugen.engine.sources import SourceRule, planned_sources
from sakugen.findings import Finding, Place, error, finding
from sakugen.formula.evaluate import rounded
from sakugen.inputs.project import LOCK_FILE, Band, Lock
from sakugen.text import Text, amount, message

BANDS: tuple[Band, ...] = get_args(Band)
"""The leakage bands, from the lowest to the highest."""
_BAND_TITLES = {"negligible": "words.negligible", "fixed": "words.fixed", "monitored": "words.monitored"}


@dataclass(frozen=True)
class LeakageRule:
    """The band for the whole crediting period, and the planned figures that put the project in it."""

    band: Band
    share: float | None
    """The leakage as a share of RE - PE, or None unless RE exceeds PE."""
    reference: float
    project: float
    leakage: float
    locked_on: date | None = None
    sources: Mapping[str, SourceRule] = field(default_factory=dict)
    """The treatment of each side source, by its name."""

    @property
    def facts(self) -> dict[Fact, float]:
        """The band, the treatments and the shares, as the facts that the settlement's equations read."""
        share = math.nan if self.share is None else self.share
        of_sources = {fact: value for rule in self.sources.values() for fact, value in rule.facts.items()}
        return {MONITORED: float(self.band == "monitored"), PLANNED_SHARE: share, **of_sources}

    def lock(self, today: date) -> Lock:
        """Return the lock that records this rule, dated today unless it is already locked."""
        planned = {name: value for name, value in vars(self).items() if name != "sources"}
        return Lock(format=1, **{**planned, "locked_on": self.locked_on or today})


def band_of(scheme: Scheme, share: float | None) -> Band:
    """Return the band of a leakage share. A project with no share must monitor its leakage."""
    if share is None:
        return "monitored"
    planned = Figures({PLANNED_SHARE: share})
    if planned.figure(is_monitored(scheme, PLANNED_SHARE)):
        return "monitored"
    return "negligible" if planned.figure(is_negligible(scheme, PLANNED_SHARE)) else "fixed"


def shown_by(scope: Scope) -> LeakageRule:
    """Return the band, share and emissions that a scope's records give, whatever is locked."""
    methodology = scope.year.methodology
    settlement = settlement_equations(methodology)
    reference, project = scope.figure(methodology.reference), scope.figure(methodology.project)
    share = scope.figure(settlement.share)
    valid_share = share if math.isfinite(share) and rounded(reference) > rounded(project) else None
    return LeakageRule(
        band_of(methodology.rules, valid_share),
        valid_share,
        reference,
        project,
        scope.figure(settlement.recorded_leakage),
    )


def leakage_rule(first_year: Year) -> LeakageRule:
    """Return the rule in force: the locked one, or else the one that the plan gives."""
    lock, sources = first_year.inputs.lock, planned_sources(first_year)
    if lock:
        return LeakageRule(**lock.model_dump(exclude={"format"}), sources=sources)
    return planned_rule(first_year, sources)


def planned_rule(first_year: Year, sources: Mapping[str, SourceRule]) -> LeakageRule:
    """Return the rule that the plan gives when its side sources are treated so."""
    if sources:
        facts = {fact: value for rule in sources.values() for fact, value in rule.facts.items()}
        first_year = replace(first_year, plan_facts=facts, problems=[], _scopes={})
    return replace(shown_by(first_year.scope("plan")), sources=sources)


def lock_errors(scheme: Scheme, lock: Lock) -> Iterator[Finding]:
    """Give an error if a lock's band, share and emissions do not agree, as after an edit by hand."""
    gain = lock.reference - lock.project
    share = lock.leakage / gain if rounded(lock.reference) > rounded(lock.project) else None
    share_agrees = (
        share is lock.share if share is None or lock.share is None else math.isclose(share, lock.share)
    )
    if not share_agrees or lock.band != band_of(scheme, lock.share):
        yield error("project.damaged-lock", Place(LOCK_FILE))


def lock_findings(rule: LeakageRule, plan: Scope) -> Iterator[Finding]:
    """Warn if the plan is not locked, or if its figures have changed since it was."""
    if rule.locked_on is None:
        yield finding("warning", "engine.plan-not-locked")
        return
    now = shown_by(plan)
    pairs = ((now.reference, rule.reference), (now.project, rule.project), (now.leakage, rule.leakage))
    if not all(math.isclose(*pair, rel_tol=1e-11, abs_tol=1e-12) for pair in pairs):
        yield finding(
            "warning",
            "engine.plan-changed",
            date=rule.locked_on,
            now=_describe_band(now),
            locked=_describe_band(rule),
        )


def band_findings(rule: LeakageRule, scope: Scope) -> Iterator[Finding]:
    """Warn if a year's records show a higher band than the plan's, and more leakage than is deducted.

    Rows with no value count as 0, since partial records may already show it.
    """
    observed = shown_by(LowerBound.of(scope))
    at_stake = observed.leakage - scope.figure(settlement_equations(scope.year.methodology).leakage)
    if BANDS.index(observed.band) > BANDS.index(rule.band) and at_stake > 0:
        bands = {"observed": _describe_band(observed), "planned": _describe_band(rule)}
        warning = finding("warning", "engine.higher-band", at_stake=amount(at_stake, "tCO2"), **bands)
        yield warning.with_stake(at_stake)


def _describe_band(rule: LeakageRule) -> Text:
    share = message("engine.no_share") if rule.share is None else amount(100 * rule.share, "%", 4)
    return message("engine.share_and_band", share=share, band=message(_BAND_TITLES[rule.band]))
