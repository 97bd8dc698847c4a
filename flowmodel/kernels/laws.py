"""Expected spill, E[max(X - seats, 0)], from the mean and variance of requests X."""

import math

import numpy as np

from flowmodel.kernels.arrays import Floats
from flowmodel.kernels.jit import entry, inlined, inner

NORMAL = 0

_REACH = 7.0  # standard deviations; the normal loss beyond is below 2e-13
_STEPS = 64  # table rows per standard deviation


def _loss_table() -> Floats:
    """Cubic Hermite pieces of the standard normal loss function, good to 1e-10."""
    z = np.arange(-_REACH * _STEPS, _REACH * _STEPS + 2) / _STEPS
    tail = np.array([math.erfc(point / math.sqrt(2)) / 2 for point in z])
    loss = np.exp(-z * z / 2) / math.sqrt(2 * math.pi) - z * tail
    rise, left, right = np.diff(loss), -tail[:-1] / _STEPS, -tail[1:] / _STEPS
    return np.column_stack([loss[:-1], left, 3 * rise - 2 * left - right, left + right - 2 * rise])


_LOSS = _loss_table()


@inlined
def normal_loss(z: float) -> tuple[float, float]:
    """E[max(Z - z, 0)] and P(Z > z) for a standard normal Z."""
    if not z < _REACH:
        return 0.0, 0.0
    if z <= -_REACH:
        return -z, 1.0
    position = (z + _REACH) * _STEPS
    row = np.uint32(position)
    t = position - row
    a, b, c, d = _LOSS[row, 0], _LOSS[row, 1], _LOSS[row, 2], _LOSS[row, 3]
    return a + t * (b + t * (c + t * d)), -_STEPS * (b + t * (2 * c + 3 * t * d))


@inlined
def _normal_spill(mean: float, variance: float, seats: float) -> float:
    room = seats - mean
    if room * room >= _REACH * _REACH * variance:
        return max(-room, 0.0)
    deviation = math.sqrt(variance)
    loss, tail = normal_loss(room / deviation)
    # Far above capacity the law's mass below zero would empty the arc. It carries at least its
    # seats whenever it sells out.
    return min(deviation * loss, max(mean - seats * tail, 0.0))


@inlined
def expected_spill(law: int, mean: float, variance: float, seats: float) -> float:
    """Equation 10."""
    if seats <= 0:
        return mean
    return _normal_spill(mean, variance, seats)


@inner
def spill_slopes(
    law: int, mean: float, variance: float, seats: float
) -> tuple[float, float, float]:
    """Derivatives of the expected spill by mean, variance and seats, by forward differences."""
    spill = expected_spill(law, mean, variance, seats)
    if spill == 0:
        return 0.0, 0.0, 0.0
    scale = math.sqrt(variance) + 1e-3 * mean
    step, variance_step = 1e-5 * scale, 1e-5 * scale * scale
    return (
        (expected_spill(law, mean + step, variance, seats) - spill) / step,
        (expected_spill(law, mean, variance + variance_step, seats) - spill) / variance_step,
        (expected_spill(law, mean, variance, seats + step) - spill) / step,
    )


@entry
def fill_spill(law: int, mean: Floats, variance: Floats, seats: Floats, spill: Floats) -> None:
    for n in range(len(spill)):
        spill[n] = expected_spill(law, mean[n], variance[n], seats[n])
