"""Fit the demand, the booking curves and the strength of recapture together, by Fisher scoring."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from fam.demand.calibration.dated.evidence import Evidence, Model, PeriodFit
from fam.demand.calibration.dated.levels import Variances
from fam.demand.calibration.dated.normal_equations import NormalEquations, Priors
from fam.demand.calibration.dated.parameters import Parameters
from fam.demand.calibration.dated.series import Series
from fam.demand.calibration.dated.spread import Spread
from fam.demand.calibration.dated.tilts import tilt_shapes

_MAX_FACTOR = 5.0
_MAX_REVERSAL = 0.5  # if a step undoes more than this share of the last, later steps are halved
_MIN_STEP_LENGTH = 0.125
_MAX_FACTOR_STEP = 0.5
_MAX_MEAN_RATIO = 3  # by which one step may change a mean
_MIN_MEAN_SHARE = 0.3  # of a series' sales, as its least mean in the weights
_FEW_PASSENGERS = 0.05
# The fit has converged once a step is below all of these.
_DEMAND_TOLERANCE = 5e-4  # as a share of all demand
_FACTOR_TOLERANCE = 1e-3
_CURVE_TOLERANCE = 2e-4
_MIN_ITERATIONS = 4  # the levels and the times of closing lag behind the parameters


class DatedFit(NamedTuple):
    """The fitted parameters, with what is needed to tell their errors."""

    parameters: Parameters
    spread: Spread
    equations: NormalEquations
    evidence: Evidence
    iterations: int
    converged: bool


def fit_dated(
    series: Series,
    periods: Sequence[PeriodFit],
    start: Parameters,
    spread: Spread,
    priors: Priors,
    max_iterations: int,
    progress: Callable[[], object],
) -> DatedFit:
    """Improve the parameters from `start` until they settle. Updates the periods' own estimates."""
    parameters, iterations, converged = start, 0, False
    least_mean = np.maximum(_MIN_MEAN_SHARE * start.mean, _FEW_PASSENGERS)
    length, last_step, variances = 1.0, np.zeros(len(start.mean)), spread.variances
    while not converged and iterations < max_iterations:
        curves = parameters.own_curves(series), tilt_shapes(parameters.curves)
        model = Model(parameters.mean, least_mean, *curves, parameters.factor, variances)
        weighed = (period.weigh(series, model) for period in periods)
        evidence = reduce(lambda one, other: Evidence._make(map(np.add, one, other)), weighed)
        equations = NormalEquations(evidence, parameters, series, priors)
        spread = spread.updated(evidence, parameters.mean, periods)
        target = _full_step(parameters, equations, periods, spread)
        iterations += 1
        converged = iterations >= _MIN_ITERATIONS and _is_small(parameters, target)
        # The equations hold the times of closing fixed, so a step can overshoot where many close.
        step = target.mean - parameters.mean
        turns_back = step @ last_step < -_MAX_REVERSAL * (last_step @ last_step)
        length = max(length / 2, _MIN_STEP_LENGTH) if turns_back else length
        parameters, last_step = Parameters._make(_between(parameters, target, length)), step
        variances = Variances._make(_between(variances, spread.variances, length))
        progress()
    return DatedFit(parameters, spread, equations, evidence, iterations, converged)


def _full_step(
    parameters: Parameters, equations: NormalEquations, periods: Sequence[PeriodFit], spread: Spread
) -> Parameters:
    """Return the parameters after one step, with the periods' factors scaled to a mean of 1."""
    factor = parameters.factor + np.clip(equations.factor_step, -_MAX_FACTOR_STEP, _MAX_FACTOR_STEP)
    factor = float(np.clip(factor, 0, _MAX_FACTOR))
    step = equations.step(factor - parameters.factor)
    low, high = parameters.mean / _MAX_MEAN_RATIO, parameters.mean * _MAX_MEAN_RATIO
    mean = (parameters.mean + step.mean).clip(low, np.maximum(high, _FEW_PASSENGERS))
    return Parameters(
        mean * spread.mean_factor(periods),
        parameters.curves + step.curves,
        factor,
        parameters.own_tilt + step.own_tilt,
        parameters.group_tilt + step.group_tilt,
        equations.tilt_variance(),
    )


def _between(start: Sequence[Any], end: Sequence[Any], length: float) -> list[Any]:
    """Return the values that lie this share of the way from `start` to `end`."""
    return [one + length * (other - one) for one, other in zip(start, end, strict=True)]


def _is_small(before: Parameters, after: Parameters) -> bool:
    """Return whether a step is within the tolerances."""
    return bool(
        abs(after.mean - before.mean).sum() <= _DEMAND_TOLERANCE * after.mean.sum()
        and abs(after.factor - before.factor) <= _FACTOR_TOLERANCE
        and abs((after.curves - before.curves).cumsum(axis=1)).max() <= _CURVE_TOLERANCE
    )
