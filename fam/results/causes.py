"""Split a change in profit by its causes."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fam.arrays import Floats

ROUNDING = 1e-6  # of the figures in a result's files


class Sold(NamedTuple):
    itineraries: Sequence[str]
    passengers: Floats
    fare: Floats
    error: Floats | float = ROUNDING
    """By which a fare may be off."""


def fare_effect(before: Sold, after: Sold) -> float:
    """What the later passengers pay beyond the earlier fares."""
    place = {name: n for n, name in enumerate(before.itineraries)}
    earlier = np.array([place.get(name, -1) for name in after.itineraries], np.int64)
    more = after.fare - np.append(before.fare, np.nan)[earlier]
    error = after.error + np.append(before.error + 0 * before.fare, np.nan)[earlier]
    return float((after.passengers * more)[abs(more) > error].sum())


def causes(
    revenue_change: float,
    fares: float | None,
    before: Mapping[str, float],
    after: Mapping[str, float],
) -> dict[str, float]:
    """They add up to the change in profit. `before` and `after` are costs by kind.

    Passengers are all that fares don't explain: how many fly, and on which itineraries. With an
    oracle that counts none, `fares` is None.
    """
    sales = (
        {"revenue": revenue_change}
        if fares is None
        else {"passengers": revenue_change - fares, "fares": fares}
    )
    kinds = {**before, **after}
    return sales | {f"{k} cost": before.get(k, 0.0) - after.get(k, 0.0) for k in kinds}


def in_words(changes: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {change:+,.0f}" for name, change in changes.items())
