"""How results read in a terminal."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from fam.cli.terminal import figure, print_json, print_table, say

if TYPE_CHECKING:
    from fam.instance import Instance
    from fam.results.solution import Iteration

_FIGURES = {
    "revenue": ("Revenue", ",.2f"),
    "cost": ("Cost", ",.2f"),
    "profit": ("Profit", ",.2f"),
    "baseline_profit": ("Profit of the starting plan", ",.2f"),
    "passengers": ("Passengers", ",.2f"),
    "load_factor": ("Load factor", ".2%"),
}
_ENDINGS = {
    "optimal": "the plan is proven best under this oracle",
    "converged": "the loop no longer gained",
    "time_limit": "the time limit was reached",
    "iteration_limit": "the iteration limit was reached",
    "interrupted": "it was interrupted",
}


def show_summary(instance: "Instance", summary: Mapping[str, Any], as_json: bool = False) -> None:
    if as_json:
        print_json(summary)
        return
    shown = [(key, *_FIGURES[key]) for key in _FIGURES if key in summary]
    margins = {
        key: f"± {summary[f'{key}_margin']:,.2f}" for key in _FIGURES if f"{key}_margin" in summary
    }
    figures = [
        (label, figure(summary[key], form), margins.get(key, "")) for key, label, form in shown
    ]
    print_table(["", "", ""], figures)
    if summary.get("aircraft"):
        say()
        counts = zip(summary["aircraft"].items(), instance.fleets.aircraft, strict=True)
        rows = [(fleet, str(needed), str(available)) for (fleet, needed), available in counts]
        print_table(["Fleet", "Needed", "Available"], rows)
    if "iterations" in summary:
        count, ending = len(summary["iterations"]) - 1, _ENDINGS[summary["status"]]
        say(f"\nStopped after {count} iterations and {summary['seconds']:.1f} s: {ending}.")


def iteration_line(iteration: "Iteration") -> str:
    return (
        f"{iteration.iteration:>3} {iteration.step:<9} profit {iteration.profit:>14,.0f}  "
        f"best {iteration.best_profit:>14,.0f}  {iteration.changes:>5} legs changed"
    )
