"""The entries of `[[meters]]`, and the days that their calibrations leave uncovered."""

from collections.abc import Container, Iterator
from datetime import date, timedelta
from typing import Annotated, NamedTuple, Self

from pydantic import BeforeValidator, Field, StrictStr, StringConstraints, model_validator

from sakugen.inputs.strict_model import Day, Number, StrictModel, invalid

_DAY = timedelta(days=1)


class Calibration(StrictModel):
    """A calibration or statutory inspection, and the days that it covers, both ends included."""

    first: Day = Field(alias="from")
    """The first day that it covers. Calibrations may overlap, and be in any order."""
    last: Day = Field(alias="to")
    """The last day that it covers."""
    error: Annotated[Number, Field(gt=-100, lt=100)] | None = None
    """The error that was found, in percent. Its sign does not matter."""
    evidence: str = ""
    """The path of its certificate, without which it covers no day."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.last < self.first:
            raise invalid("meters.wanted_order")
        return self


class Lapse(NamedTuple):
    """A run of days that no calibration of a meter covers."""

    first: date
    last: date
    found: float
    """The size of the error that the next calibration found, in percent, or 0 if it states none."""
    error: float
    """The error by which the readings move: the larger of `found` and the meter's permitted error."""


class Meter(StrictModel):
    """A meter, the columns that hold its readings, and its calibrations."""

    id: Annotated[StrictStr, StringConstraints(strip_whitespace=True, min_length=1)]
    """The meter's name or number."""
    measures: Annotated[
        tuple[StrictStr, ...],
        BeforeValidator(lambda names: [names] if isinstance(names, str) else names),
        Field(min_length=1),
    ]
    """Its columns, each as `log.column`. Any column of numbers will do, except a register's."""
    max_error: Annotated[Number, Field(gt=0, lt=100)]
    """The largest error that its class permits, in percent."""
    calibrations: tuple[Calibration, ...] = ()

    def lapses(self, first: date, last: date, certificates: Container[str]) -> Iterator[Lapse]:
        """Yield the runs of days from `first` to `last` that no calibration with a certificate covers.

        A calibration without its certificate covers nothing, but the error that it found still counts.
        """
        covers = sorted((c.first, c.last) for c in self.calibrations if c.evidence in certificates)
        start = date.min
        for calibrated, until in (*covers, (date.max - _DAY, date.max - _DAY)):
            days = max(start, first), min(calibrated - _DAY, last)
            if days[0] <= days[1]:
                found = (abs(c.error or 0) for c in self.calibrations if start <= c.first <= calibrated)
                largest = max(found, default=0)
                yield Lapse(*days, largest, max(largest, self.max_error))
            start = max(start, until + _DAY)

    def next_lapse(self, day: date, certificates: Container[str]) -> Lapse:
        """Return the first run of uncovered days from this day on. The last of all has no end."""
        return next(self.lapses(day, date.max, certificates))

    def last_covered(self, day: date, certificates: Container[str]) -> date | None:
        """Return the day on which the cover that has begun by this day ends or ended, or None if none has."""
        *_, lapse = self.lapses(date.min, self.next_lapse(day, certificates).first, certificates)
        return None if lapse.first == date.min else lapse.first - _DAY

    def as_of(self, day: date, certificates: Container[str]) -> Self:
        """Return the meter with only the calibrations that bear on the days up to this one, oldest first."""
        lapse = self.next_lapse(day, certificates)
        reach = lapse.last + _DAY if lapse.first == day else day
        bearing = sorted((c for c in self.calibrations if c.first <= reach), key=lambda c: (c.first, c.last))
        return self.model_copy(update={"calibrations": tuple(bearing)})
