"""The adjoint of the flow model: one backward pass that gives every derivative of revenue.

Each step is the transpose of a step of `forward`. The "value" of a quantity is the derivative of
revenue with respect to it, and `x_by_y` is the derivative of x with respect to y.
"""

from typing import NamedTuple

import numpy as np

from flowmodel.kernels.anderson import extrapolate, new_history
from flowmodel.kernels.arrays import Floats, Graph, Lists, Rates, State, Values
from flowmodel.kernels.equations import open_share, weighted_sum
from flowmodel.kernels.jit import allocating, entry, inlined, inner
from flowmodel.kernels.laws import spill_slopes
from flowmodel.kernels.levels import admitted_slopes, cut_variance

_MAX_SWEEPS = 300
_SOLD_OUT_SHARE = 1e-9  # an arc with less than this share of its seats left is sold out


class Goal(NamedTuple):
    """The weighted sum to differentiate. It is revenue if the weights of bookings are the fares."""

    booking: Floats  # [itinerary]: the weight of one booking
    arc_request: Floats  # [arc]: the weight of one request
    tolerance: float  # the accepted change in a sweep, relative to the value of a slice's requests


class _Arcs(NamedTuple):
    """The derivatives and marginal values of each arc in the current slice."""

    # Derivatives of cumulative spill.
    by_mean: Floats
    by_variance: Floats
    by_seats: Floats
    # Derivatives of the closure. It is set by spill, or by the excess of requests over seats left.
    closure_by_spill: Floats
    closure_by_excess: Floats
    seats_left: Floats
    # Marginal values that later slices contribute.
    later_seats_left_value: Floats
    later_spill_value: Floats
    later_request_value: Floats
    # Marginal values of cumulative spill and of its three arguments, at this slice's end.
    spill_value: Floats
    mean_value: Floats
    variance_value: Floats
    seat_value: Floats
    # Derivatives of the variance that a reservation level passes on.
    admitted_by_mean: Floats
    admitted_by_variance: Floats


@inlined
def add_closure_values(
    graph: Graph,
    itinerary: int,
    requests: float,
    margin: float,
    closed: Floats,
    arc_request_value: Floats,
    closure_value: Floats,
) -> float:
    """Add an itinerary's part to the closure values of its arcs: the transpose of `add_to_arcs`.

    `margin` is the value of a booking minus that of a refusal. Returns the value of one more
    request, also minus that of a refusal.
    """
    first, end = graph.paths.start[itinerary], graph.paths.start[itinerary + 1]
    arcs = graph.paths.items
    if end - first == 1:
        arc = arcs[first]
        closure_value[arc] -= requests * margin
        return margin * (1 - closed[arc]) + arc_request_value[arc]
    if end - first == 2:
        a, b = arcs[first], arcs[first + 1]
        on_a, on_b = arc_request_value[a], arc_request_value[b]
        open_a, open_b = 1 - closed[a], 1 - closed[b]
        both = (on_a + on_b) / 2  # a request that both arcs refuse is attributed half to each
        closure_value[a] += requests * (both * closed[b] - margin * open_b - on_b)
        closure_value[b] += requests * (both * closed[a] - margin * open_a - on_a)
        return (
            margin * open_a * open_b + on_a * open_b + on_b * open_a + both * closed[a] * closed[b]
        )

    booking = margin
    for step in range(first, end):
        booking += arc_request_value[arcs[step]]
    for step in range(first, end):
        others_open = 1.0
        for other in range(first, end):
            others_open *= 1 - closed[arcs[other]] if other != step else 1.0
        closure_value[arcs[step]] -= requests * booking * others_open
    value = booking * open_share(graph, itinerary, closed, 1.0)

    points = (end - first + 1) // 2
    for point in range(points):
        t = graph.nodes[points, point]
        mass = graph.weights[points, point] * open_share(graph, itinerary, closed, t)
        attributed = 0.0
        for step in range(first, end):
            arc = arcs[step]
            attributed += arc_request_value[arc] * closed[arc] / (1 - t * closed[arc])
        value += mass * attributed
        for step in range(first, end):
            arc = arcs[step]
            inverse = 1 / (1 - t * closed[arc])
            slope = (arc_request_value[arc] * inverse - t * attributed) * inverse
            closure_value[arc] += requests * mass * slope
    return value


