"""Nested reservation levels, or booking limits (section 5.2 of Dumas and Soumis).

A level is an arc of its own, with the seats that a class and all below it may take together.
"""

from typing import NamedTuple

import numpy as np

from fam.arrays import Floats
from fam.instance import Instance


class Level(NamedTuple):
    """A booking limit on some of a cabin's fare classes, or the whole cabin."""

    cabin: int
    classes: list[int]
    """The fare classes whose bookings count against the limit."""
    share: float = 1.0
    """The share of the cabin's seats that those classes may take."""
    protected: Floats | float = 0.0
    """The seats on each leg that are subtracted from that share, for the higher classes."""


def booking_levels(instance: Instance) -> list[Level]:
    """Return the levels that every leg has: each whole cabin, then its limits from the widest."""
    classes, levels = instance.classes, []
    for cabin in range(len(classes.cabins)):
        members = np.flatnonzero(classes.cabin == cabin).tolist()
        levels.append(Level(cabin, members))
        if instance.settings.emsr:
            for n, seats in enumerate(emsr_b(instance, members), 1):
                levels.append(Level(cabin, members[n:], protected=seats))
        else:
            for n, protected in enumerate(classes.protect[members[:-1]], 1):
                if 1 - protected < levels[-1].share:
                    taken = _taken_from_share(instance, members, n, 1 - protected)
                    levels.append(Level(cabin, members[n:], 1 - protected, taken))
    return levels


def _taken_from_share(
    instance: Instance, members: list[int], first: int, share: float
) -> Floats | float:
    """Return what to subtract from a share of the seats that are left, to keep the level's limit.

    The limit is a share of the whole cabin, less what the classes from `first` on have booked.
    """
    if (sold := instance.sold) is None:
        return 0.0
    return sold[:, members[first:]].sum(axis=1) - share * sold[:, members].sum(axis=1)


def emsr_b(instance: Instance, members: list[int]) -> Floats:
    """Return, by [n, leg], the seats to protect for the first n + 1 of a cabin's classes.

    This is Belobaba's EMSR-b: protect seats until the chance of selling one more, times the mean
    fare of those classes, equals the next class's fare. `members` are the classes, highest first.
    """
    itineraries, legs = instance.itineraries, len(instance.legs)
    itinerary, leg = itineraries.uses

    def by_class(amounts: Floats) -> Floats:
        """Sum amounts by itinerary into [class of this cabin, leg]."""
        cell = itineraries.fare_class[itinerary] * legs + leg
        totals = np.bincount(cell, amounts[itinerary], len(instance.classes) * legs).astype(float)
        return totals.reshape(-1, legs)[members]

    demand = by_class(itineraries.demand)
    revenue = by_class(itineraries.demand * itineraries.fare / itineraries.leg_count)
    # Row n of these three is the total of the first n + 1 classes.
    mean = demand.cumsum(axis=0)[:-1]
    higher_revenue = revenue.cumsum(axis=0)[:-1]
    variance = by_class((itineraries.cv * itineraries.demand) ** 2).cumsum(axis=0)[:-1]
    # Seats are only protected where the next class's mean fare is lower.
    is_lower = (revenue[1:] * mean < higher_revenue * demand[1:]) & (mean > 0)
    fare_ratio = (revenue[1:] * mean)[is_lower] / (higher_revenue * demand[1:])[is_lower]
    protected = np.zeros(mean.shape)
    cv = np.sqrt(variance[is_lower]) / mean[is_lower]
    protected[is_lower] = mean[is_lower] * _upper_quantile(instance.settings.law, fare_ratio, cv)
    return np.maximum.accumulate(protected.clip(0), axis=0)


def _upper_quantile(law: str, chance: Floats, cv: Floats) -> Floats:
    """Return the demand that is exceeded with the given chance, as a multiple of its mean."""
    from scipy.special import gammainccinv, ndtri

    chance, cv = chance.clip(1e-9), cv.clip(1e-6)
    if law == "gamma":
        return gammainccinv(cv**-2, chance) * cv**2
    if law == "lognormal":
        variance = np.log1p(cv**2)
        return np.exp(-np.sqrt(variance) * ndtri(chance) - variance / 2)
    return 1 - cv * ndtri(chance)
