"""Can a plan be flown? This follows aircraft event by event, and shares no code with the MIP."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

from fam.errors import listed
from fam.instance.instance import Instance
from fam.instance.plan import DROPPED, Plan

Events = dict[tuple[int, int], list[tuple[int, int]]]
"""(fleet, airport) → (minute, +1 for an aircraft that becomes ready or -1 for one that leaves)"""


@dataclass(frozen=True)
class Check:
    aircraft: dict[str, int]
    """How many of each fleet the plan needs."""
    violations: tuple[str, ...]

    @property
    def feasible(self) -> bool:
        return not self.violations


def check_plan(instance: Instance, plan: Plan) -> Check:
    if not instance.fleets:
        return Check({}, ())
    fleet_of = plan.tolist()
    events, needed = _follow_aircraft(instance, fleet_of)
    for (fleet, _), changes in events.items():
        # An aircraft that becomes ready can leave in the same minute.
        in_order = sorted(changes, key=lambda event: (event[0], -event[1]))
        needed[fleet] -= min(accumulate((change for _, change in in_order), initial=0))
    violations = (
        *_uncovered_legs(instance, fleet_of),
        *_barred_fleets(instance, fleet_of),
        *_split_through_flights(instance, fleet_of),
        *_imbalances(instance, events),
        *_shortages(instance, needed),
    )
    return Check({name: needed[n] for n, name in enumerate(instance.fleets.ids)}, violations)


def evident_obstacles(instance: Instance) -> list[str]:
    """Why no plan at all can be flown, where that shows without solving anything."""
    if not instance.fleets:
        return []
    reasons = _unbalanced_airports(instance)
    for chain in instance.chains:
        if not instance.listed[list(chain)].all(axis=0).any():
            legs = " and ".join(instance.legs.ids[leg] for leg in chain)
            reasons.append(f"No one fleet may fly {legs}.")
    return reasons


def _unbalanced_airports(instance: Instance) -> list[str]:
    arrivals = Counter(instance.legs.destination.tolist())
    departures = Counter(instance.legs.origin.tolist())
    return [
        f"Airport {name} doesn't balance: {arrivals[n]} arriving, {departures[n]} departing."
        for n, name in enumerate(instance.airports.ids)
        if arrivals[n] != departures[n]
    ]


def _follow_aircraft(instance: Instance, fleet_of: list[int]) -> tuple[Events, Counter[int]]:
    """Also counts the aircraft that are flying or turning as the period starts."""
    legs, period = instance.legs, instance.period
    departure, block, following = (
        legs.departure.tolist(),
        legs.block.tolist(),
        legs.next_leg.tolist(),
    )
    events: Events = defaultdict(list)
    busy: Counter[int] = Counter()
    continued = set()
    for leg, fleet in enumerate(fleet_of):
        if fleet == DROPPED:
            continue
        ready = departure[leg] % period + block[leg]
        if following[leg] >= 0 and fleet_of[following[leg]] == fleet:
            ready += (departure[following[leg]] - ready) % period
            continued.add(following[leg])
        else:
            ready += int(instance.fleets.turn_minutes[fleet])
            events[fleet, int(legs.destination[leg])].append((ready % period, 1))
        busy[fleet] += ready // period
    for leg, fleet in enumerate(fleet_of):
        if fleet != DROPPED and leg not in continued:
            events[fleet, int(legs.origin[leg])].append((departure[leg] % period, -1))
    return events, busy


def _uncovered_legs(instance: Instance, fleet_of: list[int]) -> Iterator[str]:
    if legs := [instance.legs.ids[leg] for leg, fleet in enumerate(fleet_of) if fleet == DROPPED]:
        yield f"No fleet is given for {listed(legs)}."


def _barred_fleets(instance: Instance, fleet_of: list[int]) -> Iterator[str]:
    for leg, fleet in enumerate(fleet_of):
        if fleet != DROPPED and not instance.listed[leg, fleet]:
            pair = f"Fleet {instance.fleets.ids[fleet]} may not fly leg {instance.legs.ids[leg]}"
            yield f"{pair}: it has no cost for it."


def _split_through_flights(instance: Instance, fleet_of: list[int]) -> Iterator[str]:
    ids = instance.legs.ids
    for leg, following in enumerate(instance.legs.next_leg.tolist()):
        if following >= 0 and fleet_of[leg] != fleet_of[following]:
            yield f"Legs {ids[leg]} and {ids[following]} are a through flight but differ in fleet."


def _imbalances(instance: Instance, events: Events) -> Iterator[str]:
    for (fleet, airport), changes in sorted(events.items()):
        if surplus := sum(change for _, change in changes):
            more, fewer = ("arrive", "depart") if surplus > 0 else ("depart", "arrive")
            yield (
                f"Fleet {instance.fleets.ids[fleet]} doesn't balance at "
                f"{instance.airports.ids[airport]}: {abs(surplus)} more {more} than {fewer}."
            )


def _shortages(instance: Instance, needed: Counter[int]) -> Iterator[str]:
    for fleet, available in enumerate(instance.fleets.aircraft.tolist()):
        if needed[fleet] > available:
            name = instance.fleets.ids[fleet]
            yield f"Fleet {name} needs {needed[fleet]} aircraft and has {available}."
