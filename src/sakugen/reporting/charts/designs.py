"""Charts that compare designs: their emissions part by part, and the scenarios of a plan."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from sakugen.analysis.designs import Comparison, ScenarioFigures
from sakugen.reporting.charts.style import draw_svg, number_formatter
from sakugen.reporting.colours import INK, MUTED, SERIES
from sakugen.reporting.model import Chart
from sakugen.text import Lang, Text, message, translator

_LONGEST_NAME = 44


def parts_chart(
    names: Sequence[str], labels: Sequence[Text], amounts: list[list[float]], lang: Lang
) -> Chart:
    """Return a stacked bar for each of the named designs. `amounts` has each design's tonnes by label."""
    translate = translator(lang)
    values = np.array(amounts).reshape(len(names), len(labels))

    def paint(axes: Axes) -> None:
        positions = np.arange(len(names))
        positive, negative = np.zeros(len(names)), np.zeros(len(names))
        for label, column, colour in zip(labels, values.T, cycle(SERIES)):
            axes.barh(
                positions,
                column,
                0.62,
                left=np.where(column < 0, negative, positive),
                color=colour,
                label=label[lang],
            )
            positive, negative = positive + np.maximum(column, 0), negative + np.minimum(column, 0)
        if negative.any():
            axes.plot(
                positive + negative,
                positions,
                "D",
                color="white",
                markeredgecolor=INK,
                markersize=5,
                label=translate("compare.net"),
            )
        for row, (end, net) in enumerate(zip(positive, positive + negative, strict=True)):
            axes.annotate(
                f"{net:,.1f}".replace("-", "−"), (end, row), (7, 0), textcoords="offset points", va="center"
            )
        _label_horizontal_bars(axes, names)

    return Chart(draw_svg(paint, 1.3 + 0.32 * len(names)), translate("compare.chart"))


def scenario_chart(cases: Sequence[ScenarioFigures], comparison: Comparison, lang: Lang) -> Chart:
    """Return a bar chart of each scenario's total in each case, with a line for each other design."""
    others = [design for design in comparison.designs if design.key != "plan"]
    scenarios = list(cases[0].totals)

    def paint(axes: Axes) -> None:
        positions, height = np.arange(len(scenarios)), 0.8 / len(cases)
        for index, (case, colour) in enumerate(zip(cases, cycle(SERIES))):
            totals = [case.totals[scenario] for scenario in scenarios]
            axes.barh(
                positions - 0.4 + (index + 0.5) * height, totals, height, color=colour, label=case.title[lang]
            )
        for design, style in zip(others, cycle(("--", ":", "-."))):
            axes.axvline(
                design.figures.emissions, color=INK, linestyle=style, linewidth=1, label=design.name[lang]
            )
        _label_horizontal_bars(axes, [scenario.title[lang] for scenario in scenarios])

    return Chart(draw_svg(paint, 1.3 + 0.42 * len(scenarios)), message("compare.scenario_chart")[lang])


def _label_horizontal_bars(axes: Axes, names: Sequence[str]) -> None:
    """Add the row names, the axis of tonnes and the legend to a chart of horizontal bars."""
    short = [name if len(name) <= _LONGEST_NAME else f"{name[:_LONGEST_NAME]}…" for name in names]
    axes.set_yticks(range(len(names)), short)
    axes.invert_yaxis()
    axes.use_sticky_edges = False
    axes.margins(x=0.1)
    axes.set_xlabel("tCO2e")
    axes.xaxis.set_major_formatter(number_formatter())
    axes.axvline(0, color=MUTED, linewidth=0.6)
    axes.grid(axis="x")
    axes.figure.legend(ncols=3, loc="outside upper center")
