"""The report's own charts."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.patches import Patch, Rectangle

from sakugen.analysis.monthly import Month
from sakugen.engine.checks.plausibility import missing_days
from sakugen.engine.result import Result
from sakugen.engine.scope import time_of
from sakugen.engine.settlement import OPENING_DEFICIT
from sakugen.inputs.periods import from_serial
from sakugen.reporting.charts.style import AMBER, GREEN, INK, PALE, RED, SLATE, draw, separated
from sakugen.reporting.model import Chart
from sakugen.text import Lang, translator

_DAYS = {"recorded": "#b5d4c6", "filled": AMBER, "missing": RED, "idle": PALE, "no_rows": PALE}


def waterfall(result: Result, lang: Lang) -> Chart:
    """From reference emissions down to credits."""
    t = translator(lang, "report")
    facts = result.scope.year.facts
    changes = {"project": -result.project, "leakage": -result.leakage}
    held = {"reserve": -result.reserve_rise, "deficit": -facts[OPENING_DEFICIT]}
    bars = [("reference", 0.0, result.reference, SLATE)]
    for name, change in (changes | {name: value for name, value in held.items() if value}).items():
        bars.append((name, bars[-1][1] + bars[-1][2], change, AMBER if change <= 0 else SLATE))
    left = bars[-1][1] + bars[-1][2]
    if left < 0 or result.status == "blocked":
        bars.append(("carried" if left < 0 else "blocked", left, -left, RED))
    bars.append(("credits", 0, result.credits, GREEN))

    def paint(axes: Axes) -> None:
        names, bottoms, heights, colours = zip(*bars, strict=True)
        axes.bar([t(f"bar_{name}") for name in names], heights, 0.6, bottom=bottoms, color=colours)
        for index, (name, bottom, height, _) in enumerate(bars):
            label = (
                f"{height:,.0f}"
                if name == "credits"
                else f"{height + 0.0:{'+' * bool(index and height)},.1f}"
            )
            top = (index, max(bottom, bottom + height))
            axes.annotate(label.replace("-", "−"), top, (0, 3), textcoords="offset points", ha="center")
            if index < len(bars) - 1:
                axes.hlines(bottom + height, index + 0.3, index + 0.7, color=INK, linewidth=0.5)
        axes.use_sticky_edges = False
        axes.margins(y=0.1)
        axes.set_ylim(bottom=min(0, *(1.1 * (bottom + height) for _, bottom, height, _ in bars)))
        _tonnes_axis(axes)

    return Chart(draw(paint, 2.6), t("waterfall"))


def by_month(months: Sequence[Month], lang: Lang) -> Chart:
    t = translator(lang, "report")

    def paint(axes: Axes) -> None:
        at = np.arange(len(months))
        axes.bar(at - 0.2, [m.reference for m in months], 0.38, color=SLATE, label=t("bar_reference"))
        axes.bar(
            at + 0.2,
            [m.project + m.leakage for m in months],
            0.38,
            color=AMBER,
            label=t("project_and_leakage"),
        )
        axes.plot(
            at, [m.reduction for m in months], "o-", color=GREEN, markersize=4, label=t("bar_reduction")
        )
        starts = [month.period.start for month in months]
        axes.set_xticks(at, [f"{d:%Y-%m}" if d == starts[0] or d.month == 1 else f"{d:%m}" for d in starts])
        axes.legend(ncols=3, loc="lower left", bbox_to_anchor=(0, 1))
        _tonnes_axis(axes)

    return Chart(draw(paint, 2.6), t("by_month"))


def _tonnes_axis(axes: Axes) -> None:
    axes.set_ylabel("tCO2e")
    axes.yaxis.set_major_formatter(separated())
    axes.axhline(0, color=SLATE, linewidth=0.6)
    axes.grid(axis="y")


def day_states(result: Result) -> dict[date, str]:
    """For each day of the year: recorded, filled, missing, idle, or no_rows where no log is daily."""
    scope = result.scope
    dated = {name: time_of(r) for name, r in scope.records.items() if r.log.rows != "yearly"}
    daily = [records.log for records in scope.records.values() if records.log.rows == "daily"]
    states = dict.fromkeys(result.period, "idle" if daily else "no_rows")
    recorded = [days for name, days in dated.items() if not daily or scope.records[name].log in daily]
    filled = [dated[gap.column.of][gap.positions] for gap in scope.gaps if gap.column.of in dated]
    for state, days in (("recorded", recorded), ("filled", filled)):
        serials = np.unique(np.concatenate([[], *days]))
        states |= {day: state for day in map(from_serial, serials) if day in result.period}
    return states | {day: "missing" for log in daily for day in missing_days(scope, log)}


def calendar(result: Result, lang: Lang) -> Chart:
    t = translator(lang, "report")
    states = day_states(result)
    starts = [month.start for month in result.period.months()]
    row_of = {(start.year, start.month): row for row, start in enumerate(starts)}

    def paint(axes: Axes) -> None:
        spots = {day: (day.day, row_of[day.year, day.month]) for day in states}
        squares = [Rectangle((x - 0.44, y - 0.42), 0.88, 0.84) for x, y in spots.values()]
        axes.add_collection(
            PatchCollection(squares, facecolors=[_DAYS[s] for s in states.values()], linewidths=0)
        )
        for state, marker, colour in (("filled", "^", INK), ("missing", "x", "white")):
            marked = [spots[day] for day in states if states[day] == state]
            axes.plot([x for x, _ in marked], [y for _, y in marked], marker, color=colour, markersize=3.5)
        counts = {state: list(states.values()).count(state) for state in _DAYS}
        shown = [state for state, count in counts.items() if count or state in ("filled", "recorded")]
        keys = [Patch(color=_DAYS[state], label=t(f"day_{state}", count=counts[state])) for state in shown]
        axes.legend(handles=keys, ncols=len(keys), loc="lower left", bbox_to_anchor=(0, 1))
        axes.set(xlim=(0.4, 31.6), ylim=(len(starts) - 0.4, -0.6), xticks=[1, 5, 10, 15, 20, 25, 30])
        axes.set_yticks(range(len(starts)), [f"{start:%Y-%m}" for start in starts], fontsize=8)
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)

    return Chart(draw(paint, 0.7 + 0.19 * len(starts)), t("calendar"))
