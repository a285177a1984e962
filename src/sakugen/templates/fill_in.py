"""Writes the rows that a programme's members still owe as a workbook, to be filled in and uploaded."""

import io
from collections.abc import Sequence
from typing import Any

import xlsxwriter

from sakugen.analysis.missing_records import MissingRows
from sakugen.declare.columns import AnyColumn
from sakugen.declare.methodology import Methodology
from sakugen.reading.tables.rows.filler_rows import FILL_IN_HEADER
from sakugen.templates.blank import WORKBOOK_OPTIONS, add_log_sheets
from sakugen.text import Lang, display_width


def fill_in_workbook(
    methodology: Methodology, missing: MissingRows, keys: Sequence[str], lang: Lang
) -> bytes:
    """Return the log's template with the member and the days of each missing row written in.

    `keys` are those of the register. The last header tells the reader to pass over the rows left unfilled.
    """
    log, output = missing.log, io.BytesIO()
    with xlsxwriter.Workbook(output, WORKBOOK_OPTIONS) as book:
        sheet = add_log_sheets(book, methodology, {log: log.columns}, lang, dated=True)[log]
        sheet.write_string(0, len(log.columns), FILL_IN_HEADER[lang])
        sheet.set_column(len(log.columns), len(log.columns), display_width(FILL_IN_HEADER[lang]) + 4)
        day = book.add_format({"num_format": "yyyy-mm-dd"})
        for index, column in enumerate(log.columns):
            cells = _known_cells(column, missing, keys, lang)
            sheet.write_column(1, index, cells, day if column.unit == "date" else None)
    return output.getvalue()


def _known_cells(column: AnyColumn, missing: MissingRows, keys: Sequence[str], lang: Lang) -> list[Any]:
    """Return what is known of a column in the missing rows. That is nothing, unless it names or dates one."""
    log, frame = missing.log, missing.frame
    if column is log.member:
        return [keys[member] for member in missing.members.tolist()]
    if log.end is not None and column in (log.time, log.end):
        return list(frame["start" if column is log.time else "end"].dt.date)
    if column is log.time and log.rows == "yearly":
        return list(map(int, frame["label"]))
    for series in (series for series in log.series if series is column and f"series.{column.name}" in frame):
        titles = {name: title[lang] for name, title in series.choices.items()}
        return [titles.get(name, name) for name in frame[f"series.{series.name}"].fillna("")]
    return []
