"""Add to a plan the cheapest ferries that balance it, as a minimum-cost flow for each fleet."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from fam.instance import DAY, Ferry, Instance, Operations
from fam.lazy import nx
from fam.routing.movements import Calendar, Trip
from fam.rules.ferries.offer import FerryOffer, cheapest_flow
from fam.rules.ferries.settings import FERRY
from fam.rules.framework.applying import count_aircraft

_CENTS = 100  # networkx's flows are exact for whole numbers only


def with_needed_ferries(instance: Instance, operations: Operations) -> Operations:
    """With the `ferry` setting, add the ferries that the plan lacks.

    They are the cheapest, unless a fleet lacks the aircraft for those. Aircraft are then given a
    higher and higher price, which favours ferries that save one.
    """
    if not (FERRY.of(instance) and instance.fleets):
        return operations
    instance.require_aircraft()
    moves = count_aircraft(instance, operations)
    if moves.balanced:
        return operations
    ferries, added = FerryOffer(instance), list(operations.ferries)
    for fleet, available in enumerate(instance.fleets.aircraft.tolist()):
        flown = [trip for trip in moves.trips if trip.fleet == fleet]
        surplus = Counter(trip.destination for trip in flown)
        surplus.subtract(trip.origin for trip in flown)
        offered = list(ferries.trips(fleet, ferries.routes(surplus, [fleet]), flown))
        dearest = max((sum(hop.cost for hop in trip.ferries) for trip in offered), default=0)
        chosen: list[Ferry] = []
        for surcharge in (0, dearest / 8, dearest, len(flown) * (dearest + DAY)) if offered else ():
            price = instance.fleets.cost_per_aircraft[fleet] + surcharge
            chosen = _cheapest_ferries(flown, offered, surplus, price, moves.calendar)
            tried = replace(operations, ferries=(*added, *chosen))
            if count_aircraft(instance, tried).needed[fleet] <= available:
                break
        added += chosen
    return replace(operations, ferries=tuple(added))


def _cheapest_ferries(
    flown: Sequence[Trip],
    offered: Sequence[Trip],
    surplus: Mapping[int, int],
    aircraft_cost: float,
    calendar: Calendar,
) -> list[Ferry]:
    """Solve a minimum-cost flow along the timelines of the airports that don't balance.

    Ties go to fewer minutes in the air, and then to fewer aircraft. The three criteria are packed
    into one whole-number weight.
    """
    events = defaultdict[int, list[tuple[int, bool]]](list)
    for trip in flown:
        events[trip.destination].append((calendar.minute(trip.ready), False))
        events[trip.origin].append((calendar.minute(trip.leaves), True))
    graph, per_minute = nx.MultiDiGraph(), len(flown) + 1
    per_cent = per_minute * DAY * len(flown)
    aircraft = round(aircraft_cost * _CENTS) * per_cent + 1
    for airport in (airport for airport in events if surplus[airport]):
        events[airport].sort()
        nodes = [(airport, n) for n in range(len(events[airport]))]
        for node, (_, leaves) in zip(nodes, events[airport], strict=True):
            graph.add_node(node, demand=1 if leaves else -1)
        graph.add_edges_from(pairwise(nodes))
        graph.add_edge(nodes[-1], nodes[0], weight=aircraft)
    arcs = []
    for n, trip in enumerate(offered):
        there, here = events[trip.destination], events[trip.origin]
        # The arc joins the last event before it leaves to the first after it is ready. Each time
        # that this passes the period's start, it takes an aircraft.
        place = bisect_left(here, (calendar.minute(trip.leaves), True))
        before, tail = divmod(place - 1, len(here))
        after, head = divmod(bisect_left(there, (calendar.minute(trip.ready), False)), len(there))
        weight = aircraft * (calendar.busy(trip) + after - before)
        weight += sum(
            round(h.cost * _CENTS) * per_cent + h.block * per_minute for h in trip.ferries
        )
        arcs.append(((trip.origin, tail), (trip.destination, head), ("ferry", n)))
        graph.add_edge(*arcs[-1], weight=weight)
    if (flow := cheapest_flow(graph)) is None:
        return []
    counts = (flow[tail][head][key] for tail, head, key in arcs)
    return [hop for trip, n in zip(offered, counts, strict=True) for hop in trip.ferries * n]
