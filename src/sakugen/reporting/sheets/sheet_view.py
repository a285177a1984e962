"""One sheet as a page shows it: its table, its totals, and what became of its cells."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from sakugen.findings import Place
from sakugen.formula import units
from sakugen.reading.formats.grid import letter
from sakugen.reading.tables.cell_states import STATE_LABELS, Reason
from sakugen.reading.tables.description import Region, SheetDescription, Total
from sakugen.reporting.sheets.table_view import RowView, TableView, anchor_of, marked_table
from sakugen.text import EMPTY, Text, amount, listing, message

_ROWS_A_SHEET = (24, 200)
"""The fewest and the most rows that a sheet may show. A longer sheet is shown in excerpts."""
_ROWS_A_PAGE = 2400
_PLACES_A_SHEET = 40
_RANGES_LISTED = 6


@dataclass(frozen=True)
class TotalView:
    """The sum of one column, to hold against the user's own."""

    title: Text
    amount: str
    """In the file's unit, which is that of the user's own total."""
    remarks: Sequence[Text]


@dataclass(frozen=True)
class Uncounted:
    """The cells that are not counted for one reason."""

    state: str
    reason: Text
    where: Text


@dataclass(frozen=True)
class SheetView:
    """All that the macro `sheet` of sheet.html shows."""

    place: Place
    anchor: str
    log: Text | None
    header: Text
    """Where the header was found."""
    legend: Sequence[tuple[str, Text, int]]
    """Each state with its label and its number of cells."""
    totals: Sequence[TotalView]
    uncounted: Sequence[Uncounted]
    table: TableView
    is_partial: bool
    """Whether rows in doubt are missing from the totals."""


def sheet_views(sheets: Sequence[SheetDescription], places: Iterable[Place | None] = ()) -> list[SheetView]:
    """Prepare sheets for one page, which shows fewer rows of each the more sheets there are.

    The rows at `places` are shown even in a long sheet, as are those of the sheet's own findings.
    """
    fewest, most = _ROWS_A_SHEET
    most_rows = max(fewest, min(most, _ROWS_A_PAGE // max(1, len(sheets))))
    rows = [place for place in places if place and place.row]
    views = []
    for sheet in sheets:
        here = sheet.grid.place()
        wanted = [place for place in rows if (place.file, place.sheet) == (here.file, here.sheet)]
        views.append(_sheet_view(sheet, marked_table(sheet, most_rows, wanted[:_PLACES_A_SHEET])))
    return views


def link_to(views: Iterable[SheetView], place: Place | None) -> str:
    """Return the link to a place's row on the page, or else to its sheet. Empty if neither is shown."""
    for view in views:
        if place and (view.place.file, view.place.sheet) == (place.file, place.sheet):
            is_shown = any(isinstance(row, RowView) and row.number == place.row for row in view.table.rows)
            return f"#{anchor_of(place) if is_shown else view.anchor}"
    return ""


def _sheet_view(sheet: SheetDescription, table: TableView) -> SheetView:
    by_reason = sheet.counts()
    by_state = Counter[str]()
    for reason, count in by_reason.items():
        by_state[reason.state] += count
    header = _rows(_runs(sheet.header_rows)) if sheet.header_rows else EMPTY
    regions = sheet.regions()
    is_register = sheet.log is not None and sheet.log.rows == "register"  # where a 0 is no sum to check
    uncounted = [
        Uncounted(reason.state, reason.label, _where(reason, regions))
        for reason in sorted(by_reason, key=lambda reason: reason.state)
        if reason.state != "counted" and reason is not Reason.HEADER
    ]
    return SheetView(
        sheet.grid.place(),
        anchor_of(sheet.grid.place()),
        sheet.log.title if sheet.log else None,
        header,
        [(state, message(label), by_state[state]) for state, label in STATE_LABELS.items()],
        [_total(sheet, total) for total in sheet.totals if total.value or not is_register],
        uncounted,
        table,
        is_partial=by_state["doubt"] > 0,
    )


def _total(sheet: SheetDescription, total: Total) -> TotalView:
    remarks = [message("sheets.records", count=f"{total.records:,}")]
    if total.blanks:
        remarks.append(message("sheets.blanks", count=f"{total.blanks:,}"))
    in_file = {column.unit for column in sheet.columns if column.name == total.name}
    unit, value = in_file.pop() if len(in_file) == 1 else None, total.value
    if not (unit and units.is_known(total.unit) and units.same_kind(unit, total.unit)):
        return TotalView(total.title, amount(value, total.unit, 10), remarks)
    if units.conversion(total.unit, unit) != 1:
        remarks.insert(0, message("sheets.converted", amount=amount(value, total.unit, 10)))
    return TotalView(total.title, amount(units.convert(value, total.unit, unit), unit, 10), remarks)


def _where(reason: Reason, regions: Sequence[Region]) -> Text:
    """Name the cells that have a reason: by column if they stand beside the records, and else by row."""
    counted = [region for region in regions if region.reason.state == "counted"]
    regions = [region for region in regions if region.reason is reason]
    rows = list(_merged(run for region in regions for run in region.rows))
    columns = {index for region in regions for index in region.columns}
    first_record = min((first for region in counted for first, _ in region.rows), default=None)
    is_beside = reason is Reason.OTHER_COLUMN or (first_record and rows[0][0] <= first_record <= rows[0][1])
    if is_beside and not any(columns.intersection(region.columns) for region in counted):
        runs = _runs(columns)
        spans = (
            letter(first) if first == last else f"{letter(first)}–{letter(last)}" for first, last in runs
        )
        return message("sheets.column", letters=listing(spans, _RANGES_LISTED))
    return _rows(rows)


def _rows(runs: Iterable[tuple[int, int]]) -> Text:
    spans = [str(first) if first == last else f"{first}–{last}" for first, last in runs]
    if len(spans) == 1 and spans[0].isdigit():
        return message("words.row", number=spans[0])
    rows = message("words.rows", numbers=listing(spans[:_RANGES_LISTED]))
    return message("sheets.and_others", rows=rows) if spans[_RANGES_LISTED:] else rows


def _runs(numbers: Iterable[int]) -> Iterator[tuple[int, int]]:
    return _merged((number, number) for number in numbers)


def _merged(runs: Iterable[tuple[int, int]]) -> Iterator[tuple[int, int]]:
    """Yield the first and last number of each run, in order, joining those that touch or overlap."""
    current = None
    for first, last in sorted(runs):
        if current and first > current[1] + 1:
            yield current
            current = None
        current = (current[0], max(current[1], last)) if current else (first, last)
    if current:
        yield current
