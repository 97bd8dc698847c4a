"""The flow model with five corrections, each derived from the booking process and none fitted.

1. An itinerary's own demand is high when its arcs fill, so it meets them closed more often.
2. For the same reason its two arcs tend to be closed together.
3. A request moves at most three times, and never back to its first choice.
4. A request refused by a full arc is refused again by every itinerary on that arc.
5. Recaptured requests come in bursts, and vary as the spill behind them does.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowmodel.kernels.anderson import History, extrapolate, new_history
from flowmodel.kernels.arrays import Floats, Graph, Rates
from flowmodel.kernels.equations import add_arc_requests, closure, open_share
from flowmodel.kernels.forward import ACCELERATED_SWEEPS, Stop
from flowmodel.kernels.jit import allocating, entry, inlined, inner
from flowmodel.kernels.laws import expected_spill, normal_loss, normal_quantile

_TINY = 1e-12


class Corrections(NamedTuple):
    """The first three go with the entries of `graph.sources`."""

    back: Floats  # the rate of the opposite move
    around: Floats  # the rate of reaching the source in two moves
    shared: NDArray[np.uint64]  # a bit for each place in the source's path that is on both
    transfer: Rates  # arc → arcs that spill onto it, with the share of their spill that does
    by_step: Graph  # the graph with an arc of its own for each step of each path


class Outcome(NamedTuple):
    iterates: Floats  # [slice, unknown]
    booked: Floats
    recaptured: Floats
    arc_requests: Floats


class _Unknowns(NamedTuple):
    """Views of one iterate."""

    refused: Floats  # [3 · itinerary + moves made]
    closed: Floats  # [arc], as a request unrelated to the arc's demand finds it
    deviation: Floats
    burst: Floats  # the squared cv of the arc's recaptured requests


class _Arcs(NamedTuple):
    """The first four are sums over earlier slices."""

    earlier_requests: Floats
    earlier_recaptured: Floats
    earlier_spill: Floats
    seats_left: Floats
    closed: Floats
    probit: Floats
    own: Floats
    recaptured: Floats
    booked: Floats
    variance: Floats
    spill: Floats
    spill_variance: Floats


class _Slice(NamedTuple):
    graph: Graph
    corrections: Corrections
    x: _Unknowns
    residual: NDArray[np.float32]
    arcs: _Arcs
    shut: Floats  # [itinerary], to recaptured requests
    booked: Floats
    recaptured: Floats
    earlier_seen: Floats  # [step]: own requests that the step's arc has seen
    seen: Floats
    step_closed: Floats


@inlined
def _live_share(s: _Slice, source: int, shared: int) -> float:
    """Correction 4: the share of a source's refusals that the shared arcs alone don't explain."""
    paths, others_open = s.graph.paths, 1.0
    first = paths.start[source]
    for step in range(first, paths.start[source + 1]):
        if step - first > 62 or not (np.int64(shared) >> np.int64(step - first)) & 1:
            others_open *= 1 - s.arcs.closed[paths.items[step]]
    return (1 - others_open) / max(s.shut[source], _TINY)


@inlined
def _book_own(s: _Slice, i: int, demand: float) -> float:
    """Corrections 1 and 2. Fills `seen`, and returns the share of own demand that is booked."""
    graph, arcs = s.graph, s.arcs
    first, end = graph.paths.start[i], graph.paths.start[i + 1]
    cv_squared, together = graph.cv_squared[i], 1.0
    for step in range(first, end):
        arc = graph.paths.items[step]
        s.seen[step], s.step_closed[step] = 0.0, arcs.closed[arc]
        if _TINY < arcs.closed[arc] < 1:
            weight = min((s.earlier_seen[step] + demand / 2) / s.x.deviation[arc], 10.0)
            z = -arcs.probit[arc] - cv_squared * weight
            loss, s.step_closed[step] = normal_loss(z)
            together *= weight * (loss + z * s.step_closed[step])
        else:
            together = 0.0
    if end - first != 2:
        return add_arc_requests(s.corrections.by_step, i, demand, s.step_closed, s.seen)
    a, b = s.step_closed[first], s.step_closed[first + 1]
    both = min(a * b + cv_squared * together, a, b)
    s.seen[first], s.seen[first + 1] = demand * (1 - b + both / 2), demand * (1 - a + both / 2)
    return 1 - a - b + both


@inlined
def _set_refused(s: _Slice, place: int, refused: float) -> float:
    change = refused - s.x.refused[place]
    s.residual[place], s.x.refused[place] = change, refused
    return abs(change)


@inner
def _sweep_itineraries(s: _Slice, demand: Floats) -> float:
    graph, sources, fixes, arcs = s.graph, s.graph.sources, s.corrections, s.arcs
    refused, moved = s.x.refused, 0.0
    for i in range(len(demand)):
        s.shut[i] = 1 - open_share(graph, i, arcs.closed, 1.0)
    for i in range(len(demand)):
        s.booked[i] = demand[i] * _book_own(s, i, demand[i]) if demand[i] > 0 else 0.0
        own_refused = demand[i] - s.booked[i]
        live = once = twice = 0.0
        for edge in range(sources.start[i], sources.start[i + 1]):
            source, rate = sources.items[edge], sources.rate[edge]
            shut = s.shut[source]
            if shut > 0:
                returning = own_refused * shut
                first = rate * max(refused[3 * source], 0.0)
                second = rate * max(refused[3 * source + 1] - returning * fixes.back[edge], 0.0)
                third = refused[3 * source + 2] - returning * shut * fixes.around[edge]
                share = _live_share(s, source, fixes.shared[edge]) if fixes.shared[edge] else 1.0
                live += share * (first + second + rate * max(third, 0.0))
                once += first * (1 - share * (1 - s.shut[i]))
                twice += second * (1 - share * (1 - s.shut[i]))
        moved += _set_refused(s, 3 * i, own_refused)
        moved += _set_refused(s, 3 * i + 1, once) + _set_refused(s, 3 * i + 2, twice)
        s.recaptured[i] = live * (1 - s.shut[i])
        if live > 0:
            add_arc_requests(graph, i, live, arcs.closed, arcs.recaptured)
        for step in range(graph.paths.start[i], graph.paths.start[i + 1]):
            arc = graph.paths.items[step]
            arcs.own[arc] += s.seen[step]
            arcs.booked[arc] += s.booked[i] + s.recaptured[i]
            arcs.variance[arc] += graph.cv_squared[i] * (s.earlier_seen[step] + s.seen[step]) ** 2
    return moved


@inner
def _start_sweep(s: _Slice) -> None:
    arcs, x = s.arcs, s.x
    for arc in range(len(x.closed)):
        arcs.closed[arc] = closed = min(max(x.closed[arc], 0.0), 1.0)
        arcs.probit[arc] = normal_quantile(closed) if _TINY < closed < 1 else 0.0
        x.deviation[arc] = max(x.deviation[arc], _TINY)
        arcs.own[arc] = arcs.recaptured[arc] = arcs.booked[arc] = arcs.variance[arc] = 0


@inlined
def _rescaled(closed: float, met: float, wanted: float) -> float:
    """Move a closure's odds so that the closure that requests meet becomes the one wanted."""
    above, below = closed * wanted * (1 - met), (1 - closed) * (1 - wanted) * met
    return above / (above + below) if min(above, below) > 0 and closed > _TINY else wanted


