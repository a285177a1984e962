"""A result in a few lines, for the terminal and for the first page of a report."""

from collections import Counter

from sakugen.declare.methodology import Methodology
from sakugen.declare.scheme import DEFAULT
from sakugen.engine.result import Result, status_text
from sakugen.engine.side_sources import describe_source
from sakugen.findings import Finding
from sakugen.reporting.internal_names import plain_statement
from sakugen.reporting.model import (
    Block,
    Figure,
    Header,
    Heading,
    Paragraph,
    Summary,
    Table,
    Tone,
    TonedLabel,
)
from sakugen.reporting.sections.stake import noted_stake_blocks, stake_blocks
from sakugen.text import EMPTY, Lang, Text, amount, listing, message, tonnes, translator

_MOST_KINDS = 6


def figure_titles(methodology: Methodology) -> dict[str, Text]:
    """Return the figures that every table of results shows: each one's attribute, and the scheme's title."""
    titles = {name: methodology.rules.emissions(name) for name in methodology.emission_names}
    return titles | {"reduction": message("accounts.ER")}


def figure_headers(methodology: Methodology, lang: Lang) -> list[Header]:
    """Return the short headers of the columns of `figure_cells`."""
    words = (*map(methodology.rules.word, methodology.emission_names), message("report.bar_reduction"))
    return [Header(word[lang], 1.4, "number") for word in words]


def figure_cells(figures: object, methodology: Methodology) -> list[str]:
    """Return the emissions and the reduction of a period, a piece or a month."""
    return [tonnes(getattr(figures, name)) for name in figure_titles(methodology)]


def balance(result: Result) -> list[tuple[Text, float]]:
    """Return the labelled tonnes that lead from the reference emissions to the credits.

    The reserve and the deficits are included only where they are not 0.
    """
    steps = [(title, getattr(result, name)) for name, title in figure_titles(result.methodology).items()]
    if round(rise := result.reserve_rise, 9):
        steps.append((message("report.reserve_rise" if rise > 0 else "report.reserve_fall"), abs(rise)))
    if result.forfeited > 0:
        steps.append((message("accounts.reserve_forfeited"), result.forfeited))
    if result.opening.deficit:
        steps.append((message("accounts.opening_deficit"), result.opening.deficit))
    if result.deficit:
        steps.append((message("accounts.deficit"), result.deficit))
    return steps


def share_text(share: float | None) -> str:
    """Return a share as a percentage, or a dash if there is none."""
    return "—" if share is None else amount(100 * share, "%", 5)


def band_line(result: Result) -> Text:
    """Return the sentence that states the leakage band or, under a scheme with none, the side sources."""
    if result.methodology.rules.leakage_limits is None:
        sources = listing(map(describe_source, result.rule.sources.values()))
        return message("schemes.sources_line", sources=sources) if result.rule.sources else EMPTY
    key = "report.band_line_no_gain" if result.rule.share is None else "report.band_line"
    return message(key, band=message(f"words.{result.rule.band}"), share=share_text(result.rule.share))


def severity_label(finding: Finding, lang: Lang) -> TonedLabel:
    """Return a finding's severity as a coloured label."""
    return TonedLabel(message(f"words.{finding.severity}")[lang], finding.severity)


def status_sentence(result: Result) -> Text:
    """Return the result's status in words."""
    return status_text(result.status, result.credits)


def status_label(result: Result, lang: Lang) -> TonedLabel:
    """Return the result's status as a coloured label."""
    tone: Tone = "error" if result.status == "blocked" else "good" if result.credits else "warning"
    return TonedLabel(status_sentence(result)[lang], tone)


def summary(result: Result, lang: Lang) -> Summary:
    """Return the first page of a plan or a report: the credits, their make-up, and where to look."""
    translate = translator(lang)
    methodology = result.methodology
    planned_key = "report.planned_job" if methodology.whole_job else "report.planned_year"
    blocks: list[Block] = [
        *_error_blocks(result, lang),
        *stake_blocks(result, lang),
        *noted_stake_blocks(result.findings, result.reduction, lang),
        *map(Paragraph, filter(None, [band_line(result)[lang]])),
    ]
    if result.inputs.project.invented:
        blocks.append(Paragraph(translate("report.invented"), "note"))
    basis = message("report.basis", publication=methodology.publication) + methodology.standing
    if methodology.scheme != DEFAULT.name:
        basis += methodology.rules.rests_on
    return Summary(
        Figure(
            translate(planned_key) if result.scope.planning else message("accounts.credits")[lang],
            f"{result.credits:,}",
            "tCO2e",
        ),
        status_label(result, lang),
        [Figure(label[lang], tonnes(value), "tCO2e") for label, value in balance(result)],
        [*blocks, Paragraph(basis[lang], "muted")],
    )


def _error_blocks(result: Result, lang: Lang) -> list[Block]:
    """Return a table with the first error of each code and their number, or say that all is clear."""
    translate = translator(lang)
    errors = [finding for finding in result.findings if finding.severity == "error"]
    if not errors:
        return [] if result.at_stake.groups else [Paragraph(translate("report.all_clear"), "good")]
    counts = Counter(finding.code for finding in errors)
    examples = [next(finding for finding in errors if finding.code == code) for code in counts][:_MOST_KINDS]
    headers = [
        Header(translate("report.severity"), 1.1),
        Header(translate("report.count"), 0.8, "number"),
        Header(translate("report.first_finding"), 9),
    ]
    rows = [
        (
            severity_label(finding, lang),
            f"{counts[finding.code]:,}",
            plain_statement(finding, result.methodology, lang),
        )
        for finding in examples
    ]
    more = [Paragraph(translate("report.more_kinds", count=len(counts) - len(examples)), "muted")] * (
        len(counts) > len(examples)
    )
    return [Heading(translate("report.attention")), Table(headers, rows), *more]
