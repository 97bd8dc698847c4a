"""Solve the linear relaxation, in which fleets may share a leg, and bound a plan's gap with it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fam.arrays import Floats
from fam.clock import Clock
from fam.search.matrix import AssignmentMatrix
from fam.search.problem import Problem
from fam.search.solutions import Candidate, Relaxation
from fam.solver.first_order import Point
from fam.solver.program import Program, dot

_MAX_DUAL_REPAIRS = 2000  # passes; each moves a correction along by one ground arc


class Gap(NamedTuple):
    """How much more than a plan any other earns at given prices."""

    size: float
    proven: bool


def solve_relaxation(
    problem: Problem,
    prices: Floats,
    clock: Clock,
    warm_start: Relaxation | None = None,
    repricings: int = 0,
) -> Relaxation:
    """Solve the relaxation for prices by [leg, fleet]. From a warm start, solve it only roughly.

    `repricings` is stored in the result.
    """
    matrix, method, params = problem.matrix, problem.first_order, problem.params.relaxation
    cost = matrix.net_cost(prices)
    scale = _median_second_best(matrix, cost)  # the typical cost, before the method adapts it
    cost += scale * shift_penalties(problem)
    point = warm_start.point if warm_start else method.origin(params.primal_weight * scale)
    solved, was_solved = False, bool(warm_start and warm_start.solved)
    for _ in range(params.max_checks_warm if was_solved else params.max_checks_cold):
        if solved or clock.expired:
            break
        point = method.iterate(cost, point, params.steps_per_check)
        point = method.update_weight(point, *(scale * end for end in params.primal_weight_range))
        violation, gap = _errors(method.program.with_cost(cost), point)
        error = max(violation, gap * params.primal_weight / point.weight)
        solved = error <= params.tolerance * matrix.shape[0]
    typical_cost = point.weight / params.primal_weight
    return Relaxation(prices, cost, point, solved or was_solved, typical_cost, repricings)


def shift_penalties(problem: Problem) -> Floats:
    """Return a small cost for each retimed choice, by column and in typical costs."""
    matrix, params = problem.matrix, problem.params.relaxation
    costs, minutes = np.zeros(len(matrix.program.cost)), abs(matrix.shift_of)
    growth = 1 + params.shift_penalty_growth * minutes / max(minutes.max(), 1)
    matrix.by_leg(costs)[:] = params.shift_penalty * (minutes > 0) * growth
    return costs


def reduced_costs(problem: Problem, relaxation: Relaxation) -> Floats:
    return relaxation.net_cost - relaxation.point.duals @ problem.first_order.program.rows


def gap_to_bound(problem: Problem, relaxation: Relaxation, candidate: Candidate) -> Gap:
    """Bound how much more than the candidate any plan earns at the relaxation's prices.

    Any dual values give a Lagrangian bound, but the first-order method's are rough and give a weak
    one. So they are first improved, in the two steps below. The bound is proven unless a column
    could lower the Lagrangian without end.
    """
    matrix, flows = problem.matrix, problem.matrix.flow_columns
    program = problem.first_order.program.with_cost(matrix.net_cost(relaxation.prices))
    duals = relaxation.point.duals.copy()

    # Lower the dual at the head of each unbounded arc until its reduced cost isn't negative.
    arcs, is_unbounded = program.rows[:, flows], np.isinf(program.upper[flows])
    heads = (arcs > 0).multiply(matrix.network_rows[:, None] * 1.0).tocsr()
    # Where several such arcs meet, their corrections would add up, and could grow without end.
    is_unbounded &= (heads @ is_unbounded.astype(float)) @ heads == 1
    for _ in range(min(arcs.shape[1], _MAX_DUAL_REPAIRS)):
        negative = (program.cost[flows] - duals @ arcs).clip(max=0) * is_unbounded
        if negative.min() > -1e-6:
            break
        duals += heads @ negative

    # Set each cover row's dual so that the leg's best choice has a reduced cost of 0.
    reduced = matrix.by_leg(program.cost - duals @ program.rows)
    best = np.min(reduced, axis=1, where=matrix.allowed, initial=reduced.max())
    is_fixed = matrix.by_leg(program.lower).any(axis=1)
    duals[matrix.cover_rows] += np.where(is_fixed, 0, best)

    upper = program.upper.copy()
    if matrix.flows_are_aircraft:
        upper[flows] = upper[flows].clip(max=upper[matrix.aircraft_columns].max())
    least = _dual_objective(replace(program, upper=upper), duals, relaxation.point.x)
    reduced = program.cost - duals @ program.rows
    is_endless = np.isinf(np.where(reduced > 0, program.lower, upper)) & (abs(reduced) > 1e-6)
    size = max(problem.cost_under(candidate, program.cost) - least, 0.0)
    return Gap(size, proven=bool(np.isfinite(size) and not is_endless.any()))


def _errors(program: Program, point: Point) -> tuple[float, float]:
    """Return the rows' total violation, and the duality gap."""
    gap = dot(program.cost, point.x) - _dual_objective(program, point.duals, point.x)
    return float(program.violation(point.x).sum()), abs(gap)


def _dual_objective(program: Program, duals: Floats, x: Floats) -> float:
    """Minimise the Lagrangian over the columns' bounds. One that would be infinite stays at x."""
    reduced = program.cost - duals @ program.rows
    ends = np.where(reduced > 0, program.lower, program.upper)
    limits = np.where(duals > 0, program.row_lower, program.row_upper)
    return dot(reduced, np.where(np.isinf(ends), x, ends)) + dot(duals, np.where(duals, limits, 0))


def _median_second_best(matrix: AssignmentMatrix, net_cost: Floats) -> float:
    """Return the median of what a leg's second-best fleet costs over its best, whose cost is 0."""
    on_time = matrix.allowed & (matrix.shift_of == 0)
    second = np.sort(np.where(on_time, matrix.by_leg(net_cost), np.inf))[:, 1]
    second = second[np.isfinite(second) & (second > 0)]
    return float(np.median(second)) if len(second) else max(float(abs(net_cost).max()), 1.0)
