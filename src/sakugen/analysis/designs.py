"""Ranking the reference, the plan and the design options by reduction: `sakugen compare`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from sakugen.analysis.breakdown import Amounts, emissions_by_label
from sakugen.declare.exhibits import Breakdown, Scenarios
from sakugen.declare.methodology import Methodology
from sakugen.declare.symbols import Equation, Parameter, Setting
from sakugen.engine.crediting_year import Year
from sakugen.engine.result import Result, or_null
from sakugen.engine.run import plan_result
from sakugen.engine.scope import Scope
from sakugen.factors.library import SHIPPED
from sakugen.findings import Finding, Refusal, by_severity, finding
from sakugen.formula.nodes import Expr
from sakugen.inputs.inputs import Inputs
from sakugen.inputs.project import Entry
from sakugen.text import Lang, Text, listing, message

Alternative = tuple[str, Text, Inputs]
"""An option's folder, its name, and the project's inputs with that option as the plan."""

_LOCK_CODES = {"plan-not-locked", "plan-changed"}


@dataclass(frozen=True)
class DesignTotals:
    """A design's totals in tCO2e. Leakage is as the records show it, whichever band it would fall in."""

    reference: float
    emissions: float
    leakage: float

    @property
    def reduction(self) -> float:
        return self.reference - self.emissions - self.leakage

    @property
    def rate(self) -> float:
        """The reduction as a fraction of the reference emissions, or NaN unless those are above 0."""
        return self.reduction / self.reference if self.reference > 0 else math.nan

    def as_json(self) -> dict[str, float | None]:
        figures = {**vars(self), "reduction": self.reduction, "reduction_rate": self.rate}
        return {name: or_null(value) for name, value in figures.items()}


@dataclass(frozen=True, eq=False)
class Design:
    """One design in the ranking: the reference, the plan or an option."""

    key: str
    """The design's identifier: `reference`, `plan` or the option's folder."""
    name: Text
    figures: DesignTotals
    parts: Amounts
    """Its emissions by label, without leakage."""
    io: DesignTotals | None = None
    """Its totals with input–output factors preferred, or None if no design's factors have such values."""
    findings: tuple[Finding, ...] = ()

    @property
    def blocked(self) -> bool:
        """Whether the design has an error, and so would earn no credits."""
        return any(item.severity == "error" for item in self.findings)


@dataclass(frozen=True, eq=False)
class ScenarioFigures:
    """The figures of a methodology's `Scenarios` exhibit under one set of assumed values."""

    title: Text
    totals: Mapping[Equation, float]
    """For each scenario's balance, the base emissions plus that balance."""
    figures: Mapping[Equation, float]
    """The further figures that the exhibit shows."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """The ranked designs of one project, and its methodology's scenarios."""

    plan: Result
    designs: Sequence[Design]
    """The designs, with the largest reduction first."""
    scenarios: Mapping[Scenarios, Sequence[ScenarioFigures]]
    findings: tuple[Finding, ...]
    """The findings that are not about any one design."""

    def as_json(self, lang: Lang) -> dict[str, Any]:
        """Return the comparison as `compare --json` prints it."""
        designs = [
            {
                "rank": rank,
                "design": design.key,
                "name": design.name[lang],
                "status": "blocked" if design.blocked else "ok",
                **design.figures.as_json(),
                "parts": {label[lang]: or_null(value) for label, value in design.parts.items()},
                "io": design.io and design.io.as_json(),
                "findings": [item.as_json(lang) for item in design.findings],
            }
            for rank, design in enumerate(self.designs, start=1)
        ]
        cases = [
            {
                "case": case.title[lang],
                "totals": {e.name: or_null(value) for e, value in case.totals.items()},
                "values": {e.name: {"value": or_null(v), "unit": e.unit} for e, v in case.figures.items()},
            }
            for exhibit_cases in self.scenarios.values()
            for case in exhibit_cases
        ]
        return {
            "project": self.plan.inputs.project.id,
            "methodology": self.plan.methodology.name,
            "year": self.plan.year,
            "designs": designs,
            "scenarios": cases,
            "findings": [item.as_json(lang) for item in self.findings],
        }


