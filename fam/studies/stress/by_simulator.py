"""Value two plans under the truths that only the simulator can express, on the same draws."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

import flowmodel
from fam.arrays import Floats, Ints
from fam.demand.recapture import lacks_recapture
from fam.instance import Instance
from fam.oracles.arcs import Arcs
from fam.results.evaluation import PlanFigures
from fam.results.gain import with_assumed_recapture
from fam.studies.stress.rows import Row
from flowmodel import behaviours
from flowmodel.simulation import Behaviour, simulate_behaviour

_FORECAST_ERRORS = 0.0, 0.1, 0.2, 0.3  # 0 is the simulator under the instance's own assumptions
_COMMON_SHARES = 0.1, 0.25, 0.5
_SAMPLE_RANGE = 100, 1000
_SAMPLES_TIMES_ITINERARIES = 4e6  # which decides the time that a row takes
_LOG_OUTSIDE_RANGE = -10, 25  # of the outside attraction over the market's demand
_BISECTION_STEPS = 40

Truth = Callable[[Instance, flowmodel.Network], Behaviour]


def default_samples(instance: Instance) -> int:
    """Return a number of samples that is large for a small network, and quick for a large one."""
    size = int(np.count_nonzero(instance.itineraries.demand)) * len(instance.outlooks)
    return 2 * round(np.clip(_SAMPLES_TIMES_ITINERARIES / max(size, 1), *_SAMPLE_RANGE) / 2)


def simulated_rows(
    plan: PlanFigures,
    against: PlanFigures,
    samples: int,
    seed: int,
    progress: Callable[[str], object],
) -> Iterator[Row]:
    """Yield the rows of forecast error, of demand that moves together, and of logit choice."""
    outlooks = [(weight, each, Arcs(each)) for weight, each in plan.instance.outlooks]

    def row(assumption: str, value: float | str, truth: Truth) -> Row:
        revenues = np.zeros((2, (samples + 1) // 2))
        for weight, outlook, arcs in outlooks:
            behaviour = truth(outlook, arcs.network)
            for total, each in zip(revenues, (plan, against), strict=True):
                seats = arcs.seats(each.assignment)
                run = simulate_behaviour(arcs.network, behaviour, seats, samples, seed)
                total += weight * run.revenues
        one, other = (replace(run, revenues=total) for total in revenues)
        booked = plan.instance.booked_revenue
        profits = booked + one.revenue.mean - plan.cost, booked + other.revenue.mean - against.cost
        return Row.of(assumption, value, *profits, one.gain_over(other).margin)

    progress("Simulating both plans with forecast errors")
    for error in _FORECAST_ERRORS:
        yield row("forecast_error", error, partial(_forecast_error, error))
    progress("Simulating both plans with demand that moves together")
    for share in _COMMON_SHARES:
        yield row("correlation", share, partial(_common_variance, share))
    progress("Simulating both plans with logit choice")
    yield row("choice", "logit", _logit_choice)


def _forecast_error(error: float, instance: Instance, network: flowmodel.Network) -> Behaviour:
    return behaviours.forecast_error(network, instance.itinerary_routes, error)


def _common_variance(share: float, _: Instance, network: flowmodel.Network) -> Behaviour:
    return behaviours.common_variance(network, share)


def _logit_choice(instance: Instance, network: flowmodel.Network) -> Behaviour:
    """Return logit choice within each market and class, as strong as the instance's recapture."""
    if lacks_recapture(instance):
        instance = with_assumed_recapture(instance)
    key = instance.itinerary_routes * len(instance.classes) + instance.itineraries.fare_class
    market = np.unique(key, return_inverse=True)[1]
    return behaviours.logit_choice(network, market, outside_attraction(instance, market))


def outside_attraction(instance: Instance, market: Ints) -> Floats:
    """Return for each market the attraction c of not flying with us that matches its rates.

    If one flight closes, logit recaptures d / (d + c) of its passengers, where d is the demand on
    the market's other paths. We solve for the c at which that equals the sum of the rates out of an
    itinerary, on average over the market's passengers.
    """
    offered, rates = instance.itineraries, instance.recapture
    path_ids: dict[tuple[int, tuple[int, ...]], int] = {}
    keys = zip(market.tolist(), offered.legs, strict=True)
    path = np.array([path_ids.setdefault(key, len(path_ids)) for key in keys], np.int64)
    total = np.bincount(market, offered.demand).clip(1e-9)
    others = (total[market] - np.bincount(path, offered.demand)[path]).clip(0)
    rate = np.bincount(rates.source, rates.rate, len(offered)).clip(0, flowmodel.MAX_RECAPTURE)
    wanted = np.bincount(market, offered.demand * rate)
    low, high = (np.full(len(total), float(end)) for end in _LOG_OUTSIDE_RANGE)
    for _ in range(_BISECTION_STEPS):
        middle = (low + high) / 2
        share = others / (others + (total * np.exp(middle))[market])
        too_many = np.bincount(market, offered.demand * share) >= wanted
        low, high = np.where(too_many, middle, low), np.where(too_many, high, middle)
    return total * np.exp(high)
