"""Compile any Pyomo model to a mixed-integer program, or name the component that prevents it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import (
    InfeasibleConstraintException,
    InvalidExpressionError,
    PyomoException,
)
from pyomo.core.base.component import ActiveComponent
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse

from fam.arrays import Flags, Floats
from fam.errors import InfeasibleError, InputError, listed
from fam.model.expressions import new_block
from fam.model.linearising import (
    has_logic,
    is_plain,
    linearise_domain,
    linearise_logic,
    substitute_fixed,
)
from fam.model.timespace import Model
from fam.solver.checks import refuse_unsolvable
from fam.solver.program import TOLERANCE, Program

_LINEAR_KINDS = pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix


class _NotLinearError(InputError):
    """Pyomo's compiler has found a product of variables, though one of them may be fixed."""


class LinearForm(NamedTuple):
    program: Program
    """It minimises. A constant in the objective is the cost of a last column, fixed at 1."""
    variables: list[Any]
    """The Pyomo variable of each column."""
    constraints: list[Any]
    """The Pyomo constraint of each row."""


def linear_form(model: Model, first_columns: Sequence[Any] = ()) -> LinearForm:
    """Compile a model, which is rewritten in place where it isn't linear as it stands.

    `first_columns` come first, even those that are fixed, if the model uses them. They must
    hold every member of their indexed variables, as Pyomo's compiler mistakes the others.

    Raises:
        InputError: If a component can't be made linear, or the objective has no lower bound.
        InfeasibleError: If a constraint can never hold, or a variable has no value.
    """
    refuse_fixed_without_value(model)
    linearise_logic(model)
    _refuse_other_kinds(model)
    for variable in first_columns:
        if variable.fixed:  # the compiler would leave its column out
            fix_by_bounds(variable)
    try:
        form = _compile(model, first_columns)
    except _NotLinearError:
        substitute_fixed(model)
        form = _compile(model, first_columns)
    if variables := _with_odd_domains(form.variables):
        (block := new_block(model, "domains")).of = pyo.Block(range(len(variables)))
        for variable, own_block in zip(variables, block.of.values(), strict=True):
            linearise_domain(variable, own_block)
        form = _compile(model, first_columns)
    if (crossed := form.program.lower > form.program.upper).any():
        _move_bounds_to_rows(form, crossed, new_block(model, "bounds"))
        form = _compile(model, first_columns)
    return _checked(form)


def unchanged_linear_form(model: Model) -> LinearForm | None:
    """Compile a model as `linear_form` does, or return None if that would have to rewrite it."""
    refuse_fixed_without_value(model)
    if has_logic(model):
        return None
    _refuse_other_kinds(model)
    try:
        form = _compile(model, ())
    except _NotLinearError:
        if any(variable.fixed for variable in model.component_data_objects(pyo.Var)):
            return None
        raise
    if _with_odd_domains(form.variables) or (form.program.lower > form.program.upper).any():
        return None
    return _checked(form)


def may_be_rewritten(model: Model) -> bool:
    """Say, without compiling, whether `linear_form` might change the model."""
    variables = list(model.component_data_objects(pyo.Var))
    if has_logic(model) or any(each.fixed for each in variables) or _with_odd_domains(variables):
        return True
    _, lower, upper = column_bounds(variables)
    return bool((lower > upper).any())


def _with_odd_domains(variables: list[Any]) -> list[Any]:
    """Return the variables whose domain has steps or gaps."""
    domains = {id(variable.domain): variable.domain for variable in variables}
    odd = {key for key, domain in domains.items() if not is_plain(domain)}
    return [variable for variable in variables if id(variable.domain) in odd] if odd else []


def _checked(form: LinearForm) -> LinearForm:
    refuse_unsolvable(
        form.program, lambda n: form.variables[n].name, lambda n: form.constraints[n].name
    )
    return form


def refuse_fixed_without_value(model: Model) -> None:
    """Name a variable that is fixed at no number. Pyomo's own error for that doesn't."""
    for variable in model.component_data_objects(pyo.Var):
        if variable.fixed and (variable.value is None or not np.isfinite(variable.value)):
            raise InputError(f"{variable.name} is fixed, but not at a number.")


