"""The plan: the estimate for each crediting year, and the payback test for additionality."""

import math
from dataclasses import dataclass, replace
from typing import Any

from sakugen.declare.methodology import Methodology
from sakugen.engine.bands import LeakageRule
from sakugen.engine.result import Result, or_null
from sakugen.engine.run import plan_result
from sakugen.engine.scope import Year
from sakugen.engine.settlement import settlement_equations
from sakugen.findings import by_severity, finding
from sakugen.formula.evaluate import rounded
from sakugen.inputs.inputs import Inputs
from sakugen.inputs.periods import Period, crediting_period, crediting_years, whole_year
from sakugen.inputs.project import Costs
from sakugen.text import Lang, figure

ADDITIONAL_FROM_YEARS = 3


@dataclass(frozen=True)
class Estimate:
    """The planned year with one crediting year's parameters; for a whole job, the job."""

    year: int
    period: Period
    portion: float
    """Under 1 for a year that the crediting period clips, by its days."""
    reference: float
    project: float
    leakage: float
    reduction: float
    reserve: float
    """What the planned year holds back. A plan has no past, so each year holds it anew."""
    deficit: float = 0
    """What the planned years before leave to be repaid."""

    @property
    def payable(self) -> float:
        payable = self.reduction - self.reserve - self.deficit
        return payable if math.isfinite(payable) else -self.deficit

    @property
    def credits(self) -> int:
        return math.floor(rounded(max(0, self.payable)))


@dataclass(frozen=True)
class Payback:
    costs: Costs

    @property
    def years(self) -> float:
        """Infinite if the project never pays for itself."""
        gain = self.costs.annual_income - self.costs.annual_cost
        return max(0, self.costs.investment - self.costs.subsidy) / gain if gain > 0 else math.inf

    @property
    def additional(self) -> bool:
        return math.isinf(self.years) or bool(rounded(self.years) >= ADDITIONAL_FROM_YEARS)


@dataclass(frozen=True, eq=False)
class Plan:
    result: Result
    estimates: tuple[Estimate, ...]
    payback: Payback | None

    def as_json(self, lang: Lang = "en") -> dict[str, Any]:
        payback = self.payback and {
            "years": or_null(self.payback.years),
            "additional": self.payback.additional,
        }
        estimates = [
            {
                "year": estimate.year,
                "period": {"start": str(estimate.period.start), "end": str(estimate.period.end)},
                "reduction": or_null(estimate.reduction),
                "credits": estimate.credits,
            }
            for estimate in self.estimates
        ]
        return {**self.result.as_json(lang), "estimates": estimates, "payback": payback}


def make_plan(methodology: Methodology, inputs: Inputs) -> Plan:
    result = plan_result(methodology, inputs)
    years = crediting_years(inputs.project)[: 1 if methodology.whole_job else None]
    estimates: list[Estimate] = []
    for year in years:
        deficit = max(0, -estimates[-1].payable) if estimates else 0
        estimates.append(replace(estimate(methodology, inputs, result.rule, year), deficit=deficit))
    payback = Payback(inputs.project.costs) if inputs.project.costs else None
    if payback and not payback.additional:
        short = finding(
            "warning", "engine.short-payback", inputs.place("costs"), years=figure(payback.years, 3)
        )
        result = replace(result, findings=by_severity((short, *result.findings)))
    return Plan(result, tuple(estimates), payback)


def estimate(methodology: Methodology, inputs: Inputs, rule: LeakageRule, number: int) -> Estimate:
    year = Year(methodology, inputs, number, rule.facts)
    scope, books = year.scope("plan"), settlement_equations(methodology)
    period = crediting_period(inputs.project) if methodology.whole_job else year.period
    portion = 1 if methodology.whole_job else len(period) / len(whole_year(inputs.project, number))
    equations = (methodology.reference, methodology.project, books.leakage, books.reduction)
    reserve = 0 if methodology.reserve is None else scope.figure(methodology.reserve)
    return Estimate(number, period, portion, *(portion * f for f in (*map(scope.figure, equations), reserve)))
