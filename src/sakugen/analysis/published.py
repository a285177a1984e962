"""Recomputing a publication's printed figures with its plugin's own equations."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from sakugen.declare.methodology import Methodology
from sakugen.declare.published import Published
from sakugen.declare.symbols import Equation
from sakugen.engine.calculator import calculate
from sakugen.engine.result import Result
from sakugen.engine.run import report_periods, report_year
from sakugen.engine.settlement import settlement_equations
from sakugen.findings import Refusal
from sakugen.formula import units
from sakugen.formula.evaluate import rounded
from sakugen.inputs.inputs import Inputs
from sakugen.text import EMPTY, Lang, Text, in_language


@dataclass(frozen=True, eq=False)
class Reproduction:
    """A printed figure, and the value that the plugin computes for it."""

    figure: Published
    value: float | None
    """The computed value in the printed figure's unit, or None if none can be computed."""
    unit: str
    """The unit of the printed figure, which is its equation's unless it names another."""
    fault: Text = EMPTY
    """The error that kept the equation from giving a value, if there was one."""

    @property
    def outcome(self) -> str:
        """The figure's standing, except that one which is reproduced with a fitted input is `fitted`."""
        figure = self.figure
        return "fitted" if figure.standing == "reproduced" and figure.fitted != EMPTY else figure.standing

    @property
    def remark(self) -> Text:
        """Any error, what was fitted, and the recorded reason."""
        return self.fault + self.figure.fitted + self.figure.reason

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
            "symbol": figure.symbol,
            "where": in_language(figure.cite, lang),
            "printed": _parse_printed(figure.printed),
            "value": self.value,
            "unit": self.unit,
            "standing": figure.standing,
            "kind": figure.kind,
            "fitted": figure.fitted != EMPTY,
            "reason": self.remark[lang],
            "as_recorded": self.as_recorded,
        }


def reproduce(methodology: Methodology, inputs_of: Callable[[Published], Inputs]) -> list[Reproduction]:
    """Recompute each of the figures that a methodology's publication prints.

    `inputs_of` reads a figure's project folder. Each folder is read and computed once.
    """
    projects: dict[object, dict[int, Result]] = {}

    def results(figure: Published) -> list[Result]:
        if figure.project not in projects:
            same_folder = (other for other in methodology.published if other.project == figure.project)
            last = max(year for other in same_folder for year in other.years)
            computed = report_periods(methodology, inputs_of(figure), year=last)
            projects[figure.project] = {result.year: result for result in computed}
        known = projects[figure.project]
        # A year before the crediting period is refused by `report_year`, in the usual words.
        return [known.get(y) or report_year(methodology, inputs_of(figure), y) for y in figure.years]

    return [_reproduce(figure, methodology, results) for figure in methodology.published]


def _reproduce(
    figure: Published, methodology: Methodology, results: Callable[[Published], list[Result]]
) -> Reproduction:
    """Recompute one figure. Where it has several years or sets of inputs, their results are added up."""
    equation = figure.equation
    if equation is None:
        return Reproduction(figure, None, figure.unit or "")
    if isinstance(equation, str):
        equation = settlement_equations(methodology).equations[equation]
    unit = figure.unit or equation.unit
    try:
        if figure.project:
            value = math.fsum(_year_figure(result, equation) for result in results(figure))
        else:
            input_sets = [figure.given] if isinstance(figure.given, Mapping) else figure.given
            value = math.fsum(
                calculate(methodology, equation.name, given)[1].figure(equation) for given in input_sets
            )
    except Refusal as refusal:
        return Reproduction(figure, None, unit, refusal.problems[0].text)
    value = units.convert(value, equation.unit, unit)
    return Reproduction(figure, value if math.isfinite(value) else None, unit)


def _year_figure(result: Result, equation: Equation) -> float:
    """Return a year's figure. A blocked year reproduces nothing, so its errors are raised."""
    if errors := [finding for finding in result.findings if finding.severity == "error"]:
        raise Refusal(*errors)
    return result.scope.figure(equation)


def _rounds_to(value: float, printed: str) -> bool:
    """Return whether a value is within half a unit of the printed number's last place."""
    return bool(rounded(abs(value - _parse_printed(printed))) <= 0.5 / 10 ** _decimal_places(printed))


def _parse_printed(printed: str) -> float:
    return float(printed.replace(",", ""))


def _decimal_places(printed: str) -> int:
    return len(printed.partition(".")[2])
