"""Make sure that a user's `constrain` only adds to our model."""

import math
from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo

from fam.errors import InputError
from fam.model.linear_form import refuse_fixed_without_value
from fam.model.linearising import linearise_logic
from fam.model.timespace import Model


def only_adding(constrain: Callable[[Model], object]) -> Callable[[Model], None]:
    """Wrap `constrain` in a check that our components are as they were, or narrowed."""

    def extend(model: Model) -> None:
        parts = {name: part for name, part in vars(model).items() if not name.startswith("_")}
        members = [(each, list(each)) for each in model.component_objects(pyo.Set)]
        rows = {id(row): (row, row.expr) for row in _active_rows(model)}
        variables = [(v, v.domain, v.bounds) for v in model.component_data_objects(pyo.Var)]
        constrain(model)
        for name, part in parts.items():
            if name != "objective" and getattr(model, name, None) is not part:
                raise InputError(
                    f"constrain replaced or removed model.{name}, which is ours. "
                    "Give yours another name, or put it in a Block."
                )
        changed = [each.name for each, before in members if list(each) != before]
        changed += [v.name for v, domain, bounds in variables if _is_wider(v, domain, bounds)]
        refuse_fixed_without_value(model)
        linearise_logic(model)
        active = {id(row) for row in _active_rows(model)}
        for key, (row, expression) in rows.items():
            if key not in active or row.expr is not expression:
                changed.append(row.name if row.parent_component() is not None else str(expression))
        if changed:
            raise InputError(
                f"constrain may only add to the model, and it changed, loosened or deactivated "
                f"{changed[0]}. To ease one of our rules, change its setting or table."
            )

    return extend


def _active_rows(model: Model) -> list[Any]:
    return list(model.component_data_objects(pyo.Constraint, active=True))


def _is_wider(variable: Any, domain: Any, bounds: tuple[float | None, float | None]) -> bool:
    """Say whether a variable may take a value that its earlier domain and bounds didn't allow."""
    if variable.domain is not domain and domain.isdiscrete():
        ranges = variable.domain.ranges()
        if not all(r.isdiscrete() and r.start % 1 == r.step % 1 == 0 for r in ranges):
            return True
    if variable.bounds == bounds:
        return False
    (lower, upper), (least, most) = (
        (-math.inf if low is None else low, math.inf if high is None else high)
        for low, high in (variable.bounds, bounds)
    )
    return lower < least or upper > most
