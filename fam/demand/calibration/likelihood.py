"""Step 2: the censored likelihood of an arc's mean requests, and the posterior under a prior.

In each period t, an arc's requests R_t are an independent draw from the chosen law, with mean m
and coefficient of variation v. If the arc doesn't sell out, its load y_t equals R_t. If it does,
we learn only that R_t is at least the censoring point c_t. With f the density, the likelihood is

    L(m, v) = Π_{t open} f(y_t | m, v) · Π_{t sold out} P(R_t ≥ c_t | m, v)

The cv is a nuisance parameter, with the prior log v ~ N(log v₀, 0.2²) around the estimate v₀ from
step 1. It is integrated out on five points. The result is tabulated on a grid of log m, so that
the posterior under any prior is a weighted sum over that grid.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

import flowmodel
from fam.arrays import Flags, Floats, Ints
from fam.demand.calibration.observations import Observations

_GRID = 0.05 * np.sinh(np.linspace(-3.2, 5.0, 100))  # log(m / mean load): -0.6 to 3.7, dense at 0
_CV_Z_SCORES = np.linspace(-2, 2, 5)  # the points on which log v is integrated out
_LOG_CV_SD = 0.2
_MIN_LOAD = 0.5  # in logarithms: the gamma and lognormal laws have no density at 0
_LOGISTIC_SCALE = 1.702  # makes the logistic distribution function closest to the normal
_TINY = 1e-300
_CENSORING_DECIMALS = 3  # censoring points whose logs agree to this precision are evaluated once
_CHUNK_SIZE = 2000  # censoring points evaluated at a time, to limit memory


class Likelihood(NamedTuple):
    """The likelihood of each censored arc. All fields but `arcs` are by [arc, grid point]."""

    arcs: Ints
    """The indices of the arcs that sold out at least once."""
    grid: Floats
    """The values of log m."""
    log_weight: Floats
    """The log of the likelihood times the width of the grid cell, up to a constant."""
    requests: Floats
    """The expected average of R_t over the periods observed, given the loads and this m."""


class Posterior(NamedTuple):
    """Posterior moments for each censored arc."""

    log_mean: Floats
    """The posterior mean of log m."""
    log_variance: Floats
    """The posterior variance of log m."""
    requests: Floats
    """The posterior mean of `Likelihood.requests`."""
    relative_sd: Floats
    """The posterior standard deviation of `Likelihood.requests`, divided by its mean."""


def censored_likelihood(observed: Observations, cv: Floats, law: str) -> Likelihood:
    """Tabulate the likelihood of m for each arc that ever sold out. `cv` is v₀, for all arcs.

    Also impute the average requests at each grid point. Open periods keep their loads, and each
    sold-out period's load is replaced by E[R_t | R_t ≥ c_t, m].
    """
    arcs = observed.censored_arcs
    load, sold_out = observed.load[:, arcs], observed.sold_out[:, arcs]
    open_load = np.where(sold_out, np.nan, load)
    censoring_point = observed.censoring_point[:, arcs].clip(0)
    point_arc, point, point_count = _distinct_censoring_points(censoring_point, sold_out)
    mean_load = observed.mean_load[arcs, None]
    mean = mean_load * np.exp(_GRID)

    # By [cv point, arc, grid point]. `excess` sums E[R_t − c_t | R_t ≥ c_t] over the sell-outs.
    log_joint, excess = np.zeros((2, len(_CV_Z_SCORES), *mean.shape))
    for n, z in enumerate(_CV_Z_SCORES):
        trial_cv = cv[arcs, None] * np.exp(_LOG_CV_SD * z)
        log_joint[n] = _log_density(open_load, mean, trial_cv, law) - z**2 / 2
        for start in range(0, len(point), _CHUNK_SIZE):
            chunk = slice(start, start + _CHUNK_SIZE)
            rows, count = point_arc[chunk], point_count[chunk, None]
            log_survival, mean_excess = _tail(point[chunk, None], mean[rows], trial_cv[rows], law)
            np.add.at(log_joint[n], rows, count * log_survival)
            np.add.at(excess[n], rows, count * mean_excess)

    excess_carried = np.where(sold_out, load - censoring_point, 0).sum(axis=0)[:, None]
    refused = (special.softmax(log_joint, axis=0) * excess).sum(axis=0) - excess_carried
    requests = mean_load + (refused / observed.periods_observed[arcs, None]).clip(1e-6)
    log_weight = special.logsumexp(log_joint, axis=0) + np.log(np.gradient(_GRID))
    return Likelihood(arcs, np.log(mean), log_weight, requests)


def posterior(likelihood: Likelihood, prior_mean: Floats, prior_sd: float) -> Posterior:
    """Return each arc's posterior moments under the prior log m ~ N(prior_mean, prior_sd²)."""
    z = (likelihood.grid - prior_mean[:, None]) / prior_sd
    probability = special.softmax(likelihood.log_weight - z**2 / 2, axis=1)

    def mean_and_variance(values: Floats) -> tuple[Floats, Floats]:
        mean = np.einsum("ag,ag->a", probability, values)
        return mean, (np.einsum("ag,ag,ag->a", probability, values, values) - mean**2).clip(0)

    log_mean, log_variance = mean_and_variance(likelihood.grid)
    requests, variance = mean_and_variance(likelihood.requests)
    return Posterior(log_mean, log_variance, requests, np.sqrt(variance) / requests)


