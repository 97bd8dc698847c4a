"""Cut the neighbourhood of some arcs out of a solved network, as a small network of its own.

It holds the arcs' itineraries, those they spill to, and every arc that these use. The rest of the
network becomes a fixed inflow, and the adjoint values what crosses the boundary.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowmodel.kernels.adjoint import add_closure_values
from flowmodel.kernels.arrays import (
    Floats,
    Graph,
    Indices,
    Inflow,
    Links,
    Lists,
    Rates,
    State,
    Values,
)
from flowmodel.kernels.equations import add_to_arcs, weighted_sum
from flowmodel.kernels.jit import allocating, inlined, inner


class Solved(NamedTuple):
    """A network with its solution and adjoint."""

    graph: Graph
    links: Links
    fare: Floats
    seats: Floats
    state: State
    values: Values


class Numbering(NamedTuple):
    """Items picked so far, and each item's place among them, or -1."""

    picked: Indices
    place: NDArray[np.int32]


class Region(NamedTuple):
    arcs: Indices  # in the whole network; the arcs asked for come first
    graph: Graph
    inflow: Inflow
    fare: Floats
    base: State
    values: Values
    inside_closure: Floats  # the part of each closure value that is due to these itineraries


@allocating
def new_numbering(size: int) -> Numbering:
    return Numbering(np.empty(size, np.uint32), np.full(size, -1, np.int32))


@inlined
def _pick(numbering: Numbering, count: int, item: int) -> int:
    if numbering.place[item] >= 0:
        return count
    numbering.place[item], numbering.picked[count] = count, item
    return count + 1


@inner
def _pick_rows(numbering: Numbering, count: int, lists: Lists, rows: Indices) -> int:
    for row in rows:
        for entry in range(lists.start[row], lists.start[row + 1]):
            count = _pick(numbering, count, lists.items[entry])
    return count


@allocating
def _renumbered(rates: Rates, rows: Indices, numbering: Numbering) -> Rates:
    """The given rows, with only the picked items, by their places."""
    size = 0
    for row in rows:
        size += rates.start[row + 1] - rates.start[row]
    kept = Rates(np.empty(len(rows) + 1, np.uint32), np.empty(size, np.uint32), np.empty(size))
    kept.start[0] = size = 0
    for n in range(len(rows)):
        for entry in range(rates.start[rows[n]], rates.start[rows[n] + 1]):
            place = numbering.place[rates.items[entry]]
            if place >= 0:
                kept.items[size] = place
                kept.rate[size] = rates.rate[entry] if len(rates.rate) else 0.0
                size += 1
        kept.start[n + 1] = size
    return kept


@allocating
def _renumbered_lists(lists: Lists, rows: Indices, numbering: Numbering) -> Lists:
    kept = _renumbered(Rates(lists.start, lists.items, np.empty(0)), rows, numbering)
    return Lists(kept.start, kept.items)


@allocating
def take(amounts: Floats, items: Indices) -> Floats:
    taken = np.empty(len(items))
    for n in range(len(items)):
        taken[n] = amounts[items[n]]
    return taken


@allocating
def _columns(amounts: Floats, items: Indices, first: int) -> Floats:
    """Slices before the first are left unset."""
    taken = np.empty((len(amounts), len(items)))
    for k in range(first, len(amounts)):
        row, whole_row = taken[k], amounts[k]
        for n in range(len(items)):
            row[n] = whole_row[items[n]]
    return taken


@allocating
def _take_state(state: State, itineraries: Indices, arcs: Indices, first: int) -> State:
    """Of the slices before the first, only what their totals need."""
    every = first - first  # a literal 0 would have the copying compiled twice
    return State(
        _columns(state.requests, itineraries, every),
        _columns(state.spilled, itineraries, first),
        _columns(state.closed, arcs, first),
        _columns(state.reclosed, arcs, every),
        _columns(state.arc_requests, arcs, every),
        _columns(state.arc_variance, arcs, max(first - 1, 0)),
    )


@inner
def _fill_boundary(region: Region, total_requests: Floats, first: int) -> None:
    """The inflow is what the base solution holds beyond the region's own traffic."""
    graph, inflow, base, values = region.graph, region.inflow, region.base, region.values
    for k in range(first):
        for i in range(len(total_requests)):
            total_requests[i] += base.requests[k, i]
    for k in range(first, len(base.requests)):
        closed, spilled = base.closed[k], base.spilled[k]
        arc_requests, variance = inflow.arc_requests[k], inflow.arc_variance[k]
        arc_request_value, inside = values.arc_request[k], region.inside_closure[k]
        for i in range(len(spilled)):
            requests = base.requests[k, i]
            total_requests[i] += requests
            inflow.demand[k, i] = max(requests - weighted_sum(graph.sources, i, spilled), 0.0)
            add_to_arcs(graph, i, requests, total_requests[i], closed, arc_requests, variance)
            margin = region.fare[i] - values.spill[k, i]
            add_closure_values(graph, i, requests, margin, closed, arc_request_value, inside)
        for arc in range(len(closed)):
            arc_requests[arc] = max(base.arc_requests[k, arc] - arc_requests[arc], 0.0)
            variance[arc] = max(base.arc_variance[k, arc] - variance[arc], 0.0)


@allocating
def cut_region(
    whole: Solved, centre: Indices, first: int, itinerary_numbers: Numbering, arc_numbers: Numbering
) -> Region:
    """To be solved from slice `first` on. The numberings are scratch space, and are left empty."""
    graph, targets = whole.graph, whole.links.targets
    count = _pick_rows(itinerary_numbers, 0, whole.links.users, centre)
    spill_to = Lists(targets.start, targets.items)
    count = _pick_rows(itinerary_numbers, count, spill_to, itinerary_numbers.picked[:count])
    itineraries = itinerary_numbers.picked[:count]
    count = 0
    for arc in centre:
        count = _pick(arc_numbers, count, arc)
    count = _pick_rows(arc_numbers, count, graph.paths, itineraries)
    count = _pick_rows(arc_numbers, count, graph.nests, arc_numbers.picked[:count])
    arcs = arc_numbers.picked[:count]

    paths = _renumbered_lists(graph.paths, itineraries, arc_numbers)
    nests = graph.nests
    if len(nests.items):
        nests = _renumbered_lists(nests, arcs, arc_numbers)
    sources = _renumbered(graph.sources, itineraries, itinerary_numbers)
    for i in itineraries:
        itinerary_numbers.place[i] = -1
    for arc in arcs:
        arc_numbers.place[arc] = -1

    slices, values = len(whole.state.requests), whole.values
    cv_squared, shape = take(graph.cv_squared, itineraries), (slices, len(arcs))
    region = Region(
        arcs,
        Graph(paths, sources, nests, cv_squared, *graph[4:]),
        Inflow(np.empty((slices, len(itineraries))), np.zeros(shape), np.zeros(shape)),
        take(whole.fare, itineraries),
        _take_state(whole.state, itineraries, arcs, first),
        Values(
            _columns(values.request, itineraries, first),
            _columns(values.spill, itineraries, first),
            _columns(values.closure, arcs, first),
            _columns(values.arc_request, arcs, first),
            np.empty(0),
        ),
        np.zeros(shape),
    )
    _fill_boundary(region, np.zeros(len(itineraries)), first)
    return region
