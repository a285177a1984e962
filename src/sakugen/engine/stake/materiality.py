"""The materiality threshold, and a result's warnings ranked against it by their tonnes at stake."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from sakugen.findings import Finding
from sakugen.formula.evaluate import rounded

MATERIAL = 0.05
"""The share of what a year earns from which a check gives a warning, whatever the scheme's threshold."""


def is_material(tonnes: float, earned: float) -> bool:
    """Return whether so many tonnes are over the checks' share of what is earned."""
    return bool(rounded(tonnes) > rounded(MATERIAL * earned))


@dataclass(frozen=True)
class StakeGroup:
    """The warnings of one code about one column or entry."""

    largest: Finding
    count: int
    tonnes: float | None
    """The sum of their tonnes at stake, or None if they could not be measured."""


@dataclass(frozen=True)
class AtStake:
    """The tonnes at stake in a result, beside its credits."""

    credits: int
    groups: tuple[StakeGroup, ...]
    """From the most tonnes to the fewest. Those with no figure come before those with 0."""
    materiality: float
    """The share of the credits from which a misstatement matters, which the scheme sets."""

    @property
    def threshold(self) -> float:
        """The tonnes from which a misstatement is material."""
        return round(self.materiality * self.credits, 6)

    @property
    def total(self) -> float:
        """The sum of the warnings' tonnes, at most the credits. Two warnings may cover the same tonnes."""
        return min(float(self.credits), round(math.fsum(group.tonnes or 0 for group in self.groups), 6))

    @property
    def unmeasured(self) -> int:
        """The number of warnings in the groups that have no figure."""
        return sum(group.count for group in self.groups if group.tonnes is None)

    def is_material(self, tonnes: float | None) -> bool:
        """Return whether so many tonnes reach the threshold."""
        return bool(tonnes and tonnes >= self.threshold)

    def as_json(self) -> dict[str, float]:
        """Return the totals as `--json` prints them."""
        return {
            "total": self.total,
            "unmeasured": self.unmeasured,
            "materiality": self.materiality,
            "threshold": self.threshold,
        }


def rank_warnings(credits: int, materiality: float, warnings: Iterable[Finding]) -> AtStake:
    """Group warnings by their code and their column or entry, and rank the groups by their tonnes."""
    members: dict[tuple[str, str | None, bool], list[Finding]] = defaultdict(list)
    for warning in warnings:
        is_measured = warning.at_stake is not None and not warning.unmeasured
        members[warning.code, warning.place.column if warning.place else None, is_measured].append(warning)
    groups = (
        StakeGroup(
            max(alike, key=lambda warning: round(warning.at_stake or 0, 3)),
            len(alike),
            math.fsum(warning.at_stake or 0 for warning in alike) if is_measured else None,
        )
        for (_, _, is_measured), alike in members.items()
    )
    ranked = sorted(groups, key=lambda group: (-round(group.tonnes or 0, 3), group.tonnes is not None))
    return AtStake(credits, tuple(ranked), materiality)
