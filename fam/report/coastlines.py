"""Draw the land around a network, from coastlines that ship with the package."""

from importlib.resources import files

import numpy as np

from fam.arrays import Floats
from fam.report.page import Trace

_UNITS_PER_DEGREE = 50
_CELLS_ACROSS_VIEW = 700  # of the points in one cell, only the first is drawn
_FAR_CELL_DEGREES = 1.5  # the size of a cell far from the view


def land(west: float, east: float, south: float, north: float) -> Trace:
    """Return a trace of all the world's land, in detail only near these bounds."""
    centre, reach = np.array([west + east, south + north]) / 2, max(east - west, north - south)
    lines = (files(__package__) / "coastlines.txt").read_text("ascii").splitlines()
    drawn = []
    for line in (line for line in lines if not line.startswith("#")):
        ring = np.array(line.split(), float).reshape(-1, 2).cumsum(axis=0) / _UNITS_PER_DEGREE
        for turn in (0, 360) if east > 180 else (0,):
            if len(points := _thinned(ring + np.array([turn, 0]), centre, reach)) > 3:
                drawn += [points, np.full((1, 2), np.nan)]
    x, y = np.vstack(drawn).round(2).T.tolist()
    return {
        "x": x,
        "y": y,
        "mode": "lines",
        "fill": "toself",
        "fillcolor": "#f1f0ea",
        "line": {"color": "#b4bcc4", "width": 0.7},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _thinned(ring: Floats, centre: Floats, reach: float) -> Floats:
    """Return a closed ring without the points that fall in the same cell as the one before."""
    near = (abs(ring - centre) < 2 * reach).all(axis=1, keepdims=True)
    cells = np.floor(ring / np.where(near, reach / _CELLS_ACROSS_VIEW, _FAR_CELL_DEGREES))
    points = ring[np.diff(cells, axis=0, prepend=np.nan).any(axis=1)]
    return np.vstack([points, points[:1]])
