"""A sample and its result as blocks of a document, which the app's page shows too."""

import math

from sakugen.analysis.sampling.sample import Item
from sakugen.reporting.model import Block, Header, Heading, Pairs, Paragraph, Table, Tone, TonedLabel
from sakugen.review.attribution import Attribution
from sakugen.review.sampling import Sample, SampleSummary
from sakugen.text import Lang, figure, tonnes, translator

_VERDICTS: dict[str, tuple[str, Tone]] = {
    "incomplete": ("sampling.verdict_incomplete", "note"),
    "within": ("sampling.verdict_within", "good"),
    "inconclusive": ("sampling.verdict_inconclusive", "warning"),
    "material": ("sampling.verdict_material", "error"),
}
_DRAW_HEADERS = {
    "sampling.drawn_when": 3.2,
    "sampling.revision": 1.0,
    "sampling.seed": 1.4,
    "sampling.confidence": 1.6,
    "sampling.expected": 2.4,
    "sampling.interval": 1.7,
    "sampling.selections": 1.4,
}


def sample_blocks(sample: Sample, attribution: Attribution, lang: Lang) -> list[Block]:
    """Return the result against the threshold, every draw, and the items that were not right."""
    translate = translator(lang)
    blocks = [*result_blocks(sample, lang), *draw_blocks(sample, attribution, lang)]
    if exceptions := [item for item in sample.items if item.is_examined and item.found]:
        blocks += [Heading(translate("sampling.exceptions")), _exceptions_table(sample, exceptions, lang)]
    return blocks


def summary_blocks(summary: SampleSummary | None, lang: Lang) -> list[Block]:
    """Return what a first page says of the sample: its verdict and figures, or that none was drawn."""
    translate = translator(lang)
    heading = Heading(translate("opinion.sample"))
    if summary is None:
        return [heading, Paragraph(translate("opinion.no_sample"), "warning")]
    evaluation = summary.evaluation
    figures = translate(
        "sampling.summary",
        count=f"{summary.items:,}",
        examined=f"{summary.items - evaluation.unexamined:,}",
        known=tonnes(evaluation.known),
        projected=tonnes(evaluation.projected),
        bound=tonnes(evaluation.upper_bound),
        threshold=tonnes(evaluation.threshold),
    )
    unexamined = translate("sampling.unexamined_note", count=f"{evaluation.unexamined:,}")
    notes = [Paragraph(unexamined, "muted")] if evaluation.unexamined else []
    return [heading, *_verdict_blocks(summary, lang), Paragraph(figures), *notes]


def _verdict_blocks(summary: SampleSummary, lang: Lang) -> list[Block]:
    """Return what the sample shows, with any known misstatement that reaches the threshold, either way."""
    translate, evaluation = translator(lang), summary.evaluation
    verdict, tone = _VERDICTS[evaluation.verdict]

    def excess(key: str, known: float) -> str:
        threshold = evaluation.threshold
        return translate(key, known=tonnes(known), threshold=tonnes(threshold), by=tonnes(known - threshold))

    sentence = translate(verdict, confidence=summary.confidence)
    if evaluation.is_known_material:
        sentence = excess("sampling.known_excess", evaluation.known)
    blocks: list[Block] = [Paragraph(sentence, tone)]
    if evaluation.known_understatement >= evaluation.threshold > 0:
        understated = excess("sampling.understated_excess", evaluation.known_understatement)
        blocks.append(Paragraph(understated, "warning"))
    return blocks