def _distinct_censoring_points(point: Floats, sold_out: Flags) -> tuple[Ints, Floats, Ints]:
    """Group the sell-outs by arc and censoring point. Return each group's arc, point and size."""
    period, arc = np.nonzero(sold_out)
    log_point = np.log1p(point[period, arc]).round(_CENSORING_DECIMALS)
    (arcs, log_points), count = np.unique([arc, log_point], axis=1, return_counts=True)
    return arcs.astype(np.int64), np.expm1(log_points), count


def _log_density(load: Floats, mean: Floats, cv: Floats, law: str) -> Floats:
    """Return Σ log f(y_t | m, v) over the loads that aren't NaN, up to a constant.

    It is computed from sufficient statistics. The logit law uses the normal density.
    """

    def sum_over_periods(values: Floats) -> Floats:
        return np.nansum(values, axis=0)[:, None]

    count = np.isfinite(load).sum(axis=0)[:, None]
    log_load = np.log(load.clip(_MIN_LOAD))
    if law == "gamma":
        shape = cv**-2
        rate = shape / mean
        return (
            count * (shape * np.log(rate) - special.gammaln(shape))
            + shape * sum_over_periods(log_load)
            - rate * sum_over_periods(load)
        )
    if law == "lognormal":
        variance = np.log1p(cv**2)
        values, centre = log_load, np.log(mean) - variance / 2
    else:
        variance = (cv * mean) ** 2
        values, centre = load, mean
    total = sum_over_periods(values)
    squared_error = sum_over_periods(values**2) - 2 * centre * total + count * centre**2
    return -(squared_error / variance + count * np.log(variance)) / 2


def _tail(point: Floats, mean: Floats, cv: Floats, law: str) -> tuple[Floats, Floats]:
    """Return the log survival function log P(R ≥ c), and the mean excess E[R − c | R ≥ c].

    The mean excess is capped at m · (1 + 3v), because the ratio is unstable far in the tail.
    """
    if law == "gamma":
        survival = special.gammaincc(cv**-2, point / (mean * cv**2))
    elif law == "lognormal":
        variance = np.log1p(cv**2)
        z = (np.log(mean / point.clip(_TINY)) - variance / 2) / np.sqrt(variance)
        survival = special.ndtr(z)
    else:
        z = (mean - point) / (cv * mean)
        survival = special.expit(_LOGISTIC_SCALE * z) if law == "logit" else special.ndtr(z)
    survival = survival.clip(_TINY)
    mean_excess = flowmodel.expected_spill(mean, cv * mean, point, law) / survival
    return np.log(survival), np.minimum(mean_excess, mean * (1 + 3 * cv))
