"""A publication's printed figures, computed anew by its plugin's own equations."""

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
    figure: Published
    value: float | None
    """In the printed figure's unit. None where nothing can be computed."""
    fault: Text = EMPTY
    """Why the equation gave no value."""

    @property
    def unit(self) -> str:
        equation = self.figure.equation
        return self.figure.unit or (equation.unit if equation is not None else "")

    @property
    def as_recorded(self) -> bool:
        """A figure that differs must still differ, and by what it is recorded to."""
        figure = self.figure
        if self.value is None:
            return figure.equation is None
        if figure.standing == "differs" and _rounds_to(self.value, figure.printed):
            return False
        return _rounds_to(self.value, figure.ours or figure.printed)

    @property
    def shown(self) -> str:
        """To at least one more place than is printed."""
        places = max(_places(self.figure.printed) + 1, _places(self.figure.ours or ""))
        return "—" if self.value is None else f"{self.value:,.{places}f}"

    def as_json(self, lang: Lang) -> dict[str, Any]:
        figure = self.figure
        return {
            "figure": figure.title[lang],
            "symbol": None if figure.equation is None else figure.equation.name,
            "where": in_language(figure.cite, lang),
            "printed": _number(figure.printed),
            "value": self.value,
            "unit": self.unit,
            "standing": figure.standing,
            "reason": (self.fault + figure.reason)[lang],
            "as_recorded": self.as_recorded,
        }


def reproduce(methodology: Methodology) -> list[Reproduction]:
    return [_reproduce(figure, methodology) for figure in methodology.published]


def _reproduce(figure: Published, methodology: Methodology) -> Reproduction:
    if (equation := figure.equation) is None:
        return Reproduction(figure, None)
    lines = [figure.given] if isinstance(figure.given, Mapping) else figure.given
    try:
        value = math.fsum(calculate(methodology, equation.name, line)[1].figure(equation) for line in lines)
    except Refusal as refusal:
        return Reproduction(figure, None, refusal.problems[0].text)
    return Reproduction(figure, units.convert(value, equation.unit, figure.unit or equation.unit))


def _rounds_to(value: float, printed: str) -> bool:
    return bool(rounded(abs(value - _number(printed))) <= 0.5 / 10 ** _places(printed))


def _number(printed: str) -> float:
    return float(printed.replace(",", ""))


def _places(printed: str) -> int:
    return len(printed.partition(".")[2])
