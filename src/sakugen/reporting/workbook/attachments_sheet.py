"""The sheet that lists every attachment of the period."""

from sakugen.engine.result import Result
from sakugen.reporting.sections.attachments import listed_attachments
from sakugen.reporting.workbook.model import Cell, Sheet, SheetRow, SheetTable
from sakugen.text import Lang, translator

_WIDTHS = {
    "attachments.field_file": 30,
    "attachments.field_log": 20,
    "attachments.attached_records": 44,
    "attachments.stated": 16,
    "attachments.in_records": 16,
    "report.outcome": 20,
    "attachments.field_note": 26,
}


def attachments_sheets(result: Result, lang: Lang) -> list[Sheet]:
    """Return the sheet, or none if the period has no attachments."""
    translate = translator(lang)
    rows: list[SheetRow] = [
        [
            row.file,
            row.log,
            row.target,
            row.stated,
            row.recorded,
            row.state.text,
            row.note,
            Cell(row.digest, "muted"),
        ]
        for row in listed_attachments(result, lang)
    ]
    table = SheetTable("", [*map(translate, _WIDTHS), "SHA-256"], rows)
    title, description = translate("attachments.title"), translate("attachments.about_sheet")
    return (
        [Sheet(title, title, description, [*_WIDTHS.values(), 62], [table], is_long_list=True)]
        if rows
        else []
    )
