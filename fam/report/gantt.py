"""Draw the Gantt chart of the rotations."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fam.instance import DAY, Instance
from fam.report.page import DARK, GREY, Section, Trace, axis, colour, escape_label, table, views
from fam.report.plan_columns import WEEKDAYS, local_time

_ROWS_PER_VIEW = 30  # as many as fit a screen or a printed page
_ROW_HEIGHT = 23  # pixels
_COLUMN_DEFAULTS: dict[str, str | float] = {
    "shift": 0,
    "ferry": "",
    "check_hours": np.nan,
    "tail": "",
}


def gantt(instance: Instance, rotations: pd.DataFrame, changed: set[str]) -> Section:
    """Return the section with the rotations. Legs that aren't in `changed` are drawn pale."""
    weekly, searchable = instance.period > DAY, []
    named: dict[str, tuple[list[Trace], dict[str, Any]]] = {}
    last = int(rotations["end"].fillna(0).to_numpy().max(initial=0))
    hours = range(0, last + 13, 12 if weekly else 2)
    ticks = [f"{WEEKDAYS[h // 24 % 7] if weekly else ''} {h % 24:02}:00" for h in hours]
    missing = {
        column: value for column, value in _COLUMN_DEFAULTS.items() if column not in rotations
    }
    for name, rows in _split_into_views(rotations.assign(**missing).fillna({"tail": ""})):
        row_numbers, lines = pd.factorize(rows["aircraft"])[0], _line_names(rows)
        flights = rows.assign(row=row_numbers).dropna(subset="start")
        searchable.append(_searchable(instance, flights, lines).assign(view=len(named)))
        bars = [
            _leg_bars(legs, colour(instance.fleets.position[str(fleet)]), changed)
            for fleet, legs in flights[flights["ferry"] == ""].groupby("fleet", sort=False)
        ]
        labels = {"tickvals": list(range(len(lines))), "ticktext": list(map(escape_label, lines))}
        marks = [trace for trace in _marks(flights, last + 3) if trace["y"]]
        layout = {
            "height": 70 + _ROW_HEIGHT * len(lines),
            "barmode": "overlay",
            "showlegend": True,
            "legend": {"orientation": "h", "yref": "container", "y": 1, "yanchor": "top"},
            "uniformtext": {"minsize": 7, "mode": "hide"},
            "xaxis": axis(tickvals=list(hours), ticktext=ticks, side="top"),
            "yaxis": axis(range=[len(lines) - 0.4, -0.6], fixedrange=True, showgrid=False) | labels,
        }
        named[name] = bars + marks, layout
    hub = instance.airports.ids[np.bincount(instance.legs.origin).argmax()]
    note = f"Each row is one aircraft's line of flying, in the local time of {hub}. Drag to zoom in"
    note += " and see each flight's destination." if weekly else ". Bars name the destination."
    note += " Pale bars are legs that keep their current fleet." if changed else ""
    content = views(named) | {"labelOnZoom": weekly, "flights": table(pd.concat(searchable))}
    return Section("Rotations", note, content, wide=True)


def _line_names(rows: pd.DataFrame) -> list[str]:
    """Name each line by its tail, as the swap sheet does, or else as rotations.csv does."""
    tails = rows.groupby("aircraft", sort=False)["tail"].unique()
    return [", ".join(filter(None, names)) or str(line) for line, names in tails.items()]


def _searchable(instance: Instance, flights: pd.DataFrame, lines: list[str]) -> pd.DataFrame:
    """Return what flight_finder.js needs to find each flight and to mark its bar."""
    numbers = dict(zip(instance.legs.ids, instance.legs.flight, strict=True))
    return flights[["leg", "fleet", "row", "start", "end"]].assign(
        flight=[numbers.get(leg, "") for leg in flights["leg"]],
        aircraft=[lines[row] for row in flights["row"]],
        route=flights["origin"] + " → " + flights["destination"],
        departure=[
            local_time(instance, *when) for when in flights[["day", "departure"]].to_numpy()
        ],
    )


def _split_into_views(rotations: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield the name and rows of each view: one for a small airline, and else by fleet."""
    if 0 < rotations["aircraft"].nunique() <= _ROWS_PER_VIEW:
        yield "", rotations
        return
    for fleet, rows in rotations.groupby("fleet", sort=False):
        page = pd.factorize(rows["aircraft"])[0] // _ROWS_PER_VIEW
        for n in range(page.max() + 1):
            yield f"{fleet}, part {n + 1}" if page.max() else str(fleet), rows[page == n]


def _leg_bars(legs: pd.DataFrame, fill: str, changed: set[str]) -> Trace:
    opacity = [0.55 if changed and leg not in changed else 1 for leg in legs["leg"]]
    return _flight_bars(legs) | {"showlegend": False, "marker": {"color": fill, "opacity": opacity}}


def _marks(flights: pd.DataFrame, until: float) -> Iterator[Trace]:
    """Yield traces for ferries, checks and moved legs. Checks are cut off at hour `until`."""
    hatched = {"color": DARK, "pattern": {"shape": "/", "fgcolor": GREY, "bgcolor": DARK}}
    yield _flight_bars(flights[flights["ferry"] != ""]) | {
        "name": "Ferry flight",
        "marker": hatched,
    }
    checks = flights.dropna(subset="check_hours")
    stays = zip(checks["check_hours"], checks["destination"], strict=True)
    yield _bars(checks, checks["end"], checks["check_hours"].clip(upper=until - checks["end"])) | {
        "name": "Maintenance check",
        "width": 0.24,
        "marker": {"color": DARK},
        "hovertext": [escape_label(f"Check: {hours:.1f} hours at {base}") for hours, base in stays],
    }
    for name, sign, symbol in (("earlier", -1, "triangle-left"), ("later", 1, "triangle-right")):
        moved = flights[flights["shift"] * sign > 0]
        yield {
            "name": f"Retimed {name}",
            "mode": "markers",
            "x": moved["start"].round(3).tolist(),
            "y": moved["row"].tolist(),
            "marker": {"symbol": symbol, "size": 9, "color": DARK},
            "hovertext": [f"{abs(shift)} minutes {name}" for shift in moved["shift"]],
            "hoverinfo": "text",
        }


def _flight_bars(rows: pd.DataFrame) -> Trace:
    facts = rows[["leg", "origin", "departure", "destination", "arrival"]].to_numpy().tolist()
    return _bars(rows, rows["start"], rows["end"] - rows["start"]) | {
        "text": list(map(escape_label, rows["destination"])),
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "width": 0.86,
        "textfont": {"size": 9, "color": "white"},
        "hovertext": [escape_label("{}: {} {} → {} {}".format(*flight)) for flight in facts],
    }


def _bars(rows: pd.DataFrame, start: pd.Series, hours: pd.Series) -> Trace:
    return {
        "type": "bar",
        "orientation": "h",
        "y": rows["row"].tolist(),
        "base": start.round(3).tolist(),
        "x": hours.round(3).tolist(),
        "hoverinfo": "text",
    }
