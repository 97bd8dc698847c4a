"""Build the tables in the report of `fam solve`. A function returns None for an empty table."""

from typing import Any

import numpy as np
import pandas as pd

from fam.errors import counted
from fam.instance import DAY
from fam.report.page import Section, table, table_section
from fam.results.remarks import POSITIONS_FIX_AIRCRAFT
from fam.results.solution import SolutionFigures
from fam.rules.positions import KEEP_POSITIONS
from fam.rules.retiming.windows import SAME_DEMAND

AnySolution = SolutionFigures[Any]

_FORMATS = {"weight": "0%", "load_factor": "1%", "current_load_factor": "1%", "hours_a_day": "1"}
_LEG_FORMATS = dict.fromkeys(("passengers", "spill", "current_spill"), "1")
_UNTOLD_HEADING = ". It rests on demand that the sales didn't show"
_PROFIT_NOTE = (
    "Profit splits each fare equally between its legs. Contribution is what the network would lose "
    "if these legs weren't flown, after recapture and the cost saved, so it doesn't add up."
)


def optional_table(title: str, note: str, frame: pd.DataFrame, **more: Any) -> Section | None:
    """Return a section with the table, or None if it has no rows."""
    return table_section(title, note, frame, _FORMATS, **more) if len(frame) else None


def fleets(solution: AnySolution) -> Section | None:
    """Return the table of fleets, with each one's block hours per aircraft and day."""
    frame = solution.fleets.copy()
    days = (frame["aircraft"].astype(float) * solution.instance.period / DAY).replace(0, np.nan)
    frame.insert(list(frame).index("seats"), "hours_a_day", frame["block_hours"] / days)
    return optional_table(
        "Fleets",
        _PROFIT_NOTE,
        _without_empty_columns(frame.drop(columns=["seats", "block_hours"])),
    )


def routes(solution: AnySolution) -> Section | None:
    """Return the table of profit by route."""
    note = "Both directions together. Profit and contribution are as for fleets."
    return optional_table("Profit by route", note, _without_empty_columns(solution.routes))


def aircraft_worth(solution: AnySolution) -> Section | None:
    """Return the table of what one aircraft more or fewer is worth."""
    frame = pd.DataFrame(solution.aircraft_worth, dtype=float).T.rename_axis("fleet").reset_index()
    note = (
        "The change in profit, estimated from the relaxation. To confirm one, solve again with "
        "--aircraft FLEET=+1. Where it is empty, the schedule seems to need every aircraft."
    )
    if KEEP_POSITIONS.of(solution.instance):
        note = f"{POSITIONS_FIX_AIRCRAFT} Where it is empty, none can be spared."
    return Section("What an aircraft is worth", note, table(frame)) if len(frame) else None


def changes(solution: AnySolution) -> list[Section | None]:
    """Return the tables of swaps, of changed, dropped and moved legs, and of ferries."""
    frame = _as_flights(solution, solution.changed_legs).drop(columns="swap_profit_change")
    heading = "Swap {}: {}, and {:+z,.0f} in profit for the network"
    swaps = solution.swaps
    groups = {
        n: heading.format(n, counted(legs, "leg"), gain) + (_UNTOLD_HEADING if untold else "")
        for n, legs, gain, untold in swaps[
            ["swap", "changes", "profit_change", "cannot_tell"]
        ].to_numpy()
    }
    now = {
        c: f"{c.removeprefix('current_')}_now" for c in frame.columns if c.startswith("current_")
    }
    forms = {now.get(name, name): form for name, form in (_FORMATS | _LEG_FORMATS).items()}
    frame = frame.rename(columns=now)
    dropped = _as_flights(solution, solution.dropped_legs)
    order = "Changes to make together. In this order, each leaves a plan that can be flown."
    order += " Alone says whether one can be flown without the others, or which it needs."
    if (swaps["cannot_tell"] != "").any():
        order += " Cannot tell lists a swap's legs whose demand the sales didn't show."
    else:
        swaps = swaps.drop(columns="cannot_tell")
    swaps = swaps[[*swaps.columns.drop("legs"), "legs"]]
    note = "Now is the current plan. A leg's profit is on its equal share of each fare."
    return [
        optional_table("Swaps", order, swaps),
        table_section("Changed legs", note, frame, forms, groups=groups) if len(frame) else None,
        optional_table("Dropped legs", "Some of their spill is recaptured.", dropped),
        optional_table("Moved legs", SAME_DEMAND, solution.shifts, wrap=True),
        optional_table("Ferries", "Empty flights, in local times.", solution.ferries),
    ]


def legs(solution: AnySolution) -> Section:
    """Return the table of all legs."""
    frame = solution.legs
    note = "Click a heading to sort. Seat value is what one more seat would earn the network."
    if "best_cabin" in frame:
        frame = frame.drop(columns=["seat_value", "best_cabin"]).dropna(axis=1, how="all")
        note += " It is given for each cabin that the leg's aircraft has."
    frame = _as_flights(solution, frame)
    if solution.current:
        frame.insert(list(frame).index("fleet"), "fleet_now", solution.current.plan["fleet"])
    return table_section("Legs", note, frame, _FORMATS | _LEG_FORMATS)


def _as_flights(solution: AnySolution, frame: pd.DataFrame) -> pd.DataFrame:
    """Put the columns that identify a flight first, and drop those that add nothing."""
    routes = [f"{a} → {b}" for a, b in zip(frame["origin"], frame["destination"], strict=True)]
    frame = frame.assign(route=routes).drop(columns=["origin", "destination"])
    first = [c for c in ("swap", "leg", "flight", "route", "day", "departure") if c in frame]
    if frame["flight"].equals(frame["leg"]):
        frame = frame.drop(columns="flight")
    if solution.instance.period == DAY:
        frame = frame.drop(columns="day")
    return frame.filter([*first, *frame.columns.difference(first, sort=False)])


def _without_empty_columns(frame: pd.DataFrame) -> pd.DataFrame:
    all_zero = [c for c in ("dropped", "other_cost") if c in frame and not frame[c].any()]
    return frame.drop(columns=all_zero).dropna(axis=1, how="all")
