"""Split a change in profit by its causes."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fam.arrays import Floats

ROUNDING = 1e-6  # the precision of the figures in a result's files


class ItinerarySales(NamedTuple):
    """The passengers and the fare of each itinerary."""

    itineraries: Sequence[str]
    passengers: Floats
    fare: Floats
    error: Floats | float = ROUNDING
    """How far each fare may be off, through rounding."""


def fare_effect(before: ItinerarySales, after: ItinerarySales) -> float:
    """Return the revenue that is due to changed fares, counted on the later passengers."""
    place = {name: n for n, name in enumerate(before.itineraries)}
    earlier = np.array([place.get(name, -1) for name in after.itineraries], np.int64)
    increase = after.fare - np.append(before.fare, np.nan)[earlier]
    error = after.error + np.append(before.error + 0 * before.fare, np.nan)[earlier]
    return float((after.passengers * increase)[abs(increase) > error].sum())


def causes(
    revenue_change: float,
    fares: float | None,
    before: Mapping[str, float],
    after: Mapping[str, float],
) -> dict[str, float]:
    """Split a change in profit into passengers, fares and each kind of cost.

    `before` and `after` are costs by kind. "Passengers" is all the change in revenue that fares
    don't explain. `fares` is None if the oracle counts no passengers, and revenue then isn't split.
    """
    sales = {"revenue": revenue_change}
    if fares is not None:
        sales = {"passengers": revenue_change - fares, "fares": fares}
    kinds = {**before, **after}
    return sales | {f"{k} cost": before.get(k, 0.0) - after.get(k, 0.0) for k in kinds}


def in_words(changes: Mapping[str, float]) -> str:
    """Return the changes as text, such as "fares +1,200, passengers -300"."""
    return ", ".join(f"{name} {change:+,.0f}" for name, change in changes.items())
