"""The revenue change when a few arcs change seats, from re-solving only their region."""

import numpy as np
from numpy.typing import NDArray

from flowmodel.kernels.arrays import Floats, Lists, State
from flowmodel.kernels.forward import (
    Stop,
    Workspace,
    add_slice,
    find_spill,
    new_workspace,
    settle_slice,
    start_slice,
    start_totals,
)
from flowmodel.kernels.jit import allocating, entry, inlined
from flowmodel.kernels.laws import expected_spill
from flowmodel.kernels.region import Region, Solved, cut_region, new_numbering, take

# A slice is settled when a sweep moves this share of the spill that the change displaces. That
# can be loose, because the adjoint values what is left unsettled.
_TOLERANCE = 0.004
_MAX_SWEEPS = 30
_NEGLIGIBLE = 1e-6  # passengers
_MOST_GROWTH = 50.0  # by which one slice's reaction is scaled up, to start the next from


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
def _displace(region: Region, before: Floats, after: Floats, moved: Floats, added: Floats) -> None:
    """The spill that the new seats move by each slice's end, and add in it, before any reaction."""
    base, law = region.base, region.graph.law
    for k in range(len(moved)):
        moved[k] = added[k] = 0
    for arc in range(len(before)):
        if before[arc] != after[arc]:
            mean = so_far = 0.0
            for k in range(len(moved)):
                mean += base.arc_requests[k, arc]
                old = expected_spill(law, mean, base.arc_variance[k, arc], before[arc])
                new = expected_spill(law, mean, base.arc_variance[k, arc], after[arc])
                moved[k] += abs(new - old)
                added[k] += new - old - so_far
                so_far = new - old


@inlined
def _start_like_last_slice(
    work: Workspace, base: State, state: State, k: int, growth: float
) -> None:
    """Every itinerary and arc reacts as it did there, times `growth` in passengers."""
    count, j = len(work.totals.requests), k - 1
    spilled, closed = work.iterate[:count], work.iterate[count:]
    for i in range(count):
        more = growth * (state.spilled[j, i] - base.spilled[j, i])
        spilled[i] = max(base.spilled[k, i] + more, 0.0)
    for a in range(len(closed)):
        more = growth * (state.reclosed[j, a] - base.reclosed[j, a]) * base.arc_requests[j, a]
        closed[a] = base.reclosed[k, a] + more / (base.arc_requests[k, a] + _NEGLIGIBLE)


@inlined
def _resolve(
    region: Region, before: Floats, after: Floats, state: State, work: Workspace, scratch: Floats
) -> float:
    graph, moved, added = region.graph, scratch[0], scratch[1]
    stop = Stop(scratch[2], _MAX_SWEEPS)
    _displace(region, before, after, moved, added)
    enough, first = max(_TOLERANCE * moved[-1], _NEGLIGIBLE), 0
    # Slices in which nothing fills yet stay as they are; a later slice books their spill.
    while first < len(moved) and moved[first] <= enough:
        first += 1
    if first == len(moved):
        return 0.0
    start_totals(work.totals, after)
    for k in range(first):
        if k == first - 1:
            find_spill(work.totals, graph, before, region.base, k)
        add_slice(work.totals, region.base, k)
    gain = 0.0
    for k in range(first, len(moved)):
        if k > first and abs(added[k]) < _MOST_GROWTH * abs(added[k - 1]):
            _start_like_last_slice(work, region.base, state, k, added[k] / added[k - 1])
        else:
            start_slice(work, region.base, k, 1.0)
        stop.tolerance[k] = enough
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
    """Set gains[g, o] to the gain when group g's arcs take their seats from options[o]."""
    itinerary_numbers, arc_numbers = new_numbering(len(whole.fare)), new_numbering(len(whole.seats))
    scratch = np.empty((3, len(whole.state.requests)))
    for group in range(len(gains)):
        centre = groups.items[groups.start[group] : groups.start[group + 1]]
        region = cut_region(whole, centre, itinerary_numbers, arc_numbers)
        before, after = take(whole.seats, region.arcs), take(whole.seats, region.arcs)
        state, work = _blank_state(region.base), new_workspace(len(region.fare), len(before))
        for option in range(len(options)):
            if wanted[group, option]:
                for n in range(len(centre)):
                    after[n] = options[option, centre[n]]
                gains[group, option] = _resolve(region, before, after, state, work, scratch)