@inlined
def _variance_value(graph: Graph, i: int, total_requests: float, arcs: _Arcs) -> float:
    """Return the value that one more request has through its arcs' variance (equation 9)."""
    value = 0.0
    for step in range(graph.paths.start[i], graph.paths.start[i + 1]):
        value += arcs.variance_value[graph.paths.items[step]]
    return 2 * graph.cv_squared[i] * total_requests * value


@inner
def _linearise(
    graph: Graph, seats: Floats, state: State, k: int, earlier: Floats, cut: Floats, arcs: _Arcs
) -> None:
    """Set the derivatives of each arc's spill and closure in slice k.

    Also winds `arcs.seats_left` back to the start of the slice. The closure is set either by spill
    or by the seats running out, and has no slope where it is 0 or 1.
    """
    requested, variances = state.arc_requests[k], state.arc_variance[k]
    cut_variance(graph.nests, seats, earlier, requested, variances, False, cut)
    for arc in graph.nests.items:
        mean = earlier[arc] + requested[arc]
        level_slopes = admitted_slopes(mean, variances[arc] - cut[arc], seats[arc])
        arcs.admitted_by_mean[arc], arcs.admitted_by_variance[arc] = level_slopes
    for arc in range(len(seats)):
        mean = earlier[arc] + requested[arc]
        slopes = spill_slopes(graph.law, mean, variances[arc] - cut[arc], seats[arc])
        arcs.by_mean[arc], arcs.by_variance[arc], arcs.by_seats[arc] = slopes
        requests = state.arc_requests[k, arc]
        booked = requests * (1 - state.next_closed[k, arc])
        sold_out = arcs.seats_left[arc] < _SOLD_OUT_SHARE * seats[arc]
        arcs.seats_left[arc] += booked
        slope = 1 / requests if requests > 1e-12 and 0 < state.next_closed[k, arc] < 1 else 0.0
        arcs.closure_by_spill[arc] = 0.0 if sold_out else slope
        arcs.closure_by_excess[arc] = slope if sold_out else 0.0


@inner
def _set_level_values(nests: Lists, arcs: _Arcs) -> None:
    """Pass the value of variance on to the inner levels: the transpose of `cut_variance`."""
    for cabin in range(len(arcs.mean_value) if len(nests.items) else 0):
        outer = 0.0
        first, end = np.int64(nests.start[cabin]), np.int64(nests.start[cabin + 1])
        for place in range(end - 1, first - 1, -1):
            arc = nests.items[place]
            arcs.mean_value[arc] += outer * arcs.admitted_by_mean[arc]
            arcs.seat_value[arc] -= outer * arcs.admitted_by_mean[arc]
            value = arcs.variance_value[arc] + outer * arcs.admitted_by_variance[arc]
            arcs.variance_value[arc] = value - outer
            outer = value


@inlined
def _next_closed_value(state: State, k: int, arc: int, closure_value: Floats, arcs: _Arcs) -> float:
    """Return the value of an arc's closure, including the seats it leaves for later slices."""
    return closure_value[arc] + arcs.later_seats_left_value[arc] * state.arc_requests[k, arc]


@inner
def _set_arc_values(
    nests: Lists, state: State, k: int, closure_value: Floats, arcs: _Arcs, values: Values
) -> None:
    """Compute the values of arc requests from those of closures: the transpose of `sweep_arcs`.

    Also zeroes `values.closure[k]`, ready for the itineraries to add to it.
    """
    for arc in range(len(closure_value)):
        value = _next_closed_value(state, k, arc, closure_value, arcs) * arcs.closure_by_spill[arc]
        value -= arcs.later_spill_value[arc]
        arcs.spill_value[arc] = value
        arcs.mean_value[arc] = value * arcs.by_mean[arc]
        arcs.variance_value[arc] = value * arcs.by_variance[arc]
        arcs.seat_value[arc] = value * arcs.by_seats[arc]
    _set_level_values(nests, arcs)
    for arc in range(len(closure_value)):
        closed = state.closed[k, arc]
        value = _next_closed_value(state, k, arc, closure_value, arcs)
        value *= arcs.closure_by_excess[arc] * (1 - closed) - arcs.closure_by_spill[arc] * closed
        value -= arcs.later_seats_left_value[arc] * (1 - closed)
        values.arc_request[k, arc] = arcs.later_request_value[arc] + arcs.mean_value[arc] + value
        values.closure[k, arc] = 0


