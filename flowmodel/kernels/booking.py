"""One run of the synthetic booking process (sections 2.3 and 2.4 of the paper), event by event.

Requests flow at constant rates between two events: an arc fills, or a booking curve bends. A
request moves at most three times, and never back to its first choice. Amounts are kept as they
would stand at the segment's end if no rate changed again, so an event touches only what it changes.
"""

import heapq
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowmodel.kernels.arrays import Floats, Graph, Links
from flowmodel.kernels.jit import allocating, entry, inlined, inner

_MOVES = 3


class Bookings(NamedTuple):
    passengers: Floats
    recaptured: Floats
    load: Floats  # [arc]


class _Run(NamedTuple):
    graph: Graph
    links: Links
    bookings: Bookings
    arriving: Floats  # [itinerary, moves made]: requests per segment
    closed: NDArray[np.bool_]
    arc_rate: Floats
    returning: Floats  # scratch: requests at the closing itinerary, by first choice
    touched: NDArray[np.int64]  # arcs whose rate changed; the last entry counts them
    is_touched: NDArray[np.bool_]


@inlined
def _book(run: _Run, itinerary: int, rate: float, left: float) -> None:
    """Change an itinerary's booking rate for the share `left` of the segment."""
    run.bookings.passengers[itinerary] += rate * left
    paths = run.graph.paths
    for step in range(paths.start[itinerary], paths.start[itinerary + 1]):
        arc = paths.items[step]
        run.arc_rate[arc] += rate
        run.bookings.load[arc] += rate * left
        if not run.is_touched[arc]:
            run.is_touched[arc] = True
            run.touched[run.touched[-1]] = arc
            run.touched[-1] += 1


@inner
def _arrive(run: _Run, itinerary: int, moves: int, rate: float, left: float) -> bool:
    """Send more requests to an itinerary. Returns whether it turns them away."""
    run.arriving[itinerary, moves] += rate
    if not run.closed[itinerary]:
        _book(run, itinerary, rate, left)
        run.bookings.recaptured[itinerary] += rate * left
    return run.closed[itinerary] and rate != 0


@inner
def _close(run: _Run, closing: int, left: float) -> None:
    """Stop an itinerary's bookings, and pass on its requests that have moves to spare."""
    sources, targets = run.graph.sources, run.links.targets
    own, once, twice = run.arriving[closing, 0], run.arriving[closing, 1], run.arriving[closing, 2]
    recaptured = once + twice + run.arriving[closing, _MOVES]
    run.closed[closing] = True
    _book(run, closing, -own - recaptured, left)
    run.bookings.recaptured[closing] -= recaptured * left

    # A first choice is closed, so a return to it matters only if it could move on: on move two.
    for edge in range(sources.start[closing], sources.start[closing + 1]):
        first = sources.items[edge]
        if run.closed[first]:
            run.returning[first] = sources.rate[edge] * run.arriving[first, 0]
    for edge in range(targets.start[closing], targets.start[closing + 1]):
        second, share = targets.items[edge], targets.rate[edge]
        others = share * (once - run.returning[second])
        _arrive(run, second, 3, share * twice, left)
        if _arrive(run, second, 2, others, left):
            _pass_on_last(run, second, others, left)
        if _arrive(run, second, 1, share * own, left):
            for onward in range(targets.start[second], targets.start[second + 1]):
                third, rate = targets.items[onward], targets.rate[onward] * share * own
                if third != closing and _arrive(run, third, 2, rate, left):
                    _pass_on_last(run, third, rate, left)
    for edge in range(sources.start[closing], sources.start[closing + 1]):
        run.returning[sources.items[edge]] = 0


@inner
def _pass_on_last(run: _Run, itinerary: int, rate: float, left: float) -> None:
    targets = run.links.targets
    for edge in range(targets.start[itinerary], targets.start[itinerary + 1]):
        _arrive(run, targets.items[edge], _MOVES, targets.rate[edge] * rate, left)


@inner
def _close_users(run: _Run, arc: int, left: float) -> None:
    users = run.links.users
    for step in range(users.start[arc], users.start[arc + 1]):
        if not run.closed[users.items[step]]:
            _close(run, users.items[step], left)


@allocating
def _run_segment(run: _Run, demand: Floats, seats: Floats, full: NDArray[np.bool_]) -> None:
    run.arc_rate[:] = 0
    for i in range(len(demand)):
        run.closed[i] = False
        for moves in range(_MOVES + 1):
            run.arriving[i, moves] = demand[i] if moves == 0 else 0.0
        _book(run, i, demand[i], 1.0)
    for arc in range(len(seats)):
        if full[arc]:
            _close_users(run, arc, 1.0)

    due = np.zeros(len(seats))  # minus the share of the segment left when the arc fills
    events = [(0.0, -1)]
    while True:
        for n in range(run.touched[-1]):
            arc = run.touched[n]
            run.is_touched[arc] = False
            excess = run.bookings.load[arc] - seats[arc]
            fills = excess > 0 and run.arc_rate[arc] > 1e-12 and not full[arc]
            due[arc] = -min(excess / run.arc_rate[arc], 1.0) if fills else 0.0
            if fills:
                heapq.heappush(events, (due[arc], arc))
        run.touched[-1] = 0
        when, arc = heapq.heappop(events)
        if arc < 0:
            return
        if when == due[arc] and not full[arc]:
            full[arc] = True
            _close_users(run, arc, -when)


@entry
def run_bookings(graph: Graph, links: Links, demand: Floats, seats: Floats, out: Bookings) -> None:
    """Fill `out`, which starts at zero, for one draw of `demand` by [segment, itinerary]."""
    count, arcs = demand.shape[1], len(seats)
    run = _Run(
        graph,
        links,
        out,
        np.empty((count, _MOVES + 1)),
        np.empty(count, np.bool_),
        np.empty(arcs),
        np.zeros(count),
        np.zeros(arcs + 1, np.int64),
        np.zeros(arcs, np.bool_),
    )
    full = seats <= 0
    for segment in range(len(demand)):
        _run_segment(run, demand[segment], seats, full)
