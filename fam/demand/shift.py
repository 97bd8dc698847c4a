"""Carry demand over to a changed schedule.

An itinerary's demand measures its attraction, and the share tells that of our competitors, which
stays as it is. The market's total is then split again between them and what we now offer.
"""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fam.arrays import Flags, Floats, Ints
from fam.demand.choice import Path, attraction, padded, waits
from fam.demand.connections import find_paths
from fam.demand.itineraries import Offer, as_itineraries
from fam.demand.recapture import derive_recapture
from fam.instance import Instance, Itineraries, MarketKey, Recapture


class Shift(NamedTuple):
    instance: Instance
    dropped: list[str]
    added: list[str]
    """Itineraries."""


def carry_demand(base: Instance, changed: Instance) -> Shift:
    """`changed` has its legs, and no itineraries yet."""
    old, before = base.itineraries, padded(base.itineraries.legs)
    place = {route: n for n, route in enumerate(_routes(changed))}
    moved = np.array([*(place.get(route, -1) for route in _routes(base)), -1])
    after = moved[before]
    alive = _still_connect(base, before, changed, after)
    kept = np.flatnonzero(alive)
    demand, new, shares = old.demand * alive, list[Offer](), dict[MarketKey, float]()
    if base.markets:
        appeal = attraction(base, before)
        retimed = demand.copy()
        retimed[kept] *= attraction(changed, after[kept]) / appeal[kept]
        new, shares = _split_again(base, changed, moved, appeal, retimed, demand)
    added = as_itineraries(changed, new)
    itineraries = Itineraries(
        (*(old.ids[n] for n in kept), *added.ids),
        legs=(
            *(
                tuple(row[:n])
                for row, n in zip(after[kept].tolist(), old.leg_count[kept].tolist(), strict=True)
            ),
            *added.legs,
        ),
        fare_class=np.r_[old.fare_class[kept], added.fare_class],
        fare=np.r_[old.fare[kept], added.fare],
        demand=np.r_[demand[kept], added.demand],
        cv=np.r_[old.cv[kept], added.cv],
        cv_omitted=np.r_[old.cv_omitted[kept], added.cv_omitted],
        derived=old.derived,
    )
    changed = replace(changed, itineraries=itineraries)
    changed = replace(changed, recapture=_recapture(base.recapture, alive, changed, shares))
    return Shift(changed, [old.ids[n] for n in np.flatnonzero(~alive)], list(added.ids))


def _routes(instance: Instance) -> list[tuple[str, str, str]]:
    """A leg that keeps its id and goes elsewhere is another leg."""
    legs, names = instance.legs, instance.airports.ids
    ends = zip(legs.ids, legs.origin.tolist(), legs.destination.tolist(), strict=True)
    return [(leg, names[origin], names[destination]) for leg, origin, destination in ends]


def _still_connect(base: Instance, before: Ints, changed: Instance, after: Ints) -> Flags:
    """A connection that the base sells stays good while it gets no further outside the limits."""
    exists = (before < 0) | (after >= 0)
    was, now = (waits(i, p[:, :-1], p[:, 1:]) for i, p in ((base, before), (changed, after)))
    through = changed.legs.next_leg[after[:, :-1]] == after[:, 1:]
    least, most = changed.settings.min_connection, changed.settings.max_connection
    timely = (now >= np.minimum(was, least)) & (now <= np.maximum(was, most))
    return exists.all(axis=1) & (timely | through | (before[:, 1:] < 0)).all(axis=1)


def _split_again(
    base: Instance, changed: Instance, moved: Ints, appeal: Floats, retimed: Floats, demand: Floats
) -> tuple[list[Offer], dict[MarketKey, float]]:
    """Sets `demand` in each market. Returns the new itineraries, and our new shares."""
    old, members = base.itineraries, defaultdict[MarketKey, list[int]](list)
    for n, key in enumerate(base.itinerary_markets):
        members[key].append(n)
    sold = {key[:2] for key in members}
    unsold = (
        k
        for k in base.markets
        if k not in members and (k.fare_class is not None or k[:2] not in sold)
    )
    keys = [
        *members,
        *(key._replace(fare_class=key.fare_class or base.classes.ids[-1]) for key in unsold),
    ]
    paths_before, paths_now, places = find_paths(base), find_paths(changed), moved.tolist()
    offers, shares = [], {}
    for key in keys:
        if (market := base.market(key)) is None:
            continue
        group = members[key]
        known: set[Path] = {*paths_before.get(key[:2], ()), *(old.legs[n] for n in group)}
        known = {tuple(places[leg] for leg in path) for path in known}
        ways = {path: a for path, a in paths_now.get(key[:2], {}).items() if path not in known}
        ours = float(old.demand[group].sum())
        if ours:
            fare = float(old.fare[group] @ old.demand[group]) / ours
            worth = ours / sum({old.legs[n]: appeal[n] for n in group if old.demand[n]}.values())
            rivals = ours * (1 - market.share) / market.share
            offered = float(retimed[group].sum()) + worth * sum(ways.values())
            scale = (ours + rivals) / (offered + rivals) if offered else 0.0
            demand[group] = retimed[group] * scale
            shares[key] = market.share if offered == ours else offered / (offered + rivals or 1)
        else:  # a market that we enter gets the demand stated for it
            fare, worth, scale = market.fare, market.demand / (sum(ways.values()) or 1), 1.0
        offers += [
            Offer(path, key.fare_class or "", fare, a * worth * scale)
            for path, a in ways.items()
            if worth
        ]
    return offers, shares


def _recapture(
    old: Recapture, alive: Flags, changed: Instance, shares: dict[MarketKey, float]
) -> Recapture:
    """Given rates stay, and make room for derived ones to and from new itineraries."""
    if old.derived:
        return derive_recapture(changed, shares)
    place, stays = alive.cumsum() - 1, alive[old.source] & alive[old.target]
    source, target, rate = place[old.source[stays]], place[old.target[stays]], old.rate[stays]
    if (count := len(changed.itineraries)) == alive.sum():
        return Recapture(source, target, rate)
    derived = derive_recapture(changed, shares)
    new = np.maximum(derived.source, derived.target) >= alive.sum()
    room = 1 - np.bincount(derived.source[new], derived.rate[new], count)
    return Recapture(
        np.r_[source, derived.source[new]],
        np.r_[target, derived.target[new]],
        np.r_[rate * room[source], derived.rate[new]],
    )
