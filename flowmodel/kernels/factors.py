"""The factors by which the refined model corrects the closures and variances of arcs.

They are second-order terms, so they are computed only once per slice, from a forecast of its
requests. The corrections are listed in `refined`. A step is one arc of one itinerary's path: an
index into `graph.paths.items`. An itinerary's own requests are those that weren't recaptured.
"""

import math
from typing import NamedTuple

from flowmodel.kernels.arrays import Floats, Graph, Rates
from flowmodel.kernels.jit import inlined, inner
from flowmodel.kernels.laws import normal_loss
from flowmodel.kernels.levels import cut_variance

_TINY = 1e-9  # prevents division by zero
_MAX_Z = 4.0  # standard deviations; beyond them, an arc is equally open or closed to every request


class Traffic(NamedTuple):
    """The requests on the arcs before the current slice, and the forecast for it."""

    own: Floats  # [step]: the itinerary's own requests that have reached the arc
    reach_share: Floats  # [step]: the share of own demand that finds the path's other arcs open
    requests: Floats  # [arc]: all requests so far
    recaptured: Floats  # [arc]: recaptured requests so far
    recaptured_next: Floats  # [arc]: the forecast of recaptured requests in this slice


class Factors(NamedTuple):
    """The correction factors of one slice."""

    own_odds: Floats  # [step]: multiplies the odds that own demand finds the arc closed
    covariance: Floats  # [itinerary]: of its two arcs' closures, divided by both their variances
    recaptured_odds: Floats  # [arc]: multiplies the odds that a recaptured request finds it closed
    dispersion: Floats  # [arc]: the variance-to-mean ratio of recaptured requests
    feedback: Floats  # [arc]: multiplies the variance of own requests
    cut: Floats  # [arc]: the variance that reservation levels remove
    scratch: Floats  # [5, arc]


@inlined
def _logit_slope(z: float) -> float:
    """Return the derivative of the log-odds of Φ(z) with respect to z."""
    z = min(abs(z), _MAX_Z)
    loss, tail = normal_loss(z)
    return (loss + z * tail) / (tail * (1 - tail))


@inlined
def _odds_factor(shift: float, slope: float) -> float:
    """Return the factor on the odds of closure when an arc's mean requests rise by `shift`."""
    return math.exp(min(shift * slope, 10.0))


@inner
def _forecast(graph: Graph, demand: Floats, traffic: Traffic, factors: Factors) -> None:
    """Forecast each arc's requests in the slice, and their cumulative variance at its end.

    The results go to rows 0 and 1 of `factors.scratch`.
    """
    requests, variance = factors.scratch[0], factors.scratch[1]
    for arc in range(len(requests)):
        requests[arc] = traffic.recaptured_next[arc]
        variance[arc] = factors.dispersion[arc] * (traffic.recaptured[arc] + requests[arc]) + _TINY
    for i in range(len(demand)):
        for step in range(graph.paths.start[i], graph.paths.start[i + 1]):
            arc, coming = graph.paths.items[step], demand[i] * traffic.reach_share[step]
            requests[arc] += coming
            variance[arc] += graph.cv_squared[i] * (traffic.own[step] + coming) ** 2


@inner
def _set_variance_factors(
    transfer: Rates, round_trip: Floats, seats: Floats, traffic: Traffic, factors: Factors
) -> None:
    """Set `dispersion` and `feedback` from the spill that each arc receives (correction 5).

    Recaptured requests have the variance of the spill that they come from. An arc's spill also
    displaces passengers on other arcs, who then ask for the first arc: that is the feedback. It
    needs the other arc to fill second, which it does half the time, but a covariance counts twice
    in a variance, so the two factors cancel.
    """
    requests, variance = factors.scratch[0], factors.scratch[1]
    spill, spill_variance, full_chance = factors.scratch[2], factors.scratch[3], factors.scratch[4]
    for arc in range(len(seats)):
        deviation = math.sqrt(variance[arc])
        z = (seats[arc] - traffic.requests[arc] - requests[arc]) / deviation
        loss, tail = normal_loss(z)
        spill[arc], full_chance[arc] = deviation * loss, tail
        spill_variance[arc] = variance[arc] * (1 if z < -_MAX_Z else tail - z * loss - loss * loss)
    for arc in range(len(seats)):
        received = received_variance = feedback = 0.0
        for edge in range(transfer.start[arc], transfer.start[arc + 1]):
            received += transfer.rate[edge] * spill[transfer.items[edge]]
            received_variance += transfer.rate[edge] ** 2 * spill_variance[transfer.items[edge]]
            feedback += round_trip[edge] * full_chance[transfer.items[edge]]
        factors.feedback[arc] = 1 + feedback * full_chance[arc]
        factors.dispersion[arc] = max(received_variance, 0.0) / (max(received, 0.0) + _TINY)


@inner
def set_factors(
    graph: Graph,
    transfer: Rates,
    round_trip: Floats,
    demand: Floats,
    seats: Floats,
    traffic: Traffic,
    factors: Factors,
) -> None:
    """Set all the correction factors for a slice with the given demand.

    That a request arrives is evidence of high demand. It shifts the probit of its arc's closure by
    covariance / (mean · σ), with the covariance between its kind of request and the arc's total.
    """
    _forecast(graph, demand, traffic, factors)
    _set_variance_factors(transfer, round_trip, seats, traffic, factors)
    requests, variance, slope = factors.scratch[0], factors.scratch[1], factors.scratch[2]
    cut_variance(graph.nests, seats, traffic.requests, requests, variance, True, factors.cut)
    for arc in range(len(seats)):
        end = traffic.requests[arc] + requests[arc]
        middle = traffic.requests[arc] + requests[arc] / 2
        deviation = math.sqrt(variance[arc]) * (middle + _TINY) / (end + _TINY)
        slope[arc] = _logit_slope((middle - seats[arc]) / deviation) / deviation
        factors.recaptured_odds[arc] = _odds_factor(factors.dispersion[arc], slope[arc])
    for i in range(len(demand)):
        if demand[i] > 0:
            factors.covariance[i] = graph.cv_squared[i]
            for step in range(graph.paths.start[i], graph.paths.start[i + 1]):
                so_far = traffic.own[step] + demand[i] * traffic.reach_share[step] / 2
                shift = graph.cv_squared[i] * so_far
                factors.own_odds[step] = _odds_factor(shift, slope[graph.paths.items[step]])
                factors.covariance[i] *= so_far * slope[graph.paths.items[step]]
