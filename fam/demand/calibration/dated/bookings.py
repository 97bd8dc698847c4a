"""Prepare dated bookings for the fit: choose its itineraries, and arrange their snapshots."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from fam.arrays import Flags, Floats, Ints
from fam.demand.calibration.dated.history import History
from fam.demand.calibration.dated.sell_outs import no_show_share
from fam.demand.calibration.dated.series import rate_matrix
from fam.demand.calibration.dated.strength import Strength
from fam.demand.calibration.dated.timeline import (
    Period,
    Rows,
    Timeline,
    build_timeline,
    departure_weekdays,
)
from fam.errors import InputError
from fam.instance import Instance
from fam.instance.parts import booked_by

_MAX_COMPLETE_SCALE = 1.02  # of the loads over the bookings


class DatedBookings(NamedTuple):
    """The bookings of the itineraries that take part in the fit."""

    members: Ints
    """The position of each series among all itineraries."""
    timeline: Timeline
    sold: Floats
    """For all itineraries: the bookings so far, per period."""
    are_flags: bool
    """Whether the availability is only yes or no."""
    is_sample: bool
    """Whether the loads have more passengers, so that the bookings have been scaled up to them."""
    no_shows: float
    """The share of passengers that has been added back to the last snapshot."""
    flying: Floats
    """For all itineraries: the passengers who fly, over the bookings in the timeline."""
    scale: Floats | float
    """For all itineraries: the bookings in the timeline, over those in the table."""

    def widened(self, by_member: Floats | Flags) -> Floats:
        """Return an array whose last axis has all itineraries, with 0 for those not in the fit."""
        wide = np.zeros((*by_member.shape[:-1], len(self.sold)))
        wide[..., self.members] = by_member
        return wide


def prepare_bookings(
    instance: Instance, history: History, strength: Strength, has_forecast: bool
) -> DatedBookings:
    """Arrange the bookings' snapshots, scaled up to the loads if they are a sample."""
    bookings, count = history.sales.bookings, len(instance.itineraries)
    assert bookings.snapshots is not None
    itinerary, period = (
        a[bookings.snapshots.record] for a in (bookings.itinerary, bookings.period)
    )
    scale, overall = _scale_to_loads(history, count)
    # Bookings that are complete stay as they are, because they show best when each flight closed.
    is_sample = overall > _MAX_COMPLETE_SCALE
    passengers = bookings.snapshots.passengers * (scale[itinerary] if is_sample else 1)
    snapshots = replace(bookings.snapshots, passengers=passengers)
    given = snapshots.availability
    if 2 * passengers[given == 0].sum() > passengers.sum():
        raise InputError(
            f"{bookings.file}: most bookings were made while the availability was 0 or no. Give "
            "the share of the time on sale, and not that of the time closed."
        )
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
    no_shows = 0.0
    if not is_sample:
        timeline, no_shows = _with_no_shows(timeline, history, members)
    are_flags = not ((given > 0) & (given < 1)).any()
    flying = np.ones(count) if is_sample else scale * (1 - no_shows)
    scaled = scale if is_sample else 1.0
    return DatedBookings(members, timeline, sold, are_flags, is_sample, no_shows, flying, scaled)


def _with_no_shows(timeline: Timeline, history: History, members: Ints) -> tuple[Timeline, float]:
    """Add no-shows back to counts at departure that have lost them, and return their share too.

    Their seats aren't sold again, so without them a flight that was full would look open.
    """
    uses, flown = history.arcs.uses[:, members], [p for p in timeline.periods if p.days[-1] == 0]
    booked = [(uses @ period.sold).toarray() for period in flown]
    seats = [history.limits[period.position] for period in flown]
    if not (share := no_show_share(booked, seats, history.full_load)):
        return timeline, 0.0

    def restored(period: Period) -> Period:
        added = np.zeros(period.sold.shape)
        added[:, -1] = period.sold.sum(axis=1) * share / (1 - share) * (period.days[-1] == 0)
        return period._replace(sold=period.sold + csr_array(added))

    return timeline._replace(periods=list(map(restored, timeline.periods))), share


def _scale_to_loads(history: History, count: int) -> tuple[Floats, float]:
    """Return the factor that `tabulate_sales` put on each itinerary's totals, and on their sum."""
    bookings, observed = history.sales.bookings, history.observed
    is_flown = np.isin(bookings.period, history.flown[np.isfinite(observed.bookings[:, 0])])
    raw = np.bincount(bookings.itinerary, bookings.passengers * is_flown, count)
    scaled = observed.known_bookings.sum(axis=0)
    overall = scaled[raw > 0].sum() / raw.sum() if raw.any() else 1.0
    return np.where(raw > 0, scaled / raw.clip(1e-9), overall), float(overall)


def _share_of_demand(instance: Instance, itinerary: Ints, availability: Floats) -> Floats:
    """Convert the share of a whole period on sale to the share of demand that came by then."""
    share, fare_class = availability.copy(), instance.itineraries.fare_class[itinerary]
    for n, curve in enumerate(instance.classes.curves):
        share[fare_class == n] = booked_by(curve, availability[fare_class == n])
    return share
