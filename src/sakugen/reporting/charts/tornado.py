"""The chart of how far each uncertain input moves the reduction."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from sakugen.analysis.uncertainty.interval import Swing
from sakugen.reporting.charts.style import draw_svg, number_formatter
from sakugen.reporting.colours import AMBER, BLUE, INK
from sakugen.reporting.model import Chart
from sakugen.text import Lang, translator

_MOST_BARS = 12
_LONGEST_LABEL = 48


def tornado_chart(swings: Sequence[Swing], titles: Sequence[str], lang: Lang) -> Chart:
    """Return a chart of how far the reduction moves with each input at either end of its range."""
    translate, shown = translator(lang), swings[:_MOST_BARS]
    longest = _LONGEST_LABEL // (2 if lang == "ja" else 1) + 6
    labels = [title if len(title) <= longest else f"{title[: longest - 1]}…" for title in titles[:_MOST_BARS]]

    def paint(axes: Axes) -> None:
        # The bar for the low end is thinner, so that both stay visible when they point the same way.
        axes.barh(
            range(len(shown)),
            [swing.at_high for swing in shown],
            0.62,
            color=BLUE,
            label=translate("assurance.high_end"),
        )
        axes.barh(
            range(len(shown)),
            [swing.at_low for swing in shown],
            0.5,
            color=AMBER,
            label=translate("assurance.low_end"),
        )
        axes.set_yticks(range(len(shown)), labels)
        axes.set_ylim(len(shown) - 0.4, -0.6)
        axes.axvline(0, color=INK, linewidth=0.8)
        axes.set_xlabel("tCO2e")
        axes.xaxis.set_major_formatter(number_formatter())
        axes.grid(axis="x")
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, reverse=True)

    caption = (
        translate("assurance.tornado")
        if len(shown) == len(swings)
        else translate("assurance.tornado_largest", count=len(shown))
    )
    return Chart(draw_svg(paint, 1 + 0.28 * len(shown)), caption)
