"""Arranges a layout and a project's values as the sheets of a workbook."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import TypeVar

import numpy as np

from sakugen.engine.plan import Plan
from sakugen.engine.result import Result
from sakugen.findings import DeclarationError
from sakugen.inputs.periods import Period
from sakugen.inputs.scheme_application import Application
from sakugen.reporting.forms import long_lists
from sakugen.reporting.forms.columns import Choice, Column, Entries, Entry, Figures, Table, verbatim
from sakugen.reporting.forms.layout import Item, Layout, Reference, Section, SheetLayout
from sakugen.reporting.forms.members import MEMBER_LISTS, member_lists
from sakugen.reporting.forms.personal_names import PersonalNames
from sakugen.reporting.forms.values import short_tables, single_values
from sakugen.reporting.workbook.model import (
    Cell,
    Note,
    NumberFormat,
    Sheet,
    SheetTable,
    Style,
    number_format_for,
)
from sakugen.text import EMPTY, Lang, Text, display_width, message, suggestion, translator, unit_in_words

_LABEL_WIDTH, _VALUE_WIDTH, _NARROWEST, _WIDEST, _WIDEST_HEADING = 46, 60, 14, 40, 26
_T = TypeVar("_T")
_NO_CELL = Cell(None, "note")


@dataclass(frozen=True)
class _Shown:
    """A column as it is shown: its heading, and its cells in the forms' language."""

    heading: str
    values: list[float | str | None]
    number_format: NumberFormat = "general"
    choices: Sequence[str] = ()

    @property
    def width(self) -> float:
        longest = max((display_width(v) for v in self.values[:100] if isinstance(v, str)), default=0)
        heading = min(_WIDEST_HEADING, display_width(re.split("[\n（]", self.heading)[0]))
        return min(_WIDEST, max(_NARROWEST, longest + 4, heading + 4))


