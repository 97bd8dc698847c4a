"""Build the swap sheet: which aircraft take which flights from which, and where they trade back."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import groupby, pairwise, product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fam.arrays import DROPPED, Plan
from fam.explain.tails import Tails, other_last_airports
from fam.instance import DAY, Instance, Operations
from fam.instance.local_times import local_leg_times
from fam.instance.times import format_clock
from fam.rules.ferries.settings import FERRY

COLUMNS = (
    *("swap", "tail", "fleet", "legs", "current_tail", "current_fleet"),
    *("trade_airport", "trade_day", "trade_time", "back_airport", "back_day", "back_time", "then"),
    *("booked", "current_seats", "seats"),
)


class _Run(NamedTuple):
    """Legs in a row that an aircraft takes over from one other, or flies at other times."""

    swap: int | None
    tail: str
    legs: list[int]
    following: int | None
    """The aircraft's next leg in this period."""


def swap_sheet(
    instance: Instance, operations: Operations, tails: Tails, swap_of: Mapping[int, int]
) -> pd.DataFrame:
    """Return a row for each run of legs that changes. `swap_of` has the number of each changed leg.

    Legs that keep their fleet and get another tail are listed with the swap that causes that.
    """
    legs, airports, plan = instance.legs, instance.airports.ids, operations.plan
    current = instance.current_plan
    assert current is not None
    fleets = instance.fleet_names(plan), instance.fleet_names(current)
    seats = [instance.seats_of(each).sum(axis=1) for each in (current, plan)]
    on_hand, times = instance.on_hand, local_leg_times(instance, operations.shifts)
    booked = on_hand.in_cabins.sum(axis=1) if on_hand else np.full(len(legs), np.nan)

    def place(airport: int, time: int) -> tuple[str, int, str]:
        return airports[airport], time // DAY + 1, format_clock(time)

    rows: list[tuple[Any, ...]] = []
    elsewhere = {} if FERRY.of(instance) else other_last_airports(instance, tails)
    runs = sorted(
        _runs(instance, plan, tails, swap_of),
        key=lambda run: (legs.departure[run.legs[0]], run.legs),
    )
    for swap, tail, flown, following in sorted(runs, key=lambda run: run.swap or np.inf):
        first, last = flown[0], flown[-1]
        # The days count on past the end of the period, so that no run ends before it starts.
        periods, leaves = divmod(times[0][first], instance.period)
        periods -= int(legs.departure[last] < legs.departure[first])
        rows.append(
            (
                *(swap, tail, fleets[0][first], " ".join(legs.ids[leg] for leg in flown)),
                *(tails.current[first], fleets[1][first]),
                *place(legs.origin[first], leaves),
                *place(legs.destination[last], times[1][last] - periods * instance.period),
                _what_follows(instance, tails, tail, following, elsewhere.get(tail)),
                *(booked[flown].max(), seats[0][first], seats[1][first]),
            )
        )
    return pd.DataFrame(rows, columns=list(COLUMNS)).astype({"swap": "Int64"})


def _runs(
    instance: Instance, plan: Plan, tails: Tails, swap_of: Mapping[int, int]
) -> Iterator[_Run]:
    causes, trips = _causes(instance, plan, tails, swap_of), tails.rotations.moves.trips
    for tail, flown in tails.lines.items():
        line = [leg for n in flown for leg in trips[n].legs]
        following = dict(pairwise(line))
        for (cause, _), run in groupby(line, lambda leg: (causes.get(leg, -1), tails.current[leg])):
            if cause != -1 and (legs := list(run)):
                yield _Run(cause, tail, legs, following.get(legs[-1]))
    yield from (
        _Run(swap, "", [leg], None) for leg, swap in swap_of.items() if plan[leg] == DROPPED
    )


def _causes(
    instance: Instance, plan: Plan, tails: Tails, swap_of: Mapping[int, int]
) -> dict[int, int | None]:
    """Return the swap that is the cause for each leg with another fleet, time or tail.

    A leg that only gets another tail takes the swap that has either aircraft away from its line.
    If both are on their lines, it takes the nearest in time that changes its fleet at that airport.
    """
    legs, new_tails, current = instance.legs, tails.of_legs, instance.current_plan
    assert current is not None
    at_station = defaultdict[tuple[int, int], list[int]](list)
    for leg in swap_of:
        for station in product(
            (plan[leg], current[leg]), (legs.origin[leg], legs.destination[leg])
        ):
            at_station[station].append(leg)
    causes: dict[int, int | None] = {}
    away_for: dict[str, int | None] = {}
    for leg in legs.departure.argsort(kind="stable").tolist():
        tail, owner = new_tails[leg], tails.current[leg]
        if tail == owner and leg not in swap_of:
            away_for.pop(tail, None)
            continue
        causes[leg] = swap_of.get(leg) or away_for.get(owner) or away_for.get(tail)
        if causes[leg] is None and (near := at_station[plan[leg], legs.origin[leg]]):
            causes[leg] = swap_of[near[abs(legs.departure[near] - legs.departure[leg]).argmin()]]
        away_for[tail] = causes[leg]
    return causes


def _what_follows(
    instance: Instance, tails: Tails, tail: str, following: int | None, ends: tuple[str, str] | None
) -> str:
    """`ends` has the tail's new and current last airport, if they differ."""
    if not tail:
        return "not flown"
    if following is None:
        return f"ends its {instance.period_name}" + (" at {}, not {}".format(*ends) if ends else "")
    owner, name = tails.current[following], instance.legs.ids[following]
    if owner == tail:
        return f"its own line, with {name}"
    return f"{name} of {owner}" if owner else name
