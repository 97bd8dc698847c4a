"""Find a first plan, for prices that are taken as given."""

from typing import NamedTuple

import numpy as np

from fam.arrays import Floats, Plan
from fam.clock import Clock
from fam.errors import NO_PLAN_IN_TIME, TimeLimitError
from fam.search.lazy import enforce_on_first_plans
from fam.search.pricing import Pricing
from fam.search.problem import NoPlanError, Problem
from fam.search.relaxation import gap_to_bound, solve_relaxation
from fam.search.rounding import round_relaxation
from fam.search.solutions import Candidate, Relaxation
from fam.solver.highs import Outcome, Status, relaxation_is_infeasible, solve_mip
from fam.solver.program import Program


class Start(NamedTuple):
    """A plan to start a search from."""

    step: str
    """Its name in the list of iterations."""
    candidate: Candidate
    relaxation: Relaxation | None = None
    """The one that it was rounded from, if any. The search warm-starts from it."""
    gap: float | None = None
    """How much more any plan could earn at the prices that this one was made for, if proven."""


def plan_near(
    problem: Problem, pricing: Pricing, plan: Plan, rng: np.random.Generator, clock: Clock
) -> Start:
    """Find a feasible plan near one that may be infeasible, using that plan's prices."""
    with clock.as_deadline():
        prices, allowed = pricing.reprice(plan), problem.matrix.allowed_fleets
    is_kept = np.arange(allowed.shape[1]) == plan[:, None]
    bonus = problem.params.first_plan.keep_bonus * np.median(abs(prices[allowed])) * is_kept
    return plan_for_prices(problem, prices + bonus, rng, clock)


def plan_for_prices(
    problem: Problem,
    prices: Floats,
    rng: np.random.Generator,
    clock: Clock,
    fallback: Candidate | None = None,
) -> Start:
    """Find a good plan for fixed prices by [leg, fleet]. `fallback` is a plan that is feasible.

    Raises:
        NoPlanError: If the model is infeasible, or no plan keeps the lazy constraints.
        TimeLimitError: If time runs out before any plan is found.
    """
    cost, found = problem.matrix.net_cost(prices), [fallback] if fallback else []
    program, relaxation, bound = problem.matrix.program.with_cost(cost), None, None
    if problem.is_solved_whole:
        outcome = _solve_whole(problem, program, fallback, clock)
        found, bound = _plans_in(problem, outcome) + found, outcome.bound
    else:
        relaxation = solve_relaxation(problem, prices, clock.share(0.5))
        found += _round_until_feasible(problem, program, relaxation, bool(fallback), rng, clock)
    if not (found or clock.expired):
        found = _plans_in(problem, solve_mip(program, clock, first_solution=True))
    if not found and clock.interrupted:
        raise KeyboardInterrupt
    if not found:
        raise TimeLimitError(NO_PLAN_IN_TIME)
    found = enforce_on_first_plans(problem, prices, relaxation, found, rng, clock)
    best = min(found, key=lambda candidate: problem.cost_under(candidate, cost))
    if relaxation:
        gap = gap_to_bound(problem, relaxation, best)
        return Start("start", best, relaxation, gap.size if gap.proven else None)
    if bound is None:
        return Start("start", best)
    return Start("start", best, gap=max(problem.cost_under(best, cost) - bound, 0))


def _solve_whole(
    problem: Problem, program: Program, fallback: Candidate | None, clock: Clock
) -> Outcome:
    params = problem.params.first_plan
    clock = clock.share(params.time_share_with_fallback) if fallback else clock
    if problem.other_solver:
        return problem.other_solver(program.cost, clock)
    return solve_mip(program, clock, fallback.x if fallback else None, nodes=params.max_nodes)


def _round_until_feasible(
    problem: Problem,
    program: Program,
    relaxation: Relaxation,
    known_feasible: bool,
    rng: np.random.Generator,
    clock: Clock,
) -> list[Candidate]:
    """Round the relaxation until that gives a plan, or until a few attempts have failed.

    The first-order method can't prove infeasibility, so HiGHS is asked once: at the start if the
    method didn't converge, and otherwise after half the attempts.
    """
    attempts = problem.params.first_plan.max_roundings
    ask_highs_at = attempts // 2 if relaxation.solved else 0
    for attempt in range(attempts):
        if clock.expired:
            break
        should_ask = attempt == ask_highs_at and not known_feasible
        if should_ask and relaxation_is_infeasible(program, clock.share(0.5)):
            raise NoPlanError
        if found := round_relaxation(problem, relaxation, rng, clock):
            return found
    return []


def _plans_in(problem: Problem, outcome: Outcome) -> list[Candidate]:
    if outcome.status is Status.INFEASIBLE:
        raise NoPlanError
    return problem.plans_in(outcome)
