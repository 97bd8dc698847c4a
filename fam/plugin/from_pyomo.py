"""Read a user's Pyomo model without changing it, and find its variables' values."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.gdp import Disjunct
from pyomo.repn import generate_standard_repn

from fam.arrays import Floats
from fam.errors import InfeasibleError, InputError, brief
from fam.instance import Instance
from fam.model.linear_form import (
    LinearForm,
    column_bounds,
    fix_by_bounds,
    linear_form,
    unchanged_linear_form,
)
from fam.model.timespace import Model
from fam.plugin.assign import Pair, assigned, require_every_leg
from fam.plugin.user_model import Expressions, UserModel

VariableValues = list[tuple[Any, float | bool]]
_Terms = tuple[list[tuple[Any, float]], float]
"""An expression's variables with their factors, and its constant."""


@dataclass(frozen=True, eq=False)
class ModelCopy:
    """A model that we may rewrite, and its part for each of the user's."""

    model: Model
    _parts: Mapping[int, Any]

    @classmethod
    def of(cls, model: Model) -> "ModelCopy":
        # Pyomo fills the memo with each object's copy. What is in it already isn't copied.
        flights = getattr(model, "flights", None)
        memo = {} if hasattr(flights, "parent_block") else {id(flights): flights}
        return cls(model.clone(memo), memo)

    def part(self, original: Any) -> Any:
        return self._parts.get(id(original), original)


@dataclass(frozen=True, eq=False)
class PyomoVariables:
    """The user's variables, and the compiled one for each column. Those may be a copy's."""

    model: Model
    columns: Sequence[Any]
    copy: ModelCopy | None = None

    def values(self, x: Floats) -> VariableValues:
        """Return a value for each free variable that is in x, or that has no value yet."""
        found = dict(zip(map(id, self.columns), x.tolist(), strict=True))
        part = self.copy.part if self.copy else lambda original: original
        values: VariableValues = []
        for variable in self._free(pyo.Var):
            value = found.get(id(part(variable)))
            if value is None and variable.value is None:  # its terms may cancel in a constraint
                value = _nearest_to_zero(variable)
            values += [] if value is None else [(variable, value)]
        for variable in self._free(pyo.BooleanVar):
            binary = part(variable).get_associated_binary()
            values += [(variable, found[id(binary)] > 0.5)] if id(binary) in found else []
        return values

    def _free(self, kind: type) -> list[Any]:
        every = self.model.component_data_objects(kind, descend_into=(pyo.Block, Disjunct))
        return [variable for variable in every if not variable.fixed]


def _nearest_to_zero(variable: Any) -> float | None:
    """Return the value within the bounds that is nearest to 0, if it is in the domain."""
    with suppress(InputError):
        value = float(np.clip(0, *column_bounds([variable])[1:])[0])
        return value if value in variable.domain else None
    return None


def require_model(model: object) -> None:
    """Check that this is a Pyomo model with its data."""
    if not isinstance(model, BlockData):
        raise InputError(
            f"Give a Pyomo ConcreteModel or the path of an MPS or LP file, not {brief(model)}."
        )
    if not model.is_constructed():
        raise InputError("The model is abstract. Give the result of its create_instance.")


def read_pyomo(model: Model, assign: Any, instance: Instance) -> tuple[UserModel, PyomoVariables]:
    """Compile the model and its `assign`. What must be rewritten for that is done in a copy."""
    given = assigned(assign, instance)
    require_every_leg(given, instance)
    terms = {pair: _terms(each, pair, instance) for pair, each in given.items()}
    used = {id(variable): variable for each, _ in terms.values() for variable, _ in each}
    form, copy = _compile(model, [variable for variable in used.values() if variable.fixed])

    # The compiler gives no column to a variable that is fixed, or that the model doesn't use.
    compiled = {key: copy.part(variable) if copy else variable for key, variable in used.items()}
    has_column = set(map(id, form.variables))
    left_out = [variable for variable in compiled.values() if id(variable) not in has_column]
    if left_out and len(left_out) == len(used):
        raise InputError(
            f"The model doesn't use assign's variables, such as {left_out[0].name}. They may be "
            "those of another copy of it."
        )
    integer, lower, upper = column_bounds(left_out)
    for column, variable in enumerate(left_out):
        if variable.fixed:
            lower[column] = upper[column] = variable.value
    program, variables = form.program.with_columns(lower, upper, integer), form.variables + left_out

    place = {id(variable): column for column, variable in enumerate(variables)}
    fleets = len(instance.fleets)
    entries, constants = [], np.zeros(len(instance.legs) * fleets)
    for (leg, fleet), (linear, constant) in terms.items():
        constants[row := leg * fleets + fleet] = constant
        entries += [(row, place[id(compiled[id(each)])], factor) for each, factor in linear]
    expressions = Expressions.of(entries, constants, len(variables))
    names = (lambda column: variables[column].name), (lambda row: form.constraints[row].name)
    return UserModel(program, expressions, *names), PyomoVariables(model, variables, copy)


def _terms(expression: Any, pair: Pair, instance: Instance) -> _Terms:
    if isinstance(expression, VarData):
        return [(expression, 1.0)], 0.0
    if isinstance(expression, Real):
        return [], float(expression)
    is_numeric = hasattr(expression, "is_numeric_type") and expression.is_numeric_type()
    form = generate_standard_repn(expression, quadratic=False) if is_numeric else None
    if form is None or not form.is_linear():
        given = brief(expression) if form is None else "a nonlinear expression"
        raise InputError(
            f"assign gives {given} for leg {instance.legs.ids[pair[0]]} and fleet "
            f"{instance.fleets.ids[pair[1]]}. Give a variable, a linear expression or None."
        )
    return list(zip(form.linear_vars, form.linear_coefs, strict=True)), float(form.constant)


def _compile(model: Model, fixed: list[Any]) -> tuple[LinearForm, ModelCopy | None]:
    """Compile the model or a copy. `fixed` variables keep their columns, and so their costs."""
    form = unchanged_linear_form(model)
    if form and not fixed:
        return form, None
    for variable in fixed:
        _, lower, upper = column_bounds([variable])
        if not lower[0] <= variable.value <= upper[0]:
            message = f"{variable.name} is fixed at {variable.value:g}, outside its bounds."
            raise InfeasibleError([message])
    if fixed:
        with suppress(InputError):  # a product with a fixed variable is linear only while it is
            copy = ModelCopy.of(model)
            for variable in fixed:
                fix_by_bounds(copy.part(variable))
            return linear_form(copy.model), copy
    if form:
        return form, None
    copy = ModelCopy.of(model)
    return linear_form(copy.model), copy