class FormSheets:
    """The sheets of a plan's or a period's forms, after one that says how to use them.

    Values are in the forms' own language, ready to paste. For a reader of the other language, each heading
    has its translation beneath it.
    """

    def __init__(self, layout: Layout, subject: Plan | Result, application: Application, lang: Lang) -> None:
        self._layout, self._lang, self._translate = layout, lang, translator(lang)
        self._result = subject.result if isinstance(subject, Plan) else subject
        self._values = single_values(subject, application, layout.lang)
        self._tables = short_tables(subject, application, layout.lang)
        self._names = PersonalNames(self._result, application)
        self._to_fill, self._withheld = self._translate("forms.to_fill"), self._translate("forms.withheld")
        self.title = self._translate("forms.title", forms=layout.title.text)
        self.long_lists: dict[int, long_lists.LongList] = {}
        """The cells of each list of members, by the index of its sheet."""
        self.sheets: list[Sheet] = []
        for sheet in layout.sheets:
            if any(section.rows in MEMBER_LISTS for section in sheet.sections):
                self._add_lists(sheet)
            else:
                self._add_sheet(sheet)
        self.sheets.insert(0, self._guide())

    def _heading(self, text: Text, separator: str = "\n") -> str:
        return separator.join(dict.fromkeys((text[self._layout.lang], text[self._lang])))

    def _new_sheet(self, layout: SheetLayout, widths: list[float], blocks: list[SheetTable | Note]) -> Sheet:
        lead = message("forms.lead") + (message("forms.published") if layout.published else EMPTY)
        if self._result.status == "blocked":
            blocks = [Note(self._translate("forms.blocked"), warning=True), *blocks]
        return Sheet(layout.name, layout.title.text[self._lang], lead[self._lang], widths, blocks)

    def _guide(self) -> Sheet:
        translate, project, methodology = (
            self._translate,
            self._result.inputs.project,
            self._result.methodology,
        )
        warnings = {
            "forms.not_official": True,
            "forms.blocked": self._result.status == "blocked",
            "forms.invented": project.invented,
            "forms.other_years": self._layout.year_starts not in (None, project.year_starts),
        }
        blocks = [
            *(
                Note(translate(key, year_starts=self._layout.year_starts), warning=True)
                for key, applies in warnings.items()
                if applies
            ),
            Note(self._layout.rests_on.text[self._lang]),
            Note(methodology.standing[self._lang]),
            Note(translate("forms.how_to_paste", to_fill=self._to_fill)),
            Note(translate("forms.names")),
        ]
        contents = SheetTable(
            "",
            [translate("forms.sheet"), translate("forms.contents")],
            [[Cell(sheet.name, "link"), sheet.title] for sheet in self.sheets],
        )
        return Sheet(translate("forms.guide"), self.title, project.name, [50, 58], [*blocks, contents])

    def _add_sheet(self, layout: SheetLayout) -> None:
        sections = [(section, list(self._columns(section, layout))) for section in layout.sections]
        by_table = ([column.width for column in columns] for section, columns in sections if section.rows)
        widths = [max(sizes) for sizes in zip_longest(*by_table, (0, 0), fillvalue=0)]
        if any(columns and not section.rows for section, columns in sections):
            widths[0] = _LABEL_WIDTH
        widths[-1] += max(0, _VALUE_WIDTH - sum(widths[1:]))
        blocks: list[SheetTable | Note] = []
        for section, columns in sections:
            heading = self._heading(section.heading.text, " / ") if section.heading else ""
            if section.rows:
                rows = self._table_rows(columns, len(widths))
            else:
                rows = [[Cell(c.heading, "label"), self._cell(c, c.values[0], "entry")] for c in columns]
            blocks.append(SheetTable(heading, (), rows))
            blocks += [Note(section.note.text[self._lang])] if section.note else []
        self.sheets.append(self._new_sheet(layout, widths, blocks))

    def _table_rows(self, columns: Sequence[_Shown], width: int) -> list[list[Cell]]:
        """Return a table's headers and rows. They are padded, since merged cells cannot be pasted."""
        rows = [
            [Cell(column.heading, "header") for column in columns],
            *zip(
                *([self._cell(column, value) for value in column.values] for column in columns), strict=True
            ),
        ]
        padded = [[*row, *[_NO_CELL] * (width - len(columns))] for row in rows]
        return padded if len(rows) > 1 else [*padded, [Cell(self._translate("forms.no_rows"), "note")]]

    def _cell(self, column: _Shown, value: float | str | None, style: Style = "boxed") -> Cell:
        if value in (self._to_fill, self._withheld):
            return Cell(value, "to_fill", choices=column.choices)
        return Cell(value, style, number_format=column.number_format)

    def _add_lists(self, layout: SheetLayout) -> None:
        """Add a list of members, on a sheet for each window and for each million rows."""
        section, *others = layout.sections
        if layout.published or others:
            raise DeclarationError(f"{layout.name}: a list of members needs an unpublished sheet to itself")
        for days, table in member_lists(str(section.rows), self._result):
            columns, most = list(self._columns(section, layout, table)), long_lists.MOST_ROWS
            for part, first in enumerate(range(0, max(1, len(columns[0].values)), most), start=1):
                shown = [replace(column, values=column.values[first : first + most]) for column in columns]
                self._add_list(layout, shown, days, part)

    def _add_list(
        self, layout: SheetLayout, columns: Sequence[_Shown], days: Period | None, part: int
    ) -> None:
        rows: list[list[Cell]] = []
        if count := len(columns[0].values):
            self.long_lists[len(self.sheets) + 1] = [column.values for column in columns]
            rows = [*[[]] * (count - 1), [self._sample_cell(column) for column in columns]]
        notes = [Note(section.note.text[self._lang]) for section in layout.sections if section.note]
        table = SheetTable("", [column.heading for column in columns], rows)
        sheet = self._new_sheet(layout, [column.width for column in columns], [*notes, table])
        suffix = (f" {days.start}" if days else "") + (f" ({part})" if part > 1 else "")
        sheet.name, sheet.is_long_list = layout.name[: 31 - len(suffix)] + suffix, True
        sheet.title += f" {days.text[self._lang]}" if days else ""
        self.sheets.append(sheet)

    def _sample_cell(self, column: _Shown) -> Cell:
        """Return an empty cell in the style that all of a list's column is to have."""
        is_unknown = all(value == self._to_fill for value in column.values)
        blank = "" if isinstance(column.values[0], str) else None
        return Cell(blank, "to_fill" if is_unknown else "boxed", number_format=column.number_format)

    def _columns(self, section: Section, sheet: SheetLayout, table: Table | None = None) -> Iterator[_Shown]:
        """Yield the columns of a section's items. A single value is a column of one cell."""
        if table is None:
            table = _named(self._tables, section.rows, sheet) if section.rows else self._values
        count = next(len(column) for column in table.values() if not isinstance(column, list))
        with_total = section.total and count > 0
        for position, item in enumerate(section.items):
            reference, heading = item.reference or Reference(""), Text(item.en, item.ja)
            for column in self._item_columns(item, table, count, sheet):
                unit = reference.unit or (column.unit if isinstance(column, Figures) else "")
                title = _titled(column.title, unit) if column.title and not item.ja else heading
                shown = self._shown(self._heading(title), column, reference, sheet, with_total=with_total)
                if with_total and position == 0:
                    shown.values[-1] = message("report.total")[self._layout.lang]
                yield replace(shown, choices=() if isinstance(item.value, str) else item.value)

    def _item_columns(self, item: Item, table: Table, count: int, sheet: SheetLayout) -> Sequence[Column]:
        """Return the columns of an item. There is none for a figure that the methodology does not have."""
        if (reference := item.reference) is None:
            return [Entries([verbatim(item.value) if isinstance(item.value, str) else None] * count)]
        if reference.name not in table and reference.name.startswith("figures."):
            return []
        if reference.name not in table and reference.name.startswith("methodology."):
            return [Entries([None] * count)]
        columns = _named(table, reference.name, sheet)
        return columns if isinstance(columns, list) else [columns]

    def _shown(
        self, heading: str, column: Column, reference: Reference, sheet: SheetLayout, *, with_total: bool
    ) -> _Shown:
        missing = None if column.optional else self._to_fill
        if isinstance(column, Entries):
            entries = (self._entry(entry, sheet, missing) for entry in column.cells)
            return _Shown(heading, [*entries, *[None] * with_total])
        values = column.shown(reference, with_total=with_total and column.adds_up) + 0.0
        cells = np.where(np.isfinite(values), values, np.array(missing, dtype=object)).tolist()
        decimals = reference.decimals
        shape = number_format_for(reference.unit or column.unit, values) if decimals is None else decimals
        return _Shown(heading, [*cells, *[None] * (with_total and not column.adds_up)], shape)

    def _entry(self, entry: Entry, sheet: SheetLayout, missing: str | None) -> float | str | None:
        if isinstance(entry, Text):
            return entry[self._layout.lang] or missing
        if isinstance(entry, Choice):
            return self._layout.words.get(entry, str(entry)) or missing
        if isinstance(entry, str):
            return self._withheld if sheet.published and self._names.occur_in(entry) else entry or missing
        return entry if entry is not None and math.isfinite(entry) else missing


def _titled(title: Text, unit: str) -> Text:
    return (
        title if unit in ("", "date") else message("forms.with_unit", title=title, unit=unit_in_words(unit))
    )


def _named(known: Mapping[str, _T], name: str, sheet: SheetLayout) -> _T:
    if name not in known:
        raise DeclarationError(
            f"the form's sheet {sheet.name} names no value: {name}. {suggestion(name, known)}"
        )
    return known[name]
