"""Which columns add up, and whether a total is the sum of some rows."""

from collections.abc import Iterable, Sequence

import numpy as np

from sakugen.declare.columns import Column
from sakugen.formula import units
from sakugen.reading.cells.numbers import Floats
from sakugen.reading.formats.grid import Mask, Positions


def is_amount(column: Column) -> bool:
    """Return whether a column adds up over rows, as a mass does and a share or a distance does not."""
    return units.adds_up(column.unit)


def disagreeing_totals(
    values: Floats, records: Mask, totals: Mask, groups: Iterable[Positions]
) -> tuple[Positions, Floats]:
    """Return the totals that match no run of rows and no name's rows, with the sum expected of each."""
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
        is_among(above - stated, bounds, slack)
        | is_among(above + stated, bounds, slack)
        | is_among(stated, np.concatenate([[whole], *by_name]), slack)
    )
    return rows[~agrees], np.where(run == 0, whole, run)[~agrees]


def unlabelled_totals(columns: Sequence[Floats], records: Mask, candidates: Mask) -> Mask:
    """Return the candidates in which every amount is the sum of two or more rows above.

    The rows added are all those above the candidate, or all since the candidate before it.
    """
    rows = np.flatnonzero(candidates)
    counted = np.cumsum(records)[rows]
    totals = np.zeros(len(records), dtype=bool)
    stated = np.array([values[rows] for values in columns]).reshape(-1, len(rows))
    above = np.array(
        [np.cumsum(np.where(records, np.nan_to_num(values), 0))[rows] for values in columns]
    ).reshape(stated.shape)
    for sums, count in ((above, counted), (np.diff(above, prepend=0), np.diff(counted, prepend=0))):
        agree = np.isclose(stated, sums, rtol=1e-9, atol=0)
        totals[rows] |= (count > 1) & agree.any(axis=0) & (agree | np.isnan(stated)).all(axis=0)
    return totals


def _last_place(total: float) -> float:
    """Return the value of a number's last decimal place: 0.01 for 12.34."""
    return float(10.0 ** -len(f"{total:.6f}".rstrip("0").partition(".")[2]))


def is_among(values: Floats, known: Floats, slack: Floats) -> Mask:
    """Return which values are within `slack` of a known one."""
    ordered = np.sort(known)
    return np.searchsorted(ordered, values - slack) < np.searchsorted(ordered, values + slack, side="right")
