"""Fit on the earlier periods, and see how well that foretells the later ones."""

from typing import NamedTuple

import numpy as np

from fam.arrays import Floats
from fam.demand.calibration.censoring import NEVER_FULL
from fam.demand.calibration.estimate import Task, estimate
from fam.demand.calibration.observed import Observed
from fam.instance import Instance

_LEAST_PERIODS, _SHARE, _MOST = 4, 0.25, 13


class Errors(NamedTuple):
    """Absolute errors in the held-out periods' totals, as a share of those. NaN if unobserved."""

    legs: float
    itineraries: float


class HeldOut(NamedTuple):
    periods: int
    estimate: Errors
    sales_as_demand: Errors


def hold_out(task: Task, observed: Observed, cabins: np.ndarray) -> HeldOut | None:
    """`cabins` are the arcs that aren't reservation levels."""
    count = min(round(_SHARE * len(observed.load)), _MOST)
    earlier, later = observed.during(slice(-count)), observed.during(slice(-count, None))
    alike = bool(len(earlier.bookings)) == bool(len(observed.bookings))
    if len(observed.load) < _LEAST_PERIODS or not (alike and earlier.has_loads and later.has_loads):
        return None
    fitted = estimate(task, earlier).instance
    if len(earlier.bookings):
        naive = fitted.with_demand(earlier.bookings.mean(axis=0))
    else:  # the prior, scaled to the loads as if nobody had been refused
        seats = np.sign(earlier.seats) * NEVER_FULL
        roomy = earlier._replace(seats=seats, full_from=seats)
        naive = estimate(task, roomy).instance
    return HeldOut(count, *(_errors(task, each, later, cabins) for each in (fitted, naive)))


def _errors(task: Task, instance: Instance, later: Observed, cabins: np.ndarray) -> Errors:
    seats, which = np.unique(later.seats, axis=0, return_inverse=True)
    sold = [task.inverted.model(instance, each)(instance.itineraries.demand)[:3] for each in seats]
    passengers, _, load = (np.array(each)[which.ravel()] for each in zip(*sold, strict=True))
    arcs, averages, departures = later.averages
    expected = np.c_[load[:, cabins], (arcs @ load.T).T]
    seen = np.c_[later.load[:, cabins], np.where(departures > 0, averages, np.nan)]
    return Errors(_share_wrong(expected, seen), _share_wrong(passengers, later.booked))


def _share_wrong(expected: Floats, seen: Floats) -> float:
    total = np.nansum(seen)
    return float(abs(np.nansum(expected - seen, axis=0)).sum() / total) if total else np.nan
