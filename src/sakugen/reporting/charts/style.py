"""The look that all charts share, and the function that draws a chart as SVG."""

import io
import re
import threading
import warnings
from collections.abc import Callable
from functools import cache

import matplotlib.style
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter

from sakugen.reporting.colours import INK, MUTED, PALE, RULE
from sakugen.reporting.fonts import FAMILIES, font_file, with_codes
from sakugen.text import figure

WIDTH = 7.2
"""The width of every chart, in inches. It is the text width of an A4 page."""
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))

_draw_lock = threading.Lock()  # Matplotlib's settings are global


@cache
def _style() -> dict[str, object]:
    """Register the fonts, and return the Matplotlib settings for every chart."""
    fonts = font_manager.fontManager
    count = len(fonts.ttflist)
    for family in FAMILIES:
        fonts.addfont(font_file(family))
    # Of fonts with one name Matplotlib takes the first, which must not be the machine's own version.
    fonts.ttflist = fonts.ttflist[count:] + fonts.ttflist[:count]
    return {
        "font.family": list(FAMILIES),
        "font.size": 9,
        "text.parse_math": False,  # a name with $ in it stays text
        "text.color": INK,
        "axes.edgecolor": RULE,
        "axes.labelcolor": MUTED,
        "axes.axisbelow": True,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "grid.color": PALE,
        "xtick.color": RULE,
        "xtick.labelcolor": INK,
        "ytick.color": RULE,
        "ytick.labelcolor": INK,
        "legend.frameon": False,
        "svg.fonttype": "path",
        "svg.hashsalt": "sakugen",  # the same chart gives the same bytes
    }


def draw_svg(paint: Callable[[Axes], None], height: float) -> str:
    """Return the SVG of what `paint` draws on a chart that is a page wide and `height` inches high."""
    with _draw_lock, matplotlib.style.context(_style(), after_reset=True), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # a label that does not fit is not an error
        page = Figure(figsize=(WIDTH, height), layout="constrained")
        paint(page.add_subplot())
        _show_missing_characters(page)
        svg = io.StringIO()
        # `savefig` would draw the chart once more, only to lay it out.
        FigureCanvasSVG(page).print_svg(svg, metadata=_NO_METADATA)  # type: ignore[no-untyped-call]
    markup = svg.getvalue()
    return re.sub(r"(?s)<!--.*?-->", "", markup[markup.index("<svg") :])  # comments hold users' text


def _show_missing_characters(page: Figure) -> None:
    """Replace each character that no font has with its code, in all of a chart's text."""
    for axis in (axis for axes in page.axes for axis in (axes.xaxis, axes.yaxis)):
        labels = [label.get_text() for label in axis.get_ticklabels()]
        if (shown := [*map(with_codes, labels)]) != labels:  # an axis writes its labels anew when it is drawn
            axis.set_ticks(axis.get_ticklocs(), shown)
    for text in page.findobj(Text):
        text.set_text(with_codes(text.get_text()))


def number_formatter() -> FuncFormatter:
    """Return an axis formatter that writes numbers as the tables do, with thousands separators."""
    return FuncFormatter(lambda value, _: figure(round(value, 9)))
