"""The flow model with six corrections, each derived from the booking process and none fitted.

1. An itinerary's own demand is high when its arcs fill, so it meets them closed more often.
2. For the same reason its two arcs tend to be closed together.
3. A request moves at most three times, and never gets a seat where it was refused before.
4. A request refused by a full arc is refused again by every itinerary on that arc.
5. Recaptured requests come in bursts, and vary as the spill behind them does.
6. An arc sees only the requests that find their other arcs open. Those it is blamed for when both
   are closed come after it has filled, and would raise its mean as if they could have filled it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowmodel.kernels.anderson import History, extrapolate, new_history
from flowmodel.kernels.arrays import Floats, Graph, Rates
from flowmodel.kernels.equations import closure, open_share
from flowmodel.kernels.forward import ACCELERATED_SWEEPS, Stop
from flowmodel.kernels.jit import allocating, entry, inlined, inner
from flowmodel.kernels.laws import expected_spill
from flowmodel.kernels.tilts import Tilts, Traffic, set_tilts

_TINY = 1e-12


class Corrections(NamedTuple):
    """The first three go with the entries of `graph.sources`."""

    back: Floats  # the rate of the opposite move
    around: Floats  # the rate of reaching the source in two moves
    shared: NDArray[np.uint64]  # a bit for each place in the source's path that is on both
    transfer: Rates  # arc → arcs that spill onto it, with the share of their spill that does
    mutual: Floats  # for each of those, that share times the one that goes the other way


class Outcome(NamedTuple):
    iterates: Floats  # [slice, unknown]
    booked: Floats
    recaptured: Floats
    arc_requests: Floats


class _Arcs(NamedTuple):
    earlier_spill: Floats
    seats_left: Floats
    closed: Floats  # as a request unrelated to the arc's demand finds it
    closed_to_recaptured: Floats
    own: Floats
    recaptured: Floats
    booked: Floats
    variance: Floats
    spill: Floats


class _Slice(NamedTuple):
    graph: Graph
    corrections: Corrections
    iterate: Floats  # each itinerary's refusals after one move and after two, then each closure
    residual: NDArray[np.float32]
    traffic: Traffic
    tilts: Tilts
    arcs: _Arcs
    shut: Floats  # [itinerary], to recaptured requests
    refused: Floats  # of own demand
    recaptured: Floats
    step_closed: Floats


@inlined
def _tilted(closed: float, odds: float) -> float:
    return closed * odds / (1 - closed + closed * odds)


@inlined
def _live_share(s: _Slice, source: int, shared: int) -> float:
    """Correction 4: the share of a source's refusals that the shared arcs alone don't explain."""
    paths, others_open = s.graph.paths, 1.0
    first = paths.start[source]
    for step in range(first, paths.start[source + 1]):
        if step - first > 62 or not (np.int64(shared) >> np.int64(step - first)) & 1:
            others_open *= 1 - s.arcs.closed_to_recaptured[paths.items[step]]
    return (1 - others_open) / max(s.shut[source], _TINY)


@inlined
def _own_refusals(s: _Slice, i: int) -> float:
    """Corrections 1 and 2. Fills `visible`, and returns the share of own demand refused."""
    paths, closed, odds, visible = s.graph.paths, s.arcs.closed, s.tilts.own, s.traffic.visible
    first, end = paths.start[i], paths.start[i + 1]
    if end - first == 1:
        return _tilted(closed[paths.items[first]], odds[first])
    if end - first == 2:
        a = _tilted(closed[paths.items[first]], odds[first])
        b = _tilted(closed[paths.items[first + 1]], odds[first + 1])
        # Short of full overlap, so that closing either arc more always refuses more.
        overlap = a * b * s.tilts.together[i] * (1 - a) * (1 - b)
        both = a * b + min(overlap, (min(a, b) - a * b) / 2)
        visible[first], visible[first + 1] = 1 - b, 1 - a
        return a + b - both
    for step in range(first, end):
        s.step_closed[step] = _tilted(closed[paths.items[step]], odds[step])
    for step in range(first, end):
        visible[step] = 1.0
        for other in range(first, end):
            visible[step] *= 1 - s.step_closed[other] if other != step else 1.0
    return 1 - visible[first] * (1 - s.step_closed[first])


@inner
def _sweep_own(s: _Slice, demand: Floats) -> None:
    graph, arcs, closures = s.graph, s.arcs, s.iterate[2 * len(demand) :]
    for arc in range(len(closures)):
        arcs.closed[arc] = closed = min(max(closures[arc], 0.0), 1.0)
        arcs.closed_to_recaptured[arc] = _tilted(closed, s.tilts.recaptured[arc])
        arcs.own[arc] = arcs.recaptured[arc] = arcs.booked[arc] = arcs.variance[arc] = 0
    for i in range(len(demand)):
        s.shut[i] = 1 - open_share(graph, i, arcs.closed_to_recaptured, 1.0)
        s.refused[i] = refused = demand[i] * _own_refusals(s, i) if demand[i] > 0 else 0.0
        for step in range(graph.paths.start[i], graph.paths.start[i + 1]):
            arc, seen = graph.paths.items[step], demand[i] * s.traffic.visible[step]
            arcs.own[arc] += seen
            arcs.booked[arc] += demand[i] - refused
            arcs.variance[arc] += graph.cv_squared[i] * (s.traffic.seen[step] + seen) ** 2


@inner
def _sweep_recaptured(s: _Slice) -> float:
    """Corrections 3 and 4. Returns the passengers moved."""
    graph, sources, fixes, arcs = s.graph, s.graph.sources, s.corrections, s.arcs
    x, moved = s.iterate, 0.0
    for i in range(len(s.shut)):
        live = once = twice = 0.0
        for edge in range(sources.start[i], sources.start[i + 1]):
            source, rate = sources.items[edge], sources.rate[edge]
            shut = s.shut[source]
            returning = s.refused[i] * shut
            first = rate * s.refused[source]
            second = rate * max(x[2 * source] - returning * fixes.back[edge], 0.0)
            doomed = shut * (returning * fixes.around[edge] + x[2 * i] * fixes.back[edge])
            third = rate * max(x[2 * source + 1] - doomed, 0.0)
            share = _live_share(s, source, fixes.shared[edge]) if fixes.shared[edge] else 1.0
            live += share * (first + second + third)
            once += first * (1 - share * (1 - s.shut[i]))
            twice += second * (1 - share * (1 - s.shut[i]))
        s.residual[2 * i], s.residual[2 * i + 1] = once - x[2 * i], twice - x[2 * i + 1]
        moved += abs(once - x[2 * i]) + abs(twice - x[2 * i + 1])
        x[2 * i], x[2 * i + 1] = once, twice
        s.recaptured[i] = live * (1 - s.shut[i])
        path = graph.paths.items[graph.paths.start[i] : graph.paths.start[i + 1]]
        for arc in path:
            reaching = live
            for other in path:
                reaching *= 1 - arcs.closed_to_recaptured[other] if other != arc else 1.0
            arcs.recaptured[arc] += reaching
            arcs.booked[arc] += s.recaptured[i]
    return moved


@inlined
def _rescaled(closed: float, met: float, wanted: float) -> float:
    """Move a closure's odds so that the closure that requests meet becomes the one wanted."""
    above, below = closed * wanted * (1 - met), (1 - closed) * (1 - wanted) * met
    return above / (above + below) if min(above, below) > 0 and closed > _TINY else wanted


