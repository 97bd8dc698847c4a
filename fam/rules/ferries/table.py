"""A plan's ferries as a table in local times, and back."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fam.columns.table import Table
from fam.columns.types import AMOUNT, NAME, Column, Kind, Number
from fam.instance import DAY, Ferry, Instance
from fam.instance.clocks import Clock
from fam.instance.local_times import ferry_departure
from fam.instance.times import format_clock, format_offset
from fam.rules.ferries.estimates import FerryEstimates

_TIME = Column(Kind.TIME, required=True)
FERRY_COLUMNS = {
    "fleet": NAME,
    "origin": NAME,
    "destination": NAME,
    "day": Column(Number(1, 7, whole=True)),
    "departure": _TIME,
    "arrival": _TIME,
    "cost": AMOUNT,
}
_MIN_BLOCK_SHARE = 0.6  # of the route's usual block time. Less suggests times on the wrong clock.


def ferry_rows(instance: Instance, ferries: Sequence[Ferry]) -> list[tuple[Any, ...]]:
    """Return a row for each ferry, in the order of `FERRY_COLUMNS`."""
    clocks, names, rows = instance.airports.clocks, instance.airports.ids, []
    days, first = instance.period // DAY, instance.first_day
    for ferry in ferries:
        fleet, origin, destination, _, block, cost = ferry
        leaves = int(ferry_departure(instance, ferry))
        date = clocks[origin].local(leaves) // DAY
        day = min(max(date, first), first + days - 1)  # one outside the period gets a day mark
        departure = _time_cell(clocks[origin], leaves, day)
        needs_day_mark = block >= DAY - 60 or date != day  # a change of the clock adds an hour
        arrival = _time_cell(clocks[destination], leaves + block, day if needs_day_mark else None)
        route = names[origin], names[destination]
        rows.append((instance.fleets.ids[fleet], *route, day % days + 1, departure, arrival, cost))
    return rows


def _time_cell(clock: Clock, utc: int, day: int | None) -> str:
    """Write a local time, with a mark if it isn't on `day`.

    In the second pass of an hour that the clock repeats, it also gets its offset from UTC.
    """
    local = clock.local(utc)
    offset = "" if clock.utc(local) == utc else format_offset(local - utc)
    days = 0 if day is None else local // DAY - day
    return format_clock(local) + offset + (f"{days:+}" if days else "")


def ferries_from_table(instance: Instance, table: Table) -> tuple[Ferry, ...]:
    """Read the ferries. Their costs are worked out again, as the fleets' may have changed."""
    fleets = table.positions("fleet", instance.fleets.position, "fleet")
    ends = [
        table.positions(c, instance.airports.position, "airport") for c in ("origin", "destination")
    ]
    if instance.period > DAY:
        table.require("day", "the schedule is a week, so give each ferry's day.")
    table.findings.report()
    estimates, ferries = FerryEstimates(instance), []
    for record, (fleet, origin, destination) in enumerate(
        np.column_stack([fleets, *ends]).tolist()
    ):
        departure, block = _times(instance, table, record, [origin, destination])
        if block < _MIN_BLOCK_SHARE * (usual := estimates.block(origin, destination) or 1):
            message = f"it would take {block} minutes, and not about {usual}. Use local times."
            table.fault(record, "arrival", message)
        cost = estimates.cost(fleet, origin, destination, block)
        ferries.append(Ferry(fleet, origin, destination, departure, block, cost))
    costs = np.array([ferry.cost for ferry in ferries])
    if (abs(table.numbers("cost", costs) - costs) > 0.5).any():
        table.findings.note(
            f"{table.label}: its costs aren't used, as the fleets' own give others."
        )
    table.findings.report()
    return tuple(ferries)


def _times(instance: Instance, table: Table, record: int, route: list[int]) -> tuple[int, int]:
    """Return a row's departure in UTC, and its block time."""
    leaves, lands = table["departure"][record], table["arrival"][record]
    first, clocks = instance.first_day, instance.airports.clocks
    day = ((table["day"][record] or 1) - 1 - first) % (instance.period // DAY) + first

    def in_utc(airport: int, time: Any, days_later: int) -> int:
        local = (day + days_later) * DAY + time.minute
        return clocks[airport].utc(local) if time.offset is None else local - time.offset

    departure = in_utc(route[0], leaves, leaves.days or 0)
    days = range(-3, 7) if lands.days is None else [lands.days]
    blocks = [in_utc(route[1], lands, days_later) - departure for days_later in days]
    return departure, next((block for block in blocks if block >= 0), blocks[-1])
