"""The chart of the rotations."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fam.instance import DAY, Instance
from fam.report.page import DARK, GREY, Section, Trace, axis, colour, inert, views

_DAYS = "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"
_ROWS_PER_VIEW, _ROW_HEIGHT = 60, 23
_UNMARKED: dict[str, str | float] = {"shift": 0, "ferry": "", "check_hours": np.nan}


def gantt(instance: Instance, rotations: pd.DataFrame, changed: set[str]) -> Section:
    weekly, named = instance.period > DAY, {}
    last = int(rotations["end"].fillna(0).to_numpy().max(initial=0))
    hours = range(0, last + 13, 12 if weekly else 2)
    ticks = [f"{_DAYS[h // 24 % 7] * weekly} {h % 24:02}:00" for h in hours]
    marks = {column: value for column, value in _UNMARKED.items() if column not in rotations}
    for name, rows in _pages(rotations.assign(**marks)):
        places, lines = pd.factorize(rows["aircraft"])
        flights = rows.assign(place=places).dropna(subset="start")
        bars = [
            _legs(legs, colour(instance.fleets.position[str(fleet)]), changed)
            for fleet, legs in flights[flights["ferry"] == ""].groupby("fleet", sort=False)
        ]
        labels = {"tickvals": list(range(len(lines))), "ticktext": list(map(inert, lines))}
        named[name] = (
            [*bars, *(trace for trace in _marks(flights, last + 3) if trace["y"])],
            {
                "height": 70 + _ROW_HEIGHT * len(lines),
                "barmode": "overlay",
                "showlegend": True,
                "legend": {"orientation": "h", "yref": "container", "y": 1, "yanchor": "top"},
                "uniformtext": {"minsize": 7, "mode": "hide"},
                "xaxis": axis(tickvals=list(hours), ticktext=ticks, side="top"),
                "yaxis": axis(
                    range=[len(lines) - 0.4, -0.6], fixedrange=True, showgrid=False, **labels
                ),
            },
        )
    hub = instance.airports.ids[np.bincount(instance.legs.origin).argmax()]
    note = f"One row per aircraft, on the clock of {hub}. Drag to zoom. Bars name the destination"
    note += " once you do." if weekly else "."
    note += " Pale legs keep their current fleet." * bool(changed)
    content = views(named or {"": ([], {})}) | {"labelOnZoom": weekly}
    return Section("Rotations", note, content, wide=True)


def _pages(rotations: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    if 0 < rotations["aircraft"].nunique() <= _ROWS_PER_VIEW / 2:
        yield "", rotations
        return
    for fleet, rows in rotations.groupby("fleet", sort=False):
        page = pd.factorize(rows["aircraft"])[0] // _ROWS_PER_VIEW
        for n in range(page.max() + 1):
            yield f"{fleet}" + f", part {n + 1}" * bool(page.max()), rows[page == n]


def _legs(legs: pd.DataFrame, fill: str, changed: set[str]) -> Trace:
    opacity = [0.55 if changed and leg not in changed else 1 for leg in legs["leg"]]
    return _flights(legs) | {"showlegend": False, "marker": {"color": fill, "opacity": opacity}}


def _marks(flights: pd.DataFrame, until: float) -> Iterator[Trace]:
    """A check is drawn no further than `until`, as it may last for days."""
    hatched = {"color": DARK, "pattern": {"shape": "/", "fgcolor": GREY, "bgcolor": DARK}}
    yield _flights(flights[flights["ferry"] != ""]) | {"name": "Ferry", "marker": hatched}
    checks = flights.dropna(subset="check_hours")
    stays = zip(checks["check_hours"], checks["destination"], strict=True)
    yield _bars(checks, checks["end"], checks["check_hours"].clip(upper=until - checks["end"])) | {
        "name": "Check",
        "width": 0.24,
        "marker": {"color": DARK},
        "hovertext": [inert(f"Check: {hours:.1f} hours at {base}") for hours, base in stays],
    }
    for name, sign, symbol in (("earlier", -1, "triangle-left"), ("later", 1, "triangle-right")):
        moved = flights[flights["shift"] * sign > 0]
        yield {
            "name": f"Moved {name}",
            "mode": "markers",
            "x": moved["start"].round(3).tolist(),
            "y": moved["place"].tolist(),
            "marker": {"symbol": symbol, "size": 9, "color": DARK},
            "hovertext": [f"{abs(shift)} minutes {name}" for shift in moved["shift"]],
            "hoverinfo": "text",
        }


def _flights(rows: pd.DataFrame) -> Trace:
    facts = rows[["leg", "origin", "departure", "destination", "arrival"]].to_numpy().tolist()
    return _bars(rows, rows["start"], rows["end"] - rows["start"]) | {
        "text": list(map(inert, rows["destination"])),
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "width": 0.86,
        "textfont": {"size": 9, "color": "white"},
        "hovertext": [inert("{}: {} {} → {} {}".format(*flight)) for flight in facts],
    }


def _bars(rows: pd.DataFrame, start: pd.Series, hours: pd.Series) -> Trace:
    return {
        "type": "bar",
        "orientation": "h",
        "y": rows["place"].tolist(),
        "base": start.round(3).tolist(),
        "x": hours.round(3).tolist(),
        "hoverinfo": "text",
    }
