"""Let each market, and each series in it, book earlier or later than its class does.

Flights that book early also close early. Under one curve for all, their alternatives, which book
early too, would seem to sell too little afterwards, and the recapture would be underestimated.

A series' curve is its class's times 1 + Σ tilt · shape. The shapes are the first orthogonal
polynomials in the share booked. The tilts are random effects: one set for the market and class, and
one for the series. If the data show no such differences, their variances are estimated as 0.
"""

from typing import NamedTuple

import numpy as np

from fam.arrays import Floats

SHAPES = 3
_MAX_VARIANCE = 1.0


def tilt_shapes(curves: Floats) -> Floats:
    """Return, by [curve, segment, shape], what a tilt of 1 adds to each segment's share."""
    shapes = np.zeros((*curves.shape, SHAPES))
    for shape, weight in zip(shapes, abs(curves).clip(1e-9), strict=True):
        middle, root = (weight.cumsum() - weight / 2) / weight.sum(), np.sqrt(weight)[:, None]
        q, r = np.linalg.qr(root * np.vander(middle, SHAPES + 1, increasing=True))
        shape[:, : q.shape[1] - 1] = (root * q * np.sign(np.diag(r)))[:, 1:]
    return shapes


class TiltEvidence(NamedTuple):
    """The least-squares terms of the tilts of each series, or of each market."""

    score: Floats
    """[item, shape]"""
    information: Floats
    """[item, shape, shape]"""
    cross: Floats
    """[item, shape, shared parameter]"""


class TiltEquations:
    """Eliminates one level of tilts from the equations, and gives their step afterwards."""

    def __init__(self, evidence: TiltEvidence, tilts: Floats, variance: Floats):
        self.evidence = evidence
        information = evidence.information
        prior = np.diag(variance)
        shrinkage = np.eye(SHAPES) + prior @ information
        self.covariance: Floats = np.linalg.solve(shrinkage, prior[None]).astype(float)
        """Of each item's tilts, if all else were known."""
        self._at_zero = evidence.score + _times(information, tilts)
        self.step_alone = _times(self.covariance, self._at_zero) - tilts
        """The step in the tilts, if nothing else changed."""
        self._variance = variance

    @property
    def remaining(self) -> TiltEvidence:
        """The evidence on tilts that the items share, once their own are integrated out."""
        score, information, cross = self.evidence
        taken = information @ self.covariance
        return TiltEvidence(
            score - _times(information, self.step_alone),
            information - taken @ information,
            cross - taken @ cross,
        )

    def response(self, shared_step: Floats, tilt_step: Floats) -> Floats:
        """Return how the tilts follow steps in the shared parameters and in their group's tilts."""
        _, information, cross = self.evidence
        return -_times(self.covariance, _times(cross, shared_step) + _times(information, tilt_step))

    def updated_variance(self) -> Floats:
        """Return the variance of each shape's tilts, after one step of Fisher scoring."""
        information = self.evidence.information
        score = self._at_zero - _times(information @ self.covariance, self._at_zero)
        expected = np.diagonal(self.remaining.information, axis1=1, axis2=2)
        step = (score**2 - expected).sum(axis=0) / (expected**2).sum(axis=0).clip(1e-9)
        return (self._variance + step).clip(0, _MAX_VARIANCE)


def _times(matrices: Floats, vectors: Floats) -> Floats:
    """Multiply each item's matrix by its vector."""
    return np.einsum("nij,nj->ni", matrices, vectors)
