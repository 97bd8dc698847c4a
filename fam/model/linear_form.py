"""Compile any Pyomo model to a mixed-integer program, or name the component that prevents it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException, PyomoException
from pyomo.core.base.component import ActiveComponent
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse

from fam.arrays import Flags, Floats
from fam.clock import Clock
from fam.errors import InfeasibleError, InputError, listed
from fam.model.expressions import new_block
from fam.model.linearising import is_plain, linearise_domain, linearise_logic
from fam.model.timespace import Model
from fam.solver.highs import solve_mip
from fam.solver.program import TOLERANCE, Program, dot

_LINEAR_KINDS = pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix


class LinearForm(NamedTuple):
    program: Program
    """It minimises. A constant in the objective is the cost of a last column, fixed at 1."""
    variables: list[Any]
    """The Pyomo variable of each column."""
    constraints: list[Any]
    """The Pyomo constraint of each row."""


def linear_form(model: Model, first_columns: Sequence[Any] = ()) -> LinearForm:
    """Compile a model, which is rewritten in place where it isn't linear as it stands.

    `first_columns` come first, even those that are fixed, if the model uses them.

    Raises:
        InputError: If a component can't be made linear, or the objective has no lower bound.
        InfeasibleError: If a constraint can never hold, or a variable has no value.
    """
    refuse_fixed_without_value(model)
    linearise_logic(model)
    _refuse_other_kinds(model)
    for variable in first_columns:
        if variable.fixed:  # the compiler would leave its column out
            _fix_by_bounds(variable)
    form = _compile(model, first_columns)
    domains = {id(variable.domain): variable.domain for variable in form.variables}
    if odd := {key for key, domain in domains.items() if not is_plain(domain)}:
        variables = [variable for variable in form.variables if id(variable.domain) in odd]
        (block := new_block(model, "domains")).of = pyo.Block(range(len(variables)))
        for variable, own_block in zip(variables, block.of.values(), strict=True):
            linearise_domain(variable, own_block)
        form = _compile(model, first_columns)
    if (crossed := form.program.lower > form.program.upper).any():
        _move_bounds_to_rows(form, crossed, new_block(model, "bounds"))
        form = _compile(model, first_columns)
    _refuse_other_than_numbers(form)
    _refuse_unbounded(form)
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


def _fix_by_bounds(variable: Any) -> None:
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
    try:
        form = LinearStandardFormCompiler().write(
            model, format=StandardFormFormat.MIXED_STANDARD_FORM, column_order=list(first_columns)
        )
    except InfeasibleConstraintException as error:
        raise InfeasibleError([f"A constraint can never hold: {error}"]) from None
    except (PyomoException, ValueError) as error:
        raise InputError(f"The model must stay linear: {error}") from None
    if len(form.objectives) != 1:
        names = listed([objective.name for objective in form.objectives]) or "none"
        raise InputError(f"The model must have one active objective, and has {names}.")
    variables, cost = list(form.columns), form.c.toarray()[0].astype(float)
    rows = sparse.csc_array(form.A, dtype=float)
    if constant := float(form.c_offset[0]):
        (one := pyo.Var(name="the objective's constant", bounds=(1, 1), initialize=1)).construct()
        variables, cost = [*variables, one], np.r_[cost, constant]
        rows.resize(rows.shape[0], len(cost))
    side, limit = np.array([row.bound_type for row in form.rows]), np.array(form.rhs, dtype=float)
    integer = np.array([variable.is_integer() for variable in variables], dtype=bool)
    lower, upper = _bounds(variables, integer)
    row_lower, row_upper = np.where(side > 0, -np.inf, limit), np.where(side < 0, np.inf, limit)
    program = Program(cost, rows, row_lower, row_upper, lower, upper, integer)
    return LinearForm(program, variables, [row.constraint for row in form.rows])


def _bounds(variables: list[Any], integer: Flags) -> tuple[Floats, Floats]:
    """Return the lower and upper bounds, as whole numbers for the integer variables."""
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
    return np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)


def _refuse_other_than_numbers(form: LinearForm) -> None:
    """Name a row or a cost that has an infinite or undefined number."""
    program = form.program
    is_faulty = ~((program.row_lower < np.inf) & (program.row_upper > -np.inf))
    is_faulty[program.rows.indices[~np.isfinite(program.rows.data)]] = True
    names = [form.constraints[row].name for row in np.flatnonzero(is_faulty)]
    names += [
        f"the cost of {form.variables[n].name}" for n in np.flatnonzero(~np.isfinite(program.cost))
    ]
    if names:
        raise InputError(f"There is an infinite or undefined number in {listed(names)}.")


def _refuse_unbounded(form: LinearForm) -> None:
    """Look for a direction in which the cost falls without end. HiGHS calls that infeasible."""
    program = form.program
    may_fall, may_rise = np.isinf(program.lower), np.isinf(program.upper)
    gains = (may_rise & (program.cost < 0)) | (may_fall & (program.cost > 0))
    if not gains.any():
        return
    free = may_fall | may_rise
    directions = replace(
        program,
        row_lower=np.where(np.isinf(program.row_lower), -np.inf, 0),
        row_upper=np.where(np.isinf(program.row_upper), np.inf, 0),
        lower=-1.0 * may_fall,
        upper=1.0 * may_rise,
        integer=np.zeros_like(free),
    ).restricted(free, np.zeros(len(free)))
    ray = solve_mip(directions, Clock()).x
    if ray is not None and dot(directions.cost, ray) < -TOLERANCE:
        columns = np.flatnonzero(free)[directions.cost * ray < 0]
        names = listed([form.variables[column].name for column in columns])
        raise InputError(f"The objective can improve without end. Give a bound to {names}.")
