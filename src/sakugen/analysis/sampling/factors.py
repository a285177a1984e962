"""The confidence factors of monetary-unit sampling, which are quantiles of the gamma distribution.

They reproduce table C-1 of the AICPA's Audit Guide "Audit Sampling" (2017).
"""

import math
from functools import cache
from statistics import NormalDist

_PRECISION = 1e-13


def _gamma_density(x: float, shape: float) -> float:
    return math.exp((shape - 1) * math.log(x) - x - math.lgamma(shape))


def _gamma_probability(x: float, shape: float) -> float:
    """Return the gamma distribution function at x, by its power series."""
    term = series = 1 / shape
    divisor = shape
    while term > series * 1e-17:
        divisor += 1
        term *= x / divisor
        series += term
    return series * x * _gamma_density(x, shape)


@cache
def confidence_factor(confidence: float, errors: float = 0) -> float:
    """Return the upper limit of a Poisson mean after so many errors: GAMMAINV(confidence, errors + 1, 1).

    Newton's method starts from the approximation of Wilson and Hilferty.
    """
    shape = errors + 1
    x = shape * (1 - 1 / (9 * shape) + NormalDist().inv_cdf(confidence) / math.sqrt(9 * shape)) ** 3
    for _ in range(6):
        x -= (_gamma_probability(x, shape) - confidence) / _gamma_density(x, shape)
    return x


@cache
def planning_factor(confidence: float, expected: float) -> float:
    """Return the number of draws for each threshold's worth of tonnes.

    `expected` is the expected misstatement as a share of the threshold. A sample with just that much in it
    then has its upper bound at the threshold.
    """
    factor, previous = confidence_factor(confidence), 0.0
    while factor - previous > _PRECISION * factor:
        factor, previous = confidence_factor(confidence, expected * factor), factor
    return round(factor, 9)