@inner
def _sweep_arcs(s: _Slice, seats: Floats) -> float:
    """Equations 10 and 11, with correction 5. Returns the passengers moved."""
    arcs, traffic, first, moved = s.arcs, s.traffic, 2 * len(s.shut), 0.0
    for arc in range(len(seats)):
        requests = arcs.own[arc] + arcs.recaptured[arc]
        bursts = s.tilts.burst[arc] * (traffic.recaptured[arc] + arcs.recaptured[arc])
        variance = max(arcs.variance[arc] * s.tilts.echo[arc] + bursts - s.tilts.cut[arc], 0.0)
        mean = traffic.requests[arc] + requests
        arcs.spill[arc] = spill = expected_spill(s.graph.law, mean, variance, seats[arc])
        wanted = closure(spill - arcs.earlier_spill[arc], requests, arcs.seats_left[arc])
        met = 1 - arcs.booked[arc] / requests if requests > 0 else 0.0
        closed = _rescaled(arcs.closed[arc], met, wanted)
        moved += abs(wanted - met) * requests
        s.residual[first + arc] = (closed - s.iterate[first + arc]) * requests
        s.iterate[first + arc] = closed
    return moved


@inner
def _add_slice(s: _Slice, demand: Floats, growth: float, out: Outcome) -> None:
    """`growth` is the next slice's demand over this one's."""
    arcs, traffic, paths = s.arcs, s.traffic, s.graph.paths
    for i in range(len(demand)):
        out.booked[i] += demand[i] - s.refused[i] + s.recaptured[i]
        out.recaptured[i] += s.recaptured[i]
        s.iterate[2 * i] *= growth
        s.iterate[2 * i + 1] *= growth
        for step in range(paths.start[i], paths.start[i + 1]):
            traffic.seen[step] += demand[i] * traffic.visible[step]
    for arc in range(len(arcs.own)):
        traffic.requests[arc] += arcs.own[arc] + arcs.recaptured[arc]
        traffic.recaptured[arc] += arcs.recaptured[arc]
        traffic.recaptured_next[arc] = arcs.recaptured[arc] * growth
        arcs.earlier_spill[arc] = arcs.spill[arc]
        arcs.seats_left[arc] -= arcs.booked[arc]


