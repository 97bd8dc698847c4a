"""Solve a whole program with any MIP solver that Pyomo knows."""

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
from fam.model.from_program import pyomo_model, set_costs
from fam.signals import on_interrupt
from fam.solver.highs import Outcome, Status, clock_for_solve
from fam.solver.program import Program, dot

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
    """Keeps the program as a Pyomo model of its own, and solves that for the search's costs."""

    def __init__(self, name: str, program: Program):
        self._name, self._program = name, program
        with LoggingIntercept(module="pyomo", level=logging.WARNING):
            self._solver = pyo.SolverFactory(name)
            if not self._solver.available(exception_flag=False):
                raise InputError(f"Pyomo can't find a solver {name!r}. Install it, or use highs.")
        self._model = pyomo_model(program)

    def solve(self, cost: Floats, clock: Clock) -> Outcome:
        """Solve for costs by column. Infeasibility is reported as a stop, for HiGHS to confirm."""
        if clock.expired:
            return Outcome(Status.STOPPED)
        set_costs(self._model, cost)
        clock, has_limit = clock_for_solve(clock, self._program), math.isfinite(clock.limit)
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
        x = np.array([variable.value or 0.0 for variable in self._model.x.values()])
        x = x.clip(self._program.lower, self._program.upper)
        bound = None if (gap := _gap(results)) is None else dot(cost, x) - gap
        return Outcome(status, np.where(self._program.integer, x.round(), x), bound)

    def _call(self, seconds: float, has_limit: bool) -> Any:
        """Call the solver. Under a time limit, a program that overruns it is killed."""
        solver, family = self._solver, self._name.partition("_")[0]
        if isinstance(solver, PersistentSolver):  # it doesn't see the prices change
            solver.set_instance(self._model)
        if has_limit:
            seconds -= _SECONDS_PER_NONZERO * self._program.rows.nnz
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
