"""What demand a sold-out arc is likely to have, learnt from all the airline's arcs.

It is a censored regression of log demand per seat, fitted by expectation-maximisation. Regressors
come from sales and never from the estimate, on which a full market would raise itself for ever.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from fam.arrays import Flags, Floats
from fam.demand.calibration.censoring import Evidence, posterior
from fam.demand.calibration.observed import Observed
from fam.instance import DAY, Instance

_STEPS, _SETTLED = 100, 1e-3  # the latter in log demand
_USUAL, _WORTH, _LEAST = 0.3, 5, 0.15  # the prior's spread with no data; that in arcs; its floor
_EFFECT = 0.4  # how large a coefficient may well be
_SHRINKING = 0.5  # itineraries like the airline's mean one that join each market
_EMPTY = 0.05  # of its seats: an arc with less demand says nothing of full ones


class Unconstrained(NamedTuple):
    """For each arc."""

    requests: Floats
    """Their mean over the periods observed. For an arc that never filled, that of its loads."""
    ratio: Floats
    """Of requests to the arc's own demand. Recapture raises it."""
    told: Floats
    """From 0 to 1: how much of the estimate comes from its loads, and not from the prior."""
    doubt: Floats
    """The standard deviation of log requests, for what sell-outs hide."""


def regressors(
    instance: Instance, uses: csr_array, observed: Observed, given: Floats | None
) -> Floats:
    """[arc, regressor]: its cabin, seats and hour, any demand given, and its markets' sales."""
    legs, seats = instance.legs, observed.mean_seats
    leg, level = np.divmod(np.arange(len(seats)), len(seats) // len(legs))
    hour, size = 2 * np.pi * (legs.departure + legs.origin_offset)[leg] / DAY, np.log(seats.clip(1))
    columns = [
        np.ones(len(seats)),
        np.eye(level.max() + 1)[level][:, 1:],
        size - (np.bincount(level, size) / len(legs))[level],
        *(0.25 * wave(n * hour) for n in (1, 2, 3) for wave in (np.sin, np.cos)),
    ]
    if given is not None:
        columns.append(_against_seats(uses @ given, seats))
    if len(observed.bookings):
        sales = observed.bookings.mean(axis=0)
        shut = 1 - observed.open_share(uses)
        like, lost = (_mean_of_mates(instance, sales > 0, a) for a in (sales, sales * shut))
        crowded = uses @ (sales * lost / like.clip(1e-9)) / (uses @ sales).clip(1e-9)
        columns += [_against_seats(uses @ like, seats), 2 * crowded - 1]
    return np.column_stack(columns)


def unconstrain(
    columns: Floats, observed: Observed, evidence: Evidence, demand: Floats, ratio: Floats
) -> Unconstrained:
    """`demand` is each arc's own, as far as it is known."""
    seats, full = observed.mean_seats, evidence.arcs
    used = (observed.times_seen > 0) & (demand > _EMPTY * seats) & (seats > 0)
    per_seat, variance = np.log(demand.clip(1e-9) / seats.clip(1)), np.zeros(len(seats))
    offset = np.log(seats.clip(1) * ratio)[full]
    for _ in range(_STEPS):
        fitted, spread = _regress(columns, per_seat, variance, used)
        found = posterior(evidence, fitted[full] + offset, spread)
        moved = abs(found.log_mean - offset - per_seat[full]).max(initial=0)
        per_seat[full], variance[full] = found.log_mean - offset, found.log_variance
        if moved < _SETTLED:
            break
    requests, told, doubt = observed.mean_load, np.ones(len(seats)), np.zeros(len(seats))
    requests[full], doubt[full] = found.requests, found.doubt
    told[full] = (1 - found.log_variance / spread**2).clip(0, 1)
    return Unconstrained(requests, ratio, told, doubt)


def _against_seats(demand: Floats, seats: Floats) -> Floats:
    """Doubled, as such a regressor may deserve a coefficient of 1."""
    return 2 * np.log((demand / seats.clip(1)).clip(_EMPTY))


def _mean_of_mates(instance: Instance, sells: Flags, amounts: Floats) -> Floats:
    """For each itinerary that sells, over the others with its market, class and stops."""
    sold = instance.itineraries
    kind = sold.fare_class * 3 + sold.leg_count.clip(1, 3) - 1
    market = np.unique(instance.itinerary_routes * (kind.max() + 1) + kind, return_inverse=True)[1]
    usual = (np.bincount(kind, amounts) / np.bincount(kind, sells).clip(1))[kind]
    mates = (np.bincount(market, sells)[market] - 1).clip(0)
    others = (np.bincount(market, amounts)[market] - amounts).clip(0)
    return sells * (others + _SHRINKING * usual) / (mates + _SHRINKING)


def _regress(columns: Floats, value: Floats, variance: Floats, used: Flags) -> tuple[Floats, float]:
    x, y = columns[used], value[used]
    ridge = (_USUAL / _EFFECT) ** 2 * np.eye(x.shape[1])
    fitted = columns @ np.linalg.solve(x.T @ x + ridge, x.T @ y)
    squares = (np.square(y - fitted[used]) + variance[used]).sum() + _WORTH * _USUAL**2
    free = max(len(y) - x.shape[1], len(y) / 2) + _WORTH
    return fitted, max(float(np.sqrt(squares / free)), _LEAST)
