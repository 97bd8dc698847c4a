"""The dated sales of all periods, flown or not, with the seats that they were sold on."""

from typing import NamedTuple

import numpy as np

from fam.arrays import Floats, Ints
from fam.demand.calibration.dated.timeline import Timeline, departure_weekdays
from fam.demand.calibration.observations import Observations
from fam.instance import Instance
from fam.instance.sales import Bookings, Loads, Sales
from fam.oracles.arcs import Arcs


class History(NamedTuple):
    """What both methods for dated sales start from."""

    sales: Sales
    flown: Ints
    """The positions of the periods that `observed` has the totals of."""
    observed: Observations
    arcs: Arcs
    limits: Floats
    """[period, arc]: the seats, in all periods."""
    full_load: float

    def full_from(self, period: int, booked: Floats) -> Floats:
        """Return the bookings from which each arc counts as full. `booked` is by [arc, interval].

        If there are loads too, they decide whether the arc sold out, as bookings may be a sample.
        """
        if not len(place := np.flatnonzero(self.flown == period)):
            return self.full_load * self.limits[period] - 1e-6
        load, point = self.observed.load[place[0]], self.observed.censoring_point[place[0]]
        total = booked.sum(axis=1)
        return point * np.where((load > 0) & (total > 0), total / load.clip(1e-9), 1)

    def before(self, timeline: Timeline, count: int) -> Timeline:
        """Return the periods that precede all but the first `count` of those that have flown."""
        periods = [period for period in timeline.periods if period.position < self.flown[count]]
        return timeline._replace(periods=periods)

    def obstacle_to_dated_loads(self) -> str:
        """Return why the loads' snapshots don't show when sales closed, or "" if they do."""
        if self.observed.averages.departures.any():
            return "some loads are sums over several flights or cabins"
        if self.arcs.of_cabins.size < self.arcs.network.arcs:
            return "loads don't show when a reservation level closed"
        return ""


def last_days(instance: Instance, table: Bookings | Loads) -> Floats:
    """Return for each record the last day before departure that its whole period was seen on."""
    if table.snapshots is None:
        return np.zeros(len(table))
    if isinstance(table, Bookings):
        leg = instance.itineraries.end_legs[0][table.itinerary]
    else:
        leg = np.array([legs[0] for legs in table.groups], np.int64)[table.group]
    record, weekday = table.snapshots.record, departure_weekdays(instance)[leg]
    last = np.full((table.period.max(initial=0) + 1, weekday.max(initial=0) + 1), np.inf)
    np.minimum.at(last, (table.period[record], weekday[record]), table.snapshots.days_before)
    return np.where(np.isfinite(last), last, 0).max(axis=1)[table.period]
