"""The land around a network, for a map that needs no connection."""

from importlib.resources import files

import numpy as np

from fam.arrays import Floats
from fam.report.page import Trace

_STEPS_A_DEGREE = 50
_CELLS = 700  # across the view: of the points in one cell, only the first is drawn
_FAR_CELL = 1.5  # degrees, beyond the view


def land(west: float, east: float, south: float, north: float) -> Trace:
    """The whole world, so that the reader can zoom out, but in detail only near these bounds."""
    centre, reach = np.array([west + east, south + north]) / 2, max(east - west, north - south)
    lines = (files(__package__) / "coastlines.txt").read_text("ascii").splitlines()
    drawn = []
    for line in (line for line in lines if not line.startswith("#")):
        ring = np.array(line.split(), float).reshape(-1, 2).cumsum(axis=0) / _STEPS_A_DEGREE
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
    near = (abs(ring - centre) < 2 * reach).all(axis=1, keepdims=True)
    cells = np.floor(ring / np.where(near, reach / _CELLS, _FAR_CELL))
    points = ring[np.diff(cells, axis=0, prepend=np.nan).any(axis=1)]
    return np.vstack([points, points[:1]])
