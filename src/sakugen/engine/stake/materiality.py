"""The materiality threshold, and a result's warnings ranked against it by their tonnes at stake."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

_Warning = TypeVar("_Warning")


@dataclass(frozen=True)
class StakeGroup(Generic[_Warning]):
    """The warnings of one code about one column or entry."""

    largest: _Warning
    count: int
    tonnes: float | None
    """The sum of their tonnes at stake, or None if none of them has a figure."""


@dataclass(frozen=True)
class AtStake(Generic[_Warning]):
    """The tonnes at stake in a result, beside its credits."""

    credits: int
    groups: tuple[StakeGroup[_Warning], ...]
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


def rank_warnings(
    credits: int,
    materiality: float,
    warnings: Iterable[_Warning],
    describe: Callable[[_Warning], tuple[str, str | None, float | None]],
) -> AtStake[_Warning]:
    """Group and rank warnings. `describe` gives a warning's code, its column and its tonnes at stake."""
    members: dict[tuple[str, str | None, bool], list[tuple[float, _Warning]]] = defaultdict(list)
    for warning in warnings:
        code, column, tonnes = describe(warning)
        members[code, column, tonnes is not None].append((tonnes or 0, warning))
    groups = (
        StakeGroup(
            max(pairs, key=lambda pair: pair[0])[1],
            len(pairs),
            math.fsum(tonnes for tonnes, _ in pairs) if measured else None,
        )
        for (_, _, measured), pairs in members.items()
    )
    ranked = sorted(groups, key=lambda group: (-(group.tonnes or 0), group.tonnes is not None))
    return AtStake(credits, tuple(ranked), materiality)
