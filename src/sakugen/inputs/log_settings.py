"""What project.toml says about how the logs are kept."""

from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field, StrictBool, field_validator, model_validator

from sakugen.inputs.strict_model import Day, Number, StrictModel, Year, invalid
from sakugen.text import fold

Encoding = Literal["utf-8", "utf-16", "shift_jis", "euc-jp", "windows-1252"]
DateOrder = Literal["ymd", "dmy", "mdy"]
Mark = Literal[".", ","]
RowAction = Literal["count", "skip", "subtract", "total", "blank", "zero", "repeat"]
ColumnAction = Literal["ignore", "add", "subtract", "multiply", "key", "amounts", "running"]
TableAction = Literal["read", "skip"]

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


class FileSettings(StrictModel):
    """What a file does not show of itself. `NAME` is its path, in which `*` stands for anything."""

    encoding: Encoding | None = None
    """The encoding of a text file, where it cannot be detected."""
    decimal: Mark | None = None
    """The decimal mark."""
    date_order: DateOrder | None = None
    """The order of year, month and day in its dates."""
    hidden_dates: Literal["shown", "stored"] | None = None
    """Where a date's format hides its year or month: whether the title's counts, or the one in the cell."""
    closing_day: int | None = Field(default=None, strict=True, ge=1, le=30)
    """The day on which a monthly table ends, if its days run from one closing day (締め日) to the next."""
    title_month: Literal["first", "last"] | None = None
    """Which of that table's two months its title names. The default is the last."""
    fiscal_year: Year | None = None
    """The fiscal year of dates for which no title gives a year."""
    rows: dict[str, dict[str, RowAction]] = {}
    """What to do with the rows that hold a certain value, by the column's header and then by that value."""
    columns: dict[str, ColumnAction] = {}
    """What a column is, by its header."""
    multipliers: dict[str, Annotated[Number, Field(gt=0)]] = {}
    """What a column's figures are to be multiplied by (乗率), by its header."""
    tables: dict[str, TableAction] = {}
    """Whether a table that is in doubt joins the log, by its title or its headers."""
    sheets: dict[str, TableAction] = {}
    """Whether a sheet joins the log, by its name."""


class ExportColumn(StrictModel):
    """Where one of a log's columns stands in an export. A bare text is its `header`.

    `date` may be left out if the file calls it `date`, `日付`, `年月日` or `日時`. `time` is a
    separate time of day. `meter` tells meters apart: those side by side add up, and one that replaces
    another continues it.
    """

    header: str | None = Field(default=None, pattern=r"\S")
    """The column's header. Give exactly one of `header`, `column` and `value`."""
    column: str | None = Field(default=None, pattern=r"^[A-Z]{1,3}$")
    """Its letter, where the header is missing or stands twice."""
    value: str | None = Field(default=None, pattern=r"\S")
    """A name that holds for every row."""
    unit: str | None = None
    """The unit of its figures, which overrides the header's."""
    reading: Literal["amount", "mean", "cumulative"] = "amount"
    """Amounts add up to days.

    A mean is multiplied by the interval, so kW becomes kWh. Cumulative readings become differences, across
    files too.
    """
    multiplier: Annotated[Number, Field(gt=0)] | None = None
    """What the meter's readings are to be multiplied by (乗率).

    It is required if the file mentions one, unless its other columns show that the figures include it.
    """
    add: tuple[str, ...] = ()
    """The headers of further columns that are added to this one, such as the night's or a sub-meter's."""

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if [self.header, self.column, self.value].count(None) != 2:
            raise invalid("reading.wanted_one_origin")
        return self


def _as_table(written: Any) -> Any:
    return {"header": written} if isinstance(written, str) else written


def _as_list(written: Any) -> Any:
    return [written] if isinstance(written, str) else written


