"""Reading the sheets of one file into one log, and deciding which of them join it."""

import re
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from sakugen.findings import Finding, Place, finding
from sakugen.inputs.records import Records
from sakugen.reading.cells.dates import is_date_like
from sakugen.reading.cells.lazy_pattern import LazyPattern
from sakugen.reading.cells.names import without_separators
from sakugen.reading.doubts import DATES_IN_NAME, doubt, with_choices
from sakugen.reading.formats.grid import Grid, quoted
from sakugen.reading.tables.cell_states import Reason
from sakugen.reading.tables.layout.sections import is_figure
from sakugen.reading.tables.settlements import SHEET_LABELS, Settlements
from sakugen.reading.tables.sheet import SheetReading, tally_of
from sakugen.reading.tables.table import MOST_QUOTED
from sakugen.reading.tables.words import vocabulary
from sakugen.reading.tables.words.note_wording import could_change_figures
from sakugen.reading.tables.words.wording import Meaning, normalize, title_meaning
from sakugen.text import fold, listing, message

_LONGEST_COVER = 60
_FEWEST_ALIKE = 6


def read_sheets(
    grids: Sequence[Grid], read: Callable[[Grid, Sequence[Records]], SheetReading], settlements: Settlements
) -> list[SheetReading]:
    """Read the non-empty sheets that one file has for one log. A text file is one sheet.

    `read` reads one sheet, given the records of the sheets before it.
    A sheet that is named for plans, as an example or as a summary does not join the records of the others.
    """
    sheets: dict[Grid, SheetReading] = {}
    earlier: list[Records] = []
    for grid in grids:
        if not _is_aside(grid, settlements) and settlements.sheet_action(grid.sheet or "") != "skip":
            sheets[grid] = read(grid, earlier)
            earlier = earlier + sheets[grid].parts
    has_records = any(sheet.header.is_whole for sheet in sheets.values())
    for grid in grids:
        if grid not in sheets:
            sheets[grid] = _read_aside(read(grid, ()), has_records=has_records)
        elif has_records and _is_a_cover(sheets[grid]):
            note = finding("note", "reading.not-records.cover", grid.place())
            sheets[grid] = sheets[grid].passed_over(Reason.OTHER_SHEET, note, *_cover_notes(grid))
        elif key := _doubt_beside_others(sheets[grid], sheets, grids, settlements):
            choices = settlements.sheet_choices(grid.sheet or "", "skip", "read")
            refusal = doubt(key, grid.place(), choices, rows=tally_of(sheets[grid]))
            sheets[grid] = sheets[grid].passed_over(Reason.UNSETTLED, refusal)
        elif grid.sheet:
            _add_sheet_findings(sheets[grid], settlements, has_records=has_records)
    return [sheets[grid] for grid in grids]


def _meaning(grid: Grid, settlements: Settlements) -> Meaning:
    if vocabulary.SUPERSEDED.search(normalize(grid.sheet or "")) and not settlements.export:
        return Meaning.VOID
    meaning = title_meaning(grid.sheet or "")
    return meaning if settlements.dated or meaning != Meaning.PLANNED else Meaning.UNKNOWN


def _is_aside(grid: Grid, settlements: Settlements) -> bool:
    """Return whether a sheet's name says that it holds no records. 4月集計 may well be that month's."""
    name, export, log = grid.sheet or "", settlements.export, settlements.log
    if settlements.sheet_action(name) == "read" or (export and fold(export.sheet or "*") == fold(name)):
        return False
    is_log = without_separators(name).startswith(tuple(map(without_separators, (log.name, log.en, log.ja))))
    is_specimen = (
        vocabulary.SPECIMEN.search(normalize(name)) and not re.search(r"\d ?月", name) and not is_log
    )
    return bool(is_specimen) or _meaning(grid, settlements) != Meaning.UNKNOWN


def _is_a_cover(sheet: SheetReading) -> bool:
    """Return whether a sheet has no header, and too few figures for a table: no two in one row or column."""
    grid = sheet.source
    if sheet.header.is_whole or len(sheet.header.headings) > 1 or len(grid.rows) > _LONGEST_COVER:
        return False
    figures = np.array([cells.where(is_figure) for cells in grid.columns.values()])
    numbers = figures & ~np.array([cells.where(is_date_like) for cells in grid.columns.values()])
    return bool((numbers.sum(axis=1) < 2).all() and (figures.sum(axis=0)[numbers.any(axis=0)] < 2).all())


def _cover_notes(cover: Grid) -> list[Finding]:
    """Warn of a cover's notes that could change the figures. The whole workbook is at stake."""
    cells = (cell for _, row in cover.filled_rows(range(len(cover.rows))) for cell in row.values())
    notes = [
        quoted(cell) for cell in cells if isinstance(cell, str) and could_change_figures(normalize(cell))
    ]
    values = {"sheet": quoted(cover.sheet or ""), "cells": listing(notes[:MOST_QUOTED])}
    return [finding("warning", "doubts.unexplained.cover", Place(cover.file), **values)] if notes else []


