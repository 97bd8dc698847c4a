"""Predict each series' level of demand in one period, and so integrate it out of the fit.

The bookings x of a series in its intervals are modelled as

    x = level · exposure + recaptured + noise,    Var(noise) = κ · scale
    level = μ · (1 + the period's effect + the market's effect) + the series' own effect

The three effects are random, with mean 0. This is a linear mixed model with nested effects, whose
best linear unbiased predictor has a closed form. A point estimate of each level would instead
absorb some of the recapture.
"""

from typing import NamedTuple

import numpy as np

from fam.arrays import Floats, Ints

_MAX_UNDERDISPERSION = 0.8  # the share of the noise that a negative own variance may cancel


class Variances(NamedTuple):
    """The variances of the model's random parts."""

    noise: float
    """κ: the variance of the bookings in an interval over their mean, at a given level."""
    cv2: Floats
    """The squared cv of each series' total in a period, from its own effect and its noise."""
    market: float
    period: float

    def own(self, mean: Floats, gross: Floats | float = 1.0) -> Floats:
        """Return the variance of each series' own effect.

        It is negative if the total varies less than its noise alone would, but never by so much
        that no variance is left. `gross` is the sum of the curve's rises and falls.
        """
        noise = self.noise * mean
        return np.maximum(self.cv2 * mean**2 - noise, -_MAX_UNDERDISPERSION * noise / gross)


class Cells(NamedTuple):
    """One period's data, by [series, interval]."""

    excess: Floats
    """The bookings, less those expected from recapture."""
    exposure: Floats
    """The share of a level that arrives while the series is on sale."""
    weight: Floats
    """1 / scale, or 0 where the series is closed or wasn't observed."""


class Effect(NamedTuple):
    """The evidence on random effects: the log-likelihood's slope at 0, and its curvature."""

    score: Floats
    information: Floats

    def net_of(self, variance: Floats | float) -> "Effect":
        """Return the evidence on an effect one step up, once this one is integrated out."""
        shrinkage = 1 + variance * self.information
        return Effect(self.score / shrinkage, self.information / shrinkage)


class Levels(NamedTuple):
    """The predicted levels of one period, and the evidence on the effects at each step."""

    level: Floats
    own_variance: Floats
    period_factor: float
    own: Effect
    """On each series' level, with its own effect integrated out, and the shared ones predicted."""
    market: Effect
    period: Effect


def predict_levels(
    cells: Cells, mean: Floats, own_variance: Floats, market: Ints, variances: Variances
) -> Levels:
    """Return the levels that best explain one period's bookings, given their `mean` μ."""
    weighted = cells.exposure * cells.weight / variances.noise
    information = np.einsum("nk,nk->n", weighted, cells.exposure)
    score = np.einsum("nk,nk->n", weighted, cells.excess) - mean * information

    # Gather the evidence upwards, and then hand the predictions down.
    own = Effect(score, information).net_of(own_variance)
    terms = mean * own.score, mean**2 * own.information
    of_market = Effect(*(np.bincount(market, each).astype(float) for each in terms)).net_of(
        variances.market
    )
    of_period = Effect(*(each.sum(keepdims=True) for each in of_market))
    period_effect = variances.period * float(of_period.net_of(variances.period).score[0])
    of_market = of_market._replace(score=of_market.score - period_effect * of_market.information)
    shared = (period_effect + variances.market * of_market.score)[market]
    own = own._replace(score=own.score - mean * shared * own.information)
    level = mean * (1 + shared) + own_variance * own.score
    return Levels(level, own_variance, 1 + period_effect, own, of_market, of_period)
