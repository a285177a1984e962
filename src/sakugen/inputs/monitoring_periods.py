"""The monitoring periods, which divide the crediting period into the spans that are claimed one at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple

from sakugen.findings import Finding, Place, Refusal, error
from sakugen.inputs.periods import (
    DAY,
    Period,
    crediting_period,
    crediting_years,
    whole_year,
    year_of,
    year_period,
)
from sakugen.inputs.project import Project
from sakugen.text import Text, listing, message


class PeriodName(NamedTuple):
    """What a monitoring period is called: by its crediting year if it is exactly one, or else by its number.

    The ledger counts revisions by this name, which outlasts a change of the period's days.
    """

    kind: Literal["year", "period"]
    number: int

    @property
    def label(self) -> str:
        """A short form that suits a folder: `2025` or `period-2`."""
        return str(self.number) if self.kind == "year" else f"period-{self.number}"

    @property
    def title(self) -> Text:
        """The name in a sentence: "year 2025" or "period 2"."""
        if self.kind == "year":
            return message("words.year", year=self.number)
        return message("periods.numbered", number=self.number)

    @property
    def heading(self) -> Text:
        """The name at the start of a line: "Year 2025" or "Period 2"."""
        return Text(self.title.en.capitalize(), self.title.ja)


class _CalendarYear(PeriodName):
    """The name of a year from 1 January. It equals the plain name, and differs only in its title."""

    @property
    def title(self) -> Text:
        return message("words.calendar_year", year=self.number)


def year_name(year: int, start: date) -> PeriodName:
    """Return the name of the crediting year that begins on this day. Japanese has 年 for a calendar year."""
    return (_CalendarYear if (start.month, start.day) == (1, 1) else PeriodName)("year", year)


def year_title(project: Project, year: int) -> Text:
    """Return the name of one of the project's crediting years in a sentence."""
    return year_name(year, whole_year(project, year).start).title


@dataclass(frozen=True)
class MonitoringPeriod:
    """The days of one claim. Unless the project gives `period_ends`, each is a crediting year."""

    number: int
    """Its place among the project's periods, from 1."""
    days: Period
    years: range
    """The crediting years that it touches. It has one piece in each."""
    year: int | None
    """The crediting year that it is exactly, or None if it is not one."""

    @property
    def name(self) -> PeriodName:
        return (
            PeriodName("period", self.number) if self.year is None else year_name(self.year, self.days.start)
        )

    @property
    def label(self) -> str:
        """A short name that suits a folder: `2025` for a crediting year, and otherwise `period-2`."""
        return self.name.label

    @property
    def title(self) -> Text:
        """Its name in a sentence: "year 2025", or "period 2"."""
        return self.name.title


def monitoring_periods(project: Project) -> list[MonitoringPeriod]:
    """Return the project's periods in order. They cover the crediting period, and no day is in two.

    An end that `period_end_errors` refuses is passed over.
    """
    whole = crediting_period(project)
    given = sorted({end for end in project.period_ends if end in whole})
    year_ends = (year_period(project, year).end for year in crediting_years(project))
    ends = [*given, *(end for end in year_ends if not given or end > given[-1])]
    periods = []
    for number, (before, end) in enumerate(zip([whole.start - DAY, *ends], ends, strict=False), start=1):
        days = Period(before + DAY, end)
        years = range(year_of(project, days.start), year_of(project, end) + 1)
        periods.append(
            MonitoringPeriod(
                number, days, years, years[0] if days == year_period(project, years[0]) else None
            )
        )
    return periods


def period_end_errors(project: Project, place: Place) -> Iterator[Finding]:
    """Give an error for each of `period_ends` that is out of order or outside the crediting period."""
    whole = crediting_period(project)
    for before, end in zip((None, *project.period_ends), project.period_ends, strict=False):
        if end not in whole:
            yield error("periods.bad-period-end.outside", place, end=end, period=whole.text)
        elif before and before in whole and end <= before:
            yield error("periods.bad-period-end", place, end=end, before=before)


def numbered_period(project: Project, number: int) -> MonitoringPeriod:
    """Return the period of this number, counted from 1. Raises a Refusal if there is none."""
    periods = monitoring_periods(project)
    if not 1 <= number <= len(periods):
        raise Refusal(error("periods.no-such-period", number=number, last=len(periods)))
    return periods[number - 1]


def period_of_year(project: Project, year: int) -> MonitoringPeriod:
    """Return the period that is exactly this crediting year. Raises a Refusal if there is none."""
    years = crediting_years(project)
    if year not in years:
        span = crediting_period(project).text
        raise Refusal(
            error("engine.year-outside-period", year=year, period=span, first=years[0], last=years[-1])
        )
    touching = [period for period in monitoring_periods(project) if year in period.years]
    if touching[0].year != year:
        periods = listing(message("periods.with_days", period=p.title, days=p.days.text) for p in touching)
        raise Refusal(
            error("periods.year-is-no-period", year=year, periods=periods, number=touching[0].number)
        )
    return touching[0]


def chosen_name(year: int | None, number: int | None) -> PeriodName:
    """Return the name of the year or of the period that a user chose. Both, or neither, is refused."""
    if year is not None and number is None:
        return PeriodName("year", year)
    if number is not None and year is None:
        return PeriodName("period", number)
    raise Refusal(error("periods.year-or-period"))


def named_period(project: Project, name: PeriodName) -> MonitoringPeriod:
    """Return the period that is this year, or has this number. Raises a Refusal if there is none."""
    return (period_of_year if name.kind == "year" else numbered_period)(project, name.number)


def period_on(project: Project, day: date) -> MonitoringPeriod | None:
    """Return the period that a day belongs to, or None if it is outside the crediting period."""
    return next((period for period in monitoring_periods(project) if day in period.days), None)
