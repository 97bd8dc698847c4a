"""The empty flights that could balance a schedule, and the cheapest that balance a given plan."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise, product
from typing import Any

import networkx as nx
import numpy as np

from fam.instance import DAY, Ferry, Instance, Operations
from fam.instance.ferrying import Ferrying
from fam.instance.movements import Calendar, Movements, Trip, ferry_trip

Route = tuple[int, int]

_EVERY_ROUTE, _NEAREST = (
    60,
    3,
)  # up to so many routes all are offered; beyond, these of each airport
_CENTS = 100  # networkx's flows are exact for whole numbers only


class Ferries:
    def __init__(self, instance: Instance):
        self._instance, self._ferrying = instance, Ferrying(instance)
        self._calendar = Calendar(instance.period, not instance.settings.open)
        self._hop, self._hops = cache(self._direct), cache(self._way)
        self._graph = cache(self._flyable)

    def routes(self, surplus: Mapping[int, int], fleets: Sequence[int]) -> list[Route]:
        """From airports where more arrive than leave, to those where fewer do."""
        more, fewer = ([at for at in sorted(surplus) if s * surplus[at] > 0] for s in (1, -1))
        minutes = {}
        for route in product(more, fewer):
            if hops := next(filter(None, (self._hops(fleet, *route) for fleet in fleets)), None):
                minutes[route] = sum(hop.block for hop in hops)
        if len(minutes) <= _EVERY_ROUTE:
            return list(minutes)
        graph = nx.DiGraph()
        graph.add_nodes_from((airport, {"demand": -count}) for airport, count in surplus.items())
        graph.add_weighted_edges_from((*route, block) for route, block in minutes.items())
        flow = _cheapest_flow(graph)
        chosen = {route for route in minutes if flow is None or flow[route[0]][route[1]]}
        for airport in graph:
            near = sorted(
                [*graph.in_edges(airport), *graph.out_edges(airport)], key=minutes.__getitem__
            )
            chosen.update(near[:_NEAREST])
        return sorted(chosen)

    def other_routes(self) -> list[Route]:
        """Where fleets can't each balance by those: any of a few, or each leg's way back."""
        legs = self._instance.legs
        back = set(zip(legs.destination.tolist(), legs.origin.tolist(), strict=True))
        served = sorted({airport for route in back for airport in route})
        routes = product(served, served) if len(served) ** 2 <= _EVERY_ROUTE else sorted(back)
        return [route for route in routes if route[0] != route[1]]

    def trips(self, fleet: int, routes: Iterable[Route], flown: Sequence[Trip]) -> Iterator[Trip]:
        """On each route, a ferry at each time that can matter to the trips `flown`."""
        instance, minute = self._instance, self._calendar.minute
        arriving, leaving = defaultdict[int, list[Trip]](list), defaultdict[int, list[int]](list)
        for trip in sorted(flown, key=lambda trip: minute(trip.leaves)):
            arriving[trip.destination].append(trip)
            leaving[trip.origin].append(minute(trip.leaves))
        ruled = instance.fleets.maintained[fleet] or instance.stations.overnight
        for origin, destination in routes:
            if not (hops := self._hops(fleet, origin, destination)):
                continue
            times = {trip.ready for trip in arriving[origin]}
            if not self._calendar.repeats:
                times.add(int(instance.legs.departure.min()))
            if ruled:
                times.update(self._ruled_times(hops, arriving[origin], leaving[destination]))
            timed = filter(None, (self._timed(hops, t) for t in sorted(set(map(minute, times)))))
            # Of those that are in time for the same departure, the last leaves most choice.
            next_out = ((self._next(leaving[destination], trip.ready), trip) for trip in timed)
            yield from {trip if ruled else key: trip for key, trip in next_out}.values()

    def _ruled_times(
        self, hops: tuple[Ferry, ...], arriving: list[Trip], leaving: list[int]
    ) -> Iterator[int]:
        """After a night's count at either end, after a check, and just in time."""
        instance, (fleet, origin, *_) = self._instance, hops[0]
        way = ferry_trip(instance, hops)
        for rule in instance.stations.overnight:
            for airport, since in ((origin, 0), *((s.airport, s.start) for s in way.stays)):
                if rule.airport == airport:
                    yield from (night + 1 - since for night in instance.nights(airport))
        if instance.fleets.maintained[fleet]:
            yield from (time - way.ready for time in leaving)
            if instance.stations.maintenance[origin, fleet]:
                yield from (t.lands + int(instance.fleets.check_minutes[fleet]) for t in arriving)

    def _next(self, departures: list[int], time: int) -> int:
        periods = time // self._calendar.period * self._calendar.repeats
        return periods * len(departures) + bisect_left(departures, self._calendar.minute(time))

    def _timed(self, hops: tuple[Ferry, ...], earliest: int) -> Trip | None:
        """Each hop leaves as soon as the turn and the curfews let it."""
        timed, turns = [], self._instance.stations.turn_minutes
        for hop in hops:
            hop = hop._replace(departure=earliest)
            if self._ferrying.curfews_met(hop):
                if (met := self._ferrying.curfews_met(hop, np.arange(DAY))).all():
                    return None
                hop = hop._replace(departure=earliest + int(met.argmin()))
            timed.append(hop)
            earliest = hop.departure + hop.block + int(turns[hop.destination, hop.fleet])
        return ferry_trip(self._instance, tuple(timed))

    def _way(self, fleet: int, origin: int, destination: int) -> tuple[Ferry, ...]:
        """Non-stop if the fleet may, and else the quickest way with stops. It leaves at 0."""
        if direct := self._hop(fleet, origin, destination):
            return (direct,)
        try:
            stops = nx.shortest_path(self._graph(fleet), origin, destination, "weight")
        except (nx.NetworkXNoPath, nx.NodeNotFound):
            return ()
        hops, time, turns = [], 0, self._instance.stations.turn_minutes
        for route in pairwise(stops):
            hops.append(self._graph(fleet).edges[route]["hop"]._replace(departure=time))
            time += hops[-1].block + int(turns[route[1], fleet])
        return tuple(hops)

    def _direct(self, fleet: int, origin: int, destination: int) -> Ferry | None:
        ferrying, route = self._ferrying, (origin, destination)
        if ferrying.bar(fleet, *route) or (block := ferrying.block(*route)) is None:
            return None
        return Ferry(fleet, *route, 0, block, ferrying.cost(fleet, *route, block))

    def _flyable(self, fleet: int) -> nx.DiGraph:
        instance, graph = self._instance, nx.DiGraph()
        placed = np.flatnonzero(np.isfinite(instance.airports.latitude)).tolist()
        flown = set(
            zip(instance.legs.origin.tolist(), instance.legs.destination.tolist(), strict=True)
        )
        for route in sorted({*flown, *(route[::-1] for route in flown), *product(placed, placed)}):
            if route[0] != route[1] and (hop := self._hop(fleet, *route)):
                turn = int(instance.stations.turn_minutes[route[1], fleet])
                graph.add_edge(*route, weight=hop.block + turn, hop=hop)
        return graph


