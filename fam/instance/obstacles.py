"""Why no plan at all can be flown, where that shows without solving anything."""

from collections.abc import Iterator

import numpy as np

from fam.errors import listed
from fam.instance.instance import Instance

_SHOWN = 20


def evident_obstacles(instance: Instance) -> list[str]:
    if not instance.fleets:
        return []
    reasons = [] if instance.settings.open else list(unbalanced_airports(instance))
    if reasons:
        reasons.append("If the schedule isn't meant to repeat, use --open.")
    unflyable = list(_unflyable_legs(instance))
    if len(unflyable) > _SHOWN:
        unflyable[_SHOWN:] = [f"Nor may any fleet fly {len(unflyable) - _SHOWN:,} more legs."]
    return reasons + unflyable


def unbalanced_airports(instance: Instance) -> Iterator[str]:
    legs, count = instance.legs, len(instance.airports)
    arrivals, departures, sure_arrivals, sure_departures = (
        np.bincount(ends[among], minlength=count)
        for among in (slice(None), ~legs.optional)
        for ends in (legs.destination, legs.origin)
    )
    for n in np.flatnonzero((sure_arrivals > departures) | (sure_departures > arrivals)):
        name = instance.airports.ids[n]
        yield f"Airport {name} doesn't balance: {arrivals[n]} arriving, {departures[n]} departing."


def _unflyable_legs(instance: Instance) -> Iterator[str]:
    legs, allowed = instance.legs, instance.stations.allowed
    locked_out = np.zeros(instance.listed.shape, dtype=bool)
    for leg, choice in instance.locks.items():
        locked_out[leg] = np.arange(len(instance.fleets)) != choice
    causes = {
        "has no cost for it": ~instance.listed,
        "lacks the range": legs.distance_km[:, None] > instance.fleets.range_km,
        "is barred from an airport": ~(allowed[legs.origin] & allowed[legs.destination]),
        "is locked out": locked_out,
    }
    barred, needed = np.any(list(causes.values()), axis=0), ~legs.optional
    needed[[leg for leg, choice in instance.locks.items() if choice >= 0]] = True
    nobody = barred.all(axis=1).tolist()
    for chain in map(list, instance.chains):
        stuck = nobody[chain[0]] if len(chain) == 1 else barred[chain].any(axis=0).all()
        if stuck and needed[chain].any():
            why = [
                f"{name} {next(cause for cause, pairs in causes.items() if pairs[chain, n].any())}"
                for n, name in enumerate(instance.fleets.ids)
            ]
            names = " and ".join(legs.ids[leg] for leg in chain)
            yield f"No one fleet may fly {names}: {listed(why, 15)}."
