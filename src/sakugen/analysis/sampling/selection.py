"""Sizing a sample and drawing it from a seed, in arithmetic that a spreadsheet repeats exactly."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from sakugen.analysis.sampling.factors import planning_factor
from sakugen.analysis.sampling.population import DECIMALS

CONFIDENCES = (80, 90, 95, 99)
EXPECTED_SHARES = (0, 10, 20, 30, 40, 50)
MODULUS = 9_999_991
"""A prime whose square has 14 digits, which every spreadsheet holds exactly. Seeds are below it."""
SEED_STEP, CELL_STEP = 48_271, 69_621


@dataclass(frozen=True)
class Plan:
    """What the verifier chooses before a draw."""

    confidence: int = 95
    """In percent."""
    expected: int = 20
    """The misstatement that the verifier expects, in percent of the threshold."""

    @property
    def factor(self) -> float:
        return planning_factor(self.confidence / 100, self.expected / 100)

    def size(self, tonnes: float, threshold: float) -> int:
        """Return the number of draws from so many tonnes. Certain units make the list shorter."""
        return math.ceil(tonnes * self.factor / threshold)

    def most_items(self, sizes: Sequence[float], threshold: float) -> int:
        """Return the most units of these sizes that a draw can select."""
        interval = sampling_interval(sizes, threshold, self)
        others = [size for size in sizes if size < interval]
        return len(sizes) - len(others) + math.ceil(round(sum(others) / interval, DECIMALS))


def running_totals(sizes: Sequence[float]) -> list[float]:
    """Return the tonnes before each unit, and at the end those of all."""
    return [round(total, DECIMALS) for total in accumulate(sizes, initial=0.0)]


def sampling_interval(sizes: Sequence[float], threshold: float, plan: Plan) -> float:
    """Return the tonnes that one draw stands for."""
    total = running_totals(sizes)[-1]
    return round(total / plan.size(total, threshold), DECIMALS + 3)


def random_share(seed: int, cell: int) -> float:
    """Return a number between 0 and 1 that only the seed and the cell's number decide."""
    mixed = (seed * SEED_STEP + cell * CELL_STEP) % MODULUS
    for addend in (cell, seed, cell):
        mixed = (mixed**2 + addend) % MODULUS
    return (mixed + 0.5) / MODULUS


def select(sizes: Sequence[float], interval: float, seed: int) -> list[int]:
    """Return the positions of the units drawn, first those of an interval or more, which are all taken.

    The others are laid end to end and cut into cells of one interval, and one point is drawn in each cell. A
    fixed step would be simpler, but could fall in with a pattern in the errors. A unit that lies in two cells
    may be drawn twice.
    """
    certain = [position for position, size in enumerate(sizes) if size >= interval]
    others = [position for position, size in enumerate(sizes) if 0 < size < interval]
    starts = running_totals([sizes[position] for position in others])
    cells = range(1, math.ceil(starts[-1] / interval) + 1)
    points = ((cell - 1 + random_share(seed, cell)) * interval for cell in cells)
    return certain + [others[bisect_right(starts, point) - 1] for point in points if point < starts[-1]]
