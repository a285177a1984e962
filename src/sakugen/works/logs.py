"""The inventory's eight logs, and the equation for the emissions of a row of each."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, Self, TypeAlias

from sakugen.declare.columns import Column, HighestAlike, LogSymbol, TextColumn
from sakugen.declare.logs import Log
from sakugen.declare.symbols import OURS, Citation, Equation
from sakugen.formula.functions import factor, first
from sakugen.formula.kinds import Takes
from sakugen.formula.nodes import Expr
from sakugen.text import Text
from sakugen.works.catalogue import declare, site_monitoring, text

Kind: TypeAlias = Literal[
    "materials", "fuel", "electricity", "fuel_making", "haulage", "deliveries", "stated", "other"
]
Tag: TypeAlias = tuple[str, Text, Mapping[str, Text]]
"""An optional column that every inventory log gets: its name, its title and its choices."""

_FACTOR_KINDS: dict[str, Takes] = {
    "materials": "material",
    "energy": ("fuel", "electricity"),
    "engines": "fuel",
    "motors": "electricity",
    "activities": "fuel",
    "haulage": "transport",
    "deliveries": "transport",
}
"""The kinds of factor that the rows of each log may name."""


@dataclass(frozen=True, eq=False)
class InventoryLine:
    """One source of emissions in the inventory: a log, and the equation for each of its rows."""

    kind: Kind
    log: Log
    emissions: Equation
    names: Mapping[str, TextColumn]
    """The columns that a breakdown groups by: `work_item`, and any of `tag`, `factor` and `unit`."""
    usual_tag: str = ""
    """The tag of a row that gives none."""
    possible: Expr | None = None
    """The condition that a row holds no 0 that a running machine cannot give."""

    @property
    def name(self) -> str:
        """The part of its symbols' names that tells it from the other lines."""
        return self.log.name + ("_production" if self.kind == "fuel_making" else "")


@dataclass(eq=False)
class LogBuilder:
    """Declares the columns of an inventory log, and remembers those that a breakdown groups by."""

    log: Log
    names: dict[str, TextColumn]
    possible: Expr | None = None

    @classmethod
    def start(cls, log: Log, tag: Tag | None) -> Self:
        """Give a log the columns that every inventory log begins with."""

        def text_column(name: str, title: Text, choices: Mapping[str, Text], optional: bool) -> TextColumn:
            return log.text(name, en=title.en, ja=title.ja, choices=choices, optional=optional)

        names = {"work_item": text_column("work_item", text("common_columns.work_item"), {}, optional=False)}
        if tag:
            names["tag"] = text_column(*tag, optional=True)
        text_column("name", text("common_columns.name"), {}, optional=True)
        return cls(log, names)

    def add_factor_column(self, name: str) -> None:
        """Declare the column in which each row names its factor."""
        self.names["factor"] = self.log.text(name)

    def add_quantity(self) -> Column:
        """Declare the columns `quantity` and `unit`, and return the first."""
        unit = self.names["unit"] = self.log.text("unit")
        quantity = self.log.column("quantity", "", unit_from=unit)
        _move_to_end(self.log, unit)
        return quantity

    def add_count(self, *machine: LogSymbol) -> Column:
        """Declare the column `count`. A machine is told by its work item, its name and these columns."""
        name = next(column for column in self.log.columns if column.name == "name")
        same_machine = HighestAlike(by=(self.names["work_item"], name, *machine), otherwise=1)
        return self.log.column("count", "", optional=True, blank=same_machine)

    def line(self, kind: Kind, amount: Expr, factor_unit: str, suffix: str = "") -> InventoryLine:
        """Return the line whose emissions are each row's amount times the factor that the row names."""
        name, cite = self.log.name + suffix, self.log.cite
        takes = "fuel_making" if suffix else _FACTOR_KINDS[self.log.name]
        lookup = factor(
            self.names["factor"], factor_unit, per=self.names.get("unit"), takes=takes, suffix=suffix
        )
        template = declare.from_template("factor_production" if suffix else "factor", log=self.log.title)
        row_factor = template.equation(f"I_{name}", factor_unit, lookup, cite=cite)
        template = declare.from_template("row_production" if suffix else "row", log=self.log.title)
        emissions = template.equation(f"e_{name}", "tCO2", amount * row_factor, cite=cite)
        return InventoryLine(
            kind, self.log, emissions, self.names, possible=None if suffix else self.possible
        )


