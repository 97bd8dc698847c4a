"""The time-space network: where and when each fleet's aircraft leave and become ready again."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from fam.arrays import Flags, Floats, Ints
from fam.instance import Instance
from fam.routing.movements import Stay, Trip

Model = Any
"""A Pyomo ConcreteModel, whose components no type checker can see."""


class Arc(NamedTuple):
    """A flight arc of the network: a chain of legs at one time, or else a ferry."""

    leg: int
    """The first of its chain."""
    shift: int
    ferry: int = -1


class Event(NamedTuple):
    """Events sort by time, with arrivals first: a ready aircraft can leave in the same minute."""

    minute: int
    leaves: bool
    arc: Arc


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
    """A time during an arc when its aircraft is on the ground: turning, or at a through stop."""

    arc: Arc
    start: int
    end: int


@dataclass(frozen=True)
class FleetNetwork:
    timelines: dict[int, list[Node]]
    """Each airport's nodes, in order of time."""
    crossings: dict[Arc, int]
    """For each arc, how many of its aircraft are flying or turning as a period starts."""
    holds: dict[int, list[Hold]]
    """By airport."""


def leg_trips(
    instance: Instance, fleet: int, shifts: Ints, flies: Flags
) -> Iterator[tuple[Arc, Trip]]:
    """Yield an arc and its trip for each chain and shift that `flies` marks by [leg, shift]."""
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
        yield Arc(first, shift), trip


def fleet_network(
    instance: Instance, trips: Mapping[Arc, Trip], airports: Iterable[int]
) -> FleetNetwork:
    """Build one fleet's network. The `airports` are in it even if no trip calls there."""
    period, wraps = instance.period, not instance.settings.open
    events: dict[int, list[Event]] = defaultdict(list, {airport: [] for airport in airports})
    holds: dict[int, list[Hold]] = defaultdict(list)
    crossings = {}
    for arc, trip in trips.items():
        earlier = trip.leaves // period * period if wraps else 0  # moves it into the period
        for airport, start, end in trip.stays:
            holds[airport].append(Hold(arc, start - earlier, end - earlier))
        ready = trip.ready - earlier
        events[trip.origin].append(Event(trip.leaves - earlier, True, arc))
        events[trip.destination].append(Event(ready % period if wraps else ready, False, arc))
        if wraps and ready >= period:
            crossings[arc] = ready // period
    timelines = {airport: _nodes(events[airport]) for airport in sorted(events)}
    return FleetNetwork(timelines, crossings, holds)


def _nodes(events: list[Event]) -> list[Node]:
    """Start a new node at each arrival that follows a departure."""
    nodes = [Node()]
    for event in sorted(events):
        if not event.leaves and nodes[-1].departures:
            nodes.append(Node())
        (nodes[-1].departures if event.leaves else nodes[-1].arrivals).append(event)
    return nodes


def node_before(instance: Instance, timeline: list[Node], place: int) -> int:
    """Return the node before this one. For the first it is the last, or -1 in an open schedule."""
    return place - 1 if instance.settings.open else (place - 1) % len(timeline)


def share_to_come(times: Floats) -> Floats:
    """Return the weights of the nodes' balance rows in a count of aircraft over the whole period.

    `times` are in periods. The last node's weight is 0, and the first one's at least -1.
    """
    return (times - times.max(initial=0)) / max(np.ptp(times) if len(times) else 0, 1)
