"""The loop: solve for the prices, reprice around the solution, and repeat."""

import numpy as np

from fam.arrays import DROPPED, Plan
from fam.clock import Clock
from fam.search.lazy import repair
from fam.search.next_step import has_stalled, roundings_without_gain, should_round
from fam.search.pricing import Pricing, average_in
from fam.search.problem import Problem
from fam.search.refining import RefinementMemory, refine
from fam.search.relaxation import solve_relaxation
from fam.search.rounding import round_relaxation
from fam.search.solutions import Relaxation
from fam.search.stopping import Stopping
from fam.search.swaps import combine


def improve(
    problem: Problem,
    pricing: Pricing,
    stopping: Stopping,
    relaxation: Relaxation | None,
    rng: np.random.Generator,
) -> Relaxation | None:
    """Improve the incumbent until a stopping criterion is met.

    Returns the last repriced relaxation that was followed by a better plan, or the first one if
    none was. Its prices give the best estimate of what any plan could earn.
    """
    history, clock, params = stopping.history, stopping.clock, problem.params.loop
    best, current, memory = history.best, history.best.candidate, RefinementMemory({})
    last_improving = relaxation
    with stopping.at_deadline():
        relaxation = relaxation or solve_relaxation(problem, pricing.reprice(current.plan), clock)
        while not stopping.reached:
            if should_round(stopping, params):
                plan = current.plan
                if roundings_without_gain(stopping) >= params.restart_after:
                    relaxation = restart_from_random_plan(problem, pricing, relaxation, rng, clock)
                    plan = problem.matrix.largest_fleet(relaxation.point.x)
                relaxation = reprice_and_solve(problem, pricing, relaxation, plan, clock)
                rounded = round_relaxation(problem, relaxation, rng, clock)
                repaired = repair(problem, relaxation, rounded, rng, clock)
                feasible = (candidate for candidate in repaired if not candidate.violation)
                current = max(feasible, key=pricing.profit, default=best.candidate)
                history.add("round", current)
            else:
                current = best.candidate if has_stalled(stopping, params) else current
                prices = pricing.reprice(current.plan)
                current, memory = refine(
                    problem, pricing, prices, relaxation, current, memory, rng, clock
                )
                best.offer(combine(problem, pricing, best.candidate, current, clock))
                history.add("refine", current)
            has_improved_since_rounding = roundings_without_gain(stopping) == 0
            if has_improved_since_rounding or not (last_improving and last_improving.repricings):
                last_improving = relaxation
    return last_improving


def reprice_and_solve(
    problem: Problem, pricing: Pricing, relaxation: Relaxation, plan: Plan, clock: Clock
) -> Relaxation:
    """Reprice around `plan`, solve the relaxation, and repeat a few times from its solution.

    A price holds for one change at a time, so on the newest prices alone the solution would swing
    to and fro. It is solved for an average of all prices so far, in which later ones weigh more.
    """
    params = problem.params.loop
    time_allowed = clock.share(params.repricing_time_share)
    for _ in range(params.later_repricings if relaxation.repricings else params.first_repricings):
        count = relaxation.repricings + 1
        average = average_in(pricing.reprice(plan), relaxation.prices, count, params)
        relaxation = solve_relaxation(problem, average, clock, relaxation, repricings=count)
        plan = problem.matrix.largest_fleet(relaxation.point.x)
        if time_allowed.expired:
            break
    return relaxation


def restart_from_random_plan(
    problem: Problem, pricing: Pricing, earlier: Relaxation, rng: np.random.Generator, clock: Clock
) -> Relaxation:
    """Drop the average of the prices, and solve the relaxation for those of a random plan.

    Legs that feed each other passengers may gain from larger aircraft together and not alone. So
    the average can converge to several local optima, and a restart may reach a better one. The
    random prices only decide which plan is repriced first. They are no part of the new average.
    """
    shares = rng.random(problem.matrix.shape)
    shares[:, DROPPED] = 0
    prices = pricing.reprice(problem.matrix.largest_fleet(shares.ravel()))
    return solve_relaxation(problem, prices, clock, earlier)
