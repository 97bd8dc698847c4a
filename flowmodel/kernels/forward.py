"""Solve the equations slice by slice, for a whole network or a region of one."""

from typing import NamedTuple

import numpy as np

from flowmodel.kernels.anderson import History, extrapolate, new_history
from flowmodel.kernels.arrays import Floats, Graph, Inflow, Lists, State
from flowmodel.kernels.equations import add_to_arcs, closure, weighted_sum
from flowmodel.kernels.jit import allocating, entry, inlined
from flowmodel.kernels.laws import NORMAL, expected_spill, normal_spill, standardise
from flowmodel.kernels.levels import cut_variance

# Extrapolation can stall at the kinks of equation 11. Plain damped steps then finish the slice.
ACCELERATED_SWEEPS = 150


class Totals(NamedTuple):
    """Sums over the slices already solved."""

    requests: Floats
    arc_requests: Floats
    arc_spill: Floats
    seats_left: Floats
    variance_cut: Floats  # by the end of the slice at hand, as are the next two
    deviation: Floats
    spill_by_end: Floats


class Workspace(NamedTuple):
    totals: Totals
    iterate: Floats  # every itinerary's spill, then every arc's closure
    history: History


class Stop(NamedTuple):
    tolerance: Floats  # [slice]: passengers that a sweep may still move
    max_sweeps: int


@allocating
def new_workspace(itineraries: int, arcs: int) -> Workspace:
    rows = np.zeros((6, arcs))
    totals = Totals(np.empty(itineraries), rows[0], rows[1], rows[2], rows[3], rows[4], rows[5])
    return Workspace(totals, np.empty(itineraries + arcs), new_history(itineraries + arcs))


@inlined
def sweep_itineraries(graph: Graph, inflow: Inflow, state: State, k: int, work: Workspace) -> float:
    """Equations 2, 3, 6, 7 and 9 in Gauss-Seidel order. Returns the passengers moved."""
    demand, requests, spilled = inflow.demand[k], state.requests[k], state.spilled[k]
    closed, arc_requests, variance = state.closed[k], state.arc_requests[k], state.arc_variance[k]
    count, iterate, residual = len(demand), work.iterate, work.history.residual
    closures = iterate[count:]
    for arc in range(len(closed)):
        closed[arc] = min(max(closures[arc], 0.0), 1.0)
    for arc in range(len(closed)):
        arc_requests[arc] = inflow.arc_requests[k, arc]
        variance[arc] = inflow.arc_variance[k, arc]
    moved = 0.0
    for i in range(count):
        asked = demand[i] + max(weighted_sum(graph.sources, i, iterate), 0.0)
        so_far = work.totals.requests[i] + asked
        refused = asked * (1 - add_to_arcs(graph, i, asked, so_far, closed, arc_requests, variance))
        residual[i] = refused - iterate[i]
        moved += abs(refused - iterate[i])
        requests[i], spilled[i], iterate[i] = asked, refused, refused
    return moved


@inlined
def find_spill(totals: Totals, graph: Graph, seats: Floats, state: State, k: int) -> None:
    """Equations 8 and 10."""
    earlier, requests, variance = totals.arc_requests, state.arc_requests[k], state.arc_variance[k]
    cut, spill = totals.variance_cut, totals.spill_by_end
    if len(graph.nests.items):
        cut_variance(graph.nests, seats, earlier, requests, variance, False, cut)
    if graph.law == NORMAL:  # in two loops, as the first vectorises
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
    """Equation 11. Returns the passengers moved."""
    totals, count = work.totals, len(work.totals.requests)
    requests, closed, reclosed = state.arc_requests[k], state.closed[k], state.reclosed[k]
    iterate, residual = work.iterate[count:], work.history.residual[count:]
    find_spill(totals, graph, seats, state, k)
    for arc in range(len(seats)):
        spill = totals.spill_by_end[arc] - totals.arc_spill[arc]
        reclosed[arc] = closure(spill, requests[arc], totals.seats_left[arc])
    moved = 0.0
    for arc in range(len(seats)):
        residual[arc] = (reclosed[arc] - iterate[arc]) * requests[arc]
        moved += abs(reclosed[arc] - closed[arc]) * requests[arc]
        iterate[arc] = reclosed[arc]
    return moved


@inlined
def start_totals(totals: Totals, seats: Floats) -> None:
    for i in range(len(totals.requests)):
        totals.requests[i] = 0
    for arc in range(len(seats)):
        totals.arc_requests[arc] = totals.arc_spill[arc] = 0
        totals.seats_left[arc] = seats[arc]


@inlined
def add_slice(totals: Totals, state: State, k: int) -> None:
    """The spill added is that which `find_spill` found last."""
    for i in range(len(totals.requests)):
        totals.requests[i] += state.requests[k, i]
    for arc in range(len(totals.arc_spill)):
        totals.arc_requests[arc] += state.arc_requests[k, arc]
        totals.seats_left[arc] -= state.arc_requests[k, arc] * (1 - state.reclosed[k, arc])
        totals.arc_spill[arc] = totals.spill_by_end[arc]


@inlined
def start_slice(work: Workspace, guess: State, k: int, scale: float) -> None:
    """Start from slice k of a solution, with its spill scaled."""
    count = len(work.totals.requests)
    for i in range(count):
        work.iterate[i] = guess.spilled[k, i] * scale
    for arc in range(guess.closed.shape[1]):
        work.iterate[count + arc] = guess.reclosed[k, arc]


@inlined
def next_iterate(work: Workspace, state: State, k: int, sweep: int) -> None:
    if sweep < ACCELERATED_SWEEPS:
        extrapolate(work.history, sweep, work.iterate)
        return
    count = len(work.totals.requests)
    for arc in range(state.closed.shape[1]):
        work.iterate[count + arc] = (state.closed[k, arc] + state.reclosed[k, arc]) / 2


@inlined
def settle_slice(
    graph: Graph, inflow: Inflow, seats: Floats, state: State, k: int, work: Workspace, stop: Stop
) -> tuple[int, float]:
    """Iterate slice k to its fixed point. Returns the sweeps made and what the last one moved."""
    sweep = 0
    while True:
        moved = sweep_itineraries(graph, inflow, state, k, work)
        moved += sweep_arcs(graph, seats, state, k, work)
        if moved <= stop.tolerance[k] or sweep + 1 >= stop.max_sweeps:
            return sweep + 1, moved
        next_iterate(work, state, k, sweep)
        sweep += 1


@entry
def solve_slices(
    graph: Graph, inflow: Inflow, seats: Floats, guess: State, state: State, stop: Stop
) -> Floats:
    """Fill `state`. A guess with no slices starts each slice from the one before.

    Returns, for each slice, the sweeps made and the passengers that the last one moved.
    """
    slices, itineraries = inflow.demand.shape
    work = new_workspace(itineraries, len(seats))
    report = np.empty((slices, 2))
    start_totals(work.totals, seats)
    for k in range(slices):
        if len(guess.requests):
            start_slice(work, guess, k, 1.0)
        elif k and stop.tolerance[k - 1] > 0:
            start_slice(work, state, k - 1, stop.tolerance[k] / stop.tolerance[k - 1])
        else:
            work.iterate[:] = 0
        report[k, 0], report[k, 1] = settle_slice(graph, inflow, seats, state, k, work, stop)
        add_slice(work.totals, state, k)
    return report


@entry
def fit_in_seats(paths: Lists, seats: Floats, booked: Floats) -> None:
    """A solve that stops at a tolerance can overfill an arc by about as much. Trim that."""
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
