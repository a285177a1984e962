"""A template's guidance: what to enter in each column, and how and how often to measure it."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from sakugen.declare.columns import AnyColumn, Column, TextColumn
from sakugen.declare.logs import Log
from sakugen.declare.methodology import Methodology
from sakugen.declare.symbols import Monitoring
from sakugen.engine.blank_wording import blank_rule
from sakugen.factors.library import Factor
from sakugen.formula import units
from sakugen.formula.kinds import fits
from sakugen.formula.record_nodes import Lookup
from sakugen.text import Lang, Text, display_width, figure, listing, message, unit_in_words

HEADER_STYLE: dict[str, object] = {
    "bold": True,
    "font_color": "#FFFFFF",
    "bg_color": "#1F4E5F",
    "valign": "vcenter",
}
_WIDTHS = (24, 9, 46, 50)
_ROW_UNITS = ("t", "kg", "m3", "kL", "L", "kWh", "MWh", "GJ", "m2", "m")
"""The units that the drop-down list of a unit column offers."""
_NUMBER_HINTS = {
    (True, True): "templates.enter_between",
    (True, False): "templates.enter_at_least",
    (False, True): "templates.enter_at_most",
    (False, False): "templates.enter_number",
}
"""The hint for a column of numbers, by whether it has a minimum and whether it has a maximum."""
_DATE_HINTS = {
    "daily": "templates.enter_daily",
    "dated": "templates.enter_dated",
    "yearly": "templates.enter_yearly",
    "spans": "rows.enter_from",
}
_TABLE_HEADERS = ("templates.column", "templates.unit", "templates.enter", "templates.if_blank")


def header(column: AnyColumn, lang: Lang) -> str:
    """Return a column's header, with its unit in brackets if it has one."""
    title = column.title[lang]
    return (
        f"{title} [{unit_in_words(column.unit)[lang]}]"
        if isinstance(column, Column) and column.unit
        else title
    )


def entry_hint(column: AnyColumn, log: Log, methodology: Methodology) -> Text:
    """Return the sentence that tells a user what to enter in a column."""
    if isinstance(column, Column):
        low, high = (None if bound is None else figure(bound) for bound in (column.minimum, column.maximum))
        return message(_NUMBER_HINTS[bool(low), bool(high)], low=low, high=high)
    if not isinstance(column, TextColumn):
        others = "rows.enter_to" if column is log.end else "templates.enter_dated"
        return message(_DATE_HINTS[log.rows] if column is log.time else others)
    if column.refers_to is not None:
        return message(
            "rows.enter_reference", key=column.refers_to.title, register=column.refers_to.owner.title
        )
    if column.choices:
        return message("templates.enter_choice", choices=listing(column.choices.values()))
    if _holds_units(column, methodology):
        return message("templates.enter_unit")
    if any(isinstance(other, Column) and other.curve is column for other in log.columns):
        return message("templates.enter_file")
    if _lookups(column, methodology):
        return message("templates.enter_factor")
    if column.key and log.rows == "register":
        return message("rows.enter_register_key")
    return message("templates.enter_key" if column.key else "templates.enter_name")


def drop_down_entries(column: AnyColumn, methodology: Methodology, lang: Lang) -> list[str]:
    """Return the entries of a column's drop-down list: its choices, units or library factors, if any."""
    if not isinstance(column, TextColumn):
        return []
    if column.choices:
        return [title[lang] for title in column.choices.values()]
    if _holds_units(column, methodology):
        return list(_ROW_UNITS)
    lookups = _lookups(column, methodology)
    suitable = (
        factor
        for factor in methodology.library.fitting(())
        if not factor.examples_only and any(_fits(factor, lookup) for lookup in lookups)
    )
    # A factor is offered by its name where its title is ambiguous.
    titles = (
        factor.title[lang]
        if {other.name for other in methodology.library.named(factor.title[lang])} == {factor.name}
        else factor.name
        for factor in suitable
    )
    return list(dict.fromkeys(titles))


def _holds_units(column: TextColumn, methodology: Methodology) -> bool:
    """Return whether this column gives, row by row, the unit of another column."""
    return any(
        isinstance(other, Column) and other.unit_from is column for other in methodology.columns.values()
    )


