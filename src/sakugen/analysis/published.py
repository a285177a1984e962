"""Recomputing a publication's printed figures with its plugin's own equations."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sakugen.declare.methodology import Methodology
from sakugen.declare.published import Published
from sakugen.engine.calculator import calculate
from sakugen.findings import Refusal
from sakugen.formula import units
from sakugen.formula.evaluate import rounded
from sakugen.text import EMPTY, Lang, Text, in_language


@dataclass(frozen=True, eq=False)
class Reproduction:
    """A printed figure, and the value that the plugin computes for it."""

    figure: Published
    value: float | None
    """The computed value in the printed figure's unit, or None if none can be computed."""
    fault: Text = EMPTY
    """The error that kept the equation from giving a value, if there was one."""

    @property
    def unit(self) -> str:
        """The unit of the printed figure, which is its equation's unless it names another."""
        equation = self.figure.equation
        return self.figure.unit or (equation.unit if equation is not None else "")

    @property
    def as_recorded(self) -> bool:
        """Whether the outcome is what the plugin records for this figure.

        One that is recorded as differing must still differ from the print, and match the recorded value.
        """
        figure = self.figure
        if self.value is None:
            return figure.equation is None
        if figure.standing == "differs" and _rounds_to(self.value, figure.printed):
            return False
        return _rounds_to(self.value, figure.ours or figure.printed)

    @property
    def shown(self) -> str:
        """The computed value as text, to at least one more decimal place than is printed."""
        places = max(_decimal_places(self.figure.printed) + 1, _decimal_places(self.figure.ours or ""))
        return "—" if self.value is None else f"{self.value:,.{places}f}"

    def as_json(self, lang: Lang) -> dict[str, Any]:
        """Return the figure as `reproduce --json` prints it."""
        figure = self.figure
        return {
            "figure": figure.title[lang],
            "symbol": None if figure.equation is None else figure.equation.name,
            "where": in_language(figure.cite, lang),
            "printed": _parse_printed(figure.printed),
            "value": self.value,
            "unit": self.unit,
            "standing": figure.standing,
            "reason": (self.fault + figure.reason)[lang],
            "as_recorded": self.as_recorded,
        }


def reproduce(methodology: Methodology) -> list[Reproduction]:
    """Recompute each of the figures that a methodology's publication prints."""
    return [_reproduce(figure, methodology) for figure in methodology.published]


def _reproduce(figure: Published, methodology: Methodology) -> Reproduction:
    """Recompute one figure. Where it has several sets of inputs, their results are added up."""
    if (equation := figure.equation) is None:
        return Reproduction(figure, None)
    input_sets = [figure.given] if isinstance(figure.given, Mapping) else figure.given
    try:
        value = math.fsum(
            calculate(methodology, equation.name, given)[1].figure(equation) for given in input_sets
        )
    except Refusal as refusal:
        return Reproduction(figure, None, refusal.problems[0].text)
    return Reproduction(figure, units.convert(value, equation.unit, figure.unit or equation.unit))


def _rounds_to(value: float, printed: str) -> bool:
    """Return whether a value is within half a unit of the printed number's last place."""
    return bool(rounded(abs(value - _parse_printed(printed))) <= 0.5 / 10 ** _decimal_places(printed))


def _parse_printed(printed: str) -> float:
    return float(printed.replace(",", ""))


def _decimal_places(printed: str) -> int:
    return len(printed.partition(".")[2])
