"""The sections on how the side sources and the leakage are treated, which the planned shares decide."""

from collections.abc import Iterator

from sakugen.engine.leakage_bands import BANDS, observed_rule
from sakugen.engine.result import Result
from sakugen.engine.side_sources import TREATMENT_TITLES, limit_of, source_tests
from sakugen.formula.layout import Fraction, Row, Token, number_token, symbolic
from sakugen.reporting.model import Block, Cell, Formula, Header, Paragraph, Section, Table, TonedLabel
from sakugen.reporting.sections.calculation import citation
from sakugen.reporting.sections.summary import share_text
from sakugen.text import Lang, message, tonnes, translator

_BAND_EFFECTS = {
    "negligible": "report.effect_negligible",
    "fixed": "report.effect_fixed",
    "monitored": "report.effect_monitored",
}


def treatment_sections(result: Result, lang: Lang) -> list[Section]:
    """Return the sections on the side sources and the leakage band, where there are any."""
    sections = []
    if result.rule.sources:
        sections.append(Section(message("schemes.side_sources")[lang], [*_source_blocks(result, lang)]))
    if result.methodology.rules.leakage_limits is not None:
        sections.append(_leakage_section(result, lang))
    return sections


def _leakage_section(result: Result, lang: Lang) -> Section:
    """Return the section that works out the planned leakage share and shows which band applies."""
    translate = translator(lang)
    rule, accounts = result.rule, result.settlement
    gain = Row((number_token(rule.reference), Token("operator", "−"), number_token(rule.project)))
    share = Formula(
        translate("report.planned_share"),
        citation(accounts.share.cite, lang),
        Token("symbol", "s", "plan"),
        [symbolic(accounts.share.definition, lang), Fraction(number_token(rule.leakage), gain)],
        share_text(rule.share) if rule.share is not None else translate("report.no_gain"),
    )
    headers = [
        Header(translate("report.band"), 3),
        Header(translate("report.band_effect"), 5),
        Header("", 1.2),
    ]
    bands = [
        (
            message(f"words.{band}")[lang],
            translate(_BAND_EFFECTS[band]),
            TonedLabel(translate("report.applies"), "good") if band == rule.band else "",
        )
        for band in BANDS
    ]
    lock = translate("report.locked", date=rule.locked_on) if rule.locked_on else translate("report.unlocked")
    blocks: list[Block] = [share, Table(headers, bands), Paragraph(lock)]
    if not result.scope.planning and (observed := observed_rule(result.scope).share) is not None:
        blocks.append(Paragraph(translate("report.observed_share", share=share_text(observed))))
    return Section(translate("report.leakage_rule"), blocks)


def _source_blocks(result: Result, lang: Lang) -> Iterator[Block]:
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
