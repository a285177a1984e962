"""Numbering the rows that are equal in several columns. On a short table, pandas' groupby is much slower."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray


def number_alike(columns: Iterable[NDArray[Any]], length: int) -> NDArray[np.intp]:
    """Number the rows in order of first occurrence, so that equal ones share a number. Blanks are equal."""
    numbers = np.zeros(length, np.intp)
    for column in columns:
        codes, distinct = pd.factorize(column)
        numbers = pd.factorize(numbers * (len(distinct) + 1) + codes + 1)[0]
    return numbers


def group_numbers(frame: pd.DataFrame, names: Sequence[str]) -> NDArray[np.intp]:
    """Number a frame's rows, so that those which are equal in these columns share a number."""
    columns = (frame[name].array for name in names)
    arrays = (cells.codes if isinstance(cells, pd.Categorical) else np.asarray(cells) for cells in columns)
    return number_alike(arrays, len(frame))
