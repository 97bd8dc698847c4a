"""A plan and its ferries as tables, and the names of their files."""

from typing import Any

from fam.instance import DAY, Ferry, Instance, Operations
from fam.instance.times import format_clock, format_marked

PLAN = "plan.csv"
FERRY_COLUMNS = "fleet", "origin", "destination", "day", "departure", "arrival", "cost"


def plan_columns(instance: Instance, operations: Operations) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = {"leg": [*instance.legs.ids]}
    columns["fleet"] = instance.fleet_names(operations.plan)
    moving = instance.retiming or operations.shifts.any()
    return columns | ({"shift": operations.shifts.tolist()} if moving else {})


def ferry_rows(instance: Instance, ferries: tuple[Ferry, ...]) -> list[tuple[Any, ...]]:
    offset, names, rows = instance.airports.utc_offset.tolist(), instance.airports.ids, []
    days, first = instance.period // DAY, instance.first_day
    for fleet, origin, destination, departure, block, cost in ferries:
        day = (leaves := departure + offset[origin]) // DAY
        if instance.settings.open:  # nothing comes round, so one outside the period gets a mark
            day = min(max(day, first), first + days - 1)
        lands = departure + block + offset[destination] - day * DAY
        arrival = (
            format_marked(lands) if block >= DAY or leaves // DAY != day else format_clock(lands)
        )
        route, leaves = (names[origin], names[destination]), leaves - day * DAY
        rows.append(
            (
                instance.fleets.ids[fleet],
                *route,
                day % days + 1,
                format_marked(leaves),
                arrival,
                cost,
            )
        )
    return rows


def ferries_file(plan: str) -> str:
    """For a plan that shares its folder with others."""
    return plan.removesuffix(".csv") + ".ferries.csv"
