"""The time-space network: where and when each fleet's aircraft leave and become ready again."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fam.instance import Flags, Instance


class Event(NamedTuple):
    """Events sort by time, with arrivals first: a ready aircraft can leave in the same minute."""

    minute: int
    leaves: bool
    leg: int
    """The first leg of its chain."""


@dataclass
class Node:
    """A run of arrivals and the departures that follow it (Hane et al., 1995).

    The aircraft on the ground are fewest at its end, so one balance equation covers the run.
    """

    arrivals: list[Event] = field(default_factory=list)
    departures: list[Event] = field(default_factory=list)

    @property
    def minute(self) -> int:
        return (self.departures[0] if self.departures else self.arrivals[-1]).minute


class Hold(NamedTuple):
    """A chain's aircraft is on the ground and not free: turning, or at a through stop."""

    leg: int
    start: int
    end: int


@dataclass(frozen=True)
class FleetNetwork:
    timelines: dict[int, list[Node]]
    """Airport → its nodes in time order."""
    crossings: dict[int, int]
    """Leg → how often its aircraft is flying or turning as a period starts."""
    holds: dict[int, list[Hold]]


def allowed_choices(instance: Instance) -> Flags:
    """[leg, choice]: what is open to each leg, and to every other leg of its chain."""
    legs, stations = instance.legs, instance.stations.allowed
    in_range = ~(legs.distance_km[:, None] > instance.fleets.range_km)
    flies = instance.listed & in_range & stations[legs.origin] & stations[legs.destination]
    allowed = np.column_stack([flies, legs.optional])
    for leg, choice in instance.locks.items():
        allowed[leg] &= np.eye(allowed.shape[1], dtype=bool)[choice]
    for chain in instance.chains:
        if len(chain) > 1:
            allowed[list(chain)] = allowed[list(chain)].all(axis=0)
    return allowed


def fleet_network(instance: Instance, fleet: int, flies: Flags) -> FleetNetwork:
    """The network of the legs marked in `flies`. An open schedule's times don't wrap."""
    legs, period, wraps = instance.legs, instance.period, not instance.settings.open
    departure, block = legs.departure.tolist(), legs.block.tolist()
    origin, destination = legs.origin.tolist(), legs.destination.tolist()
    turns = instance.stations.turn_minutes[:, fleet].tolist()
    events: dict[int, list[Event]] = defaultdict(list)
    holds: dict[int, list[Hold]] = defaultdict(list)
    crossings = {}
    for chain in instance.chains:
        first, last = chain[0], chain[-1]
        if not flies[first]:
            continue
        clock = leaves = departure[first] % period if wraps else departure[first]
        for leg, following in pairwise(chain):
            lands = clock + block[leg]
            clock = lands + (departure[following] - lands) % period
            holds[destination[leg]].append(Hold(first, lands, clock))
        ready = clock + block[last] + turns[destination[last]]
        holds[destination[last]].append(Hold(first, clock + block[last], ready))
        events[origin[first]].append(Event(leaves, True, first))
        events[destination[last]].append(Event(ready % period if wraps else ready, False, first))
        if wraps and ready >= period:
            crossings[first] = ready // period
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
