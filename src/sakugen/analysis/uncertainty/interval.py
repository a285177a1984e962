"""The 90% interval of the reduction, by Monte Carlo. It informs, and does not change the credits."""

import hashlib
import math
from dataclasses import dataclass
from functools import cache
from statistics import NormalDist
from typing import Any

import numpy as np

from sakugen.analysis.uncertainty.propagation import Propagation
from sakugen.analysis.uncertainty.ranges import Z_95, UncertainInput, inputs_without_range, told_apart
from sakugen.engine.result import Result, or_null
from sakugen.formula.evaluate import Value, float_array

SEED = 1
DRAWS = 20_000
_MIN_DRAWS = 1_000
_MAX_WORK = 200_000_000
"""The limit on draws times classes of rows. Past it fewer draws are taken, down to the minimum."""


@dataclass(frozen=True)
class Swing:
    """The change in the reduction with one input at each end of its range, and all others unchanged."""

    inputs: tuple[UncertainInput, ...]
    """The uses of that input. There are several where one factor is used in several ways."""
    at_low: float
    at_high: float

    @property
    def width(self) -> float:
        """The span in tCO2e of the two changes and of no change, or 0 if that is unknown."""
        return float(np.nan_to_num(max(self.at_low, self.at_high, 0) - min(self.at_low, self.at_high, 0)))


@dataclass(frozen=True)
class Uncertainty:
    """A year's reduction with its 90% interval, and the inputs that the interval comes from."""

    reduction: float
    interval: tuple[float, float] | None
    """The 5th and 95th percentiles, or None if no input has a range or a draw gives no value."""
    draws: int
    swings: tuple[Swing, ...]
    """The swing of each input that has a range, the widest first."""
    unranged: tuple[UncertainInput, ...]
    """The inputs that have no range, and so count as exact."""

    def as_json(self) -> dict[str, Any]:
        """Return the interval as JSON, to the kilogram: finer digits would depend on the machine."""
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
    """Compute the 90% interval of a result's reduction. The same inputs always give the same interval."""
    root, reduction = result.settlement.reduction, result.reduction
    without_range = tuple(inputs_without_range(root, result.scope))
    model = Propagation(root, result.scope)
    if not (model.inputs and math.isfinite(reduction)):
        return Uncertainty(reduction, None, 0, (), without_range)
    count = min(DRAWS, max(_MIN_DRAWS, _MAX_WORK // model.width // 1000 * 1000))
    draws = model({key: deviates(key, count) for key in model.inputs})
    low, high = np.quantile(draws, (0.05, 0.95)).tolist()
    interval = (low, high) if np.isfinite(draws).all() else None
    return Uncertainty(reduction, interval, count, _swings(model, reduction), without_range)


def deviates(key: str, count: int) -> Value:
    """Return one input's standard normal deviates: a Latin hypercube, shuffled by its key alone.

    RandomState is the generator whose stream NumPy promises never to change.
    """
    seed = np.frombuffer(hashlib.sha256(f"{SEED}:{key}".encode()).digest(), "<u4")
    return np.random.RandomState(seed).permutation(_quantiles(count))


@cache
def _quantiles(count: int) -> Value:
    """Return the standard normal quantile at the middle of each of `count` equal slices of probability."""
    normal = NormalDist()
    return float_array([normal.inv_cdf((step + 0.5) / count) for step in range(count)])


def _swings(model: Propagation, reduction: float) -> tuple[Swing, ...]:
    """Move each input to both ends of its range in turn, and return the swings, the widest first."""
    keys = sorted(model.inputs)
    ends = np.kron(np.eye(len(keys)), [-Z_95, Z_95])
    changes = (model(dict(zip(keys, ends, strict=True))) - reduction).reshape(-1, 2).tolist()
    sources = [source for key in keys for source in model.inputs[key]]
    swings = [
        Swing(tuple(told_apart(source, sources) for source in model.inputs[key]), *change)
        for key, change in zip(keys, changes, strict=True)
    ]
    return tuple(sorted(swings, key=lambda swing: -round(swing.width, 3)))


def _to_the_kilogram(tonnes: float) -> float | None:
    return or_null(round(tonnes, 3))
