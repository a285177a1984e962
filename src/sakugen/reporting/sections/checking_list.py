"""The section that lists the records that a verifier should check."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from sakugen.analysis.checking_list import LARGEST, PickedRecord, checking_list, seed
from sakugen.engine.result import Result
from sakugen.reporting.model import Block, Header, Heading, Paragraph, Section, Table
from sakugen.text import Lang, message, tonnes, translator

_MOST_LISTED = 200
"""The most records that a report lists in one group. The workbook lists the rest."""
_GROUP_TITLES = {
    "largest": "assurance.group_largest",
    "flagged": "assurance.group_flagged",
    "random": "assurance.group_random",
}


def checking_list_section(result: Result, lang: Lang) -> Section:
    """Return the section that lists the records to check."""
    return Section(message("assurance.checking")[lang], [*_checking_list_blocks(result, lang)])


def _checking_list_blocks(result: Result, lang: Lang) -> Iterator[Block]:
    """Yield the records that a verifier should check, in a table for each reason that they were picked."""
    translate, picks = translator(lang), checking_list(result)
    if not picks:
        yield Paragraph(translate("assurance.no_records"), "note")
        return
    sample_size = sum("random" in pick.reasons for pick in picks)
    yield Paragraph(translate("assurance.checking_note", largest=LARGEST, sample=sample_size))
    for reason, group in groupby(picks, key=lambda pick: pick.reasons[0]):
        listed = list(group)
        yield Heading(translate(_GROUP_TITLES[reason]))
        yield _records_table(listed[:_MOST_LISTED], lang, with_reasons=reason != "random")
        if len(listed) > _MOST_LISTED:
            yield Paragraph(
                translate("assurance.checking_more", count=f"{len(listed) - _MOST_LISTED:,}"), "note"
            )
    if sample_size:
        yield Paragraph(translate("assurance.checking_seed", seed=seed(result)), "muted")


def _records_table(picks: Sequence[PickedRecord], lang: Lang, *, with_reasons: bool) -> Table:
    translate = translator(lang)
    headers = [
        Header(translate("assurance.place"), 2.4),
        Header(translate("assurance.record"), 3.6 if with_reasons else 6),
    ]
    headers += [
        *[Header(translate("assurance.reason"), 2.4)] * with_reasons,
        Header(translate("assurance.tonnes"), 1.2, "number"),
    ]
    rows = [
        [pick.place.text[lang], pick.shown[lang], *[pick.why[lang]] * with_reasons, tonnes(pick.tonnes)]
        for pick in picks
    ]
    return Table(headers, rows)
