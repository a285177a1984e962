"""A log's row as a form, from the log's declaration."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date

from sakugen.declare.logs import AnyColumn, Column, Log, TextColumn
from sakugen.findings import Refusal, error
from sakugen.inputs.journal import Value, Values
from sakugen.inputs.periods import crediting_period
from sakugen.ledger.changes.entries import Receipt, enter
from sakugen.ledger.changes.typed_row import Typed, as_typed, at, read_typed
from sakugen.templates.guide import header, if_blank, offered
from sakugen.text import Lang, Text, amount, figure, message
from sakugen.web.context import ProjectContext
from sakugen.web.forms.fields import Field, Options

_FAR = 4
"""A decimal point in the wrong place takes a usual value further than this from the usual range."""


def row_fields(
    visit: ProjectContext, log: Log, texts: Mapping[str, str], recent: list[Values]
) -> list[Field]:
    fields = []
    for column in log.columns:
        field = Field(column.name, header(column, visit.lang), value=texts.get(column.name, ""))
        if isinstance(column, Column):
            field = _number(field, column)
        elif not isinstance(column, TextColumn):
            field = replace(field, kind="number" if log.rows == "yearly" else "date", required=True)
        elif column.choices:
            choices: Options = {"": "—", **column.choices}
            field = replace(field, kind="choice", required=not column.optional, options=choices)
        else:
            field = replace(field, required=not column.optional, offered=_names(visit, log, column, recent))
        fields.append(field)
    return fields


def _number(field: Field, column: Column) -> Field:
    """A phone's number pad has neither a minus nor a percent sign."""
    plain = column.unit != "%" and column.minimum is not None and column.minimum >= 0
    needed = column.blank is None and not column.optional
    hint = "" if needed else message("web.if_blank", rule=if_blank(column))
    return replace(field, kind="number" if plain else "text", required=needed, hint=hint)


def _names(visit: ProjectContext, log: Log, column: TextColumn, recent: list[Values]) -> list[str]:
    """Names that recent rows used are offered again, since a new spelling would be another destination."""
    if any(isinstance(other, Column) and other.curve is column for other in log.columns):
        return visit.paths("curves")
    used = [] if column.key else [str(row[column.name]) for row in recent if row.get(column.name)]
    return list(dict.fromkeys([*used, *offered(column, visit.methodology, visit.lang)]))


def texts_of(log: Log, values: Values | None) -> dict[str, str]:
    return {column.name: as_typed(column, (values or {}).get(column.name)) for column in log.columns}


def cell(column: AnyColumn, value: Value, lang: Lang) -> str:
    """A value in a table."""
    if isinstance(column, Column) and isinstance(value, int | float):
        return figure(value, 12)
    if isinstance(column, TextColumn) and value in column.choices:
        return column.choices[str(value)][lang]
    return "—" if value is None else str(value)


def enter_row(visit: ProjectContext, log: Log, typed: Typed, key: str) -> Receipt:
    refuse_stray_day(visit, log, typed)
    return enter(visit.ledger, visit.project, log.name, typed, by=visit.by, key=key)


def refuse_stray_day(visit: ProjectContext, log: Log, typed: Typed) -> None:
    """A day that has not come, or that counts in no year, is a slip or a gateway's wrong clock."""
    if log.rows == "yearly":
        return
    day = date.fromisoformat(str(read_typed(log, typed, visit.settings)["date"]))
    if day > visit.today:
        raise Refusal(error("web.future-day", at(log, "date"), today=visit.today))
    if day not in (period := crediting_period(visit.settings)):
        raise Refusal(error("web.day-outside-period", at(log, "date"), period=period.text))


def slips(log: Log, values: Values, others: list[Values]) -> Iterator[Text]:
    """Numbers far outside those of the rows before. The engine has only the year's, which may yet be few."""
    for column in log.columns:
        value = values.get(column.name)
        if isinstance(column, Column) and column.unit_from is None and isinstance(value, int | float):
            usual = [float(own) for row in others if (own := row.get(column.name)) and float(own) > 0]
            if value > 0 and len(usual) > 1 and not min(usual) / _FAR <= value <= max(usual) * _FAR:
                ends = {"low": figure(min(usual)), "high": amount(max(usual), column.unit)}
                yield message("web.slip", title=column.title, value=amount(value, column.unit), **ends)
