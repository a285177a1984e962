"""The 90% interval of the reduction, by Monte Carlo. It informs, and does not change the credits."""

import hashlib
import math
from dataclasses import dataclass
from functools import cache
from statistics import NormalDist
from typing import Any

import numpy as np

from sakugen.analysis.uncertainty.propagation import Propagation
from sakugen.analysis.uncertainty.ranges import END, Input, unranged
from sakugen.engine.result import Result, or_null
from sakugen.formula.evaluate import Value, figures

SEED = 1
DRAWS = 20_000
_FEWEST_DRAWS = 1_000
_MOST_WORK = 200_000_000
"""Draws times classes of rows. Past it, fewer draws are taken."""


@dataclass(frozen=True)
class Swing:
    """The change in the reduction with one draw at each end of its range, and all else at its value."""

    inputs: tuple[Input, ...]
    """More than one where a factor is used in several ways."""
    at_low: float
    at_high: float

    @property
    def width(self) -> float:
        return float(np.nan_to_num(max(self.at_low, self.at_high, 0) - min(self.at_low, self.at_high, 0)))


@dataclass(frozen=True)
class Uncertainty:
    reduction: float
    interval: tuple[float, float] | None
    """None if no input has a range, or if the reduction can be without a value."""
    draws: int
    swings: tuple[Swing, ...]
    """The widest first."""
    unranged: tuple[Input, ...]

    def as_json(self) -> dict[str, Any]:
        """To the kilogram: finer digits would be the machine's, not the inputs'."""
        return {
            "confidence": 0.9,
            "interval": self.interval and [_to_the_kilogram(end) for end in self.interval],
            "draws": self.draws,
            "seed": SEED,
            "inputs": [
                {
                    "kind": swing.inputs[0].kind,
                    "name": swing.inputs[0].name,
                    "at_low": _to_the_kilogram(swing.at_low),
                    "at_high": _to_the_kilogram(swing.at_high),
                }
                for swing in self.swings
            ],
            "no_range": [{"kind": source.kind, "name": source.name} for source in self.unranged],
        }


def uncertainty(result: Result) -> Uncertainty:
    root, reduction = result.accounts.reduction, result.reduction
    exact = tuple(unranged(root, result.scope))
    model = Propagation(root, result.scope)
    if not (model.inputs and math.isfinite(reduction)):
        return Uncertainty(reduction, None, 0, (), exact)
    count = min(DRAWS, max(_FEWEST_DRAWS, _MOST_WORK // model.width // 1000 * 1000))
    draws = model({key: deviates(key, count) for key in model.inputs})
    low, high = np.quantile(draws, (0.05, 0.95)).tolist()
    interval = (low, high) if np.isfinite(draws).all() else None
    return Uncertainty(reduction, interval, count, _swings(model, reduction), exact)


def deviates(key: str, count: int) -> Value:
    """One input's standard normal deviates: a Latin hypercube, in an order that only its name decides.

    RandomState is the generator whose stream NumPy promises never to change.
    """
    seed = np.frombuffer(hashlib.sha256(f"{SEED}:{key}".encode()).digest(), "<u4")
    return np.random.RandomState(seed).permutation(_quantiles(count))


@cache
def _quantiles(count: int) -> Value:
    normal = NormalDist()
    return figures([normal.inv_cdf((step + 0.5) / count) for step in range(count)])


def _swings(model: Propagation, reduction: float) -> tuple[Swing, ...]:
    keys = sorted(model.inputs)
    ends = np.kron(np.eye(len(keys)), [-END, END])
    changes = (model(dict(zip(keys, ends, strict=True))) - reduction).reshape(-1, 2).tolist()
    swings = [Swing(tuple(model.inputs[key]), *change) for key, change in zip(keys, changes, strict=True)]
    return tuple(sorted(swings, key=lambda swing: -round(swing.width, 3)))


def _to_the_kilogram(tonnes: float) -> float | None:
    return or_null(round(tonnes, 3))
