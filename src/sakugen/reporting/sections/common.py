"""The sections that a plan and a monitoring report share."""

from importlib.metadata import version

from sakugen.engine.bands import BANDS, shown_by
from sakugen.engine.checks.declared import Verdict, worded
from sakugen.engine.digests import inputs_digest, result_digest
from sakugen.engine.result import Result
from sakugen.formula.layout import Fraction, Row, Token, number_token, symbolic
from sakugen.inputs.periods import crediting_period
from sakugen.reporting.model import Block, Cell, Formula, Header, Pairs, Paragraph, Section, Table, Toned
from sakugen.reporting.sections.calculation import citation
from sakugen.reporting.sections.summary import percent, severity
from sakugen.text import Lang, message, translator

_MOST_FINDINGS = 300


def project_section(result: Result, lang: Lang) -> Section:
    t = translator(lang, "report")
    project, methodology = result.inputs.project, result.methodology
    pairs = {
        "project_name": project.name,
        "project_id": project.id,
        "proponent": project.proponent,
        "description": project.description,
        "methodology": f"{methodology.title[lang]} ({methodology.name} {methodology.version})",
        "publication": methodology.publication[lang],
        "crediting_period": crediting_period(project).text[lang],
        "monitoring_period": "" if result.scope.planning else result.period.text[lang],
    }
    return Section(t("project_outline"), [Pairs([(t(key), value) for key, value in pairs.items() if value])])


def eligibility_section(result: Result, lang: Lang) -> Section:
    t = translator(lang, "report")
    if not result.eligibility:
        return Section(t("eligibility"), [Paragraph(t("no_conditions"))])
    widths = {"condition": 3.2, "rule_from": 1.7, "evidence": 2.7, "from_data": 3.4, "outcome": 1.1}
    rows = [_verdict_row(verdict, result, lang) for verdict in result.eligibility]
    table = Table([Header(t(name), width) for name, width in widths.items()], rows)
    return Section(t("eligibility"), [table, Paragraph(t("eligibility_note"), "muted")])


def _verdict_row(verdict: Verdict, result: Result, lang: Lang) -> list[Cell]:
    t = translator(lang, "report")
    claim = verdict.claim
    evidence = [t("undeclared")] if claim is None else [claim.evidence, claim.note]
    if claim and not (claim.met and verdict.has_evidence):
        evidence.append(t("evidence_missing" if claim.met else "declared_unmet"))
    outcomes = {True: "test_passed", False: "test_failed", None: "test_open"}
    tests = [t(outcomes[test.passed], test=worded(test, result.scope)) for test in verdict.tests]
    return [
        verdict.condition.title[lang],
        citation(verdict.condition.cite, lang),
        "\n".join(filter(None, evidence)),
        "\n".join(tests) or "—",
        Toned(t("met"), "good") if verdict.holds else Toned(t("unmet"), "error"),
    ]


def leakage_section(result: Result, lang: Lang) -> Section:
    t = translator(lang, "report")
    rule, books = result.rule, result.accounts
    gain = Row((number_token(rule.reference), Token("operator", "−"), number_token(rule.project)))
    share = Formula(
        t("planned_share"),
        citation(books.share.cite, lang),
        Token("symbol", "s", "plan"),
        [symbolic(books.share.definition, lang), Fraction(number_token(rule.leakage), gain)],
        percent(rule.share) if rule.share is not None else t("no_gain"),
    )
    headers = [Header(t("band"), 3), Header(t("band_effect"), 5), Header("", 1.2)]
    bands = [
        (
            message(f"words.{band}")[lang],
            t(f"effect_{band}"),
            Toned(t("applies"), "good") if band == rule.band else "",
        )
        for band in BANDS
    ]
    lock = t("locked", date=rule.locked_on) if rule.locked_on else t("unlocked")
    blocks: list[Block] = [share, Table(headers, bands), Paragraph(lock)]
    if not result.scope.planning and (observed := shown_by(result.scope).share) is not None:
        blocks.append(Paragraph(t("observed_share", share=percent(observed))))
    return Section(t("leakage_rule"), blocks)


def findings_section(result: Result, lang: Lang) -> Section:
    t = translator(lang, "report")
    if not result.findings:
        return Section(t("findings"), [Paragraph(t("no_findings"))])
    headers = [Header(t("severity"), 1.1), Header(t("place"), 3), Header(t("finding"), 7)]
    rows = [
        (severity(found, lang), found.place.text[lang] if found.place else "—", found.message[lang])
        for found in result.findings[:_MOST_FINDINGS]
    ]
    rest = len(result.findings) - len(rows)
    return Section(
        t("findings"),
        [Table(headers, rows), *[Paragraph(t("more_findings", count=rest), "warning")] * bool(rest)],
    )


def versions_section(result: Result, lang: Lang) -> Section:
    t = translator(lang, "report")
    methodology = result.methodology
    versions = [("sakugen", version("sakugen")), (methodology.name, methodology.version)]
    digests = [
        (t("inputs_digest"), inputs_digest(result.inputs)),
        (t("result_digest"), result_digest(result)),
    ]
    headers = [Header(t("file"), 2), Header("SHA-256", 3.2, "code")]
    return Section(
        t("versions"), [Pairs(versions), Table(headers, [*digests, *result.inputs.digests.items()])]
    )
