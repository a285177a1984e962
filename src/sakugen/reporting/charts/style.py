"""The colours and fonts that all charts share, and the function that draws a chart as SVG."""

import io
import re
import threading
import warnings
from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import matplotlib
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from sakugen.text import figure

# The colours differ in lightness as well as hue, for grey printers and colour-blind readers.
INK, MUTED, RULE, PALE = "#1d2a30", "#5b6b73", "#d5dcdf", "#eef2f3"
SLATE, GREEN, AMBER, RED, BLUE = "#8ea3ad", "#17694f", "#e2a33b", "#b3372b", "#3a6ea5"
SERIES = (BLUE, AMBER, GREEN, SLATE, RED, "#7d5ba6", "#9cc9b4", "#6b4f2e", "#c9d6e8", "#e8c6c0")
WIDTH = 7.2
"""The width of every chart, in inches. It is the text width of an A4 page."""

_draw_lock = threading.Lock()  # Matplotlib's settings are global


@cache
def japanese_font() -> Path:
    """Return the path of IPAexGothic, without importing its package, which would restyle Matplotlib."""
    spec = find_spec("matplotlib_fontja")
    assert spec is not None
    return next(Path(str(spec.origin)).parent.rglob("ipaexg.ttf"))


@cache
def _style() -> dict[str, object]:
    """Register the Japanese font, and return the Matplotlib settings for every chart."""
    font_manager.fontManager.addfont(japanese_font())
    return {
        "font.family": ["IPAexGothic", "DejaVu Sans"],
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
    with _draw_lock, matplotlib.rc_context(_style()), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.simplefilter("ignore", UserWarning)  # a glyph or a label that does not fit is not an error
        page = Figure(figsize=(WIDTH, height), layout="constrained")
        paint(page.add_subplot())
        svg = io.StringIO()
        page.savefig(svg, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    markup = svg.getvalue()
    return re.sub(r"(?s)<!--.*?-->", "", markup[markup.index("<svg") :])  # comments hold users' text


def number_formatter() -> FuncFormatter:
    """Return an axis formatter that writes numbers as the tables do, with thousands separators."""
    return FuncFormatter(lambda value, _: figure(round(value, 9)))
