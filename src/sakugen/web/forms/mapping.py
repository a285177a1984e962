"""Reading the mapping form into the table that project.toml holds for an export."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import PurePosixPath
from typing import Any

from sakugen.declare.columns import AnyColumn, Column, TextColumn
from sakugen.declare.logs import Log
from sakugen.findings import Finding, Place, Refusal, field_error
from sakugen.inputs.log_settings import Export
from sakugen.reading.logs.mappings import METER_KEY, check_export
from sakugen.reading.logs.read_file import log_named
from sakugen.reading.tables.layout.match_column import CLOCK, fits
from sakugen.reading.tables.settlements import is_named
from sakugen.reporting.sheets.reading_rules import EXPORT_CHOICES
from sakugen.web.forms.export_layout import ExportedColumn
from sakugen.web.forms.mapping_fields import MappingForm
from sakugen.web.forms.values import parse_date, parse_number, read_all
from sakugen.web.request_body import Form

Table = dict[str, Any]
_MINUTES_A_DAY = 1440


def read_mapping(mapping: MappingForm, form: Form) -> Table:
    """Return the mapping that a submitted form describes, or refuse it with every field's problem."""
    for group in mapping.groups():
        for field in (*group.fields, *group.rare):
            if field.kind == "choice":
                form.choice(field.name, field.options)
    log = mapping.log
    readers: list[Callable[[], Table]] = [
        partial(_scope, mapping, form),
        *(partial(_located, mapping, form, name) for name in (log.time.name, CLOCK, METER_KEY)),
        *(partial(_declared, mapping, form, column) for column in log.columns[1:]),
        partial(_where, mapping, form),
        partial(_minutes, form),
        partial(_replaced, form),
        partial(_choices, form),
    ]
    table: Table = {}
    for part in read_all(readers):
        table |= part | {"columns": table.get("columns", {}) | part.get("columns", {})}
    problems = list(_column_errors(mapping, form, table["columns"]))
    if problems := problems or check_export(Export(**table), log, _field_of_key):
        raise Refusal(*problems)
    return {key: value for key, value in table.items() if value not in (None, {}, [])}


def _field_of_key(*key: str) -> Place:
    """Return the place of the field that shows an error about a key of the mapping."""
    return Place("", column=f"{key[1]}.source" if key[0] == "columns" and key[1:] else key[0])


def _scope(mapping: MappingForm, form: Form) -> Table:
    """Return the files and sheets that the mapping serves, which must include the ones on the page."""
    form.require("file")
    pattern = f"{PurePosixPath(mapping.path).parent}/{form['file']}"
    if not is_named(mapping.path, pattern):
        raise Refusal(field_error("file", "mapping.not-this-file", name=PurePosixPath(mapping.path).name))
    if claimed := _log_claimed(pattern, mapping.path, mapping.methodology.logs):
        raise Refusal(field_error("file", "mapping.claims-a-log", log=claimed.title))
    if form["sheet"] and not is_named(mapping.sheet, form["sheet"]):
        raise Refusal(field_error("sheet", "mapping.not-this-sheet", name=mapping.sheet))
    return {"file": pattern, "sheet": form["sheet"] or None}


def _log_claimed(pattern: str, path: str, logs: Sequence[Log]) -> Log | None:
    """Return a log whose own files the pattern would take in, unless the file is named for that log."""
    file = PurePosixPath(path)
    others = (log for log in logs if log is not log_named(file.name, logs))
    return next(
        (
            log
            for log in others
            for name in (log.name, log.ja)
            if is_named(str(file.with_stem(name)), pattern)
        ),
        None,
    )


def _header(mapping: MappingForm, form: Form, field: str) -> str:
    """Return the header of a chosen column that a mapping can name in no other way."""
    column = mapping.layout.at(form[field])
    if not column.is_unique:
        raise Refusal(field_error(field, "mapping.no-own-header"))
    return column.header


def _located(mapping: MappingForm, form: Form, name: str) -> Table:
    """Return the column that the form gives for `name`, or the value that it gives for every row."""
    source, value = form[f"{name}.source"], form[f"{name}.value"]
    if source and value:
        raise Refusal(field_error(f"{name}.value", "mapping.column-or-value"))
    if source or value:
        return {"columns": {name: mapping.layout.at(source).origin if source else {"value": value}}}
    return {}


