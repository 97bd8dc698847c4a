"""`fam.solve`: check the arguments, run the search, and return the best plan as a `Solution`."""

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from fam.api.arguments import instance_for
from fam.api.evaluate import Evaluation
from fam.arguments import check_time_limit, check_types, whole, whole_or_none
from fam.arrays import Plan
from fam.clock import Clock, deadline
from fam.demand.recapture import NO_RATES, lacks_recapture
from fam.errors import InputError, InputNote, InputWarning
from fam.explain.stages import Stage, stage_changes
from fam.ingest.plans import PlanLike, as_operations, files_of
from fam.instance import Instance, Operations
from fam.instance.censored import looks_like_sales
from fam.model.objective import keeping_objective
from fam.model.timespace import Model
from fam.oracles.registry import OracleLike, oracle_for, with_other_rates
from fam.planning.aircraft_worth import Worth, aircraft_worth
from fam.planning.optimise import optimise
from fam.results.evaluation import PlanFigures
from fam.results.gain import Gain, gain_figures
from fam.results.solution import SolutionFigures
from fam.rules.ferries.settings import FERRY
from fam.rules.framework.applying import cautions
from fam.rules.framework.checker import check_plan
from fam.rules.retiming.windows import may_move_legs
from fam.search.history import Iteration
from fam.search.params import SearchParams, is_repeatable
from fam.store.provenance import provenance
from flowmodel.threads import available_threads

# The swaps, the worth of aircraft and the gain's other figures are worked out when first asked for.
_STAGING_SECONDS = 10  # at most, for the swaps
_STAGING_SHARE = 0.08  # of the time limit, if that is less
_WORTH_SHARE = 0.03  # of the time limit
_GAIN_SHARE = 0.06  # of the time limit, and as much again for the range
_MIN_GAIN_SECONDS = 1.0
_MIN_SECONDS = 0.5  # for each, even after Ctrl-C


class Solution(SolutionFigures[Evaluation], Evaluation):
    """The best plan found, and how the search got there."""

    FILES = (
        *("plan.csv", "leg_results.csv", "itinerary_results.csv", "iterations.csv"),
        *("rotations.csv", "swaps.csv", "changes.csv", "results.xlsx"),
        *("shifts.csv", "ferries.csv", "route_results.csv", "fleet_results.csv"),
        "dropped_legs.csv",
    )
    _evaluation_class = Evaluation

    def _report(self) -> str:
        from fam.report.solution import solution_page

        return solution_page(self)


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
    **settings: Any,
) -> Solution:
    """Find the most profitable plan that can be flown. Ctrl-C returns the best one so far.

    Args:
        instance: From `fam.read` or `fam.from_tables`, or a path to read.
        oracle: A revenue model: its name, an oracle, or a function from an instance to one.
        time_limit: Seconds. With neither limit, the loop stops when it no longer gains.
        iterations: At most this many repricings. With no time limit, runs repeat exactly.
        solver: Any Pyomo MIP solver. All but highs are given the whole model in each iteration.
        seed: For the search's random choices.
        start: A plan to start from, or "current". By default, the leg-based plan.
        alternatives: How many other good plans to find, within the same time limit.
        constrain: Called with the Pyomo model, each time one is built, to add to it.
        progress: Called after each iteration.
        threads: By default, one per core.
        on_best: Called with each plan that is the best so far, as oracles take it, and its profit.
        on_plan: The same, but with its shifts and ferries. Every function takes that as a plan.
        settings: Values that override those in instance.toml.

    Raises:
        InfeasibleError: With the reasons why no plan can be flown.
        TimeLimitError: If time ran out before the first plan.
    """
    check_time_limit(time_limit)
    seed, alternatives = whole("seed", seed), whole("alternatives", alternatives)
    iterations = whole_or_none("iterations", iterations)
    threads = whole_or_none("threads", threads, least=1) or available_threads()
    check_types(
        "function", constrain=constrain, progress=progress, on_best=on_best, on_plan=on_plan
    )
    check_types("name", solver=solver)
    instance = instance_for(solve, instance, settings).given(files_of(start))
    if not instance.fleets:
        raise InputError("There are no fleets to assign. Add a fleets table, or use fam evaluate.")
    clock = Clock(time_limit)
    _issue_warnings(instance)
    start_plan = None if start is None else _checked_start(instance, start)
    made_oracle = oracle_for(oracle, instance, settings)

    def report_best(best: Operations, profit: float) -> None:
        if on_best:
            on_best(best.plan, profit)
        if on_plan:
            on_plan(best, profit)

    solved = optimise(
        instance,
        made_oracle,
        clock,
        params=SearchParams(threads=threads, repeatable=is_repeatable(time_limit, iterations)),
        max_iterations=iterations,
        seed=seed,
        start=start_plan,
        alternatives=alternatives,
        solver=solver,
        extensions=[keeping_objective(constrain)] if constrain else [],
        progress=progress,
        on_best=report_best,
        stop_on_ctrl_c=True,
    )

    def stage(before: Operations, after: Operations) -> list[Stage]:
        seconds = staging_seconds(clock.limit)
        seconds = min(seconds, _MIN_SECONDS) if clock.interrupted else seconds
        return stage_changes(solved.model, before, after, deadline().share(0.7).within(seconds))

    def worth() -> dict[str, Worth]:
        seconds = max(0 if clock.interrupted else worth_seconds(clock.limit), _MIN_SECONDS)
        return aircraft_worth(solved, Clock(seconds))

    def gain(new: PlanFigures, current: PlanFigures) -> Gain:
        seconds = gain_seconds(clock.limit, instance)
        make = partial(with_other_rates, oracle, made_oracle)
        return gain_figures(
            new, current, make, Clock(_MIN_SECONDS if clock.interrupted else seconds)
        )

    options = {
        "time_limit": time_limit,
        "iterations": iterations,
        "threads": threads,
        "solver": solver,
        "start": Path(start).name if isinstance(start, str | Path) else start,
        "alternatives": alternatives,
        "constrain": constrain,
    }
    best = Solution(
        instance,
        solved.operations,
        made_oracle,
        solved.iterations,
        solved.result.status,
        solved.leg_based_gap,
        solved.alternatives,
        stage,
        solved.result.ceiling,
        worth,
        provenance(instance, oracle, seed, **options),
        gain,
    )
    best.seconds = clock.elapsed
    return best


