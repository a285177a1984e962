"""The section on the reduction's uncertainty."""

import math
from collections.abc import Iterator
from itertools import groupby

from sakugen.analysis.uncertainty.interval import SEED, Swing, Uncertainty, uncertainty
from sakugen.analysis.uncertainty.ranges import UncertainInput
from sakugen.engine.result import Result
from sakugen.reporting.charts.tornado import tornado_chart
from sakugen.reporting.model import Block, Cell, Header, Heading, Pairs, Paragraph, Section, Table
from sakugen.text import Lang, amount, figure, listing, message, tonnes, translator

_INPUT_KINDS = {
    "parameter": "assurance.kind_parameter",
    "factor": "assurance.kind_factor",
    "meter": "assurance.kind_meter",
}


def uncertainty_section(result: Result, lang: Lang) -> Section:
    """Return the section on how far the ranges of the inputs move the reduction."""
    return Section(message("assurance.uncertainty")[lang], [*_uncertainty_blocks(uncertainty(result), lang)])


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
        titles = [
            listing(dict.fromkeys(one.title for one in swing.inputs))[lang] for swing in analysis.swings
        ]
        yield Heading(translate("assurance.ranged"))
        yield tornado_chart(analysis.swings, titles, lang)
        headers = [Header(translate("assurance.input"), 3), Header(translate("assurance.range"), 2.4)]
        headers += [
            Header(translate(key), 1.4, "number") for key in ("assurance.at_low", "assurance.at_high")
        ]
        rows = [
            [title, _input_ranges(swing, lang), _signed_tonnes(swing.at_low), _signed_tonnes(swing.at_high)]
            for title, swing in zip(titles, analysis.swings, strict=True)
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
