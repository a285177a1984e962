"""Charts of laboratory results: the scatter between lots, and the tangents on a mass-loss curve."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from sakugen.declare.symbols import Equation
from sakugen.formula.evaluate import Value
from sakugen.lab.tangent import Curve
from sakugen.reporting.charts.style import draw_svg
from sakugen.reporting.colours import AMBER, BLUE, GREEN, INK, RED
from sakugen.reporting.model import Chart
from sakugen.text import Lang, amount, translator

_MOST_NAMED = 30


def scatter_chart(names: Sequence[str], values: Value, mean: float, term: Equation, lang: Lang) -> Chart:
    """Return a chart of each lot's value of `term`, with a line at the weighted mean."""
    translate = translator(lang)

    def paint(axes: Axes) -> None:
        positions = np.arange(len(names))
        axes.plot(positions, values, "o", color=BLUE, markersize=5)
        axes.axhline(mean, color=GREEN, linewidth=1, label=translate("works.weighted_mean"))
        label_step = -(-len(names) // _MOST_NAMED)
        axes.set_xticks(
            positions[::label_step],
            [name[:16] for name in names[::label_step]],
            rotation=90 * (len(names) > 10),
        )
        axes.set(ylabel=f"{term.name} [{term.unit}]", ylim=(0, 1.2 * values.max() or 1))
        axes.legend(loc="lower right")
        axes.grid(axis="y")

    return Chart(draw_svg(paint, 2.4), term.title[lang])


def tangent_chart(curve: Curve, lang: Lang) -> Chart:
    """Return a chart of a mass-loss curve, its two tangents, and the loss that is read between them."""
    translate = translator(lang)
    start, end, middle = curve.start, curve.end, curve.middle

    def paint(axes: Axes) -> None:
        axes.plot(
            curve.temperatures, curve.masses, color=INK, linewidth=1.2, label=translate("works.measured")
        )
        for tangent, span in (
            (start, (start.temperature - 100, end.temperature)),
            (end, (start.temperature, end.temperature + 100)),
        ):
            label = translate("works.tangents") if tangent is start else None
            axes.plot(span, [tangent.at(x) for x in span], "--", color=AMBER, linewidth=1.2, label=label)
            axes.plot(tangent.temperature, tangent.mass, "o", color=AMBER, markersize=4)
        top, bottom = start.at(middle), end.at(middle)
        axes.plot((middle, middle), (top, bottom), "_-", color=RED, linewidth=1.5)
        label = f"ML = {amount(curve.loss, '%', 3)}"
        axes.annotate(label, (middle, top), (0, 6), textcoords="offset points", color=RED)
        axes.set(xlabel=translate("works.temperature_axis"), ylabel=translate("works.mass_axis"))
        axes.legend(loc="lower left")
        axes.grid()

    temperatures = {"start": start.temperature, "end": end.temperature, "middle": middle}
    caption = translate(
        "works.tangent_caption",
        loss=amount(curve.loss, "%", 4),
        plain=amount(curve.plain_difference, "%", 4),
        **{key: f"{value:.0f}" for key, value in temperatures.items()},
    )
    return Chart(draw_svg(paint, 2.8), caption)
