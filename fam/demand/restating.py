"""Make given itineraries follow a markets table that has changed."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fam.demand.itineraries import itineraries_from_markets
from fam.demand.recapture import derive_recapture
from fam.instance import Instance, Market, MarketKey, default_cv

_UNSTATED = Market(1, 0, 0, False)


def follow_markets(instance: Instance, before: Mapping[MarketKey, Market]) -> Instance:
    """A market's demand and fares move as its row did, or else are set to what it says."""
    old, members = instance.itineraries, defaultdict[MarketKey, list[int]](list)
    for n, key in enumerate(instance.itinerary_markets):
        members[key if key in instance.markets else key._replace(fare_class=None)].append(n)
    demand, fare, unserved = old.demand.copy(), old.fare.copy(), {}
    for key, now in instance.markets.items():
        was, group = before.get(key, _UNSTATED), members[key]
        if not (ours := old.demand[group].sum()):
            if now.demand != was.demand and now.demand:
                sold = key._replace(fare_class=key.fare_class or instance.classes.ids[-1])
                unserved[sold] = now
            continue
        if now.has_demand:
            demand[group] *= now.demand / (was.demand or ours)
        if now.fare and (paid := was.fare or old.fare[group] @ old.demand[group] / ours):
            fare[group] *= now.fare / paid
    cv = np.where(old.has_default_cv, default_cv(demand), old.cv)
    itineraries = replace(old, demand=demand, fare=fare, cv=cv)
    if unserved:
        new = itineraries_from_markets(replace(instance, markets=unserved))
        itineraries = itineraries.joined(
            new, [n for n, i in enumerate(new.ids) if i not in old.position]
        )
    instance = replace(instance, itineraries=itineraries)
    return (
        replace(instance, recapture=derive_recapture(instance))
        if instance.recapture.derived
        else instance
    )
