"""Build the HTML report of `fam calibrate`."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from fam.errors import counted
from fam.report import page
from fam.report.calibration_charts import curves_chart, demand_chart, fit_chart, lost_chart
from fam.report.labelled_table import Columns, labelled_table
from fam.report.page import MONEY, Card, Money, Section
from fam.results.calibration import CalibrationFigures
from fam.results.recapture_factor import describe_recapture

_COLUMNS: Columns = {
    "leg": "Leg",
    "origin": "From",
    "destination": "To",
    "seats": "Seats",
    "full_share": ("Share of periods full", "0%"),
    "sales": ("Sales", "1"),
    "demand": ("Demand", "1"),
    "demand_low": ("Demand, low", "1"),
    "demand_high": ("Demand, high", "1"),
    "lost": ("Passengers lost", "1"),
    "lost_revenue": ("Revenue lost", MONEY),
    "cannot_tell": "Why the data can't tell",
}
_INTERVAL = "Low and high are the ends of the 90% interval of the demand."


def calibration_page(result: CalibrationFigures) -> str:
    """Return the report as HTML: first the demand that is lost, then how well the estimate fits."""
    summary, markets = result.summary(), _markets(result)
    legs = result.legs.sort_values("lost", ascending=False, kind="stable")
    largest = "that lose most passengers, with 90% intervals."
    by_leg = f"The legs {largest} {_legs_total(legs, summary)}"
    by_market = (
        f"The markets {largest} A market is red if some of its passengers fly on a leg whose "
        "demand the data can't tell."
    )
    all_legs = (
        f"{_INTERVAL} Passengers lost are demand minus sales, which is negative if a leg takes "
        "more passengers from other flights than it turns away. A connecting passenger, and the "
        "whole of that fare, counts on every leg."
    )
    all_markets = (
        f"{_INTERVAL} Each passenger counts once, so the passengers and revenue lost add up to the "
        "figures at the top of the page."
    )
    sections = [
        lost_chart("leg", by_leg, legs),
        lost_chart("market", by_market, markets),
        _unknown_section(legs),
        demand_chart(result.legs),
        fit_chart(result.fit),
        curves_chart(result.instance.classes) if summary["has_curves"] else None,
        _hold_out_section(summary["held_out"]),
        labelled_table("Legs", all_legs, legs, _COLUMNS),
        labelled_table("Markets", all_markets, markets, _COLUMNS),
        page.provenance_section(summary),
    ]
    notes = [text for text in summary["cautions"] if text not in summary["warnings"]]
    return page.render(
        f"Estimated demand for {result.instance.name}",
        _lead(summary),
        list(_cards(summary, len(legs))),
        [section for section in sections if section],
        summary,
        [describe_recapture(summary), *notes],
    )


def _lead(summary: Mapping[str, Any]) -> str:
    dated = "dated " if summary["has_curves"] else ""
    source = f"{dated}{' and '.join(summary['tables'])} of {counted(summary['periods'], 'period')}"
    return (
        "Demand is the number of passengers who would book if no flight were full. It is estimated "
        f"from the {source}. All figures are means for one {summary['period']}."
    )


def _cards(summary: Mapping[str, Any], legs: int) -> Iterator[Card]:
    """Yield the headline figures. `legs` is the number of legs."""
    between = f"The 90% interval is {summary['demand_low']:,.0f} to {summary['demand_high']:,.0f}."
    demand = "Demand (a guess)" if summary["demand_is_guess"] else "Demand"
    yield Card(demand, f"{summary['demand']:,.0f}", between)
    sales = "Passengers who booked." if "bookings" in summary["tables"] else "Fitted to the loads."
    yield Card("Sales", f"{summary['sales']:,.0f}", sales)
    share = f"{summary['lost'] / (summary['demand'] or 1):z.1%} of demand, after recapture."
    yield Card("Passengers lost", f"{summary['lost']:z,.0f}", share)
    yield Card(Money("Revenue lost"), f"{summary['lost_revenue']:z,.0f}", "At the same fares.")
    unknown = f"{len(summary['cannot_tell']):,} of {counted(legs, 'leg')}"
    whose = "don't show their" if summary["cannot_tell"] else "show every leg's"
    yield Card("Data can't tell", unknown, f"The sales {whose} demand.")
    if (low := summary["recapture_factor_low"]) is not None:
        note = f"The 90% interval is {low:.2f} to {summary['recapture_factor_high']:.2f}."
        yield Card("Factor on recapture", f"{summary['recapture_factor']:.2f}", note)


def _legs_total(legs: pd.DataFrame, summary: Mapping[str, Any]) -> str:
    """Explain the legs' total of lost passengers, if it isn't the one on the card."""
    on_legs, once = (f"{total:z,.0f}" for total in (legs["lost"].sum(), summary["lost"]))
    if on_legs == once:
        return ""
    return (
        f"All legs add up to {on_legs}, and not to {once}, because a connecting passenger counts "
        "on every leg."
    )


def _markets(result: CalibrationFigures) -> pd.DataFrame:
    """Return the markets with their names, and with `cannot_tell` as for the legs that they use."""
    instance, markets = result.instance, result.markets
    itinerary, leg = instance.itineraries.uses
    is_unknown = (result.legs["cannot_tell"] != "").to_numpy()[leg]
    is_unknown &= instance.itineraries.demand[itinerary] > 0
    unknown = {instance.itinerary_markets[n][:2] for n in itinerary[is_unknown]}
    ends = list(zip(markets["origin"], markets["destination"], strict=True))
    return markets.assign(
        market=["-".join(pair) for pair in ends],
        cannot_tell=["uses a leg whose demand isn't shown" if e in unknown else "" for e in ends],
    )


def _unknown_section(legs: pd.DataFrame) -> Section | None:
    note = (
        "The sales don't show the demand of these legs, so their estimates rest mostly on the "
        "starting assumptions (the prior). Flying a full leg with more seats would show its demand."
    )
    columns = {name: column for name, column in _COLUMNS.items() if "lost" not in name}
    unknown = legs[legs["cannot_tell"] != ""]
    return labelled_table("Where the data can't tell", note, unknown, columns)


def _hold_out_section(held: Mapping[str, Any] | None) -> Section:
    """Tabulate the hold-out errors of the estimate, and of taking sales as demand."""
    columns = ["demand_used", "error_on_legs", "error_on_itineraries"]
    if held is None:
        note, rows = "This test wasn't run. It needs the final sales of at least four periods.", []
    else:
        note = (
            f"Demand was estimated again without the last {counted(held['periods'], 'period')}, "
            "and used to predict the sales there. Each error is a share of the passengers carried. "
            "The estimate should have smaller errors than sales taken as demand."
        )
        labels = {"estimate": "The estimate", "sales_as_demand": "Sales taken as demand"}
        rows = [(label, *held[key].values()) for key, label in labels.items()]
    errors, forms = pd.DataFrame(rows, columns=columns), dict.fromkeys(columns, "1%")
    return page.table_section("Periods held out", note, errors, forms, fixed=True)
