"""Nested reservation levels: a level caps what its classes can ask of the arcs around it.

Equation 9 would count all their variance on the cabin too, and turn away high fares for whom seats
were kept. So a level passes on only the variance of the requests that it admits.
"""

import math

from flowmodel.kernels.arrays import Floats, Lists
from flowmodel.kernels.jit import inner
from flowmodel.kernels.laws import normal_loss


@inner
def admitted(mean: float, variance: float, seats: float) -> tuple[float, float]:
    """The mean and variance of min(X, seats), taking X as normal."""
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
    """Set what to take off each arc's variance. `thinned` if it counts admitted requests only."""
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
    """Slopes of the admitted variance by mean and by variance. By seats it is minus the first."""
    base, step = admitted(mean, variance, seats)[1], 1e-5 * math.sqrt(variance) + 1e-9
    by_mean = (admitted(mean + step, variance, seats)[1] - base) / step
    step = 1e-5 * variance + 1e-9
    return by_mean, (admitted(mean, variance + step, seats)[1] - base) / step
