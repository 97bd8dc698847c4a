"""Derive recapture rates from market shares.

A passenger who is turned away chooses again between our other itineraries, with demand d, and our
competitors, with demand c = our demand · (1 − share) / share. So we recapture d / (d + c). That is
split between the best few alternatives, weighted by their demand and by how close they depart.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fam.instance import Instance, Market, MarketKey, Recapture

ASSUMED_SHARE = 0.5
"""The market share from which rates are derived where no share is given."""
NO_RATES = (
    "Some markets have several flights, but there are no recapture rates, so everyone who is "
    "turned away counts as lost. That can overstate a plan's gain by far. Add a recapture or a "
    "markets table, or let fam calibrate estimate the rates from bookings by date."
)
_MAX_TOTAL_RATE = 0.95  # some passengers always stay at home
_DECAY_MINUTES = 6 * 60  # an alternative's weight is its demand · exp(-minutes apart / this)
_NEIGHBOURS_PER_CHOICE = 4  # earlier and later departures considered, for each rate that is kept


def derive_recapture(
    instance: Instance, shares: Mapping[MarketKey, float] | None = None
) -> Recapture:
    """Return the recapture rates within each market. `shares` override the markets table's."""
    itineraries, choices = instance.itineraries, instance.settings.recapture_choices
    departure = instance.legs.departure[itineraries.end_legs[0]] % instance.period
    path_ids: dict[tuple[int, ...], int] = {}
    path_id = np.array([path_ids.setdefault(legs, len(path_ids)) for legs in itineraries.legs])
    members = defaultdict(list)  # each market's itineraries, in order of departure
    for n in np.argsort(departure, kind="stable").tolist():
        if itineraries.demand[n] > 0:
            members[instance.itinerary_markets[n]].append(n)
    links = [np.empty((3, 0))]
    for key, indices in members.items():
        market = instance.market(key)
        if market is None or len(indices) < 2 or not choices:
            continue
        group = np.array(indices)
        share = (shares or {}).get(key, market.share)
        demand = itineraries.demand[group]
        path = np.unique(path_id[group], return_inverse=True)[1]
        # Other fares on the same legs are no alternative, because they are full too.
        ours = (demand.sum() - np.bincount(path, demand)[path]).clip(0)
        competitors = demand.sum() * (1 - share) / share
        total_rate = np.minimum(ours / (ours + competitors + 1e-300), _MAX_TOTAL_RATE)

        # These are by [itinerary, alternative].
        reach = _NEIGHBOURS_PER_CHOICE * choices
        offsets = np.unique(np.arange(-reach, reach + 1) % len(group))
        near = (np.arange(len(group))[:, None] + offsets) % len(group)
        gap = abs(departure[group][near] - departure[group][:, None])
        weight = demand[near] * np.exp(-np.minimum(gap, instance.period - gap) / _DECAY_MINUTES)
        weight[path[near] == path[:, None]] = 0
        score = (weight / demand.sum()).astype(np.float32)  # so that rounding errors break no tie
        best = np.argsort(-score, axis=1, kind="stable")[:, :choices]
        near, weight = (np.take_along_axis(array, best, axis=1) for array in (near, weight))
        rate = weight * (total_rate / weight.sum(axis=1).clip(1e-300))[:, None]
        row, column = np.nonzero(rate)
        links.append(np.array([group[row], group[near[row, column]], rate[row, column]]))
    source, target, rates = np.hstack(links)
    return Recapture(source.astype(np.int64), target.astype(np.int64), rates, derived=True)


def assumed_recapture(instance: Instance, share: float = ASSUMED_SHARE) -> Recapture:
    """Return the rates that would be derived if every market with no share given had this one."""
    keys = (key for key in set(instance.itinerary_markets) if instance.market(key) is None)
    markets = {**instance.markets, **dict.fromkeys(keys, Market(share, 0, 0, has_demand=False))}
    return derive_recapture(replace(instance, markets=markets))


def lacks_recapture(instance: Instance) -> bool:
    """Return whether passengers have other flights to turn to, and yet no rates are given."""
    offered = instance.itineraries
    if len(instance.recapture.rate) or not instance.settings.recapture_choices:
        return False  # rates of 0 are the user's own choice
    first_path: dict[MarketKey, tuple[int, ...]] = {}
    wanted = zip(instance.itinerary_markets, offered.legs, offered.demand > 0, strict=True)
    return any(first_path.setdefault(key, path) != path for key, path, sells in wanted if sells)


def with_updated_recapture(instance: Instance) -> Instance:
    """Derive the recapture rates again for the current demand, unless the user gave them."""
    if not instance.recapture.derived:
        return instance
    rates = derive_recapture(instance).under_what_if(instance.settings.recapture)
    return replace(instance, recapture=rates)