def _lookups(column: TextColumn, methodology: Methodology) -> list[Lookup]:
    """Return the look-ups that take a factor's name from this column as it stands, with no suffix."""
    return [
        node
        for node in methodology.nodes
        if isinstance(node, Lookup) and node.names is column and not node.suffix
    ]


def _fits(factor: Factor, lookup: Lookup) -> bool:
    """Return whether a factor's kind and unit are those that the look-up needs."""
    wanted = [lookup.unit] if lookup.per is None else [f"{lookup.unit}/{unit}" for unit in _ROW_UNITS]
    return fits(factor.kind, lookup.takes) and any(units.same_kind(factor.unit, unit) for unit in wanted)


def _monitoring_steps(monitoring: Monitoring) -> list[tuple[Text, Text]]:
    """Return the label and text of the method, the frequency and the control, where each is declared."""
    steps = {
        "templates.method": monitoring.method,
        "templates.frequency": monitoring.frequency,
        "templates.control": monitoring.control,
    }
    return [(message(key), text) for key, text in steps.items() if text]


def write_guide(
    book: Any, methodology: Methodology, tables: Mapping[Log, Sequence[AnyColumn]], lang: Lang, *, dated: bool
) -> None:
    """Add the guide sheet to an XlsxWriter workbook: an introduction, then a table for each log."""
    sheet = book.add_worksheet(message("templates.guide")[lang])
    sheet.hide_gridlines(2)
    sheet.set_paper(9)  # A4
    sheet.fit_to_pages(1, 0)
    for index, size in enumerate(_WIDTHS):
        sheet.set_column(index, index, size)
    plain: dict[str, object] = {"text_wrap": True, "valign": "top"}
    ruled = plain | {"bottom": 1, "bottom_color": "#D0D7DA"}
    lines: list[tuple[Sequence[Text | str], dict[str, object]]] = [
        ([methodology.title], plain | {"bold": True, "font_size": 14}),
        ([message("templates.intro_dated" if dated else "templates.intro_undated")], plain),
        ([message("templates.intro_blanks")], plain),
        ([message("templates.intro_units")], plain),
    ]
    for log, columns in tables.items():
        title = message("templates.optional_log", log=log.title) if log.optional else log.title
        lines += [([""], plain), ([title], HEADER_STYLE)]
        lines += [(step, plain) for step in _monitoring_steps(log.monitoring)]
        labels = [message(key) for key in _TABLE_HEADERS]
        lines.append((labels, ruled | {"bold": True, "bg_color": "#E8EFF1"}))
        for column in columns:
            hint = entry_hint(column, log, methodology)
            if isinstance(column, Column) and column.monitoring and column.monitoring != log.monitoring:
                for label, step in _monitoring_steps(column.monitoring):
                    hint = message("templates.labelled", above=hint, label=label, text=step)
            unit = unit_in_words(column.unit) if isinstance(column, Column) else ""
            lines.append(([column.title, unit, hint, blank_rule(column)], ruled))
    for row, (cells, style) in enumerate(lines):
        _write_line(
            book, sheet, row, [cell if isinstance(cell, str) else cell[lang] for cell in cells], style
        )


def _write_line(book: Any, sheet: Any, row: int, cells: Sequence[str], style: dict[str, object]) -> None:
    """Write one row of the guide, with its last cell merged to the right edge.

    Excel does not fit a row's height to merged cells, so the height is set here.
    """
    last, cell_format = len(cells) - 1, book.add_format(style)
    if last < len(_WIDTHS) - 1:
        sheet.merge_range(row, last, row, len(_WIDTHS) - 1, "", cell_format)
    for index, cell in enumerate(cells):
        sheet.write_string(row, index, cell, cell_format)
    widths = [*_WIDTHS[:last], sum(_WIDTHS[last:])]
    line_counts = (
        sum(math.ceil(max(1, display_width(line)) * 1.08 / room) for line in cell.split("\n"))
        for cell, room in zip(cells, widths, strict=True)
    )
    sheet.set_row(row, max(line_counts) * (24 if "font_size" in style else 15) + 3)
