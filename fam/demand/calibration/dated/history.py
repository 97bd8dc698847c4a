"""The dated sales of all periods, flown or not, with the seats that they were sold on."""

from typing import NamedTuple

import numpy as np

from fam.arrays import Flags, Floats, Ints
from fam.demand.calibration.dated.timeline import Timeline
from fam.demand.calibration.observations import Observations
from fam.instance.sales import Sales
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

    def full_by_loads(self, period: int, booked: Floats) -> Flags:
        """Return by [arc, snapshot] whether each arc was full, for bookings that are a sample.

        The loads say whether it sold out, and the sample when. `booked` is by [arc, interval].
        """
        on_hand, level = booked.cumsum(axis=1), self.full_load * self.limits[period]
        for place in np.flatnonzero(self.flown == period):
            load, total = self.observed.load[place], on_hand[:, -1]
            in_sample = np.where((load > 0) & (total > 0), total / load.clip(1e-9), 1)
            level = self.observed.censoring_point[place] * in_sample
        return on_hand >= level[:, None] - 1e-6

    def before(self, timeline: Timeline, count: int) -> Timeline:
        """Return the timeline up to the period that has flown after `count` others, without it."""
        periods = [period for period in timeline.periods if period.position < self.flown[count]]
        return timeline._replace(periods=periods)

    def obstacle_to_dated_loads(self) -> str:
        """Return why the loads' snapshots don't show when sales closed, or "" if they do."""
        if self.observed.averages.departures.any():
            return "some loads are sums over several flights or cabins"
        if self.arcs.of_cabins.size < self.arcs.network.arcs:
            return "loads don't show when a reservation level closed"
        return ""
