"""The sheets of inputs other than records: parameters, factors, and figures from earlier years.

Each input is written once, as it was given. Every use of it, in any unit, is a formula that reads that cell.
"""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, TypeAlias

from sakugen.declare.symbols import Parameter, Setting
from sakugen.engine.crediting_year import Year
from sakugen.engine.factor_lookup import ResolvedFactors
from sakugen.engine.parameters import SourcedValue, entry_for_year
from sakugen.formula import units
from sakugen.formula.record_nodes import Lookup
from sakugen.formula.spreadsheet import NO_VALUE, FactorTable, Formula, literal
from sakugen.reporting.workbook.model import THIS_ROW, Cell, NumberFormat, Sheet, SheetRow, SheetTable
from sakugen.reporting.workbook.names import NameRegistry
from sakugen.text import Lang, translator

InputGroup: TypeAlias = Literal[
    "parameters", "later_parameters", "first_parameters", "brought_forward", "project_wide", "meters"
]
"""The table of the parameters sheet in which an input is listed."""
_GROUP_HEADINGS: dict[InputGroup, str] = {
    "parameters": "workbook.group_parameters",
    "later_parameters": "periods.later_parameters",
    "first_parameters": "workbook.group_first_parameters",
    "project_wide": "workbook.group_standing",
    "meters": "meters.title",
    "brought_forward": "workbook.group_brought_forward",
}
_GIVEN_CELL = f"C{THIS_ROW}"
"""The cell that holds an input as it was given, in the same row as the formula."""
_PARAMETER_HEADERS = (
    "workbook.name",
    "workbook.meaning",
    "workbook.as_given",
    "workbook.unit",
    "workbook.as_used",
    "workbook.unit",
    "workbook.source",
    "workbook.place",
)
_FACTOR_HEADERS = (
    "workbook.name",
    "workbook.factor",
    "workbook.as_given",
    "workbook.unit",
    "workbook.density",
    "workbook.source",
    "workbook.place",
)
_LOOKUP_HEADERS = (
    "workbook.factor",
    "workbook.name_in_row",
    "workbook.as_used",
    "workbook.unit",
    "workbook.unit_in_row",
)


@dataclass
class _LookupTable:
    """The factors that one kind of look-up finds, converted to its unit, by the name and unit in a record."""

    heading: str
    ranges: FactorTable
    rows: dict[tuple[str, str], SheetRow] = field(default_factory=dict)


