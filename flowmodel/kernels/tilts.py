"""How far each kind of request departs from its arc's average closure, in the refined model.

These are second-order terms. They are worked out once a slice, from a forecast of its requests.
"""

import math
from typing import NamedTuple

from flowmodel.kernels.arrays import Floats, Graph, Rates
from flowmodel.kernels.jit import inlined, inner
from flowmodel.kernels.laws import normal_loss
from flowmodel.kernels.levels import cut_variance

_TINY = 1e-9
_REACH = 4.0  # standard deviations; beyond them an arc is open or closed to all alike


class Traffic(NamedTuple):
    """What the arcs have seen before this slice, and what they are likely to see in it."""

    seen: Floats  # [step of a path]: its itinerary's own requests
    visible: Floats  # [step]: the share of own demand that reaches the arc
    requests: Floats  # [arc]
    recaptured: Floats
    recaptured_next: Floats


class Tilts(NamedTuple):
    own: Floats  # [step]: a factor on the odds that the arc is closed
    together: Floats  # [itinerary]: the covariance of two closures over both their variances
    recaptured: Floats  # [arc]: a factor on the odds
    burst: Floats  # [arc]: the variance of recaptured requests over their mean
    echo: Floats  # [arc]: a factor on the variance of own requests
    cut: Floats  # [arc]: the variance that reservation levels keep from it
    scratch: Floats  # [5, arc]


@inlined
def _logit_slope(z: float) -> float:
    """How fast the log-odds of Φ(z) rise with z."""
    z = min(abs(z), _REACH)
    loss, tail = normal_loss(z)
    return (loss + z * tail) / (tail * (1 - tail))


@inlined
def _odds(shift: float, slope: float) -> float:
    return math.exp(min(shift * slope, 10.0))


@inner
def _forecast(graph: Graph, demand: Floats, traffic: Traffic, tilts: Tilts) -> None:
    """Each arc's requests in the slice, and their variance by its end, into scratch rows 0, 1."""
    requests, variance = tilts.scratch[0], tilts.scratch[1]
    for arc in range(len(requests)):
        requests[arc] = traffic.recaptured_next[arc]
        variance[arc] = tilts.burst[arc] * (traffic.recaptured[arc] + requests[arc]) + _TINY
    for i in range(len(demand)):
        for step in range(graph.paths.start[i], graph.paths.start[i + 1]):
            arc, coming = graph.paths.items[step], demand[i] * traffic.visible[step]
            requests[arc] += coming
            variance[arc] += graph.cv_squared[i] * (traffic.seen[step] + coming) ** 2


@inner
def _set_bursts(
    transfer: Rates, mutual: Floats, seats: Floats, traffic: Traffic, tilts: Tilts
) -> None:
    """Recaptured requests vary as the spill behind them does.

    Spill also displaces others, who ask for the arc it came from. That takes the other arc to fill
    second, which it does half the time; a covariance counts twice.
    """
    requests, variance = tilts.scratch[0], tilts.scratch[1]
    spill, spill_variance, fills = tilts.scratch[2], tilts.scratch[3], tilts.scratch[4]
    for arc in range(len(seats)):
        deviation = math.sqrt(variance[arc])
        z = (seats[arc] - traffic.requests[arc] - requests[arc]) / deviation
        loss, tail = normal_loss(z)
        spill[arc], fills[arc] = deviation * loss, tail
        spill_variance[arc] = variance[arc] * (1 if z < -_REACH else tail - z * loss - loss * loss)
    for arc in range(len(seats)):
        mean = spread = echo = 0.0
        for edge in range(transfer.start[arc], transfer.start[arc + 1]):
            mean += transfer.rate[edge] * spill[transfer.items[edge]]
            spread += transfer.rate[edge] ** 2 * spill_variance[transfer.items[edge]]
            echo += mutual[edge] * fills[transfer.items[edge]]
        tilts.echo[arc] = 1 + echo * fills[arc]
        tilts.burst[arc] = max(spread, 0.0) / (max(mean, 0.0) + _TINY)


@inner
def set_tilts(
    graph: Graph,
    transfer: Rates,
    mutual: Floats,
    demand: Floats,
    seats: Floats,
    traffic: Traffic,
    tilts: Tilts,
) -> None:
    """A request tells of high demand: it shifts its arc's probit by covariance / (mean · σ)."""
    _forecast(graph, demand, traffic, tilts)
    _set_bursts(transfer, mutual, seats, traffic, tilts)
    requests, variance, slope = tilts.scratch[0], tilts.scratch[1], tilts.scratch[2]
    cut_variance(graph.nests, seats, traffic.requests, requests, variance, True, tilts.cut)
    for arc in range(len(seats)):
        end, middle = (
            traffic.requests[arc] + requests[arc],
            traffic.requests[arc] + requests[arc] / 2,
        )
        deviation = math.sqrt(variance[arc]) * (middle + _TINY) / (end + _TINY)
        slope[arc] = _logit_slope((middle - seats[arc]) / deviation) / deviation
        tilts.recaptured[arc] = _odds(tilts.burst[arc], slope[arc])
    for i in range(len(demand)):
        if demand[i] > 0:
            tilts.together[i] = graph.cv_squared[i]
            for step in range(graph.paths.start[i], graph.paths.start[i + 1]):
                so_far = traffic.seen[step] + demand[i] * traffic.visible[step] / 2
                tilts.own[step] = _odds(
                    graph.cv_squared[i] * so_far, slope[graph.paths.items[step]]
                )
                tilts.together[i] *= so_far * slope[graph.paths.items[step]]
