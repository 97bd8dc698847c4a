"""Build the swap sheet in the report of `fam solve`, and the comparison of turns and peak hours."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from fam.errors import counted
from fam.instance import DAY
from fam.report.page import Section, table_section
from fam.report.plan_tables import AnySolution
from fam.rules.max_swap.rule import MAX_SWAP

_BUSIEST_AIRPORTS = 5
_LARGE_SWAP = 20  # legs


def swap_sheet(solution: AnySolution, summary: Mapping[str, Any]) -> Section | None:
    """Return the sheet, with a heading for each swap, or None if nothing changes."""
    if not len(sheet := solution.swap_sheet):
        return None
    is_daily, swaps = solution.instance.period == DAY, solution.swaps

    def place(end: str) -> list[str]:
        rows = sheet[[f"{end}_airport", f"{end}_day", f"{end}_time"]].to_numpy()
        return [f"{at} {time}" if is_daily else f"{at} day {day}, {time}" for at, day, time in rows]

    frame = pd.DataFrame(
        {
            "swap": sheet["swap"].fillna(0).astype(int),
            "aircraft": _with_fleet(sheet["tail"], sheet["fleet"]),
            "flies": sheet["legs"],
            "in_place_of": _with_fleet(sheet["current_tail"], sheet["current_fleet"]),
            "from": place("trade"),
            "until": place("back"),
            "then": sheet["then"],
            **({"most_booked": sheet["booked"]} if solution.instance.on_hand else {}),
            "seats_now": sheet["current_seats"],
            "seats": sheet["seats"],
        }
    )
    groups = {row["swap"]: _heading(row) for row in swaps.to_dict("records")}
    groups[0] = "Legs that get another aircraft of the same fleet, as the swaps move its others"
    turns = summary["turns"]
    note = (
        "Each row is an aircraft that takes over flights, in local times. The swaps break "
        f"{turns['broken']:,} of today's {turns['current_turns']:,} connections from one flight to "
        "the aircraft's next."
    )
    if not all(solution.instance.legs.tail):
        note += " Where the legs have no tail, today's aircraft are numbered by fleet."
    if MAX_SWAP.of(solution.instance) and solution.feasible:
        note += " Any of the swaps can be made without the others."
    elif swaps["changes"].max() > _LARGE_SWAP:
        note += " For small swaps that can each be made alone, use --max-swap."
    return table_section("Swap sheet", note, frame, groups=groups, wrap=True)


def operation(solution: AnySolution, summary: Mapping[str, Any]) -> list[Section]:
    """Return the tables that compare tight turns and peak hours with the current plan's."""
    if not (turns := summary["turns"]):
        return []
    kinds = {
        "turns": "All turns",
        "tight": f"With under {turns['tight_minutes']} minutes to spare",
        "at_minimum": "At the minimum",
    }
    rows = [(label, turns[f"current_{kind}"], turns[kind]) for kind, label in kinds.items()]
    counts = pd.DataFrame(rows, columns=["turns", "now", "this_plan"])
    peaks = solution.peak_hours
    sides = "departures", "arrivals", "movements"
    differs = (peaks[[*sides]].to_numpy() != peaks[[f"current_{s}" for s in sides]].to_numpy()).any(
        axis=1
    )
    has_limit = peaks.filter(like="per_hour").notna().any(axis=1)
    peaks = peaks[differs | has_limit | (peaks.index < _BUSIEST_AIRPORTS)].dropna(axis=1, how="all")
    names = {f"current_{s}": f"{s}_now" for s in sides} | {
        f"{s}_per_hour": f"{s}_limit" for s in sides
    }
    turns_note = (
        "Spare minutes are those beyond the fleet's minimum turn time. --turn-buffer keeps some."
    )
    hours_note = (
        "The most in any clock hour: at the busiest airports, and where it changes or is limited."
    )
    return [
        table_section("Tight turns", turns_note, counts),
        table_section("Peak hours", hours_note, peaks.rename(columns=names)),
    ]


def _with_fleet(tails: pd.Series, fleets: pd.Series) -> list[str]:
    pairs = zip(tails, fleets, strict=True)
    return [tail if tail.startswith(fleet) else f"{tail} ({fleet})" for tail, fleet in pairs]


def _heading(swap: Mapping[Any, Any]) -> str:
    legs, needs = counted(swap["changes"], "leg"), swap["needs"].split()
    heading = f"Swap {swap['swap']}: {legs}, and {swap['profit_change']:+z,.0f} in profit."
    if needs:
        return f"{heading} It needs swap{'s' if len(needs) > 1 else ''} {', '.join(needs)}."
    return f"{heading} It can be made alone." if swap["alone"] == "yes" else heading
