"""One backward pass that gives the derivative of revenue by every quantity of the model.

Each step is the transpose of an equation in `equations`.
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
_ROUNDING = 1e-9  # of an arc's seats


class Goal(NamedTuple):
    """The sum whose derivatives are sought: revenue, if bookings are weighted by their fares."""

    booking: Floats  # [itinerary]
    arc_request: Floats  # [arc]
    tolerance: float  # of a slice's requests, at their weights or values


class _Arcs(NamedTuple):
    """Slopes of the arcs' spill in the slice at hand, and values carried back from later ones."""

    by_mean: Floats
    by_variance: Floats
    by_seats: Floats
    closure_by_spill: Floats
    closure_by_excess: Floats  # of the requests over the seats left, where those set the closure
    seats_left: Floats
    later_seats_left_value: Floats
    later_spill_value: Floats
    later_request_value: Floats
    spill_value: Floats  # of the total spill at the slice's end
    mean_value: Floats  # of the mean of all requests by then, as the next two are of their kind
    variance_value: Floats
    seat_value: Floats
    admitted_by_mean: Floats  # slopes of the variance that a level passes on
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
    """Add what this itinerary gains as each of its arcs closes more. Returns a request's value.

    `margin` is what a booking earns over a refusal; the value returned is over a refusal too.
    """
    first, end = graph.paths.start[itinerary], graph.paths.start[itinerary + 1]
    arcs = graph.paths.items
    if end - first == 1:
        arc = arcs[first]
        closure_value[arc] -= requests * margin
        return margin * (1 - closed[arc]) + arc_request_value[arc]
    if end - first == 2:
        a, b = arcs[first], arcs[first + 1]
        on_a, on_b, open_a, open_b = (
            arc_request_value[a],
            arc_request_value[b],
            1 - closed[a],
            1 - closed[b],
        )
        both = (on_a + on_b) / 2  # of a request that both refuse, each is blamed for half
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
        blamed = 0.0
        for step in range(first, end):
            arc = arcs[step]
            blamed += arc_request_value[arc] * closed[arc] / (1 - t * closed[arc])
        value += mass * blamed
        for step in range(first, end):
            arc = arcs[step]
            inverse = 1 / (1 - t * closed[arc])
            slope = (arc_request_value[arc] * inverse - t * blamed) * inverse
            closure_value[arc] += requests * mass * slope
    return value


@inlined
def _variance_value(graph: Graph, i: int, total_requests: float, arcs: _Arcs) -> float:
    """What one more request earns through equation 9, in one slice."""
    value = 0.0
    for step in range(graph.paths.start[i], graph.paths.start[i + 1]):
        value += arcs.variance_value[graph.paths.items[step]]
    return 2 * graph.cv_squared[i] * total_requests * value


@inner
def _linearise(
    graph: Graph, seats: Floats, state: State, k: int, earlier: Floats, cut: Floats, arcs: _Arcs
) -> None:
    """Equation 11 has a branch for spill, one for seats that run out, and two that are flat."""
    requested, variances = state.arc_requests[k], state.arc_variance[k]
    cut_variance(graph.nests, seats, earlier, requested, variances, False, cut)
    for arc in graph.nests.items:
        passed_on = admitted_slopes(
            earlier[arc] + requested[arc], variances[arc] - cut[arc], seats[arc]
        )
        arcs.admitted_by_mean[arc], arcs.admitted_by_variance[arc] = passed_on
    for arc in range(len(seats)):
        mean = earlier[arc] + requested[arc]
        slopes = spill_slopes(graph.law, mean, variances[arc] - cut[arc], seats[arc])
        arcs.by_mean[arc], arcs.by_variance[arc], arcs.by_seats[arc] = slopes
        requests = state.arc_requests[k, arc]
        booked = requests * (1 - state.reclosed[k, arc])
        fills = arcs.seats_left[arc] < _ROUNDING * seats[arc]
        arcs.seats_left[arc] += booked
        slope = 1 / requests if requests > 1e-12 and 0 < state.reclosed[k, arc] < 1 else 0.0
        arcs.closure_by_spill[arc] = 0.0 if fills else slope
        arcs.closure_by_excess[arc] = slope if fills else 0.0


@inner
def _value_levels(nests: Lists, arcs: _Arcs) -> None:
    """The transpose of `cut_variance`."""
    for cabin in range(len(arcs.mean_value) if len(nests.items) else 0):
        outer = 0.0
        for place in range(
            np.int64(nests.start[cabin + 1]) - 1, np.int64(nests.start[cabin]) - 1, -1
        ):
            arc = nests.items[place]
            arcs.mean_value[arc] += outer * arcs.admitted_by_mean[arc]
            arcs.seat_value[arc] -= outer * arcs.admitted_by_mean[arc]
            value = arcs.variance_value[arc] + outer * arcs.admitted_by_variance[arc]
            arcs.variance_value[arc], outer = value - outer, value


