"""The plan that a search starts from: one that is given, one like it, or the leg-based one."""

import warnings
from typing import NamedTuple

import numpy as np

from fam.arrays import Floats, Plan
from fam.clock import Clock
from fam.errors import InputWarning, TimeLimitError
from fam.instance import Operations
from fam.oracles.leg import leg_based_revenue
from fam.routing.router import check_flown
from fam.search.maintaining import best_with_checks
from fam.search.pricing import Pricing
from fam.search.problem import Candidate, NoPlanError, Problem
from fam.search.record import Record
from fam.search.relaxation import Relaxation, relax, shortfall
from fam.search.rounding import round_relaxation
from fam.solver.highs import Outcome, Status, relaxation_is_infeasible, solve_mip
from fam.solver.program import dot

_NODES = 1_000  # for the whole model, on prices that will change anyway
_POLISHING = 0.05  # the share of the time that a solver gets, once there is a plan to fall back on
_ATTEMPTS = 6
_LOYALTY = 0.1  # of a typical price: the reward for each leg that keeps its fleet in a repair


class Start(NamedTuple):
    step: str
    candidate: Candidate
    relaxation: Relaxation | None = None
    slack: float | None = None
    """How much better a plan could be on the prices that this one was made for."""
    gap: float | None = None
    """For the leg-based plan: that as a share of the least possible cost and spill."""


def given_or_leg_based(
    problem: Problem,
    given: Operations | None,
    record: Record,
    rng: np.random.Generator,
    clock: Clock,
) -> Start:
    """The record is offered the current plan, so that no search ends below it."""
    instance, current = problem.instance, None
    if instance.current_plan is not None and (current := problem.complete(instance.current_plan)):
        record.offer(current)
    if given is not None:
        if candidate := problem.complete(given):
            return Start("start", candidate)
        reason = (*check_flown(instance, given).violations, "It breaks an added constraint.")[0]
        message = f"Starting from the leg-based plan, as the one given can't be flown. {reason}"
        warnings.warn(message, InputWarning, stacklevel=4)
    revenue = leg_based_revenue(instance)
    start = best_on_prices(problem, revenue, rng, clock, current)
    plan, cost, slack = start.candidate.plan, start.candidate.cost, start.slack
    worth = dot(instance.itineraries.fare, instance.expected_demand)
    loss = cost + worth - float(revenue[np.arange(len(plan)), plan].sum())
    gap = None if slack is None or loss <= slack else slack / (loss - slack)
    return start._replace(step="leg-based", gap=gap)


def like(
    problem: Problem, pricing: Pricing, plan: Plan, rng: np.random.Generator, clock: Clock
) -> Start:
    """Near a plan that the model may not allow, and chosen on that plan's prices."""
    prices, allowed = pricing.prices(plan), problem.form.flights.allowed
    flown = np.arange(allowed.shape[1]) == plan[:, None]
    loyalty = _LOYALTY * np.median(abs(prices[allowed])) * flown
    return best_on_prices(problem, prices + loyalty, rng, clock)


def best_on_prices(
    problem: Problem,
    prices: Floats,
    rng: np.random.Generator,
    clock: Clock,
    fallback: Candidate | None = None,
) -> Start:
    """Take prices at their word, and find a good plan for them from nothing."""
    cost, found = problem.form.cost_after(prices), [fallback] if fallback else []
    program, relaxation, bound = problem.form.program.priced(cost), None, None
    if problem.solved_whole:
        share = clock.share(_POLISHING) if fallback else clock
        if problem.other_solver:
            outcome = problem.other_solver.solve(cost, share)
        else:
            outcome = solve_mip(program, share, fallback.x if fallback else None, nodes=_NODES)
        found, bound = _plans_in(problem, outcome) + found, outcome.bound
    else:
        relaxation = relax(problem, prices, clock.share(0.5))
        known = len(found)
        for attempt in range(_ATTEMPTS):
            if len(found) > known or clock.expired:
                break
            doubtful = not found and attempt == (_ATTEMPTS // 2 if relaxation.solved else 0)
            if doubtful and relaxation_is_infeasible(program, clock.share(0.5)):
                raise NoPlanError
            found += round_relaxation(problem, relaxation, rng, clock)
    if not (found or clock.expired):
        found = _plans_in(problem, solve_mip(program, clock, first=True))
    if not found and clock.interrupted:
        raise KeyboardInterrupt
    if not found:
        raise TimeLimitError("No plan was found in time, though one may exist. Allow more time.")
    if problem.maintains:
        found = best_with_checks(problem, prices, relaxation, found, rng, clock)
    best = min(found, key=lambda candidate: problem.cost_of(candidate, cost))
    if relaxation:
        return Start("start", best, relaxation, shortfall(problem, relaxation, best))
    return Start("start", best, slack=None if bound is None else max(dot(cost, best.x) - bound, 0))


def _plans_in(problem: Problem, outcome: Outcome) -> list[Candidate]:
    if outcome.status is Status.INFEASIBLE:
        raise NoPlanError
    return problem.plans_in(outcome)
