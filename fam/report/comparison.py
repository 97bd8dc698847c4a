"""The report of `fam compare`."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from fam.report.page import (
    BLUE,
    DARK,
    Section,
    axis,
    chart,
    colour,
    inert,
    made_by,
    render,
    table,
    views,
)

_ERRORS = "average_deviation", "signed_error", "one_leg_error", "connecting_error", "revenue_error"
_MARGINS = {"profit_margin": "profit ±", "difference_margin": "difference ±"}


def comparison_page(
    name: str, accuracy: pd.DataFrame, plans: pd.DataFrame, provenance: Mapping[str, Any]
) -> str:
    as_given = accuracy.query("demand_factor == 1 and recapture_factor == 1")
    sections = [_errors(as_given)]
    if len(plans):
        note = "Each oracle's plan against the best, on the same draws, with 95% intervals."
        losses = differences(
            plans["oracle"].tolist(), plans["difference"], plans["difference_margin"]
        )
        sections.append(Section("What a wrong model costs", note, losses))
    for title, kept, x in (
        ("Demand", "recapture_factor", "load_factor"),
        ("Recapture", "demand_factor", "recapture_factor"),
    ):
        if (sweep := accuracy[accuracy[kept] == 1])[x].nunique() > 1:
            sections.append(_sweep(f"{title} sweep", sweep.sort_values(x), x))
    forms = dict.fromkeys(_ERRORS, "2%") | {
        "load_factor": "1%",
        "seconds": "3",
        "demand_factor": "2",
        "recapture_factor": "2",
    }
    sections.append(
        Section(
            "Errors", "As shares of the simulator's figures.", table(accuracy, forms), wide=True
        )
    )
    if len(plans):
        named = plans.rename(columns=_MARGINS)
        note = "Each ± is half of a 95% confidence interval."
        sections.append(Section("Plans", note, table(named), wide=True))
    sections.append(made_by(provenance))
    return render(f"Revenue models on {name}", "The booking simulator is the judge.", [], sections)


def differences(names: Sequence[str], amounts: pd.Series, margins: pd.Series) -> dict[str, object]:
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": list(map(inert, names)),
        "x": amounts.tolist(),
        "error_x": {"array": margins.tolist(), "color": DARK, "thickness": 1},
        "marker": {"color": BLUE},
    }
    names_axis = axis(type="category", autorange="reversed")
    return chart(
        [bars],
        height=max(320, 60 + 20 * len(names)),
        xaxis=axis("Difference in profit", zeroline=True),
        yaxis=names_axis,
    )


def _label(column: str) -> str:
    return column.replace("_", " ").capitalize()


def _errors(accuracy: pd.DataFrame) -> Section:
    names = list(map(inert, accuracy["oracle"]))
    bars = [
        {
            "type": "bar",
            "name": _label(error),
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


def _sweep(title: str, accuracy: pd.DataFrame, x: str) -> Section:
    named = {}
    for error in _ERRORS:
        lines = [
            {
                "name": inert(oracle),
                "x": rows[x].tolist(),
                "y": rows[error].tolist(),
                "mode": "lines+markers",
                "line": {"color": colour(n)},
            }
            for n, (oracle, rows) in enumerate(accuracy.groupby("oracle"))
        ]
        named[_label(error)] = (
            lines,
            {"xaxis": axis(_label(x), tickformat=".0%"), "yaxis": axis(tickformat=".1%")},
        )
    return Section(title, "Click a name to hide its line.", views(named))
