"""Sales by period, on the arcs of the flow model."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from fam.arrays import Flags, Floats, Ints


class Averages(NamedTuple):
    """Loads that don't show whether an arc sold out: those of several cabins or departures."""

    arcs: csr_array
    """[group, arc]: weights that give the group's load on one departure."""
    load: Floats
    departures: Floats
    """Both by [period, group], and 0 where it wasn't observed."""

    @property
    def mean_load(self) -> Floats:
        return (self.load * self.departures).sum(axis=0) / self.departures.sum(axis=0).clip(1e-9)


class Observed(NamedTuple):
    booked: Floats
    """[period, itinerary]. NaN in a period with no bookings table."""
    load: Floats
    """[period, arc]. NaN where it wasn't observed."""
    seats: Floats
    full_from: Floats
    """The load at which it counts as sold out. Both by [period, arc]."""
    averages: Averages

    def during(self, periods: slice) -> "Observed":
        arcs, load, departures = self.averages
        averages = Averages(arcs, load[periods], departures[periods])
        booked, seats, full = self.booked[periods], self.seats[periods], self.full_from[periods]
        return Observed(booked, self.load[periods], seats, full, averages)

    @property
    def has_loads(self) -> bool:
        return bool(self.times_seen.any() or self.averages.departures.any())

    def sales_or(self, otherwise: Floats) -> Floats:
        return self.bookings.mean(axis=0) if len(self.bookings) else otherwise

    @property
    def bookings(self) -> Floats:
        """The periods that have some."""
        return self.booked[np.isfinite(self.booked[:, :1]).any(axis=1)]

    @property
    def full(self) -> Flags:
        return self.load >= self.full_from

    @property
    def times_seen(self) -> Floats:
        return np.isfinite(self.load).sum(axis=0).astype(float)

    @property
    def mean_load(self) -> Floats:
        return np.nansum(self.load, axis=0) / self.times_seen.clip(1)

    @property
    def mean_seats(self) -> Floats:
        return self.seats.mean(axis=0)

    @property
    def full_share(self) -> Floats:
        return self.full.sum(axis=0) / self.times_seen.clip(1)

    @property
    def sold_out(self) -> Ints:
        """The arcs that were full at least once, with someone on board."""
        return np.flatnonzero(self.full.any(axis=0) & (self.mean_load > 0))

    def open_share(self, uses: csr_array) -> Floats:
        """For each itinerary, the share of periods in which none of its arcs filled."""
        return np.exp(uses.T @ np.log1p(-0.999 * self.full_share))