class ParameterSheets:
    """Collects the rows of the parameters sheet and the factors sheet as formulas need them."""

    def __init__(self, year: Year, names: NameRegistry, lang: Lang) -> None:
        self.year, self.names, self.lang = year, names, lang
        self.translate = translator(lang)
        self._inputs: dict[InputGroup, list[SheetRow]] = {group: [] for group in _GROUP_HEADINGS}
        self._factors: list[SheetRow] = []
        self._lookup_tables: dict[Hashable, _LookupTable] = {}
        self._cell_names: dict[Hashable, str] = {}

    def add_input(
        self, group: InputGroup, name: str, title: str, value: float, unit: str, source: str
    ) -> str:
        """Add an input that needs no conversion, and return `name`, which the caller must have reserved."""
        self._add_row(
            group,
            name,
            title,
            (Cell(value, "input", number_format=_input_format(unit)), unit),
            value,
            unit,
            source,
        )
        return name

    def parameter_cell(self, symbol: Parameter | Setting, year: Year) -> str:
        """Return the name of the cell that holds a parameter's value in a year, adding it if it is new.

        The plan's first year shares the reported year's cell wherever one entry applies to both.
        """
        sourced = year.parameter(symbol)
        if (symbol, sourced) not in self._cell_names:
            same_as_reported = sourced == self.year.parameter(symbol)
            name = self.names.cell(symbol.name if same_as_reported else f"{symbol.name}_{year.number}")
            self._cell_names[symbol, sourced] = name
            other_group: InputGroup = (
                "later_parameters" if year.number > self.year.number else "first_parameters"
            )
            self._add_row(
                "parameters" if same_as_reported else other_group,
                name,
                symbol.title[self.lang],
                self._as_given(symbol, sourced, year),
                sourced.value if sourced else math.nan,
                symbol.unit,
                sourced.source[self.lang] if sourced else self.translate("workbook.not_given"),
                self._place(sourced),
            )
        return self._cell_names[symbol, sourced]

    def _as_given(
        self, symbol: Parameter | Setting, sourced: SourcedValue | None, year: Year
    ) -> tuple[Cell, str]:
        """Return a parameter's cell and unit as the project gives it: a value, or a link to a factor."""
        entry = entry_for_year(year.inputs.project.parameters.get(symbol.name, ()), year.number)
        if sourced and entry and entry.factor:
            factor = year.resolver.factor(entry.factor, None)
            return Cell(
                factor.value, "formula", Formula(_scaled_cell(self._factor_cell(factor)))
            ), factor.unit
        if sourced and entry and isinstance(entry.value, float):
            return Cell(entry.value, "input"), entry.unit
        choices = tuple(symbol.choices) if isinstance(symbol, Setting) else ()
        value = sourced.value if sourced else None
        return Cell(value, "input", number_format=_input_format(symbol.unit), choices=choices), symbol.unit

    def _add_row(
        self,
        group: InputGroup,
        name: str,
        title: str,
        given: tuple[Cell, str],
        value: float | str,
        unit: str,
        source: str,
        place: str = "",
    ) -> None:
        """Add a row with an input as it was given, and a named cell that converts it to `unit`."""
        cell, given_unit = given
        formula = Formula(_scaled_cell(_GIVEN_CELL, units.conversion(given_unit, unit)))
        used = Cell(value, "formula", formula, _input_format(unit), (name,))
        self._inputs[group].append(
            [Cell(name, "code"), title, cell, given_unit, used, unit, source, Cell(place, "muted")]
        )

    def _factor_cell(self, factor: SourcedValue) -> str:
        """Return the name of the cell that holds a factor in its own unit, adding it if it is new."""
        key = (factor.factor, factor.value, factor.unit, factor.density)
        if key not in self._cell_names:
            name = self._cell_names[key] = self.names.numbered("factor")
            title = factor.published.title[self.lang] if factor.published else factor.name
            density = Cell(factor.density, "input", names=(f"{name}_density",)) if factor.density else ""
            value = Cell(factor.value, "input", names=(name,))
            source, place = factor.source[self.lang], Cell(self._place(factor), "muted")
            self._factors.append([Cell(name, "code"), title, value, factor.unit, density, source, place])
        return self._cell_names[key]

    def _place(self, sourced: SourcedValue | None) -> str:
        """Return where a value is written: its place in the project, or its name in the factor library."""
        if sourced and sourced.place:
            return sourced.place.text[self.lang]
        return (
            self.translate("workbook.library", name=sourced.factor) if sourced and sourced.published else ""
        )

    def lookup_table(self, node: Lookup, found: ResolvedFactors, year: Year) -> FactorTable | None:
        """Add the factors that a look-up found to its table, and return the table's ranges.

        Return None if it found no factor with a value.
        """
        entries = zip(found.names, found.per, found.factors, found.values.tolist(), strict=True)
        usable = [
            (name, per, factor, value)
            for name, per, factor, value in entries
            if factor and math.isfinite(value)
        ]
        if not usable:
            return None
        kind = (year.number, node.unit, node.suffix, node.per is None)
        if kind not in self._lookup_tables:
            stem = self.names.numbered("lookup")
            heading = self.translate("workbook.conversions", name=stem, unit=node.unit, year=year.number)
            ranges = FactorTable(*(self.names.cell(f"{stem}_{part}") for part in FactorTable._fields))
            self._lookup_tables[kind] = _LookupTable(heading, ranges)
        table = self._lookup_tables[kind]
        for name, per, factor, value in usable:
            source = self._factor_cell(factor)
            converted = Cell(value, "formula", Formula(_converted_factor(source, factor, per, node.unit)))
            unit = f"{node.unit}/{per}" if per else node.unit
            table.rows[name, per] = [Cell(source, "code"), name, converted, unit, per, "", ""]
        return table.ranges

    def sheets(self) -> Iterator[Sheet]:
        """Yield the parameters sheet, and the factors sheet if any factor is used."""
        translate = self.translate
        tables = [
            SheetTable(translate(_GROUP_HEADINGS[group]), [*map(translate, _PARAMETER_HEADERS)], rows)
            for group, rows in self._inputs.items()
            if rows
        ]
        title = translate("workbook.parameters")
        yield Sheet(
            title, title, translate("workbook.about_parameters"), (20, 38, 14, 13, 14, 13, 50, 34), tables
        )
        if self._factors:
            tables = [SheetTable("", [*map(translate, _FACTOR_HEADERS)], self._factors)]
            headers = [*map(translate, _LOOKUP_HEADERS), "", ""]
            for table in self._lookup_tables.values():
                columns = dict(zip((1, 4, 2), table.ranges, strict=True))
                tables.append(SheetTable(table.heading, headers, table.rows.values(), columns))
            title = translate("workbook.factors")
            yield Sheet(
                title, title, translate("workbook.about_factors"), (12, 36, 14, 18, 20, 56, 34), tables
            )


def _input_format(unit: str) -> NumberFormat:
    """Return the format of an input, which shows all the digits that it was given with."""
    return "date" if unit == "date" else "general"


def _scaled_cell(cell: str, scale: Fraction = Fraction(1), density_step: str = "") -> str:
    """Return a formula for a cell times a ratio of units. An empty cell gives no value, rather than 0."""
    times = f"*{literal(scale.numerator)}" * (scale.numerator != 1)
    over = f"/{literal(scale.denominator)}" * (scale.denominator != 1)
    return f"IF(ISBLANK({cell}),{NO_VALUE},{cell}{density_step}{times}{over})"


def _converted_factor(name: str, factor: SourcedValue, per: str, unit: str) -> str:
    """Return a formula that converts the factor in cell `name` to `unit` for each `per`.

    It goes through the factor's density where a volume meets a factor for a mass, or the other way round.
    """
    given, wanted, density = (
        units.parse(factor.unit) * units.parse(per),
        units.parse(unit),
        units.parse("t/m3"),
    )
    candidates = {"": given, f"*{name}_density": given * density, f"/{name}_density": given / density}
    step, converted_unit = next(
        candidate for candidate in candidates.items() if candidate[1].dimensionality == wanted.dimensionality
    )
    return _scaled_cell(name, units.ratio(converted_unit, wanted), step)
