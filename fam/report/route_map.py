"""Draw the map of where each fleet flies."""

from typing import Any

import numpy as np

from fam.arrays import Plan
from fam.ingest.airport_codes import positions_by_code
from fam.instance import Instance
from fam.report.coastlines import land
from fam.report.page import DARK, Section, axis, colour, escape_label, views


def route_map(instance: Instance, plan: Plan) -> Section | None:
    """Return the section with the map, or None if fewer than two airports have a position."""
    airports, legs = instance.airports, instance.legs
    by_code = bool(np.isnan(airports.latitude).all())
    north, east = positions_by_code(airports.ids) if by_code else airports.coordinates
    movements = np.bincount(np.r_[legs.origin, legs.destination], minlength=len(airports))
    known = np.isfinite(north + east) & (movements > 0)
    if known.sum() < 2:
        return None
    # A network that spans the date line is narrower in longitudes from 0 to 360.
    if np.ptp(east[known] % 360) < np.ptp(east[known]) - 1e-6:
        east = east % 360
    routes = []
    for fleet, name in enumerate(instance.fleets.ids):
        flown = (plan == fleet) & known[legs.origin] & known[legs.destination]
        pairs = np.unique(np.sort(np.column_stack([legs.origin, legs.destination])[flown]), axis=0)
        bow = 0.025 * (fleet - (len(instance.fleets) - 1) / 2)  # keeps fleets on one route apart
        trace = {"name": escape_label(name), "mode": "lines", "hoverinfo": "skip", "opacity": 0.7}
        line = {"color": colour(fleet), "width": 1.2}
        routes.append({**trace, "line": line, **_arcs(east + 1j * north, pairs, bow)})
    shown = np.flatnonzero(known)[np.argsort(-movements[known])]
    names = [escape_label(airports.ids[n]) for n in shown]
    sizes = 4 + 10 * np.sqrt(movements[shown] / movements.max())
    dots = {
        "x": east[shown].tolist(),
        "y": north[shown].tolist(),
        "mode": "markers+text",
        "text": " ",  # until map_labels.js writes the names that have room
        "hovertext": [
            f"{name}: {movements[n]:,} movements" for name, n in zip(names, shown, strict=True)
        ],
        "hoverinfo": "text",
        "showlegend": False,
        "marker": {"color": DARK, "size": sizes.tolist()},
    }
    stretch = 1 / max(float(np.cos(np.radians(north[known].mean()))), 0.2)
    margin = max(0.08 * max(np.ptp(east[known]), np.ptp(north[known])), 0.5)
    across, up = ([at[known].min() - margin, at[known].max() + margin] for at in (east, north))
    layout: dict[str, Any] = {
        "height": 560,
        "showlegend": True,
        "legend": {"x": 1.01, "y": 0.94},
        "plot_bgcolor": "#e4eef6",
        "xaxis": axis(range=across, visible=False),
        "yaxis": axis(range=up, visible=False, scaleanchor="x", scaleratio=stretch),
    }
    drawn = {"All fleets": ([*routes, dots], layout)}
    for name, route in zip(instance.fleets.ids, routes, strict=True):
        drawn[name] = [route, dots], layout
    places = {"names": [airports.ids[n] for n in shown], "labels": names}
    content = views(drawn) | {"under": [land(*across, *up)], "places": places}
    note = "Where each fleet flies. Drag to zoom in, and more airports get room for their names."
    note += " The airports' positions were looked up by their codes." if by_code else ""
    return Section("Routes", f"{note} Coastlines are from Natural Earth.", content, wide=True)


def _arcs(places: np.ndarray, pairs: np.ndarray, bow: float) -> dict[str, list[float]]:
    """Return a curve between each pair of places, which are given as complex numbers."""
    t = np.append(np.linspace(0, 1, 9), np.nan)
    start, end = places[pairs[:, :1]], places[pairs[:, 1:]]
    points = (start + (end - start) * (t + 2j * bow * t * (1 - t))).ravel().round(3)
    return {"x": points.real.tolist(), "y": points.imag.tolist()}
