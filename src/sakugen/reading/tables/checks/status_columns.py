"""Columns that sort the rows into kinds, flag a reading, or cancel a row in a remark."""

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from sakugen.declare.columns import TextColumn
from sakugen.inputs.log_settings import RowAction
from sakugen.reading.doubts import doubt
from sakugen.reading.formats.grid import Cell, Cells, Mask, quoted, shown
from sakugen.reading.tables.cell_states import Reason
from sakugen.reading.tables.checks.unread_amounts import holds_returned_amounts
from sakugen.reading.tables.rows.apply_row_answers import make_blank
from sakugen.reading.tables.table import Table
from sakugen.reading.tables.words import vocabulary
from sakugen.reading.tables.words.wording import (
    Meaning,
    by_shape,
    flag_meaning,
    hinted_meaning,
    normalize,
    phrase_meaning,
    plain_meaning,
)
from sakugen.text import listing, message

_MOST_KINDS = 8
_DOUBTS: dict[Meaning, tuple[str, tuple[RowAction, ...]]] = {
    Meaning.VOID: ("doubts.void-row", ("skip", "subtract", "count")),
    Meaning.RETURNED: ("doubts.returned-row", ("subtract", "skip", "count")),
    Meaning.PLANNED: ("doubts.planned-row", ("skip", "count")),
}

Meanings = NDArray[np.int8]
"""The `Meaning` of a column's cell in each row."""


def check_row_kinds(table: Table) -> None:
    """Refuse void, returned and planned rows, blank flagged readings, and warn of other kinds."""
    of_a_name = _of_a_customer if table.only_earns else _of_a_name
    for name, heading in table.header.headings.items():
        column = heading.column
        is_name = isinstance(column, TextColumn) and not column.choices
        if is_name and any(name == declared.name for declared in table.log.columns):
            _refuse_marked(table, heading.index, _meanings(table.column(heading.index), of_a_name))
    for index in table.unread():
        header = table.header_words(index)
        meanings = _column_meanings(table, index, header)
        _refuse_marked(table, index, meanings)
        if table.only_earns and vocabulary.PRODUCT.fullmatch(header) and _check_products(table, index):
            continue
        if vocabulary.INCIDENTAL.search(header) and not vocabulary.STATUS.fullmatch(header):
            continue
        if vocabulary.COMPLETENESS.search(header) and _check_completeness(table, index, header):
            continue
        _check_flags(table, index, header, meanings)
        if vocabulary.REMARKS.search(header):
            _warn_of_hints(table, index)
        elif _has_few_values(table, index):
            _check_unknown_kinds(table, index, header, meanings)
            _check_confirmations(table, index, header)
            _check_directions(table, index)
            _warn_of_split(table, index, header)
    _check_footnotes(table)


def _meanings(cells: Cells, meaning_of: Callable[[str], Meaning]) -> Meanings:
    wordings = by_shape(cells)
    texts = [normalize(cell) if isinstance(cell, str) else "" for cell in wordings.values]
    meanings = [meaning_of(text) if re.search(r"[^-\d\s.,:/]", text) else Meaning.UNKNOWN for text in texts]
    return np.array(meanings, dtype=np.int8)[wordings.codes]


def _of_a_name(text: str) -> Meaning:
    """Return what a name says of its row, in plain words or in brackets: 山手建材(予定)."""
    return min(plain_meaning(text), phrase_meaning(",".join(re.findall(r"[(【\[](.*?)[)】\]]", text))))


def _of_a_customer(text: str) -> Meaning:
    """Return what a name says of a row that earns. Its last word counts too: 山手建材 予定, or テスト."""
    return min(_of_a_name(text), phrase_meaning(text.rpartition(" ")[2]))


def _of_a_remark(text: str) -> Meaning:
    return min(plain_meaning(text), phrase_meaning(text))


def _column_meanings(table: Table, index: int, header: str) -> Meanings:
    cells = table.column(index)
    if (flagged := flag_meaning(header)) != Meaning.UNKNOWN:
        if holds_returned_amounts(table, index):
            return _meanings(cells, plain_meaning)
        return np.where(cells.where(_is_mark), flagged, Meaning.NORMAL).astype(np.int8)
    if vocabulary.INCIDENTAL.search(header) and not vocabulary.REMARKS.search(header):
        return _meanings(cells, plain_meaning)  # 予定 under 請求 is about the invoice
    # A day's remark tells of much that happened that day, so there only a whole phrase is about the row.
    return _meanings(cells, phrase_meaning if table.log.rows == "daily" else _of_a_remark)


def _is_mark(cell: Cell) -> bool:
    text = normalize(cell)
    return not vocabulary.NO_MARK.fullmatch(text) and phrase_meaning(text) not in (
        Meaning.ACTUAL,
        Meaning.ORDINARY,
    )


