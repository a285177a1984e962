"""The sections that a verifier reads first: who issued the report, earlier claims, and the plan's keeping."""

import math
from collections.abc import Iterator, Sequence

from sakugen.engine.meters import MeterEffect
from sakugen.engine.result import Result
from sakugen.inputs.issue import Statements
from sakugen.reporting.internal_names import plain_statement
from sakugen.reporting.model import Block, Cell, Header, Heading, Pairs, Paragraph, Section, Table, TonedLabel
from sakugen.text import Lang, message, tonnes, translator

_DEPARTURES = {
    "issue.kept_records": ("missing-days", "no-rows", "days-unexplained", "short-days", "meter-skips-days"),
    "issue.kept_cells": ("filled-cell", "too-many-blanks", "member-too-many-blanks", "nothing-to-fill-from"),
    "issue.kept_values": ("stale-value", "factor-out-of-date", "no-source", "example-factor"),
    "issue.kept_plan": ("plan-not-locked", "late-lock", "plan-changed", "value-changed"),
}
"""For each thing that a monitoring plan requires, the codes of the findings that show a departure from it."""


def _statements(result: Result) -> Statements:
    return result.inputs.project.statements(result.claim.label, result.claim.number)


def _stated(lang: Lang, *values: object) -> Cell:
    """Join the values that are given, or say that none is."""
    given = " ".join(text for value in values if (text := str(value or "").strip()))
    return given or TonedLabel(message("issue.not_stated")[lang], "muted")


def issue_line(result: Result, lang: Lang) -> Paragraph:
    """Return the report's revision and its date of issue in one line, for the first page."""
    translate, issue = translator(lang), result.issue or _statements(result)
    values = {"issue.revision": issue.revision, "issue.issued": issue.issued}
    unstated = translate("issue.not_stated")
    return Paragraph(" · ".join(f"{translate(key)}: {value or unstated}" for key, value in values.items()))


def issue_sections(result: Result, lang: Lang) -> list[Section]:
    """Return the sections on the site and its people, on earlier claims, and on keeping to the plan."""
    sections = {"issue.people": _people, "issue.earlier_claims": _earlier_claims, "issue.kept": _plan_kept}
    return [Section(message(key)[lang], [*blocks(result, lang)]) for key, blocks in sections.items()]


def _people(result: Result, lang: Lang) -> Iterator[Block]:
    application = result.inputs.project.application
    applicant, contact = application.applicant, application.contact
    values = {
        "forms.site": (application.site,),
        "issue.address": (applicant.prefecture, applicant.city, applicant.address),
        "forms.representative": (application.representative.post, application.representative.name),
        "issue.contact": (contact.post, contact.name, contact.email, contact.phone),
        "forms.data_manager": (application.data_manager.post, application.data_manager.name),
        "forms.monitoring_officer": (
            application.monitoring_officer.post,
            application.monitoring_officer.name,
        ),
    }
    yield Pairs([(message(key)[lang], _stated(lang, *parts)) for key, parts in values.items()])


def _earlier_claims(result: Result, lang: Lang) -> Iterator[Block]:
    """Yield each earlier period's credits as they are computed now, beside those that were signed off."""
    translate = translator(lang)
    signed = {(claim.start, claim.end): claim for claim in result.issue.signed} if result.issue else {}
    rows: list[list[Cell]] = []
    for period in (*result.earlier, result):
        claim = signed.get((period.period.start, period.period.end))
        if claim is not None:
            key = "issue.signed" if claim.credits == period.credits else "issue.signed_otherwise"
            values = {"credits": f"{claim.credits:,}", "revision": claim.revision, "day": claim.signed_on}
            rows.append([period.period.text[lang], f"{period.credits:,}", translate(key, **values)])
        elif period is not result:
            unknown = translate("issue.not_signed") if result.issue else _stated(lang)
            rows.append([period.period.text[lang], f"{period.credits:,}", unknown])
    headers = [
        Header(translate("report.period"), 3),
        Header(translate("issue.computed_now"), 2.4, "number"),
        Header(translate("issue.sign_off"), 5),
    ]
    yield Table(headers, rows) if rows else Paragraph(translate("issue.first_period"))
    if (result.period.start, result.period.end) in signed:
        yield Paragraph(translate("issue.restates"), "note")
    yield Pairs([(translate("issue.statement"), _stated(lang, _statements(result).earlier_claims))])


def _plan_kept(result: Result, lang: Lang) -> Iterator[Block]:
    """Yield what the data show of each requirement of the monitoring plan, and what the proponent states."""
    translate = translator(lang)
    problems = [finding for finding in result.findings if finding.severity != "note"]
    found = {key: [f for f in problems if f.code in codes] for key, codes in _DEPARTURES.items()}
    rows: list[list[Cell]] = [
        [
            translate(key),
            TonedLabel(translate("issue.departed"), "warning"),
            f"{len(findings):,}",
            tonnes(min(result.credits, math.fsum(finding.at_stake or 0 for finding in findings))),
            plain_statement(max(findings, key=lambda f: round(f.at_stake or 0, 3)), result.methodology, lang),
        ]
        if findings
        else [translate(key), TonedLabel(translate("issue.no_departure"), "good"), "0", "", ""]
        for key, findings in found.items()
    ]
    meters = [e for piece in result.pieces for e in piece.meters if e.meter is None or e.meter.calibrations]
    lapsed = [effect for effect in meters if effect.days or effect.tonnes]
    rows.append([translate("issue.kept_meters"), *_calibration_cells(meters, lapsed, lang)])
    headers = [
        Header(translate("issue.requirement"), 3),
        Header(translate("report.from_data"), 1.9),
        Header(translate("report.count"), 0.8, "number"),
        Header(translate("stake.tonnes"), 1.5, "number"),
        Header(translate("issue.largest"), 4.6),
    ]
    is_kept = not (lapsed or any(found.values()))
    yield Paragraph(
        translate("issue.is_kept" if is_kept else "issue.not_kept"), "good" if is_kept else "warning"
    )
    yield Table(headers, rows)
    yield Paragraph(translate("issue.kept_note"), "muted")
    yield Heading(translate("issue.deviations"))
    yield Pairs([(translate("issue.statement"), _stated(lang, _statements(result).deviations))])


def _calibration_cells(
    meters: Sequence[MeterEffect], lapsed: Sequence[MeterEffect], lang: Lang
) -> list[Cell]:
    """Return the verdict on the meters. Those that are planned with no calibration are not among them."""
    translate = translator(lang)
    if not meters:
        return [TonedLabel(translate("issue.not_judged"), "muted"), "", "", translate("issue.no_meters")]
    if not lapsed:
        return [TonedLabel(translate("issue.no_departure"), "good"), "0", "", ""]
    deducted = translate("issue.deducted", tonnes=tonnes(math.fsum(effect.tonnes for effect in lapsed)))
    return [TonedLabel(translate("issue.departed"), "warning"), f"{len(lapsed):,}", "", deducted]
