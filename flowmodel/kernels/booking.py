"""Simulate one run of the booking process, event by event (sections 2.3 and 2.4 of the paper).

A segment is a part of the booking period in which every booking curve is linear. Within it,
requests arrive at constant rates that only change when an arc fills. A refused request moves to
another itinerary at most three times, and never back to its first choice. Under logit choice, it
instead chooses once more between the open itineraries of its market and the competitors.

Bookings are stored as they would stand at the segment's end if no rate changed again, so an event
only updates what it affects. `left` is the share of the segment that remains.
"""

import heapq
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowmodel.kernels.arrays import Floats, Graph, Indices, Links, Lists
from flowmodel.kernels.jit import allocating, entry, inlined, inner

MAX_MOVES = 3  # how often a refused request may move on to another itinerary


class Bookings(NamedTuple):
    """The result of a run: bookings and recaptured bookings by itinerary, and each arc's load."""

    passengers: Floats
    recaptured: Floats
    load: Floats  # [arc]
    refused: Floats  # [1]: all requests that met a closed itinerary, on any move


class Logit(NamedTuple):
    """The markets in which passengers choose by logit. With none, the recapture rates hold."""

    members: Lists  # market → its itineraries
    market: Indices  # [itinerary]
    attraction: Floats  # [itinerary]
    outside: Floats  # [market]: the attraction of the competitors, and of staying at home


class _Run(NamedTuple):
    """The data and the working arrays of one run."""

    graph: Graph
    links: Links
    bookings: Bookings
    arriving: Floats  # [itinerary, moves made]: requests per segment
    closed: NDArray[np.bool_]  # [itinerary]
    arc_rate: Floats  # [arc]: bookings per segment
    returning: Floats  # scratch: requests at the closing itinerary, by first choice
    touched: NDArray[np.int64]  # arcs whose rate changed; the last entry counts them
    is_touched: NDArray[np.bool_]
    logit: Logit
    refused: Floats  # [market]: first-choice requests per segment for its closed itineraries
    on_offer: Floats  # [market]: the attraction of its open itineraries, and the outside one


@inlined
def _book(run: _Run, itinerary: int, rate: float, left: float) -> None:
    """Add `rate` to an itinerary's booking rate for the rest of the segment."""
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
def _add_requests(run: _Run, itinerary: int, moves: int, rate: float, left: float) -> bool:
    """Send an itinerary requests that have made `moves` moves. Returns whether it refuses them."""
    run.arriving[itinerary, moves] += rate
    if not run.closed[itinerary]:
        _book(run, itinerary, rate, left)
        run.bookings.recaptured[itinerary] += rate * left
    else:
        run.bookings.refused[0] += rate * left
    return run.closed[itinerary] and rate != 0


@inner
def _close(run: _Run, closing: int, left: float) -> None:
    """Stop an itinerary's bookings, and redirect those of its requests that may still move."""
    sources, targets = run.graph.sources, run.links.targets
    own, once, twice = run.arriving[closing, 0], run.arriving[closing, 1], run.arriving[closing, 2]
    recaptured = once + twice + run.arriving[closing, MAX_MOVES]
    run.closed[closing] = True
    _book(run, closing, -own - recaptured, left)
    run.bookings.recaptured[closing] -= recaptured * left
    run.bookings.refused[0] += (own + recaptured) * left

    # A request never returns to its first choice. That itinerary is closed and books nobody, so
    # only returns that could move on again, those on the second move, need to be taken out.
    for edge in range(sources.start[closing], sources.start[closing + 1]):
        first = sources.items[edge]
        if run.closed[first]:
            run.returning[first] = sources.rate[edge] * run.arriving[first, 0]
    for edge in range(targets.start[closing], targets.start[closing + 1]):
        second, share = targets.items[edge], targets.rate[edge]
        others = share * (once - run.returning[second])
        _add_requests(run, second, 3, share * twice, left)
        if _add_requests(run, second, 2, others, left):
            _make_last_move(run, second, others, left)
        if _add_requests(run, second, 1, share * own, left):
            for onward in range(targets.start[second], targets.start[second + 1]):
                third, rate = targets.items[onward], targets.rate[onward] * share * own
                if third != closing and _add_requests(run, third, 2, rate, left):
                    _make_last_move(run, third, rate, left)
    for edge in range(sources.start[closing], sources.start[closing + 1]):
        run.returning[sources.items[edge]] = 0


