"""The rotations of a whole plan, and the checker's verdict along them."""

from collections import Counter
from collections.abc import Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fam.arrays import Floats, Plan
from fam.instance import Instance, Operations
from fam.instance.checker import Check, check_plan
from fam.instance.lines import Link, first_trips, overdue, waiting_at_start
from fam.instance.movements import Movements, Trip
from fam.routing.pairing import links_of_tails, pair_trips

if TYPE_CHECKING:
    from fam.routing.maintenance import Routed

_REMEMBERED = 256  # fleets: a step of the search leaves most of them as they were

Pairs = tuple[tuple[int, Link], ...]


class Routing(NamedTuple):
    links: dict[int, Link]
    overdue: Floats
    """By fleet: how far it is from getting all its checks, in minutes."""


def check_flown(instance: Instance, plan: Plan | Operations) -> Check:
    """Every rule, with maintenance along the best rotations that are found."""
    if instance.fleets.maintained.any() and (moves := Movements(instance, plan)).balanced:
        return check_plan(instance, plan, route(instance, moves).links)
    return check_plan(instance, plan)


def route(instance: Instance, moves: Movements, tails: bool = False) -> Routing:
    """The plan must balance. `moves` gets the spare aircraft that checks call for.

    To keep the connections of today's `tails` takes longer, and changes no verdict and no count.
    """
    wanted, late = links_of_tails(instance, moves), np.zeros(len(instance.fleets))
    links = pair_trips(moves, {})
    for fleet in _late_fleets(instance, moves, links):
        routed = _improved(instance, moves, fleet, links, {})
        if wanted and (routed.overdue or routed.spare):
            today = _improved(instance, moves, fleet, pair_trips(moves, wanted, fleet), {})
            routed = min(routed, today, key=lambda each: each[:2])
        links, late[fleet] = _with(moves, links, fleet, routed.links), routed.overdue
        moves.keep_waiting(waiting_at_start(moves, links))
    if tails and wanted:
        maintained, links = links, pair_trips(moves, wanted)
        for fleet in _late_fleets(instance, moves, links):
            tried = (
                _improved(instance, moves, fleet, s, wanted, False) for s in (links, maintained)
            )
            links = _with(moves, links, fleet, min(tried, key=lambda each: each[:3]).links)
    return Routing(links, late)


def _late_fleets(instance: Instance, moves: Movements, links: Mapping[int, Link]) -> list[int]:
    late = overdue(instance, moves, links) if instance.fleets.maintained.any() else ()
    return sorted({stretch.fleet for stretch in late})


def _with(
    moves: Movements, links: Mapping[int, Link], fleet: int, own: Mapping[int, Link]
) -> dict[int, Link]:
    return {n: link for n, link in links.items() if moves.trips[n].fleet != fleet} | dict(own)


def _improved(
    instance: Instance,
    moves: Movements,
    fleet: int,
    links: Mapping[int, Link],
    wanted: Mapping[int, Link],
    spares: bool = True,
) -> "Routed":
    """The fleet's trips are numbered on their own, so that other fleets don't change its result."""
    own = [n for n, trip in enumerate(moves.trips) if trip.fleet == fleet]
    place = {n: local for local, n in enumerate(own)}
    given, asked = (
        tuple((place[n], Link(place[of[n].trip], of[n].wait)) for n in own if n in of)
        for of in (links, wanted)
    )
    spare = int(instance.fleets.aircraft[fleet]) - moves.needed[fleet]
    spare = max(spare, 0) * (spares and not instance.settings.keep_positions)
    idle = Counter[int]()
    if not moves.calendar.repeats:
        idle.update({airport: n for (f, airport), n in moves.waiting.items() if f == fleet})
        idle.subtract(moves.trips[n].origin for n in first_trips(moves, links) if n in place)
    trips, room = tuple(moves.trips[n] for n in own), _room(instance, moves, fleet, spare)
    routed = _routed(instance, trips, given, room, spare, asked, tuple(sorted(idle.elements())))
    return routed._replace(links={own[n]: Link(own[to], w) for n, (to, w) in routed.links.items()})


def _room(instance: Instance, moves: Movements, fleet: int, spare: int) -> tuple[int, ...]:
    """How many spare aircraft each airport has space for."""
    room = [spare] * len(instance.airports)
    for airport, one, _, most in instance.stations.overnight:
        if one in (None, fleet):
            fleets = range(len(instance.fleets)) if one is None else [one]
            nights = instance.nights(airport)
            there = max(sum(moves.present((f, airport), t) for f in fleets) for t in nights)
            room[airport] = int(min(room[airport], max(most - there, 0)))
    return tuple(room)


@lru_cache(maxsize=_REMEMBERED)
def _routed(
    instance: Instance,
    trips: tuple[Trip, ...],
    links: Pairs,
    room: tuple[int, ...],
    spare: int,
    wanted: Pairs,
    idle: tuple[int, ...],
) -> "Routed":
    from fam.routing.maintenance import Room, route_fleet  # only this needs numba

    return route_fleet(instance, trips, dict(links), Room(room, spare), dict(wanted), idle)
