"""A log's row as a form, from the log's declaration."""

from collections.abc import Mapping
from dataclasses import replace

from sakugen.declare.logs import AnyColumn, Column, Log, TextColumn
from sakugen.findings import Refusal, problem
from sakugen.inputs.journal import Value, Values
from sakugen.ledger.entries import Receipt, enter
from sakugen.ledger.typed import Typed, as_typed, at, read_typed
from sakugen.templates.guide import header, if_blank, offered
from sakugen.text import Lang, figure, say
from sakugen.web.forms import Field, Options
from sakugen.web.visits import ProjectVisit


def row_fields(visit: ProjectVisit, log: Log, texts: Mapping[str, str], recent: list[Values]) -> list[Field]:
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
    hint = "" if needed else say("web.if_blank", rule=if_blank(column))
    return replace(field, kind="number" if plain else "text", required=needed, hint=hint)


def _names(visit: ProjectVisit, log: Log, column: TextColumn, recent: list[Values]) -> list[str]:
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


def enter_row(visit: ProjectVisit, log: Log, typed: Typed, key: str) -> Receipt:
    refuse_future(visit, log, typed)
    return enter(visit.ledger, visit.project, log.name, typed, by=visit.by, key=key)


def refuse_future(visit: ProjectVisit, log: Log, typed: Typed) -> None:
    """A day that has not come is a slip of the hand, or a gateway's wrong clock."""
    if log.rows != "yearly" and str(read_typed(log, typed, visit.settings)["date"]) > str(visit.today):
        raise Refusal(problem("web.future-day", at(log, "date"), today=visit.today))
