"""The rows of a converted table that have no error, as Records."""

from typing import Any

import numpy as np
import pandas as pd

from sakugen.declare.columns import AnyColumn, Column, TextColumn
from sakugen.inputs.records import ROW, SOURCE, Records, RecordSource, dtype
from sakugen.reading.tables.table import Table


def records_of(table: Table) -> Records:
    """Return a table's valid rows as records, with defaults in place and the row of each cell."""
    grid, header, log, values = table.grid, table.header, table.log, table.values
    valid = table.errors.sound
    keep = slice(None) if valid.all() else valid
    rows = grid.rows[header.end :][keep].astype(np.int64)
    frame: dict[str, Any] = {}
    headers = {name: heading.spelt for name, heading in header.headings.items() if name in values}
    for column in log.columns:
        name = column.name
        frame[name] = values[name][keep] if name in values else _missing(column, len(rows))
        if isinstance(column, TextColumn) and table.errors.any_refused:
            frame[name] = frame[name].remove_unused_categories()
        if isinstance(column, Column) and column.unit_from is not None and name in headers:
            headers.setdefault(column.unit_from.name, headers[name])
        if isinstance(column, Column) and column.default is not None:
            if np.isnan(frame[name]).all():
                headers.pop(name, None)
            frame[name] = np.nan_to_num(frame[name], nan=column.default)
    sources = np.zeros(len(rows), dtype=np.int64)
    frame |= {SOURCE: sources, ROW: rows}
    for name in table.numbers:
        # Where days run across the columns, each figure of a record has a row of its own.
        if (index := header.headings[name].index) in grid.origins:
            cell_rows = grid.addresses(index)[0, header.end :][keep]
            if (cell_rows != rows).any():
                frame |= {
                    f"{SOURCE}.{name}": sources,
                    f"{ROW}.{name}": np.where(cell_rows < 0, rows, cell_rows),
                }
    return Records(log, pd.DataFrame(frame, copy=False), (RecordSource(grid.file, grid.sheet, headers),))


def _missing(column: AnyColumn, count: int) -> Any:
    if isinstance(column, TextColumn):
        return pd.Categorical.from_codes(np.full(count, -1), pd.Index([], dtype="str"))
    return np.full(count, None, dtype=dtype(column))
