"""The entries of journal.jsonl: typed rows, corrections and withdrawals, one to a line."""

from collections.abc import Mapping
from typing import Annotated, Any, Self, TypeAlias

import numpy as np
import pandas as pd
from pydantic import Field, StrictInt, StrictStr, model_validator

from sakugen.declare.columns import AnyColumn, Column, TextColumn, TimeColumn
from sakugen.declare.logs import Log
from sakugen.formula import units
from sakugen.inputs.records import Records
from sakugen.inputs.strict_model import StrictModel
from sakugen.text import fold

JOURNAL_FILE = "journal.jsonl"

Value: TypeAlias = StrictStr | StrictInt | Annotated[float, Field(strict=True, allow_inf_nan=False)] | None
Values: TypeAlias = Mapping[str, Value]
"""A row by column: numbers in the declared unit, a date as YYYY-MM-DD, a blank as None."""


class Origin(StrictModel):
    """The place of a record in the project's files."""

    file: str
    sheet: str | None = None
    row: int


class JournalEntry(StrictModel):
    """One line of the journal: a typed row (`now` alone), a withdrawal (`was` alone) or a correction."""

    log: str
    was: Values | None = None
    now: Values | None = None
    nth: int = Field(default=1, strict=True, ge=1)
    """Which of a file's equal rows is meant."""
    origin: Origin | None = None
    """Where the record was first read."""
    only_there: bool = False
    """Whether the line applies only in the file of `origin`, an equal row elsewhere being another record."""
    by: str
    full_name: str = ""
    """The name that the account of `by` had when it corrected or withdrew the record, if it is another."""
    at: str
    reason: str = ""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if not (self.was or self.now) or (self.only_there and not self.origin):
            raise ValueError
        return self


def named(full_name: str, login: str) -> str:
    """Return a full name with its login, which tells two people of one name apart."""
    return login if full_name in ("", login) else f"{full_name} ({login})"


def values_of(records: Records) -> list[dict[str, Value]]:
    """Return each record as plain values by column, in the form that the journal stores."""
    columns = {column.name: plain_cells(column, records.frame[column.name]) for column in records.log.columns}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def plain_cells(column: AnyColumn, cells: "pd.Series[Any]") -> list[Value]:
    """Return the cells of one column in the form that the journal stores."""
    values = cells.to_numpy()
    is_blank = pd.isna(values)
    if isinstance(column, TimeColumn):
        values = (
            np.nan_to_num(values).astype(int) if column.name == "year" else np.datetime_as_string(values, "D")
        )
    plain: list[Value] = np.where(is_blank, np.array(None), values.astype(object)).tolist()
    return plain


def comparable(log: Log, values: Values) -> dict[str, object]:
    """Normalise a row so that cells are equal where merging finds them so: ５ and 5, or 1 t and 1000 kg."""
    cells: dict[str, object] = dict(values)
    for column in log.columns:
        value = values.get(column.name)
        if isinstance(column, TextColumn) and isinstance(value, str) and cells[column.name] is value:
            cells[column.name] = fold(value)
        elif isinstance(column, Column) and isinstance(value, int | float):
            size = 1.0
            if column.unit_from is not None and (unit := values.get(column.unit_from.name)):
                size, cells[column.unit_from.name] = units.base(str(unit))
            cells[column.name] = float(f"{value * size:.12g}")
    return cells
