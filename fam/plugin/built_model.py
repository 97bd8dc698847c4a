"""Compile a model from `build_model` as `fam.solve` does, if the user has kept its network.

Its plans then have their shifts and ferries, which can't be recognised in another model.
"""

from typing import Any, NamedTuple

import numpy as np

from fam.arrays import Floats
from fam.errors import InputError
from fam.instance import Instance
from fam.model.compiling import compile_model
from fam.model.formulation import Formulation
from fam.model.linear_form import may_be_rewritten
from fam.model.timespace import Model
from fam.plugin.from_pyomo import ModelCopy, PyomoVariables, VariableValues

_NETWORK = "cover", "through", "balance", "count"


class BuiltModel(NamedTuple):
    form: Formulation
    original: Model
    copy: ModelCopy | None

    def variable_values(self, x: Floats) -> VariableValues:
        """Return the values of the original's variables in a solution of the matrix."""
        # Where a leg may move, `assign` is the sum of its departures, and has no column.
        flown = self.form.sum_by_fleet(self.form.by_leg(x))[:, :-1].ravel()
        columns = [*self.form.variables, *self.form.model.assign.values()]
        within_bounds = x.clip(self.form.program.lower, self.form.program.upper)
        return PyomoVariables(self.original, columns, self.copy).values(np.r_[within_bounds, flown])


def remember_network(model: Model) -> None:
    """Keep the network's expressions with the model, so that a change to them shows."""
    model._network_as_built = _network_of(model)


def compile_if_ours(model: Model, assign: Any, instance: Instance) -> BuiltModel | None:
    """Return None if the model must be read as any other.

    Raises:
        InputError: If that would lose its shifts or ferries.
    """
    if not hasattr(model, "_network_as_built"):
        return None
    is_intact = list(map(id, _network_of(model))) == list(map(id, model._network_as_built))
    is_for_instance = (*model.legs, *model.fleets) == (*instance.legs.ids, *instance.fleets.ids)
    if is_intact and is_for_instance and assign is model.assign:
        copy = ModelCopy.of(model) if may_be_rewritten(model) else None
        form = compile_model(copy.model if copy else model, instance)
        program = form.program
        if (
            form.by_leg(program.integer).all()
            and program.lower[: form.flow_columns.stop].min() >= 0
        ):
            return BuiltModel(form, model, copy)
    if model.flights.ferries or len(model.depart):
        raise InputError(
            "With retiming or ferries, our model needs the instance that it was built for, its own "
            f"assign and domains, and its constraints {', '.join(_NETWORK)} as they were built."
        )
    return None


def _network_of(model: Model) -> list[Any]:
    """Return the expressions of the network's active rows."""
    parts = (model.component(name) for name in _NETWORK)
    return [row.expr for part in parts if part is not None for row in part.values() if row.active]
