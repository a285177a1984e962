"""The rules for blank cells, as formulas. As in `engine.gaps`, they look only at what was recorded."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from sakugen.declare.logs import Assume, Column, Highest, WorstRate
from sakugen.engine.gaps import blank_rule
from sakugen.engine.scope import Scope
from sakugen.formula import units
from sakugen.formula.evaluate import Value
from sakugen.formula.nodes import walk
from sakugen.formula.spreadsheet import NO_VALUE, Formula, literal
from sakugen.inputs.inputs import Logs
from sakugen.reporting.workbook.record_sheets import Strip
from sakugen.text import message

if TYPE_CHECKING:
    from sakugen.reporting.workbook.cells import View


def as_recorded(scope: Scope) -> Logs:
    """The records before their blanks were filled."""
    logs = dict(scope.records)
    for gap in scope.gaps:
        records = logs[gap.column.of]
        values = scope.rows(gap.column).copy()
        values[gap.positions] = gap.recorded
        logs[gap.column.of] = replace(records, frame=records.frame.assign(**{gap.column.name: values}))
    return logs


def needs_rule(column: Column, scope: Scope) -> bool:
    """It has a blank; or an edit to another column could set one of its values aside."""
    conditional = isinstance(column.blank, Highest) and column.blank.valid is not None
    return conditional or any(gap.column is column for gap in scope.gaps)


def filled_strip(column: Column, view: View) -> Strip:
    raw = view.unfilled
    cell, cells, recorded = raw.cell(column), raw.column(column), raw.scope.rows(column)
    kept, usable, known = f"ISNUMBER({cell})", f"ISNUMBER({cells})", ~np.isnan(recorded)
    match column.blank:
        case Assume(value=value):
            substitute = literal(value)
        case WorstRate(per=per):
            activity, activities, amounts = raw.cell(per), raw.column(per), raw.scope.rows(per)
            active = known & (amounts > 0)
            rates = recorded[active] / amounts[active]
            unit = units.spell(column.measure / per.measure)
            worst = _highest(
                view, column, "worst_rate", f"{usable}*({activities}>0)", f"{cells}/{activities}", rates, unit
            )
            highest = _highest(view, column, "highest", usable, cells, recorded[known], column.unit)
            substitute = f"IF({activity}>0,{activity}*{worst},{highest})"
        case Highest(valid=valid):
            if valid is not None:
                judge = raw if any(map(view.is_ruled, walk(valid))) else view
                kept = f"AND({kept},IFERROR({judge.cell(valid)}=1,FALSE))"
                usable += f"*IFERROR({judge.column(valid) if valid.log else judge.cell(valid)}=1,0)"
                known &= raw.scope.value(valid) == 1
            substitute = _highest(view, column, "highest", usable, cells, recorded[known], column.unit)
        case _:
            raise TypeError(column.blank)
    view.usable[column] = usable
    filled = frozenset(p for gap in view.scope.gaps if gap.column is column for p in gap.positions.tolist())
    title = view.book.words("as_counted", column=column.title)
    stem = f"{view.prefix}{column.of}_{column.name}_used"
    rule = Formula(f"IF({kept},{cell},{substitute})")
    return Strip(title, column.unit, view.scope.rows(column), "formula", stem, rule, filled)


def _highest(view: View, column: Column, kind: str, among: str, cells: str, values: Value, unit: str) -> str:
    """A cell for the highest of some rows' figures. Of no rows, MAX would give 0."""
    book = view.book
    name = book.names.cell(f"{view.prefix}{kind}_{column.name}")
    text = Formula(f"IF(OR({among}),MAX(IF({among},{cells})),{NO_VALUE})", array=True)
    value = float(values.max()) if len(values) else math.nan
    title = book.words(kind, column=column.title)
    view.add(
        name,
        title,
        value,
        unit,
        text,
        blank_rule(column)[book.lang],
        message("words.ours")[book.lang],
        part="blanks",
    )
    return name
