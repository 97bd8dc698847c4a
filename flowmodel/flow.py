"""Solve the flow model, and price changes of seats from its solution."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowmodel.checks import amount, arc_lists, require, thread_count, whole
from flowmodel.convergence import Convergence, ConvergenceWarning, check_convergence
from flowmodel.kernels.adjoint import Goal, solve_adjoint
from flowmodel.kernels.arrays import Floats, Lists, State, blank_state, zero_values
from flowmodel.kernels.forward import StoppingRule, solve_slices, trim_to_seats
from flowmodel.kernels.region import Solved
from flowmodel.kernels.resolve import resolve_groups
from flowmodel.network import Network, checked_seats
from flowmodel.threads import in_threads

_ADJOINT_TOLERANCE = 1e-4
_MOST_SWEEPS = 10**18  # kernels count in 64 bits
_PRICING_TASKS = 32  # enough pieces of work to balance the threads and to notice Ctrl-C


class Flow:
    """The expected passengers and `revenue` of a network with given seats, as made by `solve`."""

    def __init__(self, network: Network, seats: Floats, state: State, convergence: Convergence):
        self.network = network
        self.seats = seats
        self.convergence = convergence
        self._layout = network._layout
        self._state = state
        self._booked: Floats = state.requests.sum(axis=0) - state.spilled.sum(axis=0)
        trim_to_seats(self._layout.graph.paths, seats, self._booked)
        self.revenue = float((self._layout.fare * self._booked).sum())

    @cached_property
    def passengers(self) -> Floats:
        """Bookings on each itinerary."""
        return self._layout.restore(self._booked)

    @cached_property
    def spilled(self) -> Floats:
        """Requests that each itinerary refused, recaptured ones included."""
        return self._layout.restore(self._state.spilled.sum(axis=0))

    @cached_property
    def requests(self) -> Floats:
        """Requests for each itinerary: its own demand, plus the spill redirected to it."""
        return self._layout.restore(self._state.requests.sum(axis=0))

    @cached_property
    def recaptured(self) -> Floats:
        """Bookings on each itinerary by people who first asked for another."""
        requests, spilled = self._state.requests, self._state.spilled
        refused = np.divide(spilled, requests, out=np.zeros_like(spilled), where=requests > 0)
        booked = (requests - self._layout.inflow.demand) * (1 - refused)
        return self._layout.restore(booked.sum(axis=0))

    @cached_property
    def load(self) -> Floats:
        """Passengers on each arc."""
        return self._layout.on_arcs(self._booked)

    @cached_property
    def arc_spill(self) -> Floats:
        """The refused requests that are attributed to each arc."""
        return np.maximum(self._state.arc_requests.sum(axis=0) - self.load, 0)

    @cached_property
    def seat_values(self) -> Floats:
        """The derivative of the network's revenue with respect to each arc's seats."""
        values = self._solved.values.seat.copy()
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
            threads: By default, one per core.
        """
        seats = checked_seats(self.network, options, dimensions=2, name="options")
        sizes, arcs = arc_lists("groups", groups, self.network.arcs)
        members, threads = iter(arcs.tolist()), thread_count(threads)
        groups = [sorted(set(islice(members, size))) for size in sizes.tolist()]
        gains = np.zeros((len(groups), len(seats)))
        mask = _checked_mask(wanted, gains.shape)
        needed = np.flatnonzero(mask.any(axis=1))
        if len(needed) == 0:
            return gains
        solved, users = self._solved, self._layout.links.users
        # Sort the groups by where their itineraries lie in memory, for fewer cache misses.
        first_itinerary = np.append(users.items, 0)[users.start[:-1]]
        last_arc = [max(groups[row], default=0) for row in needed.tolist()]
        needed = needed[np.argsort(first_itinerary.take(last_arc, mode="clip"), kind="stable")]

        def resolve(rows: np.ndarray) -> Floats:
            lists = _as_lists([groups[row] for row in rows])
            part = np.zeros((len(rows), len(seats)))
            resolve_groups(solved, lists, seats, mask[rows], part)
            return part

        tasks = np.array_split(needed, min(_PRICING_TASKS, len(needed)))
        gains[needed] = np.vstack(list(in_threads(resolve, tasks, threads)))
        return gains

    @cached_property
    def _solved(self) -> Solved:
        """The solution together with its adjoint, which is computed on first use."""
        layout, state = self._layout, self._state
        values = zero_values(state)
        goal = Goal(layout.fare, np.zeros_like(self.seats), _ADJOINT_TOLERANCE)
        if not solve_adjoint(layout.graph, layout.links.targets, goal, self.seats, state, values):
            message = "The flow model's derivatives did not converge, so its prices may be wrong."
            warnings.warn(message, ConvergenceWarning, stacklevel=4)
        return Solved(layout.graph, layout.links, layout.fare, self.seats, state, values)


def _checked_mask(wanted: ArrayLike, shape: tuple[int, ...]) -> NDArray[np.bool_]:
    """Return `wanted` as flags of this shape."""
    with suppress(ValueError):
        if (flags := np.asarray(wanted)).dtype == bool or np.isin(flags, (0, 1)).all():
            return np.broadcast_to(flags.astype(bool), shape)
    raise ValueError(f"wanted must be true or false, for all or by [group, option]: {shape}")


def _as_lists(groups: list[Sequence[int]]) -> Lists:
    arcs = np.array([arc for group in groups for arc in group], dtype=np.uint32)
    return Lists(np.cumsum([0, *map(len, groups)]).astype(np.uint32), arcs)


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
    """
    capacity, layout = checked_seats(network, seats), network._layout
    fits = start is None or (isinstance(start, Flow) and start.network is network)
    require(fits, "start must be a flow from solve, on the same network")
    tolerance, max_sweeps = checked_stopping(tolerance, max_sweeps)
    demand = layout.inflow.demand.sum(axis=1)
    state = blank_state(len(demand), len(layout.fare), network.arcs)
    guess = start._state if start else blank_state(0, 0, 0)
    stop = StoppingRule(tolerance * demand, max_sweeps)
    report = solve_slices(layout.graph, layout.inflow, capacity, guess, state, stop)
    return Flow(network, capacity, state, check_convergence(report, demand, tolerance))
