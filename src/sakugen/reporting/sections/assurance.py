"""The sections on how far the result can be relied on: its uncertainty, and the records to check."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

from matplotlib.axes import Axes

from sakugen.analysis.checking_list import LARGEST, PickedRecord, checking_list, seed
from sakugen.analysis.uncertainty.interval import SEED, Swing, Uncertainty, uncertainty
from sakugen.analysis.uncertainty.ranges import UncertainInput
from sakugen.engine.result import Result
from sakugen.reporting.charts.style import AMBER, BLUE, INK, draw_svg, number_formatter
from sakugen.reporting.model import Block, Cell, Chart, Header, Heading, Pairs, Paragraph, Section, Table
from sakugen.text import Lang, amount, figure, listing, tonnes, translator

_MOST_BARS = 12
_MOST_LISTED = 200
"""The most records that a report lists in one group. The workbook lists the rest."""
_LONGEST_LABEL = 48
_INPUT_KINDS = {
    "parameter": "assurance.kind_parameter",
    "factor": "assurance.kind_factor",
    "meter": "assurance.kind_meter",
}
_GROUP_TITLES = {
    "largest": "assurance.group_largest",
    "flagged": "assurance.group_flagged",
    "random": "assurance.group_random",
}


def assurance_sections(result: Result, lang: Lang) -> list[Section]:
    """Return the report's uncertainty section and its checking list."""
    translate = translator(lang)
    return [
        Section(translate("assurance.uncertainty"), [*_uncertainty_blocks(uncertainty(result), lang)]),
        Section(translate("assurance.checking"), [*_checking_list_blocks(result, lang)]),
    ]


def _uncertainty_blocks(analysis: Uncertainty, lang: Lang) -> Iterator[Block]:
    """Yield the reduction's interval, the effect of each input with a range, and the inputs with none."""
    translate = translator(lang)
    if analysis.interval:
        yield Pairs([*_interval_pairs(analysis, analysis.interval, lang)])
        yield Paragraph(translate("assurance.informs"), "muted")
    elif not math.isfinite(analysis.reduction):
        yield Paragraph(translate("assurance.no_reduction"), "note")
    else:
        yield Paragraph(
            translate("assurance.no_interval" if analysis.swings else "assurance.no_ranges"), "note"
        )
    if analysis.swings:
        yield Heading(translate("assurance.ranged"))
        yield _tornado_chart(analysis.swings, lang)
        headers = [Header(translate("assurance.input"), 3), Header(translate("assurance.range"), 2.4)]
        headers += [
            Header(translate(key), 1.4, "number") for key in ("assurance.at_low", "assurance.at_high")
        ]
        rows = [
            [
                _input_titles(swing, lang),
                _input_ranges(swing, lang),
                _signed_tonnes(swing.at_low),
                _signed_tonnes(swing.at_high),
            ]
            for swing in analysis.swings
        ]
        yield Table(headers, rows)
    if analysis.unranged:
        yield Heading(translate("assurance.unranged"))
        if analysis.interval:
            yield Paragraph(translate("assurance.unranged_note"), "muted")
        kinds = groupby(analysis.unranged, key=lambda source: source.kind)
        yield Pairs(
            [
                (translate(_INPUT_KINDS[kind]), listing(s.title for s in sources)[lang])
                for kind, sources in kinds
            ]
        )


def _interval_pairs(
    analysis: Uncertainty, ends: tuple[float, float], lang: Lang
) -> Iterator[tuple[str, Cell]]:
    """Yield the interval in tonnes, the interval relative to the reduction, and the method.

    The ends are shown to three digits of the interval's width, since later digits depend on the random seed.
    """
    translate, width = translator(lang), ends[1] - ends[0]
    decimals = min(3, max(0, 2 - math.floor(math.log10(width)))) if width > 0 else 3
    low, high, reduction = (f"{value:,.{decimals}f}" for value in (*ends, analysis.reduction))
    yield translate("assurance.interval"), translate("assurance.interval_value", low=low, high=high)
    if analysis.reduction:
        low, high = (f"{100 * (end - analysis.reduction) / abs(analysis.reduction):+,.1f}" for end in ends)
        yield (
            translate("assurance.against_reduction"),
            translate("assurance.against_reduction_value", low=low, high=high, reduction=reduction),
        )
    yield (
        translate("assurance.method"),
        translate("assurance.method_value", draws=f"{analysis.draws:,}", seed=SEED),
    )


def _input_titles(swing: Swing, lang: Lang) -> str:
    return listing(dict.fromkeys(source.title for source in swing.inputs))[lang]


def _input_ranges(swing: Swing, lang: Lang) -> str:
    """Return the ranges of a swing's inputs: a tolerance for a meter, and both ends for any other."""
    translate = translator(lang)

    def range_of(source: UncertainInput) -> str:
        assert source.range
        low, high = source.range
        if source.kind == "meter":
            return translate("assurance.tolerance", percent=figure(100 * (high - 1)))
        return translate("assurance.span", low=figure(low), high=amount(high, source.unit))

    return listing(dict.fromkeys(map(range_of, swing.inputs)))[lang]


def _signed_tonnes(change: float) -> str:
    """Return a change in tonnes, with a plus sign if it is positive and no sign if it rounds to 0."""
    return "+" * (round(change, 3) > 0) + tonnes(change)


def _tornado_chart(swings: Sequence[Swing], lang: Lang) -> Chart:
    """Return a chart of how far the reduction moves with each input at either end of its range."""
    translate, shown = translator(lang), swings[:_MOST_BARS]
    titles = [_input_titles(swing, lang) for swing in shown]
    longest = _LONGEST_LABEL // (2 if lang == "ja" else 1) + 6
    labels = [title if len(title) <= longest else f"{title[: longest - 1]}…" for title in titles]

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


def _checking_list_blocks(result: Result, lang: Lang) -> Iterator[Block]:
    """Yield the records that a verifier should check, in a table for each reason that they were picked."""
    translate, picks = translator(lang), checking_list(result)
    if not picks:
        yield Paragraph(translate("assurance.no_records"), "note")
        return
    sample_size = sum("random" in pick.reasons for pick in picks)
    yield Paragraph(translate("assurance.checking_note", largest=LARGEST, sample=sample_size))
    for reason, group in groupby(picks, key=lambda pick: pick.reasons[0]):
        listed = list(group)
        yield Heading(translate(_GROUP_TITLES[reason]))
        yield _records_table(listed[:_MOST_LISTED], lang, with_reasons=reason != "random")
        if len(listed) > _MOST_LISTED:
            yield Paragraph(
                translate("assurance.checking_more", count=f"{len(listed) - _MOST_LISTED:,}"), "note"
            )
    if sample_size:
        yield Paragraph(translate("assurance.checking_seed", seed=seed(result)), "muted")


def _records_table(picks: Sequence[PickedRecord], lang: Lang, *, with_reasons: bool) -> Table:
    translate = translator(lang)
    headers = [
        Header(translate("assurance.place"), 2.4),
        Header(translate("assurance.record"), 3.6 if with_reasons else 6),
    ]
    headers += [
        *[Header(translate("assurance.reason"), 2.4)] * with_reasons,
        Header(translate("assurance.tonnes"), 1.2, "number"),
    ]
    rows = [
        [pick.place.text[lang], pick.shown[lang], *[pick.why[lang]] * with_reasons, tonnes(pick.tonnes)]
        for pick in picks
    ]
    return Table(headers, rows)
