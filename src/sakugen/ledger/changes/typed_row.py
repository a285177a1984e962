"""Convert a row that a person typed or a gateway sent, by the same rules as a row in a file."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from sakugen.declare.columns import AnyColumn, Column
from sakugen.declare.logs import Log
from sakugen.findings import Finding, Place, Refusal, error
from sakugen.inputs.journal import Value, values_of
from sakugen.inputs.log_settings import FileSettings
from sakugen.inputs.project import Project
from sakugen.inputs.records import Records
from sakugen.ledger.chain import storable_text
from sakugen.reading.formats.grid import Cells, Grid
from sakugen.reading.logs.meter_readings import to_days
from sakugen.reading.tables.layout.find_header import Header
from sakugen.reading.tables.layout.match_column import Heading, wanted_of
from sakugen.reading.tables.read import read_table
from sakugen.text import suggestion

Typed = Mapping[str, object]
"""By column name: text as it was typed, or numbers in the declared unit."""
LONGEST = 200
"""The most characters in one field."""


def read_typed(log: Log, typed: Typed, project: Project) -> dict[str, Value]:
    """Return the fields as a row of the log, or raise a Refusal.

    A problem with one field has that field's name as its place's column.
    """
    names = [column.name for column in log.columns]
    typed = {field_name(log, name): value for name, value in typed.items()}
    cells = {
        name: "" if value is None else " ".join(storable_text(str(value)).split())
        for name, value in typed.items()
    }
    problems = [
        error("ledger.unknown-field", field_place(log, name), hint=suggestion(name, names))
        for name in typed
        if name not in names
    ]
    problems += [
        error("ledger.too-long", field_place(log, n), most=LONGEST) for n in cells if len(cells[n]) > LONGEST
    ]
    if log.time in log.columns and not cells.get(log.time.name):
        problems.append(error("ledger.no-day", field_place(log, log.time.name)))
    if problems:
        raise Refusal(*problems)

    records, findings = _read_row(log, cells, project)
    if errors := [_about_the_field(log, problem) for problem in findings if problem.severity == "error"]:
        raise Refusal(*errors)
    rows = values_of(records)
    if len(rows) != 1 or all(rows[0][name] is None for name in (column.name for column in log.fields)):
        raise Refusal(error("ledger.not-a-record"))
    return rows[0]


def field_name(log: Log, name: str) -> str:
    """Return the column that a field fills. The column `date` of a span also goes by `from` and `month`."""
    return log.time.name if log.rows == "spans" and name in ("from", "month") else name


def _read_row(log: Log, cells: Mapping[str, str], project: Project) -> tuple[Records, list[Finding]]:
    """Convert and check the fields as a table of one row, whose columns are the declared ones."""
    wanted = wanted_of(log, dated=True)
    texts = (np.array([cells.get(column.name, "")], dtype=object) for column in log.columns)
    columns = {index: Cells(np.zeros(1, np.intp), text) for index, text in enumerate(texts)}
    grid = Grid(log.name, None, np.ones(1, np.int64), columns)
    headings = {field.column.name: Heading(field, i, field.column.name) for i, field in enumerate(wanted)}
    header = Header(headings, 0, 0, {heading.index: [heading.spelt] for heading in headings.values()})
    # How the project's files write their numbers says nothing of what a form holds.
    form = FileSettings(decimal=".", date_order="ymd")
    settings = project.model_copy(update={"files": {"*": form}, "logs": {}})
    records, findings = read_table(grid, header, log, settings)
    return to_days(records), findings


def as_typed(column: AnyColumn, value: Value) -> str:
    """Return the text for a form's field that reads back as this value."""
    if value is None:
        return ""
    if isinstance(column, Column) and isinstance(value, int | float):
        return f"{value:.15g}" + ("%" if column.unit == "%" and value <= column.fractions_up_to else "")
    return str(value)


def field_place(log: Log, name: str | None) -> Place:
    """Return the place of a field of a log's form."""
    return Place(log.name, column=name)


def _about_the_field(log: Log, problem: Finding) -> Finding:
    """Place a finding at its field, and replace a message about a file with one about the field."""
    place = field_place(log, problem.place.column if problem.place else None)
    if problem.code == "percent-or-fraction":
        return error("ledger.percent-in-doubt", place)
    if problem.code == "other-decimal-mark":
        return error("ledger.comma-for-point", place)
    return replace(problem, place=place)
