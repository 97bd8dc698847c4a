"""Decide what a calibration starts from: its itineraries, their fares, and any forecast."""

import warnings
from dataclasses import replace

import numpy as np

from fam.arrays import Floats, Plan
from fam.demand.calibration.guessing import guess_itineraries
from fam.demand.calibration.seats import usual_loads
from fam.demand.choice import attraction, padded
from fam.errors import InputNote
from fam.instance import Instance
from fam.instance.censored import looks_like_sales
from fam.instance.sales import Sales

_ALIKE = 0.03  # of all sales: a demand that differs from them by less is a copy


def starting_point(
    instance: Instance, sales: Sales, seats: Floats, plan: Plan | None
) -> tuple[Instance, bool]:
    """Also says whether its demand is a forecast. If not, it is sales or a guess."""
    lacked = instance.account.lacks_demand
    instance = replace(instance, account=replace(instance.account, lacks_demand=False))
    if not instance.itineraries:
        loads = usual_loads(instance, sales, seats)
        return guess_itineraries(instance, loads, _leg_fares(instance, sales)), False
    has_forecast = not (lacked or instance.settings.ignore_demand)
    if not len(bookings := sales.bookings):
        shares = instance if has_forecast else _shared_out(instance, sales, seats)
        return shares, has_forecast and not looks_like_sales(instance, plan)
    total = np.bincount(bookings.itinerary, bookings.passengers, len(instance.itineraries))
    sold = total / len(np.unique(bookings.period))
    copied = abs(instance.itineraries.demand - sold).sum() <= _ALIKE * sold.sum()
    if has_forecast and (copied or looks_like_sales(instance, plan)):
        message = "The demand that is given looks like sales, so it isn't used as a prior."
        warnings.warn(message, InputNote, stacklevel=3)
        has_forecast = False
    instance = _with_fares_paid(instance, sales)
    return (instance if has_forecast else instance.with_demand(sold)), has_forecast


def _shared_out(instance: Instance, sales: Sales, seats: Floats) -> Instance:
    """Itineraries with no demand share their cabins' loads, as the choice model would have it."""
    sold, load = instance.itineraries, usual_loads(instance, sales, seats)
    user, leg = sold.uses
    arc = leg * load.shape[1] + instance.classes.cabin[sold.fare_class[user]]
    appeal = attraction(instance, padded(sold.legs))[user]
    share = appeal / np.bincount(arc, appeal, load.size)[arc] * load.ravel()[arc]
    return instance.with_demand(
        np.exp(np.bincount(user, np.log(share.clip(1e-6))) / sold.leg_count)
    )


def _with_fares_paid(instance: Instance, sales: Sales) -> Instance:
    """Revenue gives the mean fare. An itinerary with neither gets that of its market."""
    bookings, sold = sales.bookings, instance.itineraries
    known = np.isfinite(bookings.revenue)
    revenue, paying = (
        np.bincount(bookings.itinerary[known], amounts[known], len(sold))
        for amounts in (bookings.revenue, bookings.passengers)
    )
    if not paying.any():
        return instance
    market = instance.itinerary_routes * len(instance.classes) + sold.fare_class
    takings, people = (np.bincount(market, amounts)[market] for amounts in (revenue, paying))
    usual = np.where(people > 0, takings / people.clip(1e-9), revenue.sum() / paying.sum())
    otherwise = np.where(sold.fare > 0, sold.fare, usual)
    fare = np.where(paying > 0, revenue / paying.clip(1e-9), otherwise)
    message = f"Fares are taken from the revenue in {bookings.file}."
    warnings.warn(message, InputNote, stacklevel=4)
    return replace(instance, itineraries=replace(sold, fare=fare))


def _leg_fares(instance: Instance, sales: Sales) -> Floats:
    """[leg, cabin]"""
    loads, (row, leg), rooms = sales.loads, sales.loads.members, len(instance.classes.cabins)
    covered = (loads.cabin[row, None] < 0) | (loads.cabin[row, None] == np.arange(rooms))
    member, cabin = np.nonzero(covered & np.isfinite(loads.revenue)[row, None])
    revenue, paying = (
        np.bincount(
            leg[member] * rooms + cabin, amounts[row[member]], len(instance.legs) * rooms
        ).reshape(-1, rooms)
        for amounts in (loads.revenue, loads.passengers)
    )
    return np.where(paying > 0, revenue / paying.clip(1e-9), sales.leg_fares[:, None])
