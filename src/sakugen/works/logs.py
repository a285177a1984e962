"""The inventory's eight logs, and the emissions of a row of each."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal, Self, TypeAlias

from sakugen.declare.logs import Column, Log, TextColumn
from sakugen.declare.symbols import OURS, Citation, Equation
from sakugen.formula.functions import factor, first
from sakugen.formula.nodes import Expr
from sakugen.text import Text
from sakugen.works.titles import equation, recorded, words

Kind: TypeAlias = Literal[
    "materials", "fuel", "electricity", "fuel_making", "haulage", "deliveries", "stated", "other"
]
Tag: TypeAlias = tuple[str, Text, Mapping[str, Text]]
"""A further column of every log: its name, its title and its choices."""


@dataclass(frozen=True, eq=False)
class InventoryLine:
    """The emissions of each row of a log."""

    kind: Kind
    log: Log
    emissions: Equation
    names: Mapping[str, TextColumn]
    """The columns that a breakdown goes by: `work_item`, and any of `tag`, `factor` and `unit`."""
    usual_tag: str = ""

    @property
    def name(self) -> str:
        return self.log.name + ("_production" if self.kind == "fuel_making" else "")


@dataclass(frozen=True, eq=False)
class Sheet:
    """An inventory log while its columns are being declared."""

    log: Log
    names: dict[str, TextColumn]

    @classmethod
    def start(cls, log: Log, tag: Tag | None) -> Self:
        names = {"work_item": log.text("work_item", **words("work_item"))}
        if tag:
            name, title, choices = tag
            names["tag"] = log.text(name, en=title.en, ja=title.ja, choices=choices, optional=True)
        log.text("name", optional=True, **words("name"))
        return cls(log, names)

    def factor_names(self, name: str) -> TextColumn:
        self.names["factor"] = self.log.text(name, **words(f"column_{name}"))
        return self.names["factor"]

    def number(self, name: str, unit: str, default: float | None = None) -> Column:
        return self.log.column(name, unit, default=default, **words(f"column_{name}"))

    def quantity(self) -> Column:
        unit = self.names["unit"] = TextColumn("unit", of=self.log.name, **words("column_unit"))
        quantity = self.log.column("quantity", "", unit_from=unit, **words("column_quantity"))
        self.log.columns.append(unit)  # it reads best after its quantity
        return quantity

    def priced(self, kind: Kind, amount: Expr, unit: str, suffix: str = "") -> InventoryLine:
        """Each row's amount times the factor that it names."""
        name, cite = self.log.name + suffix, self.log.cite
        found = factor(self.names["factor"], unit, per=self.names.get("unit"), suffix=suffix)
        each = Equation(f"I_{name}", unit, found, cite=cite, **words(f"factor{suffix}", log=self.log.title))
        title = words(f"row{suffix}", log=self.log.title)
        return InventoryLine(
            kind, self.log, Equation(f"e_{name}", "tCO2", amount * each, cite=cite, **title), self.names
        )


def inventory_lines(
    cites: Mapping[str, Citation], tag: Tag | None, *, fuel_making: bool
) -> Iterator[InventoryLine]:
    def sheet(name: str) -> Sheet:
        log = Log(
            name,
            cite=cites.get(name, OURS),
            monitoring=recorded(name),
            optional=True,
            repeats_count=True,
            early_rows_count=True,
            **words(name),
        )
        return Sheet.start(log, tag)

    materials = sheet("materials")
    materials.factor_names("material")
    yield materials.priced("materials", materials.quantity(), "kgCO2")

    for name, used in _ENERGY.items():
        own = sheet(name)
        own.factor_names("energy")
        amount, unit = used(own)
        yield own.priced("electricity" if name == "motors" else "fuel", amount, unit)
        if fuel_making:
            yield own.priced("fuel_making", amount, unit, "_production")

    for kind in ("haulage", "deliveries"):
        own = sheet(kind)
        own.factor_names("mode")
        yield own.priced(kind, own.number("mass", "t") * own.number("distance", "km"), "kgCO2/(t*km)")

    stated = sheet("stated")
    figure = stated.number("emissions", "kgCO2")
    stated.log.text("source", **words("column_source"))
    title = words("row", log=stated.log.title)
    yield InventoryLine(
        "stated", stated.log, Equation("e_stated", "tCO2", figure, cite=OURS, **title), stated.names
    )


def _metered(sheet: Sheet) -> tuple[Expr, str]:
    return sheet.quantity(), "kgCO2"


def _engines(sheet: Sheet) -> tuple[Expr, str]:
    hourly = sheet.number("power", "kW") * sheet.number("rate", "L/kWh")
    litres = hourly * sheet.number("hours", "h") * sheet.number("count", "", default=1)
    return equation("V_engines", "L", litres, sheet.log.cite), "kgCO2/L"


def _motors(sheet: Sheet) -> tuple[Expr, str]:
    drawn = sheet.number("power", "kW") * sheet.number("load", "%")
    used = drawn * sheet.number("hours", "h") * sheet.number("count", "", default=1)
    return equation("V_motors", "kWh", used, sheet.log.cite), "kgCO2/kWh"


def _activities(sheet: Sheet) -> tuple[Expr, str]:
    log = sheet.log
    unit = TextColumn("unit", of=log.name, optional=True, **words("column_unit"))
    named = replace(unit, name="machine", **words("column_machine"))
    amount = log.column("amount", "", unit_from=unit, **words("column_amount"))
    log.columns.append(unit)
    rate = log.column("rate", "L", unless=(named,), **words("column_unit_rate"))
    log.columns.append(named)
    litres = amount * first(rate, factor(named, "L", per=unit)) * sheet.number("count", "", default=1)
    return equation("V_activities", "L", litres, log.cite), "kgCO2/L"


_ENERGY = {"energy": _metered, "engines": _engines, "motors": _motors, "activities": _activities}
