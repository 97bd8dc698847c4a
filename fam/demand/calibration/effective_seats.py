"""Step 5: find one capacity for each arc that stands for all periods."""

import numpy as np

import flowmodel
from fam.arrays import Floats
from fam.demand.calibration.observations import Observations

UNLIMITED_SEATS = 1e7
_BISECTION_STEPS = 30


def effective_seats(observed: Observations, requests: Floats, cv: Floats, law: str) -> Floats:
    """Return for each arc the capacity s at which the expected load equals the observed mean load.

    That is, solve E[min(R, s)] = mean load by bisection, where R has mean `requests` and this cv.
    The model then spills as many passengers as the periods are estimated to have spilled, even if
    their aircraft differed. So one evaluation of the model stands for all periods.

    An arc that never sold out spilled nobody, and gets unlimited seats. An arc whose own load
    wasn't observed keeps its mean seats.
    """
    seats, censored = observed.mean_seats, observed.censored_arcs
    seats[(observed.periods_observed > 0) & (seats > 0)] = UNLIMITED_SEATS
    load, mean, sd = observed.mean_load[censored], requests[censored], (cv * requests)[censored]
    low, high = load, load + 10 * sd
    for _ in range(_BISECTION_STEPS):
        middle = (low + high) / 2
        too_few = mean - flowmodel.expected_spill(mean, sd, middle, law) < load
        low, high = np.where(too_few, middle, low), np.where(too_few, high, middle)
    seats[censored] = high
    return seats
