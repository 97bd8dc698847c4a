"""Build the HTML report of `fam diff`."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from fam.errors import counted
from fam.ingest.sheets.sources import CONFIG
from fam.report import page
from fam.report.labelled_table import Columns, labelled_table
from fam.report.page import GREEN, MONEY, RED, Card, Money, Section
from fam.report.profit_charts import CAUSES_NOTE, profit_bars, waterfall
from fam.results.contribution import NO_FLEET
from fam.results.difference import NOT_ON_LEGS, DifferenceFigures
from fam.store.summary_text import difference_heading
from fam.text import as_label

_MAX_BARS = 13
_MONEY_CHANGES: Columns = {
    f"{name}_change": (f"Change in {name}", MONEY) for name in ("revenue", "cost", "profit")
}
_GROUP_COLUMNS: Columns = {
    "fleet": "Fleet",
    "route": "Route",
    "aircraft_before": "Aircraft before",
    "aircraft_after": "Aircraft after",
    "legs_before": "Legs before",
    "legs_after": "Legs after",
    "seats_change": "Change in seats",
    "passengers_change": "Change in passengers on legs",
    "profit_before": ("Profit before", MONEY),
    "profit_after": ("Profit after", MONEY),
    **_MONEY_CHANGES,
}
_LEG_COLUMNS: Columns = {
    "leg": "Leg",
    "route": "Route",
    "origin": "From",
    "what": "What changed",
    "fleet_before": "Fleet before",
    "fleet_after": "Fleet after",
    "departure_before": "Departs before",
    "departure_after": "Departs after",
    "seats_before": "Seats before",
    "seats_after": "Seats after",
    "passengers_change": ("Change in passengers", "1"),
    **_MONEY_CHANGES,
}
_ON_LEGS = (
    "A connecting passenger counts on every leg, so the passengers here needn't add up to the "
    "change at the top of the page. A fare is split equally between its legs."
)


def difference_page(difference: DifferenceFigures) -> str:
    """Return the report as HTML."""
    summary, routes = difference.summary(), difference.routes
    on_legs = _ON_LEGS
    if (routes["route"] == NOT_ON_LEGS).any():
        on_legs += f" The row {NOT_ON_LEGS} has the rest, such as the cost of aircraft and ferries."
    by_route = f"A route is both directions, and its legs include any that aren't flown. {on_legs}"
    by_leg = f"The legs whose profit changes most are first. {on_legs}"
    legs = difference.legs.assign(what=_what_changed(difference.legs))
    sections = [
        Section("Why profit changed", CAUSES_NOTE, page.views({"": waterfall(summary["causes"])})),
        _route_chart(routes),
        _inputs_section(difference.inputs, summary),
        labelled_table("By fleet", on_legs, difference.fleets, _GROUP_COLUMNS),
        labelled_table("By route", by_route, routes, _GROUP_COLUMNS),
        labelled_table("By leg", by_leg, legs, _LEG_COLUMNS, example="retimed", wrap=True),
    ]
    has_times = bool(legs["minutes_moved"].notna().any())
    return page.render(
        difference_heading(summary),
        f"{_profit_in_words(summary)} {_changes_in_words(summary, has_times)}",
        list(_cards(difference.figures)),
        [section for section in sections if section],
        summary | {"settings": {"currency": summary["currency"]}},
    )


def _profit_in_words(summary: Mapping[str, Any]) -> str:
    if not round(change := summary["profit_change"]):
        return "Profit stays the same."
    period = summary["period"] and f"a {summary['period']}"
    amount = " ".join(filter(None, [f"{abs(change):,.0f}", summary["currency"], period]))
    return f"Profit {'rises' if change > 0 else 'falls'} by {amount}."


def _changes_in_words(summary: Mapping[str, Any], has_times: bool) -> str:
    """Say how the plans differ. `has_times` is whether both results give the departures."""
    phrases = {
        "legs_refleeted": "with another fleet",
        "legs_retimed": "retimed",
        "legs_dropped": "no longer flown",
        "legs_restored": "flown again",
        "legs_added": "added to the schedule",
        "legs_removed": "removed from the schedule",
    }
    parts = [f"{counted(summary[k], 'leg')} {text}" for k, text in phrases.items() if summary[k]]
    same = "Every leg keeps its fleet and its time." if has_times else "Every leg keeps its fleet."
    legs = f"Changes: {'; '.join(parts)}." if parts else same
    before, after = summary["ferries_before"], summary["ferries_after"]
    return (
        f"{legs} Ferry flights: {before:,} before and {after:,} after." if before or after else legs
    )


def _cards(figures: pd.DataFrame) -> Iterator[Card]:
    for name, before, after, change in figures.dropna().to_numpy().tolist():
        label = as_label(name)
        if name == "load_factor":
            yield Card(label, f"{100 * change:+z.1f} points", f"From {before:.1%} to {after:.1%}.")
        else:
            yield Card(
                Money(label) if f"{name}_change" in _MONEY_CHANGES else label,
                f"{change:+z,.0f}",
                f"From {before:z,.0f} to {after:z,.0f}.",
            )


def _what_changed(legs: pd.DataFrame) -> list[str]:
    """Say for each leg how its fleet and its time differ."""

    def in_words(before: str, after: str, minutes: float) -> str:
        if bool(before) != bool(after):
            return "removed" if before else "added"
        if before != after and NO_FLEET in (before, after):
            return "no longer flown" if after == NO_FLEET else "flown again"
        parts = ["another fleet"] if before != after else []
        if np.nan_to_num(minutes):
            parts.append(f"retimed {abs(minutes):,.0f} min {'later' if minutes > 0 else 'earlier'}")
        return ", ".join(parts)

    return list(map(in_words, legs["fleet_before"], legs["fleet_after"], legs["minutes_moved"]))


def _route_chart(routes: pd.DataFrame) -> Section:
    shown = routes.dropna(subset="legs_before").head(_MAX_BARS)
    fills = [GREEN if change > 0 else RED for change in shown["profit_change"]]
    bars = profit_bars("Change in profit", shown["route"], shown["profit_change"], fills)
    note = "The routes whose profit changes most. A route is both directions together."
    return Section("Where profit changed", note, bars)


def _inputs_section(inputs: pd.DataFrame, summary: Mapping[str, Any]) -> Section:
    note = "Only those that differ are listed."
    if None in (summary["before"]["inputs"], summary["after"]["inputs"]):
        note = "One of the results didn't record its inputs, so they can't be compared."
    elif inputs.empty:
        note = "Both results were made from the same files and settings."
    elif (inputs["kind"] == "input").any():
        note += " A file is shown by its SHA-256 checksum, which changes with any edit."
        if CONFIG in set(inputs["name"]):
            note += f" In {CONFIG}, that includes an edit of only the title."
    return page.table_section("Inputs and settings", note, inputs, wrap=True, fixed=True)
