"""Solve the flow equations slice by slice, for a whole network or a region of one."""

from typing import Any, NamedTuple

import numpy as np

from flowmodel.kernels.anderson import History, extrapolate, new_history
from flowmodel.kernels.arrays import BLOCK_SIZE, Floats, Graph, Inflow, Lists, State
from flowmodel.kernels.equations import add_to_arcs, closure, weighted_sum
from flowmodel.kernels.jit import allocating, entry, inlined
from flowmodel.kernels.laws import NORMAL, expected_spill, normal_spill, standardise
from flowmodel.kernels.levels import cut_variance
from flowmodel.kernels.prefetch import prefetch

# Extrapolation can stall at the kinks of equation 11. Plain damped steps then finish the slice.
ACCELERATED_SWEEPS = 150


class Totals(NamedTuple):
    """Sums over the slices already solved."""

    requests: Floats  # [itinerary]; the other arrays are [arc]
    arc_requests: Floats
    arc_spill: Floats
    seats_left: Floats
    # These three include the current slice. `update_spill` sets them.
    variance_cut: Floats  # the variance that reservation levels remove
    deviation: Floats  # the standard deviation of cumulative requests
    spill_by_end: Floats  # cumulative spill


class Workspace(NamedTuple):
    """The scratch arrays of one solve."""

    totals: Totals
    iterate: Floats  # every itinerary's spill, then every arc's closure
    history: History


class StoppingRule(NamedTuple):
    """When the iteration of a slice stops."""

    tolerance: Floats  # [slice]: the largest change in a sweep, in passengers, that is accepted
    max_sweeps: int


@allocating
def new_workspace(itineraries: int, arcs: int) -> Workspace:
    """Allocate a workspace for a network of the given size."""
    rows = np.zeros((6, arcs))
    totals = Totals(np.empty(itineraries), rows[0], rows[1], rows[2], rows[3], rows[4], rows[5])
    return Workspace(totals, np.empty(itineraries + arcs), new_history(itineraries + arcs))


@inlined
def sweep_itineraries(graph: Graph, inflow: Inflow, state: State, k: int, work: Workspace) -> float:
    """Update each itinerary's requests and spill, and add them up on the arcs.

    This is one Gauss-Seidel pass over equations 2, 3, 6, 7 and 9. Returns the total absolute change
    in spill.
    """
    demand, requests, spilled = inflow.demand[k], state.requests[k], state.spilled[k]
    closed, arc_requests, variance = state.closed[k], state.arc_requests[k], state.arc_variance[k]
    count = len(demand)
    iterate, residual = work.iterate, work.history.residual
    closures = iterate[count:]
    for arc in range(len(closed)):
        closed[arc] = min(max(closures[arc], 0.0), 1.0)
    for arc in range(len(closed)):
        arc_requests[arc] = inflow.arc_requests[k, arc]
        variance[arc] = inflow.arc_variance[k, arc]
    change = 0.0
    for i in range(count):
        # The spill within a block is read in no order, so the processor can't foresee the reads.
        prefetch(iterate, i + BLOCK_SIZE)
        asked = demand[i] + max(weighted_sum(graph.sources, i, iterate), 0.0)
        so_far = work.totals.requests[i] + asked
        accepted_share = add_to_arcs(graph, i, asked, so_far, closed, arc_requests, variance)
        refused = asked * (1 - accepted_share)
        residual[i] = refused - iterate[i]
        change += abs(refused - iterate[i])
        requests[i], spilled[i], iterate[i] = asked, refused, refused
    return change


@inlined
def update_spill(totals: Totals, graph: Graph, seats: Floats, state: State, k: int) -> None:
    """Set each arc's expected cumulative spill at the end of slice k (equation 10)."""
    earlier, requests, variance = totals.arc_requests, state.arc_requests[k], state.arc_variance[k]
    cut, spill = totals.variance_cut, totals.spill_by_end
    if len(graph.nests.items):
        cut_variance(graph.nests, seats, earlier, requests, variance, False, cut)
    if graph.law == NORMAL:  # two loops, so that the first vectorises; it leaves z in `spill`
        for a in range(len(seats)):
            mean = earlier[a] + requests[a]
            totals.deviation[a], spill[a] = standardise(mean, variance[a] - cut[a], seats[a])
        for a in range(len(seats)):
            mean = earlier[a] + requests[a]
            spill[a] = normal_spill(mean, totals.deviation[a], spill[a], seats[a])
    else:
        for a in range(len(seats)):
            mean = earlier[a] + requests[a]
            spill[a] = expected_spill(graph.law, mean, variance[a] - cut[a], seats[a])


