"""No leg gets a fleet with fewer seats in a cabin than are booked there, or is dropped.

A leg that is already overbooked may keep its fleet. `fam.instance.on_hand` adds the bookings up.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fam.arrays import DROPPED, Flags
from fam.columns.cabins import same_cabin
from fam.columns.table import Table
from fam.columns.types import BOOKED, Column
from fam.errors import InputError, counted, listed
from fam.instance import Instance
from fam.instance.on_hand import DEFAULT_BOOKING_DAYS
from fam.rules.framework.flown import Flown
from fam.rules.framework.rule import Rule


class BookedSeats(Rule):
    name = "booked passengers"
    columns = {"legs": {"booked": Column(BOOKED)}}
    why_barred = "has too few seats for those who are booked"

    def read(self, tables: Mapping[str, Table], instance: Instance) -> Instance:
        table, cabins = tables["legs"], instance.classes.cabins
        booked = np.full((len(table), len(cabins) + 1), np.nan)
        booked[:, -1] = table.numbers("booked", np.nan)
        for name, column in table.cabins("booked").items():
            values = table.numbers(column, np.nan)
            if (cabin := same_cabin(name, cabins)) is not None or cabins == ("",):
                place = cabins.index(cabin or "")
                booked[:, place] = np.fmax(
                    booked[:, place], np.nan_to_num(booked[:, place]) + values
                )
            elif (values > 0).any():
                message = f"no class books in cabin {name}. The cabins are {listed(cabins)}."
                table.fault(int((values > 0).argmax()), column, message)
        return instance.with_arrays(
            "legs", booked=booked if np.isfinite(booked).any() else np.empty(0)
        )

    def leg_columns(self, instance: Instance) -> dict[str, list[Any]]:
        if not (booked := instance.legs.booked).size:
            return {"booked": []}
        by_name = dict(zip(instance.classes.cabins, booked.T, strict=False))
        total = np.fmax(booked[:, -1], by_name.pop("", np.nan))
        columns = {"booked": total, **{f"booked_{name}": each for name, each in by_name.items()}}
        return {name: each.tolist() for name, each in columns.items() if np.isfinite(each).any()}

    def validate(self, instance: Instance) -> None:
        if instance.settings.days_before is not None and not instance.on_hand:
            raise InputError(
                "days_before leaves only the demand that is still to come, and no bookings are "
                "given. Add a booked column to the itineraries, or to the legs."
            )

    def cautions(self, instance: Instance) -> Iterator[str]:
        yield from assumptions_about_bookings(instance)
        if instance.fleets and (on_hand := instance.on_hand) and instance.current_plan is not None:
            plan = instance.current_plan
            excess = (on_hand.in_cabins - instance.seats_of(plan)).clip(0).sum(axis=1)
            if len(legs := np.flatnonzero((excess > 0) & (plan != DROPPED))):
                names = listed([instance.legs.ids[leg] for leg in legs], 4)
                yield (
                    f"The current plan has too few seats for {excess[legs].sum():,.4g} booked "
                    f"passengers, on {counted(len(legs), 'leg')}: {names}. Those legs may keep "
                    "their fleets, and all the fares count either way."
                )

    def applies(self, instance: Instance) -> bool:
        return bool(instance.on_hand and instance.fleets)

    def barred(self, instance: Instance, allowed: Flags) -> Flags:
        return too_few_seats(instance)

    def violations(self, instance: Instance, flown: Flown) -> Iterator[str]:
        assert instance.on_hand is not None
        booked, fleets, plan = instance.on_hand.in_cabins, instance.fleets, flown.plan
        is_flown, cabins = plan != DROPPED, instance.classes.cabins
        seats = np.where(is_flown[:, None], fleets.seats[plan], 0)
        may_stay = is_flown & (plan == instance.current_plan)
        for leg, cabin in np.argwhere((booked > seats) & ~may_stay[:, None]).tolist():
            has = f"Leg {instance.legs.ids[leg]} has {booked[leg, cabin]:g} booked"
            has += f" in {cabins[cabin]}" if len(cabins) > 1 else ""
            if is_flown[leg]:
                yield f"{has}, and {fleets.ids[plan[leg]]} has {seats[leg, cabin]:g} seats."
            else:
                yield f"{has}, and isn't flown."


def too_few_seats(instance: Instance) -> Flags:
    """Mark by [leg, choice] what would leave a booked passenger without a seat."""
    if not (instance.fleets and (on_hand := instance.on_hand)):
        return np.zeros(instance.cost.shape, dtype=bool)
    too_few: Flags = (on_hand.in_cabins[:, None] - instance.seats).max(axis=2) > 0
    if (current := instance.current_plan) is not None:
        flown = np.flatnonzero(current != DROPPED)
        too_few[flown, current[flown]] = False
    return too_few


def assumptions_about_bookings(instance: Instance) -> Iterator[str]:
    """Say what had to be assumed of the bookings, and of the demand to come."""
    if not (on_hand := instance.on_hand):
        return
    offered, classes, days = instance.itineraries, instance.classes, instance.settings.days_before
    is_derived = (np.isnan(offered.share_to_come) & (offered.demand > 0)).any()
    if is_derived and days is None and on_hand.passengers.any():
        yield (
            "The demand to come is taken as demand less booked, which is too low for flights that "
            "sell better than forecast. Give demand_to_come, or --days-before with booking curves."
        )
    if is_derived and days and not classes.booking_days:
        shape = "" if any(classes.curves) else ", and to come in at an even rate"
        yield (
            f"Bookings are taken to open {DEFAULT_BOOKING_DAYS:g} days before departure{shape}. To "
            "set the demand to come, give a curves table with days_before, or demand_to_come."
        )
    if on_hand.only_by_leg and (np.bincount(offered.uses[1]) > 1).any():
        yield (
            "Passengers who are booked only by leg are counted at the leg's mean fare. That "
            "affects revenue and profit, but no gain."
        )
    if on_hand.only_by_leg and _is_split_between_cabins(instance):
        yield (
            "Each leg's booked total is split between its cabins in proportion to demand. To be "
            f"sure of a seat in each, give a column for each, such as booked_{classes.cabins[0]}."
        )


def _is_split_between_cabins(instance: Instance) -> bool:
    assert instance.on_hand is not None
    booked = np.nan_to_num(instance.legs.booked)
    is_total = booked[:, -1] > booked[:, :-1].sum(axis=1)
    return bool((is_total & ((instance.on_hand.in_cabins > 0).sum(axis=1) > 1)).any())
