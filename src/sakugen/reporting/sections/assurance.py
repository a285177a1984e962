"""The report's sections on how far the figure can be relied on: its uncertainty, and what to check."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

from matplotlib.axes import Axes

from sakugen.analysis.checking_list import LARGEST, Pick, checking_list, seed
from sakugen.analysis.uncertainty.interval import SEED, Swing, Uncertainty, uncertainty
from sakugen.analysis.uncertainty.ranges import Input
from sakugen.engine.result import Result
from sakugen.reporting.charts.style import AMBER, BLUE, INK, draw, separated
from sakugen.reporting.model import Block, Cell, Chart, Header, Heading, Pairs, Paragraph, Section, Table
from sakugen.text import Lang, amount, figure, listing, tonnes, translator

_MOST_BARS = 12
_MOST_FLAGGED = 200
"""In a report. The workbook has them all."""
_LONGEST_LABEL = 48


def assurance_sections(result: Result, lang: Lang) -> list[Section]:
    words = translator(lang, "assurance")
    return [
        Section(words("uncertainty"), [*_uncertainty(uncertainty(result), lang)]),
        Section(words("checking"), [*_checking(result, lang)]),
    ]


def _uncertainty(found: Uncertainty, lang: Lang) -> Iterator[Block]:
    words = translator(lang, "assurance")
    if found.interval:
        yield Pairs([*_interval(found, found.interval, lang)])
        yield Paragraph(words("informs"), "muted")
    elif not math.isfinite(found.reduction):
        yield Paragraph(words("no_reduction"), "note")
    else:
        yield Paragraph(words("no_interval" if found.swings else "no_ranges"), "note")
    if found.swings:
        yield Heading(words("ranged"))
        yield _tornado(found.swings, lang)
        headers = [Header(words("input"), 3), Header(words("range"), 2.4)]
        headers += [Header(words(key), 1.4, "number") for key in ("at_low", "at_high")]
        rows = [
            [_title(swing, lang), _range(swing, lang), _signed(swing.at_low), _signed(swing.at_high)]
            for swing in found.swings
        ]
        yield Table(headers, rows)
    if found.unranged:
        yield Heading(words("unranged"))
        if found.interval:
            yield Paragraph(words("unranged_note"), "muted")
        kinds = groupby(found.unranged, key=lambda source: source.kind)
        yield Pairs(
            [(words(f"kind_{kind}"), listing(s.title for s in sources)[lang]) for kind, sources in kinds]
        )


def _interval(found: Uncertainty, ends: tuple[float, float], lang: Lang) -> Iterator[tuple[str, Cell]]:
    """To three digits of its width: the further ones would be the seed's."""
    words, span = translator(lang, "assurance"), ends[1] - ends[0]
    places = min(3, max(0, 2 - math.floor(math.log10(span)))) if span > 0 else 3
    low, high, reduction = (f"{value:,.{places}f}" for value in (*ends, found.reduction))
    yield words("interval"), words("interval_value", low=low, high=high)
    if found.reduction:
        low, high = (f"{100 * (end - found.reduction) / abs(found.reduction):+,.1f}" for end in ends)
        yield (
            words("against_reduction"),
            words("against_reduction_value", low=low, high=high, reduction=reduction),
        )
    yield words("method"), words("method_value", draws=f"{found.draws:,}", seed=SEED)


def _title(swing: Swing, lang: Lang) -> str:
    return listing(dict.fromkeys(source.title for source in swing.inputs))[lang]


def _range(swing: Swing, lang: Lang) -> str:
    words = translator(lang, "assurance")

    def of(source: Input) -> str:
        assert source.range
        low, high = source.range
        if source.kind == "meter":
            return words("tolerance", percent=figure(100 * (high - 1)))
        return words("span", low=figure(low), high=amount(high, source.unit))

    return listing(dict.fromkeys(map(of, swing.inputs)))[lang]


def _signed(change: float) -> str:
    return "+" * (round(change, 3) > 0) + tonnes(change)


def _tornado(swings: Sequence[Swing], lang: Lang) -> Chart:
    words, shown = translator(lang, "assurance"), swings[:_MOST_BARS]
    titles = [_title(swing, lang) for swing in shown]
    most = _LONGEST_LABEL // (2 if lang == "ja" else 1) + 6
    labels = [title if len(title) <= most else f"{title[: most - 1]}…" for title in titles]

    def paint(axes: Axes) -> None:
        # The lower bar is thinner, so that both show where both ends move the reduction the same way.
        axes.barh(range(len(shown)), [s.at_high for s in shown], 0.62, color=BLUE, label=words("high_end"))
        axes.barh(range(len(shown)), [s.at_low for s in shown], 0.5, color=AMBER, label=words("low_end"))
        axes.set_yticks(range(len(shown)), labels)
        axes.set_ylim(len(shown) - 0.4, -0.6)
        axes.axvline(0, color=INK, linewidth=0.8)
        axes.set_xlabel("tCO2e")
        axes.xaxis.set_major_formatter(separated())
        axes.grid(axis="x")
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, reverse=True)

    caption = words("tornado") if len(shown) == len(swings) else words("tornado_largest", count=len(shown))
    return Chart(draw(paint, 1 + 0.28 * len(shown)), caption)


def _checking(result: Result, lang: Lang) -> Iterator[Block]:
    words, picks = translator(lang, "assurance"), checking_list(result)
    if not picks:
        yield Paragraph(words("no_records"), "note")
        return
    sample = sum("random" in pick.reasons for pick in picks)
    yield Paragraph(words("checking_note", largest=LARGEST, sample=sample))
    for reason, group in groupby(picks, key=lambda pick: pick.reasons[0]):
        listed = list(group)
        yield Heading(words(f"group_{reason}"))
        yield _picks(listed[:_MOST_FLAGGED], lang, reasons=reason != "random")
        if len(listed) > _MOST_FLAGGED:
            yield Paragraph(words("checking_more", count=f"{len(listed) - _MOST_FLAGGED:,}"), "note")
    if sample:
        yield Paragraph(words("checking_seed", seed=seed(result)), "muted")


def _picks(picks: Sequence[Pick], lang: Lang, *, reasons: bool) -> Table:
    words = translator(lang, "assurance")
    headers = [Header(words("place"), 2.4), Header(words("record"), 3.6 if reasons else 6)]
    headers += [*[Header(words("reason"), 2.4)] * reasons, Header(words("tonnes"), 1.2, "number")]
    rows = [[p.place.text[lang], p.shown[lang], *[p.why[lang]] * reasons, tonnes(p.tonnes)] for p in picks]
    return Table(headers, rows)
