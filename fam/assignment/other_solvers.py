"""Solve the whole model with any MIP solver that Pyomo knows."""

import logging
import math

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept

from fam.assignment.formulation import Formulation
from fam.clock import Clock
from fam.errors import InputError, SolverError
from fam.instance import Floats
from fam.solver.highs import Outcome, Status

# Pyomo's `timelimit` kills a command-line solver, plan and all. Their own options stop them.
_TIME_OPTIONS = {"cbc": "sec", "glpk": "tmlim", "gurobi": "TimeLimit", "cplex": "timelimit"}
_INFEASIBLE = (pyo.TerminationCondition.infeasible, pyo.TerminationCondition.infeasibleOrUnbounded)


class PyomoSolver:
    def __init__(self, name: str, form: Formulation):
        model = form.model
        self._name, self._model, self._form = name, model, form
        with LoggingIntercept(module="pyomo", level=logging.WARNING):
            self._solver = pyo.SolverFactory(name)
            if not self._solver.available(exception_flag=False):
                raise InputError(f"Pyomo can't find a solver {name!r}. Install it, or use highs.")
        self._prices = [
            price
            for leg in model.legs
            for price in (*(model.leg_cost[leg, f] for f in model.fleets), model.drop_cost[leg])
        ]
        as_built = np.array([price.value for price in self._prices])
        self._other_terms = form.choices(form.program.cost).ravel() - as_built

    def solve(self, cost: Floats, clock: Clock) -> Outcome:
        values = self._form.choices(cost).ravel() - self._other_terms
        for price, value in zip(self._prices, values.tolist(), strict=True):
            price.set_value(value)
        limit: dict[str, object] = {}
        if math.isfinite(clock.remaining):
            seconds, option = math.ceil(clock.remaining), _TIME_OPTIONS.get(self._name)
            limit = {"options": {option: seconds}} if option else {"timelimit": seconds}
        try:
            results = self._solver.solve(self._model, load_solutions=False, **limit)
        except ApplicationError as error:
            if clock.expired:
                return Outcome(Status.STOPPED)
            raise SolverError(f"Solver {self._name} failed: {error}") from error
        ending = results.solver.termination_condition
        if ending in _INFEASIBLE:
            return Outcome(Status.INFEASIBLE)
        status = Status.OPTIMAL if ending == pyo.TerminationCondition.optimal else Status.STOPPED
        if not len(results.solution):
            return Outcome(status)
        with LoggingIntercept(module="pyomo", level=logging.WARNING):
            self._model.solutions.load_from(results)
        x = np.array([variable.value or 0.0 for variable in self._form.variables])
        return Outcome(status, np.where(self._form.program.integer, x.round(), x))
