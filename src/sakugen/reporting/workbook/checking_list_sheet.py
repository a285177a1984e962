"""The checking list, with room for the verifier's marks."""

import math

from sakugen.analysis.checking_list import Pick, checking_list
from sakugen.engine.result import Result
from sakugen.reporting.workbook.daily_totals import MOST_ROWS
from sakugen.reporting.workbook.model import TONNES, Cell, Note, Sheet, SheetRow, SheetTable
from sakugen.text import Lang, translator


def marking_sheet(result: Result, lang: Lang) -> Sheet:
    words = translator(lang, "workbook")

    def row(number: int, pick: Pick) -> SheetRow:
        moved = Cell(pick.tonnes if math.isfinite(pick.tonnes) else None, shape=TONNES)
        mark = Cell(None, "mark", choices=(words("mark_agrees"), words("mark_differs")))
        place, blank = pick.place.text[lang], Cell(None, "mark")
        return [Cell(number), place, pick.shown[lang], pick.why[lang], moved, mark, blank, blank]

    keys = ("number", "place", "record", "reason", "tonnes", "mark", "voucher", "remarks")
    picks = checking_list(result)
    if len(picks) > MOST_ROWS:  # only a flood of findings makes it so long, and it is those that are cut
        picks.sort(key=lambda pick: pick.reasons == ("flagged",))
    table = SheetTable(
        "", [*map(words, keys)], [row(*numbered) for numbered in enumerate(picks[:MOST_ROWS], 1)]
    )
    cut = words("list_cut", most=f"{MOST_ROWS:,}", count=f"{len(picks):,}")
    notes = [Note(cut, warning=True)] if len(picks) > MOST_ROWS else []
    widths = (7, 36, 56, 40, 16, 12, 18, 22)
    return Sheet(
        words("marking"), words("marking"), words("about_marking"), widths, [*notes, table], listing=True
    )
