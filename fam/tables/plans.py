"""A plan as a table."""

from typing import Any

from fam.instance import Instance, Operations
from fam.rules.retiming.windows import may_move_legs


def plan_columns(instance: Instance, operations: Operations) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = {"leg": [*instance.legs.ids]}
    columns["fleet"] = instance.fleet_names(operations.plan)
    moving = may_move_legs(instance) or operations.shifts.any()
    return columns | ({"shift": operations.shifts.tolist()} if moving else {})
