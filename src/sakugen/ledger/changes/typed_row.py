"""One row as a person or a gateway gives it, read by the same rules as a row in a file."""

import csv
import io
from collections.abc import Mapping
from dataclasses import replace

from sakugen.declare.logs import AnyColumn, Column, Log
from sakugen.findings import Finding, Place, Refusal, error
from sakugen.inputs.journal import Value, values_of
from sakugen.inputs.log_settings import FileSettings
from sakugen.inputs.project import Project
from sakugen.ledger.chain import storable
from sakugen.reading.logs.read_file import read_file
from sakugen.text import suggestion

Typed = Mapping[str, object]
"""By column name: text as it was typed, or numbers in the declared unit."""
LONGEST = 200


def read_typed(log: Log, typed: Typed, project: Project) -> dict[str, Value]:
    """Each problem of the Refusal has the field's name as its place's column, if it is about one field."""
    names = [column.name for column in log.columns]
    cells = {
        name: "" if value is None else " ".join(storable(str(value)).split()) for name, value in typed.items()
    }
    problems = [
        error("ledger.unknown-field", at(log, name), hint=suggestion(name, names))
        for name in typed
        if name not in names
    ]
    problems += [error("ledger.too-long", at(log, n), most=LONGEST) for n in cells if len(cells[n]) > LONGEST]
    if not cells.get(log.time.name):
        problems.append(error("ledger.no-day", at(log, log.time.name)))
    if problems:
        raise Refusal(*problems)

    table = io.StringIO()
    csv.writer(table, quoting=csv.QUOTE_ALL).writerows([names, [cells.get(name, "") for name in names]])
    # How the project's files write their numbers says nothing of what a form holds.
    form = FileSettings(encoding="utf-8", decimal=".", date_order="ymd")
    plain = project.model_copy(update={"files": {"*": form}, "logs": {}})
    parts, findings = read_file(table.getvalue().encode(), f"{log.name}.csv", [log], plain)
    if faults := [_about_the_field(log, found) for found in findings if found.severity == "error"]:
        raise Refusal(*faults)
    rows = [values for part in parts for values in values_of(part)]
    if len(rows) != 1 or all(rows[0][name] is None for name in names[1:]):
        raise Refusal(error("ledger.not-a-record"))
    return rows[0]


def as_typed(column: AnyColumn, value: Value) -> str:
    """What reads back as this value, to fill a form with."""
    if value is None:
        return ""
    if isinstance(column, Column) and isinstance(value, int | float):
        return f"{value:.15g}" + ("%" if column.unit == "%" and value <= column.fractions_up_to else "")
    return str(value)


def at(log: Log, name: str | None) -> Place:
    return Place(log.name, column=name)


def _about_the_field(log: Log, found: Finding) -> Finding:
    """A message that speaks of the file gives way to one that speaks of the field."""
    place = at(log, found.place.column if found.place else None)
    if found.code == "percent-or-fraction":
        return error("ledger.percent-in-doubt", place)
    if found.code == "other-decimal-mark":
        return error("ledger.comma-for-point", place)
    return replace(found, place=place)
