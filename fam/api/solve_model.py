"""`fam.solve_model`: run the search on a fleet assignment model of the user's own."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from fam.api.arguments import revenue_instance_for
from fam.api.evaluate import Evaluation, warn_of_bookings
from fam.api.search_options import SearchOptions, check_demand
from fam.api.solution import Solution, solution_of
from fam.arrays import Plan
from fam.clock import Clock
from fam.errors import InputError, InputNote
from fam.ingest.plans import PlanLike, as_operations, files_of
from fam.instance import Instance, Operations
from fam.instance.account import fingerprint
from fam.model.timespace import Model
from fam.oracles.registry import OracleLike, oracle_for
from fam.plugin.bookings import explain_no_plan, seating_all_booked
from fam.plugin.from_file import SOLUTION_FILES
from fam.plugin.from_pyomo import VariableValues
from fam.plugin.optimise import optimise_own
from fam.plugin.own_model import OwnModel
from fam.plugin.plan_costs import COST_ALONE, NOT_IN_MODEL, ModelChecker, with_model_costs
from fam.plugin.prepared import prepare
from fam.search.history import Iteration
from fam.search.problem import NoPlanError
from fam.signals import on_interrupt
from fam.warning_log import recording_warnings, warn


class ModelSolution(Solution):
    """The best plan of a user's model, whose objective gives every cost."""

    FILES = (*Solution.FILES, *SOLUTION_FILES)
    _solution_files: Mapping[str, bytes] = {}
    _knows_current_cost = True
    _shares_costs = False

    @cached_property
    def current(self) -> Evaluation | None:
        """The current plan under the same oracle, if there is one and the model gives its cost."""
        return super().current if self._knows_current_cost else None

    @cached_property
    def _flights(self) -> pd.DataFrame:
        """The legs' figures. Asking for them gives a note if their costs say little."""
        if self._shares_costs or self.costs.get("other", 0) > self.costs["operating"]:
            message = (
                "The model doesn't give each leg its own cost, so cost and profit by leg, route "
                "and fleet may mislead. The totals are exact."
            )
            warn(message, InputNote)
        return super()._flights

    def _more_files(self) -> dict[str, bytes]:
        return dict(self._solution_files)


def solve_model(
    model: Model | str | Path,
    instance: Instance | str | Path,
    assign: Any = None,
    *,
    oracle: OracleLike = "flow",
    time_limit: float | None = None,
    iterations: int | None = None,
    solver: str = "highs",
    seed: int = 0,
    start: PlanLike = None,
    alternatives: int = 0,
    progress: Callable[[Iteration], object] | None = None,
    threads: int | None = None,
    on_best: Callable[[Plan, float], object] | None = None,
    on_plan: Callable[[Operations, float], object] | None = None,
    **settings: Any,
) -> Solution:
    """Find the most profitable plan of your own model. Ctrl-C returns the best one so far.

    The model alone decides what can be flown and what it costs. On return, its variables hold the
    plan, and nothing else in it has changed. The arguments not listed here are those of `solve`.

    Args:
        model: A linear Pyomo model, or the path of an MPS or LP file. Its one objective is the
            operating cost to minimise, or its negative to maximise, without revenue or spill.
        instance: The seats and the demand. It needs no aircraft counts, turn times or costs.
        assign: What says that a fleet flies a leg. It is a variable indexed by leg and fleet in
            either order, a mapping from (leg, fleet), or a function of leg and fleet that returns a
            variable, a linear expression or None. For a file, it is a pattern of names such as
            "fly({fleet}_{leg})". By default it is as in the model of `build_model`.

    Returns:
        A `Solution`, whose `cost` is the cost in the model's own objective.

    Raises:
        InputError: If the model isn't linear, is unbounded, or doesn't fit the instance.
        InfeasibleError: If the model has no solution.
        TimeLimitError: If time ran out before the first plan.
    """
    options = SearchOptions(
        oracle=oracle,
        time_limit=time_limit,
        iterations=iterations,
        solver=solver,
        seed=seed,
        start=start,
        alternatives=alternatives,
        progress=progress,
        threads=threads,
        on_best=on_best,
        on_plan=on_plan,
    )
    return search_model(model, instance, assign, options, settings, load_into_variables)