def _declared(mapping: MappingForm, form: Form, column: AnyColumn) -> Table:
    name = column.name
    if isinstance(column, Column) and form[f"{name}.source"]:
        source = mapping.layout.at(form[f"{name}.source"])
        # The mapped column of times across stands for all of them, so its own header says nothing.
        origin = {"column": source.letter} if form["across"] == "True" and source.letter else source.origin
        return {"columns": {name: origin | _quantity(mapping, form, column, source)}}
    if located := _located(mapping, form, name):
        return located
    gives_units = any(
        isinstance(other, Column) and other.unit_from is column for other in mapping.log.columns
    )
    if mapping.log.rows != "daily" and not column.optional and not gives_units:
        key = "mapping.needed.name" if isinstance(column, TextColumn) else "mapping.needed"
        raise Refusal(field_error(f"{name}.source", key))
    return {}


def _quantity(mapping: MappingForm, form: Form, column: Column, source: ExportedColumn) -> Table:
    """Return what the form says of a column of numbers: its unit, kind of reading, and adjustments."""
    name, before = column.name, mapping.mapped(column.name)
    unit, reading = form[f"{name}.unit"], form[f"{name}.reading"] or "amount"
    listed = column.unit_from is not None and bool(
        form[f"{column.unit_from.name}.source"] or form[f"{column.unit_from.name}.value"]
    )
    if reading == "mean" and column.unit_from is not None:
        unit, listed = unit or source.unit or "", False
    # Taking the declared unit for granted would read kg as t without a word.
    if (column.unit or column.unit_from is not None) and not (unit or source.unit or listed):
        raise Refusal(field_error(f"{name}.unit", "mapping.no-unit"))
    if column.unit and (stated := unit or source.unit) and reading != "mean" and fits(f"h {stated}", column):
        raise Refusal(field_error(f"{name}.reading", "mapping.is-a-rate", unit=stated))
    table: Table = {"unit": unit} if unit else {}
    # Left unset, the reader still asks whether figures that only rise are cumulative.
    if reading != "amount" or (before and "reading" in before.model_fields_set):
        table["reading"] = reading
    if typed := form[field := f"{name}.multiplier"]:
        table["multiplier"] = parse_number(field, typed)
        if table["multiplier"] <= 0:
            raise Refusal(field_error(field, "mapping.not-positive"))
    if added := [field for field in form.texts if field.startswith(f"{name}.add-") and form[field]]:
        table["add"] = [_header(mapping, form, field) for field in added]
    return table


def _where(mapping: MappingForm, form: Form) -> Table:
    """Return the filter on rows. The form shows the first column that is filtered, and keeps any others."""
    others = (
        {header: list(values) for header, values in list(mapping.export.where.items())[1:]}
        if mapping.export
        else {}
    )
    if not (form["where.source"] or form["where.values"]):
        return {"where": others}
    form.require("where.source", "where.values")
    values = [line.strip() for line in form["where.values"].splitlines() if line.strip()]
    return {"where": {_header(mapping, form, "where.source"): values} | others}


def _minutes(form: Form) -> Table:
    minutes = parse_number("minutes", form["minutes"]) if form["minutes"] else None
    if minutes is not None and minutes not in range(1, _MINUTES_A_DAY + 1):
        raise Refusal(field_error("minutes", "mapping.not-minutes", most=_MINUTES_A_DAY))
    return {"minutes": minutes}


def _replaced(form: Form) -> Table:
    return {"replaced": [parse_date("replaced", word) for word in form["replaced"].split()]}


def _choices(form: Form) -> Table:
    return {
        key: value for key, values in EXPORT_CHOICES.items() for value in values if form[key] == str(value)
    }


def _column_errors(mapping: MappingForm, form: Form, columns: Table) -> Iterator[Finding]:
    """Refuse a mapping that reads no figure, or that would count one column twice."""
    numbers = [column.name for column in mapping.log.columns if isinstance(column, Column)]
    if numbers and not columns.keys() & numbers:
        yield field_error(f"{numbers[0]}.source", "mapping.no-quantity")
    for name in numbers:
        fields = [f"{name}.source", *(field for field in form.texts if field.startswith(f"{name}.add-"))]
        keys = [form[field] for field in fields]
        for position, field in enumerate(fields):
            if form[field] and not keys[0]:
                yield field_error(fields[0], "mapping.needed")
            elif form[field] and form[field] in keys[:position]:
                yield field_error(field, "mapping.added-twice")
