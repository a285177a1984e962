"""Whether a total agrees with the rows that it could be the total of."""

from collections.abc import Iterable, Sequence

import numpy as np

from sakugen.declare.logs import Column
from sakugen.formula import units
from sakugen.reading.cells.numbers import Floats
from sakugen.reading.formats.grid import Mask, Positions

_ADDS_UP = ("", "t", "m2", "m3", "kWh", "h", "tCO2", "tC", "tkm", "JPY")


def is_amount(column: Column) -> bool:
    """Whether a column adds up over rows, as a mass does and a share, a distance or a power does not."""
    return (
        column.unit != "%"
        and "/" not in column.unit
        and any(units.same_kind(column.unit, unit) for unit in _ADDS_UP)
    )


def disagreeing(
    values: Floats, records: Mask, totals: Mask, groups: Iterable[Positions]
) -> tuple[Positions, Floats]:
    """The totals that fit no run of rows and no name's rows, and for each the sum that was to be expected."""
    amounts = np.where(records, np.nan_to_num(values), 0)
    running = np.cumsum(amounts)
    rows = np.flatnonzero(totals & ~np.isnan(values))
    stated, above = values[rows], running[rows]
    whole = running[-1]
    slack = np.array([_last_place(total) / 2 for total in stated]) + 1e-11 * abs(whole)
    bounds = np.concatenate([[0], running[totals], [whole]])
    by_name = [np.bincount(codes, weights=amounts) for codes in groups]
    run = above - bounds[np.searchsorted(np.flatnonzero(totals), rows)]
    agrees = (np.abs(stated - run) <= slack) | (stated > slack) & (
        _among(above - stated, bounds, slack)
        | _among(above + stated, bounds, slack)
        | _among(stated, np.concatenate([[whole], *by_name]), slack)
    )
    return rows[~agrees], np.where(run == 0, whole, run)[~agrees]


def unlabelled(columns: Sequence[Floats], records: Mask, candidates: Mask) -> Mask:
    """The candidates whose every amount is the sum of two or more rows: all above, or all since the last."""
    rows = np.flatnonzero(candidates)
    counted = np.cumsum(records)[rows]
    found = np.zeros(len(records), dtype=bool)
    stated = np.array([values[rows] for values in columns]).reshape(-1, len(rows))
    above = np.array([np.cumsum(np.where(records, np.nan_to_num(v), 0))[rows] for v in columns]).reshape(
        stated.shape
    )
    for sums, count in ((above, counted), (np.diff(above, prepend=0), np.diff(counted, prepend=0))):
        agree = np.isclose(stated, sums, rtol=1e-9, atol=0)
        found[rows] |= (count > 1) & agree.any(axis=0) & (agree | np.isnan(stated)).all(axis=0)
    return found


def _last_place(total: float) -> float:
    return float(10.0 ** -len(f"{total:.6f}".rstrip("0").partition(".")[2]))


def _among(values: Floats, known: Floats, slack: Floats) -> Mask:
    ordered = np.sort(known)
    return np.searchsorted(ordered, values - slack) < np.searchsorted(ordered, values + slack, side="right")