def load_into_variables(values: VariableValues) -> None:
    for variable, value in values:
        variable.set_value(value, skip_validation=True)


@recording_warnings()
def search_model(
    model: Model,
    instance: Instance | str | Path,
    assign: Any,
    options: SearchOptions,
    settings: Mapping[str, Any],
    load: Callable[[VariableValues], object],
) -> Solution:
    """Do the work of `solve_model`, and pass the values of the model's variables to `load`."""
    given = revenue_instance_for(solve_model, instance, settings).given(files_of(options.start))
    if changed := given.settings.what_if.keys() & {"costs", "aircraft"}:
        raise InputError(f"The setting {min(changed)} can't change your model. Change it there.")
    clock = Clock(options.time_limit)
    check_demand(given)
    warn_of_bookings(given)
    start, oracle = options.start_plan(given), oracle_for(options.oracle, given, settings)
    prepared = prepare(model, assign, given, clock)
    given = _with_model_file(given, Path(model)) if isinstance(model, str | PathLike) else given
    costed = with_model_costs(given, prepared.matrix)
    own = OwnModel(
        costed,
        options.params,
        solver=options.solver,
        matrix=seating_all_booked(prepared.matrix, given),
    )
    try:
        solved = optimise_own(
            own,
            oracle,
            clock,
            max_iterations=options.iterations,
            seed=options.seed,
            start=start,
            alternatives=options.alternatives,
            progress=options.progress,
            on_best=options.report_best,
        )
    except NoPlanError:
        raise explain_no_plan(prepared, own.matrix, clock) from None
    with on_interrupt(lambda: None):  # ignore a first Ctrl-C: the plan has been found
        best, checker = solved.result.best.candidate, ModelChecker(given, costed, prepared.matrix)
        checker.remember(best)
        made_by = options.provenance(given, **_described(model, assign))
        solution = solution_of(ModelSolution, solved, options.oracle, made_by, clock, checker)
        solution._solution_files = prepared.solution_files(best.x)
        solution._shares_costs = prepared.shares_costs
        solution._swap_checker = checker.by_model_alone
        if given.current_plan is not None:
            solution._knows_current_cost = checker.knows_cost_of(as_operations(given, None))
        load(prepared.variable_values(best.x))
    _warn_of_plans(solution)
    return solution


def _with_model_file(instance: Instance, file: Path) -> Instance:
    """Record the file among the instance's inputs."""
    inputs = {**instance.account.inputs, f"{file.name} (model)": fingerprint(file)}
    return replace(instance.guarding(file), account=replace(instance.account, inputs=inputs))


def _described(model: Model, assign: Any) -> dict[str, object]:
    if isinstance(model, str | PathLike):
        return {"model": Path(model).name, "assign": assign}
    return {"model": "a Pyomo model" if model.local_name == "unknown" else model.local_name}


def _warn_of_plans(solution: Solution) -> None:
    """Warn of a negative cost, and of a best or a current plan that breaks a rule."""
    messages = []
    if solution.costs.get("other", 0) < 0 and solution.cost < 0:
        messages += [f"The plan has a negative cost in the model. {COST_ALONE}"]
    if broken := solution.violations:
        more = f" The result's violations list {len(broken) - 1} more." if len(broken) > 1 else ""
        messages += [f"Your model's plan breaks a rule of the instance. {broken[0]}{more}"]
    if solution.instance.current_plan is not None and not solution.current:
        messages += ["Your model has no solution with the current plan, so no gain is given."]
    elif solution.current and NOT_IN_MODEL in solution.current.violations:
        messages += ["Your model has no solution with the current plan, so the gain may mislead."]
    elif solution.current and (broken := solution.current.violations):
        messages += [f"The current plan can't be flown, so the gain may mislead. {broken[0]}"]
    for message in messages:
        warn(message)
