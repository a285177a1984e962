"""Matching and grouping rows by their names, whole columns at a time."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sakugen.declare.columns import Column
from sakugen.formula import units
from sakugen.inputs.records import Records
from sakugen.text import fold

Codes: TypeAlias = NDArray[np.int64]
Names: TypeAlias = tuple[Codes, list[str]]
"""A text column as each row's code and the distinct names. A blank's code is -1."""


def names_of(records: Records, column: str) -> Names:
    """Return a column of text or dates as each row's code and the distinct names."""
    cells = records.frame[column]
    categories = (cells.dt.strftime("%Y-%m-%d").astype("category") if cells.dtype.kind == "M" else cells).cat
    return np.asarray(categories.codes, np.int64), categories.categories.tolist()


def recoded(asking: Names, known: Sequence[str]) -> Codes:
    """Return the index in `known` of each row's name, whatever its width or case, or -1 for none."""
    return _indices(tuple(asking[1]), tuple(known))[asking[0]]


@lru_cache(maxsize=8)
def _indices(names: tuple[str, ...], known: tuple[str, ...]) -> Codes:
    """Return the index in `known` of each name, and a last -1 for the code of a blank."""
    indices = pd.Index(known, dtype=object).get_indexer(pd.Index(names, dtype=object))
    if (indices < 0).any():
        numbers = {name: number for number, name in enumerate(_folded(known))}
        indices = np.array([numbers.get(name, -1) for name in _folded(names)], np.int64)
    return np.append(indices, -1)


def _folded(names: Sequence[str]) -> list[str]:
    return fold("\0".join(names)).split("\0") if names else []


def matching_rows(keys: Sequence[tuple[Names, Names]]) -> Codes:
    """Return the position of the one row that each asking row matches, or -1 if none or several do.

    Each key is a column of the log that is searched, and the column of the asking log that it must equal.
    """
    (held, names), asking = keys[0]
    asked, count = recoded(asking, names), len(names)
    for (codes, names), asking in keys[1:]:
        both = np.concatenate([held, np.broadcast_to(asked, np.broadcast(asked, asking[0]).shape)])
        further = np.concatenate([codes, np.broadcast_to(recoded(asking, names), len(both) - len(held))])
        combined, distinct = pd.factorize(both * len(names) + further)
        held, asked = np.split(np.where((both < 0) | (further < 0), -1, combined), [len(held)])
        count = len(distinct)
    positions = np.full(count + 1, -1)
    positions[held] = np.arange(len(held))
    positions[np.append(np.bincount(held[held >= 0], minlength=count) != 1, True)] = -1
    return positions[asked]


def series_numbers(records: Records) -> Codes:
    """Number the rows of a log, so that those of one series share a number and a member's are neighbours."""
    log = records.log
    numbers = np.zeros(len(records), np.int64)
    for index, column in enumerate(sorted(log.series, key=lambda column: column is not log.member)):
        codes, names = names_of(records, column.name)
        numbers = numbers * (len(names) + 1) + codes + 1
        numbers = np.unique(numbers, return_inverse=True)[1] if index else numbers
    return numbers


def in_series_order(records: Records) -> Records:
    """Return a log of spans with the rows of each series together, and in the order of their first days."""
    order = np.lexsort((records.serials(records.log.time), series_numbers(records)))
    if (np.diff(order) > 0).all():
        return records
    return replace(records, frame=records.frame.iloc[order].reset_index(drop=True))


def row_units(records: Records, column: Column) -> tuple[NDArray[np.float64], Codes]:
    """Return the size of each row's unit in the base unit of its kind, and a number for that kind."""
    if column.unit_from is None:
        return np.ones(len(records)), np.zeros(len(records), np.int64)
    codes, names = names_of(records, column.unit_from.name)
    sizes, kinds = zip(*map(units.base, [*names, ""]), strict=True)
    return np.array(sizes)[codes], np.unique(kinds, return_inverse=True)[1][codes]


def unit_of_row(records: Records, column: Column, row: int) -> str:
    """Return the unit of one cell: its row's if the column has `unit_from`, and otherwise the column's."""
    if column.unit_from is None:
        return column.unit
    unit = records.frame[column.unit_from.name].iloc[row]
    return "" if pd.isna(unit) else str(unit)


def indices_by_code(codes: NDArray[np.int64]) -> Mapping[int, NDArray[np.intp]]:
    """Return the indices at which each distinct code occurs."""
    return pd.Series(codes).groupby(codes).indices  # type: ignore[return-value]
