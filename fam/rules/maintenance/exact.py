"""Route a small fleet exactly: a MIP finds the fewest spare aircraft, or proves that none would do.

A node is a trip together with the aircraft's *age* as it leaves: the minutes since its last check.
An arc is a connection to a next trip, which either adds to the age or, with a check, resets it.
No node is overdue for a check, so any flow that flies each trip once keeps the checks.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from fam.arrays import Ints
from fam.clock import Clock
from fam.rules.maintenance.annealing import Arrivals, Found, Limits, Lines
from fam.solver.highs import Status, solve_mip
from fam.solver.program import Program

_MAX_ARCS = 8000  # a larger fleet is left to the annealing
_MAX_NODES = 50  # of branch and bound

Connections = list[list[tuple[int, int]]]
"""For each trip, the next trips that its aircraft may fly, each with the wait for it."""


class _Arcs(NamedTuple):
    tail: Ints
    head: Ints
    """Nodes. The first ones are the trips at age 0."""
    trip: Ints
    following: Ints
    wait: Ints


def route_exactly(
    trips: Arrivals, limits: Limits, start: Lines, clock: Clock
) -> tuple[Found | None, bool]:
    """Return rotations that keep the checks, if any are found, and whether the answer is proven.

    `start` is any rotations that use no spare aircraft.
    """
    if trips.airport_size.sum() > _MAX_ARCS:
        return None, False
    if not (arcs := _arcs(trips, limits, start, _connections(trips, limits, start))):
        return None, False
    every_trip = np.arange(len(start.wait))
    standing = _aircraft(trips, limits, every_trip, start.wait) * (start.following >= 0)
    program = _program(trips, limits, start, arcs, standing)
    outcome = solve_mip(program, clock.within(clock.remaining), nodes=_MAX_NODES)
    proven = outcome.status is not Status.STOPPED
    if outcome.x is None:
        return None, proven
    flown = outcome.x > 0.5
    following, wait = np.full(len(every_trip), -1), np.zeros_like(start.wait)
    following[arcs.trip[flown]], wait[arcs.trip[flown]] = arcs.following[flown], arcs.wait[flown]
    spares = program.cost[flown].sum() - standing.sum()
    return Found(following, wait, np.array([0.0, spares, 0.0])), proven


def _connections(trips: Arrivals, limits: Limits, start: Lines) -> Connections:
    """List the connections at each airport that the aircraft there allow."""
    period, connections = limits.period, Connections([] for _ in start.wait)
    for first in np.unique(trips.first).tolist():
        here = np.arange(first, first + trips.airport_size[first])
        onward = start.following[here][start.following[here] >= 0]
        waits = trips.leaves[onward] - trips.ready[here, None]  # [arrival, departure]
        least_waits = limits.buffer * (onward != trips.tight_turn[here, None])
        if not period:
            for one, other in np.argwhere(waits >= least_waits).tolist():
                connections[first + one].append((int(onward[other]), int(waits[one, other])))
            continue
        # A wait takes one of the aircraft that stay behind each departure that it lets pass.
        waits %= period
        behind = (-((waits - start.wait[here, None]) // period)).sum(axis=0)
        most = behind + min(limits.room[trips.airport[first]], limits.max_spares)
        standby = range(int(behind.min()) + 1)  # those of `min_overnight` take their turn too
        for one, n in enumerate(here.tolist()):
            shortest_check = limits.check_minutes - int(trips.ready[n] - trips.lands[n])
            too_soon = waits[one] < least_waits[one]
            for following, wait, missed in np.column_stack([onward, waits[one], too_soon]).tolist():
                for_check = max(-((wait - shortest_check) // period), 0) * int(trips.at_base[n])
                fewest = missed, max(missed, for_check)
                for periods in sorted({least + k for least in fewest for k in standby}):
                    if (periods + (waits[one] < wait) <= most).all():
                        connections[n].append((following, wait + periods * period))
    return connections


def _arcs(trips: Arrivals, limits: Limits, start: Lines, connections: Connections) -> _Arcs | None:
    """Follow the connections from each check until the next is due. None if there are too many."""
    flying, turning = (trips.lands - trips.leaves).tolist(), (trips.ready - trips.lands).tolist()
    at_base, is_start = trips.at_base.tolist(), (start.previous[:-1] < 0).tolist()
    interval = limits.interval
    if limits.period:  # no stretch is longer than all the aircraft's time together
        total = sum(flying) + sum(turning) + int(start.wait.sum())
        interval = min(interval, total + limits.max_spares * limits.period)
    node = {(n, 0): n for n in range(len(flying))}
    after_base = start.following[trips.at_base & (start.following >= 0)]
    queue = [(n, 0) for n in sorted({*after_base.tolist(), *np.flatnonzero(is_start).tolist()})]
    queued, arcs = set(queue), list[tuple[int, ...]]()
    for n, age in queue:
        for following, wait in connections[n]:
            stay = turning[n] + wait
            is_checked = at_base[n] and (stay >= limits.check_minutes or is_start[n])
            head = following, 0 if is_checked else age + flying[n] + stay
            if head[1] + flying[following] <= interval:
                if head not in queued:
                    queued.add(head)
                    queue.append(head)
                arcs.append((node[n, age], node.setdefault(head, len(node)), n, following, wait))
        if len(arcs) > _MAX_ARCS:
            return None
    return _Arcs(*np.array(arcs, np.int64).reshape(-1, 5).T)


def _aircraft(trips: Arrivals, limits: Limits, trip: Ints, wait: Ints) -> Ints:
    """Count what connections take: aircraft waiting as a period starts, or if it's open, spares."""
    if not limits.period:
        return trips.is_spare[trip].astype(np.int64)
    return (trips.ready[trip] % limits.period + wait) // limits.period


def _program(trips: Arrivals, limits: Limits, start: Lines, arcs: _Arcs, standing: Ints) -> Program:
    """Build the MIP. `standing` has the aircraft that each connection of `start` takes."""
    count, ones = len(arcs.wait), np.ones(len(arcs.wait))
    cost = _aircraft(trips, limits, arcs.trip, arcs.wait).astype(float)
    is_start = (start.previous[:-1] < 0).astype(float)
    nodes = max(int(arcs.head.max(initial=0)) + 1, len(is_start))

    def summed(values: np.ndarray, row: Ints, height: int) -> sparse.csc_array:
        return sparse.csc_array((values, (row, np.arange(count))), (height, count))

    stock = np.bincount(trips.airport, standing, len(limits.room))
    supply = np.r_[is_start, np.zeros(nodes - len(is_start))]
    rows, lower, upper = zip(
        # Each trip is flown once.
        (summed(ones, arcs.following, len(is_start)), 1 - is_start, 1 - is_start),
        # An aircraft goes on from the node that it reached. In an open schedule it may stop there.
        (
            summed(ones, arcs.tail, nodes) - summed(ones, arcs.head, nodes),
            np.full(nodes, 0 if limits.period else -np.inf),
            supply,
        ),
        # Spare aircraft, at each airport and in all.
        (summed(cost, trips.airport[arcs.trip], len(stock)), stock, stock + limits.room),
        (sparse.csc_array(cost[None]), [0], [stock.sum() + limits.max_spares]),
        strict=True,
    )
    matrix = sparse.vstack(rows, format="csc")
    matrix.eliminate_zeros()
    return Program(
        cost, matrix, np.concatenate(lower), np.concatenate(upper), 0 * ones, ones, ones > 0
    )