@inner
def _sweep_arcs(s: _Slice, seats: Floats) -> float:
    arcs, x, count, moved = s.arcs, s.x, len(seats), 0.0
    residual = s.residual[len(x.refused) :]
    for arc in range(count):
        requests = arcs.own[arc] + arcs.recaptured[arc]
        mean = arcs.earlier_requests[arc] + requests
        recaptured = arcs.earlier_recaptured[arc] + arcs.recaptured[arc]
        variance = arcs.variance[arc] + max(x.burst[arc], 0.0) * recaptured**2
        arcs.spill[arc] = spill = expected_spill(s.graph.law, mean, variance, seats[arc])
        wanted = closure(spill - arcs.earlier_spill[arc], requests, arcs.seats_left[arc])
        met = 1 - arcs.booked[arc] / requests if requests > 0 else 0.0
        closed = _rescaled(arcs.closed[arc], met, wanted)
        moved += abs(wanted - met) * requests
        deviation = math.sqrt(variance) + _TINY
        residual[arc] = (closed - x.closed[arc]) * requests
        residual[count + arc] = (deviation - x.deviation[arc]) * closed * (1 - closed) / 10
        x.closed[arc], x.deviation[arc] = closed, deviation
        z = (seats[arc] - mean) / deviation
        loss, tail = normal_loss(z)
        arcs.spill_variance[arc] = variance * (1 if z < -6 else tail - z * loss - loss * loss)
    return moved


