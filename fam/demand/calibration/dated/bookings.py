"""Prepare dated bookings for the fit: choose its itineraries, and arrange their snapshots."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fam.arrays import Flags, Floats, Ints
from fam.demand.calibration.dated.curves import booked_by
from fam.demand.calibration.dated.history import History
from fam.demand.calibration.dated.series import rate_matrix
from fam.demand.calibration.dated.strength import Strength
from fam.demand.calibration.dated.timeline import Rows, Timeline, build_timeline, departure_weekdays
from fam.instance import Instance


class DatedBookings(NamedTuple):
    """The bookings of the itineraries that take part in the fit."""

    members: Ints
    """The position of each series among all itineraries."""
    timeline: Timeline
    sold: Floats
    """For all itineraries: the bookings so far, per period."""
    are_flags: bool
    """Whether the availability is only yes or no."""

    def widened(self, by_member: Floats | Flags) -> Floats:
        """Return an array whose last axis has all itineraries, with 0 for those not in the fit."""
        wide = np.zeros((*by_member.shape[:-1], len(self.sold)))
        wide[..., self.members] = by_member
        return wide


def prepare_bookings(
    instance: Instance, history: History, strength: Strength, has_forecast: bool
) -> DatedBookings:
    """Arrange the bookings' snapshots, scaled to the loads if there are any."""
    bookings, count = history.sales.bookings, len(instance.itineraries)
    assert bookings.snapshots is not None
    itinerary, period = (
        a[bookings.snapshots.record] for a in (bookings.itinerary, bookings.period)
    )
    passengers = bookings.snapshots.passengers * _scale_to_loads(history, count)[itinerary]
    snapshots = replace(bookings.snapshots, passengers=passengers)
    given = snapshots.availability
    if not snapshots.are_dated:
        snapshots = replace(snapshots, availability=_share_of_demand(instance, itinerary, given))
    sold = np.bincount(itinerary, passengers, count).clip(0) / len(np.unique(bookings.period))

    # An itinerary that sold nothing matters if it was closed, or if spill should have reached it.
    is_member = np.bincount(itinerary, (passengers != 0) | (given < 1), count) > 0
    is_member |= rate_matrix(replace(instance, recapture=strength.rates(sold))).T @ sold > 0
    is_member |= has_forecast & (instance.itineraries.demand > 0)
    members, place = np.flatnonzero(is_member), np.where(is_member, is_member.cumsum() - 1, -1)
    weekday = departure_weekdays(instance)[instance.itineraries.end_legs[0]]
    rows = Rows(snapshots, period, place[itinerary])
    timeline = build_timeline(rows, weekday[itinerary], len(members))
    return DatedBookings(members, timeline, sold, not ((given > 0) & (given < 1)).any())


def _scale_to_loads(history: History, count: int) -> Floats:
    """Return the factor that `tabulate_sales` put on each itinerary's totals."""
    bookings, observed = history.sales.bookings, history.observed
    is_flown = np.isin(bookings.period, history.flown[np.isfinite(observed.bookings[:, 0])])
    raw = np.bincount(bookings.itinerary, bookings.passengers * is_flown, count)
    scaled = observed.known_bookings.sum(axis=0)
    overall = scaled[raw > 0].sum() / raw.sum() if raw.any() else 1.0
    return np.where(raw > 0, scaled / raw.clip(1e-9), overall)


def _share_of_demand(instance: Instance, itinerary: Ints, availability: Floats) -> Floats:
    """Convert the share of a whole period on sale to the share of demand that came by then."""
    share, fare_class = availability.copy(), instance.itineraries.fare_class[itinerary]
    for n, curve in enumerate(instance.classes.curves):
        share[fare_class == n] = booked_by(curve, availability[fare_class == n])
    return share
