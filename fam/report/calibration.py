"""Build the HTML report of `fam calibrate`."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from fam.errors import counted
from fam.instance import Classes
from fam.report.page import (
    BLUE,
    GREY,
    RED,
    Card,
    Section,
    axis,
    chart,
    colour,
    escape_label,
    provenance_section,
    render,
    table,
    views,
)
from fam.results.calibration import CalibrationFigures
from fam.results.recapture_factor import describe_recapture

_MAX_POINTS = 4000  # in a scatter plot
_MAX_BARS = 15
_PASSENGER_COLUMNS = "sales", "demand", "demand_low", "demand_high", "lost"
_FORMATS = {"full_share": "0%"} | dict.fromkeys(_PASSENGER_COLUMNS, "1")
_KIND_LABELS = {"leg": "Legs", "average": "Average loads", "itinerary": "Itineraries"}


def calibration_page(result: CalibrationFigures) -> str:
    """Return the report as one HTML page."""
    summary, legs = result.summary(), result.legs
    unknown = legs[legs["cannot_tell"] != ""]
    by_loss = legs.sort_values("lost", ascending=False, kind="stable")
    markets = result.markets.assign(market=lambda m: m["origin"] + "-" + m["destination"])
    sections = [
        _fit_section(result.fit),
        _demand_section(legs),
        *([_curves_section(result.instance.classes)] if summary["has_curves"] else []),
        _lost_section("Demand lost by leg", by_loss, "leg"),
        _lost_section("Demand lost by market", markets, "market"),
        _hold_out_section(summary["held_out"]),
        Section(
            "Where the data can't tell",
            "These legs' demand rests on the prior. Flying one with more seats would show it."
            if len(unknown)
            else "Every leg had seats to spare in some period, or at some snapshot.",
            table(unknown[["leg", "cannot_tell", "demand_low", "demand", "demand_high"]]),
        ),
        Section("Legs", "Low and high bound a 90% interval.", table(by_loss, _FORMATS), wide=True),
        Section("Markets", "Passengers in a period.", table(result.markets, _FORMATS), wide=True),
        provenance_section(summary),
    ]
    method = "date" if summary["has_curves"] else f"inverting the {summary['oracle']} model"
    lead = (
        f"From {' and '.join(summary['tables'])} over {counted(summary['periods'], 'period')}, by "
        f"{method}. Figures are per period. {describe_recapture(summary)} "
    )
    lead += " ".join(summary["cautions"])
    return render(
        f"Estimated demand for {result.instance.name}", lead, _cards(summary, len(legs)), sections
    )


def _cards(summary: Mapping[str, Any], legs: int) -> list[Card]:
    """Return the headline figures. `legs` is the number of legs."""
    between = f"90% interval {summary['demand_low']:,.0f} to {summary['demand_high']:,.0f}"
    share = summary["lost"] / (summary["demand"] or 1)
    recapture = []
    if (low := summary["recapture_factor_low"]) is not None:
        note = f"on the rates; 90% interval {low:.2f} to {summary['recapture_factor_high']:.2f}"
        recapture.append(Card("Recapture factor", f"{summary['recapture_factor']:.2f}", note))
    return [
        Card(
            "Demand (a guess)" if summary["demand_is_guess"] else "Demand",
            f"{summary['demand']:,.0f}",
            between,
        ),
        Card("Sales", f"{summary['sales']:,.0f}", "passengers"),
        Card("Lost", f"{share:z.1%}", f"{summary['lost']:z,.0f} passengers, after recapture"),
        Card("Their revenue", f"{summary['lost_revenue']:z,.0f}", "at the same fares"),
        Card("Can't tell", f"{len(summary['cannot_tell']):,}", f"of {legs:,} legs"),
        *recapture,
    ]


def _diagonal(top: float) -> dict[str, Any]:
    """Return the Plotly trace of the line y = x, from 0 to `top`."""
    line = {"color": GREY, "width": 1}
    return {"x": [0, top], "y": [0, top], "mode": "lines", "line": line, "showlegend": False}


def _scatter(rows: pd.DataFrame, x: str, y: str, name: str, fill: str) -> dict[str, Any]:
    """Return a Plotly scatter trace of columns `x` and `y`, labelled by column `name`."""
    return {
        "x": rows[x].round(2).tolist(),
        "y": rows[y].round(2).tolist(),
        "text": [escape_label(text[:60]) for text in rows[name]],
        "mode": "markers",
        "marker": {"color": fill, "size": 5, "opacity": 0.6},
        "hovertemplate": "%{text}: %{x:.1f}, %{y:.1f}<extra></extra>",
    }


def _fit_section(fit: pd.DataFrame) -> Section:
    """Plot fitted against observed passengers, with a view for each kind of observation."""
    layout = {"xaxis": axis("Observed"), "yaxis": axis("Fitted"), "showlegend": False}
    charts = {}
    for kind, label in _KIND_LABELS.items():
        rows = fit[fit["kind"] == kind].nlargest(_MAX_POINTS, "observed")
        if len(rows):
            points = _scatter(rows, "observed", "fitted", "id", BLUE)
            charts[label] = [_diagonal(rows["observed"].max()), points], layout
    note = f"Mean passengers, of the {_MAX_POINTS:,} largest at most. A good fit lies on the line."
    return Section("Fitted against observed", note, views(charts))


def _demand_section(legs: pd.DataFrame) -> Section:
    """Plot each leg's demand against its sales, marking legs whose demand rests on the prior."""
    shown = legs.iloc[:: len(legs) // _MAX_POINTS + 1]
    traces = [_diagonal(legs["sales"].max())]
    known = shown["cannot_tell"] == ""
    for rows, name, fill in (
        (shown[known], "Shown by the data", BLUE),
        (shown[~known], "Can't tell", RED),
    ):
        traces.append(_scatter(rows, "sales", "demand", "leg", fill) | {"name": name})
    note = "Above the line a leg turns people away. Below it, it carries those of other flights."
    return Section(
        "Demand against sales", note, chart(traces, xaxis=axis("Sales"), yaxis=axis("Demand"))
    )


def _curves_section(classes: Classes) -> Section:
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
    days, share = axis("Days before departure", autorange="reversed"), axis(tickformat=".0%")
    note = "The share of demand that has arrived, whether or not it found a seat."
    return Section("Booking curves", note, chart(lines, xaxis=days, yaxis=share))


def _lost_section(title: str, rows: pd.DataFrame, name: str) -> Section:
    """Plot the lost demand of the first rows as bars with intervals, labelled by column `name`."""
    top = rows.head(_MAX_BARS)
    above, below = top["demand_high"] - top["demand"], top["demand"] - top["demand_low"]
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": list(map(escape_label, top[name])),
        "x": top["lost"].round(1).tolist(),
        "error_x": {"array": above.tolist(), "arrayminus": below.tolist(), "thickness": 1},
        "marker": {"color": BLUE, "opacity": 0.55},
    }
    names = axis(type="category", autorange="reversed", dtick=1)
    note = "The largest, with 90% intervals."
    return Section(title, note, chart([bars], xaxis=axis("Passengers"), yaxis=names))


def _hold_out_section(held: Mapping[str, Any] | None) -> Section:
    """Tabulate the hold-out errors of the estimate, and of taking sales as demand."""
    columns = ["demand", "error_on_legs", "error_on_itineraries"]
    if held is None:
        note, rows = "It takes four periods to hold some out.", []
    else:
        note = f"The last {counted(held['periods'], 'period')}, foretold from those before."
        labels = {"estimate": "The estimate", "sales_as_demand": "Sales taken as demand"}
        rows = [(label, *held[key].values()) for key, label in labels.items()]
    errors = pd.DataFrame(rows, columns=columns)
    return Section("Periods held out", note, table(errors, dict.fromkeys(columns, "1%")))
