"""The models of project.toml."""

import re
import unicodedata
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, StrictBool, StrictStr, field_validator, model_validator

from sakugen.declare.type_checks import is_month_day
from sakugen.filenames import is_unsafe
from sakugen.inputs.issue import PeriodLabel, Statements
from sakugen.inputs.log_settings import ReadingSettings
from sakugen.inputs.meters import Meter
from sakugen.inputs.scheme_application import Application
from sakugen.inputs.strict_model import Day, Number, StrictModel, Year, invalid

PROJECT_FILE = "project.toml"

Treatment = Literal["monitored", "share", "omitted"]
"""How a side source counts: as it is monitored, by the plan's fixed share, or not at all."""
Money = Annotated[Number, Field(ge=0)]
Percent = Annotated[Number, Field(ge=0, lt=100)]
FISCAL_YEAR_STARTS = "04-01"


class Quantity(StrictModel):
    """A material's density, which lets a volume meet a factor for a mass, and the other way round."""

    value: Number
    """The number."""
    unit: str
    """Its unit, such as `t/m3`."""


class Entry(StrictModel):
    """One value of a parameter or a factor.

    Write one table, a bare value, or a list with one for each year.
    """

    value: Number | Day | StrictBool | StrictStr | None = None
    """The value. A bare `NAME = 0.7` is a value with no source."""
    unit: str = ""
    """Any unit of the right kind. A pure number needs none, and `%` is a unit."""
    factor: str | None = None
    """The name of a factor to take the value from, in place of `value`."""
    source: str = ""
    """Where the value was read."""
    year: Year | None = None
    """The first crediting year in which the entry applies."""
    range: tuple[Number, Number] | None = None
    """The 95% range, in `unit`."""
    tolerance: Percent | None = None
    """The 95% range as plus or minus this many percent, in place of `range`."""
    density: Quantity | None = None

    @field_validator("source")
    @classmethod
    def _drop_placeholder(cls, source: str) -> str:
        """Treat the dots that `init` leaves to be filled in as no source."""
        return source.strip() if source.strip().strip("….") else ""

    @model_validator(mode="after")
    def _check_value_and_range(self) -> Self:
        if (self.value is None) == (self.factor is None) or (self.factor and (self.unit or self.range)):
            raise invalid("project.wanted_value_or_factor")
        if self.range and self.tolerance is not None:
            raise invalid("project.wanted_range_or_tolerance")
        if self.range and not (
            isinstance(self.value, float) and self.range[0] <= self.value <= self.range[1]
        ):
            raise invalid("project.wanted_range")
        return self


def _as_list(written: Any) -> Any:
    """Wrap a bare value or a single table as a list of one entry."""
    if isinstance(written, list):
        return written
    return [written if isinstance(written, dict) else {"value": written}]


Entries = Annotated[tuple[Entry, ...], BeforeValidator(_as_list), Field(min_length=1)]


class Claim(StrictModel):
    """Whether the project meets an eligibility condition, and the file that shows it."""

    met: StrictBool
    """Whether the condition is met."""
    evidence: str = ""
    """The path of the file that shows it, such as `evidence/process.md`."""
    note: str = ""
    """A remark for the report."""


class Measurement(StrictModel):
    """How the project obtains one figure, which is named by its symbol or as `"log.column"`."""

    grade: Literal["A", "B", "C", "I", "II", "III"] | None = Field(default=None, alias="class")
    """The J-Credit class.

    Activity data are A (purchase records), B (a certified meter) or C (an estimate). A coefficient is I
    (measured), II (from a third party) or III (a default).
    """
    note: str = ""
    """A remark for the monitoring table, such as the kind of meter."""
    tolerance: Percent | None = None
    """The accuracy of the figure's meter, as plus or minus this many percent."""

    @field_validator("grade", mode="before")
    @classmethod
    def _normalise_width(cls, grade: Any) -> Any:
        """Accept full-width letters and the Roman numerals Ⅰ, Ⅱ and Ⅲ."""
        return unicodedata.normalize("NFKC", grade) if isinstance(grade, str) else grade


class Costs(StrictModel):
    """The figures of the payback test. Amounts are in `currency`."""

    investment: Money
    """What the project costs to set up."""
    subsidy: Money = 0
    """The part of the investment that subsidies pay."""
    annual_income: Money
    """Sales or savings that the project brings, without the credits."""
    annual_cost: Money
    """What the project costs to run for a year."""
    currency: str = "JPY"
    """The currency of the amounts."""
    source: str = ""
    """Where the amounts were read."""

    @model_validator(mode="after")
    def _check_not_all_zero(self) -> Self:
        """Refuse costs that are all 0: the project would "never pay for itself", and so pass the test."""
        if not (self.investment or self.annual_income or self.annual_cost):
            raise invalid("project.wanted_costs")
        return self


class Project(ReadingSettings):
    """The contents of project.toml."""

    format: Literal[1]
    """The version of this file's format."""
    id: str
    """The project's name in the ledger, which also names its folder of reports."""
    name: str = Field(min_length=1)
    """The project's title."""
    proponent: str = Field(min_length=1)
    """The company or person that claims the credits."""
    methodology: str
    """The name of an installed methodology."""
    methodology_version: StrictStr | None = None
    """The only version of the methodology that may compute the project. Without it, any may."""
    start: Day
    """The first day of the crediting period."""
    years: int = Field(default=8, strict=True, ge=1, le=100)
    """The length of the crediting period. If it is left out, the scheme's applies."""
    year_starts: str = FISCAL_YEAR_STARTS
    """The month and day on which each crediting year starts. A methodology may have its own."""
    period_ends: tuple[Day, ...] = ()
    """The last day of each monitoring period. After these, periods end with each crediting year."""
    description: str = ""
    """What the project does, for its reports."""
    invented: StrictBool = False
    """Whether the records are made up. If they are, every report says so."""
    parameters: dict[str, Entries] = {}
    factors: dict[str, Entries] = {}
    eligibility: dict[str, Claim] = {}
    monitoring: dict[str, Measurement] = {}
    sources: dict[str, Treatment] = {}
    """How each side source counts, by its name. One that is left out is monitored."""
    meters: tuple[Meter, ...] = ()
    costs: Costs | None = None
    application: Application = Application.blank()
    reports: dict[PeriodLabel, Statements] = {}

    def statements(self, label: str, number: int) -> Statements:
        """Return what the proponent states in a period's report. A year also answers to its number."""
        return self.reports.get(label) or self.reports.get(f"period-{number}") or Statements.blank()

    @field_validator("id")
    @classmethod
    def _check_folder_name(cls, name: str) -> str:
        if not re.fullmatch(r"\w([\w.-]{0,62}\w)?", name) or is_unsafe(name):
            raise invalid("project.wanted_id")
        return name

    @field_validator("year_starts")
    @classmethod
    def _check_month_day(cls, month_day: str) -> str:
        if not is_month_day(month_day):
            raise invalid("project.wanted_year_starts")
        return month_day
