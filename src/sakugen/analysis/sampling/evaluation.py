"""Projects what the evidence showed over the whole population, with Stringer's upper bound."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from sakugen.analysis.sampling.factors import confidence_factor
from sakugen.analysis.sampling.sample import Item


@dataclass(frozen=True)
class Evaluation:
    """The misstatement of a revision in tCO2e. Understatements are never set against overstatements."""

    threshold: float
    known: float
    """The overstatement that is still in the examined items."""
    projected: float
    """The likely overstatement of all records, which includes `known`."""
    upper_bound: float
    known_understatement: float
    projected_understatement: float
    unexamined: int
    """How many items are not examined yet. They count as wholly overstated, except in `known`."""
    unsampled: int
    """How many units are new, changed or dropped since the last draw. The upper bound counts them in full."""

    @property
    def is_known_material(self) -> bool:
        """Whether the known overstatement alone reaches the threshold, whatever the other items show."""
        return self.known >= self.threshold > 0

    @property
    def verdict(self) -> Literal["incomplete", "within", "inconclusive", "material"]:
        """What the sample shows. It is inconclusive if only the upper bound reaches the threshold."""
        if self.is_known_material:
            return "material"
        if self.unexamined or not self.threshold:
            return "incomplete"
        if self.unsampled and self.upper_bound >= self.threshold > self.projected:
            return "incomplete"
        if self.upper_bound < self.threshold:
            return "within"
        return "inconclusive" if self.projected < self.threshold else "material"


def evaluate(items: Sequence[Item], threshold: float, confidence: float) -> Evaluation:
    """Evaluate the items of `follow`.

    An item's share of error is projected over the interval that it stands for. Correcting the item takes only
    its own error out, since the records around it were not examined.
    """
    drawn = [item for item in items if item.number]
    sampled = [item for item in drawn if not item.is_certain]
    unsampled = [item.original.size for item in items if math.isinf(item.interval) or item.is_dropped]
    projections = [
        item.found / item.original.size * item.interval for item in sampled for _ in range(item.hits)
    ]

    def projected(sign: int) -> float:
        def total(values: list[float]) -> float:
            return math.fsum(max(0.0, sign * value) for value in values)

        elsewhere = total(projections) - total([item.found for item in sampled])
        return total([item.remaining for item in drawn]) + max(0.0, elsewhere)

    intervals = (
        item.interval for item in items if item.current and not (item.is_certain or item.is_corrected)
    )
    basic_precision = confidence_factor(confidence) * max(filter(math.isfinite, intervals), default=0.0)
    allowance = math.fsum(
        tonnes * (confidence_factor(confidence, rank) - confidence_factor(confidence, rank - 1) - 1)
        for rank, tonnes in enumerate(sorted(projections, reverse=True), 1)
        if tonnes > 0
    )
    examined = [item.remaining for item in drawn if item.is_examined]
    return Evaluation(
        threshold,
        known=math.fsum(tonnes for tonnes in examined if tonnes > 0),
        projected=projected(1),
        upper_bound=projected(1) + basic_precision + allowance + math.fsum(unsampled),
        known_understatement=math.fsum(-tonnes for tonnes in examined if tonnes < 0),
        projected_understatement=projected(-1),
        unexamined=len(drawn) - len(examined),
        unsampled=len(unsampled),
    )
