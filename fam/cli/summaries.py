"""Print the summary of a plan, and the progress of a search."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fam.cli.terminal import figure, note, print_json, print_records, print_table, say
from fam.results.ceiling import describe_ceiling
from fam.results.remarks import NOT_RETIMED, POSITIONS_FIX_AIRCRAFT, free_repositioning

if TYPE_CHECKING:
    from fam.instance import Instance
    from fam.search.history import Iteration

_FIGURES = {
    "revenue": ("Revenue", ",.2f"),
    "cost": ("Cost", ",.2f"),
    "profit": ("Profit", ",.2f"),
    "baseline_profit": ("Profit of the starting plan", ",.2f"),
    "current_profit": ("Profit of the current plan", ",.2f"),
    "gain": ("Gain over the current plan", "+z,.2f"),
    "gain_half_recapture": ("  with half the recapture", "+z,.2f"),
    "gain_no_recapture": ("  with no recapture", "+z,.2f"),
    "gain_assumed_recapture": ("  with the recapture of a 50% market share", "+z,.2f"),
    "passengers": ("Passengers", ",.2f"),
    "booked": ("  already booked", ",.2f"),
    "load_factor": ("Load factor", ".2%"),
    "changes": ("Legs changed", ",d"),
    "moved": ("Legs moved", ",d"),
    "ferries": ("Ferries", ",d"),
}
_TABLE_FORMATS = {
    "scenarios": {"scenario": "", "weight": ".0%", "revenue": ",.2f", "profit": ",.2f"},
    "alternatives": {
        "alternative": "d",
        "profit": ",.2f",
        "profit_change": "+,.2f",
        "legs_differing": ",d",
    },
}
_WORTH_NOTE = "One more and one fewer are estimates of the change in profit: --aircraft tries one."
_STOP_REASONS = {
    "optimal": "the plan is proven best under this oracle",
    "converged": "the search no longer gained",
    "time_limit": "the time limit was reached",
    "iteration_limit": "the iteration limit was reached",
    "work_limit": "the solver reached its bound on work. With --time-limit it goes on for longer",
    "interrupted": "it was interrupted",
}


def show_summary(
    instance: "Instance", summary: Mapping[str, Any], as_json: bool = False, out: Path | None = None
) -> None:
    """Print a plan's figures, scenarios, alternatives and aircraft, as text or as JSON."""
    from fam.rules.ferries.settings import FERRY
    from fam.rules.retiming.windows import SAME_DEMAND, may_move_legs

    is_our_model = "model" not in summary.get("settings", {})
    free_note = is_our_model and summary.get("aircraft") and instance.fleets.free_aircraft
    same_demand = summary.get("moved") and "revenue" in summary and SAME_DEMAND
    not_retimed = summary.get("retiming_tried") is False and NOT_RETIMED
    remarks = [
        remark for remark in (free_repositioning(summary), same_demand, not_retimed) if remark
    ]
    if as_json:
        print_json(summary, out)
        for remark in filter(None, (free_note, *remarks)):
            note(f"Note: {remark}")
        return
    if what_if := instance.settings.what_if_in_words:
        say(f"{what_if}\n")
    if summary.get("objective") == "cost":
        say("There is no demand, so the plan minimises cost.\n")
    if summary.get("current_feasible") is False:
        say("The current plan can't be flown, so its profit is no fair measure of this plan's.\n")
    # A count of 0 is left out where its feature is off.
    enabled = {"moved": may_move_legs(instance), "ferries": FERRY.of(instance)}
    hidden = () if instance.has_recapture else ("gain_half_recapture", "gain_no_recapture")
    figures = []
    for key, (label, form) in _FIGURES.items():
        value, margin = summary.get(key), summary.get(f"{key}_margin")
        if value is not None and (value or enabled.get(key, True)) and key not in hidden:
            interval = "" if margin is None else f"± {margin:,.2f}"
            if key == "gain" and summary["gain_low"] is not None:
                interval = (
                    f"90% interval {summary['gain_low']:+z,.0f} to {summary['gain_high']:+z,.0f}"
                )
            figures.append((label, figure(value, form), interval))
    if (turns := summary.get("turns")) and summary["changes"] + summary["moved"]:
        label = f"Turns with under {turns['tight_minutes']} minutes to spare"
        figures.append(
            (label, f"{turns['tight']:,}", f"{turns['current_tight']:,} in the current plan")
        )
    if len(costs := summary.get("costs", {})) > 1:
        figures[2:2] = [(f"  {kind}", figure(cost), "") for kind, cost in costs.items()]
    print_table(["", "", ""], figures)
    for remark in remarks:
        say(remark)
    for key, forms in _TABLE_FORMATS.items():
        if records := summary.get(key):
            say()
            print_records(records, forms)
    if summary.get("aircraft"):
        _show_aircraft(instance, summary)
    if free_note:
        say(free_note)
    if "iterations" in summary:
        count, reason = len(summary["iterations"]) - 1, _STOP_REASONS[summary["status"]]
        say(f"\nStopped after {count} iterations and {summary['seconds']:.1f} s: {reason}.")
        if ceiling := describe_ceiling(summary):
            say(ceiling)


def _show_aircraft(instance: "Instance", summary: Mapping[str, Any]) -> None:
    """Print each fleet's needed and available aircraft, and what one more or fewer is worth."""
    from fam.rules.positions import KEEP_POSITIONS

    counts = zip(summary["aircraft"].items(), instance.fleets.aircraft, strict=True)
    rows = [[fleet, str(needed), str(available)] for (fleet, needed), available in counts]
    header = ["Fleet", "Needed", "Available"]
    if worth := summary.get("aircraft_worth"):
        header += ["One more", "One fewer"]
        rows = [[*row, *(figure(x, "+z,.0f") for x in worth[row[0]].values())] for row in rows]
    say()
    print_table(header, rows)
    if worth and KEEP_POSITIONS.of(instance):
        say(f"{POSITIONS_FIX_AIRCRAFT} A dash: none can be spared.")
    elif worth:
        has_dash = any("-" in row[3:] for row in rows)
        say(_WORTH_NOTE + (" A dash: it seems that none can be spared." if has_dash else ""))


def iteration_line(iteration: "Iteration") -> str:
    """Return the line of progress for one iteration of the search."""
    return (
        f"{iteration.iteration:>3} {iteration.step:<9} profit {iteration.profit:>14,.0f}  "
        f"best {iteration.best_profit:>14,.0f}  {iteration.changes:>5} legs changed"
    )
