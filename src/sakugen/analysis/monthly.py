"""A year's figures month by month."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sakugen.engine.result import Result
from sakugen.engine.scope import Scope, time_of
from sakugen.formula.evaluate import Value
from sakugen.formula.nodes import Expr
from sakugen.inputs.periods import Period, serial


@dataclass(frozen=True)
class Month:
    period: Period
    reference: float
    project: float
    leakage: float
    reduction: float


def months(result: Result) -> list[Month]:
    """What each month adds to the year so far, at the whole year's rates, so that they add up to it."""
    scope, methodology, books = result.scope, result.methodology, result.accounts
    equations = (methodology.reference, methodology.project, books.leakage, books.reduction)
    rates: dict[Expr, Value] = {e: scope.value(e) for e in methodology.equations.values() if e.rate}
    times = {name: time_of(records) for name, records in scope.records.items()}
    periods = result.period.months()
    so_far = [np.zeros(len(equations))]
    for period in periods:
        rows = {
            name: records
            if records.log.rows == "yearly"
            else records.where(times[name] <= serial(period.end))
            for name, records in scope.records.items()
        }
        part = Scope(scope.year, scope.folder, rows, pinned=rates)
        so_far.append(np.array([part.figure(equation) for equation in equations]))
    steps = (after - before for before, after in pairwise(so_far))
    return [Month(period, *step.tolist()) for period, step in zip(periods, steps, strict=True)]
