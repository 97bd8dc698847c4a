"""Build the HTML report of `fam stress`."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from fam.report import page
from fam.report.labelled_table import Columns, labelled_table
from fam.report.page import BLUE, GREY, MONEY, RED, Card, Money, Section, axis, chart
from fam.report.profit_charts import profit_bars

_COLUMNS: Columns = {
    "test": "Test",
    "profit": ("Profit of the plan", MONEY),
    "against_profit": ("Profit of the plan it is compared with", MONEY),
    "gain": ("Gain", MONEY),
    "gain_low": ("Low end of the interval", MONEY),
    "gain_high": ("High end of the interval", MONEY),
}
_CHART_NOTE = (
    "Each test keeps both plans as they are, and changes one assumption. Grey is the gain as "
    "assumed, and red marks a test with no gain. Lines show the intervals in the table below."
)
_TABLE_NOTE = (
    "The tests of recapture and of the level of demand use the passenger flow model, and have no "
    "interval. The tests of forecast errors, of common variance and of logit choice simulate both "
    "plans with the same random demand, and have a 95% interval of the mean gain."
)
_ESTIMATE_NOTE = " The test of the calibration's errors has a 90% interval of the true gain."
_SWEEPS = {
    "recapture": "Recapture is when passengers who are turned away take another of our flights.",
    "demand": "All demand is scaled by the same factor.",
}


def stress_page(summary: Mapping[str, Any], what_if: str) -> str:
    """Return the report as HTML."""
    tests = pd.DataFrame(summary["tests"])
    tests["test"] = [text[0].upper() + text[1:] for text in tests["condition"]]
    colours = [GREY, *(BLUE if gain > 0 else RED for gain in tests["gain"][1:])]
    tests.loc[tests["gain_low"] == tests["gain_high"], ["gain_low", "gain_high"]] = None
    margins = tests["gain_high"] - tests["gain"]
    bars = profit_bars("Gain", tests["test"], tests["gain"], colours, margins)
    note = _TABLE_NOTE + (_ESTIMATE_NOTE if "estimate" in set(tests["assumption"]) else "")
    sections = [
        Section("The gain in each test", _CHART_NOTE, bars, wide=True),
        *(_sweep(tests, assumption) for assumption in _SWEEPS),
        labelled_table("Figures", note, tests, _COLUMNS, wrap=True),
        page.provenance_section(summary),
    ]
    return page.render(
        f"Stress test of a plan for {summary['instance']}",
        summary["verdict"],
        _cards(summary),
        [section for section in sections if section],
        summary,
        [what_if] if what_if else [],
    )


def _cards(summary: Mapping[str, Any]) -> list[Card]:
    """Return the headline figures."""
    tests, factor = summary["tests"], summary["break_even_recapture"]
    worst = min(tests, key=lambda test: test["gain"])
    ranges = [
        Card(
            Money("Range of the gain"),
            f"{test['gain_low']:+z,.0f} to {test['gain_high']:+z,.0f}",
            "The 90% interval, from the estimate of demand.",
        )
        for test in tests
        if test["assumption"] == "estimate"
    ]
    break_even = "None", "The gain keeps its sign at every level of recapture tested."
    if factor is not None:
        break_even = f"{factor:.0%}", "The gain is 0 at this share of the assumed recapture."
    smallest = f"That is {worst['condition']}. A test with an interval counts at its mean."
    gain = Money(f"Gain per {summary['period']}")
    return [
        Card(gain, f"{summary['gain']:+z,.0f}", "Under the instance's own assumptions."),
        *ranges,
        Card(Money("Smallest gain in any test"), f"{worst['gain']:+z,.0f}", smallest),
        Card("Break-even recapture", *break_even),
    ]


def _sweep(tests: pd.DataFrame, assumption: str) -> Section:
    """Return the chart of the gain against the factor on recapture or on demand."""
    rows = tests[tests["assumption"] == assumption]
    points = sorted([(1.0, tests["gain"][0]), *zip(rows["value"], rows["gain"], strict=True)])
    line = {
        "x": [factor for factor, _ in points],
        "y": [round(gain) for _, gain in points],
        "mode": "lines+markers",
        "line": {"color": BLUE},
        "hovertemplate": "%{x:.0%}: %{y:+,.0f}<extra></extra>",
    }
    share = axis(f"{assumption.capitalize()}, as a share of what is assumed", tickformat=".0%")
    gain = axis(Money("Gain"), zeroline=True, rangemode="tozero", tickformat=",.0f")
    note = f"{_SWEEPS[assumption]} Below 0, the other plan earns more."
    return Section(
        f"The gain with other {assumption}", note, chart([line], xaxis=share, yaxis=gain)
    )
