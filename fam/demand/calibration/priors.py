"""Where demand is expected to lie before the fit, and in which ways it may differ from that."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from fam.arrays import Floats
from fam.demand.calibration.observed import Observed
from fam.instance import Instance
from flowmodel.inverse import Prior

_AIRLINE, _MARKET, _LEG, _ITINERARY = 0.3, 0.15, 0.3, 0.5  # standard deviations of log demand
_GUESSED_MARKET, _GUESSED_ITINERARY = 0.6, 0.8  # where no demand was given


def around_sales(
    observed: Observed, uses: sparse.csr_array, requests: Floats, forecast: Floats | None
) -> Prior:
    """Bookings show each itinerary, so this prior is wide. A forecast fills in for closed time."""
    sales, load = observed.bookings.mean(axis=0), observed.mean_load
    is_open = np.where(requests > 0, load / requests.clip(1e-9), observed.mean_seats > 0)
    served = np.exp(uses.T @ np.log(is_open.clip(1e-300)) / uses.sum(axis=0))
    centre = sales / served.clip(0.02) if forecast is None else sales + (1 - served) * forecast
    return Prior(centre, aslinearoperator(sparse.eye_array(len(centre))))


def around_forecast(
    instance: Instance, observed: Observed, uses: sparse.csr_array, given: bool
) -> Prior:
    """The whole airline, a market, a leg or one itinerary may differ from it.

    The last two only move demand within a market, whose total is as a rule better known.
    """
    forecast, (user, leg) = instance.itineraries.demand, instance.itineraries.uses
    count, market = len(forecast), instance.itinerary_routes
    in_market = sparse.csr_array((np.ones(count), (np.arange(count), market)))
    on_leg = sparse.csr_array((np.ones(len(leg)), (user, leg)), (count, len(instance.legs)))
    share = forecast / np.bincount(market, forecast).clip(1e-9)[market]
    by_market, own = (_MARKET, _ITINERARY) if given else (_GUESSED_MARKET, _GUESSED_ITINERARY)
    within = sparse.hstack([own * sparse.eye_array(count), _LEG * on_leg], format="csr")
    whole = sparse.hstack([by_market * in_market, np.full((count, 1), _AIRLINE)], format="csr")
    # Taking off each market's mean would fill the matrix, so it stays a product of two.
    means = in_market.T.multiply(share) @ within
    parts = sparse.block_array([[within, None], [-means, None], [None, whole]], format="csr")
    summed = sparse.hstack([sparse.eye_array(count), in_market, sparse.eye_array(count)])
    factors = aslinearoperator(summed.tocsr()) @ aslinearoperator(parts)
    return Prior(forecast * _level(observed, uses @ forecast), factors)


def _level(observed: Observed, forecast: Floats) -> float:
    """A forecast may be for another year, or in other units."""
    averages = observed.averages
    seen = np.r_[observed.mean_load, averages.mean_load]
    expected = np.r_[forecast, averages.arcs @ forecast]
    both = (seen > 0) & (expected > 0)
    return float(np.median(seen[both] / expected[both])) if both.any() else 1.0
