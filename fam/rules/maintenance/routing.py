"""Find rotations for a whole plan: first in, first out, improved where aircraft miss a check."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fam.arrays import Flags, Floats
from fam.clock import Clock
from fam.instance import Instance, Operations
from fam.routing.links import Links, Rotations, Routed, Turn, first_trips, waiting_at_start
from fam.routing.movements import Link, Movements
from fam.routing.pairing import links_between, links_of_tails, pair_trips
from fam.rules.framework.applying import count_aircraft
from fam.rules.maintenance.intervals import overdue
from fam.rules.overnight import most_overnight
from fam.rules.positions import KEEP_POSITIONS

if TYPE_CHECKING:
    from fam.rules.maintenance.fleet_routing import FleetRouting


class Routing(NamedTuple):
    links: dict[int, Link]
    lateness: Floats
    """By fleet: the minutes flown past a check, with a penalty for each check that is late.

    It is infinite if the clock expired before the fleet was routed.
    """
    proven: Flags
    """By fleet: no rotations keep its checks with fewer aircraft or, if it is late, at all."""

    @property
    def routed(self) -> Routed:
        in_doubt = np.flatnonzero((self.lateness > 0) & ~self.proven)
        return Routed(self.links, frozenset(in_doubt.tolist()))


def route(instance: Instance, moves: Movements, clock: Clock | None = None) -> Routing:
    """Route a balanced plan, and add to `moves` any spare aircraft that its checks need."""
    clock, count = clock or Clock(), len(instance.fleets)
    links, late, proven = pair_trips(moves, {}), np.zeros(count), np.ones(count, dtype=bool)
    for fleet in _late_fleets(instance, moves, links):
        if routed := _route_with_spares(instance, moves, fleet, links, clock):
            links = _replace_fleet(moves, links, fleet, routed.links)
            if routed.spares_used or not moves.calendar.repeats:
                moves.wait_at_least(waiting_at_start(moves, links))
        late[fleet], proven[fleet] = (routed.lateness, routed.proven) if routed else (np.inf, False)
    return Routing(links, late, proven)


def route_plan(
    instance: Instance,
    operations: Operations,
    clock: Clock | None = None,
    turns: Sequence[Turn] = (),
) -> Rotations:
    """Find the rotations that are reported for a plan, which must balance.

    They keep as many of these turns, or else of the tails' connections, as can be found before the
    clock expires. That uses no more aircraft, and never makes a fleet later for its checks.
    """
    moves, clock = count_aircraft(instance, operations), clock or Clock()
    checked = route(instance, moves).links
    wanted = links_between(moves, (turn[:2] for turn in turns)) or links_of_tails(instance, moves)
    if not wanted:
        return Rotations(moves, checked)
    links, no_room = pair_trips(moves, wanted), (0,) * len(instance.airports)
    for fleet in _late_fleets(instance, moves, links):
        own = {n: link for n, link in checked.items() if moves.trips[n].fleet == fleet}
        if improved := _route_one_fleet(instance, moves, fleet, checked, no_room, clock, wanted):
            repaired = _route_one_fleet(instance, moves, fleet, links, no_room, clock, wanted)
            own = min(repaired or improved, improved, key=lambda each: each[:3]).links
        links = _replace_fleet(moves, links, fleet, own)
    return Rotations(moves, links)


def _late_fleets(instance: Instance, moves: Movements, links: Links) -> list[int]:
    late = overdue(instance, moves, links) if instance.fleets.maintained.any() else ()
    return sorted({stretch.fleet for stretch in late})


def _replace_fleet(moves: Movements, links: Links, fleet: int, own: Links) -> dict[int, Link]:
    return {n: link for n, link in links.items() if moves.trips[n].fleet != fleet} | dict(own)


def _route_with_spares(
    instance: Instance, moves: Movements, fleet: int, links: Links, clock: Clock
) -> "FleetRouting | None":
    """Route one fleet with the fewest spare aircraft. None if the clock expires first."""
    room = _room_for_spares(instance, moves, fleet)
    if not (routed := _route_one_fleet(instance, moves, fleet, links, room, clock)):
        return None
    if not routed.proven and (wanted := links_of_tails(instance, moves)):
        # Today's rotations are another starting point, and may well keep the checks.
        start = pair_trips(moves, wanted, fleet)
        today = _route_one_fleet(instance, moves, fleet, start, room, clock)
        return today and min(routed, today, key=lambda each: each[:2])
    if routed.proven and room != (alone := _room_for_spares(instance, moves, fleet, alone=True)):
        # A proof about this fleet must not rest on where the other fleets spend the night.
        free = _route_one_fleet(instance, moves, fleet, links, alone, clock)
        no_better = free and (free.lateness or free[:2] == routed[:2])
        return free and routed._replace(proven=free.proven and bool(no_better))
    return routed


def _route_one_fleet(
    instance: Instance,
    moves: Movements,
    fleet: int,
    links: Links,
    room: tuple[int, ...],
    clock: Clock,
    wanted: Links | None = None,
) -> "FleetRouting | None":
    """Improve one fleet's links, keeping the `wanted` ones where possible.

    Its trips are numbered on their own, so that its result is the same, and can be cached, whatever
    the other fleets fly.
    """
    from fam.rules.maintenance.fleet_routing import Room, Turns, route_fleet  # these need numba

    own = [n for n, trip in enumerate(moves.trips) if trip.fleet == fleet]
    place = {n: local for local, n in enumerate(own)}
    given, tight, asked = (
        {place[n]: Link(place[of[n].trip], of[n].wait) for n in own if n in of}
        for of in (links, moves.tight_turns, wanted or {})
    )
    idle = Counter[int]()  # by airport: aircraft of an open schedule that these links don't use
    if not moves.calendar.repeats:
        idle.update({airport: n for (f, airport), n in moves.waiting.items() if f == fleet})
        idle.subtract(moves.trips[n].origin for n in first_trips(moves, links) if n in place)
    spares = Room(room, min(_spare_aircraft(instance, moves, fleet), sum(room)))
    trips, idle_at = [moves.trips[n] for n in own], sorted(idle.elements())
    turns = Turns(moves.buffer, tight, asked)
    if not (routed := route_fleet(instance, trips, given, spares, turns, idle_at, clock)):
        return None
    return routed._replace(links={own[n]: Link(own[to], w) for n, (to, w) in routed.links.items()})


def _spare_aircraft(instance: Instance, moves: Movements, fleet: int) -> int:
    spare = int(instance.fleets.aircraft[fleet]) - moves.needed[fleet]
    return 0 if KEEP_POSITIONS.of(instance) else max(spare, 0)


def _room_for_spares(
    instance: Instance, moves: Movements, fleet: int, alone: bool = False
) -> tuple[int, ...]:
    """Return how many spare aircraft each airport's overnight limits have room for.

    With `alone`, the other fleets' aircraft aren't counted.
    """
    room = [_spare_aircraft(instance, moves, fleet)] * len(instance.airports)
    for airport, one, _, most in instance.stations.overnight:
        if one in (None, fleet):
            there = most_overnight(instance, moves, airport, fleet if alone else one)
            room[airport] = int(min(room[airport], max(most - there, 0)))
    return tuple(room)
