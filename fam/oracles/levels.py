"""Nested reservation levels (section 5.2 of the paper).

A level is an arc of its own, with the seats that a class and all below it may take together.
"""

from typing import NamedTuple

import numpy as np

from fam.arrays import Floats
from fam.instance import Instance


class Level(NamedTuple):
    cabin: int
    classes: list[int]
    """Those that book through it."""
    share: float = 1.0
    """Of the cabin."""
    held_back: Floats | float = 0.0
    """Seats on each leg, on top of that."""


def booking_levels(instance: Instance) -> list[Level]:
    """Each whole cabin, and then its levels."""
    classes, levels = instance.classes, []
    for cabin in range(len(classes.cabins)):
        members = np.flatnonzero(classes.cabin == cabin).tolist()
        levels.append(Level(cabin, members))
        if instance.settings.emsr:
            held = enumerate(emsr_b(instance, members), 1)
            levels += [Level(cabin, members[n:], held_back=seats) for n, seats in held]
        else:
            for n, protected in enumerate(classes.protect[members[:-1]], 1):
                if 1 - protected < levels[-1].share:
                    levels.append(Level(cabin, members[n:], share=1 - protected))
    return levels


def emsr_b(instance: Instance, members: list[int]) -> Floats:
    """[n, leg]: seats to protect for a cabin's first n + 1 classes (Belobaba's EMSR-b).

    Protect until the chance of selling the seat, at the mean fare above, equals the next fare.
    """
    itineraries, legs = instance.itineraries, len(instance.legs)
    user, leg = itineraries.uses

    def by_class(amounts: Floats) -> Floats:
        cell = itineraries.fare_class[user] * legs + leg
        totals = np.bincount(cell, amounts[user], len(instance.classes) * legs).astype(float)
        return totals.reshape(-1, legs)[members]

    demand = by_class(itineraries.demand)
    takings = by_class(itineraries.demand * itineraries.fare / itineraries.leg_count)
    mean, worth = demand.cumsum(axis=0)[:-1], takings.cumsum(axis=0)[:-1]
    variance = by_class((itineraries.cv * itineraries.demand) ** 2).cumsum(axis=0)[:-1]
    matters = (takings[1:] * mean < worth * demand[1:]) & (mean > 0)
    fare_ratio = (takings[1:] * mean)[matters] / (worth * demand[1:])[matters]
    protected = np.zeros(mean.shape)
    cv = np.sqrt(variance[matters]) / mean[matters]
    protected[matters] = mean[matters] * _exceeded(instance.settings.law, fare_ratio, cv)
    return np.maximum.accumulate(protected.clip(0), axis=0)


def _exceeded(law: str, chance: Floats, cv: Floats) -> Floats:
    """The demand, over its mean, that is exceeded with this chance."""
    from scipy.special import gammainccinv, ndtri

    chance, cv = chance.clip(1e-9), cv.clip(1e-6)
    if law == "gamma":
        return gammainccinv(cv**-2, chance) * cv**2
    if law == "lognormal":
        variance = np.log1p(cv**2)
        return np.exp(-np.sqrt(variance) * ndtri(chance) - variance / 2)
    return 1 - cv * ndtri(chance)