def _doubt_beside_others(
    sheet: SheetReading, sheets: Mapping[Grid, SheetReading], grids: Sequence[Grid], settlements: Settlements
) -> str | None:
    """Return the catalogue's entry for the doubt that the other sheets cast on this one, if any."""
    if _is_beside_actual(sheet, grids, settlements):
        return "doubts.sheet-in-doubt.beside-actual"
    name, log = normalize(sheet.source.sheet or ""), settlements.log
    if log.rows == "daily" or log.repeats_count or settlements.sheet_action(name):
        return None
    others = {normalize(grid.sheet or ""): other for grid, other in sheets.items() if other is not sheet}

    def has_a_version(suffix: LazyPattern) -> bool:
        return any(
            suffix.sub("", other_name) == suffix.sub("", name) and _differ_on_the_same_days(sheet, other)
            for other_name, other in others.items()
        )

    if vocabulary.COPY_SUFFIX.search(name) and has_a_version(vocabulary.COPY_SUFFIX):
        return "doubts.sheet-in-doubt.copy"
    if has_a_version(vocabulary.VERSION_SUFFIX) or any(
        _differ_only_in_figures(sheet, other)
        for other_name, other in others.items()
        if not vocabulary.COPY_SUFFIX.search(other_name)
    ):
        return "doubts.sheet-in-doubt.version"
    return None


def _differ_only_in_figures(first: SheetReading, second: SheetReading) -> bool:
    """Return whether two sheets list the same days and names, too many for chance, with other figures."""
    if not sum(map(len, first.parts)) == sum(map(len, second.parts)) >= _FEWEST_ALIKE:
        return False
    names = list(first.header.names)
    one, other = (
        pd.concat(part.frame for part in sheet.parts).reindex(columns=["date", *names]).astype(str)
        for sheet in (first, second)
    )
    return (
        np.array_equal(one, other)
        and bool((one[names].nunique() > 1).any())
        and _differ_on_the_same_days(first, second)
    )


def _differ_on_the_same_days(first: SheetReading, second: SheetReading) -> bool:
    """Return whether two sheets' periods overlap by more than the day on which one carries on the other."""
    if not all(sheet.parts and "date" in sheet.header.headings for sheet in (first, second)):
        return False
    one, other = (pd.concat(part.frame for part in sheet.parts) for sheet in (first, second))
    if one.empty or other.empty:
        return False
    names = [name for name in first.header.headings if name in one and name in other]
    if one[names].astype(str).to_numpy().tolist() == other[names].astype(str).to_numpy().tolist():
        return False
    (start, end), (other_start, other_end) = (
        (rows["date"].min(), rows["date"].max()) for rows in (one, other)
    )
    return bool(start == other_start or (start < other_end and other_start < end))


def _is_beside_actual(sheet: SheetReading, grids: Sequence[Grid], settlements: Settlements) -> bool:
    """Return whether another sheet is named 実績, while this one's name gives no period."""
    name = normalize(sheet.source.sheet or "")
    if (
        settlements.export
        or not settlements.dated
        or settlements.log.repeats_count
        or settlements.sheet_action(name)
    ):
        return False
    return (
        any(re.fullmatch(r"(?:出荷|生産|製造)?実績|actuals?", normalize(grid.sheet or "")) for grid in grids)
        and not re.search(r"実績|actual|[上下][期旬]|追加|続き", name)
        and not DATES_IN_NAME.search(name)
        and any(map(len, sheet.parts))
    )


def _read_aside(sheet: SheetReading, *, has_records: bool) -> SheetReading:
    """Return what becomes of a sheet that the project leaves out, or whose name sets it aside."""
    grid, settlements = sheet.source, sheet.settlements
    assert settlements is not None
    name, place, meaning = grid.sheet or "", grid.place(), _meaning(grid, settlements)
    if settlements.sheet_action(name) == "skip":
        label = message(SHEET_LABELS["skip"])
        note = finding("note", "doubts.settled.sheet", place, choice=label, rows=tally_of(sheet))
        return sheet.passed_over(Reason.SETTLED, note)
    choices = settlements.sheet_choices(name, "skip", "read")
    if meaning == Meaning.UNKNOWN:
        if not sheet.header.is_whole and vocabulary.SUMMARY.search(normalize(name)):
            return sheet  # it has no records to lose
        warning = doubt("reading.not-records", place, choices, "warning")
        return sheet.passed_over(Reason.OTHER_SHEET, warning) if has_records else sheet
    if meaning == Meaning.PLANNED and has_records:
        warning = doubt("reading.not-records.plan", place, choices, "warning", rows=tally_of(sheet))
        return sheet.passed_over(Reason.OTHER_SHEET, warning)
    # Returns may have to be taken off, and a lone sheet may be the log under an ill-chosen name.
    return sheet.passed_over(
        Reason.UNSETTLED, doubt("doubts.sheet-in-doubt", place, choices, rows=tally_of(sheet))
    )


def _add_sheet_findings(sheet: SheetReading, settlements: Settlements, *, has_records: bool) -> None:
    """Note a sheet that the project has chosen, warn of a hidden one, and offer to skip a faulty one."""
    name, place = sheet.source.sheet or "", sheet.source.place()
    if not sheet.header.is_whole:
        if has_records and sheet.findings and not sheet.header.twins:
            sheet.findings[0] = with_choices(sheet.findings[0], settlements.sheet_choices(name, "skip"))
    elif settlements.sheet_action(name) == "read":
        label = message(SHEET_LABELS["read"])
        sheet.findings.append(
            finding("note", "doubts.settled.sheet", place, choice=label, rows=tally_of(sheet))
        )
    elif sheet.source.hidden and any(map(len, sheet.parts)):
        choices = settlements.sheet_choices(name, "skip", "read")
        sheet.findings.append(doubt("reading.hidden-sheet", place, choices, "warning"))
