"""Build the charts in the report of `fam calibrate`."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from fam.instance import Classes
from fam.report.page import (
    BLUE,
    DARK,
    GREY,
    RED,
    Section,
    Trace,
    axis,
    chart,
    colour,
    escape_label,
    views,
)

_MAX_POINTS = 4000  # in a scatter plot
_MAX_BARS = 15
_UNKNOWN = {"leg": "The data can't tell", "market": "The data can't tell on some of its legs"}
_KIND_LABELS = {"leg": "Legs", "average": "Average loads", "itinerary": "Itineraries"}


def lost_chart(name: str, note: str, rows: pd.DataFrame) -> Section:
    """Plot the lost demand of the first rows as bars with intervals. `name` is leg or market."""
    top, traces = rows.head(_MAX_BARS), []
    for part, legend, fill in _by_evidence(top, name):
        above, below = part["demand_high"] - part["demand"], part["demand"] - part["demand_low"]
        margins = {"array": above.tolist(), "arrayminus": below.tolist()}
        traces.append(
            {
                "type": "bar",
                "name": legend,
                "orientation": "h",
                "y": list(map(escape_label, part[name])),
                "x": part["lost"].round(1).tolist(),
                "error_x": margins | {"thickness": 1, "color": DARK},
                "marker": {"color": fill, "opacity": 0.6},
            }
        )
    order = list(map(escape_label, top[name]))
    names = axis(type="category", autorange="reversed", dtick=1, categoryarray=order)
    layout = {"barmode": "overlay", "showlegend": True, "height": 350}
    bars = chart(traces, xaxis=axis("Passengers lost"), yaxis=names, **layout)
    return Section(f"Demand lost by {name}", note, bars)


def demand_chart(legs: pd.DataFrame) -> Section:
    """Plot each leg's demand against its sales."""
    step = len(legs) // _MAX_POINTS + 1
    points = [
        _scatter(rows, "sales", "demand", "leg", fill) | {"name": legend}
        for rows, legend, fill in _by_evidence(legs.iloc[::step], "leg")
    ]
    note = (
        "Each point is a leg. A leg above the line turns passengers away. A leg below it carries "
        "passengers whom other flights turned away."
    )
    note += f" One leg in {step} is drawn." if step > 1 else ""
    traces = [_diagonal(legs["sales"].max()), *points]
    axes = {"xaxis": axis("Passengers carried"), "yaxis": axis("Demand")}
    return Section("Demand against sales", note, chart(traces, showlegend=True, **axes))


def fit_chart(fit: pd.DataFrame) -> Section:
    """Plot fitted against observed passengers, with a view for each kind of observation."""
    layout = {"xaxis": axis("Passengers observed"), "yaxis": axis("Passengers fitted")}
    charts = {}
    for kind, label in _KIND_LABELS.items():
        rows = fit[fit["kind"] == kind].nlargest(_MAX_POINTS, "observed")
        if len(rows):
            points = _scatter(rows, "observed", "fitted", "id", DARK) | {"showlegend": False}
            charts[label] = [_diagonal(rows["observed"].max()), points], layout
    note = "If the estimated demand reproduces the mean sales, the points lie on the line."
    if fit["kind"].value_counts().max() > _MAX_POINTS:
        note += f" At most the {_MAX_POINTS:,} largest are drawn."
    return Section("Fitted against observed", note, views(charts))


def curves_chart(classes: Classes) -> Section:
    """Plot each class's booking curve against the days before departure."""
    lines = [
        {
            "name": escape_label(name or "All"),
            "x": [
                round((1 - time) * (classes.booking_days or 0), 1) for time, _ in [(0, 0), *curve]
            ],
            "y": [0, *(booked for _, booked in curve)],
            "mode": "lines+markers",
            "line": {"color": colour(n)},
        }
        for n, (name, curve) in enumerate(zip(classes.ids, classes.curves, strict=True))
    ]
    days = axis("Days before departure", autorange="reversed")
    share = axis("Share of demand", tickformat=".0%")
    note = "The share of demand that has tried to book by each day, whether or not it found a seat."
    return Section("Booking curves", note, chart(lines, xaxis=days, yaxis=share))


def _by_evidence(rows: pd.DataFrame, name: str) -> Iterator[tuple[pd.DataFrame, str, str]]:
    """Yield the rows whose demand the data show, and then the others, with a name and a colour."""
    is_shown = rows["cannot_tell"] == ""
    groups = (rows[is_shown], "Shown by the data", BLUE), (rows[~is_shown], _UNKNOWN[name], RED)
    return (group for group in groups if len(group[0]))


def _diagonal(top: float) -> Trace:
    """Return the trace of the line y = x, from 0 to `top`."""
    line = {"color": GREY, "width": 1}
    return {"x": [0, top], "y": [0, top], "mode": "lines", "line": line, "showlegend": False}


def _scatter(rows: pd.DataFrame, x: str, y: str, name: str, fill: str) -> dict[str, Any]:
    """Return a scatter trace of columns `x` and `y`, labelled by column `name`."""
    return {
        "x": rows[x].round(2).tolist(),
        "y": rows[y].round(2).tolist(),
        "text": [escape_label(text[:60]) for text in rows[name]],
        "mode": "markers",
        "marker": {"color": fill, "size": 5, "opacity": 0.6},
        "hovertemplate": "%{text}: %{x:.1f}, %{y:.1f}<extra></extra>",
    }
