"""Solve the least-squares equations of one step, and give the errors of their solution.

The means are many, but each meets only the few shared parameters: the factor on the recapture rates
and the curves' segments. So the means are eliminated first, which leaves a small dense system.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.sparse import csr_array

from fam.arrays import Floats
from fam.demand.calibration.dated.evidence import Evidence, Parameters
from fam.demand.calibration.dated.series import Series

FACTOR_PRIOR_SD = 0.7  # around 1: without evidence, the 90% interval is 0 to 2.15
_FORECAST_RELATIVE_SD = 0.5
_CURVE_STEP_SD = 0.3  # damps a step in segments that the snapshots don't tell apart


class Priors(NamedTuple):
    """What is held fixed, and what is believed beforehand."""

    forecast: Floats | None
    """Each series' demand by the user's forecast. Only its proportions are used."""
    fits_factor: bool


class NormalEquations:
    """The equations for a step in the means, the curves and the factor."""

    def __init__(self, evidence: Evidence, at: Parameters, series: Series, priors: Priors):
        self._series, self._shape = series, at.curves.shape
        self._score, information = evidence.mean_score, evidence.mean_information
        if priors.forecast is not None:
            forecast = priors.forecast * at.mean.sum() / max(priors.forecast.sum(), 1e-9)
            precision = (_FORECAST_RELATIVE_SD * np.maximum(forecast, at.mean).clip(1e-3)) ** -2
            self._score = self._score + precision * (forecast - at.mean)
            information = information + precision
        self.mean_variance = np.divide(
            1, information, np.zeros(len(information)), where=information > 1e-9
        )
        """Of each mean if the shared parameters were known, or 0 where the data say nothing."""
        self._coupling = self._spread_out(evidence.cross_information * self.mean_variance[:, None])
        cross = self._spread_out(evidence.cross_information)
        self._scores = self._spread_out(
            evidence.shared_score
            - evidence.cross_information * (self.mean_variance * self._score)[:, None]
        )

        blocks = evidence.shared_information
        matrix = block_diag(blocks[:, 0, 0].sum(), *blocks[:, 1:, 1:])
        matrix[0, 1:] = matrix[1:, 0] = blocks[:, 0, 1:].ravel()
        matrix -= (cross.T @ self._coupling).toarray()
        gradient = self._scores.sum(axis=0)
        matrix[0, 0] += FACTOR_PRIOR_SD**-2
        gradient[0] += (1 - at.factor) * FACTOR_PRIOR_SD**-2
        matrix[1:, 1:] += np.eye(len(matrix) - 1) * _CURVE_STEP_SD**-2

        # A step keeps each curve's sum, and the factor unless it is fitted.
        count, segments = self._shape
        keeping_sum = (np.eye(segments) - 1 / segments)[:, :-1]
        free = block_diag(np.ones((1, int(priors.fits_factor))), *[keeping_sum] * count)
        self._inverse = free @ np.linalg.inv(free.T @ matrix @ free) @ free.T
        self._step = self._inverse @ gradient

    @property
    def factor_step(self) -> float:
        """The step in the factor, if it had no bounds."""
        return float(self._step[0])

    def steps(self, factor_step: float) -> tuple[Floats, Floats]:
        """Return the best steps in the means and in the curves, for this step in the factor."""
        step = self._step + (factor_step - self._step[0]) * self._along_factor
        mean_step = self.mean_variance * self._score - self._coupling @ step
        return mean_step, step[1:].reshape(self._shape)

    def factor_variance(self) -> float:
        """Return the variance of the factor: the model's own, or the sandwich's if that is larger.

        The sandwich estimator takes each market as a cluster, so it doesn't rely on the variances
        that the model assumes.
        """
        by_market = np.bincount(self._series.market, self._scores @ self._inverse[0])
        return float(max(self._inverse[0, 0], by_market.var() * len(by_market)))

    def mean_by_factor(self) -> Floats:
        """Return how each mean would change if the factor were 1 higher."""
        return -(self._coupling @ self._along_factor)

    def draw_curve_effects(self, rng: np.random.Generator, draws: int) -> Floats:
        """Return, by [draw, series], the errors in the means that come from the curves' errors."""
        covariance = self._inverse - np.outer(self._along_factor, self._inverse[0])
        values, vectors = np.linalg.eigh(covariance)
        errors = vectors * np.sqrt(values.clip(0)) @ rng.normal(size=(len(values), draws))
        return (self._coupling @ errors).T

    @property
    def _along_factor(self) -> Floats:
        """The change in all shared parameters that goes with a factor that is 1 higher."""
        return self._inverse[0] / max(self._inverse[0, 0], 1e-300)

    def _spread_out(self, values: Floats) -> csr_array:
        """Widen an array by [series, its shared parameter] to the segments of all curves."""
        count, segments = self._shape
        own = 1 + self._series.curve[:, None] * segments + np.arange(segments)
        columns = np.c_[np.zeros(len(own), np.int64), own]
        starts = np.arange(len(own) + 1) * (segments + 1)
        return csr_array(
            (values.ravel(), columns.ravel(), starts), (len(own), 1 + count * segments)
        )
