"""The section on side sources: the planned share of each, its treatment, and the tonnes that count."""

from collections.abc import Iterator

from sakugen.engine.result import Result
from sakugen.engine.side_sources import TREATMENT_TITLES, limit_of, source_tests
from sakugen.reporting.model import Block, Cell, Header, Paragraph, Section, Table
from sakugen.reporting.sections.summary import share_text
from sakugen.text import Lang, message, tonnes, translator


def source_sections(result: Result, lang: Lang) -> list[Section]:
    """Return the section on the side sources, or nothing if the methodology has none."""
    if not result.rule.sources:
        return []
    return [Section(message("schemes.side_sources")[lang], list(source_blocks(result, lang)))]


def source_blocks(result: Result, lang: Lang) -> Iterator[Block]:
    """Yield the table of the side sources, the scheme's limits, and whether the plan is locked."""
    translate, methodology, rule = translator(lang), result.methodology, result.rule
    headers = [
        Header(translate("schemes.source"), 4),
        Header(translate("schemes.column_share"), 1.6, "number"),
        Header(translate("schemes.treatment"), 2.2),
        Header(translate("schemes.column_limit"), 1.6, "number"),
        Header(translate("schemes.column_counted"), 1.8, "number"),
    ]
    rows: list[list[Cell]] = [
        [
            source.equations.source.title[lang],
            share_text(source.share),
            translate(TREATMENT_TITLES[source.treatment]),
            share_text(
                None if source.treatment == "monitored" else limit_of(methodology, name, source.treatment)
            ),
            tonnes(result.scope.figure(source.equations.counted)),
        ]
        for name, source in rule.sources.items()
    ]
    yield Table(headers, rows)
    if methodology.rules.source_limits:
        unmonitored = result.scope.figure(source_tests(methodology).unmonitored)
        shares = {"share": share_text(unmonitored), "limit": share_text(methodology.rules.unmonitored_limit)}
        yield Paragraph(translate("schemes.unmonitored_sum", **shares))
        yield Paragraph(
            translate("schemes.locked", date=rule.locked_on)
            if rule.locked_on
            else translate("schemes.unlocked")
        )
    yield Paragraph(translate("schemes.sources_note"), "muted")
