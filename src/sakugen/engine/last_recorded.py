"""Find the last monitoring period that has records, which commands and pages show by default."""

from datetime import date

import numpy as np

from sakugen.engine.scope import row_times
from sakugen.engine.spans import recorded_days
from sakugen.inputs.inputs import Inputs
from sakugen.inputs.monitoring_periods import (
    period_on,
)
from sakugen.inputs.periods import (
    crediting_period,
    crediting_years,
    from_serial,
    serial,
    year_period,
)


def last_recorded_period(inputs: Inputs) -> int | None:
    """Return the number of the last monitoring period that has a dated row in the logs, or None."""
    day = _last_recorded_day(inputs)
    period = day and period_on(inputs.project, day)
    return period.number if period else None


def _last_recorded_day(inputs: Inputs) -> date | None:
    """Return the last day that has a record. Where no log has days, a yearly row stands at its year's end."""
    period, logs = crediting_period(inputs.project), inputs.records["logs"].values()
    if not any(records.log.rows.has_days for records in logs):
        years = {year for records in logs if records.log.rows == "yearly" for year in row_times(records)}
        recorded = [year for year in crediting_years(inputs.project) if year in years]
        return year_period(inputs.project, recorded[-1]).end if recorded else None
    dated = [recorded_days(records, period) for records in logs]
    days = np.concatenate([[], *dated])
    days = days[(days >= serial(period.start)) & (days <= serial(period.end))]
    return from_serial(days.max()) if len(days) else None