@allocating
def _sum_slices(amounts: Floats) -> Floats:
    """Return the sum over slices of a [slice, item] array."""
    total = np.zeros(amounts.shape[1])
    for k in range(amounts.shape[0]):
        for n in range(amounts.shape[1]):
            total[n] += amounts[k, n]
    return total


@allocating
def _after_last_slice(seats: Floats, state: State) -> _Arcs:
    """Return the start of the backward pass: all zero but the seats left after the last slice."""
    a, b = np.zeros((8, len(seats))), np.zeros((7, len(seats)))
    arcs = _Arcs(
        a[0], a[1], a[2], a[3], a[4], a[5], a[6], a[7], b[0], b[1], b[2], b[3], b[4], b[5], b[6]
    )
    for arc in range(len(seats)):
        arcs.seats_left[arc] = seats[arc]
        for k in range(len(state.next_closed)):
            arcs.seats_left[arc] -= state.arc_requests[k, arc] * (1 - state.next_closed[k, arc])
    return arcs


@entry
def solve_adjoint(
    graph: Graph, targets: Rates, goal: Goal, seats: Floats, state: State, values: Values
) -> bool:
    """Solve the adjoint equations from the last slice to the first, and write them to `values`.

    `values.seat` must start at zero. Returns whether every slice converged.
    """
    slices, count = state.requests.shape
    arcs = _after_last_slice(seats, state)
    cut = np.zeros(len(seats))
    for arc in range(len(seats)):
        arcs.later_request_value[arc] = goal.arc_request[arc]
    total_requests, earlier = _sum_slices(state.requests), _sum_slices(state.arc_requests)
    later_variance_value = np.zeros(count)
    iterate = np.zeros(count + len(seats))  # request values, then closure values
    history = new_history(len(iterate))
    converged = True

    for k in range(slices - 1, -1, -1):
        for arc in range(len(seats)):
            earlier[arc] = max(earlier[arc] - state.arc_requests[k, arc], 0.0)
        _linearise(graph, seats, state, k, earlier, cut, arcs)
        closed, arc_request, closure = state.closed[k], values.arc_request[k], values.closure[k]
        for sweep in range(_MAX_SWEEPS):
            _set_arc_values(graph.nests, state, k, iterate[count:], arcs, values)
            change = scale = 0.0
            for i in range(count - 1, -1, -1):
                requests = state.requests[k, i]
                refusal = weighted_sum(targets, i, iterate)
                margin = goal.booking[i] - refusal
                value = refusal + later_variance_value[i]
                value += add_closure_values(
                    graph, i, requests, margin, closed, arc_request, closure
                )
                value += _variance_value(graph, i, total_requests[i], arcs)
                history.residual[i] = (value - iterate[i]) * requests
                change += abs(value - iterate[i]) * requests
                scale += max(abs(goal.booking[i]), abs(value)) * requests
                values.spill[k, i] = refusal
                values.request[k, i] = iterate[i] = value
            for arc in range(len(seats)):
                history.residual[count + arc] = closure[arc] - iterate[count + arc]
                change += abs(closure[arc] - iterate[count + arc])
                iterate[count + arc] = closure[arc]
            if change <= goal.tolerance * scale:
                break
            extrapolate(history, sweep, iterate)
        converged &= change <= goal.tolerance * scale

        # Carry this slice's values back to the earlier slices.
        for i in range(count):
            later_variance_value[i] += _variance_value(graph, i, total_requests[i], arcs)
            total_requests[i] -= state.requests[k, i]
        for arc in range(len(seats)):
            value = _next_closed_value(state, k, arc, closure, arcs) * arcs.closure_by_excess[arc]
            arcs.later_seats_left_value[arc] -= value
            values.seat[arc] += arcs.seat_value[arc] - value
            arcs.later_request_value[arc] += arcs.mean_value[arc]
            arcs.later_spill_value[arc] += arcs.spill_value[arc]
    return converged