def inventory_lines(
    cites: Mapping[str, Citation], tag: Tag | None, *, fuel_making: bool
) -> Iterator[InventoryLine]:
    """Declare the eight logs and yield their lines. The arguments are those of `works_inventory`."""

    def start(name: str) -> LogBuilder:
        cite, how = cites.get(name, OURS), site_monitoring(name)
        log = declare.log(
            name,
            cite=cite,
            monitoring=how,
            optional=True,
            repeats_count=True,
            early_rows_count=True,
            late_rows_count=True,
        )
        return LogBuilder.start(log, tag)

    builder = start("materials")
    builder.add_factor_column("material")
    yield builder.line("materials", builder.add_quantity(), "kgCO2")

    for name, declare_energy in _ENERGY_LOGS.items():
        builder = start(name)
        builder.add_factor_column("energy")
        amount, factor_unit = declare_energy(builder)
        yield builder.line("electricity" if name == "motors" else "fuel", amount, factor_unit)
        if fuel_making:
            yield builder.line("fuel_making", amount, factor_unit, "_production")

    for kind in ("haulage", "deliveries"):
        builder = start(kind)
        builder.add_factor_column("mode")
        tonne_km = builder.log.column("mass", "t") * builder.log.column("distance", "km")
        yield builder.line(kind, tonne_km, "kgCO2/(t*km)")

    builder = start("stated")
    stated = builder.log.column("emissions", "kgCO2")
    builder.log.text("source")
    emissions = declare.from_template("row", log=builder.log.title).equation(
        "e_stated", "tCO2", stated, cite=OURS
    )
    yield InventoryLine("stated", builder.log, emissions, builder.names)


def _move_to_end(log: Log, column: TextColumn) -> None:
    """Put a text column after the number that it describes, which could only be declared after it."""
    log.columns.remove(column)
    log.columns.append(column)


# Each of these declares a log's own columns, and returns a row's energy and the unit of its factor.
def _metered(builder: LogBuilder) -> tuple[Expr, str]:
    return builder.add_quantity(), "kgCO2"


def _engines(builder: LogBuilder) -> tuple[Expr, str]:
    log = builder.log
    power = log.column("power", "kW")
    hourly, hours = power * log.column("rate", "L/kWh"), log.column("hours", "h")
    count = builder.add_count(power)
    builder.possible = (hours <= 0) | (hourly * count > 0)
    litres = hourly * hours * count
    return declare.equation("V_engines", "L", litres, cite=log.cite), "kgCO2/L"


def _motors(builder: LogBuilder) -> tuple[Expr, str]:
    log = builder.log
    power = log.column("power", "kW")
    drawn, hours = power * log.column("load", "%"), log.column("hours", "h")
    count = builder.add_count(power)
    builder.possible = (hours <= 0) | (drawn * count > 0)
    used = drawn * hours * count
    return declare.equation("V_motors", "kWh", used, cite=log.cite), "kgCO2/kWh"


def _activities(builder: LogBuilder) -> tuple[Expr, str]:
    log = builder.log
    unit = log.text("unit", optional=True)
    amount = log.column("amount", "", unit_from=unit)
    _move_to_end(log, unit)
    machine = log.text("machine", optional=True)
    rate = log.column("rate", "L", unless=(machine,))
    _move_to_end(log, machine)
    machine_rate = factor(machine, "L", per=unit, takes="machine_fuel")
    litres = amount * first(rate, machine_rate) * builder.add_count(machine, rate)
    return declare.equation("V_activities", "L", litres, cite=log.cite), "kgCO2/L"


_ENERGY_LOGS = {"energy": _metered, "engines": _engines, "motors": _motors, "activities": _activities}
