"""What a monitoring report says of its own issue, and no figure depends on."""

from datetime import date
from typing import Annotated

from pydantic import AfterValidator, BaseModel, Field, NonNegativeInt, PositiveInt

from sakugen.inputs.strict_model import Day, StrictModel, invalid


class Statements(StrictModel):
    """What the proponent states in one period's report. `NAME` is a year, or such as `period-2`."""

    revision: Annotated[int, Field(strict=True, ge=1, le=9999)] | None = None
    """The report's revision number."""
    issued: Day | None = None
    """The date of issue. For a project in a ledger, the ledger gives this and the revision."""
    deviations: str = ""
    """Where the monitoring departed from its plan, or that it did not."""
    earlier_claims: str = ""
    """What has been claimed or issued for the project before, under any scheme."""


def _check_label(label: str) -> str:
    if not label.removeprefix("period-").isdecimal():
        raise invalid("issue.wanted_label")
    return label


PeriodLabel = Annotated[str, AfterValidator(_check_label)]


class SignedClaim(BaseModel, frozen=True):
    """A revision that a verifier has signed off."""

    start: date
    end: date
    revision: PositiveInt
    credits: NonNegativeInt
    signed_on: date


class Removal(BaseModel, frozen=True):
    """Records that were taken out of the files or changed there, and what a period gains by that."""

    files: tuple[str, ...]
    """Where the records stood."""
    count: PositiveInt
    change: PositiveInt
    """The ledger's last event that removed or changed one."""
    tonnes: float | None = Field(default=None, gt=0, allow_inf_nan=False)
    """None if the period cannot be computed with the records as they were."""


class Issue(BaseModel, frozen=True):
    """What a ledger knows of a revision. It cannot be recomputed, so a bundle states it in its manifest."""

    revision: PositiveInt
    issued: date
    signed: tuple[SignedClaim, ...] = ()
    """The last sign-off of this period and of each earlier one, when the revision was made."""
    removal: Removal | None = None
