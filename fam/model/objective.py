"""Make sure that a user's `constrain` leaves the objective in place."""

from collections.abc import Callable

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from fam.arrays import Floats
from fam.errors import InputError
from fam.model.timespace import Model


def keeping_objective(constrain: Callable[[Model], object]) -> Callable[[Model], None]:
    """Wrap `constrain` in a check of the objective. The search would ignore any other."""

    def extend(model: Model) -> None:
        objective = model.objective
        constrain(model)
        active = list(model.component_data_objects(pyo.Objective, active=True))
        kept = len(active) == 1 and active[0] is objective and objective.is_minimizing()
        if not (kept and _follows_prices(model)):
            raise InputError(
                "constrain must leave the objective in place. To charge for something, add to it: "
                "model.objective.expr += ..."
            )

    return extend


def _follows_prices(model: Model) -> bool:
    """Check that raising every mutable cost by 1 raises each choice's coefficient by 1."""
    choices = [*model.assign.values(), *model.drop.values()]
    prices = [*model.leg_cost.values(), *model.drop_cost.values()]

    def coefficients() -> Floats:
        terms = generate_standard_repn(model.objective.expr, quadratic=False)
        by_variable = dict(zip(map(id, terms.linear_vars), terms.linear_coefs, strict=True))
        return np.array([by_variable.get(id(choice), 0.0) for choice in choices])

    fixed = [choice for choice in choices if choice.fixed]
    for choice in fixed:
        choice.unfix()
    before, values = coefficients(), [price.value for price in prices]
    for price, value in zip(prices, values, strict=True):
        price.set_value(value + 1)
    moved = coefficients() - before
    for price, value in zip(prices, values, strict=True):
        price.set_value(value)
    for choice in fixed:
        choice.fix()
    return bool(np.allclose(moved, 1, atol=1e-3))
