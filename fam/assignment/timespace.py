"""The time-space network: where and when each fleet's aircraft leave and become ready again."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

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


@dataclass(frozen=True)
class FleetNetwork:
    timelines: dict[int, list[Node]]
    """Airport → its nodes in time order."""
    crossings: dict[int, int]
    """Leg → how often its aircraft is flying or turning as a period starts."""


def allowed_choices(instance: Instance) -> Flags:
    """[leg, fleet]: which fleets may fly each leg, and every other leg of its chain."""
    allowed = instance.listed.copy()
    for chain in instance.chains:
        if len(chain) > 1:
            allowed[list(chain)] = allowed[list(chain)].all(axis=0)
    return allowed


def chain_minutes(instance: Instance, chain: tuple[int, ...]) -> int:
    """From the first departure to the last arrival."""
    legs = instance.legs
    start = clock = int(legs.departure[chain[0]])
    for leg in chain:
        clock += (int(legs.departure[leg]) - clock) % instance.period + int(legs.block[leg])
    return clock - start


def fleet_network(instance: Instance, fleet: int, flies: Flags) -> FleetNetwork:
    """The network of the legs marked in `flies`."""
    legs, period = instance.legs, instance.period
    events: dict[int, list[Event]] = defaultdict(list)
    crossings = {}
    for chain in instance.chains:
        first, destination = chain[0], int(legs.destination[chain[-1]])
        if not flies[first]:
            continue
        leaves = int(legs.departure[first]) % period
        ready = leaves + chain_minutes(instance, chain) + int(instance.fleets.turn_minutes[fleet])
        events[int(legs.origin[first])].append(Event(leaves, True, first))
        events[destination].append(Event(ready % period, False, first))
        if ready >= period:
            crossings[first] = ready // period
    return FleetNetwork({airport: _nodes(events[airport]) for airport in sorted(events)}, crossings)


def _nodes(events: list[Event]) -> list[Node]:
    nodes = [Node()]
    for event in sorted(events):
        if not event.leaves and nodes[-1].departures:
            nodes.append(Node())
        (nodes[-1].departures if event.leaves else nodes[-1].arrivals).append(event)
    return nodes
