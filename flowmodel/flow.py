"""Solve the flow model, and price changes of seats from its solution."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowmodel.checks import amount, arc_lists, require, thread_count, whole
from flowmodel.convergence import Convergence, check_convergence
from flowmodel.kernels.arrays import Floats
from flowmodel.network import Network, checked_seats
from flowmodel.solved_part import SolvedPart

_MOST_SWEEPS = 10**18  # kernels count in 64 bits


class Flow:
    """The expected passengers and revenue of a network with given seats, as made by `solve`.

    Attributes:
        network: The `Network` that was solved.
        seats: The capacity of each arc.
        convergence: A `Convergence`, which says whether the equations were solved.
        revenue: The expected revenue, in the unit of the fares.
    """

    def __init__(
        self, network: Network, seats: Floats, state: list[SolvedPart], convergence: Convergence
    ):
        self.network = network
        self.seats = seats
        self.convergence = convergence
        self._parts = state
        self.revenue = float(sum((part.layout.fare * part.booked).sum() for part in state))

    @cached_property
    def passengers(self) -> Floats:
        """Bookings on each itinerary."""
        return self._by_itinerary(lambda part: part.booked)

    @cached_property
    def spilled(self) -> Floats:
        """Requests that each itinerary refused, recaptured ones included."""
        return self._by_itinerary(lambda part: part.state.spilled.sum(axis=0))

    @cached_property
    def requests(self) -> Floats:
        """Requests for each itinerary: its own demand, plus the spill redirected to it."""
        return self._by_itinerary(lambda part: part.state.requests.sum(axis=0))

    @cached_property
    def recaptured(self) -> Floats:
        """Bookings on each itinerary by people who first asked for another."""
        return self._by_itinerary(SolvedPart.recaptured)

    @cached_property
    def load(self) -> Floats:
        """Passengers on each arc."""
        return self._by_arc(lambda part: part.layout.on_arcs(part.booked))

    @cached_property
    def arc_spill(self) -> Floats:
        """The refused requests that are attributed to each arc."""
        requests = self._by_arc(lambda part: part.state.arc_requests.sum(axis=0))
        return np.maximum(requests - self.load, 0)

    @cached_property
    def seat_values(self) -> Floats:
        """The derivative of the network's revenue with respect to each arc's seats."""
        values = self._by_arc(lambda part: part.with_adjoint.values.seat)
        # An arc with no seats is always closed and has no derivative, so price a whole seat.
        seatless = np.flatnonzero(self.seats == 0)
        values[seatless] = self.revenue_changes(seatless[:, None].tolist(), [self.seats + 1])[:, 0]
        return values

    def revenue_changes(
        self,
        groups: Sequence[Sequence[int]],
        options: ArrayLike,
        wanted: ArrayLike = True,
        threads: int | None = None,
    ) -> Floats:
        """Return, by [group, option], the change in revenue if only that group changed seats.

        Args:
            groups: Lists of arcs that change together.
            options: Seats by [option, arc]. Only the entries for a group's own arcs apply to it.
            wanted: Which [group, option] entries to compute. The others are returned as 0.
            threads: How many threads to use. By default, one for each core.
        """
        seats = checked_seats(self.network, options, dimensions=2, name="options")
        sizes, arcs = arc_lists("groups", groups, self.network.arcs)
        threads, gains = thread_count(threads), np.zeros((len(sizes), len(seats)))
        mask, width = _checked_mask(wanted, gains.shape), max(self.network.arcs, 1)
        group = np.repeat(np.arange(len(sizes)), sizes)
        is_needed = np.count_nonzero(mask, axis=1)[group] > 0
        group, arc = np.divmod(np.unique((group * width + arcs)[is_needed]), width)
        for part in self._parts:
            place = np.full(width, -1)
            place[part.arcs] = np.arange(len(part.arcs))
            if (inside := place[arc] >= 0).any():
                pairs = group[inside], place[arc[inside]]
                part.add_revenue_changes(*pairs, seats, mask, gains, threads)
        return gains

    def _by_itinerary(self, amounts: Callable[[SolvedPart], Floats]) -> Floats:
        gathered = np.zeros(len(self.network.paths))
        for part in self._parts:
            gathered[part.layout.order] = amounts(part)
        return gathered

    def _by_arc(self, amounts: Callable[[SolvedPart], Floats]) -> Floats:
        gathered = np.zeros(self.network.arcs)
        for part in self._parts:
            gathered[part.arcs] = amounts(part)
        return gathered


def _checked_mask(wanted: ArrayLike, shape: tuple[int, ...]) -> NDArray[np.bool_]:
    """Return `wanted` as flags of this shape."""
    with suppress(ValueError):
        if (flags := np.asarray(wanted)).dtype == bool or np.isin(flags, (0, 1)).all():
            return np.broadcast_to(flags.astype(bool), shape)
    raise ValueError(f"wanted must be true or false, for all or by [group, option]: {shape}")


def checked_stopping(tolerance: float, max_sweeps: int) -> tuple[float, int]:
    """Return a solve's limits in the types that the kernels are compiled for."""
    return amount("tolerance", tolerance), whole("max_sweeps", max_sweeps, 1, _MOST_SWEEPS)


def solve(
    network: Network,
    seats: ArrayLike,
    *,
    start: Flow | None = None,
    tolerance: float = 1e-6,
    max_sweeps: int = 2000,
) -> Flow:
    """Solve the flow model (equations 2 to 11 of Dumas and Soumis), and warn if that fails.

    Args:
        network: Itineraries and their demand.
        seats: The capacity of each arc.
        start: A flow on the same network to start from, which is faster if its seats are close.
        tolerance: A slice is solved when a sweep changes it by at most this share of its demand.
        max_sweeps: The most passes over the network for each time slice.

    Returns:
        A `Flow`.
    """
    capacity = checked_seats(network, seats)
    fits = start is None or (isinstance(start, Flow) and start.network is network)
    require(fits, "start must be a flow from solve, on the same network")
    tolerance, max_sweeps = checked_stopping(tolerance, max_sweeps)
    parts = [
        SolvedPart(part, capacity, start._parts[n] if start else None, tolerance, max_sweeps)
        for n, part in enumerate(network._parts)
    ]
    sweeps, changes = np.array([part.report for part in parts]).T
    report = np.column_stack([sweeps.max(axis=1), changes.sum(axis=1)])
    demand = np.sum([part.demand for part in parts], axis=0)
    return Flow(network, capacity, parts, check_convergence(report, demand, tolerance))
