"""The flow model's solution on one independent part of a network, and prices from it."""

import warnings
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from flowmodel.checks import Integers
from flowmodel.convergence import ConvergenceWarning
from flowmodel.kernels.adjoint import Goal, solve_adjoint
from flowmodel.kernels.arrays import Floats, Lists, Values, blank_state, zero_values
from flowmodel.kernels.forward import StoppingRule, solve_slices, trim_to_seats
from flowmodel.kernels.region import Solved
from flowmodel.kernels.resolve import resolve_groups
from flowmodel.parts import Part
from flowmodel.threads import in_threads

_ADJOINT_TOLERANCE = 1e-4
_PRICING_TASKS = 32  # enough pieces of work to balance the threads and to notice Ctrl-C


class SolvedPart:
    """Its arrays are in the part's own order of itineraries and arcs."""

    def __init__(
        self,
        part: Part,
        seats: Floats,
        start: "SolvedPart | None",
        tolerance: float,
        max_sweeps: int,
    ):
        """Solve the part. `seats` are those of the whole network."""
        self.arcs, self.layout = part
        layout, self.seats = self.layout, seats[self.arcs]
        self.demand = demand = layout.inflow.demand.sum(axis=1)
        self.state = state = blank_state(len(demand), len(layout.fare), len(self.arcs))
        guess = start.state if start else blank_state(0, 0, 0)
        stop = StoppingRule(tolerance * demand, max_sweeps)
        self.report = solve_slices(layout.graph, layout.inflow, self.seats, guess, state, stop)
        self.booked: Floats = state.requests.sum(axis=0) - state.spilled.sum(axis=0)
        trim_to_seats(layout.graph.paths, self.seats, self.booked)

    def recaptured(self) -> Floats:
        requests, spilled = self.state.requests, self.state.spilled
        refused = np.divide(spilled, requests, out=np.zeros_like(spilled), where=requests > 0)
        return ((requests - self.layout.inflow.demand) * (1 - refused)).sum(axis=0)

    def adjoint(self, tolerance: float) -> Values:
        """Solve for the derivatives of revenue, and warn if they don't converge."""
        layout, seats, values = self.layout, self.seats, zero_values(self.state)
        goal = Goal(layout.fare, np.zeros_like(seats), tolerance)
        if not solve_adjoint(layout.graph, layout.links.targets, goal, seats, self.state, values):
            message = "The flow model's derivatives did not converge, so its prices may be wrong."
            warnings.warn(message, ConvergenceWarning, stacklevel=6)
        return values

    @cached_property
    def with_adjoint(self) -> Solved:
        layout, values = self.layout, self.adjoint(_ADJOINT_TOLERANCE)
        return Solved(layout.graph, layout.links, layout.fare, self.seats, self.state, values)

    def add_revenue_changes(
        self,
        group: Integers,
        arc: Integers,
        options: Floats,
        wanted: NDArray[np.bool_],
        gains: Floats,
        threads: int | None,
    ) -> None:
        """Add to `gains`, by [group, option], what each group's arcs in this part change.

        `group` and `arc` are the sorted pairs of a group and one of its arcs here. `options` has
        the seats of the whole network.
        """
        rows, first, sizes = np.unique(group, return_index=True, return_counts=True)
        solved, users = self.with_adjoint, self.layout.links.users
        seats = np.ascontiguousarray(options[:, self.arcs])
        # Sort the groups by where their itineraries lie in memory, for fewer cache misses.
        first_itinerary = np.append(users.items, 0)[users.start[arc[first + sizes - 1]]]
        order = np.argsort(first_itinerary, kind="stable")

        def resolve(task: Integers) -> Floats:
            start = np.r_[0, sizes[task].cumsum()]
            entries = np.arange(start[-1]) + np.repeat(first[task] - start[:-1], sizes[task])
            lists = Lists(start.astype(np.uint32), arc[entries].astype(np.uint32))
            found = np.zeros((len(task), len(seats)))
            resolve_groups(solved, lists, seats, wanted[rows[task]], found)
            return found

        tasks = np.array_split(order, min(_PRICING_TASKS, len(order)))
        gains[rows[order]] += np.vstack(list(in_threads(resolve, tasks, threads)))
