"""Simulate the errors of a fit to dated sales, from its linearised equations."""

from collections.abc import Sequence

import numpy as np

from fam.arrays import Floats
from fam.demand.calibration.dated.evidence import PeriodFit
from fam.demand.calibration.dated.fit import DatedFit
from fam.demand.calibration.dated.series import Series
from fam.demand.calibration.dated.strength import LEAST_FACTOR
from fam.demand.calibration.outcome import Errors
from fam.demand.calibration.uncertainty import stratified_normals

_MAX_CLOSING_SD = 0.7
UNTOLD_CLOSING_SD = 0.15
"""An arc whose `closing_sd` is above this filled too soon to show its demand."""


def closing_sd(series: Series, periods: Sequence[PeriodFit]) -> Floats:
    """Return the relative error in each arc's demand that comes from not knowing when it filled.

    The bookings of the interval in which an arc filled show its seats, and not its demand. The fit
    counts them all the same, so we add the variance that a Poisson count would gain without them.
    """
    booked = sum(series.on_arcs(each.period.sold.toarray()).sum(axis=1) for each in periods)
    unused = sum(each.closures.booked_while_filling for each in periods)
    booked = np.maximum(booked, 1.0)
    variance = 1 / np.maximum(booked - unused, 1e-9) - 1 / booked
    return np.sqrt(variance.clip(0, _MAX_CLOSING_SD**2))


def draw_errors(
    fit: DatedFit,
    series: Series,
    periods: Sequence[PeriodFit],
    factor_sd: float,
    draws: int,
    rng: np.random.Generator,
) -> Errors:
    """Return the errors of the series' means, and the relative errors of the factor.

    A mean's error has a part of its own, parts that it shares with its arcs, its market and all
    others, and the effects of the errors in the curves and in the factor.
    """
    mean, spread, equations = fit.parameters.mean, fit.spread, fit.equations
    uses, market = series.paths.uses, series.market

    def normal(size: int) -> Floats:
        return rng.normal(size=(draws, size))

    by_arc = closing_sd(series, periods) * normal(uses.shape[0])
    relative = (uses.T @ by_arc.T).T
    relative += np.sqrt(spread.market / len(periods)) * normal(market.max() + 1)[:, market]
    relative += np.sqrt(spread.period / len(periods)) * normal(1)
    factor = max(fit.parameters.factor, LEAST_FACTOR)
    factor_errors = np.maximum(factor_sd * stratified_normals(rng, draws), -factor)
    errors = mean * relative + equations.draw_mean_errors(rng, factor_errors)
    return Errors(errors, factor_errors / factor)
