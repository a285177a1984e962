"""The sheet of records that a verifier should check, with room for the verifier's marks."""

import math

from sakugen.analysis.checking_list import PickedRecord, checking_list
from sakugen.engine.result import Result
from sakugen.reporting.workbook.daily_totals import MOST_ROWS
from sakugen.reporting.workbook.model import TONNE_DECIMALS, Cell, Note, Sheet, SheetRow, SheetTable
from sakugen.text import Lang, translator

_HEADERS = (
    "workbook.number",
    "workbook.place",
    "workbook.record",
    "workbook.reason",
    "workbook.tonnes",
    "workbook.mark",
    "workbook.voucher",
    "workbook.remarks",
)


def picked_records_sheet(result: Result, lang: Lang) -> Sheet:
    """Return the checking list as a sheet. A list of more than `MOST_ROWS` records is cut, with a warning."""
    translate = translator(lang)

    def row(number: int, pick: PickedRecord) -> SheetRow:
        at_stake = Cell(pick.tonnes if math.isfinite(pick.tonnes) else None, number_format=TONNE_DECIMALS)
        mark = Cell(
            None, "mark", choices=(translate("workbook.mark_agrees"), translate("workbook.mark_differs"))
        )
        place, blank = pick.place.text[lang], Cell(None, "mark")
        return [Cell(number), place, pick.shown[lang], pick.why[lang], at_stake, mark, blank, blank]

    picks = checking_list(result)
    if len(picks) > MOST_ROWS:  # only very many findings make the list so long, so those records go last
        picks.sort(key=lambda pick: pick.reasons == ("flagged",))
    table = SheetTable(
        "", [*map(translate, _HEADERS)], [row(*numbered) for numbered in enumerate(picks[:MOST_ROWS], 1)]
    )
    cut_note = translate("workbook.list_cut", most=f"{MOST_ROWS:,}", count=f"{len(picks):,}")
    notes = [Note(cut_note, warning=True)] if len(picks) > MOST_ROWS else []
    widths = (7, 36, 56, 40, 16, 12, 18, 22)
    title, description = translate("workbook.marking"), translate("workbook.about_marking")
    return Sheet(title, title, description, widths, [*notes, table], is_long_list=True)
