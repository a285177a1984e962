"""One period's sample, followed through all its draws and revisions.

A further draw adds to the sample and never replaces it. An item that a revision leaves as it was keeps its
evidence, and one that is corrected keeps the error that was found in it.
"""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from sakugen.analysis.sampling.population import Unit
from sakugen.analysis.sampling.selection import Plan, sampling_interval, select

ItemKey: TypeAlias = tuple[int, int]
"""The number of the first draw that a unit was in, from 1, and its position in that draw's population."""


@dataclass(frozen=True)
class Draw:
    """One draw, with all that is needed to evaluate it without its revision."""

    plan: Plan
    seed: int
    interval: float
    population: Sequence[Unit]
    drawn: Sequence[int]
    """The positions that `select` gave."""


@dataclass(eq=False)
class Item:
    """A unit of the population, and what has become of it."""

    key: ItemKey
    original: Unit
    """The unit as it was last recorded before any correction."""
    current: Unit | None
    """The unit in the latest revision, or None if that has withdrawn it or changed it to another value."""
    interval: float = math.inf
    """The tonnes that one draw of it stands for. It is infinite if no draw could have taken it."""
    number: int = 0
    """Its number in the sample, or 0 if it was not drawn."""
    hits: int = 0
    is_certain: bool = False
    is_dropped: bool = False
    """Whether it was a deduction at the last draw, and has since been withdrawn or changed."""
    is_examined: bool = False
    shown: float | None = None
    """The value that the evidence shows, or None if there is no evidence or it has not been examined."""

    @property
    def is_corrected(self) -> bool:
        """Whether the latest revision has the value that the evidence shows, in place of another."""
        return self.original.recorded != self.shown == (self.current.recorded if self.current else 0)

    @property
    def found(self) -> float:
        """The tonnes by which it was overstated. Without evidence, that is all that rests on it."""
        return self.original.overstatement(self.shown)

    @property
    def remaining(self) -> float:
        """The tonnes by which the latest revision still overstates it."""
        return self.current.overstatement(self.shown) if self.current else 0.0


def follow(
    draws: Sequence[Draw], evidence: Mapping[ItemKey, float | None], population: Sequence[Unit]
) -> list[Item]:
    """Return an item for each unit of `population`, in its order, and then those that it no longer has."""
    items: list[Item] = []
    selections = 0
    for number, draw in enumerate(draws, 1):
        items = _carry_over(items, draw.population, number)
        for item in items:
            item.interval = min(item.interval, draw.interval)
            if item.key in evidence:
                item.is_examined, item.shown = True, evidence[item.key]
        for item in (items[position] for position in draw.drawn):
            selections += 1
            item.number = item.number or selections
            item.hits += 1
            item.is_certain |= item.original.size >= draw.interval
    return _carry_over(items, population, len(draws) + 1)


def next_draw(items: Sequence[Item], threshold: float, plan: Plan, seed: int) -> Draw | None:
    """Draw what the plan needs beyond the earlier draws, or return None if they are enough.

    `items` are those of `follow`. Each unit takes part with the share of its tonnes not yet sampled.
    """
    population = [item.current for item in items if item.current]
    interval = sampling_interval([unit.size for unit in population], threshold, plan)
    sizes = [_unsampled(item, interval) for item in items if item.current]
    if not (any(sizes) or any(item.is_dropped for item in items)):
        return None
    return Draw(plan, seed, interval, population, select(sizes, interval, seed))


def _unsampled(item: Item, interval: float) -> float:
    if item.is_certain or item.is_corrected:
        return 0.0
    size = item.original.size
    return size if size >= interval else size * max(0.0, 1 - interval / item.interval)


def _carry_over(items: Sequence[Item], population: Sequence[Unit], number: int) -> list[Item]:
    """Match the items with a revision's units, and add an item for each unit that is new or changed.

    Rows move when a file is replaced, so a unit is known by what it says. Its place only tells twins apart.
    """
    matched: dict[int, Item] = {}
    deductions = {item for item in items if item.current and item.current.tonnes < 0}
    for item in items:
        item.current = None

    def match(value: Callable[[Item], float | None], place: Callable[[Unit], Hashable]) -> None:
        waiting: dict[Hashable, deque[Item]] = defaultdict(deque)
        for item in (item for item in items if item.current is None):
            waiting[item.original.subject, value(item), place(item.original)].append(item)
        for position, unit in enumerate(population):
            if position not in matched and (twins := waiting.get((unit.subject, unit.recorded, place(unit)))):
                matched[position] = item = twins.popleft()
                item.current = unit

    for place in (lambda unit: (unit.file, unit.sheet, unit.row), lambda _: None):
        match(lambda item: item.original.recorded, place)
        match(lambda item: item.shown, place)
    for item in matched.values():
        if item.current and not item.is_corrected:  # a rate or a factor may have changed its tonnes
            item.interval *= item.current.size / item.original.size
            item.original = item.current
    for item in items:
        item.is_dropped = item in deductions and item.current is None and not item.is_corrected
    present = [matched.get(at) or Item((number, at), unit, unit) for at, unit in enumerate(population)]
    return present + [item for item in items if item.current is None and (item.number or item.is_dropped)]
