"""`fam.solve`: check the arguments, run the search, and return the best plan as a `Solution`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from fam.api.arguments import instance_for
from fam.api.earlier_run import edit_since
from fam.api.search_options import SearchOptions, check_demand
from fam.api.solution import Solution, solution_of
from fam.arguments import check_types
from fam.arrays import Plan
from fam.clock import Clock
from fam.errors import InputError, InputNote
from fam.ingest.plans import PlanLike, as_earlier_plan, as_operations, files_of
from fam.instance import Instance, Operations
from fam.model.objective import keeping_objective
from fam.model.timespace import Model
from fam.oracles.registry import OracleLike, oracle_for
from fam.planning.optimise import optimise
from fam.planning.starting import StartMode
from fam.planning.swap_search import needs_swap_search
from fam.rules.framework.applying import cautions
from fam.rules.framework.checker import check_plan
from fam.search.history import Iteration
from fam.warning_log import recording_warnings, warn

_OTHER_LEGS = (
    "The plan to start from has other legs than the schedule. Those that are gone are left out, "
    "and new ones get a fleet."
)


@recording_warnings()
def solve(
    instance: Instance | str | Path,
    *,
    oracle: OracleLike = "flow",
    time_limit: float | None = None,
    iterations: int | None = None,
    solver: str = "highs",
    seed: int = 0,
    start: PlanLike = None,
    alternatives: int = 0,
    constrain: Callable[[Model], object] | None = None,
    progress: Callable[[Iteration], object] | None = None,
    threads: int | None = None,
    on_best: Callable[[Plan, float], object] | None = None,
    on_plan: Callable[[Operations, float], object] | None = None,
    full: bool = False,
    **settings: Any,
) -> Solution:
    """Find the most profitable plan that can be flown. Ctrl-C returns the best one so far.

    Args:
        instance: An instance, or its path.
        oracle: The revenue model.
        time_limit: The most seconds for the search. The result's tables are calculated later, when
            they are used. With neither this limit nor `iterations`, the search stops when it no
            longer improves the plan.
        iterations: The most iterations of the search. With retiming, this applies to each of its
            two stages. Given this and no time limit, a run repeats exactly on as many threads.
        solver: The name of any MIP solver that Pyomo can call. A solver other than "highs" is given
            the whole model in each iteration.
        seed: Fixes the search's random choices.
        start: A plan to start from, or "current". By default, the search starts from the plan that
            is best when each leg is priced on its own. If the plan is from before a small edit of
            the instance, only the legs near that edit are solved again.
        alternatives: How many other good plans to find, within the same time limit.
        constrain: A function that adds constraints or costs to our Pyomo model. It is called with
            the model each time that one is built, which can be several times in a run.
        progress: Called after each step of the search. Its argument has the columns of
            `Solution.iterations` as attributes, such as `iteration`, `best_profit` and `seconds`.
        threads: How many threads the search uses. By default, one for each core.
        on_best: Called with each plan that is the best so far, as an array of fleet positions, and
            with its profit.
        on_plan: Like `on_best`, but the plan is an object with the attributes `plan`, `shifts` and
            `ferries`. Any function that takes a plan accepts that object.
        full: Whether to search the whole network from `start`, even after a small edit.
        settings: Values that override those in instance.toml.

    Returns:
        A `Solution`.

    Raises:
        InfeasibleError: If no plan that can be flown was found. It gives the reasons.
        TimeLimitError: If time ran out before the first plan was found.
        SolverError: If the solver failed.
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
    check_types("function", constrain=constrain)
    instance = instance_for(solve, instance, settings).given(files_of(start))
    instance.require_aircraft()
    clock = Clock(time_limit)
    check_demand(instance, bool(instance.cost.any() or instance.fleets.cost_per_aircraft.any()))
    _refuse_with_max_swap(instance, options)
    _warn_of_rules(instance)
    made_oracle, edit, mode = oracle_for(oracle, instance, settings), None, StartMode.AS_GIVEN
    if start is None or options.starts_from_current:
        start_plan = options.start_plan(instance)
    else:
        start_plan, fits = as_earlier_plan(instance, start)
        options.allowed_start(instance, start_plan)
        if not fits:
            warn(_OTHER_LEGS, InputNote)
            mode = StartMode.REPAIRED
        if not (full or alternatives or constrain):
            edit = edit_since(instance, start, start_plan, fits, made_oracle)
    solved = optimise(
        instance,
        made_oracle,
        clock,
        params=options.params,
        max_iterations=options.iterations,
        seed=options.seed,
        start=start_plan,
        start_mode=mode,
        edit=edit,
        alternatives=options.alternatives,
        solver=solver,
        extensions=[keeping_objective(constrain)] if constrain else [],
        progress=progress,
        on_best=options.report_best,
        stop_on_ctrl_c=True,
    )
    made_by = options.provenance(instance, constrain=constrain, full=bool(full))
    return solution_of(Solution, solved, oracle, made_by, clock)


def _refuse_with_max_swap(instance: Instance, options: SearchOptions) -> None:
    if needs_swap_search(instance) and options.alternatives:
        raise InputError(
            "With max_swap, every subset of the swaps is an alternative already. Leave out "
            "alternatives."
        )
    if needs_swap_search(instance) and options.solver != "highs":
        raise InputError("max_swap solves many small models with HiGHS. Leave out solver.")


def _warn_of_rules(instance: Instance) -> None:
    """Warn of the rules' cautions, and of a current plan that can't be flown."""
    current = None if instance.current_plan is None else as_operations(instance, None)
    for caution in cautions(instance):
        warn(caution)
    if current and (broken := check_plan(instance, current).violations):
        more = f" fam check lists {len(broken) - 1} more." if len(broken) > 1 else ""
        message = "The current plan can't be flown, so the best plan may earn less."
        warn(f"{message} {broken[0]}{more}")
