"""Splitting a year's emissions and reduction into months."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sakugen.engine.result import Result
from sakugen.engine.scope import Scope, time_of
from sakugen.formula.evaluate import Value
from sakugen.formula.nodes import Expr
from sakugen.inputs.periods import Period, serial


@dataclass(frozen=True)
class MonthlyFigures:
    """What one month adds to the year's figures, in tCO2e."""

    period: Period
    reference: float
    project: float
    leakage: float
    reduction: float


def monthly_figures(result: Result) -> list[MonthlyFigures]:
    """Return what each month adds to the year so far.

    All months use the whole year's rates, so that they add up to the year.
    """
    scope, methodology, settlement = result.scope, result.methodology, result.accounts
    equations = (methodology.reference, methodology.project, settlement.leakage, settlement.reduction)
    rates: dict[Expr, Value] = {
        rate: scope.value(rate) for rate in methodology.equations.values() if rate.rate
    }
    times = {name: time_of(records) for name, records in scope.records.items()}
    periods = result.period.months()
    cumulative = [np.zeros(len(equations))]
    for period in periods:
        rows = {
            name: records
            if records.log.rows == "yearly"
            else records.where(times[name] <= serial(period.end))
            for name, records in scope.records.items()
        }
        year_to_date = Scope(scope.year, scope.folder, rows, pinned=rates)
        cumulative.append(np.array([year_to_date.figure(equation) for equation in equations]))
    steps = (after - before for before, after in pairwise(cumulative))
    return [MonthlyFigures(period, *step.tolist()) for period, step in zip(periods, steps, strict=True)]
