"""Spans of days: the crediting period and its years, and dates as serial numbers."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from sakugen.formula.units import SERIAL_ZERO
from sakugen.inputs.project import Project
from sakugen.text import Text, message

DAY = timedelta(days=1)


@dataclass(frozen=True, order=True)
class Period:
    """A span of days that includes both its start and its end."""

    start: date
    end: date

    def __len__(self) -> int:
        return (self.end - self.start).days + 1

    def __iter__(self) -> Iterator[date]:
        return (self.start + DAY * offset for offset in range(len(self)))

    def __contains__(self, day: date) -> bool:
        return self.start <= day <= self.end

    def overlaps(self, other: "Period") -> bool:
        """Return whether the two spans have a day in common."""
        return self.start <= other.end and other.start <= self.end

    @property
    def text(self) -> Text:
        """The span in words, or its date alone if it is one day."""
        if self.start == self.end:
            return Text(str(self.start), str(self.start))
        return message("words.span", start=self.start, end=self.end)

    def months(self) -> list["Period"]:
        """Split the period into calendar months, of which the first and the last may be partial."""
        starts = [day for day in self if day.day == 1 or day == self.start]
        ends = [*(day - DAY for day in starts[1:]), self.end]
        return [Period(start, end) for start, end in zip(starts, ends, strict=True)]


def crediting_period(project: Project) -> Period:
    """Return the project's crediting period."""
    start = project.start
    # Counting days from the first of the month lets a period that starts on 29 February end on the 28th.
    anniversary = start.replace(year=start.year + project.years, day=1) + DAY * (start.day - 1)
    return Period(start, anniversary - DAY)


def year_of(project: Project, day: date) -> int:
    """Return the year that a day belongs to. A year is named for the calendar year in which it starts."""
    return day.year if day >= whole_year(project, day.year).start else day.year - 1


def crediting_years(project: Project) -> range:
    """Return the years that the crediting period touches, partial ones included."""
    period = crediting_period(project)
    return range(year_of(project, period.start), year_of(project, period.end) + 1)


def whole_year(project: Project, year: int) -> Period:
    """Return all the days of a year, whether or not they lie in the crediting period."""
    start = date.fromisoformat(f"{year:04}-{project.year_starts}")
    return Period(start, start.replace(year=year + 1) - DAY)


def year_period(project: Project, year: int) -> Period:
    """Return the days of a year that lie in the crediting period."""
    whole, crediting = whole_year(project, year), crediting_period(project)
    return Period(max(whole.start, crediting.start), min(whole.end, crediting.end))


def consecutive_periods(days: Iterable[date]) -> list[Period]:
    """Group days into periods of consecutive days, in order."""
    periods: list[Period] = []
    for day in sorted(days):
        if periods and periods[-1].end + DAY == day:
            periods[-1] = Period(periods[-1].start, day)
        else:
            periods.append(Period(day, day))
    return periods


def serial(day: date) -> float:
    """Convert a date to the serial number that formulas hold it as, which is also Excel's."""
    return float((day - SERIAL_ZERO).days)


def from_serial(number: float) -> date:
    """Convert a serial number to its date."""
    return SERIAL_ZERO + DAY * int(number)


def local_day(timezone: str, timestamp: str) -> str:
    """Return an ISO timestamp's day in a time zone. One that names no zone, or is no time, keeps its day."""
    try:
        moment = datetime.fromisoformat(timestamp)
        return str((moment.astimezone(ZoneInfo(timezone)) if moment.tzinfo else moment).date())
    except (ValueError, OverflowError):
        return timestamp[:10]


def local_time(project: Project, timestamp: str) -> str:
    """Format an ISO timestamp to the minute, in the project's time zone."""
    return f"{datetime.fromisoformat(timestamp).astimezone(ZoneInfo(project.timezone)):%Y-%m-%d %H:%M}"