def _refuse_other_kinds(model: Model) -> None:
    """Name any active component that the compiler doesn't know, such as a complementarity."""
    for component in model.component_objects(active=True):
        if not isinstance(component, ActiveComponent) or component.ctype in _LINEAR_KINDS:
            continue
        if any(part.active for part in component.values()):
            raise InputError(
                f"The model must stay linear, and {component.name} is a "
                f"{component.ctype.__name__}. Write it as linear constraints."
            )


def fix_by_bounds(variable: Any) -> None:
    """Narrow a fixed variable's bounds to its value. They cross if it is outside them."""
    value = variable.value
    lower, upper = (value if bound is None else bound for bound in variable.bounds)
    variable.bounds = max(lower, value), min(upper, value)
    variable.unfix()


def _move_bounds_to_rows(form: LinearForm, crossed: Flags, block: Any) -> None:
    """State contradictory bounds as constraints, which the search reports as it does any others."""
    block.rows = pyo.ConstraintList()
    for column in np.flatnonzero(crossed).tolist():
        variable, upper = form.variables[column], float(form.program.upper[column])
        block.rows.add(variable >= float(form.program.lower[column]))
        block.rows.add(variable <= upper)
        variable.domain = pyo.Integers if form.program.integer[column] else pyo.Reals
        variable.bounds = upper, upper


def _compile(model: Model, first_columns: Sequence[Any]) -> LinearForm:
    """Have Pyomo compile the model. Each variable's domain is taken to be an interval."""
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        names = listed([objective.name for objective in objectives]) or "none"
        raise InputError(f"The model must have one active objective, and has {names}.")
    try:
        form = LinearStandardFormCompiler().write(
            model, format=StandardFormFormat.MIXED_STANDARD_FORM, column_order=list(first_columns)
        )
    except InfeasibleConstraintException as error:
        raise InfeasibleError([f"A constraint can never hold: {error}"]) from None
    except InvalidExpressionError as error:
        raise _NotLinearError(f"The model must stay linear: {error}") from None
    except (PyomoException, ValueError) as error:
        raise InputError(f"Pyomo can't compile the model as a linear one: {error}") from None
    variables, cost = list(form.columns), form.c.toarray()[0].astype(float)
    rows = sparse.csc_array(form.A, dtype=float)
    if constant := float(form.c_offset[0]):
        (one := pyo.Var(name="constant", bounds=(1, 1), initialize=1)).construct()
        variables, cost = [*variables, one], np.r_[cost, constant]
        rows.resize(rows.shape[0], len(cost))
    side, limit = np.array([row.bound_type for row in form.rows]), np.array(form.rhs, dtype=float)
    integer, lower, upper = column_bounds(variables)
    row_lower, row_upper = np.where(side > 0, -np.inf, limit), np.where(side < 0, np.inf, limit)
    program = Program(cost, rows, row_lower, row_upper, lower, upper, integer)
    return LinearForm(program, variables, [row.constraint for row in form.rows])


def column_bounds(variables: Sequence[Any]) -> tuple[Flags, Floats, Floats]:
    """Return which variables are integers, and the bounds, which are whole numbers for those."""
    integer = np.array([variable.is_integer() for variable in variables], dtype=bool)
    bounds = []
    for variable in variables:
        try:
            bounds.append([end and float(end) for end in variable.bounds])
        except (ValueError, TypeError):
            message = f"The domain and bounds of {variable.name} must hold only numbers."
            raise InputError(message) from None
    lower, upper = np.array(bounds, dtype=float).reshape(-1, 2).T
    lower = np.where(integer, np.ceil(lower - TOLERANCE) + 0.0, lower)
    upper = np.where(integer, np.floor(upper + TOLERANCE), upper)
    lower[np.isnan(lower)], upper[np.isnan(upper)] = -np.inf, np.inf
    return integer, lower, upper
