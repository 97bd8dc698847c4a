"""Simulate bookings by date, in whole passengers, as a revenue management system records them."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from flowmodel.kernels.arrays import Floats
from flowmodel.kernels.booking import MAX_MOVES
from flowmodel.kernels.passengers import TURNED_AWAY, book_passengers
from flowmodel.network import Network, checked_seats
from flowmodel.simulation import Behaviour


def sample_dated_bookings(
    network: Network, seats: ArrayLike, times: Floats, periods: int, seed: int = 0
) -> Iterator[csr_array]:
    """Yield the bookings of independent periods, by [itinerary, interval].

    The intervals end at `times`, of which the last is 1. Each itinerary's demand is drawn as in the
    simulator and rounded at random, and each passenger's time is drawn from its booking curve.
    """
    layout, capacity = network._layout, checked_seats(network, seats)
    demand, draw_pair = layout.inflow.demand.sum(axis=0), Behaviour.of(network).draw_pair
    curve = np.broadcast_to(np.asarray(network.curve), layout.itineraries)[layout.order]
    rng = np.random.default_rng(seed)
    for _ in range(periods):
        count = (demand * draw_pair(rng)[0] + rng.random(len(demand))).astype(np.int64)
        wanted = np.repeat(np.arange(len(count)), count)
        time = rng.random(len(wanted))
        for n, points in enumerate(network._curve_points):
            follows = curve[wanted] == n
            time[follows] = np.interp(time[follows], points[:, 1], points[:, 0])
        order, draws = np.argsort(time), rng.random((len(wanted), MAX_MOVES))
        paths, targets = layout.graph.paths, layout.links.targets
        booked = book_passengers(paths, targets, wanted[order], draws, capacity + 1e-9)
        flies = booked != TURNED_AWAY
        cells = layout.order[booked[flies]], np.searchsorted(times, time[order][flies])
        yield csr_array((np.ones(flies.sum(), np.int64), cells), (layout.itineraries, len(times)))
