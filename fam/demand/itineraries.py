"""Split each market's demand between its itineraries."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fam.demand.choice import Path
from fam.demand.connections import find_paths
from fam.instance import Instance, Itineraries, MarketKey, default_cv


class ItineraryRow(NamedTuple):
    """One itinerary, before `as_itineraries` names it and puts it in a table."""

    path: Path
    fare_class: str
    fare: float
    demand: float


def itineraries_from_markets(instance: Instance) -> Itineraries:
    """Build each market's itineraries, and split its demand in proportion to their attraction."""
    market_paths = find_paths(instance)
    rows = []
    for key, market in instance.markets.items():
        paths = market_paths.get(key[:2], {})
        scale = market.demand / (sum(paths.values()) or 1)
        rows += [
            ItineraryRow(path, key.fare_class or "", market.fare, attraction * scale)
            for path, attraction in paths.items()
        ]
    return as_itineraries(instance, rows)


def as_itineraries(instance: Instance, rows: Sequence[ItineraryRow]) -> Itineraries:
    """Convert rows to a table with the default cv, and ids of the form "leg>leg/class"."""
    ids = []
    for row in rows:
        name = ">".join(instance.legs.ids[leg] for leg in row.path)
        ids.append(f"{name}/{row.fare_class}" if row.fare_class else name)
    demand = np.array([row.demand for row in rows], dtype=float)
    return Itineraries(
        tuple(ids),
        legs=tuple(row.path for row in rows),
        fare_class=np.array([instance.classes.position[row.fare_class] for row in rows], np.int64),
        fare=np.array([row.fare for row in rows], dtype=float),
        demand=demand,
        cv=default_cv(demand),
        cv_omitted=np.ones(len(rows), dtype=bool),
        booked=np.full(len(rows), np.nan),
        share_to_come=np.full(len(rows), np.nan),
        derived=True,
    )


def unserved_markets(instance: Instance) -> list[MarketKey]:
    """Return the markets that have demand but no itinerary."""
    wanted = [key for key, market in instance.markets.items() if market.demand]
    served = {key[:2] for key in instance.itinerary_markets} if wanted else set()
    return [key for key in wanted if key[:2] not in served]
