"""The section that lists the findings."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from sakugen.engine.result import Result
from sakugen.findings import SEVERITIES, Finding
from sakugen.reporting.model import Cell, Header, Paragraph, Section, Table
from sakugen.reporting.sections.stake import stake_text
from sakugen.reporting.sections.summary import severity_label
from sakugen.text import Lang, listing, message, translator

_MOST_ALIKE, _EXAMPLES = 8, 3
"""Findings of one kind are all listed up to the first number. Of more, only so many examples are."""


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
