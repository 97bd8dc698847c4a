"""Enforce lazy constraints, which are checked on each plan and aren't rows of the matrix.

For its first plan, a very small model (see `LazyParams`) gets a cut for each solution that fails,
and is solved again until its best one passes. All other first plans, and each plan that the loop
rounds, are repaired by the constraints' own heuristic. If that finds no first plan, a small model
gets the cuts after all. Refinement rejects swaps that fail.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from fam.arrays import Floats
from fam.clock import Clock
from fam.errors import NO_PLAN_IN_TIME, TimeLimitError
from fam.search.problem import LazyConstraints, NoPlanError, Problem
from fam.search.relaxation import solve_relaxation
from fam.search.solutions import Candidate, Relaxation
from fam.solver.highs import Status, solve_mip
from fam.solver.program import TOLERANCE, dot


def enforce_on_first_plans(
    problem: Problem,
    prices: Floats,
    relaxation: Relaxation | None,
    found: list[Candidate],
    rng: np.random.Generator,
    clock: Clock,
) -> list[Candidate]:
    """Replace the plans that were found for these prices by some that keep the lazy constraints."""
    if not (lazy := problem.lazy):
        return found
    found, proven = [lazy.check(candidate, clock) for candidate in found], False
    cost, cuts_first = problem.matrix.net_cost(prices), is_small_enough_for_cuts(problem)
    if cuts_first:
        more, proven = solve_with_cuts(problem, lazy, cost, clock)
        found += more
    failed = [candidate for candidate in found if candidate.violation]
    if failed and not (proven or clock.expired):
        relaxation = relaxation or solve_relaxation(problem, prices, clock)
        found += repair(problem, relaxation, failed[: problem.params.threads], rng, clock)
    cuts_last = problem.matrix.allowed.sum() <= problem.params.lazy.max_choices_for_last_cuts
    if cuts_last and not cuts_first and all(candidate.violation for candidate in found):
        more, proven = solve_with_cuts(problem, lazy, cost, clock)
        found += more
    if feasible := [candidate for candidate in found if not candidate.violation]:
        return feasible
    if clock.interrupted:
        raise KeyboardInterrupt
    closest = min(found, key=lazy.violation_size)
    if clock.expired and not proven:
        raise TimeLimitError(
            f"{NO_PLAN_IN_TIME} In the closest: {' '.join(lazy.describe(closest))}"
        )
    raise NoPlanError(lazy.explain(closest, proven), proven)


def is_small_enough_for_cuts(problem: Problem) -> bool:
    return bool(problem.matrix.allowed.sum() <= problem.params.lazy.max_choices_for_cuts)


def solve_with_cuts(
    problem: Problem, lazy: LazyConstraints, cost: Floats, clock: Clock
) -> tuple[list[Candidate], bool]:
    """Solve the MIP, cut its solution off, and repeat until none can beat the best that passed.

    Returns every solution, checked, and whether the best feasible plan is proven to be among them.
    If that is proven and none is feasible, then no plan is. A proof needs every cut to be valid.
    """
    matrix, params = problem.matrix, problem.params.lazy
    program = matrix.program.with_cost(matrix.prefer_fewer_aircraft(cost))
    found, least_cost, pivots, valid = list[Candidate](), np.inf, 0, True
    while pivots < params.max_cut_pivots and not clock.expired:
        outcome = solve_mip(program, clock, nodes=params.max_nodes)
        pivots += outcome.pivots + params.pivots_per_solve
        if outcome.status is not Status.OPTIMAL or outcome.x is None:
            return found, valid and outcome.status is Status.INFEASIBLE
        candidate = lazy.check(matrix.candidate(outcome.x), clock)
        found.append(candidate)
        if not candidate.violation:
            least_cost = min(least_cost, problem.cost_under(candidate, cost))
        if dot(cost, outcome.x) >= least_cost - TOLERANCE:
            return found, valid
        rows, lower, are_valid = lazy.cuts(candidate, clock)
        valid &= are_valid
        program = program.with_rows(rows, lower, np.full(len(lower), np.inf))
    return found, False


def repair(
    problem: Problem,
    relaxation: Relaxation,
    candidates: list[Candidate],
    rng: np.random.Generator,
    clock: Clock,
) -> list[Candidate]:
    """Check each candidate and repair it, in parallel. One that can't be keeps a `violation`."""
    if not (lazy := problem.lazy):
        return candidates

    def repair_one(candidate: Candidate, own_rng: np.random.Generator) -> Candidate:
        return lazy.repair(problem, relaxation, lazy.check(candidate, clock), own_rng, clock)

    with ThreadPoolExecutor(problem.params.threads) as pool:
        return list(pool.map(repair_one, candidates, rng.spawn(len(candidates))))
