"""Build the swap sheet in the report of `fam solve`."""

from collections.abc import Container, Mapping, Sequence
from typing import Any

import pandas as pd

from fam.errors import counted
from fam.report.changes import CHANGED_LEGS, SWAP_SHEET, swap_headings
from fam.report.page import Section, table_section
from fam.report.plan_columns import AnySolution, local_time
from fam.results.headline import Summary
from fam.rules.max_swap.rule import MAX_SWAP
from fam.store.provenance import is_from_own_model

_LARGE_SWAP = 20  # legs
_NO_SWAP = "Legs that keep their fleet, and get another aircraft because of the swaps"


def swap_sheet(solution: AnySolution, summary: Summary) -> Section | None:
    """Return the sheet, with a heading for each swap, or None if nothing changes."""
    if not len(sheet := solution.swap_sheet):
        return None
    instance = solution.instance

    def times(end: str) -> list[str]:
        rows = sheet[[f"{end}_day", f"{end}_time"]].to_numpy()
        return [local_time(instance, day, time) for day, time in rows]

    legs = solution.legs.set_index("leg")[["flight", "origin", "destination"]].to_dict("index")
    flown = [[legs[leg] for leg in _split(names, legs)] for names in sheet["legs"]]
    legs_by_row = list(map(len, flown))
    frame = pd.DataFrame(
        {
            "swap": sheet["swap"].astype(float),
            "aircraft": _with_fleet(sheet["tail"], sheet["fleet"]),
            "flies": sheet["legs"],
            "route": list(map(_route, flown)),
            "from": times("trade"),
            "until": times("back"),
            "in_place_of": _with_fleet(sheet["current_tail"], sheet["current_fleet"]),
            "then": sheet["then"],
            **({"most_booked": sheet["booked"]} if instance.on_hand else {}),
            "current_seats": sheet["current_seats"],
            "new_seats": sheet["seats"],
            "flight": [" ".join(leg["flight"] for leg in each) for each in flown],
        }
    )
    return table_section(
        SWAP_SHEET,
        _caption(solution, summary, sum(legs_by_row)),
        frame,
        groups=_headings(solution, legs_by_row),
        links=[{"text": "Show its legs", "table": CHANGED_LEGS}],
        wrap=True,
        hidden=1,
        example=f"swap {solution.swaps['swap'].max()} or {flown[0][0]['flight']}",
    )


def _headings(solution: AnySolution, legs_by_row: list[int]) -> dict[int | str, str]:
    """Return each swap's heading, which also counts the legs that only get another aircraft."""
    headings, sheet = swap_headings(solution), solution.swap_sheet
    on_sheet = sheet.assign(count=legs_by_row).groupby("swap")["count"].sum()
    for swap, changes in solution.swaps[["swap", "changes"]].to_numpy().tolist():
        if (others := int(on_sheet.get(swap, 0)) - changes) > 0:
            headings[swap] += f" It also puts {counted(others, 'leg')} on other aircraft."
    return headings | {"": _NO_SWAP}


def _with_fleet(tails: pd.Series, fleets: pd.Series) -> list[str]:
    """Name each aircraft by its tail, and by its fleet if the tail doesn't show that."""
    pairs = zip(tails, fleets, strict=True)
    return [tail if tail.startswith(fleet) else f"{tail} ({fleet})" for tail, fleet in pairs]


def _caption(solution: AnySolution, summary: Summary, leg_count: int) -> str:
    turns = summary["turns"]
    note = "Each row is an aircraft and the flights that it takes over, in local times."
    if (others := leg_count - len(solution.changed_legs)) > 0:
        note += f" Legs that only get another aircraft of the same fleet ({others:,}) are included."
    note += (
        f" Of the current plan's {turns['current_turns']:,} turns from one flight to the next, "
        f"the swaps break {turns['broken']:,}."
    )
    if not all(solution.instance.legs.tail):
        note += " Aircraft with no tail in the input are numbered by fleet."
    if MAX_SWAP.of(solution.instance) and solution.feasible:
        note += " Any of the swaps can be made without the others."
    elif solution.swaps["changes"].max() > _LARGE_SWAP:
        note += " For small swaps that can each be made alone, use --max-swap."
    if len(solution.swaps) > 1:
        note += " The aircraft named here assume that all the swaps are made."
        if not is_from_own_model(summary):
            note += " fam accept gives the sheet for only some of them."
    return note


def _split(names: str, known: Container[Any]) -> list[str]:
    """Split a list of legs at its spaces, except those within a leg's name."""
    legs, words = list[str](), list[str]()
    for word in names.split(" "):
        words.append(word)
        if (name := " ".join(words)) in known:
            legs, words = [*legs, name], []
    return legs


def _route(legs: Sequence[Mapping[Any, str]]) -> str:
    """Return the airports of consecutive legs, as in OSL → BGO → OSL."""
    route, at = "", None
    for leg in legs:
        if leg["origin"] != at:  # the first leg, or one after a ferry flight
            route += f", {leg['origin']}"
        at = leg["destination"]
        route += f" → {at}"
    return route.removeprefix(", ")
