"""Convert a DataFrame to a grid of cells."""

from typing import Any

from fam.ingest.cells.typed import Cell, as_cell
from fam.ingest.sheets.grid import Grid


def grid_of(frame: Any) -> Grid:
    """Return a DataFrame's header and rows as a grid. A named index counts as a column."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    header = [" ".join(map(str, c)) if isinstance(c, tuple) else str(c) for c in frame.columns]
    columns = frame.astype(object).where(frame.notna(), "").to_numpy().T.tolist()
    rows = map(list, zip(*map(_as_cells, columns), strict=True))
    return Grid([header, *(rows if columns else ([] for _ in frame.index))])


def _as_cells(values: list[Any]) -> list[Cell]:
    """Convert a column's values. Whole numbers repeat, so each is converted only once."""
    if set(map(type, values)) == {int}:
        cells = {value: as_cell(value) for value in set(values)}
        return [cells[value] for value in values]
    return [value if type(value) in (str, float) else as_cell(value) for value in values]
