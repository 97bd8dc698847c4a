"""All that the model may fly: each leg with each fleet at each time, and ferries."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fam.arrays import Flags
from fam.instance import Ferry, Instance
from fam.instance.ferrying import Ferrying
from fam.instance.movements import Trip, ferry_trip
from fam.instance.obstacles import cut_off_from_bases
from fam.model.copies import Copies, copies_of, on_time
from fam.model.timespace import FleetNetwork, Flight, fleet_network, leg_trips


class Scope(NamedTuple):
    """How much of what the settings allow is offered to the model."""

    shifts: bool = True
    any_ferry: bool = False
    """Also ferries that the schedule as a whole doesn't need, but its fleets may."""
    ferries: tuple[Ferry, ...] = ()
    """Of plans that were given, which so stay possible."""


@dataclass(frozen=True, eq=False)
class Flights:
    allowed: Flags
    """[leg, choice]"""
    copies: Copies
    ferries: list[Trip]
    networks: dict[str, FleetNetwork]


def offered_flights(instance: Instance, scope: Scope) -> Flights:
    allowed = allowed_choices(instance)
    flies, routes = allowed[:, :-1], list[tuple[int, int]]()
    given = dict.fromkeys(filter(Ferrying(instance).allows, scope.ferries))
    ferries = [ferry_trip(instance, (ferry,)) for ferry in given]
    if instance.settings.ferry:
        from fam.routing.ferries import Ferries

        planner, fleets = Ferries(instance), range(len(instance.fleets))
        routes = planner.routes(_surplus(instance, flies), fleets)
        routes = sorted({*routes, *(planner.other_routes() if scope.any_ferry else ())})
    ferried = {at for route in (*routes, *(f[1:3] for f in given)) for at in route}
    moving = scope.shifts and instance.retiming
    copies, networks = copies_of(instance, flies, ferried) if moving else on_time(flies), {}
    for fleet, name in enumerate(instance.fleets.ids):
        trips = dict(leg_trips(instance, fleet, copies.shifts, copies.allowed[:, :, fleet]))
        if routes:
            ferries += planner.trips(fleet, routes, list(trips.values()))
        trips |= {Flight(-1, 0, n): trip for n, trip in enumerate(ferries) if trip.fleet == fleet}
        networks[name] = fleet_network(instance, fleet, trips)
    return Flights(allowed, copies, ferries, networks)


def allowed_choices(instance: Instance) -> Flags:
    """[leg, choice]: what is open to each leg, and to every other leg of its chain."""
    legs, stations = instance.legs, instance.stations.allowed
    in_range = ~(legs.distance_km[:, None] > instance.fleets.range_km)
    flies = instance.listed & in_range & stations[legs.origin] & stations[legs.destination]
    allowed = np.column_stack([flies & ~cut_off_from_bases(instance, flies), legs.optional])
    for leg, choice in instance.locks.items():
        allowed[leg] &= np.eye(allowed.shape[1], dtype=bool)[choice]
    for chain in instance.chains:
        if len(chain) > 1:
            allowed[list(chain)] = allowed[list(chain)].all(axis=0)
    return allowed


def _surplus(instance: Instance, flies: Flags) -> Counter[int]:
    flown = flies.any(axis=1)
    surplus = Counter(instance.legs.destination[flown].tolist())
    surplus.subtract(instance.legs.origin[flown].tolist())
    return Counter() if instance.settings.open else surplus
