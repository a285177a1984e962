"""What the engine gives for a year or a plan."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from sakugen.declare.methodology import Methodology
from sakugen.declare.symbols import Equation, Parameter
from sakugen.engine.bands import LeakageRule, shown_by
from sakugen.engine.checks.declared import Verdict
from sakugen.engine.scope import Scope
from sakugen.engine.settlement import (
    OPENING_DEFICIT,
    OPENING_RESERVE,
    SettlementEquations,
    settlement_equations,
)
from sakugen.findings import Finding
from sakugen.inputs.inputs import Inputs
from sakugen.inputs.periods import Period
from sakugen.text import Lang


@dataclass(frozen=True, eq=False)
class Result:
    """Figures are in tCO2e and unrounded. One that cannot be computed is NaN, and the year is blocked."""

    scope: Scope
    """Gives any figure, and what it was computed from."""
    rule: LeakageRule
    first_plan: Scope
    """The plan with the first year's parameters, which the rule is taken from unless it is locked."""
    eligibility: tuple[Verdict, ...]
    findings: tuple[Finding, ...]
    earlier: tuple["Result", ...] = ()

    @property
    def methodology(self) -> Methodology:
        return self.scope.year.methodology

    @property
    def inputs(self) -> Inputs:
        return self.scope.year.inputs

    @property
    def accounts(self) -> SettlementEquations:
        return settlement_equations(self.methodology)

    @property
    def year(self) -> int:
        return self.scope.year.number

    @property
    def period(self) -> Period:
        return self.scope.year.period

    @property
    def status(self) -> Literal["ok", "blocked"]:
        return "blocked" if any(found.severity == "error" for found in self.findings) else "ok"

    @property
    def reference(self) -> float:
        return self.scope.figure(self.methodology.reference)

    @property
    def project(self) -> float:
        return self.scope.figure(self.methodology.project)

    @property
    def leakage(self) -> float:
        return self.scope.figure(self.accounts.leakage)

    @property
    def reduction(self) -> float:
        return self.scope.figure(self.accounts.reduction)

    @property
    def reserve(self) -> float:
        return 0 if self.methodology.reserve is None else self.scope.figure(self.methodology.reserve)

    @property
    def reserve_rise(self) -> float:
        return self.reserve - self.scope.year.facts[OPENING_RESERVE]

    @property
    def credits(self) -> int:
        return int(self.scope.figure(self.accounts.credits))

    @property
    def deficit(self) -> float:
        return self.scope.figure(self.accounts.deficit)

    @property
    def roots(self) -> tuple[Equation, ...]:
        """The equations that a report works through."""
        further = (e for e in self.methodology.further if not self.scope.missing_inputs(e))
        books = self.accounts
        return (*self.methodology.results, books.reduction, books.net, books.credits, books.deficit, *further)

    def as_json(self, lang: Lang = "en") -> dict[str, Any]:
        used = [node for home, node in self.scope.trace(*self.roots) if home is self.scope]
        numbers = [
            n for n in used if isinstance(n, Equation | Parameter) and n.log is None and n.unit != "date"
        ]
        return {
            "project": self.inputs.project.id,
            "methodology": self.methodology.name,
            "methodology_version": self.methodology.version,
            "year": self.year,
            "period": {"start": str(self.period.start), "end": str(self.period.end)},
            "status": self.status,
            "emissions": {
                "reference": or_null(self.reference),
                "project": or_null(self.project),
                "leakage": or_null(self.leakage),
            },
            "reduction": or_null(self.reduction),
            "credits": self.credits,
            "reserve": or_null(self.reserve),
            "deficit": self.deficit,
            "opening": {
                "reserve": or_null(self.scope.year.facts[OPENING_RESERVE]),
                "deficit": or_null(self.scope.year.facts[OPENING_DEFICIT]),
            },
            "leakage_rule": {
                "band": self.rule.band,
                "planned_share": self.rule.share,
                "observed_share": shown_by(self.scope).share,
                "locked": self.rule.locked_on is not None,
            },
            "values": {n.name: {"value": or_null(self.scope.figure(n)), "unit": n.unit} for n in numbers},
            "findings": [found.as_json(lang) for found in self.findings],
        }


def or_null(value: float) -> float | None:
    return value + 0.0 if math.isfinite(value) else None  # adding 0.0 turns -0.0 into 0.0
