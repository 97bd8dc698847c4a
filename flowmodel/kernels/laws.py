"""Expected spill, E[max(X - seats, 0)], for each distribution ("law") of the requests X."""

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
    """Return one of SciPy's compiled special functions in a form that kernels can call.

    Callers pass 0 as an extra last argument, which Cython requires. The function is linked by name
    and not by address, so that its callers can be cached.
    """
    address = get_cython_function_address("scipy.special.cython_special", name)
    add_symbol(f"flowmodel_{name}", address)
    signature = types.float64(*[types.float64] * arguments, types.intc)
    return types.ExternalFunction(f"flowmodel_{name}", signature)


_gamma_tail = _from_scipy("gammaincc", 2)

_MAX_Z = 7.0  # standard deviations; the normal loss beyond is below 2e-13
_ROWS_PER_Z = 64  # rows of the loss table per standard deviation


def _loss_table() -> Floats:
    """Tabulate the standard normal loss function as cubic Hermite pieces, accurate to 1e-10."""
    z = np.arange(-_MAX_Z * _ROWS_PER_Z, _MAX_Z * _ROWS_PER_Z + 2) / _ROWS_PER_Z
    tail = np.array([math.erfc(point / math.sqrt(2)) / 2 for point in z])
    loss = np.exp(-z * z / 2) / math.sqrt(2 * math.pi) - z * tail
    rise = np.diff(loss)
    left, right = -tail[:-1] / _ROWS_PER_Z, -tail[1:] / _ROWS_PER_Z  # slopes at each piece's ends
    return np.column_stack([loss[:-1], left, 3 * rise - 2 * left - right, left + right - 2 * rise])


_LOSS = _loss_table()


@inlined
def normal_loss(z: float) -> tuple[float, float]:
    """Return E[max(Z - z, 0)] and P(Z > z) for a standard normal Z."""
    if not z < _MAX_Z:
        return 0.0, 0.0
    if z <= -_MAX_Z:
        return -z, 1.0
    return _look_up(z)


@inlined
def _look_up(z: float) -> tuple[float, float]:
    """Return `normal_loss(z)` from the table, without checking that z is in its range."""
    position = (z + _MAX_Z) * _ROWS_PER_Z
    row = np.uint32(position)
    t = position - row
    a, b, c, d = _LOSS[row, 0], _LOSS[row, 1], _LOSS[row, 2], _LOSS[row, 3]
    return a + t * (b + t * (c + t * d)), -_ROWS_PER_Z * (b + t * (2 * c + 3 * t * d))


@inlined
def standardise(mean: float, variance: float, seats: float) -> tuple[float, float]:
    """Return the standard deviation, and the seats' z-score clipped to the loss table's range."""
    deviation = math.sqrt(max(variance, 1e-200))
    z = (seats - mean) / deviation
    return deviation, min(z, _MAX_Z) if (z > -_MAX_Z) & (seats > 0) else -_MAX_Z


@inlined
def normal_spill(mean: float, deviation: float, z: float, seats: float) -> float:
    """Return the expected spill of normal requests, given the results of `standardise`.

    It compiles without branches, because the processor can't predict which arcs are nearly full.
    """
    loss, tail = _look_up(z)
    # With a large deviation, the normal's mass below zero would give too much spill. The cap
    # makes the arc carry at least seats × P(it sells out).
    spill = min(deviation * loss, max(mean - seats * tail, 0.0))
    return spill if abs(z) < _MAX_Z else max(mean - seats, 0.0)


@inner
def _other_spill(law: int, mean: float, variance: float, seats: float) -> float:
    """Return the expected spill under the gamma, lognormal or logit law, for seats above zero."""
    if variance <= 1e-12 * mean * mean or mean <= 0:
        return max(mean - seats, 0.0)
    if law == GAMMA:
        shape, x = mean * mean / variance, seats * mean / variance
        if x > shape + 8 * math.sqrt(shape) + 30:
            return 0.0
        # Q(a + 1, x) = Q(a, x) + xᵃ e⁻ˣ / Γ(a + 1) saves a second call.
        term = math.exp(shape * math.log(x) - x - math.lgamma(shape + 1))
        return max((mean - seats) * _gamma_tail(shape, x, 0) + mean * term, 0.0)
    if law == LOGNORMAL:
        sigma = math.sqrt(math.log1p(variance / (mean * mean)))
        z = math.log(seats / mean) / sigma
        above = mean * math.erfc((z - sigma / 2) / math.sqrt(2))
        return max(above - seats * math.erfc((z + sigma / 2) / math.sqrt(2)), 0.0) / 2
    scale = math.sqrt(variance) / _LOGIT_SLOPE
    soft_part = scale * math.log1p(math.exp(-abs(mean - seats) / scale))
    return min(max(mean - seats, 0.0) + soft_part, mean)


@inlined
def expected_spill(law: int, mean: float, variance: float, seats: float) -> float:
    """Return the expected requests in excess of the seats (equation 10)."""
    if law == NORMAL:
        deviation, z = standardise(mean, variance, seats)
        return normal_spill(mean, deviation, z, seats)
    return _other_spill(law, mean, variance, seats) if seats > 0 else mean


@inner
def spill_slopes(
    law: int, mean: float, variance: float, seats: float
) -> tuple[float, float, float]:
    """Return the derivatives of expected spill with respect to mean, variance and seats.

    They are forward differences.
    """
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
    """Write the expected spill for each element of the other arrays to `spill`."""
    for n in range(len(spill)):
        spill[n] = expected_spill(law, mean[n], variance[n], seats[n])
