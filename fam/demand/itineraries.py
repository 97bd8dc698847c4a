"""Split each market's demand between its itineraries."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fam.demand.choice import Path
from fam.demand.connections import find_paths
from fam.instance import Instance, Itineraries, MarketKey, default_cv


class Offer(NamedTuple):
    path: Path
    fare_class: str
    fare: float
    demand: float


def itineraries_from_markets(instance: Instance) -> Itineraries:
    paths, offers = find_paths(instance), []
    for key, market in instance.markets.items():
        ways = paths.get(key[:2], {})
        scale = market.demand / (sum(ways.values()) or 1)
        offers += [
            Offer(path, key.fare_class or "", market.fare, appeal * scale)
            for path, appeal in ways.items()
        ]
    return as_itineraries(instance, offers)


def as_itineraries(instance: Instance, offers: Sequence[Offer]) -> Itineraries:
    """Each is named after its legs and class."""
    ids, demand = instance.legs.ids, np.array([offer.demand for offer in offers], dtype=float)
    return Itineraries(
        tuple(
            ">".join(ids[leg] for leg in o.path) + f"/{o.fare_class}" * bool(o.fare_class)
            for o in offers
        ),
        legs=tuple(offer.path for offer in offers),
        fare_class=np.array([instance.classes.position[o.fare_class] for o in offers], np.int64),
        fare=np.array([offer.fare for offer in offers], dtype=float),
        demand=demand,
        cv=default_cv(demand),
        cv_omitted=np.ones(len(offers), dtype=bool),
        derived=True,
    )


def unserved_markets(instance: Instance) -> list[MarketKey]:
    """Those that have demand and no itinerary."""
    wanted = [key for key, market in instance.markets.items() if market.demand]
    served = {key[:2] for key in instance.itinerary_markets} if wanted else set()
    return [key for key in wanted if key[:2] not in served]
