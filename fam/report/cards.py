"""Build the headline figures in the report of `fam solve`."""

from collections.abc import Iterator

import numpy as np

from fam.errors import counted
from fam.report.changes import count_changed_legs
from fam.report.page import Card, Money
from fam.report.plan_columns import AnySolution, money
from fam.results.headline import Summary, compare_with_first_plan
from fam.rules.retiming.windows import may_move_legs

_SIGNED = "+z,.0f"


def headline_cards(solution: AnySolution, summary: Summary) -> list[Card]:
    """Return the gain, its range and the changes, or the plan's totals if there is no gain."""
    if solution.current is None:
        return [*_totals(solution, summary), *_other_changes(solution, summary)]
    unknown = Card(
        "Range of the gain", "Not known", "fam stress tests the gain under other demand."
    )
    ranges = list(_ranges(solution, summary))
    if not ranges and solution.instance.itineraries:
        ranges = [unknown]
    return [_gain(summary), *ranges, _swaps(solution), *_other_changes(solution, summary)]


def _per_period(name: str, summary: Summary) -> Money:
    return Money(
        f"{name} {'for the' if summary['settings']['open'] else 'per'} {summary['period']}"
    )


def _gain(summary: Summary) -> Card:
    name, sign = ("Profit", 1) if summary["objective"] == "profit" else ("Cost", -1)
    before, after = (sign * summary[key] for key in ("current_profit", "profit"))
    note = f"{name} goes from {before:z,.0f} in the current plan to {after:z,.0f}."
    return Card(_per_period("Gain", summary), format(summary["gain"], _SIGNED), note)


def _ranges(solution: AnySolution, summary: Summary) -> Iterator[Card]:
    """Yield the gain under each source of uncertainty for which it is known."""
    if (low := summary["gain_low"]) is not None:
        interval = f"{low:{_SIGNED}} to {summary['gain_high']:{_SIGNED}}"
        note = "The 90% interval, from the uncertainty in mean demand."
        yield Card(Money("Range of the gain"), interval, note)
    if gains := summary["scenario_gains"].values():
        span = f"{min(gains):{_SIGNED}} to {max(gains):{_SIGNED}}"
        note = f"The lowest and highest in {counted(len(gains), 'scenario')} of demand."
        yield Card(Money("Gain by scenario"), span, note)
    half, none = summary["gain_half_recapture"], summary["gain_no_recapture"]
    if solution.instance.has_recapture and half is not None and none is not None:
        note = f"With half of the assumed recapture. With none, it is {none:{_SIGNED}}."
        yield Card(Money("Gain with less recapture"), format(half, _SIGNED), note)
    if (assumed := summary["gain_assumed_recapture"]) is not None:
        note = "With the recapture that a 50% market share would give."
        yield Card(Money("Gain with recapture"), format(assumed, _SIGNED), note)


def _swaps(solution: AnySolution) -> Card:
    if solution.swaps.empty:
        return Card("Changes", "No swaps", "Every leg keeps its current fleet.")
    return Card("Changes", counted(len(solution.swaps), "swap"), count_changed_legs(solution))


def _other_changes(solution: AnySolution, summary: Summary) -> Iterator[Card]:
    if may_move_legs(solution.instance):
        farthest = abs(solution.operations.shifts).max()
        note = f"By up to {counted(farthest, 'minute')}." if farthest else ""
        retimed = solution.changed_legs.query("shift != 0 and fleet != current_fleet")
        note += f" {len(retimed):,} of them also with another fleet." if len(retimed) else ""
        yield Card("Legs retimed", f"{solution.moved:,}", note)
    if dropped := summary["dropped"]:
        note = ""
        if already := int((solution.dropped_legs["current_fleet"] == "").sum()):
            note = f"The current plan doesn't fly {already:,} of them." if solution.current else ""
        yield Card("Legs not flown", f"{dropped:,}", note)
    if solution.has_ferries:
        cost = solution.costs.get("ferries")
        note = f"At a cost of {money(solution.instance, cost)}." if cost else ""
        yield Card("Ferry flights", f"{len(solution.ferries):,}", note)


def _totals(solution: AnySolution, summary: Summary) -> Iterator[Card]:
    if has_demand := summary["objective"] == "profit":
        note = compare_with_first_plan(summary)
        yield Card(_per_period("Profit", summary), f"{summary['profit']:z,.0f}", note)
    for key in ("revenue", "cost") if has_demand else ("cost",):
        yield Card(_per_period(key.capitalize(), summary), f"{summary[key]:z,.0f}")
    if has_demand and np.isfinite(solution.load_factor):
        passengers = f"{solution.passengers:,.0f} passengers."
        yield Card("Load factor", f"{solution.load_factor:.1%}", passengers)
    if solution.aircraft:
        available = f"Of {solution.instance.fleets.aircraft.sum():,} available."
        yield Card("Aircraft used", f"{sum(solution.aircraft.values()):,}", available)
