"""How results read in a terminal."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fam.cli.terminal import figure, note, print_json, print_records, print_table, say
from fam.results.ceiling import describe_ceiling

if TYPE_CHECKING:
    from fam.instance import Instance
    from fam.search.history import Iteration

_FIGURES = {
    "revenue": ("Revenue", ",.2f"),
    "cost": ("Cost", ",.2f"),
    "profit": ("Profit", ",.2f"),
    "baseline_profit": ("Profit of the starting plan", ",.2f"),
    "current_profit": ("Profit of the current plan", ",.2f"),
    "passengers": ("Passengers", ",.2f"),
    "load_factor": ("Load factor", ".2%"),
    "changes": ("Legs changed", ",d"),
    "moved": ("Legs moved", ",d"),
    "ferries": ("Ferries", ",d"),
}
_LISTS = {
    "scenarios": {"scenario": "", "weight": ".0%", "revenue": ",.2f", "profit": ",.2f"},
    "alternatives": {
        "alternative": "d",
        "profit": ",.2f",
        "profit_change": "+,.2f",
        "legs_differing": ",d",
    },
}
_WORTH = "One more and one fewer are estimates of the change in profit: --aircraft tries one."
_ENDINGS = {
    "optimal": "the plan is proven best under this oracle",
    "converged": "the loop no longer gained",
    "time_limit": "the time limit was reached",
    "iteration_limit": "the iteration limit was reached",
    "work_limit": "the solver reached its bound on work. With --time-limit it goes on for longer",
    "interrupted": "it was interrupted",
}


def show_summary(
    instance: "Instance", summary: Mapping[str, Any], as_json: bool = False, out: Path | None = None
) -> None:
    free = "aircraft" in summary and instance.fleets.free_aircraft
    from fam.rules.retiming.windows import SAME_DEMAND

    same_demand = summary.get("moved") and "revenue" in summary and SAME_DEMAND
    if as_json:
        print_json(summary, out)
        for remark in filter(None, (free, same_demand)):
            note(f"Note: {remark}")
        return
    from fam.rules.ferries.settings import FERRY
    from fam.rules.retiming.windows import may_move_legs

    asked = {"moved": may_move_legs(instance), "ferries": FERRY.of(instance)}
    shown = [
        (key, *_FIGURES[key])
        for key in _FIGURES
        if summary.get(key) is not None and (summary[key] or asked.get(key, True))
    ]
    if what_if := instance.settings.what_if_in_words:
        say(f"{what_if}\n")
    if summary.get("objective") == "cost":
        say("There is no demand, so the plan minimises cost.\n")
    if summary.get("current_feasible") is False:
        say("The current plan can't be flown, so its profit is no fair measure of this plan's.\n")
    margins = {
        key: f"± {summary[f'{key}_margin']:,.2f}" for key in _FIGURES if f"{key}_margin" in summary
    }
    figures = [
        (label, figure(summary[key], form), margins.get(key, "")) for key, label, form in shown
    ]
    if len(costs := summary.get("costs", {})) > 1:
        figures[2:2] = [(f"  {kind}", figure(cost), "") for kind, cost in costs.items()]
    print_table(["", "", ""], figures)
    if same_demand:
        say(SAME_DEMAND)
    for key, forms in _LISTS.items():
        if records := summary.get(key):
            say()
            print_records(records, forms)
    if summary.get("aircraft"):
        say()
        counts = zip(summary["aircraft"].items(), instance.fleets.aircraft, strict=True)
        rows: list[tuple[str, ...]] = [
            (fleet, str(needed), str(available)) for (fleet, needed), available in counts
        ]
        header, worth = ["Fleet", "Needed", "Available"], summary.get("aircraft_worth")
        if worth:
            header += ["One more", "One fewer"]
            rows = [(*row, *(figure(x, "+z,.0f") for x in worth[row[0]].values())) for row in rows]
        print_table(header, rows)
        if worth:
            say(_WORTH + " A dash: no plan could be flown." * any("-" in row[3:] for row in rows))
        if free:
            say(free)
    if "iterations" in summary:
        count, ending = len(summary["iterations"]) - 1, _ENDINGS[summary["status"]]
        say(f"\nStopped after {count} iterations and {summary['seconds']:.1f} s: {ending}.")
        if ceiling := describe_ceiling(summary):
            say(ceiling)


def iteration_line(iteration: "Iteration") -> str:
    return (
        f"{iteration.iteration:>3} {iteration.step:<9} profit {iteration.profit:>14,.0f}  "
        f"best {iteration.best_profit:>14,.0f}  {iteration.changes:>5} legs changed"
    )
