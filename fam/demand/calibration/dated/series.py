"""What dated sales count: itineraries, if they are bookings, or arcs, if they are loads."""

from typing import Protocol

import numpy as np
from scipy.sparse import csr_array

from fam.arrays import Floats, Ints
from fam.demand.calibration.dated.closures import Paths
from fam.demand.calibration.dated.spill import Rates
from fam.instance import Instance


class Series(Protocol):
    """The things whose bookings are observed, and how they relate to itineraries and arcs."""

    paths: Paths
    rates: Rates
    curve: Ints
    """For each series, the position of its booking curve."""
    market: Ints
    """For each series, a number that it shares with those whose demand may move with its own."""
    group: Ints
    """The same, but shared only by series that have one curve."""

    def itinerary_levels(self, level: Floats) -> Floats:
        """Return the itineraries' demand in a period in which the series have these levels."""
        ...

    def itinerary_shares(self, by_series: Floats) -> Floats:
        """Return the itineraries' curves by [itinerary, interval], if the series have these."""
        ...

    def total(self, by_itinerary: Floats) -> Floats:
        """Sum an array by [itinerary, interval] over each series' itineraries."""
        ...

    def average(self, by_itinerary: Floats, demand: Floats) -> Floats:
        """Average such an array over each series' itineraries, weighted by their demand."""
        ...

    def on_arcs(self, by_series: Floats) -> Floats:
        """Return the bookings by [arc, interval] that these bookings of the series amount to."""
        ...


class ItinerarySeries:
    """A series for each of the `members` of an instance's itineraries, with its class's curve."""

    def __init__(self, instance: Instance, uses: csr_array, members: Ints):
        self.paths = Paths(uses[:, members])
        self.rates = Rates(rate_matrix(instance)[members][:, members])
        self.curve = instance.itineraries.fare_class[members]
        self.market = instance.itinerary_routes[members]
        self.group = _groups(self.market, self.curve)

    def itinerary_levels(self, level: Floats) -> Floats:
        return level

    def itinerary_shares(self, by_series: Floats) -> Floats:
        return by_series

    def total(self, by_itinerary: Floats) -> Floats:
        return by_itinerary

    def average(self, by_itinerary: Floats, demand: Floats) -> Floats:
        return by_itinerary

    def on_arcs(self, by_series: Floats) -> Floats:
        return self.paths.uses @ by_series


class ArcSeries:
    """A series for each cabin of each leg. The instance's demand splits it between itineraries."""

    def __init__(self, instance: Instance, uses: csr_array):
        itineraries, legs = instance.itineraries, instance.legs
        members = np.flatnonzero(itineraries.demand > 0)
        self.paths = Paths(uses[:, members])
        self.rates = Rates(rate_matrix(instance)[members][:, members])
        leg, self.curve = np.divmod(np.arange(uses.shape[0]), len(instance.classes.cabins))
        route = legs.origin * len(instance.airports) + legs.destination
        self.market = np.unique(route, return_inverse=True)[1][leg]
        self.group = _groups(self.market, self.curve)
        self._demand = itineraries.demand[members]
        self._arc_demand = (self.paths.uses @ self._demand).clip(1e-9)
        self._arc_count = self.paths.uses.sum(axis=0)

    def itinerary_levels(self, level: Floats) -> Floats:
        return self._demand * (self.paths.uses.T @ (level / self._arc_demand)) / self._arc_count

    def itinerary_shares(self, by_series: Floats) -> Floats:
        return self.paths.uses.T @ by_series / self._arc_count[:, None]

    def total(self, by_itinerary: Floats) -> Floats:
        return self.paths.uses @ by_itinerary

    def average(self, by_itinerary: Floats, demand: Floats) -> Floats:
        weight = demand[:, None] + 1e-9
        return self.total(weight * by_itinerary) / self.total(weight).clip(1e-300)

    def on_arcs(self, by_series: Floats) -> Floats:
        return by_series


def rate_matrix(instance: Instance) -> csr_array:
    """Return the instance's recapture rates by [source, target]."""
    rates, count = instance.recapture, len(instance.itineraries)
    matrix = csr_array((rates.rate, (rates.source, rates.target)), (count, count))
    matrix.eliminate_zeros()
    return matrix


def _groups(market: Ints, curve: Ints) -> Ints:
    return np.unique(market * (curve.max() + 1) + curve, return_inverse=True)[1]