@inner
def _make_last_move(run: _Run, itinerary: int, rate: float, left: float) -> None:
    """Redirect the requests that an itinerary refused, on their last move."""
    targets = run.links.targets
    for edge in range(targets.start[itinerary], targets.start[itinerary + 1]):
        _add_requests(run, targets.items[edge], MAX_MOVES, targets.rate[edge] * rate, left)


@inner
def _close_under_logit(run: _Run, closing: int, left: float) -> None:
    """Stop an itinerary's bookings, and share its market's refusals out among those still open."""
    members, attraction, market = run.logit.members, run.logit.attraction, run.logit.market[closing]
    pull = run.refused[market] / run.on_offer[market]  # recaptured requests per unit of attraction
    run.closed[closing] = True
    _book(run, closing, -run.arriving[closing, 0] - pull * attraction[closing], left)
    run.bookings.recaptured[closing] -= pull * attraction[closing] * left
    run.bookings.refused[0] += run.arriving[closing, 0] * left
    run.refused[market] += run.arriving[closing, 0]
    run.on_offer[market] = max(
        run.on_offer[market] - attraction[closing], run.logit.outside[market]
    )
    more = run.refused[market] / run.on_offer[market] - pull
    for step in range(members.start[market], members.start[market + 1]):
        if not run.closed[members.items[step]]:
            _add_requests(run, members.items[step], 1, more * attraction[members.items[step]], left)


@inner
def _close_arc(run: _Run, arc: int, left: float) -> None:
    """Close every open itinerary that uses the arc."""
    users = run.links.users
    for step in range(users.start[arc], users.start[arc + 1]):
        if run.closed[users.items[step]]:
            continue
        if len(run.refused):
            _close_under_logit(run, users.items[step], left)
        else:
            _close(run, users.items[step], left)


@allocating
def _run_segment(run: _Run, demand: Floats, seats: Floats, full: NDArray[np.bool_]) -> None:
    """Book one segment's demand, closing arcs in the order in which they fill. Updates `full`."""
    run.arc_rate[:] = 0
    for i in range(len(demand)):
        run.closed[i] = False
        for moves in range(MAX_MOVES + 1):
            run.arriving[i, moves] = demand[i] if moves == 0 else 0.0
        _book(run, i, demand[i], 1.0)
    for market in range(len(run.refused)):
        run.refused[market], run.on_offer[market] = 0.0, run.logit.outside[market]
    for i in range(len(run.logit.market)):
        run.on_offer[run.logit.market[i]] += run.logit.attraction[i]
    for arc in range(len(seats)):
        if full[arc]:
            _close_arc(run, arc, 1.0)

    # Time runs from -1 at the segment's start to 0 at its end, which is the event of arc -1.
    due = np.zeros(len(seats))  # when each arc fills; an event with another time is out of date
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
            _close_arc(run, arc, -when)


@entry
def run_bookings(
    graph: Graph, links: Links, logit: Logit, demand: Floats, seats: Floats, out: Bookings
) -> None:
    """Simulate one draw of `demand`, by [segment, itinerary], and add its bookings to `out`.

    `out.load` must start at zero.
    """
    count, arcs = demand.shape[1], len(seats)
    run = _Run(
        graph,
        links,
        out,
        np.empty((count, MAX_MOVES + 1)),
        np.empty(count, np.bool_),
        np.empty(arcs),
        np.zeros(count),
        np.zeros(arcs + 1, np.int64),
        np.zeros(arcs, np.bool_),
        logit,
        np.empty(len(logit.outside)),
        np.empty(len(logit.outside)),
    )
    full = seats <= 0
    for segment in range(len(demand)):
        _run_segment(run, demand[segment], seats, full)
