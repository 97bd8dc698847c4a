"""Rows that count a fleet's checks (after Clarke et al., 1996). Every plan that keeps them fits.

They say that the fleet stays long enough at its bases, often enough for the number of its aircraft.
They can't say which aircraft stays, so a plan that fits may still have no rotations.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from fam.instance import DAY, Instance
from fam.lazy import pyo
from fam.model.expressions import arc_variable, on_ground
from fam.model.timespace import Model
from fam.routing.movements import Calendar

_MAX_LANDING_PAIRS = 150_000  # the rows grow with these, and would slow a larger model too much
_MINUTES_BETWEEN_COUNTS = DAY // 6


class _Check(NamedTuple):
    """A check that may follow one landing at a base."""

    lands: int
    ready: int
    """When its turn is over. A through flight has no turn at its stop."""
    flown: Any
    made: Any


def count_nights_at_bases(model: Model, instance: Instance) -> None:
    """Count each fleet's aircraft at its bases each night. That limits no plan.

    The repair puts a reward on these counts when a fleet's aircraft miss their checks.
    """
    fleets, nights = instance.fleets, range(len(instance.nights(0)))
    maintained = [fleets.ids[fleet] for fleet in np.flatnonzero(fleets.maintained)]
    model.at_bases = pyo.Var(maintained, nights, domain=pyo.NonNegativeReals)

    def count(_: Model, fleet: str, night: int) -> Any:
        there = sum(
            on_ground(model, instance, fleet, base, instance.nights(base)[night])
            for base in _bases(instance, fleet)
        )
        return there - model.at_bases[fleet, night] >= 0

    model.nights_at_bases = pyo.Constraint(maintained, nights, rule=count)


def require_enough_checks(model: Model, instance: Instance) -> None:
    """At any instant, each aircraft is at a base or will land for a check within its interval.

    That doesn't hold in an open schedule, whose aircraft need no check after their last flight.
    """
    fleets, period, networks = instance.fleets, instance.period, model.flights.networks
    names = [fleets.ids[fleet] for fleet in np.flatnonzero(fleets.maintained)]
    landings = (len(networks[f].holds.get(base, ())) for f in names for base in _bases(instance, f))
    if instance.settings.open or sum(n * n for n in landings) > _MAX_LANDING_PAIRS:
        return
    model.checks_made = pyo.VarList(domain=pyo.NonNegativeIntegers)
    model.enough_checks = pyo.ConstraintList()
    covering = Calendar(period, repeats=True).covering
    for fleet in names:
        bases, interval = (
            _bases(instance, fleet),
            int(fleets.check_interval[fleets.position[fleet]]),
        )
        checks = [check for base in bases for check in _checks_at(model, instance, fleet, base)]
        for now in range(0, period, _MINUTES_BETWEEN_COUNTS):
            # A landing counts if it is after now, up to and including the end of the interval.
            coming = sum(covering(now, now + interval, c.lands - 1) * c.made for c in checks)
            there = sum(on_ground(model, instance, fleet, base, now) for base in bases)
            model.enough_checks.add(coming + there >= model.aircraft[fleet])


def _checks_at(model: Model, instance: Instance, fleet: str, base: int) -> list[_Check]:
    """Add the checks at one base, each of which keeps an aircraft there while others leave."""
    checks = list(_possible_checks(model, instance, fleet, base))
    minutes = int(instance.fleets.check_minutes[instance.fleets.position[fleet]])
    covering = Calendar(instance.period, repeats=True).covering
    for check in checks:
        model.enough_checks.add(check.made <= check.flown)
    network = model.flights.networks[fleet]
    nodes = network.timelines.get(base, ())
    ends = {hold.end % instance.period for hold in network.holds.get(base, ())}
    through = ends - {event.minute for node in nodes for event in node.arrivals}
    for now in sorted(through | {event.minute for node in nodes for event in node.departures}):
        spans = ((covering(c.ready, c.lands + minutes, now), c) for c in checks)
        if busy := [times * check.made for times, check in spans if times > 0]:
            turning = [n * c.flown for c in checks if (n := covering(c.lands, c.ready, now))]
            there = on_ground(model, instance, fleet, base, now)
            model.enough_checks.add(sum(busy) + sum(turning) <= there)
    return checks


def _possible_checks(model: Model, instance: Instance, fleet: str, base: int) -> Iterator[_Check]:
    network = model.flights.networks[fleet]
    nodes = network.timelines.get(base, ())
    ending = {(event.arc, event.minute) for node in nodes for event in node.arrivals}
    for arc, lands, end in network.holds.get(base, ()):
        ready = end if (arc, end % instance.period) in ending else lands
        flown = arc_variable(model, instance, fleet, arc)
        made = model.checks_made.add()
        made.setub(flown.ub)
        yield _Check(lands, ready, flown, made)


def _bases(instance: Instance, fleet: str) -> list[int]:
    at_base = instance.stations.maintenance[:, instance.fleets.position[fleet]]
    return np.flatnonzero(at_base).tolist()
