"""Solve the least-squares equations of one step, and give the errors of their solution.

The means and the tilts are many, but each meets only the few *shared* parameters: the factor on the
recapture rates and the curves' segments. So the means are eliminated first, then the series' tilts
and then their groups', which leaves a small dense system.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.sparse import csr_array

from fam.arrays import Flags, Floats, Ints
from fam.demand.calibration.dated.evidence import Evidence
from fam.demand.calibration.dated.parameters import Parameters
from fam.demand.calibration.dated.series import Series
from fam.demand.calibration.dated.tilts import TiltEquations, TiltEvidence, tilt_shapes

FACTOR_PRIOR_SD = 0.7  # around 1: without evidence, the 90% interval is 0 to 2.15
_FORECAST_RELATIVE_SD = 0.5
_CURVE_STEP_SD = 0.3  # damps a step in segments that the snapshots don't tell apart


class Priors(NamedTuple):
    """What is held fixed, and what is believed beforehand."""

    forecast: Floats | None
    """Each series' demand by the user's forecast. Only its proportions are used."""
    fits_factor: bool
    unseen: Flags
    """[curve, segment]: the shares that are held, as nothing shows them."""


class Step(NamedTuple):
    """A change in the parameters of these names."""

    mean: Floats
    curves: Floats
    own_tilt: Floats
    group_tilt: Floats


class NormalEquations:
    """The equations for a step in all the parameters."""

    def __init__(self, evidence: Evidence, at: Parameters, series: Series, priors: Priors):
        self._series, (count, segments) = series, at.curves.shape
        # For each curve, the positions of its series' shared parameters among all shared ones.
        own_segments = 1 + np.arange(count * segments).reshape(count, segments)
        self._columns: Ints = np.c_[np.zeros(count, np.int64), own_segments]
        self._group_curve = np.zeros(len(at.group_tilt), np.int64)
        self._group_curve[series.group] = series.curve
        self._matrix = np.zeros((1 + count * segments,) * 2)
        self._gradient = np.zeros(len(self._matrix))
        for columns, block in zip(self._columns, evidence.shared_information, strict=True):
            self._matrix[np.ix_(columns, columns)] += block

        of_tilts = self._eliminate_means(evidence, at, priors.forecast)
        self._own = self._eliminate_tilts(of_tilts, at.own_tilt, at.tilt_variance[0], series.curve)
        of_groups = TiltEvidence._make(_sum_by(series.group, each) for each in self._own.remaining)
        variance, curve = at.tilt_variance[1], self._group_curve
        self._group = self._eliminate_tilts(of_groups, at.group_tilt, variance, curve)

        self._matrix[0, 0] += FACTOR_PRIOR_SD**-2
        self._gradient[0] += (1 - at.factor) * FACTOR_PRIOR_SD**-2
        self._matrix[1:, 1:] += np.eye(count * segments) * _CURVE_STEP_SD**-2
        # A step keeps each curve's sum, and the factor unless it is fitted.
        seen = (np.eye(segments)[:, ~unseen] for unseen in priors.unseen)
        keeping_sum = (each[:, :-1] - each[:, 1:] for each in seen)
        free = block_diag(np.ones((1, int(priors.fits_factor))), *keeping_sum)
        self._inverse = free @ np.linalg.inv(free.T @ self._matrix @ free) @ free.T
        self._step = self._inverse @ self._gradient

    @property
    def factor_step(self) -> float:
        """The step in the factor, if it had no bounds."""
        return float(self._step[0])

    def step(self, factor_step: float) -> Step:
        """Return the best step in the other parameters, for this step in the factor."""
        shared = self._step + (factor_step - self._step[0]) * self._along_factor
        step = self._following(shared, self._group.step_alone, self._own.step_alone)
        return step._replace(mean=step.mean + self._mean_variance * self._mean_score)

    def tilt_variance(self) -> Floats:
        """Return the updated variances of the tilts, as `Parameters` has them."""
        return np.array([self._own.updated_variance(), self._group.updated_variance()])

    def factor_variance(self) -> float:
        """Return the variance of the factor: the model's own, or the sandwich's if that is larger.

        The sandwich estimator takes each market as a cluster, so it doesn't rely on the variances
        that the model assumes.
        """
        effect = self._inverse[0][self._columns][self._series.curve]
        by_market = np.bincount(self._series.market, (self._scores * effect).sum(axis=1))
        return float(max(self._inverse[0, 0], by_market.var() * len(by_market)))

    def draw_mean_errors(self, rng: np.random.Generator, factor_errors: Floats) -> Floats:
        """Return errors of the means by [draw, series], given the factor's error in each draw."""
        of_curves = self._inverse - np.outer(self._along_factor, self._inverse[0])
        roots = [_root(each) for each in (of_curves, self._group.covariance, self._own.covariance)]
        errors = np.empty((len(factor_errors), len(self._mean_variance)))
        for error, factor_error in zip(errors, factor_errors, strict=True):
            shared, group, own = ((r @ rng.normal(size=(*r.shape[:-1], 1)))[..., 0] for r in roots)
            error[:] = self._following(shared + factor_error * self._along_factor, group, own).mean
            error += np.sqrt(self._mean_variance) * rng.normal(size=len(error))
        return errors

    @property
    def _along_factor(self) -> Floats:
        """The change in all shared parameters that goes with a factor that is 1 higher."""
        return self._inverse[0] / max(self._inverse[0, 0], 1e-300)

    def _following(self, shared: Floats, group_tilt: Floats, own_tilt: Floats) -> Step:
        """Return the step that follows from these changes, by substituting back."""
        by_curve, series = shared[self._columns], self._series
        by_series = by_curve[series.curve]
        group_tilt = group_tilt + self._group.response(by_curve[self._group_curve], 0 * group_tilt)
        own_tilt = own_tilt + self._own.response(by_series, group_tilt[series.group])
        tilt = own_tilt + group_tilt[series.group]
        effect = (self._cross * by_series).sum(axis=1) + (self._tilt_cross * tilt).sum(axis=1)
        return Step(-self._mean_variance * effect, by_curve[:, 1:], own_tilt, group_tilt)

    def _eliminate_means(
        self, evidence: Evidence, at: Parameters, forecast: Floats | None
    ) -> TiltEvidence:
        """Take the means out of the equations, and return what is left of the tilts' evidence."""
        score, information = evidence.mean_score, evidence.mean_information
        if forecast is not None:
            forecast = forecast * at.mean.sum() / max(forecast.sum(), 1e-9)
            precision = (_FORECAST_RELATIVE_SD * np.maximum(forecast, at.mean).clip(1e-3)) ** -2
            score, information = score + precision * (forecast - at.mean), information + precision
        # A mean that the data say nothing about stays as it is.
        variance = np.where(information > 1e-9, 1 / information.clip(1e-9), 0)
        self._mean_score, self._mean_variance = score, variance
        self._cross = cross = evidence.cross_information
        self._scores = evidence.shared_score - cross * (variance * score)[:, None]
        scaled = cross * variance[:, None]
        self._add(self._series.curve, self._scores, -cross[:, None], scaled[:, None])

        shapes = np.pad(tilt_shapes(at.curves), ((0, 0), (1, 0), (0, 0)))[self._series.curve]
        self._tilt_cross = np.einsum("ns,nsj->nj", cross, shapes)
        with_shared = evidence.tilt_information - self._tilt_cross[:, :, None] * scaled[:, None]
        tilt_score = np.einsum("ns,nsj->nj", self._scores, shapes)
        return TiltEvidence(tilt_score, with_shared @ shapes, with_shared)

    def _eliminate_tilts(
        self, evidence: TiltEvidence, tilts: Floats, variance: Floats, curve: Ints
    ) -> TiltEquations:
        """Take one level of tilts out of the equations. `curve` is that of each item."""
        level, cross = TiltEquations(evidence, tilts, variance), evidence.cross
        scores = -np.einsum("njs,nj->ns", cross, level.step_alone)
        self._add(curve, scores, -cross, level.covariance @ cross)
        return level

    def _add(self, curve: Ints, scores: Floats, left: Floats, right: Floats) -> None:
        """Add each item's scores to the gradient, and its leftᵀ · right to the matrix."""
        for n, columns in enumerate(self._columns):
            rows, size = curve == n, len(columns)
            self._gradient[columns] += scores[rows].sum(axis=0)
            product = left[rows].reshape(-1, size).T @ right[rows].reshape(-1, size)
            self._matrix[np.ix_(columns, columns)] += product


def _sum_by(group: Ints, values: Floats) -> Floats:
    """Sum an array over the series of each group."""
    members = csr_array((np.ones(len(group)), (group, np.arange(len(group)))))
    return (members @ values.reshape(len(group), -1)).reshape(-1, *values.shape[1:])


def _root(covariance: Floats) -> Floats:
    """Return a square root of a covariance matrix, or of each of several. It may be singular."""
    values, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(values.clip(0))[..., None, :]