@inlined
def sweep_arcs(graph: Graph, seats: Floats, state: State, k: int, work: Workspace) -> float:
    """Update each arc's closure (equations 8 and 11). Returns the change, in passengers."""
    totals, count = work.totals, len(work.totals.requests)
    requests, closed, next_closed = state.arc_requests[k], state.closed[k], state.next_closed[k]
    iterate, residual = work.iterate[count:], work.history.residual[count:]
    update_spill(totals, graph, seats, state, k)
    for arc in range(len(seats)):
        spill = totals.spill_by_end[arc] - totals.arc_spill[arc]
        next_closed[arc] = closure(spill, requests[arc], totals.seats_left[arc])
    change = 0.0
    for arc in range(len(seats)):
        residual[arc] = (next_closed[arc] - iterate[arc]) * requests[arc]
        change += abs(next_closed[arc] - closed[arc]) * requests[arc]
        iterate[arc] = next_closed[arc]
    return change


@inlined
def reset_totals(totals: Totals, seats: Floats) -> None:
    """Reset the totals to the start of the booking period."""
    for i in range(len(totals.requests)):
        totals.requests[i] = 0
    for arc in range(len(seats)):
        totals.arc_requests[arc] = totals.arc_spill[arc] = 0
        totals.seats_left[arc] = seats[arc]


@inlined
def add_slice(totals: Totals, state: State, k: int) -> None:
    """Add solved slice k to the totals, with the spill from the last call of `update_spill`."""
    for i in range(len(totals.requests)):
        totals.requests[i] += state.requests[k, i]
    for arc in range(len(totals.arc_spill)):
        totals.arc_requests[arc] += state.arc_requests[k, arc]
        totals.seats_left[arc] -= state.arc_requests[k, arc] * (1 - state.next_closed[k, arc])
        totals.arc_spill[arc] = totals.spill_by_end[arc]


@inlined
def start_slice(work: Workspace, guess: State, k: int, scale: float) -> None:
    """Set the iterate to slice k of `guess`, with its spill multiplied by `scale`."""
    count = len(work.totals.requests)
    for i in range(count):
        work.iterate[i] = guess.spilled[k, i] * scale
    for arc in range(guess.closed.shape[1]):
        work.iterate[count + arc] = guess.next_closed[k, arc]


@inlined
def next_iterate(work: Workspace, state: State, k: int, sweep: int) -> None:
    """Choose the next iterate: by Anderson acceleration at first, later by damping the closures."""
    if sweep < ACCELERATED_SWEEPS:
        extrapolate(work.history, sweep, work.iterate)
        return
    count = len(work.totals.requests)
    for arc in range(state.closed.shape[1]):
        work.iterate[count + arc] = (state.closed[k, arc] + state.next_closed[k, arc]) / 2


@inlined
def solve_slice(
    graph: Graph,
    inflow: Inflow,
    seats: Floats,
    state: State,
    k: int,
    work: Workspace,
    stop: StoppingRule,
) -> tuple[int, float]:
    """Iterate slice k to its fixed point. Returns the sweeps made and the last one's change."""
    sweep: Any = np.int64(0)  # a literal 0 would make numba compile `next_iterate` a second time
    while True:
        change = sweep_itineraries(graph, inflow, state, k, work)
        change += sweep_arcs(graph, seats, state, k, work)
        if change <= stop.tolerance[k] or sweep + 1 >= stop.max_sweeps:
            return sweep + 1, change
        next_iterate(work, state, k, sweep)
        sweep += 1


@entry
def solve_slices(
    graph: Graph, inflow: Inflow, seats: Floats, guess: State, state: State, stop: StoppingRule
) -> Floats:
    """Solve every slice in order, and write the solution to `state`.

    Each slice starts from `guess` or, if that has no slices, from the slice before. Returns a row
    for each slice: the number of sweeps, and the last one's change in passengers.
    """
    slices, itineraries = inflow.demand.shape
    work = new_workspace(itineraries, len(seats))
    report = np.empty((slices, 2))
    reset_totals(work.totals, seats)
    for k in range(slices):
        if len(guess.requests):
            start_slice(work, guess, k, 1.0)
        elif k > 0 and stop.tolerance[k - 1] > 0:
            # Tolerances are proportional to demand, so their ratio is the growth in demand.
            start_slice(work, state, k - 1, stop.tolerance[k] / stop.tolerance[k - 1])
        else:
            work.iterate[:] = 0
        report[k, 0], report[k, 1] = solve_slice(graph, inflow, seats, state, k, work, stop)
        add_slice(work.totals, state, k)
    return report


@entry
def trim_to_seats(paths: Lists, seats: Floats, booked: Floats) -> None:
    """Scale bookings down, in place, so that no arc carries more than its seats.

    A solve that stops at a tolerance can overfill an arc by about that tolerance.
    """
    load = np.zeros(len(seats))
    for i in range(len(booked)):
        for step in range(paths.start[i], paths.start[i + 1]):
            load[paths.items[step]] += booked[i]
    for i in range(len(booked)):
        share = 1.0
        for step in range(paths.start[i], paths.start[i + 1]):
            if load[paths.items[step]] > seats[paths.items[step]]:
                share = min(share, seats[paths.items[step]] / load[paths.items[step]])
        booked[i] *= share
