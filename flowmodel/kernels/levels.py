"""The effect of nested reservation levels on the variance of requests.

A level caps the requests that its fare classes pass on to the wider levels and to the cabin.
Equation 9 would count their whole variance there too, and so turn away high fares for which seats
were protected. Instead, a level passes on only the variance of the requests that it admits.
"""

import math

from flowmodel.kernels.arrays import Floats, Lists
from flowmodel.kernels.jit import inner
from flowmodel.kernels.laws import normal_loss


@inner
def admitted(mean: float, variance: float, seats: float) -> tuple[float, float]:
    """Return the mean and variance of min(X, seats), for normally distributed requests X."""
    deviation = math.sqrt(max(variance, 0.0))
    if abs(mean - seats) >= 6 * deviation:
        return min(mean, seats), variance if mean < seats else 0.0
    z = (mean - seats) / deviation
    loss, tail = normal_loss(z)
    return max(seats - deviation * loss, 0.0), variance * max(tail - z * loss - loss * loss, 0.0)


@inner
def cut_variance(
    nests: Lists,
    seats: Floats,
    earlier: Floats,
    requests: Floats,
    variance: Floats,
    thinned: bool,
    cut: Floats,
) -> None:
    """Set `cut` to the variance that the levels nested inside each arc remove from it.

    `earlier` are the arc's requests in earlier slices, and `requests` those in this one. Set
    `thinned` if an arc's `variance` only counts requests that its inner levels admitted, as in the
    refined model.
    """
    for cabin in range(len(seats) if len(nests.items) else 0):
        removed = 0.0
        for entry in range(nests.start[cabin], nests.start[cabin + 1]):
            arc = nests.items[entry]
            cut[arc] = min(removed, variance[arc])
            mean = earlier[arc] + requests[arc]
            booked, passed_on = admitted(mean, variance[arc] - cut[arc], seats[arc])
            share = booked / mean if thinned and mean > booked else 1.0
            removed = variance[arc] * share * share - passed_on


@inner
def admitted_slopes(mean: float, variance: float, seats: float) -> tuple[float, float]:
    """Return the derivatives of the admitted variance with respect to the mean and the variance.

    They are forward differences. The derivative with respect to seats is minus the first.
    """
    base = admitted(mean, variance, seats)[1]
    step = 1e-5 * math.sqrt(variance) + 1e-9
    by_mean = (admitted(mean + step, variance, seats)[1] - base) / step
    step = 1e-5 * variance + 1e-9
    return by_mean, (admitted(mean, variance + step, seats)[1] - base) / step
