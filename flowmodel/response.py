"""Expected sales as a function of demand, with the derivatives needed to estimate demand."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from flowmodel.kernels.adjoint import Goal, solve_adjoint
from flowmodel.kernels.arrays import Floats, blank_state, zero_values
from flowmodel.kernels.forward import StoppingRule, solve_slices
from flowmodel.network import Network, checked_seats

_MAX_SWEEPS = 300


class Gradient(NamedTuple):
    """A gradient with respect to each itinerary's demand, and whether its equations converged."""

    by_demand: Floats
    converged: bool = True


class Response(NamedTuple):
    """The sales that a model expects from a given demand."""

    passengers: Floats
    """The bookings on each itinerary."""
    requests: Floats
    """For each arc, its bookings plus the refusals attributed to it."""
    load: Floats
    """The bookings on each arc."""
    deviation: Floats
    """The standard deviation of each arc's requests."""
    gradient: Callable[[Floats, Floats, Floats], Gradient]
    """Given weights on passengers, requests and loads, returns the gradient of their weighted sum
    with respect to each itinerary's demand."""
    converged: bool = True
    """Whether the model's equations were solved to their tolerance."""


Model = Callable[[Floats], Response]


class FlowResponse:
    """The flow model with fixed seats, as a function from demand to a `Response`.

    Each call starts from the previous solution. An itinerary that has no demand in `network` must
    have none in the calls either.
    """

    def __init__(self, network: Network, seats: ArrayLike, tolerance: float = 1e-6):
        self._layout, self._seats = network._layout, checked_seats(network, seats)
        demand = self._layout.inflow.demand
        self._shares = demand / np.maximum(demand.sum(axis=0), 1e-300)
        self._uses = self._layout.incidence()
        self._state = blank_state(0, 0, 0)
        self._tolerance = tolerance

    def __call__(self, demand: Floats) -> Response:
        layout, seats = self._layout, self._seats
        inflow = layout.inflow._replace(demand=self._shares * demand[layout.order])
        state = blank_state(len(inflow.demand), len(layout.order), len(seats))
        stop = StoppingRule(self._tolerance * inflow.demand.sum(axis=1), _MAX_SWEEPS)
        report = solve_slices(layout.graph, inflow, seats, self._state, state, stop)
        self._state = state

        def gradient(on_passengers: Floats, on_requests: Floats, on_loads: Floats) -> Gradient:
            on_bookings = on_passengers[layout.order] + self._uses @ on_loads
            goal = Goal(on_bookings, on_requests, 100 * self._tolerance)
            values = zero_values(state)
            solved = solve_adjoint(layout.graph, layout.links.targets, goal, seats, state, values)
            by_demand = np.einsum("ki,ki->i", values.request, self._shares)
            return Gradient(layout.restore(by_demand), bool(solved))

        booked = state.requests.sum(axis=0) - state.spilled.sum(axis=0)
        return Response(
            layout.restore(booked),
            state.arc_requests.sum(axis=0),
            self._uses.T @ booked,
            np.sqrt(state.arc_variance[-1]),
            gradient,
            converged=bool((report[:, 1] <= stop.tolerance).all()),
        )
