"""Find rotations for a whole plan: first in, first out, improved where aircraft miss a check."""

from collections import Counter
from collections.abc import Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fam.arrays import Floats
from fam.instance import Instance, Operations
from fam.routing.links import Link, Rotations, first_trips, waiting_at_start
from fam.routing.movements import Movements, Trip
from fam.routing.pairing import links_of_tails, pair_trips
from fam.rules.framework.applying import count_aircraft
from fam.rules.maintenance.intervals import overdue
from fam.rules.overnight import most_overnight
from fam.rules.positions import KEEP_POSITIONS

if TYPE_CHECKING:
    from fam.rules.maintenance.fleet_routing import FleetRouting

_CACHED_FLEETS = 256  # a step of the search leaves most fleets' flights as they were

_LinkItems = tuple[tuple[int, Link], ...]


class Routing(NamedTuple):
    links: dict[int, Link]
    lateness: Floats
    """By fleet: the minutes flown past a check, with a penalty for each check that is late."""


def route(instance: Instance, moves: Movements, keep_tails: bool = False) -> Routing:
    """Route a balanced plan, and add to `moves` any spare aircraft that its checks need.

    With `keep_tails`, as many as possible of the connections that the legs' tails have today are
    kept. That takes longer, uses no more aircraft, and never makes a fleet later for its checks.
    """
    wanted, late = links_of_tails(instance, moves), np.zeros(len(instance.fleets))
    links = pair_trips(moves, {})
    for fleet in _late_fleets(instance, moves, links):
        routed = _route_one_fleet(instance, moves, fleet, links, {})
        if wanted and (routed.lateness or routed.spares_used):
            # Today's rotations are another starting point, and may well keep the checks.
            today = _route_one_fleet(instance, moves, fleet, pair_trips(moves, wanted, fleet), {})
            routed = min(routed, today, key=lambda each: each[:2])
        links, late[fleet] = _replace_fleet(moves, links, fleet, routed.links), routed.lateness
        moves.wait_at_least(waiting_at_start(moves, links))
    if keep_tails and wanted:
        checked_links, links = links, pair_trips(moves, wanted)
        for fleet in _late_fleets(instance, moves, links):
            tried = (
                _route_one_fleet(instance, moves, fleet, s, wanted, False)
                for s in (links, checked_links)
            )
            links = _replace_fleet(moves, links, fleet, min(tried, key=lambda each: each[:3]).links)
    return Routing(links, late)


def _late_fleets(instance: Instance, moves: Movements, links: Mapping[int, Link]) -> list[int]:
    late = overdue(instance, moves, links) if instance.fleets.maintained.any() else ()
    return sorted({stretch.fleet for stretch in late})


def _replace_fleet(
    moves: Movements, links: Mapping[int, Link], fleet: int, own: Mapping[int, Link]
) -> dict[int, Link]:
    return {n: link for n, link in links.items() if moves.trips[n].fleet != fleet} | dict(own)


def _route_one_fleet(
    instance: Instance,
    moves: Movements,
    fleet: int,
    links: Mapping[int, Link],
    wanted: Mapping[int, Link],
    use_spares: bool = True,
) -> "FleetRouting":
    """Improve one fleet's links, keeping the `wanted` ones where possible.

    Its trips are numbered on their own, so that its result is the same, and can be cached, whatever
    the other fleets fly.
    """
    own = [n for n, trip in enumerate(moves.trips) if trip.fleet == fleet]
    place = {n: local for local, n in enumerate(own)}
    given, asked = (
        tuple((place[n], Link(place[of[n].trip], of[n].wait)) for n in own if n in of)
        for of in (links, wanted)
    )
    spare = int(instance.fleets.aircraft[fleet]) - moves.needed[fleet]
    spare = max(spare, 0) if use_spares and not KEEP_POSITIONS.of(instance) else 0
    idle = Counter[int]()  # by airport: aircraft of an open schedule that these links don't use
    if not moves.calendar.repeats:
        idle.update({airport: n for (f, airport), n in moves.waiting.items() if f == fleet})
        idle.subtract(moves.trips[n].origin for n in first_trips(moves, links) if n in place)
    trips = tuple(moves.trips[n] for n in own)
    room, idle_at = _room_for_spares(instance, moves, fleet, spare), tuple(sorted(idle.elements()))
    routed = _cached_route(instance, trips, given, room, spare, asked, idle_at)
    return routed._replace(links={own[n]: Link(own[to], w) for n, (to, w) in routed.links.items()})


def _room_for_spares(
    instance: Instance, moves: Movements, fleet: int, spare: int
) -> tuple[int, ...]:
    """Return how many spare aircraft each airport's overnight limits have room for."""
    room = [spare] * len(instance.airports)
    for airport, one, _, most in instance.stations.overnight:
        if one in (None, fleet):
            there = most_overnight(instance, moves, airport, one)
            room[airport] = int(min(room[airport], max(most - there, 0)))
    return tuple(room)


@lru_cache(maxsize=_CACHED_FLEETS)
def _cached_route(
    instance: Instance,
    trips: tuple[Trip, ...],
    links: _LinkItems,
    room: tuple[int, ...],
    spare: int,
    wanted: _LinkItems,
    idle: tuple[int, ...],
) -> "FleetRouting":
    from fam.rules.maintenance.fleet_routing import Room, route_fleet  # only this needs numba

    return route_fleet(instance, trips, dict(links), Room(room, spare), dict(wanted), idle)


def route_plan(instance: Instance, operations: Operations) -> Rotations:
    """Find the rotations that are reported for a plan, which must balance."""
    moves = count_aircraft(instance, operations)
    return Rotations(moves, route(instance, moves, keep_tails=True).links)
