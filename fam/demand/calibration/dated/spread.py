"""Estimate how much demand varies: between periods, between markets, and for each series."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fam.arrays import Floats
from fam.demand.calibration.dated.evidence import Evidence, PeriodFit
from fam.demand.calibration.dated.levels import Variances
from fam.demand.calibration.variability import MAX_CV, MIN_PERIODS, pooled_cv2, shrunk_cv2

_MIN_NOISE = 0.01  # even smooth, simulated sales don't follow the model exactly
_NOISE_PRIOR_WEIGHT = 5  # of a Poisson process, in bookings
_MIN_CV = 0.02
_START_PERIOD_VARIANCE = 0.01
_MAX_SHARED_VARIANCE = 1.0


class Spread(NamedTuple):
    """The variances of demand, as squared coefficients of variation."""

    prior_cv2: Floats
    pooled_cv2: Floats
    """Of each series' total in a period, without the shared effects, as that of its size class."""
    own_cv2: Floats
    """The same, but drawn towards the series' own."""
    noise: float
    market: float = 0.0
    period: float = _START_PERIOD_VARIANCE

    @classmethod
    def assumed(cls, cv: Floats) -> "Spread":
        """Return the spread to start from, and to keep where the data don't show it."""
        return cls(cv**2, cv**2, cv**2, noise=1.0)

    @property
    def cv(self) -> Floats:
        """Each series' coefficient of variation, with the shared effects."""
        return np.sqrt(self.own_cv2 + self.market + self.period).clip(0, MAX_CV)

    @property
    def variances(self) -> Variances:
        """The variances that the fit uses. A series' own sample would bias its weights."""
        return Variances(self.noise, self.pooled_cv2, self.market, self.period)

    def updated(self, evidence: Evidence, mean: Floats, periods: Sequence[PeriodFit]) -> "Spread":
        """Return the spread after one step of Fisher scoring."""
        chi_squared, expected = evidence.noise
        noise = (chi_squared + _NOISE_PRIOR_WEIGHT * self.noise) / (expected + _NOISE_PRIOR_WEIGHT)
        spread = self._replace(noise=max(noise, _MIN_NOISE))
        if len(periods) < MIN_PERIODS:
            return spread._replace(period=_period_variance(periods))
        # Each mean was fitted to these periods, and so has taken up one of them.
        correction = len(periods) / (len(periods) - 1)
        total, information = evidence.own_variance
        sample = total / information.clip(1e-300) * correction
        # In degrees of freedom, as if each period had shown the whole of its demand.
        weight = information * np.maximum(self.pooled_cv2, self.prior_cv2) ** 2
        weight = weight.clip(0, len(periods)) / correction
        pooled = pooled_cv2(sample, weight, mean, self.prior_cv2).clip(_MIN_CV**2, MAX_CV**2)
        score, information = evidence.market_variance
        market = np.clip(self.market + score / max(information, 1e-9), 0, _MAX_SHARED_VARIANCE)
        return spread._replace(
            pooled_cv2=pooled,
            own_cv2=shrunk_cv2(sample, weight, pooled).clip(0),
            market=float(market),
            period=_period_variance(periods),
        )

    def mean_factor(self, periods: Sequence[PeriodFit]) -> float:
        """Return the mean of the periods' factors, which belongs in the series' means."""
        weight = np.array([each.effect.net_of(self.period).information[0] for each in periods])
        factor = np.array([each.factor for each in periods])
        return float(weight @ factor / weight.sum()) if weight.any() else 1.0


def _period_variance(periods: Sequence[PeriodFit]) -> float:
    """Return the variance between periods, by the moment method of DerSimonian and Laird."""
    score, weight = np.hstack([np.array(each.effect) for each in periods])
    score, weight = score[weight > 0], weight[weight > 0]
    if len(weight) < 2:
        return 0.0
    between = (score**2 / weight).sum() - score.sum() ** 2 / weight.sum()
    variance = (between - len(weight) + 1) / (weight.sum() - weight @ weight / weight.sum())
    return float(np.clip(variance, 0, _MAX_SHARED_VARIANCE))
