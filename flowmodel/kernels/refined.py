"""Solve the refined model: the flow model with six corrections, none of them fitted to data.

1. An itinerary's own demand tends to be high when its arcs fill, so it finds them closed more often
   than their average closure says.
2. For the same reason, the closures of its two arcs are correlated.
3. A request moves at most three times, and never gets a seat where it was refused before.
4. A request refused by a full arc is refused again by every itinerary on that arc.
5. Recaptured requests have the variance of the spill that they come from.
6. An arc counts only the requests that find their other arcs open. The paper also attributes to it
   some requests that find two arcs closed. Those arrive after it has filled, so they can't have
   helped to fill it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowmodel.kernels.anderson import History, extrapolate, new_history
from flowmodel.kernels.arrays import Floats, Graph, Rates
from flowmodel.kernels.equations import closure, open_share
from flowmodel.kernels.factors import Factors, Traffic, set_factors
from flowmodel.kernels.forward import ACCELERATED_SWEEPS, StoppingRule
from flowmodel.kernels.jit import allocating, entry, inlined, inner
from flowmodel.kernels.laws import expected_spill

_TINY = 1e-12  # prevents division by zero


class Corrections(NamedTuple):
    """The data that the corrections need. They depend on the network, but not on its seats."""

    # These three have an entry for each recapture rate in `graph.sources`.
    return_rate: Floats  # from the target back to the source
    indirect_return_rate: Floats  # the same, in two moves
    shared_arcs: NDArray[np.uint64]  # bit n is set if the target also uses the source's nth arc
    transfer: Rates  # arc → the arcs that spill onto it, with the share of their spill that does
    round_trip: Floats  # for each entry of `transfer`, its share times that of the opposite way


class Outcome(NamedTuple):
    """The results of a solve. All but `iterates` are sums over the slices."""

    iterates: Floats  # [slice, unknown]: the fixed points, from which another solve can start
    booked: Floats
    recaptured: Floats
    arc_requests: Floats


class _Arcs(NamedTuple):
    """The variables of each arc in the current slice."""

    earlier_spill: Floats
    seats_left: Floats
    closed: Floats  # the closure for a request that is independent of the arc's demand
    closed_to_recaptured: Floats
    own: Floats  # first-choice requests
    recaptured: Floats  # recaptured requests
    booked: Floats
    variance: Floats  # of cumulative first-choice requests
    spill: Floats  # cumulative


class _Workspace(NamedTuple):
    """The data and the working arrays of the slice being solved."""

    graph: Graph
    corrections: Corrections
    iterate: Floats  # each itinerary's refusals after one move and after two, then each closure
    residual: NDArray[np.float32]
    traffic: Traffic
    factors: Factors
    arcs: _Arcs
    closed: Floats  # [itinerary]: the probability that a recaptured request finds it closed
    refused: Floats  # [itinerary]: refusals of its own demand
    recaptured: Floats  # [itinerary]: bookings by recaptured requests
    step_closed: Floats  # [step]: the probability that own demand finds the arc closed


@inlined
def _scale_odds(closed: float, odds: float) -> float:
    """Return the probability whose odds are those of `closed` times `odds`."""
    return closed * odds / (1 - closed + closed * odds)


@inlined
def _viable_share(work: _Workspace, source: int, shared: int) -> float:
    """Return the share of a source's refusals in which an arc that isn't shared was closed.

    The others were caused only by arcs that the target uses too, so it refuses them as well
    (correction 4). `shared` is a bit mask over the source's path.
    """
    paths = work.graph.paths
    others_open = 1.0
    first = paths.start[source]
    for step in range(first, paths.start[source + 1]):
        if step - first > 62 or not (np.int64(shared) >> np.int64(step - first)) & 1:
            others_open *= 1 - work.arcs.closed_to_recaptured[paths.items[step]]
    return (1 - others_open) / max(work.closed[source], _TINY)


@inlined
def _own_refused_share(work: _Workspace, i: int) -> float:
    """Return the share of an itinerary's own demand that is refused (corrections 1 and 2).

    Also sets `traffic.reach_share` for its steps (correction 6).
    """
    paths, closed = work.graph.paths, work.arcs.closed
    odds, reach_share = work.factors.own_odds, work.traffic.reach_share
    first, end = paths.start[i], paths.start[i + 1]
    if end - first == 1:
        return _scale_odds(closed[paths.items[first]], odds[first])
    if end - first == 2:
        a = _scale_odds(closed[paths.items[first]], odds[first])
        b = _scale_odds(closed[paths.items[first + 1]], odds[first + 1])
        # The covariance is capped, so that refusals always rise with either arc's closure.
        covariance = a * b * work.factors.covariance[i] * (1 - a) * (1 - b)
        both = a * b + min(covariance, (min(a, b) - a * b) / 2)
        reach_share[first], reach_share[first + 1] = 1 - b, 1 - a
        return a + b - both
    for step in range(first, end):
        work.step_closed[step] = _scale_odds(closed[paths.items[step]], odds[step])
    for step in range(first, end):
        reach_share[step] = 1.0
        for other in range(first, end):
            reach_share[step] *= 1 - work.step_closed[other] if other != step else 1.0
    return 1 - reach_share[first] * (1 - work.step_closed[first])


@inner
def _sweep_own(work: _Workspace, demand: Floats) -> None:
    """Compute the refusals of each itinerary's own demand, and add that demand up on the arcs."""
    graph, arcs = work.graph, work.arcs
    closures = work.iterate[2 * len(demand) :]
    for arc in range(len(closures)):
        arcs.closed[arc] = closed = min(max(closures[arc], 0.0), 1.0)
        arcs.closed_to_recaptured[arc] = _scale_odds(closed, work.factors.recaptured_odds[arc])
        arcs.own[arc] = arcs.recaptured[arc] = arcs.booked[arc] = arcs.variance[arc] = 0
    for i in range(len(demand)):
        work.closed[i] = 1 - open_share(graph, i, arcs.closed_to_recaptured, 1.0)
        refused = demand[i] * _own_refused_share(work, i) if demand[i] > 0 else 0.0
        work.refused[i] = refused
        for step in range(graph.paths.start[i], graph.paths.start[i + 1]):
            arc, reaching = graph.paths.items[step], demand[i] * work.traffic.reach_share[step]
            arcs.own[arc] += reaching
            arcs.booked[arc] += demand[i] - refused
            arcs.variance[arc] += graph.cv_squared[i] * (work.traffic.own[step] + reaching) ** 2


