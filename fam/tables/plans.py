"""Convert a plan to a table."""

from typing import Any

from fam.instance import Instance, Operations
from fam.rules.retiming.windows import may_move_legs


def plan_columns(instance: Instance, operations: Operations) -> dict[str, list[Any]]:
    """Return each leg's id and fleet and, if legs are moved or may be, its shift in minutes."""
    columns: dict[str, list[Any]] = {"leg": [*instance.legs.ids]}
    columns["fleet"] = instance.fleet_names(operations.plan)
    moving = may_move_legs(instance) or operations.shifts.any()
    return columns | ({"shift": operations.shifts.tolist()} if moving else {})
