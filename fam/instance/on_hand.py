"""Bookings on hand, and what they leave to be sold: the other seats, and the demand to come."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fam.arrays import Floats
from fam.instance.parts import Classes, booked_by, default_cv

if TYPE_CHECKING:
    from fam.instance.instance import Instance

DEFAULT_BOOKING_DAYS = 98.0
"""How long before departure bookings are taken to open, unless the curves are dated."""


class OnHand(NamedTuple):
    """The passengers who already hold a seat."""

    passengers: Floats
    """By itinerary. Those known only by leg are shared out in proportion to demand."""
    seats: Floats
    """[leg, class]. Those known only by leg count as the lowest class of their cabin."""
    in_cabins: Floats
    """[leg, cabin]"""
    only_by_leg: float
    """The seats of passengers whose itinerary, and so whose fare, isn't known."""


def bookings_on_hand(instance: Instance) -> OnHand | None:
    """Add up the itineraries' and the legs' bookings. None if the instance has neither.

    A leg's total includes the passengers who are booked on its itineraries.
    """
    offered, classes, count = instance.itineraries, instance.classes, len(instance.legs)
    given = offered.booked, offered.share_to_come, instance.legs.booked
    if not any(np.isfinite(each).any() for each in given):
        return None
    (user, leg), booked = offered.uses, np.nan_to_num(offered.booked)
    seats = np.zeros((count, len(classes)))
    np.add.at(seats, (leg, offered.fare_class[user]), booked[user])
    to_cabins, cabin = np.eye(len(classes.cabins))[classes.cabin], classes.cabin[offered.fare_class]
    weight = offered.demand + 1e-9  # shares out equally where no itinerary has demand
    demand = np.zeros((count, len(classes.cabins)))
    np.add.at(demand, (leg, cabin[user]), weight[user])
    others = _only_by_leg(instance, seats @ to_cabins, demand)
    lowest = [np.flatnonzero(classes.cabin == n)[-1] for n in range(len(classes.cabins))]
    seats[:, lowest] += others
    shares = others[leg, cabin[user]] * weight[user] / demand[leg, cabin[user]]
    passengers = booked + np.bincount(user, shares, len(offered)) / offered.leg_count
    return OnHand(passengers, seats, (seats @ to_cabins).round(9), float(others.sum()))


def _only_by_leg(instance: Instance, on_itineraries: Floats, demand: Floats) -> Floats:
    """Return by [leg, cabin] the passengers that the legs' totals have beyond the itineraries'.

    A total for all cabins is split like the leg's demand or, if it has none, put in the largest.
    """
    if not instance.legs.booked.size:
        return np.zeros(demand.shape)
    totals = np.nan_to_num(instance.legs.booked)
    in_cabins = np.maximum(totals[:, :-1], on_itineraries)
    unplaced = (totals[:, -1] - in_cabins.sum(axis=1)).clip(0)
    largest = np.eye(demand.shape[1])[instance.fleets.seats.sum(axis=0).argmax()]
    split = np.where(demand.any(axis=1, keepdims=True), demand, largest)
    in_cabins += (unplaced[:, None] * split / split.sum(axis=1, keepdims=True)).round(6)
    return in_cabins - on_itineraries


def demand_to_come(instance: Instance, on_hand: OnHand) -> Floats:
    """Return each itinerary's demand to come.

    It is as given, or else what the curves leave after `days_before`, or else what isn't booked.
    """
    offered, classes = instance.itineraries, instance.classes
    otherwise = (offered.demand - on_hand.passengers).clip(0)
    if (now := _time_on_curves(instance)) is not None:
        left = np.array([1 - booked_by(curve, now) for curve in classes.curves])
        otherwise = offered.demand * left[offered.fare_class]
    given = offered.demand * offered.share_to_come
    return np.where(np.isfinite(given), given, otherwise).round(12)


def left_to_sell(instance: Instance, on_hand: OnHand) -> Any:
    """Return an instance with no bookings, whose seats and demand are those that they leave."""
    offered, demand = instance.itineraries, demand_to_come(instance, on_hand)
    cv = np.where(offered.has_default_cv, default_cv(demand), offered.cv)
    return replace(
        without_bookings(instance).with_arrays("itineraries", demand=demand, cv=cv),
        classes=_from_time(instance.classes, _time_on_curves(instance) or 0.0),
        sold=on_hand.seats,
    )


def without_bookings(instance: Instance) -> Any:
    """Return the instance as it was before anything was booked."""
    blank = np.full(len(instance.itineraries), np.nan)
    instance = instance.with_arrays("itineraries", booked=blank, share_to_come=blank)
    instance = instance.with_arrays("legs", booked=np.empty(0))
    return replace(instance, settings=replace(instance.settings, days_before=None))


def _time_on_curves(instance: Instance) -> float | None:
    if (days := instance.settings.days_before) is None:
        return None
    return max(1 - days / (instance.classes.booking_days or DEFAULT_BOOKING_DAYS), 0.0)


def _from_time(classes: Classes, now: float) -> Classes:
    """Stretch the rest of each curve over the whole booking period.

    The curves only decide which classes book first, so a curve that all share stays as it is.
    """
    if len(set(classes.curves)) == 1 or not 0 < now < 1:
        return classes
    curves = []
    for curve in classes.curves:
        done = float(booked_by(curve, now))
        later = [(time, share) for time, share in curve if now < time < 1 and done < 1]
        curves.append(tuple(((t - now) / (1 - now), (s - done) / (1 - done)) for t, s in later))
    return replace(classes, curves=tuple(curves), booking_days=None)
