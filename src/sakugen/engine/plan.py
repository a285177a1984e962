"""The plan: the estimate for each crediting year, and the payback test for additionality."""

import math
from dataclasses import dataclass, replace
from typing import Any

from sakugen.declare.methodology import Methodology
from sakugen.engine.crediting_year import Opening, Year
from sakugen.engine.leakage_bands import LeakageRule
from sakugen.engine.result import Result, or_null
from sakugen.engine.run import plan_result
from sakugen.engine.settlement import BLOCKED, Figures, settlement_equations
from sakugen.findings import by_severity, finding
from sakugen.formula.evaluate import rounded
from sakugen.formula.nodes import Expr
from sakugen.inputs.inputs import Inputs
from sakugen.inputs.periods import Period, crediting_period, crediting_years
from sakugen.inputs.project import Costs
from sakugen.text import Lang, figure


@dataclass(frozen=True)
class Estimate:
    """The planned figures of one crediting year, with its parameters, or those of a whole job."""

    year: int
    period: Period
    portion: float
    """The share of the year's days that lie in the crediting period. The figures are scaled by it."""
    reference: float
    project: float
    leakage: float
    reduction: float
    reserve: float
    """The reserve that the planned year holds back. A plan hands none on, so each year holds it anew."""
    credits: int
    deficit: float
    """The deficit that this and the earlier planned years leave to be repaid."""


@dataclass(frozen=True)
class Payback:
    """The payback test of additionality, from the project's `[costs]`."""

    costs: Costs
    least_years: float
    """The payback from which the scheme takes a project as additional."""

    @property
    def years(self) -> float:
        """The years that the project takes to pay for itself, or infinity if it never does."""
        gain = self.costs.annual_income - self.costs.annual_cost
        return max(0, self.costs.investment - self.costs.subsidy) / gain if gain > 0 else math.inf

    @property
    def additional(self) -> bool:
        """Whether the payback is slow enough to show additionality."""
        return math.isinf(self.years) or bool(rounded(self.years) >= self.least_years)


@dataclass(frozen=True, eq=False)
class Plan:
    """The plan's result, its estimate for each crediting year, and its payback test if it has costs."""

    result: Result
    estimates: tuple[Estimate, ...]
    payback: Payback | None

    def as_json(self, lang: Lang = "en") -> dict[str, Any]:
        """Return the plan as `--json` prints it, with its findings in `lang`."""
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
    """Compute a project's plan. Raises a Refusal if the project cannot be used."""
    result = plan_result(methodology, inputs)
    last = crediting_years(inputs.project)[0 if methodology.whole_job else -1]
    years = [Year(methodology, inputs, last, result.rule.facts)]
    while (before := years[-1].preceding) is not None:
        years.append(before)
    estimates: list[Estimate] = []
    for year in reversed(years):
        estimates.append(_estimate(year, estimates[-1].deficit if estimates else 0))
    costs = inputs.project.costs
    payback = Payback(costs, methodology.rules.payback_years) if costs else None
    if payback and not payback.additional:
        warning = finding(
            "warning",
            "engine.short-payback",
            inputs.place("costs"),
            years=figure(payback.years, 3),
            least=figure(payback.least_years),
        ).with_stake(result.credits)
        result = replace(result, findings=by_severity((warning, *result.findings)))
    return Plan(result, tuple(estimates), payback)


def estimate(methodology: Methodology, inputs: Inputs, rule: LeakageRule, number: int) -> Estimate:
    """Estimate the crediting year `number` from the plan's records, with no deficit brought forward."""
    return _estimate(Year(methodology, inputs, number, rule.facts), deficit=0)


def _estimate(year: Year, deficit: float) -> Estimate:
    methodology, inputs, number = year.methodology, year.inputs, year.number
    scope, settlement = year.scope("plan"), settlement_equations(methodology)
    period = crediting_period(inputs.project) if methodology.whole_job else year.period
    portion = 1 if methodology.whole_job else year.portion
    equations = (methodology.reference, methodology.project, settlement.leakage, settlement.reduction)
    known: dict[Expr, float] = {equation: portion * scope.figure(equation) for equation in equations}
    reference, project, leakage, reduction = known.values()
    totals, reserve = (reference, project, leakage, reduction), 0.0
    if methodology.reserve is not None:
        reserve = known[methodology.reserve] = portion * scope.figure(methodology.reserve)
    if not math.isfinite(sum(known.values())):  # a year with no value earns nothing and repays nothing
        return Estimate(number, period, portion, *totals, reserve, 0, deficit)
    settled = Figures(dict([*known.items(), *Opening(deficit=deficit).facts.items(), (BLOCKED, 0)]))
    credits = int(settled.figure(settlement.credits))
    return Estimate(number, period, portion, *totals, reserve, credits, settled.figure(settlement.deficit))
