"""What a template tells its user: what goes in each column, and how and how often to measure it."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from sakugen.declare.logs import AnyColumn, Assume, Column, Highest, Log, TextColumn, WorstRate
from sakugen.declare.methodology import Methodology
from sakugen.declare.symbols import Monitoring
from sakugen.engine.gaps import blank_rule
from sakugen.factors.library import Factor, factors, named
from sakugen.formula import units
from sakugen.formula.nodes import Expr, Lookup
from sakugen.text import Lang, Text, amount, display_width, figure, listing, message

HEADER_STYLE: dict[str, object] = {
    "bold": True,
    "font_color": "#FFFFFF",
    "bg_color": "#1F4E5F",
    "valign": "vcenter",
}
_WIDTHS = (24, 9, 46, 50)
_ROW_UNITS = ("t", "kg", "m3", "kL", "L", "kWh", "MWh", "GJ", "m2", "m")


def header(column: AnyColumn, lang: Lang) -> str:
    title = column.title[lang]
    return f"{title} [{column.unit}]" if isinstance(column, Column) and column.unit else title


def hint(column: AnyColumn, log: Log, methodology: Methodology) -> Text:
    if isinstance(column, Column):
        low, high = (None if bound is None else figure(bound) for bound in (column.minimum, column.maximum))
        key = "between" if low and high else "at_least" if low else "at_most" if high else "number"
        return message(f"templates.enter_{key}", low=low, high=high)
    if not isinstance(column, TextColumn):
        return message(f"templates.enter_{log.rows}")
    if column.choices:
        return message("templates.enter_choice", choices=listing(column.choices.values()))
    if _gives_units(column, methodology):
        return message("templates.enter_unit")
    if any(isinstance(other, Column) and other.curve is column for other in log.columns):
        return message("templates.enter_file")
    return message(
        "templates.enter_" + ("factor" if _lookups(column, methodology) else "key" if column.key else "name")
    )


def offered(column: AnyColumn, methodology: Methodology, lang: Lang) -> list[str]:
    """The column's drop-down list, if it has one."""
    if not isinstance(column, TextColumn):
        return []
    if column.choices:
        return [title[lang] for title in column.choices.values()]
    if _gives_units(column, methodology):
        return list(_ROW_UNITS)
    lookups = _lookups(column, methodology)
    fitting = (f for f in factors() if not f.examples_only and any(_fits(f, lookup) for lookup in lookups))
    # A title that two factors share would not say which is meant.
    titles = (
        f.title[lang] if {o.name for o in named(f.title[lang])} == {f.name} else f.name for f in fitting
    )
    return list(dict.fromkeys(titles))


def _gives_units(column: TextColumn, methodology: Methodology) -> bool:
    return any(
        isinstance(other, Column) and other.unit_from is column for other in methodology.columns.values()
    )


def _lookups(column: TextColumn, methodology: Methodology) -> list[Lookup]:
    return [n for n in methodology.nodes if isinstance(n, Lookup) and n.names is column and not n.suffix]


def _fits(factor: Factor, lookup: Lookup) -> bool:
    wanted = [lookup.unit] if lookup.per is None else [f"{lookup.unit}/{unit}" for unit in _ROW_UNITS]
    return any(units.same_kind(factor.unit, unit) for unit in wanted)


def if_blank(column: AnyColumn) -> Text:
    if not isinstance(column, Column):
        return message("templates.blank_allowed" if column.optional else "templates.blank_refused")
    if column.default is not None:
        return message("templates.blank_value", value=amount(column.default, column.unit))
    if column.stand_ins:
        return message("templates.blank_instead", columns=listing(other.title for other in column.stand_ins))
    match column.blank:
        case None:
            return message("templates.blank_refused")
        case Assume(value):
            return message("templates.blank_value", value=amount(value, column.unit))
        case WorstRate(per=per):
            return message("templates.blank_worst", per=Text(per.en.lower(), per.ja))
        case Highest(valid=Expr()):
            return blank_rule(column)
        case Highest():
            return message("templates.blank_highest")
    return message("templates.blank_unknown")


def _plan(monitoring: Monitoring) -> list[tuple[Text, Text]]:
    steps = {"method": monitoring.method, "frequency": monitoring.frequency, "control": monitoring.control}
    return [(message(f"templates.{step}"), words) for step, words in steps.items() if words]


def write_guide(
    book: Any, methodology: Methodology, tables: Mapping[Log, Sequence[AnyColumn]], lang: Lang, *, dated: bool
) -> None:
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
        lines += [(step, plain) for step in _plan(log.monitoring)]
        labels = [message(f"templates.{label}") for label in ("column", "unit", "enter", "if_blank")]
        lines.append((labels, ruled | {"bold": True, "bg_color": "#E8EFF1"}))
        for column in columns:
            words = hint(column, log, methodology)
            if isinstance(column, Column) and column.monitoring and column.monitoring != log.monitoring:
                for label, step in _plan(column.monitoring):
                    words = message("templates.labelled", above=words, label=label, text=step)
            unit = column.unit if isinstance(column, Column) else ""
            lines.append(([column.title, unit, words, if_blank(column)], ruled))
    for row, (cells, style) in enumerate(lines):
        _write_line(
            book, sheet, row, [cell if isinstance(cell, str) else cell[lang] for cell in cells], style
        )


def _write_line(book: Any, sheet: Any, row: int, cells: Sequence[str], style: dict[str, object]) -> None:
    """The last cell runs to the edge. Excel does not fit a row to merged cells, so its height is set here."""
    last, form = len(cells) - 1, book.add_format(style)
    if last < len(_WIDTHS) - 1:
        sheet.merge_range(row, last, row, len(_WIDTHS) - 1, "", form)
    for index, cell in enumerate(cells):
        sheet.write_string(row, index, cell, form)
    rooms = [*_WIDTHS[:last], sum(_WIDTHS[last:])]
    heights = (
        sum(math.ceil(max(1, display_width(line)) * 1.08 / room) for line in cell.split("\n"))
        for cell, room in zip(cells, rooms, strict=True)
    )
    sheet.set_row(row, max(heights) * (24 if "font_size" in style else 15) + 3)