@inlined
def _reclosed_value(state: State, k: int, arc: int, closure_value: Floats, arcs: _Arcs) -> float:
    """A refusal also leaves a seat for later slices."""
    return closure_value[arc] + arcs.later_seats_left_value[arc] * state.arc_requests[k, arc]


@inner
def _value_arcs(
    nests: Lists, state: State, k: int, closure_value: Floats, arcs: _Arcs, values: Values
) -> None:
    for arc in range(len(closure_value)):
        value = _reclosed_value(state, k, arc, closure_value, arcs) * arcs.closure_by_spill[arc]
        value -= arcs.later_spill_value[arc]
        arcs.spill_value[arc], arcs.mean_value[arc] = value, value * arcs.by_mean[arc]
        arcs.variance_value[arc] = value * arcs.by_variance[arc]
        arcs.seat_value[arc] = value * arcs.by_seats[arc]
    _value_levels(nests, arcs)
    for arc in range(len(closure_value)):
        closed, value = state.closed[k, arc], _reclosed_value(state, k, arc, closure_value, arcs)
        value *= arcs.closure_by_excess[arc] * (1 - closed) - arcs.closure_by_spill[arc] * closed
        value -= arcs.later_seats_left_value[arc] * (1 - closed)
        values.arc_request[k, arc] = arcs.later_request_value[arc] + arcs.mean_value[arc] + value
        values.closure[k, arc] = 0


@allocating
def _sum_slices(amounts: Floats) -> Floats:
    total = np.zeros(amounts.shape[1])
    for k in range(amounts.shape[0]):
        for n in range(amounts.shape[1]):
            total[n] += amounts[k, n]
    return total


@allocating
def _after_last_slice(seats: Floats, state: State) -> _Arcs:
    a, b = np.zeros((8, len(seats))), np.zeros((7, len(seats)))
    arcs = _Arcs(
        a[0], a[1], a[2], a[3], a[4], a[5], a[6], a[7], b[0], b[1], b[2], b[3], b[4], b[5], b[6]
    )
    for arc in range(len(seats)):
        arcs.seats_left[arc] = seats[arc]
        for k in range(len(state.reclosed)):
            arcs.seats_left[arc] -= state.arc_requests[k, arc] * (1 - state.reclosed[k, arc])
    return arcs


@entry
def solve_adjoint(
    graph: Graph, targets: Rates, goal: Goal, seats: Floats, state: State, values: Values
) -> bool:
    """Fill `values`, whose seat values start at zero. Returns whether every slice converged."""
    slices, count = state.requests.shape
    arcs, cut = _after_last_slice(seats, state), np.zeros(len(seats))
    for arc in range(len(seats)):
        arcs.later_request_value[arc] = goal.arc_request[arc]
    total_requests, earlier = _sum_slices(state.requests), _sum_slices(state.arc_requests)
    later_variance_value = np.zeros(count)
    iterate = np.zeros(count + len(seats))  # request values, then closure values
    history, converged = new_history(len(iterate)), True

    for k in range(slices - 1, -1, -1):
        for arc in range(len(seats)):
            earlier[arc] = max(earlier[arc] - state.arc_requests[k, arc], 0.0)
        _linearise(graph, seats, state, k, earlier, cut, arcs)
        closed, arc_request, closure = state.closed[k], values.arc_request[k], values.closure[k]
        for sweep in range(_MAX_SWEEPS):
            _value_arcs(graph.nests, state, k, iterate[count:], arcs, values)
            moved = scale = 0.0
            for i in range(count - 1, -1, -1):
                requests, refusal = state.requests[k, i], weighted_sum(targets, i, iterate)
                margin = goal.booking[i] - refusal
                value = refusal + later_variance_value[i]
                value += add_closure_values(
                    graph, i, requests, margin, closed, arc_request, closure
                )
                value += _variance_value(graph, i, total_requests[i], arcs)
                history.residual[i] = (value - iterate[i]) * requests
                moved += abs(value - iterate[i]) * requests
                scale += max(abs(goal.booking[i]), abs(value)) * requests
                values.spill[k, i] = refusal
                values.request[k, i] = iterate[i] = value
            for arc in range(len(seats)):
                history.residual[count + arc] = closure[arc] - iterate[count + arc]
                moved += abs(closure[arc] - iterate[count + arc])
                iterate[count + arc] = closure[arc]
            if moved <= goal.tolerance * scale:
                break
            extrapolate(history, sweep, iterate)
        converged &= moved <= goal.tolerance * scale

        for i in range(count):
            later_variance_value[i] += _variance_value(graph, i, total_requests[i], arcs)
            total_requests[i] -= state.requests[k, i]
        for arc in range(len(seats)):
            value = _reclosed_value(state, k, arc, closure, arcs) * arcs.closure_by_excess[arc]
            arcs.later_seats_left_value[arc] -= value
            values.seat[arc] += arcs.seat_value[arc] - value
            arcs.later_request_value[arc] += arcs.mean_value[arc]
            arcs.later_spill_value[arc] += arcs.spill_value[arc]
    return converged
