"""The tonnes at stake in words and in a table, for a report's first page, the workbook and the terminal."""

from collections.abc import Iterable, Mapping

from sakugen.engine.result import Result
from sakugen.engine.stake.materiality import AtStake, StakeGroup
from sakugen.findings import Finding
from sakugen.reporting.internal_names import plain_statement
from sakugen.reporting.model import Block, Cell, Header, Heading, Paragraph, Table, Tone, TonedLabel
from sakugen.text import Lang, Text, amount, message, tonnes, translator

_MOST_LISTED = 6
"""How many kinds of warning a first page lists, unless more than these reach the threshold."""
_MOST_MATERIAL = 8


def stake_blocks(result: Result, lang: Lang) -> list[Block]:
    """Return the sum at stake against the threshold, and a table of the largest warnings, if any."""
    at_stake = result.at_stake
    translate, listed = translator(lang), largest_groups(at_stake)
    if not listed:
        return []
    headers = [
        Header(translate("stake.tonnes"), 1.55, "number"),
        Header(translate("stake.share"), 1.4, "number"),
        Header(translate("report.count"), 0.8, "number"),
        Header(translate("stake.where"), 7.6),
    ]
    rows = [
        (
            _tonnes_cell(group, at_stake, lang),
            _share_of(at_stake.credits, group.tonnes),
            f"{group.count:,}",
            plain_statement(group.largest, result.methodology, lang),
        )
        for group in listed
    ]
    sentence, tone = stake_sentence(at_stake.credits, at_stake.as_json())
    note = message("stake.overlap")
    if unlisted := len(at_stake.groups) - len(listed):
        note += message("report.more_kinds", count=unlisted)
    return [
        Heading(translate("stake.title")),
        Paragraph(sentence[lang], tone),
        Table(headers, rows),
        Paragraph(note[lang], "muted"),
    ]


def noted_stake_blocks(findings: Iterable[Finding], reduction: float, lang: Lang) -> list[Block]:
    """Return a sentence with the sum of the notes' tonnes, capped at the reduction, if they have any."""
    total = noted_stake((note.at_stake for note in findings if note.severity == "note"), reduction)
    return [Paragraph(message("stake.in_notes", tonnes=tonnes(total))[lang])] if total > 0 else []


def noted_stake(stakes: Iterable[float | None], reduction: float) -> float:
    """Return the sum of the notes' tonnes, which no record can confirm, capped at the reduction."""
    return max(0.0, min(sum(stake or 0 for stake in stakes), reduction))


def largest_groups(at_stake: AtStake) -> list[StakeGroup]:
    """Return the groups that a first page lists. Those that may be material come first."""
    urgent = [g for g in at_stake.groups if g.tonnes is None or at_stake.is_material(g.tonnes)]
    others = [group for group in at_stake.groups if group not in urgent]
    return [*urgent, *others][: min(_MOST_MATERIAL, max(_MOST_LISTED, len(urgent)))]


def stake_sentence(credits: int, totals: Mapping[str, float]) -> tuple[Text, Tone]:
    """Say how the sum at stake compares with the threshold. `totals` is the `at_stake` of a result's JSON."""
    if not credits:
        return message("stake.no_credits"), "note"
    total, threshold = totals["total"], totals["threshold"]
    is_material = bool(total) and total >= threshold
    sentence = message(
        "stake.sum_capped" if total >= credits else "stake.sum",
        total=tonnes(total),
        share=_share_of(credits, total),
        credits=f"{credits:,}",
    ) + message(
        "stake.reaches_threshold" if is_material else "stake.under_threshold",
        threshold=tonnes(threshold),
        materiality=amount(100 * totals["materiality"], "%"),
    )
    if totals["unmeasured"]:
        sentence += message("stake.with_unmeasured", count=f"{totals['unmeasured']:,}")
    return sentence, "warning" if is_material or totals["unmeasured"] else "note"


def stake_line(at_stake: float | None, count: int, credits: int) -> Text:
    """Return one line with the tonnes of `count` like warnings, and their share of any credits."""
    if at_stake is None:
        line = message("stake.line_unmeasured")
    else:
        key = "stake.line" if credits else "stake.line_no_credits"
        line = message(key, tonnes=tonnes(at_stake), share=_share_of(credits, at_stake))
    return line + message("stake.line_count", count=f"{count:,}") if count > 1 else line


def _share_of(credits: int, at_stake: float | None) -> str:
    """Return tonnes as a percentage of the credits, or a dash if either is lacking."""
    if at_stake is None or not credits:
        return "—"
    percent = 100 * at_stake / credits
    if percent > 100:
        return ">100%"
    return "<0.1%" if 0 < percent < 0.05 else f"{percent:,.1f}%"


def stake_text(finding: Finding, lang: Lang) -> str:
    """Return one finding's tonnes at stake for a table, or nothing if it has none."""
    if finding.unmeasured:
        return message("stake.unmeasured")[lang]
    return "" if finding.at_stake is None else tonnes(finding.at_stake)


def _tonnes_cell(group: StakeGroup, at_stake: AtStake, lang: Lang) -> Cell:
    if group.tonnes is None:
        return TonedLabel(message("stake.unmeasured")[lang], "warning")
    text = tonnes(group.tonnes)
    return TonedLabel(text, "warning") if at_stake.credits and at_stake.is_material(group.tonnes) else text
