"""Charts of a year's result: the waterfall, the monthly figures and the calendar of records."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.patches import Patch, Rectangle

from sakugen.analysis.monthly import MonthlyFigures
from sakugen.declare.methodology import Methodology
from sakugen.engine.checks.plausibility import missing_days
from sakugen.engine.result import Result
from sakugen.engine.scope import row_times
from sakugen.engine.spans import recorded_days
from sakugen.inputs.periods import from_serial
from sakugen.reporting.charts.style import draw_svg, number_formatter
from sakugen.reporting.colours import AMBER, GREEN, INK, PALE, RED, SLATE
from sakugen.reporting.model import Chart
from sakugen.text import Lang, Text, message, translator

_DAY_COLOURS = {"recorded": "#b5d4c6", "filled": AMBER, "missing": RED, "idle": PALE, "no_rows": PALE}
_DAY_LABELS = {
    "recorded": "report.day_recorded",
    "filled": "report.day_filled",
    "missing": "report.day_missing",
    "idle": "report.day_idle",
    "no_rows": "report.day_no_rows",
}


def waterfall_chart(result: Result, lang: Lang) -> Chart:
    """Return a chart of the steps from the reference emissions down to the credits."""
    translate = translator(lang)
    scheme, names = result.methodology.rules, result.methodology.emission_names
    changes = {name: -getattr(result, name) for name in names[1:]}
    withheld = {
        "report.bar_reserve": -result.reserve_rise - result.forfeited,
        "report.bar_deficit": -result.opening.deficit,
    }
    bars = [("reference", 0.0, result.reference, SLATE)]  # label, bottom, height, colour
    for key, change in (changes | {key: value for key, value in withheld.items() if value}).items():
        bars.append((key, bars[-1][1] + bars[-1][2], change, AMBER if change <= 0 else SLATE))
    remaining = bars[-1][1] + bars[-1][2]
    if remaining < 0 or result.status == "blocked":
        bars.append(
            ("report.bar_carried" if remaining < 0 else "report.bar_blocked", remaining, -remaining, RED)
        )
    bars.append(("report.bar_credits", 0, result.credits, GREEN))

    def paint(axes: Axes) -> None:
        keys, bottoms, heights, colours = zip(*bars, strict=True)
        axes.bar(
            [scheme.word(key)[lang] if key in names else translate(key) for key in keys],
            heights,
            0.6,
            bottom=bottoms,
            color=colours,
        )
        for index, (key, bottom, height, _) in enumerate(bars):
            label = (
                f"{height:,.0f}"
                if key == "report.bar_credits"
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

    reference = scheme.emissions("reference")
    caption = translate(
        "schemes.waterfall", reference=Text(reference.en[:1].lower() + reference.en[1:], reference.ja)
    )
    return Chart(draw_svg(paint, 2.6), caption)


def by_month(months: Sequence[MonthlyFigures], methodology: Methodology, lang: Lang) -> Chart:
    """Return a chart of each month's reference emissions, project emissions with leakage, and reduction."""
    translate, project = translator(lang), methodology.rules.word("project")
    if "leakage" in methodology.emission_names:
        project = message("schemes.with_leakage", project=project)

    def paint(axes: Axes) -> None:
        positions = np.arange(len(months))
        axes.bar(
            positions - 0.2,
            [month.reference for month in months],
            0.38,
            color=SLATE,
            label=methodology.rules.word("reference")[lang],
        )
        axes.bar(
            positions + 0.2,
            [month.project + month.leakage for month in months],
            0.38,
            color=AMBER,
            label=project[lang],
        )
        axes.plot(
            positions,
            [month.reduction for month in months],
            "o-",
            color=GREEN,
            markersize=4,
            label=translate("report.bar_reduction"),
        )
        starts = [month.period.start for month in months]
        labels = [
            f"{start:%Y-%m}" if start == starts[0] or start.month == 1 else f"{start:%m}" for start in starts
        ]
        if len(starts) > 13:  # too many to label each
            labels = [
                f"{start:%Y-%m}" * (index % (len(starts) // 8 + 1) == 0) for index, start in enumerate(starts)
            ]
        axes.set_xticks(positions, labels)
        axes.legend(ncols=3, loc="lower left", bbox_to_anchor=(0, 1))
        _tonnes_axis(axes)

    return Chart(draw_svg(paint, 2.6), translate("report.by_month"))


def _tonnes_axis(axes: Axes) -> None:
    axes.set_ylabel("tCO2e")
    axes.yaxis.set_major_formatter(number_formatter())
    axes.axhline(0, color=SLATE, linewidth=0.6)
    axes.grid(axis="y")


def day_states(result: Result) -> dict[date, str]:
    """Return the state of each day of the period: recorded, filled, missing or idle.

    If the methodology has no daily log, a day without records is `no_rows`.
    """
    if result.joined:
        return {day: state for piece in result.joined for day, state in day_states(piece).items()}
    scope = result.scope
    days_by_log = {
        name: row_times(records) for name, records in scope.records.items() if records.log.rows.has_days
    }
    daily_logs = [records.log for records in scope.records.values() if records.log.rows == "daily"]
    states = dict.fromkeys(result.period, "idle" if daily_logs else "no_rows")
    recorded = [
        recorded_days(records, result.period)
        for records in scope.records.values()
        if not daily_logs or records.log in daily_logs
    ]
    filled = [days_by_log[gap.column.of][gap.positions] for gap in scope.gaps if gap.column.of in days_by_log]
    for state, days in (("recorded", recorded), ("filled", filled)):
        serials = np.unique(np.concatenate([[], *days]))
        states |= {day: state for day in map(from_serial, serials) if day in result.period}
    return states | {day: "missing" for log in daily_logs for day in missing_days(scope, log)}


def calendar_chart(result: Result, lang: Lang) -> Chart:
    """Return a calendar with a square for each day, coloured by the day's state."""
    translate = translator(lang)
    states = day_states(result)
    starts = [month.start for month in result.period.months()]
    row_of = {(start.year, start.month): row for row, start in enumerate(starts)}

    def paint(axes: Axes) -> None:
        positions = {day: (day.day, row_of[day.year, day.month]) for day in states}
        squares = [Rectangle((x - 0.44, y - 0.42), 0.88, 0.84) for x, y in positions.values()]
        axes.add_collection(
            PatchCollection(
                squares, facecolors=[_DAY_COLOURS[state] for state in states.values()], linewidths=0
            )
        )
        for state, marker, colour in (("filled", "^", INK), ("missing", "x", "white")):
            marked = [positions[day] for day in states if states[day] == state]
            axes.plot([x for x, _ in marked], [y for _, y in marked], marker, color=colour, markersize=3.5)
        counts = {state: list(states.values()).count(state) for state in _DAY_COLOURS}
        shown = [state for state, count in counts.items() if count or state in ("filled", "recorded")]
        legend = [
            Patch(color=_DAY_COLOURS[state], label=translate(_DAY_LABELS[state], count=counts[state]))
            for state in shown
        ]
        axes.legend(handles=legend, ncols=len(legend), loc="lower left", bbox_to_anchor=(0, 1))
        axes.set(xlim=(0.4, 31.6), ylim=(len(starts) - 0.4, -0.6), xticks=[1, 5, 10, 15, 20, 25, 30])
        axes.set_yticks(range(len(starts)), [f"{start:%Y-%m}" for start in starts], fontsize=8)
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)

    return Chart(draw_svg(paint, 0.7 + 0.19 * len(starts)), translate("report.calendar"))
