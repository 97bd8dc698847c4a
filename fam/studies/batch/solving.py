"""Search the whole network of the base or of a candidate."""

from dataclasses import replace

from fam.api.evaluate import Evaluation
from fam.clock import Clock
from fam.instance import Instance, Operations
from fam.oracles.protocol import Oracle
from fam.planning.optimise import Optimised, optimise
from fam.planning.starting import StartMode
from fam.search.params import SearchParams, StoppingParams, is_repeatable
from fam.studies.batch.job import Job, Task

_WARM_PATIENCE = 3  # iterations: enough to refine, round and refine again
_LONG_SEARCH_ITERATIONS = 40
_MAX_GAIN_FORGONE = 5e-4  # share of cost: a plan for the base that is so near the best is kept
_TRIAL_ITERATIONS = 2  # to tell a good plan from a poor one


def search_params(job: Job, has_start: bool = True) -> SearchParams:
    stopping = StoppingParams(max_required_iterations=0)
    stopping = replace(stopping, patience=_WARM_PATIENCE) if has_start else stopping
    return SearchParams(repeatable=is_repeatable(job.time_limit, job.iterations), stopping=stopping)


def solve_whole(
    instance: Instance,
    oracle: Oracle,
    clock: Clock,
    job: Job,
    task: Task,
    start: Operations | None,
    is_control: bool = False,
) -> tuple[Evaluation, str]:
    """Search from the start, if there is one, and return the best plan and the search's status.

    A control is the base searched as if it were a candidate, so it first moves away from its start,
    as a candidate does when its start is repaired.
    """
    is_long = task.long_search and job.iterations is None
    solved = optimise(
        instance,
        oracle,
        clock,
        params=search_params(job, start is not None),
        max_iterations=_LONG_SEARCH_ITERATIONS if is_long else job.iterations,
        seed=job.seed + task.seed,
        start=start,
        start_mode=StartMode.RESOLVED if is_control else StartMode.REPAIRED,
    )
    return Evaluation(instance, solved.operations, oracle), solved.result.status


def keep_or_improve(
    instance: Instance, oracle: Oracle, clock: Clock, job: Job, task: Task, plan: Operations
) -> tuple[Evaluation, str]:
    """Return the plan that was given for the base, unless a search finds a clearly better one.

    The job's seed isn't used, so that every batch with this plan has the same base.
    """
    given, params = Evaluation(instance, plan, oracle), search_params(job)

    def search(start: Operations, iterations: int | None) -> tuple[Optimised, bool]:
        solved = optimise(
            instance,
            oracle,
            clock,
            params=params,
            max_iterations=iterations,
            seed=task.seed,
            start=start,
            start_mode=StartMode.REPAIRED,
        )
        gain = solved.result.best.profit - given.profit
        return solved, given.feasible and gain <= _MAX_GAIN_FORGONE * abs(given.cost)

    is_short = job.iterations is not None and job.iterations <= _TRIAL_ITERATIONS
    solved, is_good = search(plan, job.iterations if is_short else _TRIAL_ITERATIONS)
    if not (is_short or clock.expired) and (solved.model.problem.is_solved_whole or not is_good):
        solved, is_good = search(solved.operations, job.iterations)
    best = given if is_good else Evaluation(instance, solved.operations, oracle)
    return best, "given" if is_good else solved.result.status
