"""The section on eligibility: each condition with its evidence, its tests and its outcome."""

from sakugen.engine.checks.declared import Verdict, describe_test
from sakugen.engine.result import Result
from sakugen.formula.graph import written_symbols
from sakugen.formula.layout import symbol_token
from sakugen.reporting.internal_names import in_plain_words
from sakugen.reporting.model import Cell, Header, Paragraph, Section, Table, TonedLabel
from sakugen.reporting.sections.calculation import citation
from sakugen.text import Lang, listing, message, translator

_LONG_CONDITION = 200
"""From so many characters in English, a condition gets a wider column."""


def eligibility_section(result: Result, lang: Lang) -> Section:
    """Return the section that lists each eligibility condition with its evidence, tests and outcome."""
    translate = translator(lang)
    if not result.eligibility:
        return Section(translate("report.eligibility"), [Paragraph(translate("report.no_conditions"))])
    longest = max(len(verdict.condition.title.en) for verdict in result.eligibility)
    widths = {
        "report.condition": 3 if longest < _LONG_CONDITION else 6.5,
        "report.rule_from": 1.4,
        "report.evidence": 2.4,
        "report.from_data": 3,
        "report.outcome": 2.4,
    }
    rows = [_condition_row(verdict, result, lang) for verdict in result.eligibility]
    table = Table([Header(translate(key), width) for key, width in widths.items()], rows)
    notes = [*_symbol_legend(result, lang), translate("report.eligibility_note")]
    return Section(translate("report.eligibility"), [table, Paragraph("\n".join(notes), "muted")])


def _symbol_legend(result: Result, lang: Lang) -> list[str]:
    """Return a line that says what the tests' symbols stand for, if they have any."""
    tests = (test for verdict in result.eligibility for test in verdict.tests)
    meanings = [
        message("words.at", place=symbol.name, message=symbol.title)
        for symbol in dict.fromkeys(symbol for test in tests for symbol in written_symbols(test.expr))
        if symbol_token(symbol, lang).kind == "symbol"
    ]
    return [listing(meanings)[lang]] if meanings else []


def _condition_row(verdict: Verdict, result: Result, lang: Lang) -> list[Cell]:
    translate = translator(lang)
    claim = verdict.claim
    evidence = (
        [translate("report.undeclared")]
        if claim is None
        else [in_plain_words(claim.evidence, lang), claim.note]
    )
    if claim and not (claim.met and verdict.has_evidence):
        evidence.append(translate("report.evidence_missing" if claim.met else "report.declared_unmet"))
    outcomes = {True: "report.test_passed", False: "report.test_failed", None: "report.test_open"}
    tests = [
        translate(outcomes[test.passed], test=describe_test(test, result.scope)) for test in verdict.tests
    ]
    return [
        verdict.condition.title[lang],
        citation(verdict.condition.cite, lang),
        "\n".join(filter(None, evidence)),
        "\n".join(tests) or "—",
        _outcome(verdict, lang),
    ]


def _outcome(verdict: Verdict, lang: Lang) -> TonedLabel:
    """Return what is known of a condition. One that is only declared is never called met."""
    if not verdict.holds:
        return TonedLabel(message("report.unmet")[lang], "error")
    if verdict.is_checked:
        return TonedLabel(message("report.checked")[lang], "good")
    return TonedLabel(message("report.declared")[lang], "note")
