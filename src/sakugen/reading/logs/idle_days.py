"""Read the days on which the plant stood still: weekdays, ranges of days, and files that list days."""

from collections.abc import Mapping
from datetime import date

from sakugen.findings import Finding, Refusal, error
from sakugen.inputs.inputs import key_place
from sakugen.inputs.log_settings import weekday
from sakugen.inputs.periods import Period, crediting_period
from sakugen.inputs.project import Project
from sakugen.reading.cells.dates import read_dates
from sakugen.reading.formats.grid import Grid
from sakugen.reading.logs.read_file import open_sheets
from sakugen.reading.source import ProjectFiles
from sakugen.reading.tables.layout.find_header import Header
from sakugen.reading.tables.row_errors import RowErrors
from sakugen.reading.tables.settlements import settings_of
from sakugen.reading.tables.values.date_column import stamps_of
from sakugen.reading.tables.values.partial_dates import calendar_of

Lines = Mapping[tuple[str, ...], int]
"""The line of each key in project.toml."""


def read_idle_days(
    files: ProjectFiles, project: Project, lines: Lines
) -> tuple[frozenset[date], list[Finding]]:
    """Return the idle days of the crediting period, and the findings on the files that list them."""
    idle, place = project.idle, key_place(lines, "idle", "files")
    if not any(given for _, given in idle):
        return frozenset(), []
    listed, findings = set(idle.days), []
    for written in idle.files:
        try:
            if not (name := files.find(written, place)):
                raise Refusal(error("reading.no-such-file", place, path=written))
            sheets = [
                _listed(grid(), project)
                for grid in open_sheets(files.read_table(name), name, project, []).values()
            ]
            findings += [problem for _, problems in sheets for problem in problems]
            if not any(days or problems for days, problems in sheets):
                findings.append(error("reading.no-dates-listed", place, path=name))
            listed.update(*(days for days, _ in sheets))
        except Refusal as refusal:
            findings += refusal.problems
    weekdays = set(map(weekday, idle.weekdays))
    listed.update(*(Period(*span) for span in idle.ranges))
    days = (day for day in crediting_period(project) if day in listed or day.weekday() in weekdays)
    return frozenset(days), findings


def _listed(grid: Grid, project: Project) -> tuple[set[date], list[Finding]]:
    """Return the dates in the column that has the most. Its other cells are taken for titles and notes."""
    parsed = [(cells, read_dates(cells, calendar_of(grid, project))) for cells in grid.columns.values()]
    if not parsed:
        return set(), []
    cells, dates = max(parsed, key=lambda pair: pair[1].meant[pair[0].codes].sum())
    errors = RowErrors(grid, Header({}, 0, 0, {}), dates.meant[cells.codes])
    stamps = stamps_of(errors, "", cells, dates, settings_of(grid.file, project).date_order)
    return set(stamps[errors.sound].astype("datetime64[D]").tolist()), errors.findings
