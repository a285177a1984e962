"""The reference, the plan and its alternatives, ranked before any work starts."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from sakugen.analysis.breakdown import Amounts, sides
from sakugen.declare.exhibits import Breakdown, Scenarios
from sakugen.declare.methodology import Methodology
from sakugen.declare.symbols import Equation, Parameter, Setting
from sakugen.engine.result import Result, or_null
from sakugen.engine.run import plan_result
from sakugen.engine.scope import Scope, Year
from sakugen.factors import library
from sakugen.findings import Finding, Refusal, by_severity, finding
from sakugen.formula.nodes import Expr
from sakugen.inputs.inputs import Inputs
from sakugen.inputs.project import Entry
from sakugen.text import Lang, Text, listing, message

Alternative = tuple[str, Text, Inputs]
"""An option's folder, its name, and the project with it for a plan."""

_ABOUT_THE_LOCK = {"plan-not-locked", "plan-changed"}


@dataclass(frozen=True)
class Figures:
    """In tCO2e. Leakage is as the records show it, whichever band it would fall in."""

    reference: float
    emissions: float
    leakage: float

    @property
    def reduction(self) -> float:
        return self.reference - self.emissions - self.leakage

    @property
    def rate(self) -> float:
        return self.reduction / self.reference if self.reference > 0 else math.nan

    def as_json(self) -> dict[str, float | None]:
        figures = {**vars(self), "reduction": self.reduction, "reduction_rate": self.rate}
        return {name: or_null(value) for name, value in figures.items()}


@dataclass(frozen=True, eq=False)
class Design:
    key: str
    """`reference`, `plan` or the option's folder."""
    name: Text
    figures: Figures
    parts: Amounts
    """Its emissions, without leakage."""
    io: Figures | None = None
    """With the input–output factors, if any factor of any design has such a value."""
    findings: tuple[Finding, ...] = ()

    @property
    def blocked(self) -> bool:
        return any(found.severity == "error" for found in self.findings)


@dataclass(frozen=True, eq=False)
class Case:
    """A methodology's scenarios under one set of values."""

    title: Text
    totals: Mapping[Equation, float]
    figures: Mapping[Equation, float]


@dataclass(frozen=True, eq=False)
class Comparison:
    plan: Result
    designs: Sequence[Design]
    """The largest reduction first."""
    scenarios: Mapping[Scenarios, Sequence[Case]]
    findings: tuple[Finding, ...]
    """Those that are not about one design."""

    def as_json(self, lang: Lang) -> dict[str, Any]:
        designs = [
            {
                "rank": rank,
                "design": design.key,
                "name": design.name[lang],
                "status": "blocked" if design.blocked else "ok",
                **design.figures.as_json(),
                "parts": {label[lang]: or_null(value) for label, value in design.parts.items()},
                "io": design.io and design.io.as_json(),
                "findings": [found.as_json(lang) for found in design.findings],
            }
            for rank, design in enumerate(self.designs, start=1)
        ]
        cases = [
            {
                "case": case.title[lang],
                "totals": {e.name: or_null(value) for e, value in case.totals.items()},
                "values": {e.name: {"value": or_null(v), "unit": e.unit} for e, v in case.figures.items()},
            }
            for own in self.scenarios.values()
            for case in own
        ]
        return {
            "project": self.plan.inputs.project.id,
            "methodology": self.plan.methodology.name,
            "year": self.plan.year,
            "designs": designs,
            "scenarios": cases,
            "findings": [found.as_json(lang) for found in self.findings],
        }


