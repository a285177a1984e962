"""The inputs that are not records: parameters, factors, and what earlier years hand on.

Each stands once, as it was given. Whatever is taken from it, in whichever unit, is a formula.
"""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, TypeAlias

from sakugen.declare.symbols import Parameter, Setting
from sakugen.engine.factor_lookup import Found
from sakugen.engine.parameters import SourcedValue, applying
from sakugen.engine.scope import Year
from sakugen.formula import units
from sakugen.formula.nodes import Lookup
from sakugen.formula.spreadsheet import NO_VALUE, FactorTable, Formula, literal
from sakugen.reporting.workbook.model import ROW, Cell, Shape, Sheet, SheetRow, SheetTable
from sakugen.reporting.workbook.names import Names
from sakugen.text import Lang, translator

Group: TypeAlias = Literal["parameters", "first_parameters", "brought_forward", "standing"]
_GROUPS: tuple[Group, ...] = ("parameters", "first_parameters", "standing", "brought_forward")
_GIVEN = f"C{ROW}"


@dataclass
class _Conversions:
    """The factors that one kind of look-up finds, in its unit, by the name and unit in a row."""

    heading: str
    ranges: FactorTable
    rows: dict[tuple[str, str], SheetRow] = field(default_factory=dict)


class Supplies:
    def __init__(self, year: Year, names: Names, lang: Lang) -> None:
        self.year, self.names, self.lang = year, names, lang
        self.words = translator(lang, "workbook")
        self._inputs: dict[Group, list[SheetRow]] = {group: [] for group in _GROUPS}
        self._factors: list[SheetRow] = []
        self._conversions: dict[Hashable, _Conversions] = {}
        self._named: dict[Hashable, str] = {}

    def plain(self, group: Group, name: str, title: str, value: float, unit: str, source: str) -> str:
        """An input that needs no converting. `name` must be free."""
        self._add(group, name, title, (Cell(value, "input", shape=_shape(unit)), unit), value, unit, source)
        return name

    def parameter(self, symbol: Parameter | Setting, year: Year) -> str:
        """The plan's first year shares a cell with the reported year wherever one entry serves both."""
        supplied = year.parameter(symbol)
        if (symbol, supplied) not in self._named:
            own = supplied == self.year.parameter(symbol)
            name = self.names.cell(symbol.name if own else f"{symbol.name}_{year.number}")
            self._named[symbol, supplied] = name
            self._add(
                "parameters" if own else "first_parameters",
                name,
                symbol.title[self.lang],
                self._as_given(symbol, supplied, year),
                supplied.value if supplied else math.nan,
                symbol.unit,
                supplied.source[self.lang] if supplied else self.words("not_given"),
                self._place(supplied),
            )
        return self._named[symbol, supplied]

    def _as_given(
        self, symbol: Parameter | Setting, supplied: SourcedValue | None, year: Year
    ) -> tuple[Cell, str]:
        entry = applying(year.inputs.project.parameters.get(symbol.name, ()), year.number)
        if supplied and entry and entry.factor:
            factor = year.supply.factor(entry.factor, None)
            return Cell(factor.value, "formula", Formula(_known(self._factor(factor)))), factor.unit
        if supplied and entry and isinstance(entry.value, float):
            return Cell(entry.value, "input"), entry.unit
        choices = tuple(symbol.choices) if isinstance(symbol, Setting) else ()
        value = supplied.value if supplied else None
        return Cell(value, "input", shape=_shape(symbol.unit), choices=choices), symbol.unit

    def _add(
        self,
        group: Group,
        name: str,
        title: str,
        given: tuple[Cell, str],
        value: float | str,
        unit: str,
        source: str,
        place: str = "",
    ) -> None:
        cell, given_unit = given
        formula = Formula(_known(_GIVEN, units.conversion(given_unit, unit)))
        used = Cell(value, "formula", formula, _shape(unit), (name,))
        self._inputs[group].append(
            [Cell(name, "code"), title, cell, given_unit, used, unit, source, Cell(place, "muted")]
        )

    def _factor(self, factor: SourcedValue) -> str:
        key = (factor.factor, factor.value, factor.unit, factor.density)
        if key not in self._named:
            name = self._named[key] = self.names.numbered("factor")
            title = factor.published.title[self.lang] if factor.published else factor.name
            density = Cell(factor.density, "input", names=(f"{name}_density",)) if factor.density else ""
            value = Cell(factor.value, "input", names=(name,))
            source, place = factor.source[self.lang], Cell(self._place(factor), "muted")
            self._factors.append([Cell(name, "code"), title, value, factor.unit, density, source, place])
        return self._named[key]

    def _place(self, supplied: SourcedValue | None) -> str:
        if supplied and supplied.place:
            return supplied.place.text[self.lang]
        return self.words("library", name=supplied.factor) if supplied and supplied.published else ""

    def look_up(self, node: Lookup, found: Found, year: Year) -> FactorTable | None:
        entries = zip(found.names, found.per, found.factors, found.values.tolist(), strict=True)
        usable = [(name, per, f, value) for name, per, f, value in entries if f and math.isfinite(value)]
        if not usable:
            return None
        kind = (year.number, node.unit, node.suffix, node.per is None)
        if kind not in self._conversions:
            stem = self.names.numbered("lookup")
            heading = self.words("conversions", name=stem, unit=node.unit, year=year.number)
            ranges = FactorTable(*(self.names.cell(f"{stem}_{part}") for part in FactorTable._fields))
            self._conversions[kind] = _Conversions(heading, ranges)
        table = self._conversions[kind]
        for name, per, factor, value in usable:
            source = self._factor(factor)
            converted = Cell(value, "formula", Formula(_converted(source, factor, per, node.unit)))
            unit = f"{node.unit}/{per}" if per else node.unit
            table.rows[name, per] = [Cell(source, "code"), name, converted, unit, per, "", ""]
        return table.ranges

    def sheets(self) -> Iterator[Sheet]:
        words = self.words
        keys: tuple[str, ...] = ("name", "meaning", "as_given", "unit", "as_used", "unit", "source", "place")
        tables = [
            SheetTable(words(f"group_{group}"), [*map(words, keys)], rows)
            for group, rows in self._inputs.items()
            if rows
        ]
        title = words("parameters")
        yield Sheet(title, title, words("about_parameters"), (20, 38, 14, 13, 14, 13, 50, 34), tables)
        if self._factors:
            keys = ("name", "factor", "as_given", "unit", "density", "source", "place")
            tables = [SheetTable("", [*map(words, keys)], self._factors)]
            headers = [*map(words, ("factor", "name_in_row", "as_used", "unit", "unit_in_row")), "", ""]
            for table in self._conversions.values():
                columns = dict(zip((1, 4, 2), table.ranges, strict=True))
                tables.append(SheetTable(table.heading, headers, table.rows.values(), columns))
            title = words("factors")
            yield Sheet(title, title, words("about_factors"), (12, 36, 14, 18, 20, 56, 34), tables)


def _shape(unit: str) -> Shape:
    """An input shows all the digits that it was given with."""
    return "date" if unit == "date" else "general"


def _known(cell: str, scale: Fraction = Fraction(1), further: str = "") -> str:
    """A cell times a ratio of units. An empty cell has no value, rather than 0."""
    times = f"*{literal(scale.numerator)}" * (scale.numerator != 1)
    over = f"/{literal(scale.denominator)}" * (scale.denominator != 1)
    return f"IF(ISBLANK({cell}),{NO_VALUE},{cell}{further}{times}{over})"


def _converted(name: str, factor: SourcedValue, per: str, unit: str) -> str:
    """Through the density, where a volume meets a factor for a mass or the other way round."""
    given, wanted, density = (
        units.parse(factor.unit) * units.parse(per),
        units.parse(unit),
        units.parse("t/m3"),
    )
    ways = {"": given, f"*{name}_density": given * density, f"/{name}_density": given / density}
    step, through = next(way for way in ways.items() if way[1].dimensionality == wanted.dimensionality)
    return _known(name, units.ratio(through, wanted), step)
