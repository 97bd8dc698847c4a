"""Build the HTML report of `fam stress`."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from fam.report import page
from fam.report.page import BLUE, DARK, GREY, RED, Card, Section, axis, chart

_GAIN_COLUMNS = ["profit", "against_profit", "gain", "gain_low", "gain_high"]
_INTERVALS = (
    "Forecast errors, common variance and logit choice are simulated, with the same draws for both "
    "plans: low and high bound a 95% interval of the mean gain. Under the calibration's errors, "
    "they bound a 90% interval of the true gain. The other rows come from the flow model."
)


def stress_page(summary: Mapping[str, Any], what_if: str) -> str:
    """Return the report as HTML."""
    tests = pd.DataFrame(summary["tests"])
    tests["test"] = [text[0].upper() + text[1:] for text in tests["condition"]]
    sections = [
        _all_tests(tests),
        _sweep(tests, "recapture", "Recapture", "Recapture, as a share of what is assumed"),
        _sweep(tests, "demand", "Demand", "Demand, as a share of what is assumed"),
        page.table_section("Figures", _INTERVALS, tests[["test", *_GAIN_COLUMNS]], wrap=True),
        page.provenance_section(summary),
    ]
    lead = " ".join(filter(None, [summary["verdict"], what_if, *summary["cautions"]]))
    title = f"Stress test of a plan for {summary['instance']}"
    return page.render(title, lead, _cards(summary, tests), sections)


def _cards(summary: Mapping[str, Any], tests: pd.DataFrame) -> list[Card]:
    """Return the headline figures."""
    worst, factor = tests.nsmallest(1, "gain").iloc[0], summary["break_even_recapture"]
    cards = [
        Card("Gain", f"{summary['gain']:+z,.0f}", f"a {summary['period']}, as assumed"),
        Card("Worst gain", f"{summary['worst_gain']:+z,.0f}", worst["condition"]),
        Card("Break-even recapture", "None", "the gain keeps its sign at every rate tested")
        if factor is None
        else Card("Break-even recapture", f"{factor:.0%}", "of what is assumed"),
    ]
    for low, high in tests.query("assumption == 'estimate'")[["gain_low", "gain_high"]].to_numpy():
        note = "90% interval, from the calibration's errors"
        cards.append(Card("Range of the gain", f"{low:+z,.0f} to {high:+z,.0f}", note))
    return cards


def _all_tests(tests: pd.DataFrame) -> Section:
    """Return the chart with a bar for each test."""
    colours = [GREY, *(BLUE if gain > 0 else RED for gain in tests["gain"][1:])]
    bars = page.horizontal_bars(tests["test"], tests["gain"].round(), colours)
    margins = (tests["gain_high"] - tests["gain"]).round()
    bars["error_x"] = {"array": margins.tolist(), "color": DARK, "thickness": 1, "width": 0}
    content = chart(
        [bars],
        height=80 + 22 * len(tests),
        xaxis=axis("Gain", zeroline=True, tickformat=",.0f"),
        yaxis=axis(type="category", autorange="reversed", dtick=1),
    )
    note = "Both plans stay as they are, and only the truth changes. Lines show the intervals."
    return Section("The gain in each test", note, content, wide=True)


def _sweep(tests: pd.DataFrame, assumption: str, title: str, label: str) -> Section:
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
    gain = axis("Gain", zeroline=True, rangemode="tozero", tickformat=",.0f")
    content = chart([line], xaxis=axis(label, tickformat=".0%"), yaxis=gain)
    return Section(title, "Below 0, the other plan earns more.", content)
