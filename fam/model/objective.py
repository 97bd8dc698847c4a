"""Make sure that a user's `constrain` leaves the objective in place."""

from collections.abc import Callable

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from fam.arrays import Floats
from fam.errors import InputError
from fam.model.additions import only_adding
from fam.model.timespace import Model


def keeping_objective(constrain: Callable[[Model], object]) -> Callable[[Model], None]:
    """Wrap `constrain` in a check of the objective, and of the rest of our model.

    The search would ignore any other objective.
    """

    def extend(model: Model) -> None:
        objective = model.objective
        only_adding(constrain)(model)
        active = model.component_data_objects(pyo.Objective, active=True)
        if others := [other.name for other in active if other is not objective]:
            fault = f"It made a new objective, {others[0]}"
        elif model.component("objective") is not objective or not objective.active:
            fault = "It removed or deactivated model.objective"
        elif not objective.is_minimizing():
            fault = "It maximises model.objective, which is a cost"
        elif not _follows_prices(model):
            fault = "It replaced or scaled our costs in model.objective"
        else:
            return
        raise InputError(
            f"constrain must leave the objective in place. {fault}. "
            "To charge for something, add to it: model.objective.expr += ..."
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
    return not (abs(moved - 1) > 1e-3).any()  # NaN is left for the compiler to name
