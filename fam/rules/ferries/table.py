"""A plan's ferries as a table in local times, and back."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fam.columns.table import Table
from fam.columns.types import AMOUNT, NAME, Column, Kind, Number
from fam.instance import DAY, Ferry, Instance
from fam.instance.times import format_clock, format_marked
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
    offset, names, rows = instance.airports.utc_offset.tolist(), instance.airports.ids, []
    days, first = instance.period // DAY, instance.first_day
    for fleet, origin, destination, departure, block, cost in ferries:
        leaves = departure + offset[origin]
        day = leaves // DAY
        if instance.settings.open:  # times don't wrap, so one outside the period gets a day mark
            day = min(max(day, first), first + days - 1)
        lands = departure + block + offset[destination] - day * DAY
        needs_day_mark = block >= DAY or leaves // DAY != day
        arrival = format_marked(lands) if needs_day_mark else format_clock(lands)
        times = day % days + 1, format_marked(leaves - day * DAY), arrival
        rows.append((instance.fleets.ids[fleet], names[origin], names[destination], *times, cost))
    return rows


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
    first, (here, there) = instance.first_day, instance.airports.utc_offset[route].tolist()
    day = ((table["day"][record] or 1) - 1 - first) % (instance.period // DAY) + first
    departure = (day + (leaves.days or 0)) * DAY + leaves.minute - here
    block = (day + (lands.days or 0)) * DAY + lands.minute - there - departure
    return departure, block % DAY if lands.days is None else block
