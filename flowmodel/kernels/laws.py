"""Expected spill, E[max(X - seats, 0)], from the mean and variance of requests X."""

import math
from typing import Any

import numpy as np
from llvmlite.binding import add_symbol
from numba import types
from numba.extending import get_cython_function_address

from flowmodel.kernels.arrays import Floats
from flowmodel.kernels.jit import entry, inlined, inner

NORMAL, GAMMA, LOGNORMAL, LOGIT = range(4)
LAWS = {"normal": NORMAL, "gamma": GAMMA, "lognormal": LOGNORMAL, "logit": LOGIT}

_LOGIT_SLOPE = 1.702  # brings the logistic curve closest to the normal one


def _from_scipy(name: str, arguments: int) -> Any:
    """A special function, with a last argument that is 0. Called by name, it can be cached."""
    add_symbol(
        f"flowmodel_{name}", get_cython_function_address("scipy.special.cython_special", name)
    )
    signature = types.float64(*[types.float64] * arguments, types.intc)
    return types.ExternalFunction(f"flowmodel_{name}", signature)


_gamma_tail, _ndtri = _from_scipy("gammaincc", 2), _from_scipy("ndtri", 1)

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
    return _look_up(z)


@inlined
def _look_up(z: float) -> tuple[float, float]:
    position = (z + _REACH) * _STEPS
    row = np.uint32(position)
    t = position - row
    a, b, c, d = _LOSS[row, 0], _LOSS[row, 1], _LOSS[row, 2], _LOSS[row, 3]
    return a + t * (b + t * (c + t * d)), -_STEPS * (b + t * (2 * c + 3 * t * d))


@inlined
def normal_quantile(chance: float) -> float:
    return _ndtri(chance, 0)


@inlined
def standardise(mean: float, variance: float, seats: float) -> tuple[float, float]:
    """The deviation, and how many of those lie between the mean and the seats."""
    deviation = math.sqrt(max(variance, 1e-200))
    z = (seats - mean) / deviation
    return deviation, min(z, _REACH) if (z > -_REACH) & (seats > 0) else -_REACH


@inlined
def normal_spill(mean: float, deviation: float, z: float, seats: float) -> float:
    """With no branch, as the processor can't foresee which arcs are nearly full."""
    loss, tail = _look_up(z)
    # Far above capacity the law's mass below zero would empty the arc. It carries at least its
    # seats whenever it sells out.
    spill = min(deviation * loss, max(mean - seats * tail, 0.0))
    return spill if abs(z) < _REACH else max(mean - seats, 0.0)


@inner
def _other_spill(law: int, mean: float, variance: float, seats: float) -> float:
    if variance <= 1e-12 * mean * mean or mean <= 0:
        return max(mean - seats, 0.0)
    if law == GAMMA:
        shape, reach = mean * mean / variance, seats * mean / variance
        if reach > shape + 8 * math.sqrt(shape) + 30:
            return 0.0
        # Q(a + 1, x) = Q(a, x) + xᵃ e⁻ˣ / Γ(a + 1) saves a second call.
        step = math.exp(shape * math.log(reach) - reach - math.lgamma(shape + 1))
        return max((mean - seats) * _gamma_tail(shape, reach, 0) + mean * step, 0.0)
    if law == LOGNORMAL:
        spread = math.sqrt(math.log1p(variance / (mean * mean)))
        z = math.log(seats / mean) / spread
        above = mean * math.erfc((z - spread / 2) / math.sqrt(2))
        return max(above - seats * math.erfc((z + spread / 2) / math.sqrt(2)), 0.0) / 2
    scale = math.sqrt(variance) / _LOGIT_SLOPE
    soft_part = scale * math.log1p(math.exp(-abs(mean - seats) / scale))
    return min(max(mean - seats, 0.0) + soft_part, mean)


@inlined
def expected_spill(law: int, mean: float, variance: float, seats: float) -> float:
    """Equation 10."""
    if law == NORMAL:
        deviation, z = standardise(mean, variance, seats)
        return normal_spill(mean, deviation, z, seats)
    return _other_spill(law, mean, variance, seats) if seats > 0 else mean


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
