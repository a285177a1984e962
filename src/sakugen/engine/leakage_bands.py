"""The leakage band that a plan puts a project in."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import get_args

from sakugen.declare.scheme import Scheme
from sakugen.declare.symbols import MONITORED, Fact
from sakugen.engine.crediting_year import Year
from sakugen.engine.scope import LowerBound, Scope
from sakugen.engine.settlement import (
    PLANNED_SHARE,
    Figures,
    is_monitored,
    is_negligible,
    settlement_equations,
)
from sakugen.engine.side_sources import SourceRule, planned_sources
from sakugen.findings import Finding, finding
from sakugen.formula.evaluate import rounded
from sakugen.inputs.inputs import Logs
from sakugen.inputs.lock import Band, Lock, LockFile
from sakugen.text import Text, amount, listing, message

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
    locked_in: str | None = None
    """The file of the lock or of the change of plan that records it."""

    @property
    def facts(self) -> dict[Fact, float]:
        """The band, the treatments and the shares, as the facts that the settlement's equations read."""
        share = math.nan if self.share is None else self.share
        of_sources = {fact: value for rule in self.sources.values() for fact, value in rule.facts.items()}
        return {MONITORED: float(self.band == "monitored"), PLANNED_SHARE: share, **of_sources}


def band_of(scheme: Scheme, share: float | None) -> Band:
    """Return the band of a leakage share. A project with no share must monitor its leakage."""
    if share is None:
        return "monitored"
    planned = Figures({PLANNED_SHARE: share})
    if planned.figure(is_monitored(scheme, PLANNED_SHARE)):
        return "monitored"
    return "negligible" if planned.figure(is_negligible(scheme, PLANNED_SHARE)) else "fixed"


def observed_rule(scope: Scope) -> LeakageRule:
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


def locked_rule(file: LockFile, first_year: Year) -> LeakageRule:
    """Return the rule that a lock or a change of plan records. A source that it lacks is as planned now."""
    lock, sources = file.lock, planned_sources(first_year)
    for name in sources.keys() & lock.sources.keys():
        sources[name] = replace(sources[name], **lock.sources[name].model_dump())
    totals = (lock.reference, lock.project, lock.leakage)
    return LeakageRule(lock.band, lock.share, *totals, lock.locked_on, sources, file.path)


def leakage_rule(first_year: Year) -> LeakageRule:
    """Return the rule of the latest plan that was locked, or else the one that the present plan gives."""
    if locks := first_year.inputs.locks:
        return locked_rule(locks[-1], first_year)
    return planned_rule(first_year, planned_sources(first_year))


def planned_rule(first_year: Year, sources: Mapping[str, SourceRule]) -> LeakageRule:
    """Return the rule that the plan gives when its side sources are treated so."""
    if sources:
        facts = {fact: value for rule in sources.values() for fact, value in rule.facts.items()}
        first_year = replace(first_year, plan_facts=facts, problems=[])
    return replace(observed_rule(first_year.scope("plan")), sources=sources)


def lock_agrees(scheme: Scheme, lock: Lock) -> bool:
    """Return whether a lock's band, share and emissions agree. They may not after an edit by hand."""
    gain = lock.reference - lock.project
    share = lock.leakage / gain if rounded(lock.reference) > rounded(lock.project) else None
    share_agrees = (
        share is lock.share if share is None or lock.share is None else math.isclose(share, lock.share)
    )
    return share_agrees and lock.band == band_of(scheme, lock.share)


def band_findings(rule: LeakageRule, scope: Scope) -> Iterator[Finding]:
    """Warn if a year's records show more leakage than is deducted. Within the plan's band that is minor.

    Rows with no value count as 0, since partial records may already show it. Where an optional log is not
    kept, or not in full, a note gives what more the plan's rows show with the year's other records.
    """
    if rule.band == BANDS[-1]:
        return
    methodology, recorded = scope.year.methodology, LowerBound.of(scope)
    observed, deducted = observed_rule(recorded), scope.figure(settlement_equations(methodology).leakage)
    if (at_stake := observed.leakage - deducted) > 0:
        bands = {"observed": describe_band(observed), "planned": describe_band(rule)}
        is_higher = _is_higher(observed, rule)
        key = "engine.higher-band" if is_higher else "stake.leakage-above-share"
        warning = finding("warning", key, at_stake=amount(at_stake, "tCO2"), **bands)
        yield warning.with_stake(at_stake, minor=not is_higher)
    if planned := _planned_rows(scope):
        known = {total: recorded.value(total) for total in (methodology.reference, methodology.project)}
        implied = observed_rule(
            LowerBound(scope.year, scope.folder, {**scope.records, **planned}, pinned=scope.pinned | known)
        )
        if (at_stake := implied.leakage - max(deducted, observed.leakage)) > 0:
            logs = listing(records.log.title for records in planned.values())
            bands = {"observed": describe_band(implied), "planned": describe_band(rule)}
            note = finding("note", "stake.leakage-by-plan", logs=logs, **bands)
            yield note.with_stake(at_stake, minor=not _is_higher(implied, rule))


def _is_higher(observed: LeakageRule, planned: LeakageRule) -> bool:
    return BANDS.index(observed.band) > BANDS.index(planned.band)


def _planned_rows(scope: Scope) -> Logs:
    """Return the plan's rows of the optional yearly logs that leakage reads, if the year's give no figure."""
    leakage = scope.year.methodology.leakage
    if leakage is None or math.isfinite(scope.figure(leakage)):
        return {}
    read = {node.log for _, node in scope.trace(leakage)}
    return {
        name: records
        for name, records in scope.year.scope("plan").records.items()
        if name in read and records.log.optional and records.log.rows == "yearly" and len(records)
    }


def describe_band(rule: LeakageRule | Lock) -> Text:
    """Return a rule's share and band in words."""
    share = message("engine.no_share") if rule.share is None else amount(100 * rule.share, "%", 4)
    return message("engine.share_and_band", share=share, band=message(_BAND_TITLES[rule.band]))