@inner
def _sweep_recaptured(work: _Workspace) -> float:
    """Update each itinerary's recaptured requests, and add them to the arcs (corrections 3 and 4).

    Returns the total absolute change in their refusals.
    """
    graph, corrections, arcs = work.graph, work.corrections, work.arcs
    sources = graph.sources
    x = work.iterate  # x[2 * i] and x[2 * i + 1]: refusals at i after one move and after two
    change = 0.0
    for i in range(len(work.closed)):
        viable = once = twice = 0.0
        for edge in range(sources.start[i], sources.start[i + 1]):
            source, rate = sources.items[edge], sources.rate[edge]
            source_closed = work.closed[source]
            # Requests on their first, second and third move, less those already refused at i.
            returning = work.refused[i] * source_closed
            first = rate * work.refused[source]
            second = rate * max(x[2 * source] - returning * corrections.return_rate[edge], 0.0)
            repeats = returning * corrections.indirect_return_rate[edge]
            repeats += x[2 * i] * corrections.return_rate[edge]
            third = rate * max(x[2 * source + 1] - source_closed * repeats, 0.0)
            shared = corrections.shared_arcs[edge]
            share = _viable_share(work, source, shared) if shared else 1.0
            viable += share * (first + second + third)
            once += first * (1 - share * (1 - work.closed[i]))
            twice += second * (1 - share * (1 - work.closed[i]))
        work.residual[2 * i], work.residual[2 * i + 1] = once - x[2 * i], twice - x[2 * i + 1]
        change += abs(once - x[2 * i]) + abs(twice - x[2 * i + 1])
        x[2 * i], x[2 * i + 1] = once, twice
        work.recaptured[i] = viable * (1 - work.closed[i])
        path = graph.paths.items[graph.paths.start[i] : graph.paths.start[i + 1]]
        for arc in path:
            reaching = viable
            for other in path:
                reaching *= 1 - arcs.closed_to_recaptured[other] if other != arc else 1.0
            arcs.recaptured[arc] += reaching
            arcs.booked[arc] += work.recaptured[i]
    return change


@inlined
def _adjust_closure(closed: float, actual: float, target: float) -> float:
    """Return `closed` with its odds multiplied by the odds ratio of `target` to `actual`.

    This moves the share of requests that the arc refuses from `actual` towards `target`.
    """
    above, below = closed * target * (1 - actual), (1 - closed) * (1 - target) * actual
    return above / (above + below) if min(above, below) > 0 and closed > _TINY else target