def staging_seconds(time_limit: float) -> float:
    """Return the seconds allowed for splitting the changes into swaps."""
    return min(_STAGING_SECONDS, _STAGING_SHARE * time_limit)


def worth_seconds(time_limit: float) -> float:
    """Return the seconds allowed for estimating what an aircraft is worth."""
    return _WORTH_SHARE * time_limit


def gain_seconds(time_limit: float, instance: Instance) -> float:
    """Return the seconds allowed for the gain under other recapture, and for its range."""
    parts = instance.current_plan is not None, instance.uncertainty is not None
    return max(_GAIN_SHARE * time_limit * sum(parts), _MIN_GAIN_SECONDS) if parts[0] else 0.0


def _checked_start(instance: Instance, start: PlanLike) -> Operations:
    """Return the plan to start from, which may have shifts and ferries only if they are allowed."""
    is_current = isinstance(start, str) and start == "current"
    given = as_operations(instance, None if is_current else start)
    if given.shifts.any() and not may_move_legs(instance):
        raise InputError("The plan to start from moves legs. Give --retime, or remove its shifts.")
    if given.ferries and not FERRY.of(instance):
        raise InputError("The plan to start from has ferries. Give --ferry, or remove ferries.csv.")
    return given


def _issue_warnings(instance: Instance) -> None:
    """Warn of suspect or missing demand, of the rules' cautions, and of a faulty current plan."""
    current = None if instance.current_plan is None else as_operations(instance, None)
    instance.require_demand()
    if message := looks_like_sales(instance, instance.current_plan):
        warnings.warn(message, InputWarning, stacklevel=3)
    if not instance.has_recapture and lacks_recapture(instance):
        warnings.warn(NO_RATES, InputWarning, stacklevel=3)
    if not instance.itineraries:
        message = "There is no demand, so the plan minimises cost."
        if not (instance.cost.any() or instance.fleets.cost_per_aircraft.any()):
            message += " Nothing has a cost either, so any plan that can be flown is as good."
        warnings.warn(message, InputNote, stacklevel=3)
    for caution in cautions(instance):
        warnings.warn(caution, InputWarning, stacklevel=3)
    if current and (broken := check_plan(instance, current).violations):
        more = f" fam check lists {len(broken) - 1} more." if len(broken) > 1 else ""
        message = "The current plan can't be flown, so the best plan may earn less."
        warnings.warn(f"{message} {broken[0]}{more}", InputWarning, stacklevel=3)
