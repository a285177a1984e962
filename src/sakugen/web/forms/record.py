"""The form for one row of a log, built from the log's declaration."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date

from sakugen.declare.columns import UNKNOWN, AnyColumn, Assume, Column, TextColumn
from sakugen.declare.logs import Log
from sakugen.engine.blank_wording import blank_rule
from sakugen.findings import Refusal, error
from sakugen.inputs.journal import Value, Values
from sakugen.inputs.periods import crediting_period
from sakugen.ledger.changes.entries import Receipt, enter
from sakugen.ledger.changes.typed_row import Typed, as_typed, field_place, read_typed
from sakugen.reading.attachments.edit import Upload
from sakugen.templates.guide import drop_down_entries, header
from sakugen.text import Lang, Text, amount, figure, message
from sakugen.web.context import ProjectContext
from sakugen.web.forms.fields import Field, Options

_OUTLIER_RATIO = 4
"""A misplaced decimal point takes a usual value more than this many times outside the usual range."""


def row_fields(
    context: ProjectContext, log: Log, texts: Mapping[str, str], recent: list[Values]
) -> list[Field]:
    """Return a field for each of the log's columns, filled with `texts`.

    The `recent` rows supply the suggestions of text fields.
    """
    fields = []
    for column in log.columns:
        field = Field(column.name, header(column, context.lang), value=texts.get(column.name, ""))
        if isinstance(column, Column):
            field = _number_field(field, column)
        elif not isinstance(column, TextColumn):
            field = replace(field, kind="date" if column.unit else "number", required=not column.optional)
        elif column.choices:
            choices: Options = {"": "—", **column.choices}
            field = replace(field, kind="choice", required=not column.optional, options=choices)
        else:
            field = replace(
                field, required=not column.optional, offered=_suggestions(context, log, column, recent)
            )
        fields.append(field)
    return fields


def _number_field(field: Field, column: Column) -> Field:
    """Adapt a field to a numeric column.

    It gets a phone's number pad only if it needs neither a minus nor a percent sign, which the pad lacks.
    """
    fits_number_pad = column.unit != "%" and column.minimum is not None and column.minimum >= 0
    field = replace(field, kind="number" if fits_number_pad else "text")
    if column.blank is None and not column.optional:
        return replace(field, required=True)
    return replace(field, hint=_blank_hint(column), blank_rule=blank_rule(column))


def _blank_hint(column: Column) -> Text | str:
    """Return what a blank counts as, in few enough words to stand under a field on a phone."""
    assumed = column.blank.value if isinstance(column.blank, Assume) else None
    if (value := assumed if column.default is None else column.default) is not None:
        return message("web.blank_counts_as", value=amount(value, column.unit))
    is_filled = column.blank not in (None, UNKNOWN) and not column.stand_ins
    return message("web.blank_is_filled") if is_filled else ""


def _suggestions(context: ProjectContext, log: Log, column: TextColumn, recent: list[Values]) -> list[str]:
    """Return the names to suggest for a text column: curve files, or recent and declared names.

    Recent names are offered again because a new spelling would count as, say, another destination.
    """
    if any(isinstance(other, Column) and other.curve is column for other in log.columns):
        return context.paths("curves")
    used = [] if column.key else [str(row[column.name]) for row in recent if row.get(column.name)]
    return list(dict.fromkeys([*used, *drop_down_entries(column, context.methodology, context.lang)]))


def field_texts(log: Log, values: Values | None) -> dict[str, str]:
    """Return a row's values as the text of its form fields, by column name."""
    return {column.name: as_typed(column, (values or {}).get(column.name)) for column in log.columns}


def cell_text(column: AnyColumn, value: Value, lang: Lang) -> str:
    """Format a value for a table on a page."""
    if isinstance(column, Column) and isinstance(value, int | float):
        return figure(value, 12)
    if isinstance(column, TextColumn) and value in column.choices:
        return column.choices[str(value)][lang]
    return "—" if value is None else str(value)


def enter_row(
    context: ProjectContext, log: Log, typed: Typed, key: str, files: Sequence[Upload] = ()
) -> Receipt:
    """Check a typed row's date, and store it with any `files` of evidence under the idempotency `key`."""
    check_date(context, log, typed)
    return enter(context.ledger, context.project, log.name, typed, by=context.user_name, key=key, files=files)


def check_date(context: ProjectContext, log: Log, typed: Typed) -> None:
    """Refuse a row dated in the future or outside the crediting period.

    Such a date is a typing mistake, or comes from a gateway with a wrong clock.
    """
    if not log.rows.has_days:
        return
    values, last = read_typed(log, typed, context.settings), (log.time if log.end is None else log.end).name
    start, end = (date.fromisoformat(str(values[name])) for name in ("date", last))
    if end > context.today:
        raise Refusal(error("web.future-day", field_place(log, last), today=context.today))
    if end < (period := crediting_period(context.settings)).start or start > period.end:
        raise Refusal(error("web.day-outside-period", field_place(log, "date"), period=period.text))


def outlier_warnings(log: Log, values: Values, recent: list[Values]) -> Iterator[Text]:
    """Warn of each number in a row that is far outside the range of the `recent` rows.

    The engine's own check compares within one year, which may have few rows so far.
    """
    for column in log.columns:
        value = values.get(column.name)
        if isinstance(column, Column) and column.unit_from is None and isinstance(value, int | float):
            usual = [
                float(number) for row in recent if (number := row.get(column.name)) and float(number) > 0
            ]
            if (
                value > 0
                and len(usual) > 1
                and not min(usual) / _OUTLIER_RATIO <= value <= max(usual) * _OUTLIER_RATIO
            ):
                bounds = {"low": figure(min(usual)), "high": amount(max(usual), column.unit)}
                yield message("web.slip", title=column.title, value=amount(value, column.unit), **bounds)