@inner
def _sweep_arcs(work: _Workspace, seats: Floats) -> float:
    """Update each arc's spill and closure (equations 10 and 11, with correction 5).

    Returns the gap, in passengers, between the refusals made and those that the spill implies.
    """
    arcs, traffic, factors = work.arcs, work.traffic, work.factors
    first = 2 * len(work.closed)  # where the closures start in the iterate
    change = 0.0
    for arc in range(len(seats)):
        requests = arcs.own[arc] + arcs.recaptured[arc]
        added = factors.dispersion[arc] * (traffic.recaptured[arc] + arcs.recaptured[arc])
        variance = max(arcs.variance[arc] * factors.feedback[arc] + added - factors.cut[arc], 0.0)
        mean = traffic.requests[arc] + requests
        arcs.spill[arc] = spill = expected_spill(work.graph.law, mean, variance, seats[arc])
        target = closure(spill - arcs.earlier_spill[arc], requests, arcs.seats_left[arc])
        actual = 1 - arcs.booked[arc] / requests if requests > 0 else 0.0
        closed = _adjust_closure(arcs.closed[arc], actual, target)
        change += abs(target - actual) * requests
        work.residual[first + arc] = (closed - work.iterate[first + arc]) * requests
        work.iterate[first + arc] = closed
    return change


@inner
def _add_slice(work: _Workspace, demand: Floats, growth: float, out: Outcome) -> None:
    """Add the solved slice to the totals, and scale the iterate as a guess for the next slice.

    `growth` is the next slice's demand divided by this one's.
    """
    arcs, traffic, paths = work.arcs, work.traffic, work.graph.paths
    for i in range(len(demand)):
        out.booked[i] += demand[i] - work.refused[i] + work.recaptured[i]
        out.recaptured[i] += work.recaptured[i]
        work.iterate[2 * i] *= growth
        work.iterate[2 * i + 1] *= growth
        for step in range(paths.start[i], paths.start[i + 1]):
            traffic.own[step] += demand[i] * traffic.reach_share[step]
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
def _next_iterate(work: _Workspace, history: History, sweep: int) -> None:
    """Choose the next iterate: by Anderson acceleration at first, later by damping the closures."""
    if sweep < ACCELERATED_SWEEPS:
        extrapolate(history, sweep, work.iterate)
        return
    closures = work.iterate[2 * len(work.closed) :]
    for arc in range(len(closures)):
        closures[arc] = (closures[arc] + work.arcs.closed[arc]) / 2


@allocating
def _new_workspace(
    graph: Graph, corrections: Corrections, history: History, out: Outcome
) -> _Workspace:
    """Allocate the working arrays, which every slice reuses."""
    count, arcs, steps = len(out.booked), len(out.arc_requests), len(graph.paths.items)
    # Rows by itinerary, by arc and by step of a path.
    i, a, p = np.zeros((4, count)), np.zeros((15, arcs)), np.zeros((3, steps))
    return _Workspace(
        graph,
        corrections,
        np.zeros(len(history.residual)),
        history.residual,
        Traffic(p[0], np.ones(steps), out.arc_requests, a[0], a[1]),
        Factors(p[1], i[0], a[2], a[3], a[13], a[14], np.zeros((5, arcs))),
        _Arcs(a[4], a[5], a[6], a[7], a[8], a[9], a[10], a[11], a[12]),
        i[1],
        i[2],
        i[3],
        p[2],
    )


@entry
def solve_refined_slices(
    graph: Graph,
    corrections: Corrections,
    demand: Floats,
    seats: Floats,
    guess: Floats,
    out: Outcome,
    stop: StoppingRule,
) -> Floats:
    """Solve every slice in order, and add the results to `out`, whose sums must start at zero.

    `guess` is the `iterates` of an earlier solve, or empty. Returns the same report as
    `forward.solve_slices`.
    """
    history = new_history(out.iterates.shape[1])
    report = np.empty((len(demand), 2))
    work = _new_workspace(graph, corrections, history, out)
    transfer, round_trip = corrections.transfer, corrections.round_trip
    _copy(work.arcs.seats_left, seats)
    for k in range(len(demand)):
        if len(guess):
            _copy(work.iterate, guess[k])
        set_factors(graph, transfer, round_trip, demand[k], seats, work.traffic, work.factors)
        for sweep in range(stop.max_sweeps):
            _sweep_own(work, demand[k])
            change = _sweep_recaptured(work) + _sweep_arcs(work, seats)
            report[k, 0], report[k, 1] = sweep + 1, change
            if change <= stop.tolerance[k]:
                break
            _next_iterate(work, history, sweep)
        _copy(out.iterates[k], work.iterate)
        # Tolerances are proportional to demand, so their ratio is the growth in demand.
        ahead = stop.tolerance[min(k + 1, len(demand) - 1)]
        _add_slice(work, demand[k], ahead / stop.tolerance[k] if stop.tolerance[k] else 0.0, out)
    return report
