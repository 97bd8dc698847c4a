"""Extract the neighbourhood of some arcs from a solved network, as a small network of its own.

This region holds the arcs' itineraries, those they spill to, and every arc that these use. The rest
of the network becomes a fixed inflow, and what crosses the boundary is valued by the adjoint.
"""

from typing import Any, NamedTuple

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
    """A subset of items, numbered in the order in which they were added."""

    items: Indices  # new number → item
    number: NDArray[np.int32]  # item → new number, or -1


class Region(NamedTuple):
    """A part of a solved network, with its itineraries and arcs renumbered from 0."""

    arcs: Indices  # their numbers in the whole network; the central arcs come first
    graph: Graph
    inflow: Inflow
    fare: Floats
    base: State  # the whole network's solution, restricted to the region
    values: Values
    inside_closure: Floats  # the part of each closure value that is due to the region's itineraries


@allocating
def new_numbering(size: int) -> Numbering:
    """Return an empty numbering for items 0 to `size` - 1."""
    return Numbering(np.empty(size, np.uint32), np.full(size, -1, np.int32))


@inlined
def _add_item(numbering: Numbering, count: int, item: int) -> int:
    """Add an item, if it is new, to a numbering of `count` items. Returns the new count."""
    if numbering.number[item] >= 0:
        return count
    numbering.number[item], numbering.items[count] = count, item
    return count + 1


@inner
def _add_rows(numbering: Numbering, count: int, lists: Lists, rows: Indices) -> int:
    """Add every item in the given rows of `lists` to a numbering. Returns the new count."""
    for row in rows:
        for entry in range(lists.start[row], lists.start[row + 1]):
            count = _add_item(numbering, count, lists.items[entry])
    return count


@allocating
def _renumbered(rates: Rates, rows: Indices, numbering: Numbering) -> Rates:
    """Return the given rows of `rates` with only the numbered items, under their new numbers."""
    size = 0
    for row in rows:
        size += rates.start[row + 1] - rates.start[row]
    kept = Rates(np.empty(len(rows) + 1, np.uint32), np.empty(size, np.uint32), np.empty(size))
    kept.start[0] = size = 0
    for n in range(len(rows)):
        for entry in range(rates.start[rows[n]], rates.start[rows[n] + 1]):
            number = numbering.number[rates.items[entry]]
            if number >= 0:
                kept.items[size] = number
                kept.rate[size] = rates.rate[entry] if len(rates.rate) else 0.0
                size += 1
        kept.start[n + 1] = size
    return kept


@allocating
def _renumbered_lists(lists: Lists, rows: Indices, numbering: Numbering) -> Lists:
    """Return the given rows of `lists` with only the numbered items, under their new numbers."""
    kept = _renumbered(Rates(lists.start, lists.items, np.empty(0)), rows, numbering)
    return Lists(kept.start, kept.items)


@allocating
def take(amounts: Floats, items: Indices) -> Floats:
    """Return `amounts[items]`."""
    taken = np.empty(len(items))
    for n in range(len(items)):
        taken[n] = amounts[items[n]]
    return taken


@allocating
def _take_columns(amounts: Floats, items: Indices, first: int) -> Floats:
    """Return `amounts[:, items]`, with the slices before `first` left uninitialised."""
    taken = np.empty((len(amounts), len(items)))
    for k in range(first, len(amounts)):
        row, whole_row = taken[k], amounts[k]
        for n in range(len(items)):
            row[n] = whole_row[items[n]]
    return taken


@allocating
def _take_state(state: State, itineraries: Indices, arcs: Indices, first: int) -> State:
    """Return the state of the given itineraries and arcs.

    Of the slices before `first`, only what is needed to compute their totals is copied.
    """
    every = first - first  # a literal 0 would make numba compile `_take_columns` a second time
    return State(
        _take_columns(state.requests, itineraries, every),
        _take_columns(state.spilled, itineraries, first),
        _take_columns(state.closed, arcs, first),
        _take_columns(state.next_closed, arcs, every),
        _take_columns(state.arc_requests, arcs, every),
        _take_columns(state.arc_variance, arcs, max(first - 1, 0)),
    )


@inner
def _fill_boundary(region: Region, total_requests: Floats, first: int) -> None:
    """Set the region's `inflow` and `inside_closure`, from slice `first` on.

    The inflow is the base solution's traffic minus what the region's own itineraries generate.
    `total_requests` is scratch space that starts at zero.
    """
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
    """Return the region around the arcs in `centre`, ready to be solved from slice `first` on.

    The two numberings are scratch space. They must be empty, and are left empty.
    """
    graph, targets = whole.graph, whole.links.targets
    none: Any = np.int64(0)  # a literal 0 would make numba compile these callees a second time
    count = _add_rows(itinerary_numbers, none, whole.links.users, centre)
    spill_to = Lists(targets.start, targets.items)
    count = _add_rows(itinerary_numbers, count, spill_to, itinerary_numbers.items[:count])
    itineraries = itinerary_numbers.items[:count]
    count = none
    for arc in centre:
        count = _add_item(arc_numbers, count, arc)
    count = _add_rows(arc_numbers, count, graph.paths, itineraries)
    count = _add_rows(arc_numbers, count, graph.nests, arc_numbers.items[:count])
    arcs = arc_numbers.items[:count]

    paths = _renumbered_lists(graph.paths, itineraries, arc_numbers)
    nests = graph.nests
    if len(nests.items):
        nests = _renumbered_lists(nests, arcs, arc_numbers)
    sources = _renumbered(graph.sources, itineraries, itinerary_numbers)
    for i in itineraries:
        itinerary_numbers.number[i] = -1
    for arc in arcs:
        arc_numbers.number[arc] = -1

    slices, values = len(whole.state.requests), whole.values
    cv_squared = take(graph.cv_squared, itineraries)
    shape = (slices, len(arcs))
    region = Region(
        arcs,
        Graph(paths, sources, nests, cv_squared, *graph[4:]),
        Inflow(np.empty((slices, len(itineraries))), np.zeros(shape), np.zeros(shape)),
        take(whole.fare, itineraries),
        _take_state(whole.state, itineraries, arcs, first),
        Values(
            _take_columns(values.request, itineraries, first),
            _take_columns(values.spill, itineraries, first),
            _take_columns(values.closure, arcs, first),
            _take_columns(values.arc_request, arcs, first),
            np.empty(0),
        ),
        np.zeros(shape),
    )
    _fill_boundary(region, np.zeros(len(itineraries)), first)
    return region
