"""Logs, their columns, and what a blank cell in each stands for."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, is_dataclass
from functools import cached_property
from typing import Literal, TypeAlias, TypeVar

from sakugen.declare.symbols import Bounds, Citation, Fact, Monitoring, Worded, check_default, cited
from sakugen.declare.type_checks import check_arguments
from sakugen.findings import DeclarationError
from sakugen.formula.nodes import Expr, Symbol
from sakugen.text import Text, fold, message


@dataclass(frozen=True)
class Assume:
    """A blank takes this value, in the column's unit. Choose the one that earns the least."""

    value: float


@dataclass(frozen=True, eq=False, kw_only=True)
class WorstRate:
    """A blank takes the row's `per` times the year's highest rate; where `per` is 0, the highest amount."""

    per: Column


@dataclass(frozen=True, eq=False, kw_only=True)
class Highest:
    """A blank, or a value in a row that is not `valid`, takes the year's highest value of a valid row."""

    valid: Expr | None = None


@dataclass(frozen=True)
class Unknown:
    """A blank stays a blank: what rests on it has no value, and `first()` passes over it."""


Blank: TypeAlias = Assume | WorstRate | Highest | Unknown
NOTHING = Assume(0)
UNKNOWN = Unknown()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LogSymbol(Symbol):
    """A column of a log, of any kind."""

    of: str
    optional: bool = False
    """A file may leave the column out."""

    @cached_property
    def log(self) -> str:
        return self.of


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Column(LogSymbol):
    """A column of numbers. See `Log.column`."""

    blank: Blank | None = None
    default: float | None = None
    minimum: float | None = 0
    maximum: float | None = None
    fractions_up_to: float = 1
    unit_from: TextColumn | None = None
    unless: tuple[LogSymbol, ...] = ()
    curve: TextColumn | None = None
    monitoring: Monitoring | None = None

    def __post_init__(self) -> None:
        for declared in filter(is_dataclass, (self, self.blank)):
            check_arguments(declared)
        super().__post_init__()
        assumed = self.blank.value if isinstance(self.blank, Assume) else None
        for value in (self.default, assumed):
            check_default(self.name, value, self.bounds)

    @property
    def bounds(self) -> Bounds:
        return self.minimum, self.maximum

    @property
    def stand_ins(self) -> tuple[LogSymbol, ...]:
        """The columns that a row may give in this one's place."""
        return self.unless if self.curve is None else (*self.unless, self.curve)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TextColumn(Worded, LogSymbol):
    """A column of names. See `Log.text`."""

    key: bool = False


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TimeColumn(LogSymbol):
    """The column `date` or `year`, which puts a row in its crediting year. Only `logs/` needs it."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Nil(Fact):
    """Holds if project.toml declares that nothing happened which this log would record."""

    of: str


AnyColumn: TypeAlias = Column | TextColumn | TimeColumn
_C = TypeVar("_C", Column, TextColumn, TimeColumn)


@dataclass(eq=False, repr=False)
class Log:
    """A table that the project keeps. Declare its columns with `column` and `text`."""

    name: str
    _: KW_ONLY
    en: str
    ja: str
    cite: Citation
    monitoring: Monitoring
    rows: Literal["daily", "dated", "yearly"] = "dated"
    """One row a day, so that a day without one is a gap; any number of dated rows; or rows for a year."""
    optional: bool = False
    """A project may do without this log."""
    repeats_count: bool = False
    """A row that two files in `logs/` repeat counts twice, unless the project declares that they overlap.
    For logs of emissions, where dropping a row would favour the credit."""
    early_rows_count: bool = False
    """Rows dated before the crediting period are charged to its first year."""
    columns: list[AnyColumn] = field(init=False, default_factory=list)
    weight: Column | None = field(init=False, default=None)

    def __post_init__(self) -> None:
        check_arguments(self)
        cited(self.name, self.cite)
        name, unit = ("year", "") if self.rows == "yearly" else ("date", "date")
        title = message(f"accounts.{name}")
        self.time = self._add(TimeColumn(name, unit, en=title.en, ja=title.ja, of=self.name))

    def __repr__(self) -> str:
        return self.name

    @property
    def title(self) -> Text:
        return Text(self.en, self.ja)

    @cached_property
    def nil(self) -> Nil:
        title = message("works.nil", log=self.title)
        return Nil(f"{self.name}_nil", "", en=title.en, ja=title.ja, of=self.name)

    @property
    def key(self) -> TextColumn | TimeColumn | None:
        """The column in which no two rows may differ under one value."""
        if self.rows == "daily":
            return self.time
        return next((c for c in self.columns if isinstance(c, TextColumn) and c.key), None)

    def column(
        self,
        name: str,
        unit: str,
        *,
        en: str,
        ja: str,
        blank: Blank | None = None,
        default: float | None = None,
        optional: bool = False,
        minimum: float | None = 0,
        maximum: float | None = None,
        fractions_up_to: float = 1,
        weight: bool = False,
        unit_from: TextColumn | None = None,
        unless: tuple[LogSymbol, ...] = (),
        curve: TextColumn | None = None,
        monitoring: Monitoring | None = None,
    ) -> Column:
        """Declare a column of numbers.

        blank: what a blank cell stands for. With no rule, a blank is refused.
        default: the value where the column or the cell is left out. It is no gap, and no finding.
        optional: files may leave the column out; a blank is then UNKNOWN unless `blank` says otherwise.
        minimum, maximum: values beyond them are refused. A percentage stops at 100 by default.
        fractions_up_to: a percent column with no value above this looks like fractions, and is refused
            until the project confirms its scale. Give 0 where such small percentages are usual.
        weight: the mass of a lot. The limit on filled cells then holds by mass as well as by number.
        unit_from: the text column that gives each row's unit. Declare this one as a pure number.
        unless: columns that can stand in for this one. A row that gives neither it nor them is refused.
        curve: a text column of files, each with a temperature and mass curve. Where a row names one, this
            column takes the loss of mass, in percent, that `tangent_step` reads off it.
        """
        optional = optional or bool(unless) or curve is not None
        column = Column(
            name,
            unit,
            en=en,
            ja=ja,
            of=self.name,
            blank=UNKNOWN if optional and blank is None else blank,
            default=default,
            optional=optional or default is not None,
            minimum=minimum,
            maximum=100 if unit == "%" and maximum is None else maximum,
            fractions_up_to=fractions_up_to,
            unit_from=unit_from,
            unless=unless,
            curve=curve,
            monitoring=monitoring,
        )
        if weight:
            self.weight = column
        return self._add(column)

    def text(
        self,
        name: str,
        *,
        en: str,
        ja: str,
        choices: Mapping[str, Text] | None = None,
        key: bool = False,
        optional: bool = False,
    ) -> TextColumn:
        """Declare a column of names. A blank is refused unless it is `optional`.

        choices: the names allowed; a cell may also hold a choice's title in either language.
        key: identical rows with one key count once, and differing ones are refused.
        """
        if key and self.key is not None:
            raise DeclarationError(f"the log {self.name} already has the key {self.key.name}")
        return self._add(
            TextColumn(name, en=en, ja=ja, of=self.name, choices=choices or {}, key=key, optional=optional)
        )

    def _add(self, column: _C) -> _C:
        taken = {fold(header) for other in self.columns for header in (other.name, other.en, other.ja)}
        for header in (column.name, column.en, column.ja):
            if fold(header) in taken:
                raise DeclarationError(f"the log {self.name} declares {header} twice")
        self.columns.append(column)
        return column
