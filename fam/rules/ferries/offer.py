"""Choose the routes and times of the ferries that the model may fly."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import pairwise, product
from typing import Any

import numpy as np

from fam.arrays import Flags
from fam.instance import DAY, Ferry, Instance
from fam.lazy import nx
from fam.routing.movements import Calendar, Trip, ferry_trip
from fam.rules.curfews import ferry_ends_in_curfew
from fam.rules.ferries.estimates import FerryEstimates
from fam.rules.ferries.settings import FERRY
from fam.rules.framework.applying import timed_airports
from fam.rules.framework.rule import rules_in_force
from fam.rules.turn_buffer.tight_turns import buffer_minutes

Route = tuple[int, int]

_MAX_ROUTES = 60  # up to this many possible routes, all are offered
_NEAREST = 3  # with more, each airport gets this many, and those of a minimum-cost flow


class FerryOffer:
    """Finds the routes, stops and times of ferries. A *hop* is one non-stop flight of a ferry."""

    def __init__(self, instance: Instance):
        self._instance, self._estimates = instance, FerryEstimates(instance)
        self._buffer = buffer_minutes(instance)
        self._turns = instance.stations.turn_minutes + self._buffer
        self._calendar = Calendar(instance.period, not instance.settings.open)
        self._hop, self._hops = cache(self._find_hop), cache(self._find_hops)
        self._graph = cache(self._build_graph)

    def routes_for_model(self, flies: Flags, any_ferry: bool) -> list[Route]:
        """Return the routes for a model in which `flies` marks the open [leg, fleet] pairs."""
        instance = self._instance
        if not FERRY.of(instance):
            return []
        surplus, flown = Counter[int](), flies.any(axis=1)
        if not instance.settings.open:
            surplus.update(instance.legs.destination[flown].tolist())
            surplus.subtract(instance.legs.origin[flown].tolist())
        routes = self.routes(surplus, range(len(instance.fleets)))
        others = [*self.other_routes(), *self._routes_to_goals()] if any_ferry else []
        return sorted({*routes, *others})

    def allows(self, ferry: Ferry) -> bool:
        """Say whether the model may fly a ferry of a plan that was given."""
        is_barred = self._estimates.bar(*ferry[:3]) or ferry_ends_in_curfew(self._instance, ferry)
        return FERRY.of(self._instance) and not is_barred

    def routes(self, surplus: Mapping[int, int], fleets: Sequence[int]) -> list[Route]:
        """Return routes from airports with a `surplus` of arrivals to those with too few."""
        more, fewer = ([at for at in sorted(surplus) if s * surplus[at] > 0] for s in (1, -1))
        minutes = {}
        for route in product(more, fewer):
            if hops := next(filter(None, (self._hops(fleet, *route) for fleet in fleets)), None):
                minutes[route] = sum(hop.block for hop in hops)
        if len(minutes) <= _MAX_ROUTES:
            return list(minutes)
        graph = nx.DiGraph()
        graph.add_nodes_from((airport, {"demand": -count}) for airport, count in surplus.items())
        graph.add_weighted_edges_from((*route, block) for route, block in minutes.items())
        flow = cheapest_flow(graph)
        chosen = {route for route in minutes if flow is None or flow[route[0]][route[1]]}
        for airport in graph:
            near = sorted(
                [*graph.in_edges(airport), *graph.out_edges(airport)], key=minutes.__getitem__
            )
            chosen.update(near[:_NEAREST])
        return sorted(chosen)

    def other_routes(self) -> list[Route]:
        """Return more routes, for when the schedule can balance but its single fleets can't.

        They are every pair of airports if there are few, and otherwise each leg's way back.
        """
        legs = self._instance.legs
        back = set(zip(legs.destination.tolist(), legs.origin.tolist(), strict=True))
        served = sorted({airport for route in back for airport in route})
        routes = product(served, served) if len(served) ** 2 <= _MAX_ROUTES else sorted(back)
        return [route for route in routes if route[0] != route[1]]

    def _routes_to_goals(self) -> Iterator[Route]:
        """Yield the way from each airport to the nearest that a rule sends a fleet to, and back."""
        instance = self._instance
        served = np.union1d(instance.legs.origin, instance.legs.destination).tolist()
        for rule, fleet in product(rules_in_force(instance), range(len(instance.fleets))):
            goals = list(rule.ferry_goals(instance, fleet))
            for airport in (airport for airport in served if airport not in goals):
                ways = filter(None, (self._hops(fleet, airport, goal) for goal in goals))
                if way := min(ways, key=lambda hops: sum(h.block for h in hops), default=None):
                    yield from ((airport, way[-1].destination), (way[-1].destination, airport))

    def trips(self, fleet: int, routes: Iterable[Route], flown: Sequence[Trip]) -> Iterator[Trip]:
        """Yield a ferry on each route at each time that can matter to the fleet's other trips."""
        instance, minute = self._instance, self._calendar.minute
        arriving, leaving = defaultdict[int, list[Trip]](list), defaultdict[int, list[int]](list)
        for trip in sorted(flown, key=lambda trip: minute(trip.leaves)):
            arriving[trip.destination].append(trip)
            leaving[trip.origin].append(minute(trip.leaves))
        times_matter, rules = timed_airports(instance)[:, fleet].any(), rules_in_force(instance)
        for origin, destination in routes:
            if not (hops := self._hops(fleet, origin, destination)):
                continue
            times = {trip.ready + self._buffer for trip in arriving[origin]}
            if not self._calendar.repeats:
                times.add(int(instance.legs.departure.min()))
            for rule in rules if times_matter else ():
                ferry = ferry_trip(instance, hops)
                times.update(
                    rule.ferry_times(instance, ferry, arriving[origin], leaving[destination])
                )
            timed = filter(None, (self._timed(hops, t) for t in sorted(set(map(minute, times)))))
            # Of those in time for the same onward departure, the last suits the most arrivals.
            next_out = (
                (self._next_departure(leaving[destination], trip.ready + self._buffer), trip)
                for trip in timed
            )
            yield from {trip if times_matter else key: trip for key, trip in next_out}.values()

    def _next_departure(self, departures: list[int], time: int) -> int:
        """Number the first departure from this time on, counting on into later periods."""
        periods = time // self._calendar.period if self._calendar.repeats else 0
        return periods * len(departures) + bisect_left(departures, self._calendar.minute(time))

    def _timed(self, hops: tuple[Ferry, ...], earliest: int) -> Trip | None:
        """Let each hop leave as soon as the turn and the curfews allow. None if one never can."""
        timed, turns = [], self._turns
        for hop in hops:
            hop = hop._replace(departure=earliest)
            if ferry_ends_in_curfew(self._instance, hop):
                if (closed := ferry_ends_in_curfew(self._instance, hop, np.arange(DAY))).all():
                    return None
                hop = hop._replace(departure=earliest + int(closed.argmin()))
            timed.append(hop)
            earliest = hop.departure + hop.block + int(turns[hop.destination, hop.fleet])
        return ferry_trip(self._instance, tuple(timed))

    def _find_hops(self, fleet: int, origin: int, destination: int) -> tuple[Ferry, ...]:
        """Find a non-stop hop, or else the quickest way with stops, leaving at minute 0."""
        if direct := self._hop(fleet, origin, destination):
            return (direct,)
        try:
            stops = nx.shortest_path(self._graph(fleet), origin, destination, "weight")
        except (nx.NetworkXNoPath, nx.NodeNotFound):
            return ()
        hops, time, turns = [], 0, self._turns
        for route in pairwise(stops):
            hops.append(self._graph(fleet).edges[route]["hop"]._replace(departure=time))
            time += hops[-1].block + int(turns[route[1], fleet])
        return tuple(hops)

    def _find_hop(self, fleet: int, origin: int, destination: int) -> Ferry | None:
        estimates, route = self._estimates, (origin, destination)
        if estimates.bar(fleet, *route) or (block := estimates.block(*route)) is None:
            return None
        return Ferry(fleet, *route, 0, block, estimates.cost(fleet, *route, block))

    def _build_graph(self, fleet: int) -> Any:
        """Return a graph of the hops that the fleet may fly, weighted by block and turn time."""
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


def cheapest_flow(graph: Any) -> Any:
    """Return the flow on each arc of a networkx graph, or None if there is no feasible flow."""
    try:
        return nx.network_simplex(graph)[1]
    except nx.NetworkXUnfeasible:
        return None
