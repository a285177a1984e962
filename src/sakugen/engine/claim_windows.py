"""The windows of a claim: its parts in each calendar year and crediting year, with their whole tonnes."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from sakugen.engine.scope import Scope
from sakugen.engine.settlement import settlement_equations
from sakugen.formula.evaluate import rounded
from sakugen.inputs.periods import DAY, Period


@dataclass(frozen=True)
class Window:
    """The part of a monitoring period that lies in one calendar year and one crediting year."""

    days: Period
    reduction: float
    quota: float
    """Its share of the period's credits, before that is made whole."""
    credits: int


def windows_of(pieces: Sequence[Scope], credits: int) -> tuple[Window, ...]:
    """Cut a period's pieces at each 1 January, and share its credits among the windows."""
    reductions = dict(window for piece in pieces for window in _reductions(piece))
    tonnes = list(reductions.values())
    return tuple(
        map(Window, reductions, tonnes, quotas_of(credits, tonnes), largest_remainder(credits, tonnes))
    )


def _reductions(piece: Scope) -> Iterator[tuple[Period, float]]:
    """Yield the days of each window of a piece, and what they add to its reduction at the piece's rates."""
    days, reduction = piece.year.period, settlement_equations(piece.year.methodology).reduction
    new_year = date(days.end.year, 1, 1)
    if days.start < new_year:
        before = piece.until(new_year - DAY).figure(reduction)
        yield Period(days.start, new_year - DAY), before
        yield Period(new_year, days.end), piece.figure(reduction) - before
    else:
        yield days, piece.figure(reduction)


def quotas_of(credits: int, reductions: Sequence[float]) -> list[float]:
    """Return each reduction's share of the credits, with its fraction. That is usually the reduction itself.

    Where a deficit, a reserve or a window's loss sets the credits apart from the gains, these are scaled to
    the credits. If no window gains, the last takes all.
    """
    gains = [reduction if reduction > 0 else 0 for reduction in reductions]
    if not (total := math.fsum(gains)):
        return [*[0] * (len(gains) - 1), credits]
    scale = 1 if math.floor(rounded(total)) == credits else credits / total
    return [float(rounded(gain * scale)) for gain in gains]


def largest_remainder(credits: int, reductions: Sequence[float]) -> list[int]:
    """Share whole tonnes: each reduction gets its quota's whole part, and the largest fractions 1 more.

    Of equal fractions the earlier wins.
    """
    quotas = quotas_of(credits, reductions)
    whole = [math.floor(quota) for quota in quotas]
    by_fraction = sorted(range(len(quotas)), key=lambda index: round(whole[index] - quotas[index], 9))
    raised = by_fraction[: credits - sum(whole)]
    return [tonnes + (index in raised) for index, tonnes in enumerate(whole)]
