"""The data of a calibration: bookings, loads and seats as arrays by period."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from fam.arrays import Flags, Floats, Ints


class AverageLoads(NamedTuple):
    """Loads that are summed over cabins or averaged over departures, and so hide sell-outs.

    A *group* is the set of arcs that one such load covers.
    """

    weights: csr_array
    """[group, arc]: multiplied by the arcs' loads, gives each group's load per departure."""
    load: Floats
    """[period, group]: passengers per departure, or 0 where not observed."""
    departures: Floats
    """[period, group]: the departures averaged over, or 0 where not observed."""

    @property
    def load_or_nan(self) -> Floats:
        """[period, group]: the load, or NaN where not observed."""
        return np.where(self.departures > 0, self.load, np.nan)

    @property
    def mean_load(self) -> Floats:
        """Each group's mean load over all its departures."""
        return (self.load * self.departures).sum(axis=0) / self.departures.sum(axis=0).clip(1e-9)


class Observations(NamedTuple):
    """What was sold and flown in each period."""

    bookings: Floats
    """[period, itinerary]: passengers. A period with no bookings data is a row of NaN."""
    load: Floats
    """[period, arc]: passengers, from the loads or else the bookings. NaN where not observed."""
    seats: Floats
    """[period, arc]: the capacity, raised to the load where that exceeds it."""
    censoring_point: Floats
    """[period, arc]: a load at or above this is a sell-out, and shows only requests ≥ this."""
    averages: AverageLoads

    def during(self, periods: slice) -> "Observations":
        """Return the observations of these periods only."""
        weights, load, departures = self.averages
        averages = AverageLoads(weights, load[periods], departures[periods])
        by_period = self.bookings, self.load, self.seats, self.censoring_point
        return Observations._make([*(array[periods] for array in by_period), averages])

    @property
    def has_bookings(self) -> bool:
        """Whether any period has bookings. If not, the data are loads alone."""
        return len(self.known_bookings) > 0

    @property
    def has_loads(self) -> bool:
        """Whether the load of any arc or group was observed."""
        return bool(self.periods_observed.any() or self.averages.departures.any())

    @property
    def known_bookings(self) -> Floats:
        """The rows of `bookings` for the periods that have bookings data."""
        return self.bookings[np.isfinite(self.bookings[:, :1]).any(axis=1)]

    @property
    def mean_sales(self) -> Floats:
        """Each itinerary's mean bookings per period. Defined only if `has_bookings`."""
        return self.known_bookings.mean(axis=0)

    @property
    def sold_out(self) -> Flags:
        """[period, arc]: whether the observation is censored."""
        return self.load >= self.censoring_point

    @property
    def periods_observed(self) -> Floats:
        """For each arc, the number of periods in which its load was observed."""
        return np.isfinite(self.load).sum(axis=0).astype(float)

    @property
    def mean_load(self) -> Floats:
        """Each arc's mean load over the periods observed, or 0 if there are none."""
        return np.nansum(self.load, axis=0) / self.periods_observed.clip(1)

    @property
    def mean_seats(self) -> Floats:
        """Each arc's mean seats over all periods."""
        return self.seats.mean(axis=0)

    @property
    def sold_out_share(self) -> Floats:
        """For each arc, the share of the periods observed in which it sold out."""
        return self.sold_out.sum(axis=0) / self.periods_observed.clip(1)

    @property
    def censored_arcs(self) -> Ints:
        """The indices of the arcs that carried passengers and sold out at least once."""
        return np.flatnonzero(self.sold_out.any(axis=0) & (self.mean_load > 0))

    def open_probability(self, uses: csr_array) -> Floats:
        """Return each itinerary's probability that none of its arcs sells out in a period.

        It is the product of (1 − sold-out share) over those arcs, as if they were independent.
        """
        return np.exp(uses.T @ np.log1p(-0.999 * self.sold_out_share))  # 0.999 avoids log 0
