"""Build the HTML report of `fam solve`."""

import numpy as np
import pandas as pd

from fam.report import page
from fam.report import plan_tables as tables
from fam.report.gain import gain_cards, gain_remarks
from fam.report.gantt import gantt
from fam.report.page import BLUE, GREEN, GREY, RED, Card, Section, axis, chart, colour, escape_label
from fam.report.plan_tables import AnySolution
from fam.report.route_map import route_map
from fam.report.swap_sheet import operation, swap_sheet
from fam.results.ceiling import describe_ceiling
from fam.results.remarks import NOT_RETIMED, free_repositioning
from fam.rules.retiming.windows import may_move_legs

_MAX_SPILL_BARS = 12


def solution_page(solution: AnySolution) -> str:
    """Return the report as HTML."""
    instance, summary = solution.instance, solution.summary()
    changed = set(solution.changed_legs.query("fleet != current_fleet")["leg"])
    sections = [
        swap_sheet(solution, summary),
        *operation(solution, summary),
        _profit(solution),
        _progress(solution),
        gantt(instance, solution.rotations, changed) if len(solution.rotations) else None,
        tables.fleets(solution),
        *_load_and_spill(solution),
        *tables.changes(solution),
        route_map(instance, solution.assignment),
        tables.aircraft_worth(solution),
        tables.routes(solution),
        tables.optional_table("Scenarios", "The same plan in each scenario.", solution.scenarios),
        tables.optional_table(
            "Alternatives", "Other good plans.", pd.DataFrame(summary["alternatives"])
        ),
        tables.legs(solution),
        page.provenance_section(summary),
    ]
    lead = (
        f"{len(instance.legs):,} legs and {len(instance.itineraries):,} itineraries. Figures are "
        f"per {instance.period_name}. The search ended after "
        f"{solution.iterations['seconds'].max():.0f} s: {solution.status.replace('_', ' ')}."
    )
    if not instance.itineraries:
        lead += " There is no demand, so the plan minimises cost."
    lead += f" {instance.settings.what_if_in_words}".rstrip()
    if solution.violations:
        lead += f" The plan breaks a rule of the instance. {solution.violations[0]}"
    if solution.current and not solution.current.feasible:
        lead += f" The current plan can't be flown. {solution.current.violations[0]}"
    lead += "".join(f" {remark}" for remark in gain_remarks(solution, summary))
    lead += f" {free_repositioning(summary)}".rstrip()
    title = f"Fleet plan for {instance.name}"
    cards = [*gain_cards(solution, summary), *_cards(solution)]
    return page.render(title, lead, cards, [section for section in sections if section], summary)


def _cards(solution: AnySolution) -> list[Card]:
    """Return the headline figures."""
    current, fleets = solution.current, solution.instance.fleets
    others = [f"{name} {cost:,.0f}" for name, cost in solution.costs.items() if name != "operating"]
    cards = []
    for key in ("profit", "revenue", "cost"):
        value = getattr(solution, key)
        gain = f"{value - getattr(current, key):+,.0f} on current" if current else ""
        cards.append(Card(key.capitalize(), f"{value:,.0f}", gain))
    if others:
        cards[-1] = cards[-1]._replace(note=f"includes {', '.join(others)}")
    if np.isfinite(solution.load_factor):
        passengers = f"{solution.passengers:,.0f} passengers"
        cards.append(Card("Load factor", f"{solution.load_factor:.1%}", passengers))
    available = f"of {fleets.aircraft.sum():,}"
    if fleets.free_aircraft and "model" not in solution.provenance.get("settings", {}):
        available += ", and a spare one is counted as free"
    if solution.aircraft:
        cards.append(Card("Aircraft", f"{sum(solution.aircraft.values()):,}", available))
    if current:
        swaps = f"in {len(solution.swaps):,} swaps"
        cards.append(Card("Legs changed", f"{solution.changes:,}", swaps))
    if may_move_legs(solution.instance):
        farthest = abs(solution.operations.shifts).max()
        how = NOT_RETIMED if solution.retiming_tried is False else f"by up to {farthest} minutes"
        cards.append(Card("Legs moved", f"{solution.moved:,}", how))
    if solution.has_ferries:
        cost = solution.costs.get("ferries", 0)
        cards.append(Card("Ferries", f"{len(solution.ferries):,}", f"at a cost of {cost:,.0f}"))
    return cards


