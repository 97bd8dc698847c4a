"""The revenue change when a few arcs change seats, from re-solving only their region."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowmodel.kernels.arrays import Floats, Indices, Lists, State
from flowmodel.kernels.forward import (
    Stop,
    Workspace,
    add_slice,
    find_spill,
    new_workspace,
    settle_slice,
    start_totals,
    sweep_arcs,
)
from flowmodel.kernels.jit import allocating, entry, inlined
from flowmodel.kernels.laws import expected_spill
from flowmodel.kernels.region import Region, Solved, cut_region, new_numbering, take

# A slice is settled when a sweep moves no more than these passengers, nor this share of the spill
# that the change displaces. That can be loose, because the adjoint values what is left unsettled.
_SETTLED, _SETTLED_SHARE = 0.7, 0.1
_UNTOUCHED = 0.01  # of the displaced spill: early slices that hold less are not solved again
_MAX_SWEEPS = 30
_NEGLIGIBLE = 1e-6  # passengers
_MOST_GROWTH = 50.0  # by which one slice's reaction is scaled up, to start the next from
_CROWDING = 1.5  # as neighbours fill too, the reaction grows faster than the displaced spill


class _Change(NamedTuple):
    before: Floats  # the seats on a region's arcs
    after: Floats
    first: int  # slice to solve again
    added: Floats  # [slice]: spill, before any reaction


@inlined
def _slice_gain(region: Region, state: State, k: int) -> float:
    """Change in the Lagrangian: revenue, plus every unmet equation at its adjoint value."""
    base, values = region.base, region.values
    gain = 0.0
    for i in range(len(region.fare)):
        gain += (region.fare[i] - values.request[k, i]) * (
            state.requests[k, i] - base.requests[k, i]
        )
        gain -= (region.fare[i] - values.spill[k, i]) * (state.spilled[k, i] - base.spilled[k, i])
    for arc in range(len(region.arcs)):
        gain += values.closure[k, arc] * (state.reclosed[k, arc] - base.reclosed[k, arc])
        gain -= region.inside_closure[k, arc] * (state.closed[k, arc] - base.closed[k, arc])
    return gain


@inlined
def _displace(whole: Solved, centre: Indices, after: Floats, moved: Floats, added: Floats) -> int:
    """The spill that the new seats move by each slice's end, and add in it, before any reaction.

    Returns the first slice to solve again. It books the little spill of those before it.
    """
    base, law = whole.state, whole.graph.law
    for k in range(len(moved)):
        moved[k] = added[k] = 0
    for arc in centre:
        if whole.seats[arc] != after[arc]:
            mean = so_far = 0.0
            for k in range(len(moved)):
                mean += base.arc_requests[k, arc]
                old = expected_spill(law, mean, base.arc_variance[k, arc], whole.seats[arc])
                new = expected_spill(law, mean, base.arc_variance[k, arc], after[arc])
                moved[k] += abs(new - old)
                added[k] += new - old - so_far
                so_far = new - old
    first = 0
    while first < len(moved) and moved[first] <= max(_UNTOUCHED * moved[-1], _NEGLIGIBLE):
        first += 1
    return first


@inlined
def _guess_unchanged(work: Workspace, base: State, state: State, k: int) -> None:
    for i in range(len(work.totals.requests)):
        work.iterate[i] = base.spilled[k, i]
    for a in range(len(work.totals.arc_spill)):
        state.arc_requests[k, a] = base.arc_requests[k, a]
        state.arc_variance[k, a] = base.arc_variance[k, a]


@inlined
def _guess_like_last_slice(
    work: Workspace, base: State, state: State, k: int, growth: float
) -> None:
    """Spill and requests react as they did there, times `growth`."""
    j = k - 1
    for i in range(len(work.totals.requests)):
        more = growth * (state.spilled[j, i] - base.spilled[j, i])
        work.iterate[i] = max(base.spilled[k, i] + more, 0.0)
    for a in range(len(work.totals.arc_spill)):
        more = growth * (state.arc_requests[j, a] - base.arc_requests[j, a])
        wider = state.arc_variance[j, a] / (base.arc_variance[j, a] + _NEGLIGIBLE) - 1
        state.arc_requests[k, a] = max(base.arc_requests[k, a] + more, 0.0)
        state.arc_variance[k, a] = base.arc_variance[k, a] * max(1 + _CROWDING * wider, 0.0)


@inlined
def _resolve(region: Region, change: _Change, state: State, work: Workspace, stop: Stop) -> float:
    graph, (before, after, first, added) = region.graph, change
    start_totals(work.totals, after)
    for k in range(first):
        if k == first - 1:
            find_spill(work.totals, graph, before, region.base, k)
        add_slice(work.totals, region.base, k)
    gain = 0.0
    for k in range(first, len(added)):
        if k > first and abs(added[k]) < _MOST_GROWTH * abs(added[k - 1]):
            growth = _CROWDING * added[k] / added[k - 1]
            _guess_like_last_slice(work, region.base, state, k, growth)
        else:
            _guess_unchanged(work, region.base, state, k)
        sweep_arcs(graph, after, state, k, work)  # the closures that go with the guess
        settle_slice(graph, region.inflow, after, state, k, work, stop)
        gain += _slice_gain(region, state, k)
        add_slice(work.totals, state, k)
    return gain


@allocating
def _blank_state(like: State) -> State:
    itineraries, arcs = like.requests.shape, like.closed.shape
    return State(
        np.empty(itineraries),
        np.empty(itineraries),
        np.empty(arcs),
        np.empty(arcs),
        np.empty(arcs),
        np.empty(arcs),
    )


@entry
def resolve_groups(
    whole: Solved, groups: Lists, options: Floats, wanted: NDArray[np.bool_], gains: Floats
) -> None:
    """Turn gains[g, o] from 0 to the gain when group g's arcs take their seats from options[o]."""
    itinerary_numbers, arc_numbers = new_numbering(len(whole.fare)), new_numbering(len(whole.seats))
    slices, firsts = len(whole.state.requests), np.empty(len(options), np.int64)
    moved, added = np.empty((len(options), slices)), np.empty((len(options), slices))
    stop = Stop(np.empty(slices), _MAX_SWEEPS)
    for group in range(len(gains)):
        centre, earliest = groups.items[groups.start[group] : groups.start[group + 1]], slices
        for o in range(len(options)):
            firsts[o] = slices
            if wanted[group, o]:
                firsts[o] = _displace(whole, centre, options[o], moved[o], added[o])
            earliest = min(earliest, firsts[o])
        if earliest == slices:
            continue
        region = cut_region(whole, centre, earliest, itinerary_numbers, arc_numbers)
        before, after = take(whole.seats, region.arcs), take(whole.seats, region.arcs)
        state, work = _blank_state(region.base), new_workspace(len(region.fare), len(before))
        for o in range(len(options)):
            if firsts[o] < slices:
                for n in range(len(centre)):
                    after[n] = options[o, centre[n]]
                stop.tolerance[:] = min(_SETTLED, _SETTLED_SHARE * moved[o, -1])
                change = _Change(before, after, firsts[o], added[o])
                gains[group, o] = _resolve(region, change, state, work, stop)
