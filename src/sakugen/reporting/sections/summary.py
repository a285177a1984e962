"""A result in a few lines, for the terminal and the first screen of a report."""

from collections import Counter

from sakugen.engine.result import Result
from sakugen.engine.settlement import OPENING_DEFICIT
from sakugen.findings import Finding
from sakugen.reporting.model import Block, Figure, Header, Heading, Paragraph, Summary, Table, Tone, Toned
from sakugen.text import Lang, Text, amount, message, tonnes, translator

_MOST_KINDS = 6


def balance(result: Result) -> list[tuple[Text, float]]:
    """The steps from reference emissions to what is credited."""
    facts = result.scope.year.facts
    steps = [
        (message("report.reference"), result.reference),
        (message("report.project"), result.project),
        (message("accounts.LE"), result.leakage),
        (message("accounts.ER"), result.reduction),
    ]
    if round(rise := result.reserve_rise, 9):
        steps.append((message("report.reserve_rise" if rise > 0 else "report.reserve_fall"), abs(rise)))
    if facts[OPENING_DEFICIT]:
        steps.append((message("accounts.opening_deficit"), facts[OPENING_DEFICIT]))
    if result.deficit:
        steps.append((message("accounts.deficit"), result.deficit))
    return steps


def percent(share: float | None) -> str:
    return "—" if share is None else amount(100 * share, "%", 5)


def band_line(result: Result) -> Text:
    key = "report.band_line_no_gain" if result.rule.share is None else "report.band_line"
    return message(key, band=message(f"words.{result.rule.band}"), share=percent(result.rule.share))


def severity(found: Finding, lang: Lang) -> Toned:
    return Toned(message(f"words.{found.severity}")[lang], found.severity)


def standing(result: Result) -> Text:
    """A year with nothing to credit is not blocked, but must not be called creditable either."""
    return message(
        "words.no_credits" if result.status == "ok" and not result.credits else f"words.{result.status}"
    )


def status(result: Result, lang: Lang) -> Toned:
    tone: Tone = "error" if result.status == "blocked" else "good" if result.credits else "warning"
    return Toned(standing(result)[lang], tone)


def summary(result: Result, lang: Lang) -> Summary:
    t = translator(lang, "report")
    methodology = result.methodology
    planned = "planned_job" if methodology.whole_job else "planned_year"
    blocks: list[Block] = [
        Paragraph(band_line(result)[lang]),
        Heading(t("attention")),
        *_attention(result, lang),
    ]
    if result.inputs.project.invented:
        blocks.append(Paragraph(t("invented"), "note"))
    basis = message("report.basis", publication=methodology.publication) + methodology.standing
    return Summary(
        Figure(
            t(planned) if result.scope.planning else message("accounts.credits")[lang],
            f"{result.credits:,}",
            "tCO2e",
        ),
        status(result, lang),
        [Figure(label[lang], tonnes(value), "tCO2e") for label, value in balance(result)],
        [*blocks, Paragraph(basis[lang], "muted")],
    )


def _attention(result: Result, lang: Lang) -> list[Block]:
    """The first finding of each kind; the findings' own section has them all."""
    t = translator(lang, "report")
    pressing = [found for found in result.findings if found.severity != "note"]
    if not pressing:
        return [Paragraph(t("all_clear"), "good")]
    counts = Counter(found.code for found in pressing)
    firsts = [next(found for found in pressing if found.code == code) for code in counts][:_MOST_KINDS]
    headers = [Header(t("severity"), 1.1), Header(t("count"), 0.8, "number"), Header(t("first_finding"), 9)]
    rows = [(severity(found, lang), f"{counts[found.code]:,}", found.text[lang]) for found in firsts]
    more = [Paragraph(t("more_kinds", count=len(counts) - len(firsts)), "muted")] * (
        len(counts) > len(firsts)
    )
    return [Table(headers, rows), *more]
