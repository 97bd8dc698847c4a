"""`fam.solve_model` as a Pyomo solver: `SolverFactory("fam")`."""

from dataclasses import fields
from typing import Any, Self

from pyomo.common.collections import Bunch
from pyomo.opt import Solution as PyomoSolution
from pyomo.opt import SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from fam.api.search_options import SearchOptions
from fam.api.solution import Solution
from fam.api.solve_model import load_into_variables, search_model
from fam.errors import InfeasibleError, InputError, TimeLimitError
from fam.model.timespace import Model
from fam.plugin.from_pyomo import VariableValues
from fam.store.version import package_version

_ENDINGS = {
    "optimal": TerminationCondition.optimal,
    "converged": TerminationCondition.locallyOptimal,
    "time_limit": TerminationCondition.maxTimeLimit,
    "iteration_limit": TerminationCondition.maxIterations,
    "work_limit": TerminationCondition.maxEvaluations,
    "interrupted": TerminationCondition.userInterrupt,
}
_IGNORED = "keepfiles", "symbolic_solver_labels", "warmstart"  # Pyomo's, and they change no result


class FamSolver:
    """The keywords of `fam.solve_model` may be given to `solve`, or be set in `options`."""

    name = "fam"

    def __init__(self, options: dict[str, Any] | None = None, **more: Any):
        self.options = Bunch(**(options or {}), **more)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Nothing needs releasing."""

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        """Say no: a plan to start from is given as `start`, and not in the variables."""
        return False

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in package_version().split(".") if part.isdigit())

    def solve(
        self,
        model: Model,
        *,
        tee: bool = False,
        timelimit: float | None = None,
        load_solutions: bool = True,
        options: dict[str, Any] | None = None,
        **keywords: Any,
    ) -> SolverResults:
        """Solve the model, and return Pyomo's results, with our `Solution` as `fam_solution`.

        Without `load_solutions`, the model is left alone, and finding no plan isn't an error.
        """
        given = {**self.options, **(options or {}), **keywords}
        given = {name: value for name, value in given.items() if name not in _IGNORED}
        given |= {} if timelimit is None else {"time_limit": timelimit}
        if tee:
            given.setdefault("progress", print)
        if "instance" not in given:
            raise InputError("Give the seats and the demand too: solve(model, instance=...).")
        instance, assign = given.pop("instance"), given.pop("assign", None)
        names = given.keys() & {each.name for each in fields(SearchOptions)}
        search_options = SearchOptions(**{name: given.pop(name) for name in names})
        values: VariableValues = []
        load = load_into_variables if load_solutions else values.extend
        try:
            solution = search_model(model, instance, assign, search_options, given, load)
        except (InfeasibleError, TimeLimitError) as error:
            if load_solutions:
                raise
            return _without_plan(error)
        return _with_plan(solution, values)


def _results(
    ending: TerminationCondition, message: str, solution: Solution | None
) -> SolverResults:
    results = SolverResults()
    results.solver.name, results.solver.message = FamSolver.name, message
    results.solver.termination_condition = ending
    results.solver.status = SolverStatus.ok if solution else SolverStatus.warning
    vars(results)["fam_solution"] = solution  # as an attribute, Pyomo would take it for a section
    return results


def _without_plan(error: InfeasibleError | TimeLimitError) -> SolverResults:
    is_infeasible = isinstance(error, InfeasibleError)
    ending = TerminationCondition.infeasible if is_infeasible else TerminationCondition.maxTimeLimit
    return _results(ending, str(error), None)


def _with_plan(solution: Solution, unloaded: VariableValues) -> SolverResults:
    results = _results(_ENDINGS[solution.status], f"Profit {solution.profit:,.2f}", solution)
    results.solver.wallclock_time = solution.seconds
    if unloaded:  # for model.solutions.load_from, which finds the variables by their names
        stored = PyomoSolution()
        stored.status, stored._cuid = SolutionStatus.feasible, False
        for variable, value in unloaded:
            if variable.is_numeric_type():
                stored.variable[variable.name] = {"Value": value}
        results.solution.insert(stored)
    return results
