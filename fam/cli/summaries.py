"""Print the summary of a plan, and the progress of a search."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fam.cli.terminal import figure, note, print_json, print_records, print_table, say
from fam.results.ceiling import describe_ceiling
from fam.results.headline import describe_search, first_plan_name
from fam.results.remarks import POSITIONS_FIX_AIRCRAFT

if TYPE_CHECKING:
    from fam.instance import Instance
    from fam.search.history import Iteration

_FIGURES = {
    "revenue": ("Revenue", ",.2f"),
    "cost": ("Cost", ",.2f"),
    "profit": ("Profit", ",.2f"),
    "baseline_profit": ("Profit of the {first_plan}", ",.2f"),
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
_WORTH_NOTE = (
    "The last two columns estimate the change in profit with one more aircraft, or one fewer. "
    "To test one, solve again with --aircraft."
)


def show_summary(
    instance: "Instance", summary: Mapping[str, Any], as_json: bool = False, out: Path | None = None
) -> None:
    """Print a plan's figures, scenarios, alternatives and aircraft, as text or as JSON."""
    from fam.rules.ferries.settings import FERRY
    from fam.rules.retiming.windows import SAME_DEMAND, may_move_legs
    from fam.store.provenance import is_from_own_model

    is_our_model = not is_from_own_model(summary)
    free_note = is_our_model and summary.get("aircraft") and instance.fleets.free_aircraft
    is_solve = "caveats" in summary  # its outcome is printed next, with those
    same_demand = not is_solve and summary.get("moved") and "revenue" in summary and SAME_DEMAND
    if as_json:
        print_json(summary, out)
        for remark in filter(None, (free_note, same_demand, *summary.get("caveats", ()))):
            note(f"Note: {remark}")
        return
    if not is_solve and (what_if := instance.settings.what_if_in_words):
        say(f"{what_if}\n")
    if "profit" in summary and (currency := instance.settings.currency):
        say(f"Money is in {currency}, for one {instance.period_name}.\n")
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
            if key == "baseline_profit":
                label = label.format(first_plan=first_plan_name(summary))
            figures.append((label, figure(value, form), interval))
    if (turns := summary.get("turns")) and summary["changes"] + summary["moved"]:
        label = f"Turns with under {turns['tight_minutes']} minutes to spare"
        figures.append(
            (label, f"{turns['tight']:,}", f"{turns['current_tight']:,} in the current plan")
        )
    if len(costs := summary.get("costs", {})) > 1:
        figures[2:2] = [(f"  {kind}", figure(cost), "") for kind, cost in costs.items()]
    print_table(["", "", ""], figures)
    if same_demand:
        say(same_demand)
    for key in filter(summary.get, _TABLE_FORMATS):
        say()
        show_table(summary, key)
    if summary.get("aircraft"):
        _show_aircraft(instance, summary)
    if free_note:
        say(free_note)
    if is_solve:
        say(f"\n{describe_search(summary)}")
        if ceiling := describe_ceiling(summary):
            say(ceiling)


def show_table(summary: Mapping[str, Any], key: str) -> None:
    """Print the summary's "scenarios" or its "alternatives"."""
    print_records(summary[key], _TABLE_FORMATS[key])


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
        say(f"{POSITIONS_FIX_AIRCRAFT} A dash means that none can be spared.")
    elif worth:
        has_dash = any("-" in row[3:] for row in rows)
        say(_WORTH_NOTE + (" A dash means that none seems to be spare." if has_dash else ""))


def show_progress(
    show_activity: Callable[[str], None], verbose: bool, iteration: "Iteration"
) -> None:
    """Show the best profit so far beside the spinner and, if `verbose`, print the iteration."""
    show_activity(f"Solving. The best profit so far is {iteration.best_profit:,.0f}.")
    if verbose:
        note(
            f"{iteration.iteration:>3} {iteration.step:<9} profit {iteration.profit:>14,.0f}  "
            f"best {iteration.best_profit:>14,.0f}  {iteration.changes:>5} legs changed"
        )
