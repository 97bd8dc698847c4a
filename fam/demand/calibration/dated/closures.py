"""Find the share of each interval in which each itinerary was on sale."""

import numpy as np
from scipy.sparse import csr_array
from scipy.special import gammainc

from fam.arrays import Flags, Floats, Ints

_MIN_OPEN_SHARE = 1e-4


class Paths:
    """Each itinerary's arcs, arranged to take a minimum over them quickly."""

    def __init__(self, uses: csr_array):
        self.uses = uses
        by_itinerary = uses.T.tocsr()
        lengths, starts = np.diff(by_itinerary.indptr), by_itinerary.indptr[:-1]
        self._steps: list[tuple[Ints, Ints]] = []
        for step in range(lengths.max(initial=1)):
            longer = np.flatnonzero(lengths > step)
            self._steps.append((longer, by_itinerary.indices[starts[longer] + step]))

    def least(self, by_arc: Floats) -> Floats:
        """Return the minimum over each itinerary's arcs of an array by [arc, interval]."""
        least = by_arc[self._steps[0][1]]
        for itineraries, arcs in self._steps[1:]:
            least[itineraries] = np.minimum(least[itineraries], by_arc[arcs])
        return least

    def most(self, by_itinerary: Floats) -> Floats:
        """Return the maximum over each arc's itineraries, and 0 for an arc that has none."""
        most = np.zeros((self.uses.shape[0], by_itinerary.shape[1]))
        for itineraries, arcs in self._steps:
            np.maximum.at(most, arcs, by_itinerary[itineraries])
        return most


class Closures:
    """When the arcs of one period were full.

    The snapshots show in which interval an arc filled. How far into that interval is estimated,
    unless the availability of its itineraries gives it.
    """

    def __init__(self, booked: Floats, is_full: Flags):
        """Both are by [arc, interval]. `is_full` is for the snapshot at the interval's end."""
        was_full = np.c_[np.zeros(len(booked), bool), is_full[:, :-1]]
        # If cancellations outnumber the bookings of a full arc, it was closed for most of the time.
        is_full = is_full | (was_full & (booked <= 0))
        self.open_share = np.where(is_full, np.where(booked > 0, 0.5, 0.0), 1.0)
        """[arc, interval]: the share of the interval that passed before the arc was full."""
        self.is_estimated = is_full & (booked > 0)
        self._booked = booked

    def take_availability(self, paths: Paths, given: csr_array) -> None:
        """Let an arc that filled close with the last of its itineraries whose share is given."""
        latest = paths.most(given.toarray()) - 1
        is_given = self.is_estimated & (latest > 0)
        self.open_share[is_given] = latest[is_given]
        self.is_estimated &= ~is_given

    def update(self, expected: Floats, noise: float) -> None:
        """Estimate again when each arc filled, from the bookings `expected` in its open share.

        If bookings come at the rate ρ, the time until the last of R seats is sold has a gamma
        distribution. We take its mean, given that it lies within the interval. `noise` is the
        variance of bookings over their mean, which is 1 for a Poisson process.
        """
        cells = self.is_estimated
        seats = self._booked[cells] / noise
        rate = (expected[cells] / self.open_share[cells]).clip(1e-9) / noise
        in_time = gammainc(seats, rate)
        is_likely = in_time > 1e-200
        mean = seats / rate * gammainc(seats + 1, rate) / np.where(is_likely, in_time, 1)
        self.open_share[cells] = np.where(is_likely, mean, 1).clip(_MIN_OPEN_SHARE, 1)

    @property
    def booked_while_filling(self) -> Floats:
        """Each arc's bookings in the intervals in which its time of closing is estimated."""
        return (self._booked * self.is_estimated).sum(axis=1)


def with_availability(by_seats: Floats, given: csr_array, are_flags: bool) -> Floats:
    """Return the open shares, from those `given` as in `Period`, and those that the seats imply.

    The smaller one holds: a full flight is on sale again after each cancellation, and yet gains no
    bookings. Yes and no can't say when in an interval an itinerary closed, so the seats decide.
    """
    if not given.nnz:
        return by_seats
    share = given.toarray() - 1
    is_inferred = share < 0
    if are_flags:
        is_inferred |= (by_seats < 1) & np.c_[np.ones(len(share), bool), share[:, :-1] != 0]
    return np.where(is_inferred, by_seats, np.minimum(share, by_seats))