def _profit(solution: AnySolution) -> Section:
    """Return the chart that compares the current, the starting and the best plan."""
    profits = {}
    if current := solution.current:
        name = "Current plan" if current.feasible else "Current plan (can't be flown)"
        profits[name] = current.profit
    first = "Leg-based" if solution.iterations["step"][0] == "leg-based" else "Starting"
    profits |= {f"{first} plan": solution.baseline_profit, "This plan": solution.profit}
    reference, base = next(iter(profits.items()))
    bars = {
        "type": "bar",
        "x": [f"{name}<br>{profit:,.0f}" for name, profit in profits.items()],
        "y": [profit - base for profit in profits.values()],
        "text": [f"{profit - base:+z,.0f}" for profit in profits.values()],
        "textposition": "outside",
        "cliponaxis": False,
        "hovertemplate": "%{y:+,.0f}<extra></extra>",
        "marker": {"color": [GREY] * (len(profits) - 1) + [BLUE]},
    }
    note = "Each plan's whole profit is under its name. All are valued by the same revenue model."
    gain = axis(f"Gain on the {reference.lower()}", tickformat=",.0f", zeroline=True)
    margin = {"t": 24, "l": 10, "r": 10, "b": 10}
    return Section("Profit", note, chart([bars], xaxis=axis(), yaxis=gain, margin=margin))


def _progress(solution: AnySolution) -> Section:
    """Return the chart of profit over the time of the search."""
    steps = solution.iterations
    seconds = steps["seconds"].round(2).tolist()
    traces = [
        {
            "name": "Each iteration",
            "x": seconds,
            "y": steps["profit"].tolist(),
            "text": steps["step"].tolist(),
            "mode": "markers",
            "marker": {"color": GREY},
        },
        {
            "name": "Best so far",
            "x": seconds,
            "y": steps["best_profit"].tolist(),
            "mode": "lines",
            "line": {"color": BLUE, "shape": "hv"},
        },
    ]
    note = "A dip is a new plan, rounded from the relaxation, which the search then refines. "
    note += describe_ceiling(solution.summary())
    content = chart(traces, xaxis=axis("Seconds"), yaxis=axis("Profit", tickformat=",.0f"))
    return Section("The loop", note.strip(), content)


def _load_and_spill(solution: AnySolution) -> list[Section]:
    """Return the charts of load factors and of spill, if the oracle counts passengers."""
    legs, fleets = solution.legs, solution.instance.fleets.ids
    if legs["load_factor"].isna().all():
        return []
    stacks = [
        {
            "type": "histogram",
            "name": escape_label(fleet),
            "x": legs["load_factor"][legs["fleet"] == fleet].clip(upper=0.999).round(3).tolist(),
            "xbins": {"start": 0, "end": 1, "size": 0.05},
            "marker": {"color": colour(n)},
        }
        for n, fleet in enumerate(fleets)
    ]
    loads = chart(
        stacks,
        barmode="stack",
        bargap=0.05,
        xaxis=axis("Load factor", tickformat=".0%"),
        yaxis=axis("Legs"),
    )
    worst = legs.nlargest(_MAX_SPILL_BARS, "spill")
    names = [f"{leg} ({fleet or 'dropped'})" for leg, fleet in worst[["leg", "fleet"]].to_numpy()]
    bars = [
        page.horizontal_bars(names, worst["passengers"].round(1), GREEN) | {"name": "Carried"},
        page.horizontal_bars(names, worst["spill"].round(1), RED) | {"name": "Turned away"},
    ]
    names_axis = axis(type="category", autorange="reversed")
    spill = chart(bars, barmode="stack", xaxis=axis("Passengers"), yaxis=names_axis)
    note = "The legs that turn most requests away. Some of those book another flight."
    return [
        Section("Load", "Legs by their expected load factor.", loads),
        Section("Spill", note, spill),
    ]
