"""Take one period that hasn't flown: its bookings on hand, and a forecast of its demand to come.

The fit has predicted each itinerary's level in that period from its bookings so far. The demand to
come is that level times what is left of the itinerary's own curve.
"""

from typing import NamedTuple

import numpy as np

from fam.arrays import Floats
from fam.demand.calibration.dated.bookings import DatedBookings
from fam.demand.calibration.dated.evidence import PeriodFit
from fam.demand.calibration.dated.fit import DatedFit
from fam.demand.calibration.dated.series import ItinerarySeries
from fam.demand.calibration.dated.timeline import departure_weekdays, overlap
from fam.demand.calibration.outcome import Upcoming
from fam.demand.calibration.variability import MAX_CV
from fam.instance import Instance
from fam.instance.parts import booked_by
from fam.instance.sales import Sales


class Fitted(NamedTuple):
    """The estimate from dated bookings."""

    instance: Instance
    fit: DatedFit
    series: ItinerarySeries
    periods: list[PeriodFit]
    reached: Floats
    """For each series, the share of its demand that arrives by the last snapshot."""


def upcoming_period(
    fitted: Fitted, sales: Sales, bookings: DatedBookings, wanted_days: float | None
) -> Upcoming | None:
    """Return the period nearest to `wanted_days` before departure, or by default the next to fly.

    None if all have flown, or if `wanted_days` is 0.
    """
    instance = fitted.instance
    days = {each: _days_left(instance, sales, each.period.position) for each in fitted.periods}
    if wanted_days == 0 or not (unflown := [each for each in days if days[each].any()]):
        return None
    # A week of which some days have flown is taken only if there is no other.
    chosen = min(
        unflown, key=lambda p: (days[p].min() == 0, abs(days[p].min() - (wanted_days or 0)))
    )
    table, position = sales.bookings, chosen.period.position
    in_period = table.passengers * (table.period == position)
    sold = np.bincount(table.itinerary, in_period, len(instance.itineraries)).astype(np.float64)
    to_come, cv = _demand_to_come(fitted, chosen, bookings, days[chosen])
    span = float(days[chosen].min()), float(days[chosen].max())
    return Upcoming(sales.periods[position], span, len(unflown), sold * bookings.scale, to_come, cv)


def _days_left(instance: Instance, sales: Sales, period: int) -> Floats:
    """Return for each itinerary the days before departure of its date's last snapshot."""
    table, snapshots = sales.bookings, sales.bookings.snapshots
    assert snapshots is not None
    weekday = departure_weekdays(instance)[instance.itineraries.end_legs[0]]
    rows, last = table.period[snapshots.record] == period, np.full(7, np.inf)
    np.minimum.at(
        last, weekday[table.itinerary[snapshots.record[rows]]], snapshots.days_before[rows]
    )
    return np.where(np.isfinite(last), last, last[np.isfinite(last)].max())[weekday]


def _demand_to_come(
    fitted: Fitted, period: PeriodFit, bookings: DatedBookings, days: Floats
) -> tuple[Floats, Floats]:
    """Return each itinerary's mean demand to come, and its coefficient of variation."""
    instance, fit, series, _, reached = fitted
    offered, classes, members = instance.itineraries, instance.classes, bookings.members
    left, times = np.zeros(len(offered)), 1 - days / (classes.booking_days or 1)
    for n, curve in enumerate(classes.curves):
        left[offered.fare_class == n] = 1 - booked_by(curve, times[offered.fare_class == n])

    edges, distinct = bookings.timeline.days, np.unique(days[members], return_inverse=True)
    passed = np.array([overlap(np.r_[edges[0], day], edges)[0] for day in distinct[0]])
    seen = (fit.parameters.own_curves(series) * passed[distinct[1]]).sum(axis=1).clip(0, 1)
    left[members] = 1 - seen * reached
    mean, variances = fit.parameters.mean.clip(1e-9), fit.spread.variances
    factor = np.ones(len(offered))
    factor[members] = 1.0 if period.level is None else period.level.clip(0) / mean
    to_come = offered.demand * factor * left.clip(0) * (days > 0)

    # The level's variance, given the bookings so far, and then the chance in what is to come.
    prior = variances.own(mean) + variances.market * mean**2
    of_level = prior / (1 + prior * seen / (variances.noise * mean))
    variance = variances.noise * to_come
    variance[members] += of_level * (left[members] / reached) ** 2
    cv = np.sqrt(variance.clip(0)) / to_come.clip(1e-9)
    return to_come, np.where(to_come > 0, cv.clip(0, MAX_CV), offered.cv)
