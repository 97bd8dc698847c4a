"""Limits on an airport's departures and arrivals in each hour of its local clock.

An hour that the schedule already has over its limit gets no fuller. Ferries count too.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from fam.arrays import DROPPED, Flags, Floats
from fam.columns.table import Table
from fam.columns.types import COUNT, Column
from fam.errors import listed
from fam.instance import DAY, Instance, Operations
from fam.instance.local_times import local_ferry_times, local_leg_times
from fam.instance.times import format_clock
from fam.lazy import pyo
from fam.model.expressions import arc_variable
from fam.model.timespace import Arc, Model
from fam.routing.movements import Trip
from fam.rules.framework.flown import Flown
from fam.rules.framework.rule import Rule

SIDES = "departures", "arrivals"


class Hour(NamedTuple):
    """One clock hour of an airport's departures, or of its arrivals."""

    airport: int
    side: int
    """A position in `SIDES`."""
    number: int
    """Counted from the period's first local midnight."""


class AirportHours(Rule):
    name = "hourly limits"
    columns = {
        "airports": {
            "departures_per_hour": Column(
                COUNT, headers=("{max,}dep{,s,artures}{per,an,}hour {max,}hourlydepartures",)
            ),
            "arrivals_per_hour": Column(
                COUNT, headers=("{max,}arr{,s,ivals}{per,an,}hour {max,}hourlyarrivals",)
            ),
        }
    }
    constraint_name = "hourly_limits"

    def read(self, tables: Mapping[str, Table], instance: Instance) -> Instance:
        table, limits = tables["airports"], np.full((len(instance.airports), 2), np.inf)
        airport = table.integers("airport_position")
        for side, name in enumerate(SIDES):
            limits[airport[airport >= 0], side] = table.numbers(f"{name}_per_hour", np.inf)[
                airport >= 0
            ]
        return instance.with_rule_data(self.name, limits)

    def cautions(self, instance: Instance) -> Iterator[str]:
        if self.applies(instance):
            limits, hours = hourly_limits(instance), scheduled_hours(instance)
            over = [h for h in sorted(hours) if hours[h] > limits[h.airport, h.side]]
            if names := [f"{hours[hour]} {_describe(instance, hour)}" for hour in over]:
                yield f"These are over their hourly limit, and get no fuller: {listed(names, 3)}."

    def applies(self, instance: Instance) -> bool:
        return bool(np.isfinite(hourly_limits(instance)).any())

    def constrain(self, model: Model, instance: Instance) -> None:
        limits, scheduled = hourly_limits(instance), scheduled_hours(instance)
        model.hourly_limits = pyo.ConstraintList()
        for hour, flights in _offered(model, instance).items():
            most = max(limits[hour.airport, hour.side], scheduled[hour])
            if len(flights) > most or None in flights:
                flown = sum(variable for variables in flights.values() for variable in variables)
                model.hourly_limits.add(flown <= most)

    def timed_airports(self, instance: Instance) -> Flags:
        return np.isfinite(hourly_limits(instance).min(axis=1, keepdims=True))

    def ferry_times(
        self, instance: Instance, ferry: Trip, arriving: list[Trip], leaving: list[int]
    ) -> Iterator[int]:
        """Propose to leave or land as each hour starts at an airport with a limit."""
        limits, clocks = hourly_limits(instance), instance.airports.clocks
        start = instance.first_day * DAY
        hours = range(start, start + instance.period + DAY * instance.settings.open, 60)
        for hop in ferry.ferries:
            ends = (hop.origin, hop.departure), (hop.destination, hop.departure + hop.block)
            for side, (airport, minutes) in enumerate(ends):
                if np.isfinite(limits[airport, side]):
                    yield from (clocks[airport].utc(hour) - minutes for hour in hours)

    def violations(self, instance: Instance, flown: Flown) -> Iterator[str]:
        limits, scheduled = hourly_limits(instance), scheduled_hours(instance)
        hours = count_by_hour(instance, flown.operations)
        for hour, count in sorted(hours.items()):
            if count > (limit := limits[hour.airport, hour.side]) and count > scheduled[hour]:
                yield f"There are {count} {_describe(instance, hour)}, and the limit is {limit:g}."


def hourly_limits(instance: Instance) -> Floats:
    """Return the limits by [airport, side]. They are infinite where there is none."""
    return instance.rule_data.get(AirportHours.name, np.full((len(instance.airports), 2), np.inf))


def count_by_hour(instance: Instance, operations: Operations) -> Counter[Hour]:
    """Count a plan's departures and arrivals in each hour at each airport."""
    legs, hours = instance.legs, Counter[Hour]()
    is_flown = (operations.plan != DROPPED) | (not instance.fleets)
    times = local_leg_times(instance, operations.shifts)
    for side, airports in enumerate((legs.origin, legs.destination)):
        calls = zip(airports[is_flown].tolist(), times[side][is_flown].tolist(), strict=True)
        hours.update(_hour(instance, airport, side, time) for airport, time in calls)
    for ferry in operations.ferries:
        for side, time in enumerate(local_ferry_times(instance, ferry)):
            hours[_hour(instance, (ferry.origin, ferry.destination)[side], side, time)] += 1
    return hours


def scheduled_hours(instance: Instance) -> Counter[Hour]:
    """Count the legs at their scheduled times, but for optional ones that aren't flown today."""
    plan = np.zeros(len(instance.legs), np.int64)
    if instance.current_plan is not None:
        plan[instance.legs.optional & (instance.current_plan == DROPPED)] = DROPPED
    return count_by_hour(instance, Operations.of(plan))


def _hour(instance: Instance, airport: int, side: int, local_time: int) -> Hour:
    time = local_time if instance.settings.open else local_time % instance.period
    return Hour(airport, side, int(time) // 60)


def _offered(model: Model, instance: Instance) -> dict[Hour, dict[int | None, list[Any]]]:
    """Return the variables that put each leg in each limited hour. Ferries are under None."""
    legs, copies, limits = instance.legs, model.flights.copies, hourly_limits(instance)
    offered = defaultdict[Hour, dict[int | None, list[Any]]](lambda: defaultdict(list))
    for n, shift in enumerate(copies.shifts.tolist()):
        times = local_leg_times(instance, shift)
        for side, airports in enumerate((legs.origin, legs.destination)):
            is_open = copies.allowed[instance.leaders, n] & np.isfinite(
                limits[airports, side, None]
            )
            for leg, fleet in np.argwhere(is_open).tolist():
                arc, name = Arc(int(instance.leaders[leg]), shift), instance.fleets.ids[fleet]
                hour = _hour(instance, int(airports[leg]), side, times[side][leg])
                offered[hour][leg].append(arc_variable(model, instance, name, arc))
    for variable, trip in zip(model.ferry.values(), model.flights.ferries, strict=True):
        for hop in trip.ferries:
            for side, time in enumerate(local_ferry_times(instance, hop)):
                if np.isfinite(limits[airport := (hop.origin, hop.destination)[side], side]):
                    offered[_hour(instance, airport, side, time)][None].append(variable)
    return offered


def _describe(instance: Instance, hour: Hour) -> str:
    start = 60 * hour.number
    day = "" if instance.period == DAY else f" on day {start % instance.period // DAY + 1}"
    where = f"{SIDES[hour.side]} at {instance.airports.ids[hour.airport]}"
    return f"{where} in the hour from {format_clock(start)}{day}"