@inner
def _copy(target: Floats, source: Floats) -> None:
    for n in range(len(target)):
        target[n] = source[n]


@inner
def _step(s: _Slice, history: History, sweep: int) -> None:
    if sweep < ACCELERATED_SWEEPS:
        extrapolate(history, sweep, s.iterate)
        return
    closures = s.iterate[2 * len(s.shut) :]
    for arc in range(len(closures)):
        closures[arc] = (closures[arc] + s.arcs.closed[arc]) / 2


@allocating
def _new_slice(graph: Graph, fixes: Corrections, history: History, out: Outcome) -> _Slice:
    count, arcs, steps = len(out.booked), len(out.arc_requests), len(graph.paths.items)
    i, a, p = np.zeros((4, count)), np.zeros((15, arcs)), np.zeros((3, steps))
    return _Slice(
        graph,
        fixes,
        np.zeros(len(history.residual)),
        history.residual,
        Traffic(p[0], np.ones(steps), out.arc_requests, a[0], a[1]),
        Tilts(p[1], i[0], a[2], a[3], a[13], a[14], np.zeros((5, arcs))),
        _Arcs(a[4], a[5], a[6], a[7], a[8], a[9], a[10], a[11], a[12]),
        i[1],
        i[2],
        i[3],
        p[2],
    )


@entry
def solve_refined_slices(
    graph: Graph,
    fixes: Corrections,
    demand: Floats,
    seats: Floats,
    guess: Floats,
    out: Outcome,
    stop: Stop,
) -> Floats:
    """Fill `out`, which starts at zero. Otherwise as `solve_slices`."""
    history, report = new_history(out.iterates.shape[1]), np.empty((len(demand), 2))
    s = _new_slice(graph, fixes, history, out)
    _copy(s.arcs.seats_left, seats)
    for k in range(len(demand)):
        if len(guess):
            _copy(s.iterate, guess[k])
        set_tilts(graph, fixes.transfer, fixes.mutual, demand[k], seats, s.traffic, s.tilts)
        for sweep in range(stop.max_sweeps):
            _sweep_own(s, demand[k])
            moved = _sweep_recaptured(s) + _sweep_arcs(s, seats)
            report[k, 0], report[k, 1] = sweep + 1, moved
            if moved <= stop.tolerance[k]:
                break
            _step(s, history, sweep)
        _copy(out.iterates[k], s.iterate)
        ahead = stop.tolerance[min(k + 1, len(demand) - 1)]
        _add_slice(s, demand[k], ahead / stop.tolerance[k] if stop.tolerance[k] else 0.0, out)
    return report
