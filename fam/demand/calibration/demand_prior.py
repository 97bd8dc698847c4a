"""Step 4: the log-normal prior on the itineraries' demand, μ = μ₀ · exp(Z u) with u ~ N(0, I).

μ₀ is the prior median (`Prior.centre`), and Z holds the factor loadings (`Prior.factors`).
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from fam.arrays import Floats
from fam.demand.calibration.observations import Observations
from fam.instance import Instance
from flowmodel.inverse import Prior

# Standard deviations of the random effects on log demand, with loads alone.
_AIRLINE_SD = 0.3
_LEG_SD = 0.3
_MARKET_SD = 0.15
_ITINERARY_SD = 0.5
_MARKET_SD_WITHOUT_FORECAST = 0.6
_ITINERARY_SD_WITHOUT_FORECAST = 0.8


def prior_from_bookings(
    observed: Observations, uses: sparse.csr_array, requests: Floats, forecast: Floats | None
) -> Prior:
    """Return the prior to use with bookings. They show every itinerary, so it is weak: Z = I.

    Let g be the geometric mean of load / requests over an itinerary's arcs. It is a mild guess at
    the share of its requests that were served; `uncertainty` uses the product. Then μ₀ = sales / g,
    or with a forecast, μ₀ = sales + (1 − g) · forecast. Here the forecast isn't rescaled.
    """
    sales, load = observed.mean_sales, observed.mean_load
    acceptance = np.where(requests > 0, load / requests.clip(1e-9), observed.mean_seats > 0)
    mean_acceptance = np.exp(uses.T @ np.log(acceptance.clip(1e-300)) / uses.sum(axis=0))
    if forecast is None:
        centre = sales / mean_acceptance.clip(0.02)
    else:
        centre = sales + (1 - mean_acceptance) * forecast
    return Prior(centre, aslinearoperator(sparse.eye_array(len(centre))))


def prior_from_initial_demand(
    instance: Instance, observed: Observations, uses: sparse.csr_array, is_forecast: bool
) -> Prior:
    """Return the prior to use with loads alone: random effects around the instance's demand.

    There are more itineraries than loads, so this prior decides how a load is split between them.
    μ₀ is the instance's demand, scaled to the loads. With independent normal effects,

        log(μ_i / μ₀_i) = airline effect + effect of i's market + e_i − ē
        e_i = effect of itinerary i + Σ effects of its legs

    where ē is the demand-weighted mean of e over i's market. So e only moves demand within a
    market, whose total is usually better known than its split.
    """
    demand, market = instance.itineraries.demand, instance.itinerary_routes
    itinerary, leg = instance.itineraries.uses
    count = len(demand)
    identity = sparse.eye_array(count)
    in_market = sparse.csr_array((np.ones(count), (np.arange(count), market)))
    on_leg = sparse.csr_array((np.ones(len(leg)), (itinerary, leg)), (count, len(instance.legs)))
    market_sd = _MARKET_SD if is_forecast else _MARKET_SD_WITHOUT_FORECAST
    itinerary_sd = _ITINERARY_SD if is_forecast else _ITINERARY_SD_WITHOUT_FORECAST
    within = sparse.hstack([itinerary_sd * identity, _LEG_SD * on_leg], format="csr")  # e
    common = sparse.hstack([market_sd * in_market, np.full((count, 1), _AIRLINE_SD)], format="csr")
    share = demand / np.bincount(market, demand).clip(1e-9)[market]
    market_mean = in_market.T.multiply(share) @ within  # ē
    # Z as one matrix would be dense within each market, so it is kept as a product of two.
    terms = sparse.block_array([[within, None], [-market_mean, None], [None, common]], format="csr")
    add_terms = sparse.hstack([identity, in_market, identity])
    loadings = aslinearoperator(add_terms.tocsr()) @ aslinearoperator(terms)
    return Prior(demand * _median_load_ratio(observed, uses @ demand), loadings)


def _median_load_ratio(observed: Observations, arc_demand: Floats) -> float:
    """Return the median of load / demand. A forecast may be for another year or in other units."""
    load = np.r_[observed.mean_load, observed.averages.mean_load]
    demand = np.r_[arc_demand, observed.averages.weights @ arc_demand]
    usable = (load > 0) & (demand > 0)
    return float(np.median(load[usable] / demand[usable])) if usable.any() else 1.0
