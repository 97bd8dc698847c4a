"""Build the HTML report of `fam compare`."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from fam.report import page
from fam.report.page import BLUE, DARK, Section, axis, chart, colour, escape_label, table_section
from fam.text import as_label

_ERRORS = "average_deviation", "signed_error", "one_leg_error", "connecting_error", "revenue_error"
_FORMATS = dict.fromkeys(_ERRORS, "2%") | {"load_factor": "1%", "seconds": "3"}
_FORMATS |= {"demand_factor": "2", "recapture_factor": "2"}
_MARGINS = {"profit_margin": "profit ±", "difference_margin": "difference ±"}


def comparison_page(
    name: str, accuracy: pd.DataFrame, plans: pd.DataFrame, provenance: Mapping[str, Any]
) -> str:
    """Return the report as HTML."""
    as_given = accuracy.query("demand_factor == 1 and recapture_factor == 1")
    sections = [_accuracy_section(as_given)]
    if len(plans):
        note = "Each oracle's plan against the best, on the same draws, with 95% intervals."
        losses = difference_chart(plans["oracle"], plans["difference"], plans["difference_margin"])
        sections.append(Section("What a wrong model costs", note, losses))
    for title, fixed, x in (
        ("Demand", "recapture_factor", "load_factor"),
        ("Recapture", "demand_factor", "recapture_factor"),
    ):
        if (sweep := accuracy[accuracy[fixed] == 1])[x].nunique() > 1:
            sections.append(_sweep_section(f"{title} sweep", sweep.sort_values(x), x))
    note = "As shares of the simulator's figures."
    sections.append(table_section("Errors", note, accuracy, _FORMATS))
    if len(plans):
        note = "Each ± is half of a 95% confidence interval."
        sections.append(table_section("Plans", note, plans.rename(columns=_MARGINS)))
    sections.append(page.provenance_section(provenance))
    lead = "The booking simulator is the judge."
    return page.render(f"Revenue models on {name}", lead, [], sections)


def difference_chart(names: pd.Series, amounts: pd.Series, margins: pd.Series) -> dict[str, object]:
    """Return a bar chart of differences in profit, with their margins as whiskers."""
    bars = page.horizontal_bars(names, amounts, BLUE)
    bars["error_x"] = {"array": margins.tolist(), "color": DARK, "thickness": 1}
    return chart(
        [bars],
        height=max(320, 60 + 20 * len(names)),
        xaxis=axis("Difference in profit", zeroline=True),
        yaxis=axis(type="category", autorange="reversed"),
    )


def _accuracy_section(accuracy: pd.DataFrame) -> Section:
    names = list(map(escape_label, accuracy["oracle"]))
    bars = [
        {
            "type": "bar",
            "name": as_label(error),
            "x": names,
            "y": accuracy[error].tolist(),
            "marker": {"color": colour(n)},
        }
        for n, error in enumerate(_ERRORS)
    ]
    note = "Errors in passengers by itinerary, and in revenue, on one plan."
    return Section(
        "Accuracy", note, chart(bars, xaxis=axis(type="category"), yaxis=axis(tickformat=".1%"))
    )


def _sweep_section(title: str, accuracy: pd.DataFrame, x: str) -> Section:
    """Return a chart for each kind of error, against the column `x`."""
    named = {}
    for error in _ERRORS:
        lines = [
            {
                "name": escape_label(oracle),
                "x": rows[x].tolist(),
                "y": rows[error].tolist(),
                "mode": "lines+markers",
                "line": {"color": colour(n)},
            }
            for n, (oracle, rows) in enumerate(accuracy.groupby("oracle"))
        ]
        layout = {"xaxis": axis(as_label(x), tickformat=".0%"), "yaxis": axis(tickformat=".1%")}
        named[as_label(error)] = lines, layout
    return Section(title, "Click a name to hide its line.", page.views(named))
