"""Why no plan at all can be flown, where that shows without solving anything."""

from collections.abc import Collection, Iterator

import numpy as np

from fam.arrays import Flags
from fam.errors import listed
from fam.instance.instance import Instance

_SHOWN = 20


def evident_obstacles(instance: Instance, ferried: bool = False) -> list[str]:
    """`ferried` says that a plan comes with ferries of its own."""
    if not instance.fleets:
        return []
    excused = instance.settings.open or instance.settings.ferry or ferried
    reasons = [] if excused else list(unbalanced_airports(instance))
    if reasons:
        reasons.append(
            "To balance it with empty flights, use --ferry. If it needn't repeat, use --open."
        )
    unflyable = list(_unflyable_legs(instance))
    if len(unflyable) > _SHOWN:
        unflyable[_SHOWN:] = [f"Nor may any fleet fly {len(unflyable) - _SHOWN:,} more legs."]
    return reasons + unflyable


def unbalanced_airports(instance: Instance, but: Collection[int] = ()) -> Iterator[str]:
    legs, count = instance.legs, len(instance.airports)
    arrivals, departures, sure_arrivals, sure_departures = (
        np.bincount(ends[among], minlength=count)
        for among in (slice(None), ~legs.optional)
        for ends in (legs.destination, legs.origin)
    )
    uneven = np.flatnonzero((sure_arrivals > departures) | (sure_departures > arrivals))
    for n in (n for n in uneven.tolist() if n not in but):
        name = instance.airports.ids[n]
        yield f"Airport {name} doesn't balance: {arrivals[n]} arriving, {departures[n]} departing."


def cut_off_from_bases(instance: Instance, flies: Flags) -> Flags:
    """[leg, fleet]: in a part of what the fleet `flies` that never meets one of its bases."""
    legs, cut_off = instance.legs, np.zeros(flies.shape, dtype=bool)
    if instance.settings.open or instance.settings.ferry or not instance.fleets.maintained.any():
        return cut_off
    import networkx as nx

    for fleet in np.flatnonzero(instance.fleets.maintained).tolist():
        routes = np.column_stack([legs.origin, legs.destination])[flies[:, fleet]]
        for part in map(list, nx.connected_components(nx.Graph(routes.tolist()))):
            if not instance.stations.maintenance[part, fleet].any():
                cut_off[:, fleet] |= np.isin(legs.origin, part) & flies[:, fleet]
    return cut_off


def _unflyable_legs(instance: Instance) -> Iterator[str]:
    legs, allowed = instance.legs, instance.stations.allowed
    locked_out = np.zeros(instance.listed.shape, dtype=bool)
    for leg, choice in instance.locks.items():
        locked_out[leg] = np.arange(len(instance.fleets)) != choice
    causes = {
        "has no cost for it": ~instance.listed,
        "lacks the range": legs.distance_km[:, None] > instance.fleets.range_km,
        "is barred from an airport": ~(allowed[legs.origin] & allowed[legs.destination]),
    }
    flies = ~np.any(list(causes.values()), axis=0)
    causes["could never get from there to a base"] = cut_off_from_bases(instance, flies)
    causes["is locked out"] = locked_out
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
            ends = (instance.airports.ids[at[chain[0]]] for at in (legs.origin, legs.destination))
            route = " ({} to {})".format(*ends) * any("base" in cause for cause in why)
            yield f"No one fleet may fly {names}{route}: {listed(why, 15)}."
