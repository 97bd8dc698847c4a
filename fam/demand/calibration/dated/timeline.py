"""Arrange dated sales by period, series and interval between snapshots."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from fam.arrays import Flags, Floats, Ints
from fam.instance import DAY, Instance
from fam.instance.sales import Snapshots, booking_horizon

_MAX_POINTS = 24  # of a curve. Each one adds a time slice to the flow model.
_THINNED_POINTS = 16  # if there are more snapshots than that


class Period(NamedTuple):
    """The sales of one period. Its intervals end at its own snapshots."""

    position: int
    """Its position among the periods of the sales."""
    days: Floats
    """The days before departure at which its intervals end, in order of time."""
    sold: csr_array
    """[series, interval]: the net bookings."""
    availability: csr_array
    """[series, interval]: 1 plus the share of the interval on sale, or 0 if that isn't given."""
    overlap: Floats
    """[interval, segment]: the share of each of the curves' segments that lies in the interval."""


class Timeline(NamedTuple):
    """All periods, with the days between which the booking curves are linear."""

    days: Floats
    """The days before departure at which bookings open, and at which each segment ends."""
    periods: list[Period]


class Rows(NamedTuple):
    """The snapshots, with the period and the series of each."""

    snapshots: Snapshots
    period: Ints
    series: Ints
    """-1 for a row of no series, which shows only that there was a snapshot on its day."""


def build_timeline(rows: Rows, weekday: Ints, count: int) -> Timeline:
    """Arrange the snapshots of `count` series. `weekday` is that of each row's departure.

    A day on which a period has no row at all wasn't one of its snapshots. If the weekdays of a
    period have snapshots on different days, their bookings are interpolated to the same days.
    """
    days, passengers = rows.snapshots.days_before, rows.snapshots.passengers
    points = _curve_points(days, passengers)
    is_empty_at_first = not passengers[days == days.max()].any()
    horizon = booking_horizon(days, is_empty_at_first and days.min() < days.max()) or 1.0
    order = np.argsort(rows.period, kind="stable")
    indices, starts = np.unique(rows.period[order], return_index=True)
    arranged = [
        _arrange(rows, members, weekday[members], count, horizon, points)
        for members in np.split(order, starts[1:])
    ]
    last = min(ends[-1] for ends, *_ in arranged)
    edges = np.r_[horizon, points[(last < points) & (points < horizon)], last]
    periods = [
        Period(index, ends, sold, availability, overlap(np.r_[horizon, ends], edges))
        for index, (ends, sold, availability) in zip(indices.tolist(), arranged, strict=True)
    ]
    return Timeline(edges, periods)


def departure_weekdays(instance: Instance) -> Ints:
    """Return the local day of the period on which each leg departs."""
    return (instance.legs.departure + instance.legs.origin_offset) % instance.period // DAY


def overlap(edges: Floats, other_edges: Floats) -> Floats:
    """Return, by [interval, other interval], the share of the other that lies in the first.

    Edges are days before departure, in order of time.
    """
    start = np.minimum(edges[:-1, None], other_edges[:-1])
    end = np.maximum(edges[1:, None], other_edges[1:])
    return (start - end).clip(0) / (other_edges[:-1] - other_edges[1:]).clip(1e-9)


def _curve_points(days: Floats, passengers: Floats) -> Floats:
    """Return the snapshots' days in order of time, thinned if there are many.

    Those that are kept divide the bookings about equally.
    """
    distinct, place = np.unique(-days, return_inverse=True)
    if len(distinct) <= _MAX_POINTS:
        return -distinct + 0.0
    # A little weight on the days themselves keeps the early segments from being very long.
    share = np.bincount(place, abs(passengers)).cumsum() / max(abs(passengers).sum(), 1e-9)
    progress = 0.8 * share + 0.2 * np.arange(1, len(distinct) + 1) / len(distinct)
    wanted = np.linspace(0, progress[-1], _THINNED_POINTS + 1)[1:]
    return -distinct[np.unique(np.searchsorted(progress, wanted))] + 0.0


def _arrange(
    rows: Rows, members: Ints, weekday: Ints, count: int, horizon: float, points: Floats
) -> tuple[Floats, csr_array, csr_array]:
    """Return the days, bookings and availability of one period, whose rows are `members`."""
    series, days = rows.series[members], rows.snapshots.days_before[members]
    passengers, share = rows.snapshots.passengers[members], rows.snapshots.availability[members]
    groups: list[Flags] = [weekday == day for day in np.unique(weekday)]
    calendars = [np.unique(days[group])[::-1] for group in groups]
    ends = _thinned(max(calendars, key=lambda own: (own[-1], len(own))), points)
    ends = ends[ends < horizon] if ends[-1] < horizon else ends[-1:]
    edges = np.r_[horizon, ends]
    sold, on_sale, known = (csr_array((count, len(ends))) for _ in range(3))
    for group, own in zip(groups, calendars, strict=True):
        group &= series >= 0
        own_edges = np.r_[horizon, own]
        cells = series[group], np.searchsorted(-own, -days[group])
        is_given = np.isfinite(share[group])
        by_own = (
            csr_array((values, cells), (count, len(own)), dtype=float)
            for values in (passengers[group], np.nan_to_num(share[group]), is_given)
        )
        by_time = csr_array(overlap(own_edges, edges))
        sold += next(by_own) @ csr_array(overlap(edges, own_edges).T)
        on_sale += next(by_own) @ by_time
        known += next(by_own) @ by_time
    known.eliminate_zeros()
    # Two rows of a series can end on day 0, and part of an interval may have no availability.
    return ends, sold, csr_array(known.sign() + on_sale.multiply(_reciprocal(known)))


def _reciprocal(matrix: csr_array) -> csr_array:
    return csr_array((1 / matrix.data.clip(1e-9), matrix.indices, matrix.indptr), matrix.shape)


def _thinned(days: Floats, points: Floats) -> Floats:
    """Return a period's snapshots, or if there are many, its last and those nearest the points."""
    if len(days) <= _MAX_POINTS:
        return days
    return days[np.union1d(abs(days[:, None] - points).argmin(axis=0), [len(days) - 1])]