def _refuse_marked(table: Table, index: int, meanings: Meanings) -> None:
    if not (meanings <= Meaning.PLANNED).any():
        return
    # A row with no figure moves nothing, unless its words point at another row by a number.
    matters = table.has_figures() | (
        (meanings < Meaning.PLANNED)
        & table.column(index).where(lambda cell: re.search(r"\d\D|\D\d", shown(cell)))
    )
    for meaning, (key, actions) in _DOUBTS.items():
        if meaning.rules_out(dated=table.settlements.dated):
            rows = table.open_rows(index) & matters & (meanings == meaning)
            table.report_rows("error", key, index, rows, _possible(table, actions))


def _warn_of_hints(table: Table, index: int) -> None:
    """Warn of a row that earns, and whose remark speaks of a cancellation, a return or a plan in passing."""
    if (
        table.only_earns
        and (hinted := _meanings(table.column(index), hinted_meaning) != Meaning.UNKNOWN).any()
    ):
        rows = hinted & table.open_rows(index) & table.has_figures()
        table.report_rows("warning", "doubts.unknown-kind.remark", index, rows, ("count", "skip"))


def _possible(table: Table, actions: tuple[RowAction, ...]) -> list[RowAction]:
    return [action for action in actions if action != "subtract" or table.can_subtract]


def _check_flags(table: Table, index: int, header: str, meanings: Meanings) -> None:
    """Make a blank of each reading that is flagged as missing, and refuse one flagged as estimated."""
    is_flag = bool(vocabulary.STATUS.search(header) or (meanings == Meaning.NORMAL).any())
    missing = meanings == Meaning.MISSING
    if table.is_meter and (is_flag or _is_mostly_blank(table, index, header)):
        # Whatever its word, a flag that stands only beside zeros marks readings that were not taken.
        unusual = _unusual(table, index, meanings) & (meanings == Meaning.UNKNOWN)
        codes = table.column(index).codes
        missing |= unusual & ~np.isin(codes, codes[unusual & table.has_figures()])
    if (missing := missing & table.open_rows(index)).any():
        blanked = np.zeros(len(missing), dtype=bool)
        cells = {
            name: missing & ((table.values[name] == 0) | (table.is_meter and is_flag))
            for name in table.numbers
        }
        for name, rows in cells.items():
            blanked |= rows & ~np.isnan(table.values[name])
        table.report_rows("warning", "doubts.flagged-reading", index, blanked, ("blank", "count"))
        for name, rows in cells.items():
            make_blank(table, name, rows)
        gaps = np.any([np.isnan(table.values[name]) for name in table.numbers], axis=0)
        if table.is_meter or (
            is_flag and (table.log.rows != "daily" or not vocabulary.STATUS.search(header))
        ):
            table.report_rows(
                "error", "doubts.doubtful-reading", index, missing & ~gaps, ("blank", "count", "skip")
            )
    if table.is_meter or (table.only_earns and not vocabulary.REMARKS.search(header)):
        estimated = table.open_rows(index) & (meanings == Meaning.ESTIMATED)
        actions: tuple[RowAction, ...] = ("blank" if table.is_meter else "skip", "count")
        table.report_rows("error", "doubts.doubtful-reading", index, estimated, actions)


def _check_completeness(table: Table, index: int, header: str) -> bool:
    """Refuse the days of which only some readings arrived. Return whether the column could tell."""
    cells = table.column(index)
    arrived = table.as_written(index)
    most = np.nan_to_num(arrived[table.records]).max(initial=0)
    if table.log.rows != "daily" or not most:
        return False
    is_share = re.search("率|%|completeness|coverage|data", header) or "%" in cells.joined
    whole = (100 if most > 1 else 1) if is_share else most
    rows = table.open_rows(index) & (arrived < whole)
    table.report_rows("error", "doubts.doubtful-reading.incomplete", index, rows, ("blank", "count"))
    return True


def _is_mostly_blank(table: Table, index: int, header: str) -> bool:
    """Return whether a column other than the remarks marks only a few rows, as flags do under any header."""
    cells = table.column(index)
    return not vocabulary.REMARKS.search(header) and 2 * cells.blank_rows.sum() > len(cells.codes)


def _has_few_values(table: Table, index: int) -> bool:
    """Return whether a column has so few values among the records that they could be kinds."""
    cells = table.column(index)
    counts = np.bincount(cells.codes[table.records], minlength=1)
    return 1 < int(np.count_nonzero(counts)) <= _MOST_KINDS


def _unusual(table: Table, index: int, meanings: Meanings) -> Mask:
    """Return the filled cells that differ from a column's normal state.

    That is what a word calls actual or normal. Where none does, it is the commonest value.
    """
    cells = table.column(index)
    usual = meanings >= Meaning.IDLE
    usual &= meanings != Meaning.UNKNOWN
    if not (table.records & (meanings >= Meaning.ACTUAL) & usual).any():
        usual |= cells.codes == np.bincount(cells.codes[table.records], minlength=1).argmax()
    return ~usual & cells.where(shown)


