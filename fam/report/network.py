"""Charts of where aircraft fly: the rotations and the route map."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fam.instance import DAY, Instance, Plan
from fam.report.page import GREY, Section, Trace, axis, colour, inert, views

_DAYS = "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"
_ROWS_PER_VIEW, _ROW_HEIGHT = 60, 23
_LABELLED_AIRPORTS = 45


def gantt(instance: Instance, rotations: pd.DataFrame, changed: set[str]) -> Section:
    weekly, named = instance.period > DAY, {}
    hours = range(
        0, int(rotations["end"].fillna(0).to_numpy().max(initial=0)) + 13, 12 if weekly else 2
    )
    ticks = [f"{_DAYS[h // 24 % 7] * weekly} {h % 24:02}:00" for h in hours]
    for name, rows in _pages(rotations):
        lines = rows["aircraft"].unique().tolist()
        bars = [
            _bars(legs, lines, str(fleet), colour(instance.fleets.position[str(fleet)]), changed)
            for fleet, legs in rows.dropna().groupby("fleet", sort=False)
        ]
        labels = {"tickvals": list(range(len(lines))), "ticktext": list(map(inert, lines))}
        named[name] = (
            bars,
            {
                "height": 70 + _ROW_HEIGHT * len(lines),
                "barmode": "overlay",
                "showlegend": False,
                "uniformtext": {"minsize": 7, "mode": "hide"},
                "xaxis": axis(tickvals=list(hours), ticktext=ticks, side="top"),
                "yaxis": axis(
                    range=[len(lines) - 0.4, -0.6], fixedrange=True, showgrid=False, **labels
                ),
            },
        )
    hub = instance.airports.ids[np.bincount(instance.legs.origin).argmax()]
    note = f"One row per aircraft, on the clock of {hub}. Bars name the destination. Drag to zoom."
    note += " Pale legs keep their current fleet." * bool(changed)
    return Section("Rotations", note, views(named or {"": ([], {})}), wide=True)


def _pages(rotations: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    if 0 < rotations["aircraft"].nunique() <= _ROWS_PER_VIEW / 2:
        yield "", rotations
        return
    for fleet, rows in rotations.groupby("fleet", sort=False):
        page = pd.factorize(rows["aircraft"])[0] // _ROWS_PER_VIEW
        for n in range(page.max() + 1):
            yield f"{fleet}" + f", part {n + 1}" * bool(page.max()), rows[page == n]


def _bars(legs: pd.DataFrame, lines: list[str], fleet: str, fill: str, changed: set[str]) -> Trace:
    place, records = {name: n for n, name in enumerate(lines)}, legs.to_dict("records")
    hover = "{leg}: {origin} {departure} → {destination} {arrival}"
    return {
        "type": "bar",
        "orientation": "h",
        "name": inert(fleet),
        "y": [place[leg["aircraft"]] for leg in records],
        "base": legs["start"].round(3).tolist(),
        "x": (legs["end"] - legs["start"]).round(3).tolist(),
        "text": [inert(leg["destination"]) for leg in records],
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "width": 0.86,
        "textfont": {"size": 9, "color": "white"},
        "hovertext": [
            inert(hover.format_map({str(k): v for k, v in leg.items()})) for leg in records
        ],
        "hoverinfo": "text",
        "marker": {
            "color": fill,
            "opacity": [0.55 if changed and leg["leg"] not in changed else 1 for leg in records],
        },
    }


def route_map(instance: Instance, plan: Plan) -> Section | None:
    airports, legs = instance.airports, instance.legs
    north, east = airports.latitude, airports.longitude
    calls = np.bincount(np.r_[legs.origin, legs.destination], minlength=len(airports))
    known = np.isfinite(north + east) & (calls > 0)
    if known.sum() < 2:
        return None
    if np.ptp(east[known] % 360) < np.ptp(east[known]) - 1e-6:  # the network spans the date line
        east = east % 360
    routes = []
    for fleet, name in enumerate(instance.fleets.ids):
        flown = (plan == fleet) & known[legs.origin] & known[legs.destination]
        pairs = np.unique(np.sort(np.column_stack([legs.origin, legs.destination])[flown]), axis=0)
        bow = 0.025 * (
            fleet - (len(instance.fleets) - 1) / 2
        )  # so that fleets on one route all show
        line = {"color": colour(fleet), "width": 1.2}
        routes.append(
            {
                "name": inert(name),
                "mode": "lines",
                "hoverinfo": "skip",
                "line": line,
                "opacity": 0.7,
                **_arcs(east + 1j * north, pairs, bow),
            }
        )
    shown = np.flatnonzero(known)[np.argsort(-calls[known])]
    names = [inert(airports.ids[n]) for n in shown]
    dots = {
        "x": east[shown].tolist(),
        "y": north[shown].tolist(),
        "mode": "markers+text",
        "text": names[:_LABELLED_AIRPORTS],
        "textposition": "top center",
        "hovertext": [
            f"{name}: {calls[n]:,} movements" for name, n in zip(names, shown, strict=True)
        ],
        "hoverinfo": "text",
        "showlegend": False,
        "marker": {
            "color": "#1f2933",
            "size": (4 + 10 * np.sqrt(calls[shown] / calls.max())).tolist(),
        },
    }
    stretch = 1 / max(float(np.cos(np.radians(north[known].mean()))), 0.2)
    degrees = {"ticksuffix": "°", "tickfont": {"color": GREY}}
    layout: dict[str, Any] = {
        "height": 500,
        "xaxis": axis(**degrees),
        "yaxis": axis(scaleanchor="x", scaleratio=stretch, **degrees),
    }
    drawn = {"All fleets": ([*routes, dots], layout)}
    drawn |= {
        name: ([route, dots], layout)
        for name, route in zip(instance.fleets.ids, routes, strict=True)
    }
    return Section("Routes", "Where each fleet flies.", views(drawn))


def _arcs(places: np.ndarray, pairs: np.ndarray, bow: float) -> dict[str, list[float]]:
    t = np.append(np.linspace(0, 1, 9), np.nan)
    start, end = places[pairs[:, :1]], places[pairs[:, 1:]]
    points = (start + (end - start) * (t + 2j * bow * t * (1 - t))).ravel().round(3)
    return {"x": points.real.tolist(), "y": points.imag.tolist()}
