"""Build the fleets and the current plan."""

from collections.abc import Mapping

import numpy as np

from fam.arrays import Floats, Plan
from fam.columns.cabins import same_cabin
from fam.columns.table import Table
from fam.errors import listed
from fam.instance import Classes, Fleets


def build_fleets(tables: Mapping[str, Table], classes: Classes) -> Fleets:
    """Build the fleets from their table. The planning rules add their own columns later."""
    fleets = tables["fleets"]
    if not fleets.rows and fleets.usable and tables["legs"].usable:
        tables["legs"].require("seats", "with no fleets table, every leg needs its seats.")
    return Fleets(
        fleets.ids("fleet"),
        aircraft=fleets.integers("aircraft"),
        seats=_seats(fleets, classes, tables["classes"]),
        ssim_type=tuple(code or "" for code in fleets["ssim_type"]),
        cost_per_hour=fleets.numbers("cost_per_hour"),
        cost_per_departure=fleets.numbers("cost_per_departure"),
    )


def _seats(fleets: Table, classes: Classes, class_table: Table) -> Floats:
    """Return the seats by [fleet, cabin], matching the seat columns to the classes' cabins."""
    columns = fleets.cabins("seats")
    by_cabin = {cabin: fleets.numbers(column) for cabin, column in columns.items()}
    cabins = [same_cabin(cabin, by_cabin) or cabin for cabin in classes.cabins]
    if len(set(cabins)) < len(cabins):
        cabins = list(classes.cabins)
    if columns and (len(cabins) > 1 or "seats" not in fleets.columns):
        first, *_ = columns.values()
        for record in set.intersection(*(set(fleets.blanks.get(c, ())) for c in columns.values())):
            fleets.fault(record, first, "the cell is empty. Give the fleet's seats.")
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
        missing = [f"seats_{name}" for name in cabins if name not in by_cabin]
        wanted = listed(missing) if len(cabins) > 1 else "seats"
        mapping = f'[fleets]\n    {wanted.split(",")[0]} = "its header"'
        fleets.findings.fault(
            fleets.label,
            f"column {wanted} is missing. Add it, or name it in instance.toml:\n    {mapping}",
        )
    return np.zeros((len(fleets), len(cabins)))


def build_current_plan(tables: Mapping[str, Table], fleets: Fleets) -> Plan | None:
    """Return the plan in the legs' fleet column, or None if there is none."""
    legs = tables["legs"]
    if not legs.filled("fleet") or not fleets:
        return None
    return legs.positions("fleet", tables["fleets"].known(fleets), "fleet", optional=True)