class Export(StrictModel):
    """Files in another system's form, mapped onto the log."""

    file: str = Field(min_length=1)
    """The path from the project folder. `*` in the file's name stands for anything."""
    sheet: str | None = None
    """The sheet, in whose name `*` stands for anything. If it is left out, all are read."""
    columns: dict[str, Annotated[ExportColumn, BeforeValidator(_as_table)]] = Field(min_length=1)
    """By the log's column; `time` is a separate time of day, and `meter` tells meters apart, which add up."""
    where: dict[str, Annotated[tuple[str, ...], BeforeValidator(_as_list)]] = {}
    """Only the rows that hold one of these values are read, by the column's header."""
    across: StrictBool | None = None
    """Whether the mapped column stands for all of the times of day, or days, that run across the columns."""
    minutes: int | None = Field(default=None, strict=True, ge=1, le=1440)
    """The interval of the readings. If it is left out, the commonest one is taken."""
    stamps: Literal["start", "end"] | None = None
    """Which end of its interval a reading is stamped with.

    With `"end"`, 0:00 closes the day before. The default is `"end"` for a cumulative meter, and otherwise
    `"start"`.
    """
    add_rows: StrictBool | None = None
    """Whether rows that share a date and time, such as shifts, add up. If not, they are repeats."""
    replaced: tuple[Day, ...] = ()
    """The days on which a cumulative meter was replaced or reset, where no column shows it."""
    rollover: StrictBool = False
    """A cumulative meter's counter starts again from 0 after 99…9."""
    missing_meter: Literal["blank", "unused"] | None = None
    """What a day is on which one of several meters has no row. By default it is blank."""


class LogSettings(StrictModel):
    """How one log is kept."""

    scale: dict[str, Literal["percent", "fraction"]] = {}
    """What a percent column holds, by its name, where its values could be either."""
    overlap: StrictBool = False
    """The log's files overlap, so a repeated row counts once even where repeats otherwise count."""
    nil: StrictBool = False
    """Nothing happened that this log would record."""
    exports: tuple[Export, ...] = ()


def _known_weekday(name: str) -> str:
    if weekday(name) is None:
        raise invalid("reading.wanted_weekday")
    return name


class Idle(StrictModel):
    """The days on which a daily log needs no row."""

    weekdays: tuple[Annotated[str, AfterValidator(_known_weekday)], ...] = ()
    """Days of the week, such as `"Sat"` or `"日"`."""
    days: tuple[Day, ...] = ()
    """Single days."""
    ranges: tuple[tuple[Day, Day], ...] = ()
    """Runs of days, each as its first and its last day."""
    files: tuple[str, ...] = ()
    """The paths of tables with a column of dates, such as the public holidays."""

    @field_validator("ranges")
    @classmethod
    def _in_order(cls, ranges: tuple[tuple[Day, Day], ...]) -> tuple[tuple[Day, Day], ...]:
        if any(last < first for first, last in ranges):
            raise invalid("reading.wanted_range")
        return ranges


def weekday(name: str) -> int | None:
    """Monday is 0."""
    for number, (en, ja) in enumerate(zip(_WEEKDAYS, "月火水木金土日", strict=True)):
        if fold(name) in (en, en[:3], ja, f"{ja}曜", f"{ja}曜日"):
            return number
    return None


class ReadingSettings(StrictModel):
    """The keys of project.toml that the reading of logs goes by."""

    timezone: str = "Asia/Tokyo"
    """A time with a zone falls on this zone's day."""
    logs: dict[str, LogSettings] = {}
    files: dict[str, FileSettings] = {}
    idle: Idle = Field(default_factory=Idle)

    def of_log(self, name: str) -> LogSettings:
        """Return the settings of the log with this name, which may be all defaults."""
        return self.logs.get(name) or LogSettings.blank()

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        # `localtime` is the machine's zone, and a result must not depend on the machine.
        if name.casefold() == "localtime":
            raise invalid("reading.wanted_timezone")
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise invalid("reading.wanted_timezone") from None
        return name
