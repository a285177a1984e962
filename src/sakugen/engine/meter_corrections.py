"""Moving the readings of days that no calibration covers.

Each column's correction is an equation like a plugin's, so the workbook writes it as live formulas.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import pairwise
from operator import add

import numpy as np

from sakugen.declare.columns import Column
from sakugen.declare.logs import Log
from sakugen.declare.methodology import Methodology
from sakugen.declare.programme import days_between
from sakugen.declare.symbols import FIRST_DAY, LAST_DAY, Citation, Equation, Fact, rule_equation
from sakugen.formula.evaluate import Evaluator, float_array
from sakugen.formula.functions import first, look_up, maximum, minimum
from sakugen.formula.nodes import Expr
from sakugen.inputs.inputs import Inputs, Logs
from sakugen.inputs.meters import Meter
from sakugen.inputs.periods import DAY, Period, serial
from sakugen.inputs.records import AS_READ, FILLED
from sakugen.text import Text, listing, message


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MeterFact(Fact):
    """An input of a correction, such as a meter's error or the first day of a lapse, with its value."""

    value: float


@dataclass(frozen=True, eq=False)
class Correction:
    """How the readings of one column are moved."""

    column: Column
    error: Expr
    """The mean error over the days of each row that count, with 0 for a day that a calibration covers."""
    cite: Citation
    direction: int = 0
    """1 if the readings rise and -1 if they fall. With 0 they stay."""

    @cached_property
    def factor(self) -> Equation:
        """The equation of what each reading is multiplied by."""
        column = self.column
        way = _fact(
            f"{column.name}_direction", "", self.direction, "meters.direction_of", column=column.title
        )
        title = message("meters.factor_of", column=column.title)
        formula = 1 + way * self.error
        return rule_equation(f"{column.name}_factor", title, formula, self.cite, unit="")


def corrected(logs: Logs, corrections: Iterable[Correction], scope: Evaluator) -> Logs:
    """Return the records with their readings moved, and kept as they were read. A filled cell stays."""
    for correction in corrections:
        records, name = logs[correction.column.of], correction.column.name
        read = float_array(records.frame.get(f"{AS_READ}.{name}", records.frame[name]))
        was_filled = np.asarray(records.frame.get(f"{FILLED}.{name}", False))
        moved = np.where(was_filled, records.frame[name], read * scope.value(correction.factor))
        frame = records.frame.assign(**{name: moved, f"{AS_READ}.{name}": read})
        logs = {**logs, records.log.name: replace(records, frame=frame)}
    return logs


def readable_columns(methodology: Methodology) -> dict[str, Column]:
    """Return the columns that a meter can measure, as `log.column`: the numbers that are not a register's."""
    return {
        name: column
        for name, column in methodology.columns.items()
        if isinstance(column, Column) and column.owner.rows != "register"
    }


def column_title(column: Column) -> Text:
    """Return a column's title after that of its log."""
    return message("words.at", place=column.owner.title, message=column.title)


def measured_columns(methodology: Methodology, meter: Meter) -> list[Column]:
    """Return the columns that a meter measures, leaving out any name that is not a column of readings."""
    known = readable_columns(methodology)
    return [known[name] for name in dict.fromkeys(map(methodology.named, meter.measures)) if name in known]


def lapse_errors(
    methodology: Methodology, inputs: Inputs, meters: Sequence[Meter], days: Period
) -> dict[Column, Expr]:
    """Return the formula of each row's error, for each column that has a lapse within these days."""
    errors: dict[Column, Expr] = {}
    runs: dict[tuple[Meter, ...], list[tuple[Expr, Expr, Expr]]] = {}
    measured = {meter: measured_columns(methodology, meter) for meter in meters}
    for column in dict.fromkeys(column for columns in measured.values() for column in columns):
        of_column = tuple(meter for meter in meters if column in measured[meter])
        if of_column not in runs:
            runs[of_column] = list(_runs(of_column, inputs, days))
        if runs[of_column]:
            parts = (error * _share_within(column.owner, *ends) for error, *ends in runs[of_column])
            errors[column] = reduce(add, parts)
    return errors


def _runs(meters: Sequence[Meter], inputs: Inputs, days: Period) -> Iterator[tuple[Expr, Expr, Expr]]:
    """Yield the error, first day and last day of each run on which some of one column's meters have lapsed.

    A row does not say which of them took its reading, so the largest of their errors counts.
    """
    lapses = [(m, lapse) for m in meters for lapse in m.lapses(days.start, days.end, inputs.cited_files)]
    cuts = sorted({day for _, lapse in lapses for day in (lapse.first, lapse.last + DAY)})
    for start, after in pairwise(cuts):
        lapsed = [(meter, lapse) for meter, lapse in lapses if lapse.first <= start <= lapse.last]
        errors = [
            _fact(name, "%", value, key, meter=meter.id)
            for meter, lapse in lapsed
            for name, value, key in (
                ("max_error", meter.max_error, "meters.max_error_of"),
                ("found_error", lapse.found, "meters.found_error_of"),
            )
        ]
        if errors:
            ids = listing(meter.id for meter, _ in lapsed)
            yield (
                maximum(*errors),
                _fact("lapse_from", "date", serial(start), "meters.lapse_from", meter=ids),
                _fact("lapse_to", "date", serial(after - DAY), "meters.lapse_to", meter=ids),
            )


def member_error(column: Column) -> Expr:
    """Return the formula of each row's error by the meter that the register gives its member."""
    meter = column.owner.member_meters[column]
    error, start, end = (look_up(term, by=meter.whose) for term in (meter.error, meter.first, meter.last))
    return first(error, 0) * (1 - first(_share_within(column.owner, start, end), 0))


def _share_within(log: Log, start: Expr, end: Expr) -> Expr:
    """Return the formula of the share of a row's days that lie from `start` to `end`, of those that count."""
    if log.rows.has_days and log.end is None:
        return (start <= log.time) & (log.time <= end)
    begins: Expr = FIRST_DAY
    ends: Expr = LAST_DAY
    if log.programme is not None and log.member is not None:
        begins, ends = (look_up(day, by=log.member) for day in (log.programme.start, log.programme.end))
    if log.end is not None:
        begins, ends = maximum(log.time, begins), minimum(log.end, ends)
    return first(days_between(maximum(begins, start), minimum(ends, end)) / days_between(begins, ends), 0)


def _fact(name: str, unit: str, value: float, key: str, **values: object) -> MeterFact:
    title = message(key, **values)
    return MeterFact(name, unit, en=title.en, ja=title.ja, value=value)
