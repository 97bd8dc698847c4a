"""Move legs back to their scheduled times where the plan doesn't need them moved."""

import numpy as np
from scipy import sparse

from fam.clock import Clock
from fam.search.problem import Problem
from fam.search.solutions import Candidate
from fam.search.swaps import Swaps, apply_swap
from fam.solver.highs import Status, solve_mip
from fam.solver.program import dot

_MAX_NODES = 200
_SAME_COST = 1e-4  # money
_MINUTES_WEIGHT = 0.1  # of the largest shift, where moving a leg at all counts 1


def undo_shifts(problem: Problem, candidate: Candidate, clock: Clock) -> Candidate:
    """Keep the fleets and the cost, and move as few legs as possible, by as little as possible."""
    fewest, proven = _fewest_moved(problem, candidate, clock)
    if fewest.violation or fewest.cost > candidate.cost + _SAME_COST:
        return _undo_one_by_one(problem, candidate, clock)
    return fewest if proven else _undo_one_by_one(problem, fewest, clock)


def _fewest_moved(problem: Problem, candidate: Candidate, clock: Clock) -> tuple[Candidate, bool]:
    """Solve a MIP over the times of the moved legs. Also returns whether it proved its optimum."""
    matrix, x = problem.matrix, candidate.x.copy()
    is_moved, minutes = matrix.shift_of[candidate.choice] != 0, abs(matrix.shift_of)
    options = matrix.allowed & is_moved[:, None] & (matrix.fleet_of == candidate.plan[:, None])
    free, objective = matrix.free_columns(options), np.zeros(len(x))
    per_leg = (minutes > 0) + _MINUTES_WEIGHT * minutes / minutes.max()
    for chain in matrix.chains:  # its first leg's shift moves all its legs
        matrix.by_leg(objective)[chain[0]] = len(chain) * per_leg

    # A row keeps the cost from rising. It counts each leg from its present choice, to stay small.
    cost = matrix.program.cost.copy()
    matrix.by_leg(cost)[:] -= matrix.by_leg(cost)[matrix.one_hot(candidate.choice)][:, None]
    limits = np.array([-np.inf]), np.array([dot(cost, x) + _SAME_COST / 2])
    program = matrix.program.with_rows(cost[None], *limits)
    program = program.with_cost(matrix.prefer_fewer_aircraft(objective)).restricted(free, x)
    outcome = solve_mip(program, clock.share(0.7), x[free], gap=0.01, nodes=_MAX_NODES)
    if outcome.x is None:
        return candidate, False
    x[free] = outcome.x
    return problem.checked(matrix.candidate(x), clock), outcome.status is Status.OPTIMAL


def _undo_one_by_one(problem: Problem, candidate: Candidate, clock: Clock) -> Candidate:
    """Try each moved leg on time, and repeat until none goes back, as one may free another."""
    matrix, before = problem.matrix, None
    while before is not candidate:
        before = candidate
        for leg in np.flatnonzero(matrix.shift_of[candidate.choice]).tolist():
            if clock.expired:
                return candidate
            columns = leg * matrix.shape[1] + np.array([candidate.choice[leg], candidate.plan[leg]])
            change = sparse.csc_array(([-1.0, 1.0], (columns, [0, 0])), (len(candidate.x), 1))
            after = apply_swap(problem, candidate, Swaps(change, [[leg]]), 0, clock)
            if after and not after.violation and after.cost <= candidate.cost + _SAME_COST:
                candidate = after
    return candidate
