"""The month and year that a sheet's titles give for dates that leave them out."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TitlePeriod:
    """What a sheet's titles, its name and its file's name agree on."""

    month: int | None = None
    year: int | None = None
    """The calendar year of that month."""
    fiscal: int | None = None
    either: int | None = None
    """A year alone, which could be the calendar's or the fiscal one."""
    months: range = range(0)
    """The months of a span such as 2025年4月～2026年3月, each counted as 12 × year + month − 1."""

    def year_for(self, month: int, *, late: bool) -> int:
        """Return the calendar year of a day in this month, or 0 unless the titles agree on one.

        A `late` day falls in the calendar year after its fiscal year, as January does.
        """
        years = self.possible_years(month, late=late)
        return years.pop() if len(years) == 1 else 0

    def possible_years(self, month: int, *, late: bool) -> set[int]:
        """Return each calendar year that some title gives a day in this month."""
        years = {self.fiscal + late} if self.fiscal else set()
        years |= {count // 12 for count in self.months if count % 12 == month - 1}
        if self.year and self.month:
            # A month's sheet may run from one closing day to the next.
            shift = {0: 0, 1: 0, -1: 0, 11: -1, -11: 1}.get(month - self.month)
            return {self.year + shift, *years} if shift is not None else years
        return years or ({self.either, self.either + late} if self.either else set())
