"""The named tuples of arrays that kernels share. Two-dimensional arrays are [slice, item]."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
# With unsigned indices, numba skips its test for a negative index on every look-up.
Indices = NDArray[np.uint32]

BLOCK_SIZE = 2048  # the number of itineraries whose state fits in the processor's fastest caches


class Lists(NamedTuple):
    """A list of lists in compressed sparse row form: row n is items[start[n]:start[n + 1]]."""

    start: Indices
    items: Indices


class Rates(NamedTuple):
    """Like `Lists`, with a rate for each entry, such as the recapture rate (λ)."""

    start: Indices
    items: Indices
    rate: Floats


class Graph(NamedTuple):
    """The data of a network that are the same in every time slice."""

    paths: Lists  # itinerary → arcs
    sources: Rates  # itinerary → those that spill to it
    nests: Lists  # cabin's arc → its reservation levels, the innermost first, then that arc itself
    cv_squared: Floats  # [itinerary]: the squared coefficient of variation of demand
    nodes: Floats  # [m, :m] is the m-point Gauss-Legendre rule on [0, 1]
    weights: Floats
    law: int  # the distribution of demand: a value of `laws.LAWS`


class Links(NamedTuple):
    """The `paths` and `sources` of a `Graph`, transposed."""

    users: Lists  # arc → the itineraries that use it
    targets: Rates  # itinerary → those it spills to


class Inflow(NamedTuple):
    """The demand for each itinerary, and the fixed traffic on each arc.

    The traffic on arcs is zero for a whole network. For a region, it comes from the itineraries
    outside the region.
    """

    demand: Floats
    arc_requests: Floats
    arc_variance: Floats


class State(NamedTuple):
    """The variables of the flow equations, for every slice."""

    requests: Floats  # r: requests for each itinerary
    spilled: Floats  # sp: those of them that were refused
    closed: Floats  # P: each arc's closure, as used by the last sweep over the itineraries
    next_closed: Floats  # P, as equation 11 then gave it: equal to `closed` at convergence
    arc_requests: Floats  # R: requests on each arc
    arc_variance: Floats  # Var: the variance of an arc's cumulative requests at the slice's end


class Values(NamedTuple):
    """The adjoint variables: the network's gain from one more unit of each quantity."""

    request: Floats
    spill: Floats
    closure: Floats
    arc_request: Floats
    seat: Floats  # [arc]


def blank_state(slices: int, itineraries: int, arcs: int) -> State:
    """Return an uninitialised state of the given size."""
    return State(*np.empty((2, slices, itineraries)), *np.empty((4, slices, arcs)))


def zero_values(state: State) -> Values:
    """Return adjoint variables of the state's size, all zero."""
    like = state.requests, state.requests, state.closed, state.closed, state.closed[0]
    return Values(*map(np.zeros_like, like))
