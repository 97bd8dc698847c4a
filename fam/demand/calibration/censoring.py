"""What one arc's loads say of its requests, given that a sell-out hides how many there were.

An open period shows the requests, and a full one only that they reached the seats. That is
the censored likelihood of classic unconstraining, here on a grid of means and spreads.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

import flowmodel
from fam.arrays import Flags, Floats, Ints
from fam.demand.calibration.observed import Observed

NEVER_FULL = 1e7  # seats

_GRID = 0.05 * np.sinh(np.linspace(-3.2, 5.0, 100))  # log of the mean over the load: -0.6 to 3.7
_SPREADS, _DOUBT = np.linspace(-2, 2, 5), 0.2  # standard scores, and their unit in log cv
_FEW = 0.5  # passengers: skewed laws give no density to none
_TINY = 1e-300
_LEVELS = 3  # decimals of log load within which sell-outs count as one
_BLOCK = 2000  # sell-outs worked out at once


class Evidence(NamedTuple):
    """For the arcs that ever sold out. The rest are by [arc, point of the grid]."""

    arcs: Ints
    log_mean: Floats
    log_weight: Floats
    """The likelihood, times the width of the point's step."""
    requests: Floats
    """The mean over the periods observed, with the spill that such a mean gives the full ones."""


class Posterior(NamedTuple):
    log_mean: Floats
    log_variance: Floats
    requests: Floats
    doubt: Floats
    """The standard deviation of log requests."""


def weigh_evidence(observed: Observed, cv: Floats, law: str) -> Evidence:
    """`cv` is that of each arc's requests, which its own spread may correct."""
    arcs = observed.sold_out
    load, full = observed.load[:, arcs], observed.full[:, arcs]
    level, seen = observed.mean_load[arcs, None], observed.times_seen[arcs, None]
    mean = level * np.exp(_GRID)
    arc, at, count = _sell_outs(least := observed.full_from[:, arcs].clip(0), full)
    log_weight, spill = np.empty((2, len(_SPREADS), *mean.shape))
    for n, score in enumerate(_SPREADS):
        own = cv[arcs, None] * np.exp(_DOUBT * score)
        log_weight[n] = _log_density(np.where(full, np.nan, load), mean, own, law) - score**2 / 2
        spill[n] = 0
        for part in np.split(np.arange(len(arc)), range(_BLOCK, len(arc), _BLOCK)):
            rows, times = arc[part], count[part, None]
            log_tail, beyond = _beyond(at[part, None], mean[rows], own[rows], law)
            np.add.at(log_weight[n], rows, times * log_tail)
            np.add.at(spill[n], rows, times * beyond)
    above = np.where(full, load - least, 0).sum(axis=0)[:, None]
    hidden = (special.softmax(log_weight, axis=0) * spill).sum(axis=0) - above
    requests = level + (hidden / seen).clip(1e-6)
    total = special.logsumexp(log_weight, axis=0) + np.log(np.gradient(_GRID))
    return Evidence(arcs, np.log(mean), total, requests)


def posterior(evidence: Evidence, centre: Floats, spread: float) -> Posterior:
    """With a normal prior on each arc's log mean."""
    log_mean = evidence.log_mean
    score = (log_mean - centre[:, None]) / spread
    weight = special.softmax(evidence.log_weight - score**2 / 2, axis=1)

    def moments(values: Floats) -> tuple[Floats, Floats]:
        mean = np.einsum("ag,ag->a", weight, values)
        return mean, (np.einsum("ag,ag,ag->a", weight, values, values) - mean**2).clip(0)

    requests, variance = moments(evidence.requests)
    return Posterior(*moments(log_mean), requests, np.sqrt(variance) / requests)


def seats_in_effect(observed: Observed, requests: Floats, cv: Floats, law: str) -> Floats:
    """The seats at which a model spills what these periods did, whatever each one's own seats.

    So an arc that never filled spills nothing, and one solve stands for all periods.
    """
    seats, full = observed.mean_seats, observed.sold_out
    seats[(observed.times_seen > 0) & (seats > 0)] = NEVER_FULL
    load, mean, deviation = observed.mean_load[full], requests[full], (cv * requests)[full]
    low, high = load, load + 10 * deviation
    for _ in range(30):
        middle = (low + high) / 2
        short = mean - flowmodel.expected_spill(mean, deviation, middle, law) < load
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    seats[full] = high
    return seats


def _sell_outs(load: Floats, full: Flags) -> tuple[Ints, Floats, Ints]:
    """Each arc and load at which it sold out, and how often."""
    period, arc = np.nonzero(full)
    level = np.log1p(load[period, arc]).round(_LEVELS)
    (arcs, levels), count = np.unique([arc, level], axis=1, return_counts=True)
    return arcs.astype(np.int64), np.expm1(levels), count


def _log_density(load: Floats, mean: Floats, cv: Floats, law: str) -> Floats:
    """Of the open periods together, from their sums. Full ones are NaN."""
    logs = np.log(load.clip(_FEW))
    count, total, squares, log_total, log_squares = (
        np.nansum(term, axis=0)[:, None] for term in (0 * load + 1, load, load**2, logs, logs**2)
    )
    if law == "gamma":
        shape, rate = cv**-2, cv**-2 / mean
        return (
            count * (shape * np.log(rate) - special.gammaln(shape))
            + shape * log_total
            - rate * total
        )
    centre, variance = mean, (cv * mean) ** 2
    if law == "lognormal":
        variance, total, squares = np.log1p(cv**2), log_total, log_squares
        centre = np.log(mean) - variance / 2
    apart = squares - 2 * centre * total + count * centre**2
    return -(apart / variance + count * np.log(variance)) / 2


def _beyond(load: Floats, mean: Floats, cv: Floats, law: str) -> tuple[Floats, Floats]:
    """The log of the chance that requests exceed a load, and by how much they then do."""
    if law == "gamma":
        tail = special.gammaincc(cv**-2, load / (mean * cv**2))
    elif law == "lognormal":
        variance = np.log1p(cv**2)
        tail = special.ndtr((np.log(mean / load.clip(_TINY)) - variance / 2) / np.sqrt(variance))
    else:
        score = (mean - load) / (cv * mean)
        tail = special.expit(1.702 * score) if law == "logit" else special.ndtr(score)
    tail = tail.clip(_TINY)
    excess = flowmodel.expected_spill(mean, cv * mean, load, law) / tail
    return np.log(tail), np.minimum(excess, mean * (1 + 3 * cv))
