"""Filling blank cells. No blank is a silent zero: its column's rule fills it, and a finding reports it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sakugen.declare.columns import Assume, Column, Highest, HighestAlike, WorstRate
from sakugen.declare.symbols import PLANNING
from sakugen.formula.evaluate import Evaluator, Value, float_array
from sakugen.formula.nodes import Expr, Symbol
from sakugen.inputs.inputs import Logs
from sakugen.inputs.records import AS_READ, FILLED, Records


@dataclass(frozen=True, eq=False)
class Gap:
    """The cells of one column that were filled, and the values that they were given."""

    column: Column
    positions: NDArray[np.intp]
    """The indices of their rows."""
    values: Value
    """The value that each cell was given, or NaN where there was nothing to fill it from."""
    recorded: Value
    """What each cell held: NaN for a blank, or a value that was set aside as not valid."""
    unfilled: Evaluator
    """Evaluates formulas over the records as they were read, before any cell was filled."""

    def within(self, rows: NDArray[np.bool_]) -> "Gap":
        """Return the part of the gap that lies in the marked rows, with its positions among those rows."""
        kept = rows[self.positions]
        positions = (np.cumsum(rows) - 1)[self.positions[kept]]
        return replace(self, positions=positions, values=self.values[kept], recorded=self.recorded[kept])


def fill(logs: Logs, unfilled: Evaluator, as_read: Evaluator | None = None) -> tuple[Logs, tuple[Gap, ...]]:
    """Return the records with their blanks filled, and a Gap for each column that had any.

    `unfilled` evaluates the records as given, so a rule sees only recorded values, never filled ones.
    Where readings are corrected, `as_read` evaluates them as they were read, and says which are valid.
    """
    filled, gaps, planning = dict(logs), [], bool(unfilled.figure(PLANNING))
    for name, records in logs.items():
        for column in (column for column in records.log.columns if isinstance(column, Column)):
            gap = _find_gap(column, records, unfilled, as_read or unfilled, planning=planning)
            if gap is None and not isinstance(column.blank, HighestAlike):
                continue
            values = unfilled.value(column).copy()
            if isinstance(column.blank, HighestAlike):
                values[np.isnan(values)] = column.blank.otherwise
            was_filled = np.zeros(len(records), dtype=bool)
            if gap is not None:
                values[gap.positions], was_filled[gap.positions] = gap.values, True
                gaps.append(gap)
            columns = {column.name: values, f"{FILLED}.{column.name}": was_filled}
            filled[name] = replace(records, frame=filled[name].frame.assign(**columns))
    return filled, tuple(gaps)


def as_recorded(logs: Logs, gaps: Iterable[Gap]) -> Logs:
    """Return the records as they were before any reading was corrected, and `fill` filled these gaps."""
    restored = dict(logs)
    for name, records in logs.items():
        kept = (key for key in records.frame if str(key).startswith(AS_READ))
        if read := {str(key).partition(".")[2]: records.frame[key] for key in kept}:
            restored[name] = replace(records, frame=records.frame.assign(**read))
    for gap in gaps:
        records, name = restored[gap.column.of], gap.column.name
        values = float_array(records.frame[name]).copy()
        values[gap.positions] = gap.recorded
        restored[gap.column.of] = replace(records, frame=records.frame.assign(**{name: values}))
    return restored


def exempt_cells(column: Column, condition: Expr, records: Records) -> NDArray[np.bool_]:
    """Mark the cells that need not meet one of a column's conditions of validity.

    A cumulative meter's 0 on a day with no reading is true, since that day's gain counts on another.
    """
    if condition is column.not_a_false_zero:
        return records.unread(column.name)
    return np.zeros(len(records), dtype=bool)


def _find_gap(
    column: Column, records: Records, unfilled: Evaluator, as_read: Evaluator, *, planning: bool
) -> Gap | None:
    """Apply the column's rule for blanks. Return None if it has no rule that fills, or nothing to fill."""
    recorded = unfilled.value(column)
    blank = np.isnan(recorded)
    for condition in column.validity(planning=planning):
        blank = blank | ((as_read.value(condition) != 1) & ~exempt_cells(column, condition, records))
    if not blank.any():
        return None

    def highest(values: Value, counted: NDArray[np.bool_]) -> Value:
        """Return the highest of the counted values: in a programme, for each row that of its own member."""
        values, member = np.where(counted, values, np.nan), records.log.member
        return float_array(highest_of(values)) if member is None else highest_alike(values, records, [member])

    match column.blank:
        case Assume(value=value):
            substitute = float_array(value)
        case WorstRate(per=per):
            activity = unfilled.value(per)
            active = activity > 0
            worst = highest(recorded / np.where(active, activity, 1), active & ~blank)
            substitute = np.where(active, activity * worst, highest(recorded, ~blank))
        case Highest():
            substitute = highest(recorded, ~blank)
        case HighestAlike(by=keys, otherwise=least) if not (planning or blank.all()):
            substitute = np.maximum(highest_alike(recorded, records, keys), least)
            blank &= ~np.isnan(substitute)
        case _:
            return None
    values = np.broadcast_to(substitute, blank.shape)[blank]
    read = as_read.value(column)[blank]
    return Gap(column, np.flatnonzero(blank), values, read, as_read) if blank.any() else None


def highest_of(values: Value) -> float:
    """Return the highest of the values that are not NaN, or NaN if there is none."""
    return float(np.fmax.reduce(values, initial=np.nan))


def highest_alike(values: Value, records: Records, keys: Iterable[Symbol]) -> Value:
    """Return, for each row, the highest of `values` among the rows that agree with it in these columns.

    Two blanks agree. NaN is passed over, and is the outcome only where all those rows have it.
    """
    columns = [records.frame[key.name] for key in keys]
    rows = pd.Series(values, index=records.frame.index)
    return float_array(rows.groupby(columns, dropna=False, observed=True).transform("max"))
