"""Tell which records belong to the monitoring periods after a result's."""

import numpy as np
from numpy.typing import NDArray

from sakugen.engine.result import Result
from sakugen.engine.scope import Scope, row_times
from sakugen.inputs.attachments import positions_of
from sakugen.inputs.periods import crediting_period, crediting_years, serial
from sakugen.inputs.records import Records


def later_times(result: Result, records: Records) -> NDArray[np.float64]:
    """Return the day or year of each record of a later period, and NaN for every other record.

    A member's day is that of joining, unless it has earlier records. A record dated after the crediting
    period is of no period, and every report warns of it. An invoice's total rests on all of its records.
    """
    project, programme = result.inputs.project, result.methodology.programme
    end, last = serial(result.period.end), serial(crediting_period(project).end)
    times = np.full(len(records), np.nan)
    if records.log.rows == "yearly":
        end, last = result.claim.years[-1], crediting_years(project)[-1]
    if records.log.rows != "register":
        times = row_times(records)
    elif programme and programme.register is records.log and programme.first_day is not None:
        scope = result.pieces[-1].scope
        with_them = Scope(scope.year, "logs", {**scope.records, records.log.name: records})
        is_named = records.frame[programme.member.name].isin(_members_with_records(result)).to_numpy()
        times = np.where(is_named, np.nan, with_them.rows(programme.first_day))
    times = np.where((times > end) & (times <= last), times, np.nan)
    ends = str(end if records.log.rows == "yearly" else result.period.end)
    invoices = [
        a for a in result.inputs.attachments if a.total and a.log == records.log.name and a.first <= ends
    ]
    for positions in positions_of(invoices, records):
        times[positions] = np.nan
    return times


def _members_with_records(result: Result) -> set[str]:
    """Return the members that are named by a record which is not of a later period."""
    return {
        name
        for records in result.inputs.records["logs"].values()
        if (member := records.log.member) is not None and records.log.rows != "register"
        for name in records.frame[member.name][np.isnan(later_times(result, records))].unique()
    }


def files_with_later_records(result: Result) -> list[str]:
    """Return the files from which a result's inputs have any record of a later period."""
    return sorted(
        {
            records.sources[source].file
            for records in result.inputs.records["logs"].values()
            for source in np.unique(records.origins()[0][~np.isnan(later_times(result, records))])
        }
    )
