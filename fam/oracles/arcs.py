"""Translate an instance for `flowmodel`: each cabin or reservation level of a leg is an arc."""

import warnings
from collections.abc import Sequence
from functools import cached_property
from itertools import chain

import numpy as np
from scipy.sparse import csr_array

import flowmodel
from fam.arrays import Floats, Ints
from fam.errors import InputWarning
from fam.instance import Instance
from fam.oracles.levels import booking_levels


class Arcs:
    """Numbered leg by leg."""

    def __init__(self, instance: Instance):
        self._levels = levels = booking_levels(instance)
        self.per_leg = len(levels)
        self._cabin = np.array([level.cabin for level in levels])
        self._share = np.array([level.share for level in levels])
        held_back = [np.broadcast_to(level.held_back, len(instance.legs)) for level in levels]
        self._held_back = np.column_stack(held_back)
        limits = instance.seats[:, :, self._cabin] * self._share - self._held_back[:, None]
        self._seats = limits.clip(0)
        self._opens = limits >= 0
        self.network = self._network(instance)

    def seats(self, plans: Ints) -> Floats:
        """Seats by arc, for a plan or for each row of several."""
        return self._seats[np.arange(plans.shape[-1]), plans].reshape(*plans.shape[:-1], -1)

    def limits(self, cabins: Floats) -> Floats:
        """Seats by arc, from seats by [..., leg, cabin]."""
        limits = cabins[..., self._cabin] * self._share - self._held_back
        return limits.clip(0).reshape(*cabins.shape[:-2], -1)

    @property
    def most_seats(self) -> Floats:
        """By arc, of any fleet."""
        return self._seats.max(axis=1).ravel()

    @cached_property
    def of_cabins(self) -> Ints:
        """[leg, cabin]: the arc that is the whole cabin."""
        first = np.unique(self._cabin, return_index=True)[1]
        return np.arange(0, self.network.arcs, self.per_leg)[:, None] + first

    @cached_property
    def uses(self) -> csr_array:
        """[arc, itinerary]: 1 where a booking takes a seat."""
        paths = self.network.paths
        start, arcs = np.cumsum([0, *map(len, paths)]), np.fromiter(chain(*paths), np.int64)
        return csr_array(
            (np.ones(len(arcs)), arcs, start), (len(paths), self.network.arcs)
        ).T.tocsr()

    def of_legs(self, legs: Sequence[int]) -> list[int]:
        return [leg * self.per_leg + n for leg in legs for n in range(self.per_leg)]

    def on_legs(self, amounts: Floats) -> Floats:
        return amounts.reshape(-1, self.per_leg).sum(axis=1)

    def cabin_seat_values(self, plan: Ints, values: Floats) -> Floats:
        """[leg, cabin] from values by arc. One more seat raises the cabin's levels too."""
        growth = self._share * self._opens[np.arange(len(plan)), plan]
        return values.reshape(growth.shape) * growth @ np.eye(self._cabin.max() + 1)[self._cabin]

    def _network(self, instance: Instance) -> flowmodel.Network:
        itineraries, recapture = instance.itineraries, instance.recapture
        totals = np.bincount(recapture.source, recapture.rate)
        if scaled := int((totals > flowmodel.MAX_RECAPTURE + 1e-9).sum()):
            message = (
                f"Recapture rates out of {scaled:,} of the itineraries sum to as much as "
                f"{totals.max():.2f}, and are scaled to {flowmodel.MAX_RECAPTURE}."
            )
            warnings.warn(message, InputWarning, stacklevel=2)
        levels_of = [
            [n for n, level in enumerate(self._levels) if fare_class in level.classes]
            for fare_class in range(len(instance.classes))
        ]
        nests = [np.flatnonzero(self._cabin == cabin) for cabin in np.unique(self._cabin)]
        return flowmodel.Network(
            arcs=len(instance.legs) * self.per_leg,
            paths=[
                [leg * self.per_leg + n for leg in legs for n in levels_of[sold]]
                for legs, sold in zip(
                    itineraries.legs, itineraries.fare_class.tolist(), strict=True
                )
            ],
            fare=itineraries.fare,
            demand=itineraries.demand,
            cv=itineraries.cv,
            recapture=np.column_stack([recapture.source, recapture.target, recapture.rate]),
            curves=instance.classes.curves,
            curve=itineraries.fare_class,
            law=instance.settings.law,
            levels=[
                (leg * self.per_leg + nest).tolist()
                for nest in nests
                if len(nest) > 1
                for leg in range(len(instance.legs))
            ],
        )