@inner
def _sweep_bursts(s: _Slice) -> float:
    """Correction 5."""
    arcs, x, transfer, moved = s.arcs, s.x, s.corrections.transfer, 0.0
    residual = s.residual[len(x.refused) + 2 * len(x.burst) :]
    for arc in range(len(x.burst)):
        mean = variance = 0.0
        for edge in range(transfer.start[arc], transfer.start[arc + 1]):
            mean += transfer.rate[edge] * arcs.spill[transfer.items[edge]]
            variance += transfer.rate[edge] ** 2 * arcs.spill_variance[transfer.items[edge]]
        # A rare overflow has a huge cv, and nothing like a normal law: the last term caps it.
        recaptured = arcs.earlier_recaptured[arc] + arcs.recaptured[arc]
        burst = max(variance, 0.0) / (mean * mean + 1e-2 * recaptured**2 + 1e-4)
        slope = x.closed[arc] * (1 - x.closed[arc]) * recaptured**2 / (x.deviation[arc] + 1)
        residual[arc] = (burst - x.burst[arc]) * slope
        moved += abs(residual[arc])
        x.burst[arc] = burst
    return moved


@inner
def _add_slice(s: _Slice, out: Outcome) -> None:
    arcs = s.arcs
    for i in range(len(s.booked)):
        out.booked[i] += s.booked[i] + s.recaptured[i]
        out.recaptured[i] += s.recaptured[i]
    for step in range(len(s.seen)):
        s.earlier_seen[step] += s.seen[step]
        s.seen[step] = 0
    for arc in range(len(arcs.own)):
        arcs.earlier_requests[arc] += arcs.own[arc] + arcs.recaptured[arc]
        arcs.earlier_recaptured[arc] += arcs.recaptured[arc]
        arcs.earlier_spill[arc] = arcs.spill[arc]
        arcs.seats_left[arc] -= arcs.booked[arc]


@inner
def _copy(target: Floats, source: Floats, scale: float) -> None:
    for n in range(len(target)):
        target[n] = source[n] * scale


@inner
def _step(s: _Slice, history: History, sweep: int, iterate: Floats) -> None:
    if sweep < ACCELERATED_SWEEPS:
        extrapolate(history, sweep, iterate)
    else:
        for arc in range(len(s.x.closed)):
            s.x.closed[arc] = (s.x.closed[arc] + s.arcs.closed[arc]) / 2


@allocating
def _new_slice(
    graph: Graph, fixes: Corrections, iterate: Floats, history: History, out: Outcome
) -> _Slice:
    count, arcs, steps = len(out.booked), len(out.arc_requests), len(graph.paths.items)
    rest, a = iterate[3 * count :], np.zeros((11, arcs))
    x = _Unknowns(iterate[: 3 * count], rest[:arcs], rest[arcs : 2 * arcs], rest[2 * arcs :])
    sums = _Arcs(
        out.arc_requests, a[0], a[1], a[2], a[3], a[4], a[5], a[6], a[7], a[8], a[9], a[10]
    )
    i, p = np.zeros((3, count)), np.zeros((3, steps))
    return _Slice(graph, fixes, x, history.residual, sums, i[0], i[1], i[2], p[0], p[1], p[2])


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
    iterate = np.zeros(out.iterates.shape[1])
    history, report = new_history(len(iterate)), np.empty((len(demand), 2))
    s = _new_slice(graph, fixes, iterate, history, out)
    _copy(s.arcs.seats_left, seats, 1.0)
    for k in range(len(demand)):
        if len(guess):
            _copy(iterate, guess[k], 1.0)
        elif k and stop.tolerance[k - 1] > 0:
            _copy(s.x.refused, s.x.refused, stop.tolerance[k] / stop.tolerance[k - 1])
        for sweep in range(stop.max_sweeps):
            _start_sweep(s)
            moved = _sweep_itineraries(s, demand[k]) + _sweep_arcs(s, seats) + _sweep_bursts(s)
            report[k, 0], report[k, 1] = sweep + 1, moved
            if moved <= stop.tolerance[k]:
                break
            _step(s, history, sweep, iterate)
        _copy(out.iterates[k], iterate, 1.0)
        _add_slice(s, out)
    return report
