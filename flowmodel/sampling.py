"""Draw demand with exactly the mean and coefficient of variation asked for."""

import numpy as np
from scipy.special import ndtr

from flowmodel.kernels.arrays import Floats


class Sampler:
    """Draws random factors of mean 1, by which each itinerary's mean demand is multiplied."""

    def __init__(self, law: str, cv: Floats):
        self._law = law
        self._certain = cv < 1e-9
        self._cv = np.maximum(cv, 1e-9)
        if law == "normal":
            values, place = np.unique(self._cv, return_inverse=True)
            self._shift, self._scale = (array[place] for array in _clipped_normal(values))

    def pair(self, rng: np.random.Generator) -> Floats:
        """Return two draws, by [draw, itinerary]. They are antithetic unless the law is gamma."""
        cv = self._cv
        if self._law == "gamma":
            draws = rng.gamma(cv**-2, cv**2, (2, len(cv)))
        else:
            z = np.outer([1, -1], rng.standard_normal(len(cv)))
            if self._law == "normal":
                draws = np.maximum(self._shift + z, 0) * self._scale
            else:
                variance = np.log1p(cv**2)
                draws = np.exp(np.sqrt(variance) * z - variance / 2)
        return np.where(self._certain, 1.0, draws)


def _clipped_normal(cv: Floats) -> tuple[Floats, Floats]:
    """Return the shift and scale that give scale · max(shift + Z, 0) a mean of 1 and this cv.

    The shift is found by bisection. Simply clipping a normal variable at zero would raise its mean,
    by 0.4% at a cv of 0.5.
    """
    low, high = np.full(len(cv), -6.0), 1 / cv
    for _ in range(100):
        shift = (low + high) / 2
        density, below = np.exp(-(shift**2) / 2) / np.sqrt(2 * np.pi), ndtr(shift)
        mean = shift * below + density
        too_wide = (shift * mean + below) / mean**2 - 1 > cv**2
        low, high = np.where(too_wide, shift, low), np.where(too_wide, high, shift)
    # With a small cv nothing is clipped, and rounding errors would mislead the bisection.
    shift = np.where(cv < 0.1, 1 / cv, shift)
    return shift, np.where(cv < 0.1, cv, 1 / mean)
