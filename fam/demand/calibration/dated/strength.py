"""The strength of recapture: the rates that the factor applies to, and the factor's interval."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fam.arrays import Floats
from fam.demand.calibration import cautions
from fam.demand.calibration.dated.fit import DatedFit
from fam.demand.calibration.dated.normal_equations import FACTOR_PRIOR_SD
from fam.demand.calibration.outcome import RecaptureFactor
from fam.demand.calibration.uncertainty import RECAPTURE_RELATIVE_SD, Z_90
from fam.demand.recapture import assumed_recapture, derive_recapture
from fam.instance import Instance, Recapture
from flowmodel import MAX_RECAPTURE

LEAST_FACTOR = 0.01
"""Rates of exactly 0 would lose their pattern, which the draws of the uncertainty need."""

# The model's own error in the factor, as measured on simulated airlines. It is larger with few
# periods, from which the means are less well known, with long intervals, as the fit doesn't see
# when in an interval a booking came, and where the itineraries of a market differ in their curves.
_MODEL_SD = 0.01
_MODEL_RELATIVE_SD = 0.02
_RELATIVE_SD_OF_ONE_PERIOD = 0.07
_SD_OF_ONE_INTERVAL = 0.2
_RELATIVE_SD_PER_TILT = 0.4


class Verdict(NamedTuple):
    """What the bookings say about the factor."""

    factor: RecaptureFactor | None
    sd: float
    """The standard deviation of the factor that the instance is given."""
    warnings: list[str]


class Strength:
    """Decides whether the factor on the recapture rates is estimated, and on which rates."""

    def __init__(self, instance: Instance, is_dated: bool):
        self._instance, self._is_dated = instance, is_dated
        self.is_estimated = is_dated and not instance.settings.keep_recapture
        lacks_rates = not (instance.recapture.derived or instance.recapture.rate.any())
        self._assumes_rates = self.is_estimated and lacks_rates

    def rates(self, demand: Floats) -> Recapture:
        """Return the rates that the factor applies to: those given, or derived for this demand."""
        if self._assumes_rates:
            return assumed_recapture(self._instance.with_demand(demand))
        if self._instance.recapture.derived:
            return derive_recapture(self._instance.with_demand(demand))
        return self._instance.recapture

    def final_rates(self, fitted: Recapture, factor: float, demand: Floats) -> Recapture:
        """Return the rates for the calibrated instance. `fitted` are those that the fit used."""
        if not self.is_estimated:
            return self.rates(demand)
        return replace(fitted, rate=fitted.rate * max(factor, LEAST_FACTOR)).capped(MAX_RECAPTURE)

    def verdict(self, rates: Recapture, fit: DatedFit, periods: int) -> Verdict:
        """Return the factor with its interval. The fit's equations must leave the factor free."""
        if not rates.rate.any():
            return Verdict(None, 0.0, [])
        is_kept = self._instance.settings.keep_recapture
        if not self._is_dated:
            return Verdict(None, 0.0 if is_kept else RECAPTURE_RELATIVE_SD, [])
        fitted, step = fit.parameters.factor, fit.equations.factor_step
        sd = _standard_deviation(fit, periods)
        if is_kept:
            shown = _with_interval(fitted + step, sd)
            return Verdict(RecaptureFactor(1.0), 0.0, cautions.contradicted_rates(shown))
        # At its bound of 0, the step says how far below that the bookings point.
        factor = _with_interval(fitted if fitted > 0 else min(step, 0), sd)
        factor = factor._replace(on_assumed_rates=self._assumes_rates)
        return Verdict(factor, sd, cautions.uncertain_recapture(factor))


def unknown_factor() -> RecaptureFactor:
    """Return the factor and its interval where the bookings say nothing about it."""
    return _with_interval(1.0, FACTOR_PRIOR_SD)


def _standard_deviation(fit: DatedFit, periods: int) -> float:
    relative = _MODEL_RELATIVE_SD + _RELATIVE_SD_OF_ONE_PERIOD / periods
    relative += _RELATIVE_SD_PER_TILT * np.sqrt(fit.parameters.tilt_variance[0].sum())
    weighted, total = fit.evidence.coarseness
    coarse = _SD_OF_ONE_INTERVAL * weighted / max(total, 1e-9)
    of_model = np.square([_MODEL_SD, relative * fit.parameters.factor, coarse]).sum()
    return float(np.sqrt(fit.equations.factor_variance() + of_model))


def _with_interval(estimate: float, sd: float) -> RecaptureFactor:
    """Return the factor and its 90% interval, from an estimate that may be below 0."""
    low, high = max(estimate - Z_90 * sd, 0.0), max(estimate, 0) + Z_90 * sd
    return RecaptureFactor(max(estimate, LEAST_FACTOR), low, high)
