"""Charts of laboratory results: the lots, and the tangents on a curve."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from sakugen.declare.symbols import Equation
from sakugen.formula.evaluate import Value
from sakugen.lab.tangent import Curve
from sakugen.reporting.charts.style import AMBER, BLUE, GREEN, INK, RED, draw
from sakugen.reporting.model import Chart
from sakugen.text import Lang, amount, translator

_MOST_NAMED = 30


def scatter_chart(names: Sequence[str], values: Value, mean: float, term: Equation, lang: Lang) -> Chart:
    t = translator(lang, "works")

    def paint(axes: Axes) -> None:
        at = np.arange(len(names))
        axes.plot(at, values, "o", color=BLUE, markersize=5)
        axes.axhline(mean, color=GREEN, linewidth=1, label=t("weighted_mean"))
        every = -(-len(names) // _MOST_NAMED)
        axes.set_xticks(at[::every], [name[:16] for name in names[::every]], rotation=90 * (len(names) > 10))
        axes.set(ylabel=f"{term.name} [{term.unit}]", ylim=(0, 1.2 * values.max() or 1))
        axes.legend(loc="lower right")
        axes.grid(axis="y")

    return Chart(draw(paint, 2.4), term.title[lang])


def tangent_chart(curve: Curve, lang: Lang) -> Chart:
    t = translator(lang, "works")
    start, end, middle = curve.start, curve.end, curve.middle

    def paint(axes: Axes) -> None:
        axes.plot(curve.temperatures, curve.masses, color=INK, linewidth=1.2, label=t("measured"))
        for tangent, span in (
            (start, (start.temperature - 100, end.temperature)),
            (end, (start.temperature, end.temperature + 100)),
        ):
            label = t("tangents") if tangent is start else None
            axes.plot(span, [tangent.at(x) for x in span], "--", color=AMBER, linewidth=1.2, label=label)
            axes.plot(tangent.temperature, tangent.mass, "o", color=AMBER, markersize=4)
        top, bottom = start.at(middle), end.at(middle)
        axes.plot((middle, middle), (top, bottom), "_-", color=RED, linewidth=1.5)
        label = f"ML = {amount(curve.loss, '%', 3)}"
        axes.annotate(label, (middle, top), (0, 6), textcoords="offset points", color=RED)
        axes.set(xlabel=t("temperature_axis"), ylabel=t("mass_axis"))
        axes.legend(loc="lower left")
        axes.grid()

    shown = {"start": start.temperature, "end": end.temperature, "middle": middle}
    caption = t(
        "tangent_caption",
        loss=amount(curve.loss, "%", 4),
        plain=amount(curve.plain_difference, "%", 4),
        **{key: f"{value:.0f}" for key, value in shown.items()},
    )
    return Chart(draw(paint, 2.8), caption)
