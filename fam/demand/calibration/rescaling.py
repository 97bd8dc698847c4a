"""Rescale a given demand to the loads that were observed, before it is used in any prior.

A forecast may be for another year, in other units, or far off in some markets. The network fit
can't be relied on to correct that. A full flight's load hardly responds to its demand, so the fit
could match a route's average load with one flight that is wanted ten times over.

So we first fit a model without spill, in which every load does respond:

    log(demand on a cabin, leg or route) = log(its rough requests) + a normal error
    log(μ_i / given μ_i) = airline effect + effect of i's market + effect of i

The airline effect is free. The others follow a Cauchy distribution, whose heavy tails let a few
effects be very large while the rest stay near 0. Only the large ones are applied, because the
network fit makes the small corrections better.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

import flowmodel
from fam.arrays import Floats
from fam.demand.calibration.observations import Observations
from fam.instance import Instance
from fam.oracles.arcs import Arcs

_MARKET_SCALE = 0.15  # of the Cauchy distribution
_ITINERARY_SCALE = 0.5
_SMALL_EFFECT = 3  # in scales; an effect up to this size is not applied
# Standard deviations of the error in log demand.
_OBSERVED_SD = 0.3  # for a cabin with loads of its own
_GROUP_SD = 0.15  # for the total of the legs and cabins that an average load covers
_UNOBSERVED_SD = 0.6  # for one leg of such a group, or a leg with no loads
_ROUGH_CV = 0.3
_MAX_DEMAND_FACTOR = 1.5  # demand over seats; a higher one can hardly be told from the load factor
_FEW_PASSENGERS = 2  # added inside the logarithms, so that nearly empty cabins count for little
_MAX_LOG_FACTOR = 30  # so that a wild trial step can't overflow


class Rescaling(NamedTuple):
    """The factors by which a given demand is multiplied."""

    overall: float
    relative: Floats
    """A further factor for each itinerary. It is 1 unless the loads contradict its demand."""


class _RoughRequests(NamedTuple):
    """The requests that the loads suggest, with a row for each cabin, leg or group."""

    uses: sparse.csr_array
    """[row, itinerary]: the seats that a booking takes there."""
    value: Floats
    log_sd: Floats

    def ratio_to(self, demand: Floats) -> float:
        """Return the median of requests / demand where both are positive, or else 1."""
        total = self.uses @ demand
        usable = (self.value > 0) & (total > 0)
        return float(np.median(self.value[usable] / total[usable])) if usable.any() else 1.0


def rescale(instance: Instance, arcs: Arcs, observed: Observations) -> Rescaling:
    """Return the factors that bring the instance's demand in line with the observed loads."""
    rough, given = _rough_requests(arcs, observed), instance.itineraries.demand
    demand, count = given * rough.ratio_to(given), len(given)
    connects = instance.itineraries.leg_count > 1
    in_market = sparse.csr_array((np.ones(count), (np.arange(count), instance.itinerary_routes)))
    # Each effect is its scale times a standard Cauchy variable z.
    own = _ITINERARY_SCALE * sparse.eye_array(count)
    loadings = sparse.hstack([_MARKET_SCALE * in_market, own], format="csr")

    def objective(x: Floats) -> tuple[float, Floats]:
        """Return the negative log posterior and its gradient. x is the airline effect, then z."""
        z = x[1:]
        log_factor = _MARKET_SCALE * x[0] + loadings @ z
        scaled = demand * np.exp(log_factor.clip(-_MAX_LOG_FACTOR, _MAX_LOG_FACTOR))
        total = rough.uses @ scaled + _FEW_PASSENGERS
        misfit = np.log(total / (rough.value + _FEW_PASSENGERS)) / rough.log_sd
        slope = scaled * (rough.uses.T @ (misfit / rough.log_sd / total))
        gradient = np.r_[_MARKET_SCALE * slope.sum(), loadings.T @ slope + 2 * z / (1 + z**2)]
        return float(np.square(misfit).sum() / 2 + np.log1p(z**2).sum()), gradient

    # A market that is far too small has no gradient, so the non-stop ones start by filling their
    # legs.
    non_stop = rough.uses @ sparse.diags_array(demand * ~connects) @ in_market
    filling = ((non_stop > 0).T @ rough.value + 1e-9) / (non_stop.sum(axis=0) + 1e-9)
    start = np.r_[0, np.log(filling) / _MARKET_SCALE, np.zeros(count)]
    options = {"maxiter": 300, "ftol": 1e-6}
    z = optimize.minimize(objective, start, method="L-BFGS-B", jac=True, options=options).x[1:]
    applied = 1 - 1 / np.square(z / _SMALL_EFFECT).clip(1)  # the non-negative garrote
    relative = np.exp(loadings @ (applied * z))
    return Rescaling(rough.ratio_to(given * relative), relative)


def _rough_requests(arcs: Arcs, observed: Observations) -> _RoughRequests:
    """Return the requests that the load factors suggest.

    There is a row for each cabin with loads of its own, and for each group of an average load. The
    other cabins of each leg share a row, at the load factor of their groups or else the airline's.
    """
    seats, averages = observed.mean_seats, observed.averages
    groups, departures = averages.weights.sign(), averages.departures.sum(axis=0)
    group_factor = averages.mean_load / (averages.weights @ seats).clip(1e-9)
    has_own, in_groups = observed.periods_observed > 0, groups.T @ departures
    from_groups = seats * (groups.T @ (departures * group_factor)) / in_groups.clip(1e-9)
    load = np.where(has_own, observed.mean_load, from_groups)
    cabins = arcs.of_cabins[seats[arcs.of_cabins] > 0]
    known = has_own | (in_groups > 0)
    airline_factor = load[cabins].sum() / max((seats * known)[cabins].sum(), 1e-9)
    load = np.where(known, load, airline_factor * seats)

    key = np.where(has_own[cabins], cabins, -1 - cabins // arcs.per_leg)
    keys, row = np.unique(key, return_inverse=True)
    singles = sparse.csr_array((np.ones(len(row)), (row, cabins)), (len(keys), len(seats)))
    flown = departures > 0
    rows = sparse.vstack([singles, groups[flown]], format="csr")
    load_factor = np.r_[singles @ load / (singles @ seats), group_factor[flown]]
    log_sd = np.r_[np.where(keys >= 0, _OBSERVED_SD, _UNOBSERVED_SD), [_GROUP_SD] * flown.sum()]
    return _RoughRequests(rows @ arcs.uses, rows @ seats * _demand_factor(load_factor), log_sd)


def _demand_factor(load_factor: Floats) -> Floats:
    """Return the demand per seat that gives each load factor, in the classic spill model."""
    demand = np.linspace(0, _MAX_DEMAND_FACTOR, 61)
    load = demand - flowmodel.expected_spill(demand, _ROUGH_CV * demand, 1)
    return np.interp(load_factor, load, demand)
