"""State a program as a Pyomo model, for the solvers that Pyomo knows."""

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from fam.arrays import Floats, Ints
from fam.model.timespace import Model
from fam.solver.program import Program


def pyomo_model(program: Program) -> Model:
    """Return a model with a variable `x` for each column, and the program's rows and costs."""
    model = pyo.ConcreteModel("program")
    model.x = pyo.Var(range(len(program.cost)))
    columns = program.lower.tolist(), program.upper.tolist(), program.integer.tolist()
    for variable, lower, upper, is_integer in zip(model.x.values(), *columns, strict=True):
        variable.domain = pyo.Integers if is_integer else pyo.Reals
        variable.bounds = _finite(lower), _finite(upper)
    model.rows, rows = pyo.ConstraintList(), program.rows.tocsr()
    limits = zip(program.row_lower.tolist(), program.row_upper.tolist(), strict=True)
    for row, (lower, upper) in enumerate(limits):
        entries = slice(*rows.indptr[row : row + 2])
        if entries.stop > entries.start and (np.isfinite(lower) or np.isfinite(upper)):
            body = _sum(model, rows.indices[entries], rows.data[entries])
            model.rows.add(
                body == lower if lower == upper else (_finite(lower), body, _finite(upper))
            )
    model.objective = pyo.Objective(expr=0)
    set_costs(model, program.cost)
    return model


def set_costs(model: Model, cost: Floats) -> None:
    """Replace the objective of a model that `pyomo_model` made."""
    columns = np.flatnonzero(cost)
    model.objective.expr = _sum(model, columns, cost[columns])


def _sum(model: Model, columns: Ints, factors: Floats) -> LinearExpression:
    terms = zip(factors.tolist(), columns.tolist(), strict=True)
    return LinearExpression([MonomialTermExpression((factor, model.x[n])) for factor, n in terms])


def _finite(limit: float) -> float | None:
    return limit if np.isfinite(limit) else None
