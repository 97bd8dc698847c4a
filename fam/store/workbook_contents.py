"""The order of a workbook's sheets, and a line on what each holds."""

import re
from collections.abc import Mapping, Sized

ABOUT = "about"

# In the order of the sheets. No result has them all.
_CONTENTS = {
    "prices": "What changes if one leg alone gets another fleet.",
    "swaps": "The groups of legs that must change together, and what each group gains.",
    "changes": "The legs of each swap, in the current plan and in the new one.",
    "swap_sheet": "For each swap, which aircraft takes over which legs, and where.",
    "plan": "The fleet of each leg. This workbook can be given to --plan.",
    "shifts": "The legs that are retimed, by how many minutes, and what that makes possible.",
    "dropped_legs": "The legs that aren't flown.",
    "ferries": "The flights without passengers that position aircraft.",
    "fleet_results": "Each fleet's aircraft, legs, passengers and profit.",
    "route_results": "Each route's passengers and profit, in both directions together.",
    "leg_results": "Each leg's passengers, spill and profit. Fares are split equally between legs.",
    "itinerary_results": "Each itinerary's demand, passengers, spill and recapture.",
    "scenario_results": "The plan's revenue and profit in each scenario of demand.",
    "rotations": "The flights of each aircraft, in the order in which it flies them.",
    "turns": "Each turn between two flights, and its minutes to spare. The tightest is first.",
    "peak_hours": "Each airport's busiest hour, in the current plan and in the new one.",
    "bookings": "The simulated sales of each itinerary in each period.",
    "loads": "The simulated passengers on each leg in each period.",
    "alternative_N": "Another good plan: the fleet of each leg.",
    "alternative_N.ferries": "The ferry flights of that alternative plan.",
    "iterations": "The plan's profit after each step of the search.",
    "ranking": "The candidates, best first. Amounts in the column why are effects on profit.",
    "stress": "Both plans' profits, and the gain, under each assumption that was tested.",
    "by_cause": "The effect on profit of passenger numbers, of fares and of each kind of cost.",
    "by_route": "The changes on each route, largest first.",
    "by_fleet": "The changes for each fleet, largest first.",
    "by_leg": "The changes on each leg, with its fleet and departure before and after.",
    "input_changes": "The files and settings that differ between the two results.",
    "plans": "The simulated profit of the plan that each revenue model chose.",
    "accuracy": "Each revenue model's errors, as shares of the simulator's figures.",
    "differences": "The difference in simulated profit between every two models' plans.",
    "experiment": "The errors and profits together, by instance, demand factor, seed and model.",
    "fleets_by_oracle": "The fleet that each model's plan gives to each leg.",
    ABOUT: "The input files, settings and version that made these results.",
}


def describe_sheet(table: str) -> str:
    """Say what a table's sheet holds."""
    return _CONTENTS.get(_kind(table), "")


def in_order(rows_by_table: Mapping[str, Sized]) -> list[str]:
    """Return the tables' names, with the most useful first. Empty tables go near the end."""
    order = {kind: place for place, kind in enumerate(_CONTENTS)}

    def place(table: str) -> tuple[bool, bool, int]:
        kind = _kind(table).removesuffix(".ferries")  # an alternative's ferries stay next to it
        return table == ABOUT, not len(rows_by_table[table]), order.get(kind, len(order))

    return sorted(rows_by_table, key=place)


def _kind(table: str) -> str:
    return re.sub(r"\d+", "N", table)