def result_blocks(sample: Sample, lang: Lang) -> list[Block]:
    """Return the verdict, and the misstatement beside the threshold."""
    translate, evaluation, result = translator(lang), sample.evaluation, sample.result
    units = [item.current for item in sample.population if item.current]
    counts = {
        "sampling.unexamined_note": evaluation.unexamined,
        "sampling.unsampled_note": evaluation.unsampled,
    }
    figures = {
        translate("sampling.known"): evaluation.known,
        translate("sampling.projected"): evaluation.projected,
        translate("sampling.upper_bound_at", confidence=sample.confidence): evaluation.upper_bound,
        translate("sampling.threshold_at", percent=figure(100 * result.materiality)): evaluation.threshold,
        translate("sampling.known_understatement"): evaluation.known_understatement,
        translate("sampling.projected_understatement"): evaluation.projected_understatement,
    }
    population = translate(
        "sampling.population_value",
        count=f"{len(units):,}",
        raising=tonnes(math.fsum(unit.size for unit in units if unit.tonnes > 0)),
        lowering=tonnes(math.fsum(unit.size for unit in units if unit.tonnes < 0)),
    )
    examined = translate(
        "sampling.examined_value",
        count=f"{len(sample.items):,}",
        examined=f"{len(sample.items) - evaluation.unexamined:,}",
        certain=f"{sum(item.is_certain for item in sample.items):,}",
    )
    return [
        *_verdict_blocks(sample.summary, lang),
        *(Paragraph(translate(key, count=f"{count:,}"), "muted") for key, count in counts.items() if count),
        Pairs(
            [
                *((label, f"{tonnes(value)} tCO2e") for label, value in figures.items()),
                (translate("sampling.population"), population),
                (translate("sampling.items"), examined),
            ]
        ),
    ]


def draw_blocks(sample: Sample, attribution: Attribution, lang: Lang) -> list[Block]:
    """Return the method, and a table of every draw that was made."""
    translate = translator(lang)
    headers = [
        Header(translate(key), width, "number" if index else "text")
        for index, (key, width) in enumerate(_DRAW_HEADERS.items())
    ]
    rows = [
        (
            f"{attribution.time(recorded.event.at)} · {attribution.person(recorded.event.actor)}",
            str(recorded.run.revision),
            str(recorded.draw.seed),
            f"{recorded.draw.plan.confidence}%",
            translate("sampling.expected_of_threshold", expected=recorded.draw.plan.expected),
            tonnes(recorded.draw.interval),
            f"{len(recorded.draw.drawn):,}",
        )
        for recorded in sample.draws
    ]
    selections, items = sum(len(recorded.draw.drawn) for recorded in sample.draws), len(sample.items)
    repeats = translate("sampling.picked_again", selections=f"{selections:,}", count=f"{items:,}")
    return [
        Heading(translate("sampling.draws")),
        Paragraph(translate("sampling.method")),
        Table(headers, rows),
        *([Paragraph(repeats, "muted")] if selections > items else []),
    ]


def outcome(item: Item, lang: Lang) -> TonedLabel:
    """Return in a word what was found for an item."""
    translate = translator(lang)
    if not item.is_examined:
        return TonedLabel(translate("sampling.not_examined"), "note")
    if item.shown is None:
        return TonedLabel(translate("sampling.no_evidence"), "error")
    if not item.found:
        return TonedLabel(translate("sampling.agrees"), "good")
    if item.is_corrected:
        return TonedLabel(translate("sampling.corrected"), "warning")
    return TonedLabel(translate("sampling.overstated" if item.found > 0 else "sampling.understated"), "error")


def _exceptions_table(sample: Sample, items: list[Item], lang: Lang) -> Table:
    translate, methodology = translator(lang), sample.result.methodology

    def description(item: Item) -> str:
        unit, note = item.original, sample.examinations[item.key][-1].reason
        return " · ".join(filter(None, (unit.title(methodology)[lang], unit.place.text[lang], note)))

    headers = [
        Header(translate("sampling.number"), 0.8, "number"),
        Header(translate("sampling.item"), 4.2),
        Header(translate("sampling.recorded"), 1.7, "number"),
        Header(translate("sampling.shown"), 1.7, "number"),
        Header(translate("sampling.misstatement"), 1.7, "number"),
        Header(translate("sampling.outcome"), 1.8),
    ]
    rows = [
        (
            str(item.number),
            description(item),
            item.original.amount(item.original.recorded, methodology)[lang],
            "—" if item.shown is None else item.original.amount(item.shown, methodology)[lang],
            tonnes(item.found),
            outcome(item, lang),
        )
        for item in items
    ]
    return Table(headers, rows)
