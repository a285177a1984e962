"""project.toml, and the lock that `plan --lock` writes beside it."""

import re
import unicodedata
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, StrictBool, StrictStr, field_validator, model_validator

from sakugen.inputs.log_settings import ReadingSettings
from sakugen.inputs.strict_model import Day, Number, StrictModel, Year, invalid

PROJECT_FILE = "project.toml"
LOCK_FILE = "plan.lock.toml"

Band = Literal["negligible", "fixed", "monitored"]
Money = Annotated[Number, Field(ge=0)]
Percent = Annotated[Number, Field(ge=0, lt=100)]
_RESERVED_ON_WINDOWS = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?")


class Quantity(StrictModel):
    value: Number
    unit: str


class Entry(StrictModel):
    """One value of a parameter or a factor."""

    value: Number | Day | StrictBool | StrictStr | None = None
    unit: str = ""
    factor: str | None = None
    """The name of a factor, in place of a value."""
    source: str = ""
    year: Year | None = None
    range: tuple[Number, Number] | None = None
    """The 95% range, in `unit`."""
    tolerance: Percent | None = None
    """Plus or minus so many percent."""
    density: Quantity | None = None

    @field_validator("source")
    @classmethod
    def _not_a_placeholder(cls, source: str) -> str:
        return source.strip() if source.strip().strip("….") else ""

    @model_validator(mode="after")
    def _one_value(self) -> Self:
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
    """A bare value and a single table are both a list of one entry."""
    if isinstance(written, list):
        return written
    return [written if isinstance(written, dict) else {"value": written}]


Entries = Annotated[tuple[Entry, ...], BeforeValidator(_as_list), Field(min_length=1)]


class Claim(StrictModel):
    """What the project says of an eligibility condition."""

    met: StrictBool
    evidence: str = ""
    note: str = ""


class Measurement(StrictModel):
    """`[monitoring]`: how the project obtains one figure."""

    grade: Literal["A", "B", "C", "I", "II", "III"] | None = Field(default=None, alias="class")
    note: str = ""
    tolerance: Percent | None = None
    """Of a column's meter: plus or minus so many percent."""

    @field_validator("grade", mode="before")
    @classmethod
    def _in_any_width(cls, grade: Any) -> Any:
        return unicodedata.normalize("NFKC", grade) if isinstance(grade, str) else grade


class Costs(StrictModel):
    """`[costs]`, for the payback test. Amounts are in `currency`."""

    investment: Money
    subsidy: Money = 0
    annual_income: Money
    """Sales or savings that the project brings, without the credits."""
    annual_cost: Money
    currency: str = "JPY"
    source: str = ""

    @model_validator(mode="after")
    def _filled_in(self) -> Self:
        """With nothing spent, the project would "never pay for itself", and so pass."""
        if not (self.investment or self.annual_income or self.annual_cost):
            raise invalid("project.wanted_costs")
        return self


class Project(ReadingSettings):
    format: Literal[1]
    id: str
    name: str = Field(min_length=1)
    proponent: str = Field(min_length=1)
    methodology: str
    start: Day
    years: int = Field(default=8, strict=True, ge=1, le=100)
    year_starts: str = "04-01"
    description: str = ""
    invented: StrictBool = False
    """The records are made up, and every report says so."""
    parameters: dict[str, Entries] = {}
    factors: dict[str, Entries] = {}
    eligibility: dict[str, Claim] = {}
    monitoring: dict[str, Measurement] = {}
    costs: Costs | None = None

    @field_validator("id")
    @classmethod
    def _fit_to_name_a_folder(cls, name: str) -> str:
        if not re.fullmatch(r"\w([\w.-]{0,62}\w)?", name) or _RESERVED_ON_WINDOWS.fullmatch(name):
            raise invalid("project.wanted_id")
        return name

    @field_validator("year_starts")
    @classmethod
    def _a_day_of_every_year(cls, month_day: str) -> str:
        try:
            date.fromisoformat(f"2001-{month_day}")
        except ValueError:
            raise invalid("project.wanted_year_starts") from None
        if not re.fullmatch(r"\d\d-\d\d", month_day):
            raise invalid("project.wanted_year_starts")
        return month_day


class Lock(StrictModel):
    """The leakage band and share for the whole crediting period, and the plan that they were taken from."""

    format: Literal[1]
    band: Band
    share: Annotated[Number, Field(ge=0)] | None = None
    """None if the plan's reference emissions do not exceed its project emissions."""
    reference: Number
    project: Number
    leakage: Number
    locked_on: Day
