"""Build the fleets, what each costs on each leg, and the current plan."""

import numpy as np

from fam.errors import listed
from fam.formats.schema import CABIN_PREFIX
from fam.formats.table import Table
from fam.instance import Classes, Flags, Fleets, Floats, Legs, Plan


def build_fleets(tables: dict[str, Table], classes: Classes) -> Fleets:
    fleets = tables["fleets"]
    if not fleets.rows and fleets.usable:
        tables["legs"].require("seats", "with no fleets table, every leg needs its seats.")
    fleets.refuse_above("min_block_hours", "max_block_hours")
    return Fleets(
        fleets.ids("fleet"),
        aircraft=fleets.integers("aircraft"),
        seats=_seats(fleets, classes, tables["classes"]),
        cost_per_aircraft=fleets.numbers("cost_per_aircraft"),
        range_km=fleets.numbers("range_km", np.inf),
        min_block_hours=fleets.numbers("min_block_hours"),
        max_block_hours=fleets.numbers("max_block_hours", np.inf),
    )


def _seats(fleets: Table, classes: Classes, class_table: Table) -> Floats:
    by_cabin = {
        column.removeprefix(CABIN_PREFIX).casefold(): fleets.numbers(column)
        for column in fleets.columns
        if column.startswith(CABIN_PREFIX)
    }
    cabins = [cabin.casefold() for cabin in classes.cabins]
    if all(cabin in by_cabin for cabin in cabins):
        if unsold := [cabin for cabin in by_cabin if cabin not in cabins]:
            fleets.findings.warn(f"{fleets.label}: no class books in cabin {listed(unsold)}.")
        return np.column_stack([by_cabin[cabin] for cabin in cabins])
    if len(cabins) == 1 and "seats" in fleets.columns:
        fleets.require("seats", "give the fleet's seats.")
        return fleets.numbers("seats")[:, None]
    if by_cabin and not class_table.rows:
        fleets.findings.warn(f"{fleets.label}: with no classes table, all cabins are sold as one.")
        return np.sum(list(by_cabin.values()), axis=0)[:, None]
    if fleets.usable and class_table.usable and (fleets.rows or len(cabins) > 1):
        missing = [
            CABIN_PREFIX + name for name in classes.cabins if name.casefold() not in by_cabin
        ]
        wanted = listed(missing) if len(cabins) > 1 else "seats"
        fleets.findings.fault(fleets.label, f"column {wanted} is missing. Add it to the header.")
    return np.zeros((len(fleets), len(cabins)))


def build_costs(tables: dict[str, Table], legs: Legs, fleets: Fleets) -> tuple[Floats, Flags]:
    """Costs by [leg, choice], and which [leg, fleet] pairs the cost table leaves open."""
    rates, table = tables["fleets"], tables["costs"]
    cost = np.outer(legs.block / 60, rates.numbers("cost_per_hour"))
    cost += rates.numbers("cost_per_departure")
    priced = any(map(rates.filled, ("cost_per_hour", "cost_per_departure")))
    table.refuse_repeats("leg", "fleet")
    leg = table.positions("leg", tables["legs"].known(legs), "leg")
    fleet = table.positions("fleet", rates.known(fleets), "fleet")
    good = (leg >= 0) & (fleet >= 0)
    leg, fleet = leg[good], fleet[good]
    cost[leg, fleet] = table.numbers("cost")[good]
    open_pairs = np.ones(cost.shape, dtype=bool)
    open_pairs[leg] = False
    open_pairs[leg, fleet] = True
    free = [legs.ids[n] for n in np.setdiff1d(np.arange(len(legs)), leg)]
    if fleets and free and not priced and not table.findings.faults:
        table.findings.warn(
            f"No cost is given for {listed(free, 4)}, so flying is free there. Add cost_per_hour "
            "to the fleets, or rows to the costs table."
        )
    return np.column_stack([cost, np.zeros(len(legs))]), open_pairs


def build_current_plan(tables: dict[str, Table], fleets: Fleets) -> Plan | None:
    legs = tables["legs"]
    if not legs.filled("fleet") or not fleets:
        return None
    return legs.positions("fleet", tables["fleets"].known(fleets), "fleet")
