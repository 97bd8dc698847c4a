"""Hold-out validation: fit on the earlier periods, and measure the error on the later ones."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fam.arrays import Floats, Ints
from fam.demand.calibration.effective_seats import UNLIMITED_SEATS
from fam.demand.calibration.estimate import Problem, estimate
from fam.demand.calibration.models import RevenueModel
from fam.demand.calibration.observations import Observations
from fam.instance import Instance

_MIN_PERIODS = 4
_TEST_SHARE = 0.25  # of the periods
_MAX_TEST_PERIODS = 13


class PredictionErrors(NamedTuple):
    """The relative errors of predicted loads and bookings. NaN where none were observed."""

    legs: float
    itineraries: float


class HeldOut(NamedTuple):
    """The number of periods held out, and the errors on them of the method and of a baseline."""

    periods: int
    estimate: PredictionErrors
    sales_as_demand: PredictionErrors


def hold_out(
    problem: Problem,
    estimate_from_first: Callable[[int], Instance],
    observed: Observations,
    cabins: Ints,
) -> HeldOut | None:
    """Estimate demand without the last quarter of the periods (at most 13), and predict them.

    The baseline ignores censoring, and takes the earlier sales as demand. Loads are compared on
    `cabins`, the arcs that are whole cabins. Return None if there is too little data to split.

    This tests predicted sales, and so it tests the unconstrained demand only where the seats
    changed. It favours the method in two ways. The baseline's sales are spilled a second time. And
    the data were prepared from all periods: the initial demand with loads alone, the scaling of
    bookings to loads, the sell-out margin, and seats that were raised to an overbooked load.
    """
    if len(observed.load) < _MIN_PERIODS:
        return None
    count = min(round(_TEST_SHARE * len(observed.load)), _MAX_TEST_PERIODS)
    train, test = observed.during(slice(-count)), observed.during(slice(-count, None))
    if train.has_bookings != observed.has_bookings or not (train.has_loads and test.has_loads):
        return None
    fitted = estimate_from_first(len(train.load))
    if train.has_bookings:
        baseline = fitted.with_demand(train.mean_sales)
    else:  # loads don't give itineraries' sales, so fit them as if nothing had sold out
        seats = np.sign(train.seats) * UNLIMITED_SEATS
        baseline = estimate(problem, train._replace(seats=seats, censoring_point=seats)).instance
    errors = [_prediction_errors(problem.model, each, test, cabins) for each in (fitted, baseline)]
    return HeldOut(count, *errors)


def _prediction_errors(
    model: RevenueModel, instance: Instance, test: Observations, cabins: Ints
) -> PredictionErrors:
    """Predict each test period from the instance's demand and that period's seats, and compare."""
    distinct_seats, of_period = np.unique(test.seats, axis=0, return_inverse=True)
    passengers, loads = [], []
    for seats in distinct_seats:
        response = model.response(instance, seats)(instance.itineraries.demand)
        passengers.append(response.passengers)
        loads.append(response.load)
    bookings, load = np.array(passengers)[of_period.ravel()], np.array(loads)[of_period.ravel()]
    predicted = np.c_[load[:, cabins], (test.averages.weights @ load.T).T]
    actual = np.c_[test.load[:, cabins], test.averages.load_or_nan]
    leg_error = _relative_error(predicted, actual)
    return PredictionErrors(leg_error, _relative_error(bookings, test.bookings))


def _relative_error(predicted: Floats, actual: Floats) -> float:
    """Return Σ_k |Σ_t (predicted − actual)| / Σ actual, for arrays by [period t, item k].

    This is the weighted absolute percentage error of each item's total over the periods.
    """
    total = np.nansum(actual)
    return float(abs(np.nansum(predicted - actual, axis=0)).sum() / total) if total else np.nan
