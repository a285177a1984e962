"""The Log: a table that a project keeps, and the methods that declare its columns."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import TypeVar

from sakugen.declare.checks import Check
from sakugen.declare.columns import (
    UNKNOWN,
    AnyColumn,
    Assume,
    Blank,
    Column,
    Highest,
    LogSymbol,
    TextColumn,
    TimeColumn,
    WorstRate,
)
from sakugen.declare.programme import Programme, row_weight, share_of_days, span_days
from sakugen.declare.rows import RowKind, RowKindField
from sakugen.declare.symbols import (
    Citation,
    Equation,
    Fact,
    Monitoring,
    check_citation,
)
from sakugen.declare.type_checks import FROM_CATALOGUE, check_arguments
from sakugen.findings import DeclarationError
from sakugen.formula.nodes import Expr
from sakugen.text import Text, fold, message


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Nil(Fact):
    """The condition that project.toml declares a log nil: nothing happened that it would record."""

    of: str


@dataclass(frozen=True, eq=False)
class MemberMeter:
    """The columns in which a register gives the meter of each of its rows. See `Log.meters`."""

    whose: TextColumn
    """The column by which the log of readings refers to the register."""
    id: TextColumn
    error: Column
    first: TimeColumn
    last: TimeColumn


_C = TypeVar("_C", Column, TextColumn, TimeColumn)


@dataclass(eq=False, repr=False)
class Log:
    """A table that the project keeps. Declare its columns with `column`, `text` and `date`.

    Every log but a register has a column `date`, or `year` if its rows are yearly. Formulas name it as
    `log.time`. A span begins on that day, ends on `log.end` and lasts `log.days`.

    Args:
        name: The name of its file or sheet. Its Japanese title serves as well.
        en, ja: Its title.
        cite: Its place in the publication, or OURS.
        monitoring: Its row in the monitoring plan.
        rows: `dated` is any number of dated rows. `daily` is one row a day, so that a day without one is a
            gap. `yearly` is rows that each hold for a whole year. `spans` is rows that each cover a run of
            days, as bills do. `register` is rows that have no date and hold in every year.
        optional: A project may do without this log.
        repeats_count: A row that two files in `logs/` repeat counts twice, unless the project declares that
            they overlap. Use it for logs of emissions, where dropping a row would favour the credit.
        early_rows_count: Rows dated before the crediting period are charged to its first year.
        late_rows_count: Rows dated after the crediting period are charged to its last year.
        cumulative: Each year reads every row dated up to its end, however early. Use it for results that
            stand until a later one replaces them.
        column_titles: Gives the title of a column that is declared without one. A Catalogue supplies it.

    Example:
        >>> how = Monitoring(method=Text("Read the meter", "電力計を読む"), frequency=Text("Daily", "毎日"))
        >>> meters = Log("meters", en="Meters", ja="電力計記録", cite="§6", monitoring=how, rows="daily")
        >>> electricity = meters.column("electricity", "kWh", en="Electricity", ja="電力量")
        >>> meters.columns
        [date, electricity]
    """

    name: str
    _: KW_ONLY
    en: str = FROM_CATALOGUE
    ja: str = FROM_CATALOGUE
    cite: Citation
    monitoring: Monitoring
    rows: RowKindField = RowKindField()  # noqa: RUF009
    optional: bool = False
    repeats_count: bool = False
    early_rows_count: bool = False
    late_rows_count: bool = False
    cumulative: bool = False
    column_titles: Callable[[str], Text] | None = None
    columns: list[AnyColumn] = field(init=False, default_factory=list)
    weight: Column | None = field(init=False, default=None)
    """The column that was declared with `weight=True`."""

    def __post_init__(self) -> None:
        check_arguments(self)
        check_citation(self.name, self.cite)
        if self.rows.compares_across_days and (
            self.early_rows_count or self.late_rows_count or self.cumulative
        ):
            raise DeclarationError(
                f"{self.name}: only rows of one day can count in a year other than their own"
            )
        name, unit, title = self.rows.time_column
        self.time = TimeColumn(name, unit, en=title.en, ja=title.ja, owner=self)
        """The column that dates a row. A register has it in none of its rows, nor among its columns."""
        if self.rows is not RowKind.REGISTER:
            self._add(self.time)
        self.end: TimeColumn | None = None
        """The last day of a span."""
        if self.rows is RowKind.SPANS:
            title = message("rows.to")
            self.end = self.date("to", en=title.en, ja=title.ja)
        self.referrers: list[Log] = []
        """The logs that have a column which refers to this one."""
        self.member_meters: dict[Column, MemberMeter] = {}
        """The columns whose meters a register gives."""
        self._programme: Programme | None = None

    def __repr__(self) -> str:
        return self.name

    @property
    def title(self) -> Text:
        return Text(self.en, self.ja)

    @cached_property
    def nil(self) -> Nil:
        """The condition that project.toml declares that this log has nothing to record.

        Example:
            >>> is_kept = production.nil | (total(output) > 0)
        """
        title = message("works.nil", log=self.title)
        return Nil(f"{self.name}_nil", "", en=title.en, ja=title.ja, of=self.name)

    @property
    def key(self) -> TextColumn | TimeColumn | None:
        """The column that identifies a row: the date of a daily log, or the text column declared as key."""
        if self.rows == "daily":
            return self.time
        return next((c for c in self.columns if isinstance(c, TextColumn) and c.key), None)

    @property
    def fields(self) -> list[AnyColumn]:
        """The columns besides those that date a row."""
        return [column for column in self.columns if column not in (self.time, self.end)]

    @property
    def references(self) -> list[TextColumn]:
        """The columns that refer to a register."""
        return [c for c in self.columns if isinstance(c, TextColumn) and c.refers_to is not None]

    @property
    def series(self) -> list[TextColumn]:
        """The columns that tell one series of spans from another: the names that every row must give.

        A column of units is not among them, since a bill in tonnes continues those in kilograms.
        """
        names = (c for c in self.columns if isinstance(c, TextColumn) and not (c.key or c.optional))
        return [column for column in names if column not in self.unit_columns]

    @property
    def unit_columns(self) -> list[TextColumn]:
        """The columns that give each row's unit for a column of numbers."""
        return [c.unit_from for c in self.columns if isinstance(c, Column) and c.unit_from is not None]

    @property
    def shares(self) -> list[Column]:
        """The columns that are shares of a sample. A log that has one holds no amounts."""
        return [c for c in self.columns if isinstance(c, Column) and c.share_by is not None]

    @property
    def member(self) -> TextColumn | None:
        """The column that names each row's member, if the rows belong to the members of a programme."""
        if self._programme is not None:
            return self._register_key()
        return next(
            (c for c in self.references if c.refers_to is not None and c.refers_to.owner._programme), None
        )

    @property
    def programme(self) -> Programme | None:
        """The programme to whose members the rows belong, if they do."""
        member = self.member
        return (
            self._programme
            if member is None or member.refers_to is None
            else member.refers_to.owner._programme
        )

    @cached_property
    def days(self) -> Equation:
        """The number of days that each row of a log of spans covers.

        Example:
            >>> bills = Log("bills", en="Bills", ja="請求書", cite=OURS, monitoring=daily, rows="spans")
            >>> bills.days.unit
            'day'
        """
        if self.rows is not RowKind.SPANS:
            raise DeclarationError(f"the rows of {self.name} are no spans, so they have no days")
        return span_days(self)

    @cached_property
    def share(self) -> Equation | None:
        """The share of each row's days that count, or None if all always do."""
        return share_of_days(self)

    @cached_property
    def row_weight(self) -> Expr | None:
        """How much of each row counts in a total, or None if all of it always does."""
        return row_weight(self)

    @property
    def limited_columns(self) -> list[Column]:
        """The columns to which the limit on filled cells applies."""
        numbers = (c for c in self.columns if isinstance(c, Column) and c.default is None)
        return [c for c in numbers if isinstance(c.blank, Assume | WorstRate | Highest)]

    @property
    def fills_missing_days(self) -> bool:
        """Whether days that no span covers are gaps, because leaving them out would lower the emissions."""
        rules = (column.blank for column in self.limited_columns if self.rows is RowKind.SPANS)
        return any(isinstance(rule, WorstRate) and rule.per is self.days for rule in rules)

    @property
    def row_size(self) -> Column | Equation | None:
        """The mass or the days by which the limit on filled cells holds, besides the number of rows."""
        return self.days if self.weight is None and self.fills_missing_days else self.weight

    def day_of(self, values: Mapping[str, object]) -> str:
        """Return the date or year of a row that is given by column, as text. A register's row has none."""
        return str(values.get(self.time.name) or "")

    def is_dated(self, values: Mapping[str, object]) -> bool:
        """Return whether a row that is given by column has the date or year that this log needs."""
        return self.rows is RowKind.REGISTER or values.get(self.time.name) is not None

    def as_programme(
        self, *, first_day: Expr | None = None, last_day: Expr | None = None, checks: Sequence[Check] = ()
    ) -> None:
        """Declare that the rows of this register are the members of a programme.

        A member that is at fault earns nothing in the period, and the others go on. Each has its own figure.

        Args:
            first_day, last_day: Formulas over the register that give the days between which a member earns.
            checks: Warnings on the rows of the register, or of logs that refer to it. A member is at fault if
                one of its rows fails a check, or lacks the values to tell.

        Example:
            >>> farms = Log("farms", en="Farms", ja="農場台帳", cite=OURS, monitoring=daily, rows="register")
            >>> farm = farms.text("farm", en="Farm", ja="農場", key=True)
            >>> joined = farms.date("joined", en="Joined", ja="入会日")
            >>> farms.as_programme(first_day=joined, last_day=add_years(joined, 8) - constant(1, "day"))
            >>> farms.member
            farm
        """
        if self._programme is not None or any("row_weight" in vars(log) for log in (self, *self.referrers)):
            raise DeclarationError(f"declare {self.name} a programme once, and before its Methodology")
        self._programme = Programme(self, self._register_key(), first_day, last_day, tuple(checks))
        self._programme.validate()

    def meters(self, *readings: Column) -> None:
        """Let each row of this register give its own meter, whose readings are corrected as `[[meters]]` are.

        It gains the optional columns `meter_id`, `meter_error`, `calibrated_from` and `calibrated_to`.

        Args:
            readings: The columns that the meter measures, in logs that refer to this register.

        Example:
            >>> homes = Log("homes", en="Homes", ja="世帯台帳", cite=OURS, monitoring=daily, rows="register")
            >>> home = homes.text("home", en="Home", ja="世帯", key=True)
            >>> bills = Log("bills", en="Bills", ja="請求書", cite=OURS, monitoring=daily, rows="spans")
            >>> billed = bills.text("home", en="Home", ja="世帯", refers_to=homes)
            >>> homes.meters(bills.column("used", "kWh", en="Used", ja="使用量"))
            >>> homes.columns
            [home, meter_id, meter_error, calibrated_from, calibrated_to]
        """
        key = self._register_key()
        names = map(message, ("meters.id", "meters.error", "meters.calibrated_from", "meters.calibrated_to"))
        id_title, error_title, first, last = names
        columns = (
            self.text("meter_id", en=id_title.en, ja=id_title.ja, optional=True),
            self.column(
                "meter_error", "%", en=error_title.en, ja=error_title.ja, optional=True, fractions_up_to=0
            ),
            self.date("calibrated_from", en=first.en, ja=first.ja, optional=True),
            self.date("calibrated_to", en=last.en, ja=last.ja, optional=True),
        )
        for column in readings:
            whose = next((c for c in column.owner.references if c.refers_to is key), None)
            if whose is None:
                raise DeclarationError(f"{column.name} must be in a log that refers to {self.name}")
            column.owner.member_meters[column] = MemberMeter(whose, *columns)

    def _register_key(self) -> TextColumn:
        if self.rows is not RowKind.REGISTER or not isinstance(self.key, TextColumn) or self.key.optional:
            raise DeclarationError(f"{self.name} must be a register, with a key that every row gives")
        return self.key

    def activity(self, column: Column) -> Column | None:
        """Return the column whose 0 shows that nothing happened in a row, as far as `column` is concerned.

        That is what its rate is per, the column itself if others are rates per it, or else the log's weight.
        """
        if isinstance(column.blank, WorstRate):
            return column.blank.per if isinstance(column.blank.per, Column) else None
        rules = (other.blank for other in self.columns if isinstance(other, Column))
        is_output = any(isinstance(rule, WorstRate) and rule.per is column for rule in rules)
        return column if is_output else self.weight

    def column(
        self,
        name: str,
        unit: str,
        *,
        en: str = FROM_CATALOGUE,
        ja: str = FROM_CATALOGUE,
        blank: Blank | None = None,
        zero_is_blank: bool = False,
        default: float | None = None,
        optional: bool = False,
        minimum: float | None = 0,
        maximum: float | None = None,
        fractions_up_to: float = 1,
        share_by: TextColumn | None = None,
        weight: bool = False,
        unit_from: TextColumn | None = None,
        unless: tuple[LogSymbol, ...] = (),
        curve: TextColumn | None = None,
        monitoring: Monitoring | None = None,
    ) -> Column:
        """Declare a column of numbers, and return it for use in formulas.

        Args:
            name: Its header. Its title in either language serves as well.
            unit: The unit that its values are converted to.
            en, ja: Its title. A log that a Catalogue declared looks them up.
            blank: What a blank cell stands for: NOTHING, UNKNOWN, an Assume, a WorstRate, a Highest or a
                HighestAlike. With no rule, a blank is refused.
            zero_is_blank: The process cannot give 0, so a 0 in `logs/` is filled as a blank is. With a
                WorstRate, a 0 counts where `per` is 0 too.
            default: The value where the column or the cell is left out. That is no gap, and no finding.
            optional: Files may leave the column out. A blank is then UNKNOWN unless `blank` says otherwise.
            minimum, maximum: A value outside them is refused. A percentage's maximum is 100 by default.
            fractions_up_to: A percent column with no value above this looks like fractions, and is refused
                until the project confirms its scale. Give 0 where such small percentages are usual.
            share_by: The text column that names what this percentage is the share of. The rows of one date
                are then a sample, which is refused if it adds up to over 100.5%. A share is held against
                those of its own name, to tell whether it is unusual or may be a fraction.
            weight: This is the mass of a lot. The limit on filled cells then holds by mass as well as by
                number.
            unit_from: The text column that gives each row's unit. Declare this one as a pure number.
            unless: Columns that a row may give in place of this one. A row with neither is refused.
            curve: A text column that names files, each with a temperature and mass curve. Where a row names
                one, this column takes the loss of mass, in percent, that `tangent_step` reads from it.
            monitoring: Its own row in the monitoring plan.

        Example:
            >>> moisture = production.column("moisture", "%", en="Moisture", ja="含水率", optional=True)
            >>> moisture.bounds, moisture.blank is UNKNOWN
            ((0, 100), True)
        """
        en, ja = self._column_title(name, en, ja)
        optional = optional or bool(unless) or curve is not None
        column = Column(
            name,
            unit,
            en=en,
            ja=ja,
            owner=self,
            blank=UNKNOWN if optional and blank is None else blank,
            zero_is_blank=zero_is_blank,
            default=default,
            optional=optional or default is not None,
            minimum=minimum,
            maximum=100 if unit == "%" and maximum is None else maximum,
            fractions_up_to=fractions_up_to,
            share_by=share_by,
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
        en: str = FROM_CATALOGUE,
        ja: str = FROM_CATALOGUE,
        choices: Mapping[str, Text] | None = None,
        key: bool = False,
        optional: bool = False,
        refers_to: Log | None = None,
    ) -> TextColumn:
        """Declare a column of text, and return it for use in `is_`, `factor` and `total_by`.

        Args:
            name: Its header. Its title in either language serves as well.
            en, ja: Its title. A log that a Catalogue declared looks them up.
            choices: The values allowed. A cell may also hold a choice's title in either language.
            key: It identifies a row. Identical rows with one key count once, and differing ones are refused.
            optional: Files may leave the column out or blank. Otherwise a blank is refused.
            refers_to: A register. A row that names none of its keys is refused. See `look_up`.

        Example:
            >>> shifts = {"day": Text("day", "日勤"), "night": Text("night", "夜勤")}
            >>> shift = production.text("shift", en="Shift", ja="勤務", choices=shifts)
            >>> night_output = total(output * shift.is_("night"))
        """
        en, ja = self._column_title(name, en, ja)
        if key and self.key is not None:
            raise DeclarationError(f"the log {self.name} already has the key {self.key.name}")
        register_key = None if refers_to is None else refers_to._register_key()
        if refers_to is not None and self not in refers_to.referrers:
            refers_to.referrers.append(self)
        return self._add(
            TextColumn(
                name,
                en=en,
                ja=ja,
                owner=self,
                choices=choices or {},
                key=key,
                optional=optional,
                refers_to=register_key,
            )
        )

    def date(
        self, name: str, *, en: str = FROM_CATALOGUE, ja: str = FROM_CATALOGUE, optional: bool = False
    ) -> TimeColumn:
        """Declare a column of dates, and return it for use in formulas. Only `logs/` needs to give it.

        Args:
            name: Its header. Its title in either language serves as well.
            en, ja: Its title. A log that a Catalogue declared looks them up.
            optional: Files may leave the column out or blank. A blank has no value.

        Example:
            >>> shipped = production.date("shipped", en="Shipped on", ja="出荷日")
            >>> in_time = shipped - production.time <= constant(30, "day")
        """
        if name in ("date", "year", "time"):
            raise DeclarationError(f"{name} names the column that dates a row; give this one another name")
        en, ja = self._column_title(name, en, ja)
        return self._add(TimeColumn(name, "date", en=en, ja=ja, owner=self, optional=optional))

    def _column_title(self, name: str, en: str, ja: str) -> tuple[str, str]:
        if self.column_titles is None or en is not FROM_CATALOGUE or ja is not FROM_CATALOGUE:
            return en, ja
        title = self.column_titles(name)
        return title.en, title.ja

    def _add(self, column: _C) -> _C:
        taken = {fold(header) for other in self.columns for header in (other.name, other.en, other.ja)}
        for header in (column.name, column.en, column.ja):
            if fold(header) in taken:
                raise DeclarationError(f"the log {self.name} declares {header} twice")
        self.columns.append(column)
        return column