def compare(
    methodology: Methodology, inputs: Inputs, options: Iterable[Alternative], remarks: Iterable[Finding] = ()
) -> Comparison:
    """Every design with the first year's parameters. Raises a Refusal with all that is wrong with any."""
    named = [("plan", message("compare.plan"), inputs), *options]
    results: dict[str, Result] = {}
    problems: list[Finding] = []
    for key, _, own in named:
        try:
            results[key] = plan_result(methodology, replace(own, lock=None))
        except Refusal as refusal:
            problems += refusal.problems
    if problems:
        raise Refusal(*problems)

    plan = results["plan"]
    both_sets = any(map(_has_another_set, results.values()))
    designs = [_design(key, name, results[key], plan, both_sets=both_sets) for key, name, _ in named]
    io = designs[0].io and Figures(designs[0].io.reference, designs[0].io.reference, 0)
    figures = Figures(plan.reference, plan.reference, 0)
    designs.insert(0, Design("reference", message("compare.reference"), figures, _parts(plan)[0], io))
    scenarios, lacking = _scenarios(plan)
    ranked = sorted(designs, key=lambda design: -design.figures.reduction)
    return Comparison(plan, ranked, scenarios, by_severity((*remarks, *lacking)))


def _design(key: str, name: Text, result: Result, plan: Result, *, both_sets: bool) -> Design:
    """An option's findings leave out the warnings and notes that the plan has already."""
    told = set() if result is plan else {found for found in plan.findings if found.severity != "error"}
    findings = tuple(f for f in result.findings if f.code not in _ABOUT_THE_LOCK and f not in told)
    io = None
    if both_sets:
        io = _figures(plan_result(result.methodology, replace(result.inputs, factor_set="io")))
    return Design(key, name, _figures(result), _parts(result)[1], io, findings)


def _figures(result: Result) -> Figures:
    return Figures(result.reference, result.project, result.scope.figure(result.accounts.recorded_leakage))


def _has_another_set(result: Result) -> bool:
    used = (supplied.published for supplied in result.scope.factors_used())
    return any(other.set == "io" for f in used if f and f.set == "process" for other in library.named(f.name))


def _parts(result: Result) -> tuple[Amounts, Amounts]:
    """By the methodology's first breakdown, or else by the equations that each side adds up."""
    methodology = result.methodology
    for exhibit in methodology.exhibits:
        if isinstance(exhibit, Breakdown):
            return sides(exhibit, result.scope)
    return _terms(methodology.reference, result.scope), _terms(methodology.project, result.scope)


def _terms(equation: Equation, scope: Scope) -> Amounts:
    named = (part for part in scope.named_parts(equation) if isinstance(part, Equation))
    terms = {part.title: scope.figure(part) for part in named if part.log is None and part.unit == "tCO2"}
    whole = scope.figure(equation)
    return terms if terms and math.isclose(math.fsum(terms.values()), whole) else {equation.title: whole}


def _scenarios(plan: Result) -> tuple[dict[Scenarios, list[Case]], list[Finding]]:
    found: dict[Scenarios, list[Case]] = {}
    lacking: list[Expr] = []
    for exhibit in (e for e in plan.methodology.exhibits if isinstance(e, Scenarios)):
        for title, values in exhibit.cases.items():
            entries = {symbol.name: (_assumed(symbol, value),) for symbol, value in values.items()}
            year = Year(plan.methodology, plan.inputs.overriding(entries), plan.year, plan.rule.facts)
            scope = year.scope("plan")
            totals = {e: scope.figure(exhibit.base) + scope.figure(e) for e in exhibit.balances}
            case = Case(title, totals, {e: scope.figure(e) for e in exhibit.figures})
            found.setdefault(exhibit, []).append(case)
            lacking += (symbol for term in exhibit.terms for symbol in scope.missing_inputs(term))
    names = listing(dict.fromkeys(s.name for s in lacking if isinstance(s, Parameter | Setting)))
    return found, [finding("warning", "compare.scenarios-lack", names=names)] if lacking else []


def _assumed(symbol: Parameter | Setting, value: float | str) -> Entry:
    number = value if isinstance(value, str) else float(value)
    return Entry(value=number, unit=symbol.unit, source=message("compare.assumed").en)
