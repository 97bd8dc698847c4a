"""Choose the itineraries, the fares and the initial demand that a calibration starts from."""

from dataclasses import replace

import numpy as np

from fam.arrays import Floats, Plan
from fam.demand.calibration.guessed_itineraries import guess_itineraries
from fam.demand.calibration.seats import cabins_covered, typical_loads
from fam.demand.choice import attraction, pad_paths
from fam.errors import InputNote
from fam.instance import Instance
from fam.instance.censored import looks_like_sales
from fam.instance.sales import Sales
from fam.warning_log import warn

_COPY_TOLERANCE = 0.03  # a demand within this share of the sales is taken for a copy of them


def starting_point(
    instance: Instance, sales: Sales, seats: Floats, plan: Plan | None
) -> tuple[Instance, bool]:
    """Return the instance with an initial demand, and whether that demand is a forecast.

    A demand that the user gave is a forecast unless it looks like sales. Without a forecast, the
    initial demand is the mean bookings. With loads alone it is the demand given, or else a guess.
    """
    has_forecast = not (instance.account.lacks_demand or instance.settings.ignore_demand)
    instance = replace(instance, account=replace(instance.account, lacks_demand=False))
    if not instance.itineraries:
        loads = typical_loads(instance, sales, seats)
        return guess_itineraries(instance, loads, _leg_fares(instance, sales)), False
    bookings = sales.bookings
    if not len(bookings):
        if has_forecast:
            return instance, not looks_like_sales(instance, plan)
        return instance.with_demand(_demand_from_loads(instance, sales, seats)), False
    total = np.bincount(bookings.itinerary, bookings.passengers, len(instance.itineraries))
    sold = total / len(np.unique(bookings.period))
    is_copy = abs(instance.itineraries.demand - sold).sum() <= _COPY_TOLERANCE * sold.sum()
    if has_forecast and (is_copy or looks_like_sales(instance, plan)):
        message = "The demand that is given looks like sales, so it isn't used as a prior."
        warn(message, InputNote)
        has_forecast = False
    instance = _with_fares_from_revenue(instance, sales)
    return (instance if has_forecast else instance.with_demand(sold)), has_forecast


def _demand_from_loads(instance: Instance, sales: Sales, seats: Floats) -> Floats:
    """Guess demand by splitting each cabin's load between its itineraries with the logit model.

    An itinerary with several legs gets the geometric mean of its parts of their loads.
    """
    itineraries = instance.itineraries
    load = typical_loads(instance, sales, seats)
    itinerary, leg = itineraries.uses
    cabin = leg * load.shape[1] + instance.classes.cabin[itineraries.fare_class[itinerary]]
    weight = attraction(instance, pad_paths(itineraries.legs))[itinerary]
    part = weight / np.bincount(cabin, weight, load.size)[cabin] * load.ravel()[cabin]
    return np.exp(np.bincount(itinerary, np.log(part.clip(1e-6))) / itineraries.leg_count)


def _with_fares_from_revenue(instance: Instance, sales: Sales) -> Instance:
    """Set each fare to the bookings' revenue per passenger, if they give revenue.

    An itinerary with no revenue keeps its fare. If it has none, it gets the mean fare of its market
    and class, or else of the airline.
    """
    bookings, itineraries = sales.bookings, instance.itineraries
    known = np.isfinite(bookings.revenue)
    revenue = np.bincount(bookings.itinerary[known], bookings.revenue[known], len(itineraries))
    paying = np.bincount(bookings.itinerary[known], bookings.passengers[known], len(itineraries))
    if not paying.any():
        return instance
    market = instance.itinerary_routes * len(instance.classes) + itineraries.fare_class
    market_paying = np.bincount(market, paying)[market]
    market_fare = np.bincount(market, revenue)[market] / market_paying.clip(1e-9)
    mean_fare = np.where(market_paying > 0, market_fare, revenue.sum() / paying.sum())
    fallback = np.where(itineraries.fare > 0, itineraries.fare, mean_fare)
    fare = np.where(paying > 0, revenue / paying.clip(1e-9), fallback)
    message = f"Fares are taken from the revenue in {bookings.file}."
    warn(message, InputNote)
    return replace(instance, itineraries=replace(itineraries, fare=fare))


def _leg_fares(instance: Instance, sales: Sales) -> Floats:
    """Return fares by [leg, cabin]: the loads' revenue per passenger, the leg's fare, or NaN."""
    loads, cabins = sales.loads, len(instance.classes.cabins)
    row, leg = loads.members
    covered = cabins_covered(loads.cabin[row], cabins)
    entry, cabin = np.nonzero(covered & np.isfinite(loads.revenue)[row, None])
    cell, size = leg[entry] * cabins + cabin, len(instance.legs) * cabins
    revenue = np.bincount(cell, loads.revenue[row[entry]], size).reshape(-1, cabins)
    paying = np.bincount(cell, loads.passengers[row[entry]], size).reshape(-1, cabins)
    return np.where(paying > 0, revenue / paying.clip(1e-9), sales.leg_fares[:, None])
