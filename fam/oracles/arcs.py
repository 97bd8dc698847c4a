"""Translate an instance for `flowmodel`: each cabin of each leg is an arc."""

import warnings
from collections.abc import Sequence

import numpy as np

import flowmodel
from fam.errors import InputWarning
from fam.instance import Floats, Instance, Ints


class Arcs:
    def __init__(self, instance: Instance):
        self._seats = instance.seats
        self.per_leg = len(instance.classes.cabins)
        self.network = self._network(instance)

    def seats(self, plans: Ints) -> Floats:
        """Seats by arc, for a plan or for each row of several."""
        return self._seats[np.arange(plans.shape[-1]), plans].reshape(*plans.shape[:-1], -1)

    def of_legs(self, legs: Sequence[int]) -> list[int]:
        return [leg * self.per_leg + n for leg in legs for n in range(self.per_leg)]

    def by_leg(self, amounts: Floats) -> Floats:
        """[leg, cabin] from amounts by arc."""
        return amounts.reshape(-1, self.per_leg)

    def _network(self, instance: Instance) -> flowmodel.Network:
        itineraries, recapture = instance.itineraries, instance.recapture
        totals = np.bincount(recapture.source, recapture.rate)
        if scaled := int((totals > flowmodel.MAX_RECAPTURE + 1e-9).sum()):
            message = (
                f"Recapture rates out of {scaled:,} of the itineraries sum to as much as "
                f"{totals.max():.2f}, and are scaled to {flowmodel.MAX_RECAPTURE}."
            )
            warnings.warn(message, InputWarning, stacklevel=2)
        cabins = instance.classes.cabin[itineraries.fare_class].tolist()
        return flowmodel.Network(
            arcs=len(instance.legs) * self.per_leg,
            paths=[
                [leg * self.per_leg + cabin for leg in legs]
                for legs, cabin in zip(itineraries.legs, cabins, strict=True)
            ],
            fare=itineraries.fare,
            demand=itineraries.demand,
            cv=itineraries.cv,
            recapture=np.column_stack([recapture.source, recapture.target, recapture.rate]),
            curves=instance.classes.curves,
            curve=itineraries.fare_class,
        )
