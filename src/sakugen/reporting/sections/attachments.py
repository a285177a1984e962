"""The list of a period's attachments, for the report and the workbook."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from sakugen.engine.attachments import added_in_counting, matches_in, period_attachments, totals_due
from sakugen.engine.result import Result
from sakugen.reporting.model import Block, Cell, Header, Paragraph, Section, Table, TonedLabel
from sakugen.text import Lang, amount, listing, translator

_MOST_LISTED = 100
_DIGEST_SHOWN = 12


class ListedAttachment(NamedTuple):
    """An attachment in words, with how it stands against its records."""

    file: str
    log: str
    target: str
    stated: str
    recorded: str
    state: TonedLabel
    note: str
    digest: str


def listed_attachments(result: Result, lang: Lang) -> list[ListedAttachment]:
    """Return the period's attachments: first those at fault, then those that state a total, then the rest."""
    translate, listed = translator(lang), []
    pieces = [(piece.scope, matches_in(piece.scope)) for piece in result.pieces]
    matches = {match.attachment: match for _, of_piece in pieces for match in of_piece}
    totals = {part.attachment: t for piece in pieces for t in totals_due(*piece) for part in t.parts}
    for attachment in period_attachments(result):
        match, total = matches[attachment], totals.get(attachment)
        if attachment.digest is None:
            state = TonedLabel(translate("attachments.no_file"), "warning")
        elif match.lacks_records:
            state = TonedLabel(translate("attachments.no_record"), "warning")
        elif total and not total.agrees:
            state = TonedLabel(translate("attachments.differs"), "warning")
        elif total:
            state = TonedLabel(translate("attachments.agrees"), "good")
        else:
            key = "attachments.checked_later" if attachment.total else "attachments.attached"
            state = TonedLabel(translate(key), "muted")
        names = (attachment.name, match.log.title[lang], attachment.target(match.log)[lang])
        figures = (attachment.stated, amount(total.recorded, total.unit, 10) if total else "")
        listed.append(ListedAttachment(*names, *figures, state, attachment.note, attachment.digest or ""))
    return sorted(listed, key=lambda row: (row.state.tone != "warning", not row.stated))


def attachment_sections(result: Result, lang: Lang) -> list[Section]:
    """Return a section that lists the period's attachments, or none if it has none."""
    translate, listed = translator(lang), listed_attachments(result, lang)
    headers = [
        Header(translate("attachments.field_file"), 2.2),
        Header(translate("attachments.attached_records"), 3),
        Header(translate("attachments.stated"), 1.5, "number"),
        Header(translate("attachments.in_records"), 1.5, "number"),
        Header(translate("report.outcome"), 1.7),
        Header("SHA-256", 1.6, "code"),
    ]
    rows: list[list[Cell]] = [
        [
            f"{row.file}\n{row.note}".strip(),
            f"{row.log}\n{row.target}",
            *(row.stated, row.recorded, row.state, row.digest[:_DIGEST_SHOWN]),
        ]
        for row in listed[:_MOST_LISTED]
    ]
    lead = translate("attachments.report_lead")
    if len(listed) > _MOST_LISTED:
        lead += translate("attachments.list_cut", most=_MOST_LISTED, count=f"{len(listed):,}")
    blocks: list[Block] = [Paragraph(lead, "muted"), Table(headers, rows), *_counting_notes(result, lang)]
    return [Section(translate("attachments.title"), blocks)] if rows else []


def _counting_notes(result: Result, lang: Lang) -> Iterator[Paragraph]:
    """Yield a note for each stated total of whose records the period counts more or less than is recorded."""
    totals = (total for piece in result.pieces for total in totals_due(piece.scope, matches_in(piece.scope)))
    for total in islice(totals, _MOST_LISTED):
        if abs(added := added_in_counting(total, result)) > total.tolerance:
            key = "attachments.counted_more" if added > 0 else "attachments.counted_less"
            files = listing(part.attachment.name for part in total.parts)
            yield Paragraph(
                translator(lang)(key, files=files, amount=amount(abs(added), total.unit)), "muted"
            )
