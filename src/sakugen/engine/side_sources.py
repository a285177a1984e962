"""The treatment of each side source: what the project asks for, and whether its scheme allows it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, reduce
from operator import add

from sakugen.declare.methodology import Methodology
from sakugen.declare.side_sources import CountedSource
from sakugen.declare.symbols import Fact
from sakugen.engine.crediting_year import Year
from sakugen.engine.scope import LowerBound, Scope
from sakugen.findings import Finding, error, finding
from sakugen.formula.functions import when
from sakugen.formula.nodes import Expr
from sakugen.inputs.project import Treatment
from sakugen.text import Text, amount, listing, message

TREATMENT_TITLES: dict[Treatment, str] = {
    "monitored": "schemes.treatment_monitored",
    "share": "schemes.treatment_share",
    "omitted": "schemes.treatment_omitted",
}


@dataclass(frozen=True)
class SourceRule:
    """How one side source counts throughout the crediting period."""

    equations: CountedSource
    treatment: Treatment
    share: float | None
    """Its planned emissions over the plan's net reduction, or None if the plan reduces nothing."""

    @property
    def facts(self) -> dict[Fact, float]:
        """The treatment and the share, as the facts that the source's equations read."""
        return {
            self.equations.monitored: float(self.treatment == "monitored"),
            self.equations.by_share: float(self.treatment == "share"),
            self.equations.planned_share: math.nan if self.share is None else self.share,
        }


def planned_sources(first_year: Year) -> dict[str, SourceRule]:
    """Return each side source with the treatment that the project asks for and the plan's share."""
    asked, rules = first_year.inputs.project.sources, {}
    for name, equations in first_year.methodology.counted_sources.items():
        share = first_year.scope("plan").figure(equations.share)
        rules[name] = SourceRule(
            equations, asked.get(name, "monitored"), share if math.isfinite(share) else None
        )
    return rules


def limit_of(methodology: Methodology, name: str, treatment: Treatment) -> float:
    """Return the planned share under which a source may be `omitted`, or charged by its `share`."""
    limits = methodology.rules.source_limits
    if limits is None or methodology.counted_sources[name].source.always_monitored:
        return 0
    return limits[treatment == "share"]


@dataclass(frozen=True, eq=False)
class SourceTests:
    """The conditions that the treatments must meet. The engine and the workbook both evaluate them."""

    allowed: Mapping[str, Expr]
    """For each source, that it is monitored or its planned share is under its treatment's limit."""
    unmonitored: Expr
    """The sum of the planned shares of the sources that are not monitored."""
    within_cap: Expr


@cache
def source_tests(methodology: Methodology) -> SourceTests:
    """Build the tests of a methodology that has side sources. A source with no share must be monitored."""
    allowed, shares = {}, []
    for name, source in methodology.counted_sources.items():
        limit = when(
            source.by_share, limit_of(methodology, name, "share"), limit_of(methodology, name, "omitted")
        )
        allowed[name] = when(source.monitored, 1, source.planned_share < limit)
        shares.append(when(source.monitored, 0, source.planned_share))
    unmonitored = reduce(add, shares)
    return SourceTests(allowed, unmonitored, unmonitored < methodology.rules.unmonitored_limit)


def source_findings(rules: Mapping[str, SourceRule], scope: Scope) -> Iterator[Finding]:
    """Give an error for each treatment that the scheme forbids, and warn where the records outgrow one."""
    methodology, inputs = scope.year.methodology, scope.year.inputs
    unmonitored = {name: rule for name, rule in rules.items() if rule.treatment != "monitored"}
    if not unmonitored:
        return
    tests = source_tests(methodology)
    for name, rule in unmonitored.items():
        limit, place = limit_of(methodology, name, rule.treatment), inputs.place("sources", name)
        named = {"name": name, "source": rule.equations.source.title}
        if not limit:
            yield error("schemes.source-limit.always", place, **named)
        elif rule.share is None:
            yield error("schemes.source-limit.no_share", place, **named)
        elif scope.figure(tests.allowed[name]) != 1:
            treatment = message(TREATMENT_TITLES[rule.treatment])
            shares = {"share": _percent(rule.share), "limit": _percent(limit)}
            yield error("schemes.source-limit", place, treatment=treatment, **named, **shares)
        elif not scope.planning:
            yield from _outgrown_warnings(name, rule, scope)
    if len(unmonitored) > 1 and scope.figure(tests.within_cap) == 0:
        yield error(
            "schemes.sources-over-cap",
            inputs.place("sources"),
            sources=listing(describe_source(rule) for rule in unmonitored.values()),
            share=_percent(scope.figure(tests.unmonitored)),
            limit=_percent(methodology.rules.unmonitored_limit),
        )


def _outgrown_warnings(name: str, rule: SourceRule, scope: Scope) -> Iterator[Finding]:
    """Warn if the records show a share over the treatment's limit, and more emissions than are counted."""
    known, equations = LowerBound.of(scope), rule.equations
    share, limit = known.figure(equations.share), limit_of(scope.year.methodology, name, rule.treatment)
    uncounted = known.figure(equations.recorded) - scope.figure(equations.counted)
    if uncounted > 0 and known.figure(equations.share < limit) != 1:
        yield finding(
            "warning",
            "schemes.higher-share",
            scope.year.inputs.place("sources", name),
            planned=describe_source(rule),
            share=_percent(share),
            at_stake=amount(uncounted, "tCO2"),
        ).with_stake(uncounted)


def describe_source(rule: SourceRule) -> Text:
    """Name a source with its treatment and its planned share."""
    return message(
        "schemes.source_in_brief",
        source=rule.equations.source.title,
        treatment=message(TREATMENT_TITLES[rule.treatment]),
        share=_percent(rule.share),
    )


def _percent(share: float | None) -> str:
    return "—" if share is None else amount(100 * share, "%", 4)
