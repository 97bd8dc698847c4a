"""Convert a DataFrame to a grid of cells."""

from typing import Any

from fam.ingest.cells.typed import as_cell
from fam.ingest.sheets.grid import Grid


def grid_of(frame: Any) -> Grid:
    """Return a DataFrame's header and rows as a grid. A named index counts as a column."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    header = [" ".join(map(str, c)) if isinstance(c, tuple) else str(c) for c in frame.columns]
    values = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    rows = ([c if type(c) in (str, float) else as_cell(c) for c in row] for row in values)
    return Grid([header, *rows])
