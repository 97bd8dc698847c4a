"""Build the HTML report of `fam diff`."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from fam.report import page
from fam.report.page import (
    BLUE,
    GREEN,
    RED,
    Card,
    Section,
    Trace,
    axis,
    escape_label,
    table_section,
)
from fam.results.difference import DifferenceFigures
from fam.text import as_label

CAUSES_NOTE = "Passengers are valued at the earlier fares. A cost that rises lowers profit."
_MAX_BARS = 14


def difference_page(difference: DifferenceFigures) -> str:
    """Return the report as HTML."""
    summary = difference.summary()
    cards = []
    for name, before, after, change in difference.figures.dropna().to_numpy().tolist():
        form = ".1%" if name == "load_factor" else ",.0f"
        levels = f"from {before:{form}} to {after:{form}}"
        cards.append(Card(as_label(name), f"{change:+z{form}}", levels))
    legs = (
        f"{summary['legs_changed']:,} have another fleet, {summary['legs_added']:,} are new and "
        f"{summary['legs_removed']:,} are gone. Those that change most come first."
    )
    inputs = "Only those that differ. Files are known by their SHA-256."
    if difference.inputs.empty:
        inputs = "Nothing that both recorded differs."
    sections = [
        Section("Why profit changed", CAUSES_NOTE, page.views({"": waterfall(summary["causes"])})),
        Section("Where", "The routes whose profit changes most.", _route_chart(difference.routes)),
        table_section("Inputs and settings", inputs, difference.inputs),
        table_section("By fleet", "Fares are split equally between legs.", difference.fleets),
        table_section("By route", "Both directions together.", difference.routes),
        table_section("By leg", legs, difference.legs, {"passengers_change": "1"}),
    ]
    lead = " ".join(["Each change is from the first result to the second.", *difference.cautions])
    return page.render("From {} to {}".format(*difference.names), lead, cards, sections)


def waterfall(causes: Mapping[str, float]) -> tuple[list[Trace], dict[str, Any]]:
    """Return the traces and layout of a waterfall chart of profit by cause."""
    amounts = [*causes.values(), sum(causes.values())]
    steps = {
        "type": "waterfall",
        "x": [escape_label(name.capitalize()) for name in (*causes, "profit")],
        "y": amounts,
        "measure": ["relative"] * len(causes) + ["total"],
        "text": [f"{amount:+z,.0f}" for amount in amounts],
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "x+text",
        "increasing": {"marker": {"color": GREEN}},
        "decreasing": {"marker": {"color": RED}},
        "totals": {"marker": {"color": BLUE}},
    }
    return [steps], {
        "xaxis": axis(type="category"),
        "yaxis": axis("Change in profit", tickformat=",.0f", zeroline=True),
        "margin": {"t": 24, "l": 10, "r": 10, "b": 10},
    }


def _route_chart(routes: pd.DataFrame) -> dict[str, Any]:
    """Return a bar chart of the routes whose profit changes most."""
    shown = routes.dropna(subset="legs_before").head(_MAX_BARS)
    fills = [GREEN if change > 0 else RED for change in shown["profit_change"]]
    return page.chart(
        [page.horizontal_bars(shown["route"], shown["profit_change"].round(2), fills)],
        xaxis=axis("Change in profit", tickformat=",.0f", zeroline=True),
        yaxis=axis(type="category", autorange="reversed"),
    )
