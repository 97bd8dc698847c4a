"""The tables of the report of `fam solve`."""

from typing import Any

import numpy as np
import pandas as pd

from fam.errors import counted
from fam.instance import DAY
from fam.report.page import Section, table
from fam.results.solution import SolutionFigures
from fam.rules.retiming.windows import SAME_DEMAND

Solved = SolutionFigures[Any]

_FORMS = {"weight": "0%", "load_factor": "1%", "current_load_factor": "1%", "hours_a_day": "1"}
_BY_LEG = dict.fromkeys(("passengers", "spill", "current_spill"), "1")
_PROFITS = (
    "Profit splits each fare equally between its legs. Contribution is what the network would lose "
    "if these legs weren't flown, after recapture and the cost saved, so it doesn't add up."
)


def listing(title: str, note: str, frame: pd.DataFrame, **more: Any) -> Section | None:
    return Section(title, note, table(frame, _FORMS) | more, wide=True) if len(frame) else None


def fleets(solution: Solved) -> Section | None:
    frame = solution.fleets.copy()
    days = (frame["aircraft"].astype(float) * solution.instance.period / DAY).replace(0, np.nan)
    frame.insert(list(frame).index("seats"), "hours_a_day", frame["block_hours"] / days)
    return listing("Fleets", _PROFITS, _informative(frame.drop(columns=["seats", "block_hours"])))


def routes(solution: Solved) -> Section | None:
    note = "Both directions together. Profit and contribution are as for fleets."
    return listing("Profit by route", note, _informative(solution.routes))


def aircraft_worth(solution: Solved) -> Section | None:
    frame = pd.DataFrame(solution.aircraft_worth, dtype=float).T.rename_axis("fleet").reset_index()
    note = (
        "The change in profit, estimated from the relaxation. To confirm one, solve again with "
        "--aircraft FLEET=+1. Where it is empty, no plan could be flown."
    )
    return Section("What an aircraft is worth", note, table(frame)) if len(frame) else None


def changes(solution: Solved) -> list[Section | None]:
    frame = _as_flights(solution, solution.changed_legs).drop(columns="swap_profit_change")
    heading = "Swap {}: {}, and {:+z,.0f} in profit for the network"
    swaps = solution.swaps[["swap", "changes", "profit_change"]].itertuples(index=False)
    groups = {n: heading.format(n, counted(legs, "leg"), gain) for n, legs, gain in swaps}
    now = {
        c: f"{c.removeprefix('current_')}_now" for c in frame.columns if c.startswith("current_")
    }
    forms = {now.get(name, name): form for name, form in (_FORMS | _BY_LEG).items()}
    content = table(frame.rename(columns=now), forms) | {"groups": groups}
    order = "Changes to make together. In this order, each leaves a plan that can be flown."
    note = "Now is the current plan. A leg's profit is on its equal share of each fare."
    return [
        listing("Swaps", order, solution.swaps),
        Section("Changed legs", note, content, wide=True) if len(frame) else None,
        listing(
            "Dropped legs",
            "Some of their spill is recaptured.",
            _as_flights(solution, solution.dropped_legs),
        ),
        listing("Moved legs", SAME_DEMAND, solution.shifts, wrap=True),
        listing("Ferries", "Empty flights, in local times.", solution.ferries),
    ]


def legs(solution: Solved) -> Section:
    frame = _as_flights(solution, solution.legs.filter(regex="^(?!seat_value_)"))
    if solution.current:
        frame.insert(list(frame).index("fleet"), "fleet_now", solution.current.plan["fleet"])
    note = "Click a heading to sort. Seat value is what one more seat would earn the network."
    return Section("Legs", note, table(frame, _FORMS | _BY_LEG), wide=True)


def _as_flights(solution: Solved, frame: pd.DataFrame) -> pd.DataFrame:
    """When and where come first, without what says nothing."""
    routes = [f"{a} → {b}" for a, b in zip(frame["origin"], frame["destination"], strict=True)]
    frame = frame.assign(route=routes).drop(columns=["origin", "destination"])
    first = [c for c in ("swap", "leg", "flight", "route", "day", "departure") if c in frame]
    same = [
        *["flight"] * frame["flight"].equals(frame["leg"]),
        *["day"] * (solution.instance.period == DAY),
    ]
    return frame[[*first, *(c for c in frame if c not in first)]].drop(columns=same)


def _informative(frame: pd.DataFrame) -> pd.DataFrame:
    idle = [c for c in ("dropped", "other_cost") if c in frame and not frame[c].any()]
    return frame.drop(columns=idle).dropna(axis=1, how="all")
