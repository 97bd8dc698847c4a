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
    or with a forecast, μ₀ = sales + (1 − g) · forecast.
    """
    sales, load = observed.mean_sales, observed.mean_load
    acceptance = np.where(requests > 0, load / requests.clip(1e-9), observed.mean_seats > 0)
    mean_acceptance = np.exp(uses.T @ np.log(acceptance.clip(1e-300)) / uses.sum(axis=0))
    if forecast is None:
        centre = sales / mean_acceptance.clip(0.02)
    else:
        centre = sales + (1 - mean_acceptance) * forecast
    return Prior(centre, aslinearoperator(sparse.eye_array(len(centre))))


def prior_from_initial_demand(instance: Instance, is_forecast: bool, rescaled_by: Floats) -> Prior:
    """Return the prior to use with loads alone: random effects around the instance's demand.

    There are more itineraries than loads, so this prior decides how a load is split between them.
    μ₀ is the instance's demand, after `rescaling`. With independent normal effects,

        log(μ_i / μ₀_i) = airline effect + effect of i's market + e_i − ē
        e_i = effect of itinerary i + Σ effects of its legs

    where ē is the demand-weighted mean of e over i's market. So e only moves demand within a
    market, whose total is usually better known than its split. A market that had to be
    `rescaled_by` a factor of its own is less well known, and so are all markets if many had to be.
    """
    demand, market = instance.itineraries.demand, instance.itinerary_routes
    itinerary, leg = instance.itineraries.uses
    count = len(demand)
    identity = sparse.eye_array(count)
    in_market = sparse.csr_array((np.ones(count), (np.arange(count), market)))
    on_leg = sparse.csr_array((np.ones(len(leg)), (itinerary, leg)), (count, len(instance.legs)))
    share = demand / np.bincount(market, demand).clip(1e-9)[market]
    error = abs(np.log(rescaled_by)).clip(0, _MARKET_SD_WITHOUT_FORECAST)
    error = np.maximum(np.bincount(market, share * error), demand @ error / max(demand.sum(), 1e-9))
    market_sd = error.clip(_MARKET_SD if is_forecast else _MARKET_SD_WITHOUT_FORECAST)
    itinerary_sd = _ITINERARY_SD if is_forecast else _ITINERARY_SD_WITHOUT_FORECAST
    within = sparse.hstack([itinerary_sd * identity, _LEG_SD * on_leg], format="csr")  # e
    airline = np.full((count, 1), _AIRLINE_SD)
    common = sparse.hstack([in_market.multiply(market_sd), airline], format="csr")
    market_mean = in_market.T.multiply(share) @ within  # ē
    # Z as one matrix would be dense within each market, so it is kept as a product of two.
    terms = sparse.block_array([[within, None], [-market_mean, None], [None, common]], format="csr")
    add_terms = sparse.hstack([identity, in_market, identity])
    loadings = aslinearoperator(add_terms.tocsr()) @ aslinearoperator(terms)
    return Prior(demand, loadings)
