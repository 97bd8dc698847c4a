"""Draw the Gantt chart of the rotations."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fam.instance import DAY, Instance
from fam.report.page import DARK, GREY, Section, Trace, axis, colour, escape_label, views

_DAYS = "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"
_ROWS_PER_VIEW = 60
_ROW_HEIGHT = 23  # pixels
_COLUMN_DEFAULTS: dict[str, str | float] = {"shift": 0, "ferry": "", "check_hours": np.nan}


def gantt(instance: Instance, rotations: pd.DataFrame, changed: set[str]) -> Section:
    """Return the section with the rotations. Legs that aren't in `changed` are drawn pale."""
    weekly, named = instance.period > DAY, {}
    last = int(rotations["end"].fillna(0).to_numpy().max(initial=0))
    hours = range(0, last + 13, 12 if weekly else 2)
    ticks = [f"{_DAYS[h // 24 % 7] if weekly else ''} {h % 24:02}:00" for h in hours]
    missing = {
        column: value for column, value in _COLUMN_DEFAULTS.items() if column not in rotations
    }
    for name, rows in _split_into_views(rotations.assign(**missing)):
        row_numbers, lines = pd.factorize(rows["aircraft"])
        flights = rows.assign(row=row_numbers).dropna(subset="start")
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
    note = f"One row per aircraft, on the clock of {hub}. Drag to zoom. Bars name the destination"
    note += " once you do." if weekly else "."
    note += " Pale legs keep their current fleet." if changed else ""
    content = views(named or {"": ([], {})}) | {"labelOnZoom": weekly}
    return Section("Rotations", note, content, wide=True)


def _split_into_views(rotations: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield the name and rows of each view: one for a small airline, and else by fleet."""
    if 0 < rotations["aircraft"].nunique() <= _ROWS_PER_VIEW / 2:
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
    yield _flight_bars(flights[flights["ferry"] != ""]) | {"name": "Ferry", "marker": hatched}
    checks = flights.dropna(subset="check_hours")
    stays = zip(checks["check_hours"], checks["destination"], strict=True)
    yield _bars(checks, checks["end"], checks["check_hours"].clip(upper=until - checks["end"])) | {
        "name": "Check",
        "width": 0.24,
        "marker": {"color": DARK},
        "hovertext": [escape_label(f"Check: {hours:.1f} hours at {base}") for hours, base in stays],
    }
    for name, sign, symbol in (("earlier", -1, "triangle-left"), ("later", 1, "triangle-right")):
        moved = flights[flights["shift"] * sign > 0]
        yield {
            "name": f"Moved {name}",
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
