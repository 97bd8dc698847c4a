"""Translate an instance for `flowmodel`: each cabin or reservation level of a leg is an arc."""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain

import numpy as np
from scipy.sparse import csr_array

import flowmodel
from fam.arrays import Floats, Ints
from fam.instance import Instance
from fam.oracles.levels import booking_levels
from fam.warning_log import warn


class Arcs:
    """An instance's `flowmodel` network, with conversions between legs and arcs.

    Arcs are numbered leg by leg. Each leg has `per_leg` of them, in the order of `booking_levels`.
    """

    def __init__(self, instance: Instance):
        """With bookings on hand, the network is that of the seats and the demand that are left."""
        instance = instance.left_to_sell
        self._levels = levels = booking_levels(instance)
        self.per_leg = len(levels)
        self._cabin = np.array([level.cabin for level in levels])
        self._share = np.array([level.share for level in levels])
        protected = [np.broadcast_to(level.protected, len(instance.legs)) for level in levels]
        self._protected = np.column_stack(protected)
        limits = instance.seats[:, :, self._cabin] * self._share - self._protected[:, None]
        self._seats = limits.clip(0)
        self._grows_with_cabin = limits >= 0  # false where the limit was clipped to zero
        self.network = self._network(instance)

    def seats(self, plans: Ints) -> Floats:
        """Return the seats on each arc under a plan, or under each row of an array of plans."""
        return self._seats[np.arange(plans.shape[-1]), plans].reshape(*plans.shape[:-1], -1)

    def limits(self, cabins: Floats) -> Floats:
        """Convert seats by [..., leg, cabin] to booking limits by [..., arc]."""
        limits = cabins[..., self._cabin] * self._share - self._protected
        return limits.clip(0).reshape(*cabins.shape[:-2], -1)

    @property
    def most_seats(self) -> Floats:
        """The most seats that any fleet offers on each arc."""
        return self._seats.max(axis=1).ravel()

    @cached_property
    def of_cabins(self) -> Ints:
        """The arc that stands for each whole cabin, by [leg, cabin]."""
        first = np.unique(self._cabin, return_index=True)[1]
        return np.arange(0, self.network.arcs, self.per_leg)[:, None] + first

    @cached_property
    def uses(self) -> csr_array:
        """The [arc, itinerary] matrix that is 1 where a booking takes a seat."""
        paths = self.network.paths
        start = np.cumsum([0, *map(len, paths)])
        arcs = np.fromiter(chain(*paths), np.int64)
        shape = len(paths), self.network.arcs
        return csr_array((np.ones(len(arcs)), arcs, start), shape).T.tocsr()

    def of_legs(self, legs: Sequence[int]) -> list[int]:
        """Return all the arcs of the given legs."""
        return [leg * self.per_leg + n for leg in legs for n in range(self.per_leg)]

    def on_legs(self, amounts: Floats) -> Floats:
        """Sum amounts by arc over each leg."""
        return amounts.reshape(-1, self.per_leg).sum(axis=1)

    def cabin_seat_values(self, plan: Ints, values: Floats) -> Floats:
        """Convert seat values by arc to values by [leg, cabin].

        One more seat in a cabin also raises the limits of its reservation levels.
        """
        growth = self._share * self._grows_with_cabin[np.arange(len(plan)), plan]
        return values.reshape(growth.shape) * growth @ np.eye(self._cabin.max() + 1)[self._cabin]

    def _network(self, instance: Instance) -> flowmodel.Network:
        """Build the network, and warn if recapture rates will be scaled down."""
        itineraries, recapture = instance.itineraries, instance.recapture
        totals = np.bincount(recapture.source, recapture.rate)
        scaled = int((totals > flowmodel.MAX_RECAPTURE + 1e-9).sum())
        if scaled:
            message = (
                f"Recapture rates out of {scaled:,} of the itineraries sum to as much as "
                f"{totals.max():.2f}, and are scaled to {flowmodel.MAX_RECAPTURE}."
            )
            warn(message)
        levels_of = [
            [n for n, level in enumerate(self._levels) if fare_class in level.classes]
            for fare_class in range(len(instance.classes))
        ]
        fare_classes = itineraries.fare_class.tolist()
        nests = [np.flatnonzero(self._cabin == cabin) for cabin in np.unique(self._cabin)]
        paths: Sequence[Sequence[int]] = itineraries.legs
        if self.per_leg > 1:
            paths = [
                [leg * self.per_leg + n for leg in legs for n in levels_of[fare_class]]
                for legs, fare_class in zip(paths, fare_classes, strict=True)
            ]
        return flowmodel.Network(
            arcs=len(instance.legs) * self.per_leg,
            paths=paths,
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
