"""Adapt an instance's itineraries to a changed markets table."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fam.demand.itineraries import itineraries_from_markets
from fam.demand.recapture import with_updated_recapture
from fam.instance import Instance, Market, MarketKey, default_cv

_NO_MARKET_ROW = Market(1, 0, 0, False)


def apply_market_changes(instance: Instance, before: Mapping[MarketKey, Market]) -> Instance:
    """Scale each market's demand and fares by the ratio of its row now to its row `before`.

    Where the earlier row gave no figure, the itineraries are scaled to match the new one. A market
    that had no demand, and whose row now states a new one, gets new itineraries.
    """
    old = instance.itineraries
    members: dict[MarketKey, list[int]] = defaultdict(list)
    for n, key in enumerate(instance.itinerary_markets):
        members[key if key in instance.markets else key._replace(fare_class=None)].append(n)
    demand, fare, unserved = old.demand.copy(), old.fare.copy(), {}
    for key, market in instance.markets.items():
        previous, group = before.get(key, _NO_MARKET_ROW), members[key]
        total = old.demand[group].sum()
        if not total:
            if market.demand and market.demand != previous.demand:
                fare_class = key.fare_class or instance.classes.ids[-1]
                unserved[key._replace(fare_class=fare_class)] = market
            continue
        if market.has_demand:
            demand[group] *= market.demand / (previous.demand or total)
        previous_fare = previous.fare or old.fare[group] @ old.demand[group] / total
        if market.fare and previous_fare:
            fare[group] *= market.fare / previous_fare
    cv = np.where(old.has_default_cv, default_cv(demand), old.cv)
    itineraries = replace(old, demand=demand, fare=fare, cv=cv)
    if unserved:
        built = itineraries_from_markets(replace(instance, markets=unserved))
        new = [n for n, name in enumerate(built.ids) if name not in old.position]
        itineraries = itineraries.joined(built, new)
    return with_updated_recapture(replace(instance, itineraries=itineraries))
