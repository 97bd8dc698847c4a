"""Solve the whole model with any MIP solver that Pyomo knows."""

import logging
import math
from functools import partial
from subprocess import TimeoutExpired
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept
from pyomo.opt import OptSolver
from pyomo.opt.solver import SystemCallSolver
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from fam.arrays import Floats
from fam.clock import Clock
from fam.errors import InputError, SolverError
from fam.model.formulation import Formulation
from fam.signals import on_interrupt
from fam.solver.highs import Outcome, Status, clock_for_solve
from fam.solver.program import dot

# Pyomo's `timelimit` kills a command-line solver, plan and all, and its older direct and persistent
# interfaces ignore it. The solvers' own options stop them.
_TIME_OPTIONS = {
    "cbc": "sec",
    "cplex": "timelimit",
    "cuopt": "time_limit",
    "glpk": "tmlim",
    "gurobi": "TimeLimit",
    "mosek": "dparam.optimizer_max_time",
    "scip": "limits/time",
    "xpress": "timelimit",
}
_WALL_CLOCK_OPTIONS = {"cbc": {"timeMode": "elapsed"}}  # it counts processor time by default
_SHARE_BEFORE_KILL = 0.9
_SECONDS_PER_NONZERO = 1e-5  # for Pyomo to hand the model over, and to read the solution
_INFEASIBLE = (pyo.TerminationCondition.infeasible, pyo.TerminationCondition.infeasibleOrUnbounded)


class PyomoSolver:
    """Sets the model's mutable costs to the search's, and calls the solver on the whole model."""

    def __init__(self, name: str, form: Formulation):
        model = form.model
        self._name, self._model, self._form = name, model, form
        with LoggingIntercept(module="pyomo", level=logging.WARNING):
            self._solver = pyo.SolverFactory(name)
            if not self._solver.available(exception_flag=False):
                raise InputError(f"Pyomo can't find a solver {name!r}. Install it, or use highs.")
        self._cost_params = [
            price
            for leg in model.legs
            for price in (*(model.leg_cost[leg, f] for f in model.fleets), model.drop_cost[leg])
        ]
        as_built = np.array([price.value for price in self._cost_params])
        self._other_terms = self._on_time_costs(form.program.cost) - as_built

    def _on_time_costs(self, cost: Floats) -> Floats:
        return self._form.by_leg(cost)[:, self._form.shift_of == 0].ravel()

    def solve(self, cost: Floats, clock: Clock) -> Outcome:
        """Solve for costs by column. Infeasibility is reported as a stop, for HiGHS to confirm."""
        values = self._on_time_costs(cost) - self._other_terms
        for price, value in zip(self._cost_params, values.tolist(), strict=True):
            price.set_value(value)
        if clock.expired:
            return Outcome(Status.STOPPED)
        clock, has_limit = clock_for_solve(clock, self._form.program), math.isfinite(clock.limit)
        try:
            with on_interrupt(partial(_interrupt, clock)):
                results = self._call(clock.remaining, has_limit)
        except (ApplicationError, TimeoutExpired, KeyboardInterrupt) as error:
            if clock.expired or isinstance(error, TimeoutExpired):
                return Outcome(Status.STOPPED)
            raise SolverError(f"Solver {self._name} failed: {error}") from error
        ending = results.solver.termination_condition
        # cbc also says "infeasible" when its time runs out in pre-processing.
        if ending in _INFEASIBLE or not len(results.solution):
            return Outcome(Status.STOPPED)
        status = Status.OPTIMAL if ending == pyo.TerminationCondition.optimal else Status.STOPPED
        with LoggingIntercept(module="pyomo", level=logging.WARNING):
            self._model.solutions.load_from(results)
        x = np.array([getattr(variable, "value", None) or 0.0 for variable in self._form.variables])
        bound = None if (gap := _gap(results)) is None else dot(cost, x) - gap
        return Outcome(status, np.where(self._form.program.integer, x.round(), x), bound)

    def _call(self, seconds: float, has_limit: bool) -> Any:
        """Call the solver. Under a time limit, a program that overruns it is killed."""
        solver, family = self._solver, self._name.partition("_")[0]
        if isinstance(solver, PersistentSolver):  # it doesn't see the prices change
            solver.set_instance(self._model)
        if has_limit:
            seconds -= _SECONDS_PER_NONZERO * self._form.program.rows.nnz
        limit: dict[str, Any] = {"timelimit": max(round(seconds), 1)}
        if family in _TIME_OPTIONS and isinstance(solver, OptSolver):
            is_killed = has_limit and isinstance(solver, SystemCallSolver)
            own = max(round(seconds * (_SHARE_BEFORE_KILL if is_killed else 1)), 1)
            options = {_TIME_OPTIONS[family]: own, **_WALL_CLOCK_OPTIONS.get(family, {})}
            limit = {"options": options, **(limit if is_killed else {})}
        return solver.solve(self._model, load_solutions=False, **limit)


def _gap(results: Any) -> float | None:
    """Return how far above its bound the solver's plan is, if it reports both."""
    try:
        gap = float(results.problem.upper_bound) - float(results.problem.lower_bound)
    except (TypeError, ValueError):
        return None
    return abs(gap) if math.isfinite(gap) else None


def _interrupt(clock: Clock) -> None:
    """Handle Ctrl-C by raising, as only an exception makes Pyomo end the solver's process."""
    clock.interrupt()
    raise KeyboardInterrupt
