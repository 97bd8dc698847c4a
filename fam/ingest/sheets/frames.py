"""Convert a DataFrame to a grid of cells."""

from typing import Any

import numpy as np

from fam.ingest.cells.plain import Cell
from fam.ingest.sheets.grid import Grid
from fam.ingest.sheets.workbooks import as_cell

_EXACT = 2**53  # a larger id would lose digits as a float


def grid_of(frame: Any) -> Grid:
    """Return a DataFrame's header and rows as a grid. A named index counts as a column."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    header = [" ".join(map(str, c)) if isinstance(c, tuple) else str(c) for c in frame.columns]
    values = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    rows = ([c if type(c) in (str, float) else _cell(c) for c in row] for row in values)
    return Grid([header, *rows])


def _cell(value: Any) -> Cell:
    if isinstance(value, list | tuple | np.ndarray):  # the legs of an itinerary
        return ">".join(map(str, value))
    value = value.item() if isinstance(value, np.number | np.bool_) else value
    if isinstance(value, float):
        return value
    return str(value) if isinstance(value, int) and abs(value) > _EXACT else as_cell(value)
