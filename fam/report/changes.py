"""Build the tables of the swaps, the legs that change and the ferry flights."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import pandas as pd

from fam.errors import counted, listed
from fam.report.page import Section
from fam.report.plan_columns import AnySolution, as_current_and_new, as_flights, money, plan_table
from fam.results.contribution import route_names
from fam.rules.retiming.windows import SAME_DEMAND

SWAP_SHEET, CHANGED_LEGS = "Swap sheet", "Changed legs"
_NOT_FLOWN = "not flown"
_MAX_ROUTES, _MAX_FLEET_CHANGES, _MAX_NEEDS = 6, 4, 12  # named for one swap


def change_tables(solution: AnySolution) -> list[Section | None]:
    """Return the sections, with None for each that would be empty."""
    instance = solution.instance
    dropped = as_flights(instance, solution.dropped_legs)
    dropped_note = (
        "The optional legs that this plan leaves out. Spill is the requests that they turn away, "
        "some of which go to other flights."
    )
    shifts = solution.shifts.rename(columns={"shift": "minutes_later"})
    shifts_note = f"A negative number of minutes is an earlier departure. {SAME_DEMAND}"
    ferries_note = "Flights without passengers that reposition an aircraft, in local times."
    return [
        _swaps(solution),
        _changed_legs(solution),
        plan_table(
            "Legs not flown",
            dropped_note,
            dropped if solution.current else dropped.drop(columns="current_fleet"),
        ),
        plan_table("Retimed legs", shifts_note, as_flights(instance, shifts), wrap=True),
        plan_table("Ferry flights", ferries_note, as_flights(instance, solution.ferries)),
    ]


def count_changed_legs(solution: AnySolution) -> str:
    """Say how many legs the swaps change, and in which ways."""
    legs, refleeted = solution.changed_legs, solution.changes or 0
    differs = legs["fleet"] != legs["current_fleet"]
    any_dropped = (legs["fleet"] == "").any()
    kinds = {
        "with another fleet or none" if any_dropped else "with another fleet": refleeted,
        "newly added": int(differs.sum()) - refleeted,
        "only retimed": int((~differs).sum()),
    }
    found = {kind: count for kind, count in kinds.items() if count}
    if len(found) == 1:
        return f"{counted(len(legs), 'leg')} {next(iter(found))}."
    parts = ", ".join(f"{count:,} {kind}" for kind, count in found.items())
    return f"{counted(len(legs), 'leg')}: {parts}."


def swap_headings(solution: AnySolution) -> dict[int | str, str]:
    """Return the sentences that stand above each swap's rows in a table."""

    def heading(swap: Mapping[Any, Any]) -> str:
        gain, needs = money(solution.instance, swap["profit_change"], "+z,.0f"), swap["needs"]
        text = f"Swap {swap['swap']}: {counted(swap['changes'], 'leg')}, {gain} in profit."
        if needs := needs.split():
            text += f" It needs swap{'s' if len(needs) > 1 else ''} {listed(needs, _MAX_NEEDS)}."
        elif swap["alone"] == "yes":
            alone = money(solution.instance, swap["profit_alone"], "+z,.0f")
            is_same = alone == gain or pd.isna(swap["profit_alone"])
            text += " It can be made alone" + ("." if is_same else f", for {alone}.")
        if swap["cannot_tell"]:
            text += " The sales didn't show the demand of some of its legs."
        return text

    return {swap["swap"]: heading(swap) for swap in solution.swaps.to_dict("records")}


def _swaps(solution: AnySolution) -> Section | None:
    if (swaps := solution.swaps).empty:
        return None
    legs = [rows for _, rows in solution.changed_legs.groupby("swap")]
    routes = [_commonest_first(route_names([*r["origin"]], [*r["destination"]])) for r in legs]
    fleets = [_commonest_first(_fleet_changes(rows)) for rows in legs]
    frame = pd.DataFrame(
        {
            "swap": swaps["swap"],
            "legs": swaps["changes"],
            "routes": [listed(names, _MAX_ROUTES) for names in routes],
            "fleets": [listed(names, _MAX_FLEET_CHANGES) for names in fleets],
        }
    ).join(swaps[["profit_change", "revenue_change", "cost_change", "alone", "profit_alone"]])
    frame["needs"] = swaps["needs"].str.replace(" ", ", ")
    note = (
        "A swap is a set of legs that must change together. Its changes in profit, revenue and "
        "cost assume that all swaps with lower numbers are made, so the profit changes add up to "
        "the gain. Alone says whether the current plan can be flown with this swap and no other, "
        "and Profit alone is what it then gains. If it can't, Needs lists the swaps to make first."
    )
    if solution.feasible and solution.current and solution.current.feasible:
        note += " Made in the order of their numbers, each swap leaves a plan that can be flown."
    if (swaps["cannot_tell"] != "").any():
        frame["demand_unknown"] = [listed(each.split()) for each in swaps["cannot_tell"]]
        note += " Demand unknown lists the legs whose demand the sales didn't show."
    hidden = {
        "flight": [" ".join([*rows["leg"], *rows["flight"]]) for rows in legs],
        "route": [" ".join(names) for names in routes],
        "fleet": [", ".join(names) for names in fleets],
    }
    links = [{"text": "Legs", "table": CHANGED_LEGS}]
    links += [{"text": "Aircraft", "table": SWAP_SHEET}] if len(solution.swap_sheet) else []
    return plan_table(
        "Swaps",
        note,
        frame.assign(**hidden),
        wrap=True,
        links=links,
        hidden=len(hidden),
        example=f"{routes[0][0]} or {legs[0]['flight'].iloc[0]}",
    )


def _fleet_changes(legs: pd.DataFrame) -> list[str]:
    pairs = legs[["current_fleet", "fleet"]].to_numpy()
    return [
        f"{old or _NOT_FLOWN} → {new or _NOT_FLOWN}" if old != new else f"{new} retimed"
        for old, new in pairs
    ]


def _commonest_first(names: list[str]) -> list[str]:
    return [name for name, _ in Counter(names).most_common()]


def _changed_legs(solution: AnySolution) -> Section | None:
    if solution.swaps.empty:
        return None
    frame = as_flights(solution.instance, solution.changed_legs).drop(columns="swap_profit_change")
    frame[["current_fleet", "fleet"]] = frame[["current_fleet", "fleet"]].replace("", _NOT_FLOWN)
    frame = as_current_and_new(frame).rename(columns={"shift": "minutes_later"})
    note = (
        f"{count_changed_legs(solution)} Spill is the requests turned away. A leg's profit counts "
        "an equal share of each connecting fare. A swap also affects other legs, so its profit "
        "isn't the sum of its rows."
    )
    example = f"swap {solution.swaps['swap'].max()}"
    return plan_table(CHANGED_LEGS, note, frame, groups=swap_headings(solution), example=example)