def _check_unknown_kinds(table: Table, index: int, header: str, meanings: Meanings) -> None:
    """Where a column says of some rows that they happened, or gives a status, refuse the other kinds."""
    said = meanings[table.records]
    status = header if table.is_meter else vocabulary.GRADE.sub("", header)
    has_status = bool(vocabulary.STATUS.search(status) or (said == Meaning.NORMAL).any())
    # A plant's daily state is no verdict on the row, and one more row of emissions earns nothing.
    judges_rows = table.is_meter or (table.log.rows != "daily" and not table.log.repeats_count)
    if table.settlements.dated and ((said == Meaning.ACTUAL).any() or (has_status and judges_rows)):
        rows = table.open_rows(index) & _unusual(table, index, meanings) & table.has_figures()
        actions = _possible(table, ("count", "blank" if table.is_meter else "subtract", "skip"))
        table.report_rows("error", "doubts.unknown-kind", index, rows, actions)


def _check_confirmations(table: Table, index: int, header: str) -> None:
    """Refuse the rows without a mark in a column such as 出荷済 or `Shipped?`, where others have one."""
    if table.only_earns and phrase_meaning(re.sub(vocabulary.FLAG_SUFFIX, "", header)) == Meaning.ACTUAL:
        cells = table.column(index)
        unmarked = cells.where(lambda cell: vocabulary.NO_MARK.fullmatch(normalize(cell)))
        if (table.records & cells.where(lambda cell: vocabulary.MARK.fullmatch(normalize(cell)))).any():
            rows = unmarked & table.open_rows(index) & table.has_figures()
            table.report_rows("error", "doubts.unknown-kind", index, rows, ("count", "skip"))


def _check_products(table: Table, index: int) -> bool:
    """Refuse loads of several products, and return whether there are several. MKP バラ and MKP 袋 are one."""
    cells, loads = table.column(index), table.records & table.has_figures()
    names = {normalize(name) for name in cells.take(loads).values} - {""}
    if len({name[:3] for name in names}) < 2 or table.column_action(index) == "ignore":
        return False
    table.report_rows(
        "error", "doubts.unknown-kind.product", index, loads & table.open_rows(index), ("count", "skip")
    )
    return True


def _check_directions(table: Table, index: int) -> None:
    """Refuse a table with loads that went out and loads that came in, as a weighbridge lists them."""
    cells = table.column(index)
    outbound = table.records & cells.where(lambda cell: vocabulary.OUTBOUND.fullmatch(normalize(cell)))
    inbound = table.records & cells.where(lambda cell: vocabulary.INBOUND.fullmatch(normalize(cell)))
    if outbound.any() and inbound.any():
        rows = (outbound | inbound) & table.open_rows(index) & table.has_figures()
        actions = _possible(table, ("count", "skip", "subtract"))
        table.report_rows("error", "doubts.unknown-kind.direction", index, rows, actions)


def _warn_of_split(table: Table, index: int, header: str) -> None:
    """Give the amounts of each kind, if a column divides the records in a way that nothing has explained."""
    rows = table.open_rows(index) & table.has_figures()
    kinds = list(table.by_value(index, rows))
    values = [normalize(value) for value, _ in kinds]
    if len(kinds) < 2 or not table.amounts or flag_meaning(header) != Meaning.UNKNOWN:
        return
    meanings = [phrase_meaning(value) for value in values if value]
    is_unconfirmed = table.only_earns and Meaning.ACTUAL in meanings and not all(values)
    if all(meaning.is_harmless for meaning in meanings) and not is_unconfirmed:
        return
    named = vocabulary.KIND.search(header) or vocabulary.STATUS.search(header)
    if not named and (2 * len(kinds) > rows.sum() or not all(values) or re.search(r"\d", "".join(values))):
        return
    if table.column_action(index) == "ignore":
        return
    choices = table.column_choices(index, "ignore") + [
        table.skip_choice(index, value) for value, _ in kinds if value
    ]
    tallies = (
        message(
            "doubts.kind_with_rows", kind=quoted(value) or message("reading.a_blank"), rows=table.tally(group)
        )
        for value, group in kinds
    )
    table.warn_of_column("doubts.several-kinds", index, choices, kinds=listing(tallies))


def _check_footnotes(table: Table) -> None:
    """Refuse a note between or below the records that cancels one of them by its date or number."""
    notes = np.flatnonzero(table.errors.left_out_as(Reason.NOTE))
    for index in table.grid.columns if len(notes) else ():
        cells = table.header.below(table.grid, index).take(notes)
        texts = map(normalize, cells.values)
        cancels = np.array(
            [bool(re.search(r"\d", text)) and plain_meaning(text) != Meaning.UNKNOWN for text in texts]
        )
        rows = np.zeros(len(table.body), dtype=bool)
        rows[notes] = cancels[cells.codes]
        if rows.any():
            table.note_rows(index, "skip", rows & table.is_settled(index, "skip"))
            for value, group in table.by_value(index, rows & ~table.is_settled(index)):
                choices = [table.skip_choice(index, value, message("doubts.note_skip"))]
                place = table.place(group[0], index)
                table.errors.findings.append(
                    doubt("doubts.cancelling-note", place, choices, cell=quoted(value))
                )
