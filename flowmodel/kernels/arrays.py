"""The bundles of arrays that kernels share. Two-dimensional ones are [slice, item]."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
# Unsigned indices spare every look-up numba's test for counting from the end.
Indices = NDArray[np.uint32]


class Lists(NamedTuple):
    """Row n holds items[start[n]:start[n + 1]]."""

    start: Indices
    items: Indices


class Rates(NamedTuple):
    """Lists of itineraries, each with a recapture rate (λ)."""

    start: Indices
    items: Indices
    rate: Floats


class Graph(NamedTuple):
    """What stays the same in every time slice."""

    paths: Lists  # itinerary → arcs
    sources: Rates  # itinerary → those that spill to it
    nests: Lists  # cabin → its reservation levels from the innermost, then itself
    cv_squared: Floats
    nodes: Floats  # [m, :m] is the m-point Gauss-Legendre rule on [0, 1]
    weights: Floats
    law: int


class Links(NamedTuple):
    """The graph read the other way round."""

    users: Lists  # arc → itineraries
    targets: Rates  # itinerary → those it spills to


class Inflow(NamedTuple):
    """What enters the network. A region of a network also sees the traffic around it."""

    demand: Floats
    arc_requests: Floats
    arc_variance: Floats


class State(NamedTuple):
    """A solution of the equations."""

    requests: Floats  # r
    spilled: Floats  # sp
    closed: Floats  # P, as the itineraries saw it
    reclosed: Floats  # P, as equation 11 then gave it: the same once converged
    arc_requests: Floats  # R
    arc_variance: Floats  # Var, of all requests up to the slice's end


class Values(NamedTuple):
    """The adjoint: what the whole network earns from one more unit of each quantity."""

    request: Floats
    spill: Floats
    closure: Floats
    arc_request: Floats
    seat: Floats  # [arc]


def blank_state(slices: int, itineraries: int, arcs: int) -> State:
    return State(*np.empty((2, slices, itineraries)), *np.empty((4, slices, arcs)))


def zero_values(state: State) -> Values:
    like = state.requests, state.requests, state.closed, state.closed, state.closed[0]
    return Values(*map(np.zeros_like, like))
