"""Find the through flights: legs that one aircraft must fly in a row."""

from collections import defaultdict

import numpy as np

from fam.arrays import Ints
from fam.ingest.building.times import Times
from fam.ingest.cells.plain import is_blank
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.schedule.references import Connections, LegNames, is_day_of_plain_id
from fam.instance import Legs
from fam.lazy import nx

MAX_STOP = 6 * 60
"""The most minutes between two legs that only their flight number joins."""


def named_through_flights(
    legs: SheetTable, ends: tuple[Ints, Ints], names: LegNames, connections: Connections
) -> Ints:
    """Return each leg's next leg, or -1, from the next_leg column.

    An id with no weekday means that flight's first departure within 24 hours of the arrival.
    """
    ids, following = legs["leg"], np.full(len(legs), -1)
    for leg, name in enumerate(legs["next_leg"]):
        if name and (names.knows(name) or not is_blank(name)):
            group = names.resolve(legs, leg, "next_leg", name)
            is_exact = len(group) == 1 and not is_day_of_plain_id(legs, group[0], name)
            after = group[0] if is_exact else connections.first_onward(leg, group)
            following[leg] = -1 if after is None else after
    before: dict[int, int] = {}
    for leg in np.flatnonzero(following >= 0).tolist():
        after = int(following[leg])
        if before.setdefault(after, leg) != leg:
            row = legs.rows[before[after]]
            message = f"{ids[after]!r} is already in row {row}. Empty one of them."
            legs.fault(leg, "next_leg", message)
        if ends[1][leg] != ends[0][after] and min(ends[1][leg], ends[0][after]) >= 0:
            lands, leaves = legs["destination"][leg], legs["origin"][after]
            message = f"this leg lands at {lands}, but {ids[after]} leaves from {leaves}."
            legs.fault(leg, "next_leg", f"{message} Name a leg that continues from {lands}.")
    for leg in _legs_in_cycles(following):
        message = "the through flight runs in a circle. Empty it on the last leg."
        legs.fault(leg, "next_leg", message)
    return following


def numbered_through_flights(
    legs: SheetTable, ends: tuple[Ints, Ints], times: Times, period: int
) -> Ints:
    """Return each leg's next leg, or -1, from the flight numbers. Shorter stops join first."""
    leaving, stops = defaultdict(list), []
    for leg, flight in enumerate(legs["flight"]):
        leaving[flight, ends[0][leg]].append(leg)
    for leg, flight in enumerate(legs["flight"]):
        for after in leaving[flight, ends[1][leg]][:50] if flight else ():
            stop = (times.departure[after] - times.departure[leg] - times.block[leg]) % period
            stops.append((stop, leg, after))
    following, taken = np.full(len(legs), -1), set()
    for stop, leg, after in sorted(stops):
        last = after
        while following[last] >= 0:
            last = following[last]
        if stop <= MAX_STOP and following[leg] < 0 and after not in taken and last != leg:
            following[leg] = after
            taken.add(after)
    return following


def _legs_in_cycles(following: Ints) -> list[int]:
    """Return the legs that lie on a cycle of next legs."""
    if following.max(initial=-1) < 0:
        return []
    graph = nx.DiGraph(pair for pair in enumerate(following.tolist()) if pair[1] >= 0)
    return sorted(leg for circle in nx.simple_cycles(graph) for leg in circle)


def segment_names(table: SheetTable, legs: Legs) -> dict[str, tuple[str, ...]]:
    """Return the ids of stretches of through flights, each with the legs that it covers.

    Where leg ids are joined from columns that include the destination, a stretch has the id of its
    first leg with its last leg's destination.
    """
    parts, end = table.parts.get("leg", []), table.header("destination")
    if end not in parts or "leg" not in table.pieces or table.findings.faults:
        return {}
    place, names = parts.index(end), {}
    following = legs.linked(repeats=True).next_leg
    for first, pieces in enumerate(table.pieces["leg"]):
        path = [first]
        while (leg := int(following[path[-1]])) >= 0:
            path.append(leg)
            name = "".join([*pieces[:place], table["destination"][leg], *pieces[place + 1 :]])
            names[name] = tuple(table["plain"][leg] for leg in path)
    return names
