"""Build the tables of a plan's figures. A function returns None for an empty table."""

import numpy as np
import pandas as pd

from fam.errors import counted, listed
from fam.instance import DAY
from fam.report.page import MONEY, Section, table_section
from fam.report.plan_columns import AnySolution, as_current_and_new, as_flights, money, plan_table
from fam.results.evaluation import PlanFigures
from fam.results.headline import Summary
from fam.results.remarks import POSITIONS_FIX_AIRCRAFT
from fam.rules.positions import KEEP_POSITIONS

_COST_NAMES = {
    "ferries": "ferry flights",
    "changes": "changing legs",
    "homogeneity": "mixing fleets on a flight number",
    "purity": "each fleet at each airport",
}
_BOARDINGS = {"passengers": "boardings"}


def totals(solution: AnySolution) -> Section | None:
    """Return the totals of this plan, and of the current one beside them."""

    def figures(plan: PlanFigures) -> dict[str, float]:
        return {
            **{key: getattr(plan, key) for key in ("profit", "revenue", "cost", "passengers")},
            "boardings": plan.load_factor * plan.instance.seats_of(plan.assignment).sum(),
            "load_factor": plan.load_factor,
            "aircraft_used": sum(plan.aircraft.values()) or np.nan,
        }

    if solution.current is None:
        return None
    plans = {"Current plan": figures(solution.current), "This plan": figures(solution)}
    frame = pd.DataFrame(plans, dtype=float)
    frame["Change"] = frame["This plan"] - frame["Current plan"]
    note = (
        "A passenger who connects counts once in Passengers, and on each leg in Boardings. Load "
        "factor is boardings divided by seats, and its change is in percentage points."
    )
    if others := [kind for kind in solution.costs if kind != "operating"]:
        note += f" This plan's cost includes {_costs_in_words(solution, others)}."
    frame = frame.dropna(how="all").T.rename_axis("plan").reset_index()
    return plan_table("Totals", note, frame, fixed=True)


def scenarios(solution: AnySolution, summary: Summary) -> Section | None:
    """Return the table of the plan's profit and gain in each scenario of demand."""
    frame = solution.scenarios
    if gains := summary["scenario_gains"]:
        frame = frame.assign(gain=frame["scenario"].map(gains))
    note = (
        "This plan under each scenario of demand. The other figures on this page are the weighted "
        "mean of the scenarios."
    )
    return plan_table("Scenarios", note, frame)


def alternatives(summary: Summary) -> Section | None:
    """Return the table of the other plans that were asked for."""
    note = "Other good plans, each compared with this one. Each has its own CSV file."
    return plan_table("Alternatives", note, pd.DataFrame(summary["alternatives"]))


def fleets(solution: AnySolution) -> Section | None:
    """Return the table of fleets, with each one's block hours per aircraft and day."""
    frame = solution.fleets.copy()
    days = (frame["aircraft"].astype(float) * solution.instance.period / DAY).replace(0, np.nan)
    frame.insert(list(frame).index("seats"), "block_hours_a_day", frame["block_hours"] / days)
    frame = _without_empty_columns(frame.drop(columns=["seats", "block_hours"]))
    note = _explain_columns(solution, frame, "fleet", counted_costs={"aircraft", "ferries"})
    note += " Block hours are per aircraft."
    if "other_cost" in frame:
        note += " Other cost is for aircraft and ferry flights."
    if dropped := len(solution.dropped_legs):
        note += f" The table leaves out {counted(dropped, 'leg')} that no fleet flies."
    return plan_table(
        "Fleets", note, frame.rename(columns=_BOARDINGS | {"aircraft": "aircraft_used"})
    )


def routes(solution: AnySolution) -> Section | None:
    """Return the table of profit by route."""
    frame = _without_empty_columns(solution.routes)
    note = f"Each route has both directions. {_explain_columns(solution, frame, 'route', set())}"
    names = _BOARDINGS | {"legs": "legs_flown", "dropped": "legs_not_flown"}
    return plan_table("Profit by route", note, frame.rename(columns=names))


def _explain_columns(
    solution: AnySolution, frame: pd.DataFrame, noun: str, counted_costs: set[str]
) -> str:
    """Explain a table by fleet or by route, and why its sums differ from the plan's totals."""
    sentences = []
    if "passengers" in frame and solution.passengers > 0:
        counts = frame["passengers"].sum(), solution.passengers
        boardings, passengers = (f"{round(n, 5):,.0f}" for n in counts)  # as tables round them
        if boardings != passengers:
            sentences.append(
                f"A passenger boards once on each leg, so the plan's {passengers} passengers make "
                f"{boardings} boardings."
            )
    if "profit" in frame:
        sentences.append("Revenue and profit count an equal share of each connecting fare.")
        if left_out := [k for k in solution.costs if k not in {"operating", *counted_costs}]:
            sentences.append(
                f"The profits add up to {money(solution.instance, frame['profit'].sum())}. The "
                f"plan's profit also counts {_costs_in_words(solution, left_out)}."
            )
    if "contribution" in frame:
        sentences.append(
            f"Contribution is the profit that the network would lose without the {noun}'s legs. "
            "It counts whole connecting fares, less recapture, so it doesn't add up to the profit."
        )
    return " ".join(sentences)


def _costs_in_words(solution: AnySolution, kinds: list[str]) -> str:
    amounts = (money(solution.instance, solution.costs[kind]) for kind in kinds)
    return listed([f"{a} for {_COST_NAMES.get(k, k)}" for a, k in zip(amounts, kinds, strict=True)])


def aircraft_worth(solution: AnySolution) -> Section | None:
    """Return the table of what one aircraft more or fewer is worth."""
    frame = pd.DataFrame(solution.aircraft_worth, dtype=float).T.rename_axis("fleet").reset_index()
    note = (
        "An estimate of the change in profit with one aircraft more or fewer. To confirm it, solve "
        "again with --aircraft FLEET=+1. An empty cell means that the schedule seems to need every "
        "aircraft of the fleet."
    )
    if KEEP_POSITIONS.of(solution.instance):
        note = f"{POSITIONS_FIX_AIRCRAFT} An empty cell means that no aircraft can be spared."
    forms = dict.fromkeys(frame.columns, MONEY)
    return table_section("What an aircraft is worth", note, frame, forms) if len(frame) else None


def legs(solution: AnySolution) -> Section | None:
    """Return the table of all legs."""
    frame = solution.legs
    note = (
        "Every leg, in local times. Spill is the requests turned away. Seat value is what one more "
        "seat would earn the network."
    )
    if "best_cabin" in frame:
        frame = frame.drop(columns=["seat_value", "best_cabin"]).dropna(axis=1, how="all")
        note += " It is given for each cabin that the leg's aircraft has."
    frame = as_flights(solution.instance, frame).rename(columns={"shift": "minutes_later"})
    if solution.current:
        frame.insert(list(frame).index("fleet"), "current_fleet", solution.current.plan["fleet"])
    example = "{flight} or {origin}-{destination}".format(**solution.legs.iloc[0])
    return plan_table("Legs", note, as_current_and_new(frame), example=example)


def _without_empty_columns(frame: pd.DataFrame) -> pd.DataFrame:
    all_zero = [c for c in ("dropped", "other_cost") if c in frame and not frame[c].any()]
    return frame.drop(columns=all_zero).dropna(axis=1, how="all")
