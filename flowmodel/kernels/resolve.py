"""The revenue change when a few arcs change seats, from re-solving only their region."""

import numpy as np
from numpy.typing import NDArray

from flowmodel.kernels.arrays import Floats, Lists, State
from flowmodel.kernels.forward import (
    Stop,
    Workspace,
    add_slice,
    new_workspace,
    settle_slice,
    start_slice,
    start_totals,
)
from flowmodel.kernels.jit import allocating, entry, inner
from flowmodel.kernels.laws import expected_spill
from flowmodel.kernels.region import Region, Solved, cut_region, new_numbering, take

# A slice is settled when a sweep moves this share of the spill that the change displaces. That
# can be loose, because the adjoint values what is left unsettled.
_TOLERANCE = 0.004
_MAX_SWEEPS = 30
_NEGLIGIBLE = 1e-6  # passengers


@inner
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


@inner
def _displace(region: Region, before: Floats, after: Floats, displaced: Floats) -> None:
    """How much total spill the new seats move by each slice's end, before anything reacts."""
    base, law = region.base, region.graph.law
    for k in range(len(displaced)):
        displaced[k] = 0
    for arc in range(len(before)):
        if before[arc] != after[arc]:
            mean = 0.0
            for k in range(len(displaced)):
                mean += base.arc_requests[k, arc]
                old = expected_spill(law, mean, base.arc_variance[k, arc], before[arc])
                new = expected_spill(law, mean, base.arc_variance[k, arc], after[arc])
                displaced[k] += abs(new - old)


@inner
def _resolve(
    region: Region, before: Floats, after: Floats, state: State, work: Workspace, stop: Stop
) -> float:
    graph, displaced = region.graph, stop.tolerance
    _displace(region, before, after, displaced)
    enough = max(_TOLERANCE * displaced[-1], _NEGLIGIBLE)
    start_totals(work.totals, after)
    gain, touched = 0.0, False
    for k in range(len(displaced)):
        # Slices in which nothing fills yet stay as they are; a later slice books their spill.
        touched = touched or displaced[k] > enough
        if touched:
            stop.tolerance[k] = enough
            start_slice(work, region.base, k, 1.0)
            settle_slice(graph, region.inflow, after, state, k, work, stop)
            gain += _slice_gain(region, state, k)
            add_slice(work.totals, graph, after, state, k)
        else:
            add_slice(work.totals, graph, before, region.base, k)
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
    stop = Stop(np.empty(len(whole.state.requests)), _MAX_SWEEPS)
    for group in range(len(gains)):
        centre = groups.items[groups.start[group] : groups.start[group + 1]]
        region = cut_region(whole, centre, itinerary_numbers, arc_numbers)
        before, after = take(whole.seats, region.arcs), take(whole.seats, region.arcs)
        state, work = _blank_state(region.base), new_workspace(len(region.fare), len(before))
        for option in range(len(options)):
            if wanted[group, option]:
                for n in range(len(centre)):
                    after[n] = options[option, centre[n]]
                gains[group, option] = _resolve(region, before, after, state, work, stop)