def with_needed_ferries(instance: Instance, operations: Operations) -> Operations:
    """Add the cheapest ferries that balance each fleet, or dearer ones if it lacks the aircraft."""
    if not (instance.settings.ferry and instance.fleets):
        return operations
    moves = Movements(instance, operations)
    if moves.balanced:
        return operations
    ferries, added = Ferries(instance), list(operations.ferries)
    for fleet, available in enumerate(instance.fleets.aircraft.tolist()):
        flown = [trip for trip in moves.trips if trip.fleet == fleet]
        surplus = Counter(trip.destination for trip in flown)
        surplus.subtract(trip.origin for trip in flown)
        offered = list(ferries.trips(fleet, ferries.routes(surplus, [fleet]), flown))
        dearest = max((sum(hop.cost for hop in trip.ferries) for trip in offered), default=0)
        chosen: list[Ferry] = []
        for more in (0, dearest / 8, dearest, len(flown) * (dearest + DAY)) if offered else ():
            price = instance.fleets.cost_per_aircraft[fleet] + more
            chosen = _cheapest(flown, offered, surplus, price, moves.calendar)
            tried = replace(operations, ferries=(*added, *chosen))
            if Movements(instance, tried).needed[fleet] <= available:
                break
        added += chosen
    return replace(operations, ferries=tuple(added))


def _cheapest(
    flown: Sequence[Trip],
    offered: Sequence[Trip],
    surplus: Mapping[int, int],
    aircraft_cost: float,
    calendar: Calendar,
) -> list[Ferry]:
    """A flow of least cost along the timelines of the airports that don't balance.

    Ties go to fewer minutes in the air, and then to fewer aircraft.
    """
    events = defaultdict[int, list[tuple[int, bool]]](list)
    for trip in flown:
        events[trip.destination].append((calendar.minute(trip.ready), False))
        events[trip.origin].append((calendar.minute(trip.leaves), True))
    graph, a_minute = nx.MultiDiGraph(), len(flown) + 1
    a_cent = a_minute * DAY * len(flown)
    aircraft = round(aircraft_cost * _CENTS) * a_cent + 1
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
        before, tail = divmod(
            bisect_left(here, (calendar.minute(trip.leaves), True)) - 1, len(here)
        )
        after, head = divmod(bisect_left(there, (calendar.minute(trip.ready), False)), len(there))
        weight = aircraft * (calendar.busy(trip) + after - before)
        weight += sum(round(h.cost * _CENTS) * a_cent + h.block * a_minute for h in trip.ferries)
        arcs.append(((trip.origin, tail), (trip.destination, head), ("ferry", n)))
        graph.add_edge(*arcs[-1], weight=weight)
    if (flow := _cheapest_flow(graph)) is None:
        return []
    counts = (flow[tail][head][key] for tail, head, key in arcs)
    return [hop for trip, n in zip(offered, counts, strict=True) for hop in trip.ferries * n]


def _cheapest_flow(graph: nx.DiGraph) -> Any:
    try:
        return nx.network_simplex(graph)[1]
    except nx.NetworkXUnfeasible:
        return None
