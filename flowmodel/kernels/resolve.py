"""Compute the change in revenue when a few arcs change seats, by re-solving only their region.

The "direct" change in spill is that of the changed arcs if all requests stayed as they were.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowmodel.kernels.arrays import Floats, Indices, Lists, State
from flowmodel.kernels.forward import (
    StoppingRule,
    Workspace,
    add_slice,
    new_workspace,
    reset_totals,
    solve_slice,
    sweep_arcs,
    update_spill,
)
from flowmodel.kernels.jit import allocating, entry, inlined
from flowmodel.kernels.laws import expected_spill
from flowmodel.kernels.region import Region, Solved, cut_region, new_numbering, take

# A slice is solved when a sweep changes it by no more than either tolerance. They can be loose,
# because the gain includes the remaining residuals at their adjoint values.
_ABSOLUTE_TOLERANCE = 0.7  # passengers
_RELATIVE_TOLERANCE = 0.1  # of the direct change in spill
_SKIPPED_SHARE = 0.01  # early slices with at most this share of the direct change aren't re-solved
_MAX_SWEEPS = 30
_NEGLIGIBLE = 1e-6  # passengers
_MAX_GROWTH = 50.0  # a slice's guess is scaled from the previous slice only below this ratio
_CROWDING_FACTOR = 1.5  # neighbours fill too, so the full effect grows faster than the direct one


class _Change(NamedTuple):
    """One change of seats in a region."""

    before: Floats  # the seats on the region's arcs
    after: Floats
    first: int  # the first slice to re-solve
    added: Floats  # [slice]: the direct change in spill


@inlined
def _slice_gain(region: Region, state: State, k: int) -> float:
    """Return the change in the Lagrangian in slice k.

    That is the change in revenue, plus the residual of each equation times its adjoint value.
    """
    base, values = region.base, region.values
    gain = 0.0
    for i in range(len(region.fare)):
        margin = region.fare[i] - values.request[k, i]
        gain += margin * (state.requests[k, i] - base.requests[k, i])
        gain -= (region.fare[i] - values.spill[k, i]) * (state.spilled[k, i] - base.spilled[k, i])
    for arc in range(len(region.arcs)):
        gain += values.closure[k, arc] * (state.next_closed[k, arc] - base.next_closed[k, arc])
        gain -= region.inside_closure[k, arc] * (state.closed[k, arc] - base.closed[k, arc])
    return gain


@inlined
def _direct_change(
    whole: Solved, centre: Indices, after: Floats, moved: Floats, added: Floats
) -> int:
    """Compute the direct change in spill, and return the first slice worth re-solving.

    `moved[k]` becomes the absolute change in cumulative spill by the end of slice k, and `added[k]`
    the signed change within it. The first re-solved slice absorbs the small change in those before
    it. If no slice is worth re-solving, the number of slices is returned.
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
    while first < len(moved) and moved[first] <= max(_SKIPPED_SHARE * moved[-1], _NEGLIGIBLE):
        first += 1
    return first


@inlined
def _guess_unchanged(work: Workspace, base: State, state: State, k: int) -> None:
    """Start slice k from the base solution."""
    for i in range(len(work.totals.requests)):
        work.iterate[i] = base.spilled[k, i]
    for a in range(len(work.totals.arc_spill)):
        state.arc_requests[k, a] = base.arc_requests[k, a]
        state.arc_variance[k, a] = base.arc_variance[k, a]


@inlined
def _guess_from_previous_slice(
    work: Workspace, base: State, state: State, k: int, growth: float
) -> None:
    """Start slice k from the base solution plus `growth` times the previous slice's change."""
    j = k - 1
    for i in range(len(work.totals.requests)):
        more = growth * (state.spilled[j, i] - base.spilled[j, i])
        work.iterate[i] = max(base.spilled[k, i] + more, 0.0)
    for a in range(len(work.totals.arc_spill)):
        more = growth * (state.arc_requests[j, a] - base.arc_requests[j, a])
        wider = state.arc_variance[j, a] / (base.arc_variance[j, a] + _NEGLIGIBLE) - 1
        state.arc_requests[k, a] = max(base.arc_requests[k, a] + more, 0.0)
        state.arc_variance[k, a] = base.arc_variance[k, a] * max(1 + _CROWDING_FACTOR * wider, 0.0)


@inlined
def _resolve(
    region: Region, change: _Change, state: State, work: Workspace, stop: StoppingRule
) -> float:
    """Re-solve the region with the new seats, and return the change in revenue."""
    graph = region.graph
    before, after, first, added = change
    reset_totals(work.totals, after)
    for k in range(first):
        if k == first - 1:
            update_spill(work.totals, graph, before, region.base, k)
        add_slice(work.totals, region.base, k)
    gain = 0.0
    for k in range(first, len(added)):
        if k > first and abs(added[k]) < _MAX_GROWTH * abs(added[k - 1]):
            growth = _CROWDING_FACTOR * added[k] / added[k - 1]
            _guess_from_previous_slice(work, region.base, state, k, growth)
        else:
            _guess_unchanged(work, region.base, state, k)
        sweep_arcs(graph, after, state, k, work)  # the closures that go with the guess
        solve_slice(graph, region.inflow, after, state, k, work, stop)
        gain += _slice_gain(region, state, k)
        add_slice(work.totals, state, k)
    return gain


@allocating
def _blank_state(like: State) -> State:
    """Return an uninitialised state of the same size as `like`."""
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
    """Set gains[g, o] to the change in revenue if group g's arcs took the seats in options[o].

    `gains` must start at zero. Entries that aren't `wanted` stay zero.
    """
    itinerary_numbers, arc_numbers = new_numbering(len(whole.fare)), new_numbering(len(whole.seats))
    slices = len(whole.state.requests)
    firsts = np.empty(len(options), np.int64)
    moved, added = np.empty((len(options), slices)), np.empty((len(options), slices))
    stop = StoppingRule(np.empty(slices), _MAX_SWEEPS)
    for group in range(len(gains)):
        centre = groups.items[groups.start[group] : groups.start[group + 1]]
        earliest = slices
        for o in range(len(options)):
            firsts[o] = slices
            if wanted[group, o]:
                firsts[o] = _direct_change(whole, centre, options[o], moved[o], added[o])
            earliest = min(earliest, firsts[o])
        if earliest == slices:
            continue
        region = cut_region(whole, centre, earliest, itinerary_numbers, arc_numbers)
        before, after = take(whole.seats, region.arcs), take(whole.seats, region.arcs)
        state = _blank_state(region.base)
        work = new_workspace(len(region.fare), len(before))
        for o in range(len(options)):
            if firsts[o] < slices:
                for n in range(len(centre)):
                    after[n] = options[o, centre[n]]
                stop.tolerance[:] = min(_ABSOLUTE_TOLERANCE, _RELATIVE_TOLERANCE * moved[o, -1])
                change = _Change(before, after, firsts[o], added[o])
                gains[group, o] = _resolve(region, change, state, work, stop)
