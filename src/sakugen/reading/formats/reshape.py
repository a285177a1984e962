"""Rearrange a Grid's cells, as when days or times run across the columns. Each cell keeps its address."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from sakugen.reading.formats import limits
from sakugen.reading.formats.grid import Cells, Grid, Positions

Sources = Mapping[int, tuple[Positions, Positions]]
"""For each new column, the position and the column index in the old Grid of each of its cells."""


def gather(grid: Grid, sources: Sources, numbered_as: Positions | None = None) -> Grid:
    """Return a Grid whose cells are taken from another. A position of -1 gives an empty cell.

    Each new row takes the number of the old row at `numbered_as`, or else that of the lowest of its cells.
    A cell that was merged into the one above is empty, so fill those down first if they should repeat.
    """
    if numbered_as is None:
        numbered_as = np.max([positions for positions, _ in sources.values()], axis=0)
    limits.check_shape(len(numbered_as), len(sources), grid.place())
    columns, origins = {}, {}
    for new_index, (positions, indexes) in sorted(sources.items()):
        codes = np.zeros(len(positions), np.intp)
        values = [np.array([""], dtype=object)]
        address = np.full((2, len(positions)), -1, np.int64)
        for index in set(np.unique(indexes).tolist()) & grid.columns.keys():
            taken = (indexes == index) & (positions >= 0)
            cells = grid.columns[index].take(positions[taken])
            codes[taken] = cells.codes + sum(map(len, values))
            values.append(cells.values)
            address[:, taken] = grid.addresses(index)[:, positions[taken]]
        distinct_codes, distinct = pd.factorize(np.concatenate(values), use_na_sentinel=False)
        columns[new_index], origins[new_index] = Cells(distinct_codes[codes], distinct), address
    rows = grid.rows[numbered_as]
    return replace(grid, rows=rows, columns=columns, covered={}, widths=None, unended=False, origins=origins)


def unpivot(grid: Grid, axis: int, end: int, across: Sequence[int], stub: Sequence[int]) -> Grid:
    """Return a Grid with one row for each cell of the columns `across`, from the position `end` down.

    The `stub` columns keep their indexes and repeat. Column `across[0]` holds the cell, and `across[1]` its
    header, which is in the row at `axis`. Rows above `end` stay, but for those columns.
    """
    above, body = np.arange(end), np.repeat(np.arange(end, len(grid.rows)), len(across))
    positions = np.concatenate([above, body])
    indexes = np.tile(across, len(grid.rows) - end)
    titles = np.where(above < axis, above, -1)
    sources = {
        index: (np.concatenate([titles, np.full(len(body), -1)]), np.full(len(positions), index))
        for index in grid.columns
        if grid.columns[index].take(slice(axis)).joined.strip("\0")
    }
    sources |= {index: (positions, np.full(len(positions), index)) for index in stub}
    for index, rows in ((across[0], body), (across[1], np.full(len(body), axis))):
        sources[index] = np.concatenate([titles, rows]), np.concatenate([np.full(end, index), indexes])
    return gather(filled_down(grid, stub), sources, positions)


def filled_down(grid: Grid, indexes: Sequence[int]) -> Grid:
    """Return the Grid with each merged cell of these columns repeated in all its rows."""
    merged = {i: grid.columns[i].repeating(grid.covered[i]) for i in indexes if i in grid.covered}
    return replace(grid, columns={**grid.columns, **merged})
