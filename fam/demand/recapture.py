"""Recapture rates from market share.

Someone turned away chooses again between our other itineraries and our competitors', in proportion
to the demand that each attracts. What we keep goes to the few best that leave at a similar time.
"""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from fam.instance import Instance, MarketKey, Recapture

_MOST = 0.95  # some always stay at home
_PATIENCE = 6 * 60  # minutes between departures that make an alternative e times less attractive
_NEIGHBOURS = 4  # looked at on each side, for each rate kept


def derive_recapture(
    instance: Instance, shares: Mapping[MarketKey, float] | None = None
) -> Recapture:
    """`shares` replace those of the markets table."""
    itineraries, count = instance.itineraries, instance.settings.recapture_choices
    leaves = instance.legs.departure[itineraries.end_legs[0]] % instance.period
    numbers: dict[tuple[int, ...], int] = {}
    path = np.array([numbers.setdefault(legs, len(numbers)) for legs in itineraries.legs])
    members = defaultdict(list)
    for n in np.argsort(leaves, kind="stable").tolist():
        if itineraries.demand[n] > 0:
            members[instance.itinerary_markets[n]].append(n)
    rows = [np.empty((3, 0))]
    for key, listed in members.items():
        if (market := instance.market(key)) is None or len(listed) < 2 or not count:
            continue
        group, share = np.array(listed), (shares or {}).get(key, market.share)
        demand, local = itineraries.demand[group], np.unique(path[group], return_inverse=True)[1]
        # Other fares on the same legs are full too.
        others = (demand.sum() - np.bincount(local, demand)[local]).clip(0)
        kept = np.minimum(others / (others + demand.sum() * (1 - share) / share + 1e-300), _MOST)
        steps = np.unique(np.arange(-_NEIGHBOURS * count, _NEIGHBOURS * count + 1) % len(group))
        near = (np.arange(len(group))[:, None] + steps) % len(group)
        apart = abs(leaves[group][near] - leaves[group][:, None])
        weight = demand[near] * np.exp(-np.minimum(apart, instance.period - apart) / _PATIENCE)
        weight *= local[near] != local[:, None]
        merit = (weight / demand.sum()).astype(np.float32)  # so that rounding breaks no tie
        best = np.argsort(-merit, axis=1, kind="stable")[:, :count]
        near, weight = (np.take_along_axis(array, best, axis=1) for array in (near, weight))
        rate = weight * (kept / weight.sum(axis=1).clip(1e-300))[:, None]
        source, place = np.nonzero(rate)
        rows.append(np.array([group[source], group[near[source, place]], rate[source, place]]))
    source_, target, rates = np.hstack(rows)
    return Recapture(source_.astype(np.int64), target.astype(np.int64), rates, derived=True)
