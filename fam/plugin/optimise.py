"""From a user's model and an oracle to the best plan, by the same search as on our model."""

from collections.abc import Callable

import numpy as np

from fam.clock import Clock
from fam.errors import DeadlineError, SolverError
from fam.instance import Operations
from fam.oracles.protocol import Oracle
from fam.oracles.registry import is_built_in, is_separable
from fam.planning.alternatives import find_alternatives, time_for_best_plan
from fam.planning.model_search import ModelSearch
from fam.planning.optimise import FIRST_PLAN_GRACE, Optimised
from fam.planning.starting import StartMode, starting_plan
from fam.plugin.own_model import OwnModel
from fam.search.enumeration import try_every_plan
from fam.search.history import Iteration
from fam.search.pricing import Pricing
from fam.search.run import Ceiling, SearchResult
from fam.search.solutions import Candidate

_POLISHING_SECONDS = 0.5, 10  # the least, even after the time limit, and the most
_FEASIBILITY_TOLERANCE = 1e-5  # of a row's largest entry


def optimise_own(
    model: OwnModel,
    oracle: Oracle,
    clock: Clock,
    *,
    max_iterations: int | None,
    seed: int,
    start: Operations | None,
    alternatives: int,
    progress: Callable[[Iteration], object] | None,
    on_best: Callable[[Operations, float], object],
) -> Optimised:
    """Search the model. Ctrl-C ends the search with its best plan.

    Raises:
        NoPlanError: If the model has no plan.
    """
    pricing = Pricing(
        oracle,
        model.form,
        is_exact=is_separable(oracle, model.instance),
        check_signs=not is_built_in(oracle),
    )
    rng, search_clock = np.random.default_rng(seed), time_for_best_plan(clock, alternatives)
    run = ModelSearch(model, pricing, search_clock, max_iterations, rng, progress, on_best)
    first_clock = clock.extended(min(FIRST_PLAN_GRACE, clock.limit / 2))
    with clock.catching_interrupt():
        with clock.reporting_interrupt():
            first, leg_based_gap = starting_plan(
                model, pricing, run.best, start, StartMode.AS_GIVEN, rng, first_clock
            )
            result = run.search_to_end(first)
        if result.relaxation and not (result.relaxation.solved or model.problem.is_solved_whole):
            result = result._replace(ceiling=None)  # its estimate could be anything
        if max_iterations != 0:
            result = _proven_if_tiny(run, result)
        others = find_alternatives(run, alternatives, clock)
        run.best.replace_with_same_fleets(_polished(model, run.best.candidate, clock))
    if clock.interrupted:
        result = result._replace(status="interrupted")
    _require_feasible(model, run.best.candidate)
    history = run.history.iterations
    return Optimised(run.best_operations, others, history, leg_based_gap, result, model, pricing)


def _proven_if_tiny(run: ModelSearch[OwnModel], result: SearchResult) -> SearchResult:
    """Try every plan of a tiny model, and then state that the best is proven so."""
    if not try_every_plan(run.model.problem, run.pricing, run.history, run.clock):
        return result
    run.undo_needless_shifts()
    status = "optimal" if result.status == "converged" else result.status
    return result._replace(status=status, ceiling=Ceiling(run.best.profit, proven=True))


def _polished(model: OwnModel, best: Candidate, clock: Clock) -> Candidate:
    """Give the user's other variables their cheapest values, which the search needn't have done."""
    best = model.form.candidate(best.x[: len(model.form.program.cost)])
    try:
        with Clock(float(np.clip(clock.remaining, *_POLISHING_SECONDS))).as_deadline():
            completed = model.form.complete(best.choice)
    except DeadlineError:
        return best
    return completed if completed and completed.cost <= best.cost else best


def _require_feasible(model: OwnModel, best: Candidate) -> None:
    program = model.form.program
    scale = abs(program.rows).max(axis=1).toarray().clip(1)
    if (program.violation(best.x) > _FEASIBILITY_TOLERANCE * scale).any():
        raise SolverError("The solver's plan breaks a constraint of the model.")
