"""Splitting a period's emissions and reduction into months."""

from dataclasses import dataclass

import numpy as np

from sakugen.engine.result import Result
from sakugen.inputs.periods import Period


@dataclass(frozen=True)
class MonthlyFigures:
    """What one month adds to the period's figures, in tCO2e."""

    period: Period
    reference: float
    project: float
    leakage: float
    reduction: float


def monthly_figures(result: Result) -> list[MonthlyFigures]:
    """Return what each month adds to its piece of the period so far.

    All months use the whole piece's rates, so that they add up to it.
    """
    methodology, settlement = result.methodology, result.settlement
    equations = (methodology.reference, methodology.project, settlement.leakage, settlement.reduction)
    figures = []
    for piece in result.pieces:
        before = np.zeros(len(equations))
        for month in piece.period.months():
            so_far = np.array([*map(piece.scope.until(month.end).figure, equations)])
            figures.append(MonthlyFigures(month, *(so_far - before).tolist()))
            before = so_far
    return figures