def compare(
    methodology: Methodology, inputs: Inputs, options: Iterable[Alternative], remarks: Iterable[Finding] = ()
) -> Comparison:
    """Compute and rank every design with the first year's parameters, ignoring any lock.

    `remarks` are the findings of reading the options. Raises a Refusal that lists the errors of all designs.
    """
    candidates = [("plan", message("compare.plan"), inputs), *options]
    results: dict[str, Result] = {}
    problems: list[Finding] = []
    for key, _, design_inputs in candidates:
        try:
            results[key] = plan_result(methodology, replace(design_inputs, locks=()))
        except Refusal as refusal:
            problems += refusal.problems
    if problems:
        raise Refusal(*problems)

    plan = results["plan"]
    both_sets = any(map(_has_io_alternative, results.values()))
    designs = [_design(key, name, results[key], plan, both_sets=both_sets) for key, name, _ in candidates]
    io = designs[0].io and DesignTotals(designs[0].io.reference, designs[0].io.reference, 0)
    figures = DesignTotals(plan.reference, plan.reference, 0)
    designs.insert(
        0, Design("reference", message("compare.reference"), figures, _emissions_by_label(plan)[0], io)
    )
    scenarios, missing = _scenarios(plan)
    ranked = sorted(designs, key=lambda design: -design.figures.reduction)
    return Comparison(plan, ranked, scenarios, by_severity((*remarks, *missing)))


def _design(key: str, name: Text, result: Result, plan: Result, *, both_sets: bool) -> Design:
    """Build a design from its result. An option leaves out the warnings and notes that the plan has."""
    already_reported = (
        set() if result is plan else {item for item in plan.findings if item.severity != "error"}
    )
    findings = tuple(f for f in result.findings if f.code not in _LOCK_CODES and f not in already_reported)
    io = None
    if both_sets:
        io = _figures(plan_result(result.methodology, replace(result.inputs, factor_set="io")))
    return Design(key, name, _figures(result), _emissions_by_label(result)[1], io, findings)


def _figures(result: Result) -> DesignTotals:
    return DesignTotals(
        result.reference, result.project, result.scope.figure(result.settlement.recorded_leakage)
    )


def _has_io_alternative(result: Result) -> bool:
    """Return whether the result uses a process factor that the library also has an input–output value of."""
    used = (factor.published for factor in result.scope.factors_used())
    return any(other.set == "io" for f in used if f and f.set == "process" for other in SHIPPED.named(f.name))


def _emissions_by_label(result: Result) -> tuple[Amounts, Amounts]:
    """Return the reference and project emissions by the first breakdown, or else by their terms."""
    methodology = result.methodology
    for exhibit in methodology.exhibits:
        if isinstance(exhibit, Breakdown):
            return emissions_by_label(exhibit, result.scope)
    return _terms(methodology.reference, result.scope), _terms(methodology.project, result.scope)


def _terms(equation: Equation, scope: Scope) -> Amounts:
    """Return the equations that add up to this one, by title. If none do, return the equation alone."""
    equations = (part for part in scope.named_parts(equation) if isinstance(part, Equation))
    terms = {part.title: scope.figure(part) for part in equations if part.log is None and part.unit == "tCO2"}
    total = scope.figure(equation)
    return terms if terms and math.isclose(math.fsum(terms.values()), total) else {equation.title: total}


def _scenarios(plan: Result) -> tuple[dict[Scenarios, list[ScenarioFigures]], list[Finding]]:
    """Compute each case of the methodology's scenarios, with a warning if parameters are missing."""
    cases: dict[Scenarios, list[ScenarioFigures]] = {}
    missing: list[Expr] = []
    for exhibit in (e for e in plan.methodology.exhibits if isinstance(e, Scenarios)):
        for title, values in exhibit.cases.items():
            entries = {symbol.name: (_assumed_entry(symbol, value),) for symbol, value in values.items()}
            year = Year(plan.methodology, plan.inputs.overriding(entries), plan.year, plan.rule.facts)
            scope = year.scope("plan")
            totals = {e: scope.figure(exhibit.base) + scope.figure(e) for e in exhibit.balances}
            case = ScenarioFigures(title, totals, {e: scope.figure(e) for e in exhibit.figures})
            cases.setdefault(exhibit, []).append(case)
            missing += (symbol for term in exhibit.terms for symbol in scope.missing_inputs(term))
    names = listing(dict.fromkeys(s.name for s in missing if isinstance(s, Parameter | Setting)))
    return cases, [finding("warning", "compare.scenarios-lack", names=names)] if missing else []


def _assumed_entry(symbol: Parameter | Setting, value: float | str) -> Entry:
    number = value if isinstance(value, str) else float(value)
    return Entry(value=number, unit=symbol.unit, source=message("compare.assumed").en)
