"""The sections that a plan and a monitoring report share."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib.metadata import version

from sakugen.engine.checks.declared import Verdict, describe_test
from sakugen.engine.digests import inputs_digest, result_digest
from sakugen.engine.later_records import files_with_later_records
from sakugen.engine.leakage_bands import BANDS, shown_by
from sakugen.engine.result import Result
from sakugen.findings import SEVERITIES, Finding
from sakugen.formula.layout import Fraction, Row, Token, number_token, symbolic
from sakugen.inputs.periods import crediting_period
from sakugen.reporting.model import (
    Block,
    Cell,
    Formula,
    Header,
    Heading,
    Pairs,
    Paragraph,
    Section,
    Table,
    TonedLabel,
)
from sakugen.reporting.sections.calculation import citation
from sakugen.reporting.sections.side_sources import source_sections
from sakugen.reporting.sections.stake import stake_text
from sakugen.reporting.sections.summary import severity_label, share_text
from sakugen.text import Lang, listing, message, translator

_MOST_ALIKE, _EXAMPLES = 8, 3
"""Findings of one kind are all listed up to the first number. Of more, only so many examples are."""
_LONG_CONDITION = 200
"""From so many characters in English, a condition gets a wider column."""
_BAND_EFFECTS = {
    "negligible": "report.effect_negligible",
    "fixed": "report.effect_fixed",
    "monitored": "report.effect_monitored",
}


def project_section(result: Result, lang: Lang) -> Section:
    """Return the section that names the project, its proponent, its methodology and its periods."""
    translate = translator(lang)
    project, methodology = result.inputs.project, result.methodology
    pairs = {
        "report.project_name": project.name,
        "report.project_id": project.id,
        "forms.project_number": project.application.project_number,
        "report.proponent": project.proponent,
        "report.description": project.description,
        "report.methodology": f"{methodology.title[lang]} ({methodology.name} {methodology.version})",
        "report.publication": methodology.publication[lang],
        "schemes.scheme": methodology.rules.title[lang],
        "schemes.rests_on": methodology.rules.rests_on[lang],
        "schemes.materiality": translate(
            "schemes.cited", value=share_text(result.materiality), cite=methodology.rules.cite("materiality")
        ),
        "report.crediting_period": crediting_period(project).text[lang],
        "report.monitoring_period": "" if result.scope.planning else result.period.text[lang],
        "web.key_timezone": project.timezone,
    }
    return Section(
        translate("report.project_outline"),
        [Pairs([(translate(key), value) for key, value in pairs.items() if value])],
    )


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
    return Section(
        translate("report.eligibility"), [table, Paragraph(translate("report.eligibility_note"), "muted")]
    )


def _condition_row(verdict: Verdict, result: Result, lang: Lang) -> list[Cell]:
    translate = translator(lang)
    claim = verdict.claim
    evidence = [translate("report.undeclared")] if claim is None else [claim.evidence, claim.note]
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


def treatment_sections(result: Result, lang: Lang) -> list[Section]:
    """Return the sections on the side sources and the leakage band, where there are any."""
    has_bands = result.methodology.rules.leakage_limits is not None
    return [*source_sections(result, lang), *([leakage_section(result, lang)] if has_bands else [])]


def leakage_section(result: Result, lang: Lang) -> Section:
    """Return the section that works out the planned leakage share and shows which band applies."""
    translate = translator(lang)
    rule, accounts = result.rule, result.accounts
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
    if not result.scope.planning and (observed := shown_by(result.scope).share) is not None:
        blocks.append(Paragraph(translate("report.observed_share", share=share_text(observed))))
    return Section(translate("report.leakage_rule"), blocks)


def findings_section(result: Result, lang: Lang) -> Section:
    """Return the section that lists each finding's place, message and tonnes, by kind, the largest first."""
    translate = translator(lang)
    if not result.findings:
        return Section(translate("report.findings"), [Paragraph(translate("report.no_findings"))])
    headers = [
        Header(translate("report.severity"), 1.1),
        Header(translate("report.place"), 3),
        Header(translate("report.finding"), 6.2),
        Header(translate("stake.tonnes"), 1.4, "number"),
    ]
    alike: dict[tuple[str, str, str | None], list[Finding]] = defaultdict(list)
    for finding in sorted(result.findings, key=_importance):
        alike[finding.severity, finding.code, finding.place.column if finding.place else None].append(finding)
    rows = [row for findings in alike.values() for row in _finding_rows(findings, lang)]
    return Section(translate("report.findings"), [Table(headers, rows)])


def _finding_rows(alike: Sequence[Finding], lang: Lang) -> Iterator[list[Cell]]:
    """Yield a row for each of these findings or, if they are many, for the first few and one for the rest."""
    listed = alike if len(alike) <= _MOST_ALIKE else alike[:_EXAMPLES]
    for finding in listed:
        place = finding.place.text[lang] if finding.place else "—"
        yield [severity_label(finding, lang), place, finding.message[lang], stake_text(finding, lang)]
    if rest := alike[len(listed) :]:
        files = listing(dict.fromkeys(finding.place.file for finding in rest if finding.place), most=3)
        stakes = [finding.at_stake for finding in rest if finding.at_stake is not None]
        together = replace(rest[0], at_stake=math.fsum(stakes) if stakes else None)
        yield [
            severity_label(rest[0], lang),
            files[lang] or "—",
            message("issue.more_alike", count=f"{len(rest):,}")[lang],
            stake_text(replace(together, unmeasured=any(finding.unmeasured for finding in rest)), lang),
        ]


def _importance(finding: Finding) -> tuple[int, float]:
    return SEVERITIES.index(finding.severity), -round(finding.at_stake or 0, 3)


def versions_section(result: Result, lang: Lang) -> Section:
    """Return the section with the software's versions and the digests of the inputs and the result."""
    translate = translator(lang)
    methodology = result.methodology
    versions = [("sakugen", version("sakugen")), (methodology.name, methodology.version)]
    digests = [
        (translate("report.inputs_digest"), inputs_digest(result.inputs)),
        (translate("report.result_digest"), result_digest(result)),
    ]
    headers = [Header(translate("report.file"), 2), Header("SHA-256", 3.2, "code")]
    return Section(
        translate("report.versions"),
        [
            Pairs(versions),
            Table(headers, [*digests, *result.inputs.digests.items()]),
            *_extract_blocks(result, lang),
        ],
    )


def _extract_blocks(result: Result, lang: Lang) -> Iterator[Block]:
    """Yield the files that later periods were left out of, and those that still hold later records."""
    translate, inputs = translator(lang), result.inputs
    if inputs.originals:
        headers = [
            Header(translate("report.file"), 1.3),
            Header(translate("issue.in_bundle"), 0.7),
            Header(translate("issue.original"), 3.2, "code"),
        ]
        rows = [
            (path, translate("issue.extracted" if path in inputs.digests else "issue.left_out"), digest)
            for path, digest in inputs.originals.items()
        ]
        yield Heading(translate("issue.extract"))
        yield from (Paragraph(translate("issue.extract_note"), "muted"), Table(headers, rows))
    if not result.scope.planning and (files := files_with_later_records(result)):
        yield Paragraph(translate("issue.later_kept", files=listing(files)), "note")
