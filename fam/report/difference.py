"""The report of `fam diff`."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from fam.report.page import (
    BLUE,
    GREEN,
    RED,
    Card,
    Section,
    Trace,
    axis,
    chart,
    inert,
    render,
    table,
    views,
)
from fam.results.difference import DifferenceFigures

_BARS = 14
_FORMS = {"passengers_change": "1"}


def difference_page(difference: DifferenceFigures) -> str:
    summary, figures = difference.summary(), difference.figures.set_index("figure").dropna()
    forms = {"load_factor": ("{:.1%}", "{:+z.1%}")}
    cards = [
        Card(
            str(name).replace("_", " ").capitalize(),
            change.format(row["change"]),
            f"from {level.format(row['before'])} to {level.format(row['after'])}",
        )
        for name, row in figures.iterrows()
        for level, change in [forms.get(str(name), ("{:,.0f}", "{:+z,.0f}"))]
    ]
    legs = (
        f"{summary['legs_changed']:,} have another fleet, {summary['legs_added']:,} are new and "
        f"{summary['legs_removed']:,} are gone. Those that change most come first."
    )
    same = "Nothing that both recorded differs." if difference.inputs.empty else ""
    sections = [
        Section("Why profit changed", CAUSES, views({"": waterfall(summary["causes"])})),
        Section("Where", "The routes whose profit changes most.", _largest(difference.routes)),
        Section(
            "Inputs and settings",
            same or "Only those that differ. Files are known by their SHA-256.",
            table(difference.inputs),
            wide=True,
        ),
        Section(
            "By fleet", "Fares are split equally between legs.", table(difference.fleets), wide=True
        ),
        Section("By route", "Both directions together.", table(difference.routes), wide=True),
        Section("By leg", legs, table(difference.legs, _FORMS), wide=True),
    ]
    lead = " ".join(["Each change is from the first result to the second.", *difference.cautions])
    return render("From {} to {}".format(*difference.names), lead, cards, sections)


CAUSES = "Passengers are valued at the earlier fares. A cost that rises lowers profit."


def waterfall(causes: Mapping[str, float]) -> tuple[list[Trace], dict[str, Any]]:
    amounts = [*causes.values(), sum(causes.values())]
    steps = {
        "type": "waterfall",
        "x": [inert(name.capitalize()) for name in (*causes, "profit")],
        "y": amounts,
        "measure": ["relative"] * len(causes) + ["total"],
        "text": [f"{amount:+z,.0f}" for amount in amounts],
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "x+text",
        **{
            kind: {"marker": {"color": fill}}
            for kind, fill in (("increasing", GREEN), ("decreasing", RED), ("totals", BLUE))
        },
    }
    return [steps], {
        "xaxis": axis(type="category"),
        "yaxis": axis("Change in profit", tickformat=",.0f", zeroline=True),
        "margin": {"t": 24, "l": 10, "r": 10, "b": 10},
    }


def _largest(routes: pd.DataFrame) -> dict[str, Any]:
    shown = routes.dropna(subset="legs_before").head(_BARS)
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": list(map(inert, shown["route"])),
        "x": shown["profit_change"].round(2).tolist(),
        "marker": {"color": [GREEN if change > 0 else RED for change in shown["profit_change"]]},
    }
    return chart(
        [bars],
        xaxis=axis("Change in profit", tickformat=",.0f", zeroline=True),
        yaxis=axis(type="category", autorange="reversed"),
    )
