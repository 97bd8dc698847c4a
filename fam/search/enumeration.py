"""Try every plan of a tiny model, as the loop may have stopped at a local optimum."""

from collections.abc import Callable

import numpy as np

from fam.arrays import Floats
from fam.clock import Clock
from fam.errors import DeadlineError, SolverError
from fam.search.history import History
from fam.search.pricing import Pricing
from fam.search.problem import Problem
from fam.search.solutions import Candidate
from fam.solver.highs import Resolver
from fam.solver.program import TOLERANCE


def try_every_plan(
    problem: Problem,
    pricing: Pricing,
    history: History,
    clock: Clock,
    accepts: Callable[[Candidate], bool] = lambda _: True,
) -> bool:
    """Offer the incumbent any better plan. Returns whether all were tried, which proves it best.

    The legs get their choices one by one, and a branch ends where its relaxation is infeasible.
    A plan counts only if `accepts` passes it.
    """
    matrix, params, best = problem.matrix, problem.params.enumeration, history.best
    if matrix.allowed.sum() > params.max_choices:
        return False
    program, (legs, choices) = matrix.program, matrix.shape
    relaxed = Resolver(program.without_integers())
    columns, solves, profit_before = np.arange(legs * choices), 0, best.profit

    def value_plan(x: Floats, least_cost: float) -> None:
        choice = matrix.largest_choice(x)
        most = pricing.revenue(matrix.fleet_of[choice]) - least_cost
        if most > best.profit + TOLERANCE and (candidate := matrix.complete(choice)):
            candidate = problem.checked(candidate)
            if pricing.profit(candidate) > best.profit and accepts(candidate):
                best.offer(candidate)

    def branch(leg: int, lower: Floats, x: Floats | None, least_cost: float) -> None:
        """Try all plans with these lower bounds. `x` is their relaxation's solution, if known."""
        nonlocal solves
        if x is None:
            if (solves := solves + 1) > params.max_solves:
                raise DeadlineError
            relaxed.set_column_bounds(columns, lower, program.upper[columns])
            if np.isinf(least_cost := relaxed.least_objective()):
                return
            x = relaxed.solution()
        if leg == legs:
            value_plan(x, least_cost)
            return
        for choice in np.flatnonzero(matrix.allowed[leg]).tolist():
            column, narrower = leg * choices + choice, lower.copy()
            narrower[column] = 1
            branch(leg + 1, narrower, x if x[column] > 1 - TOLERANCE else None, least_cost)

    try:
        with clock.as_deadline():
            branch(0, program.lower[columns], None, np.inf)
    except (DeadlineError, SolverError):  # the loop's plan stands, but isn't proven
        return False
    finally:
        if best.profit > profit_before:
            history.add("enumerate", best.candidate)
    return True
