"""The time-space network: where and when each fleet's aircraft leave and become ready again."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from fam.arrays import Flags, Ints
from fam.instance import Instance
from fam.instance.movements import Stay, Trip, positions

Model = Any
"""A Pyomo ConcreteModel, whose components no type checker can see."""


class Flight(NamedTuple):
    """An arc of the network: a chain of legs at one time, or else a ferry."""

    leg: int
    """The first of its chain."""
    shift: int
    ferry: int = -1


class Event(NamedTuple):
    """Events sort by time, with arrivals first: a ready aircraft can leave in the same minute."""

    minute: int
    leaves: bool
    flight: Flight


@dataclass
class Node:
    """A run of arrivals and the departures that follow it (Hane et al., 1995).

    The aircraft on the ground are fewest at its end, so one balance equation covers the run.
    """

    arrivals: list[Event] = field(default_factory=list)
    departures: list[Event] = field(default_factory=list)

    @property
    def minute(self) -> int:
        return next((event.minute for event in self.departures or self.arrivals[::-1]), 0)


class Hold(NamedTuple):
    """A chain's aircraft is on the ground and not free: turning, or at a through stop."""

    flight: Flight
    start: int
    end: int


@dataclass(frozen=True)
class FleetNetwork:
    timelines: dict[int, list[Node]]
    """Airport → its nodes in time order."""
    crossings: dict[Flight, int]
    """How often its aircraft is flying or turning as a period starts."""
    holds: dict[int, list[Hold]]


def leg_trips(
    instance: Instance, fleet: int, shifts: Ints, flies: Flags
) -> Iterator[tuple[Flight, Trip]]:
    """Those marked in `flies`, which is by [leg, shift]."""
    legs, period = instance.legs, instance.period
    departure, block = legs.departure.tolist(), legs.block.tolist()
    origin, destination = legs.origin.tolist(), legs.destination.tolist()
    turns = instance.stations.turn_minutes[:, fleet].tolist()
    chain_of, (leg, copy) = {chain[0]: chain for chain in instance.chains}, np.nonzero(flies)
    for first, shift in zip(leg.tolist(), shifts[copy].tolist(), strict=True):
        if (chain := chain_of.get(first)) is None:
            continue
        clock, stays = departure[first] + shift, []
        for one, following in pairwise(chain):
            lands = clock + block[one]
            clock = lands + (departure[following] + shift - lands) % period
            stays.append(Stay(destination[one], lands, clock))
        lands, end = clock + block[chain[-1]], destination[chain[-1]]
        stays.append(Stay(end, lands, lands + turns[end]))
        trip = Trip(fleet, chain, origin[first], departure[first] + shift, tuple(stays))
        yield Flight(first, shift), trip


def fleet_network(instance: Instance, fleet: int, trips: Mapping[Flight, Trip]) -> FleetNetwork:
    """An open schedule's times don't wrap."""
    period, wraps = instance.period, not instance.settings.open
    events: dict[int, list[Event]] = defaultdict(list)
    holds: dict[int, list[Hold]] = defaultdict(list)
    crossings = {}
    for flight, trip in trips.items():
        earlier = trip.leaves // period * period * wraps
        for airport, start, end in trip.stays:
            holds[airport].append(Hold(flight, start - earlier, end - earlier))
        ready = trip.ready - earlier
        events[trip.origin].append(Event(trip.leaves - earlier, True, flight))
        events[trip.destination].append(Event(ready % period if wraps else ready, False, flight))
        if wraps and ready >= period:
            crossings[flight] = ready // period
    if instance.settings.keep_positions:
        for own, airport in (station for counts in positions(instance) for station in counts):
            if own == fleet:
                events.setdefault(airport, [])
    timelines = {airport: _nodes(events[airport]) for airport in sorted(events)}
    return FleetNetwork(timelines, crossings, holds)


def _nodes(events: list[Event]) -> list[Node]:
    nodes = [Node()]
    for event in sorted(events):
        if not event.leaves and nodes[-1].departures:
            nodes.append(Node())
        (nodes[-1].departures if event.leaves else nodes[-1].arrivals).append(event)
    return nodes


def node_before(instance: Instance, timeline: list[Node], place: int) -> int:
    """An open schedule starts from a stock at node -1. Otherwise the last node comes round."""
    return place - 1 if instance.settings.open else (place - 1) % len(timeline)


def flown(model: Any, instance: Instance, fleet: str, flight: Flight) -> Any:
    """The Pyomo model's variable for the flight."""
    if flight.ferry >= 0:
        return model.ferry[flight.ferry]
    copy = instance.legs.ids[flight.leg], fleet, flight.shift
    return model.depart[copy] if copy in model.copies else model.assign[copy[:2]]
