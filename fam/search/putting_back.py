"""Put back on time each leg that a plan can do without moving."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from fam.clock import Clock
from fam.search.problem import Candidate, Problem
from fam.search.swaps import Swaps, make_swap
from fam.solver.highs import Status, solve_mip
from fam.solver.program import dot

_NODES = 200
_SAME_COST = 1e-4


def put_back(problem: Problem, candidate: Candidate, clock: Clock) -> Candidate:
    """The same fleets at no more cost, with the fewest of its moved legs moved, and those least."""
    if not candidate.operations.shifts.any():
        return candidate
    fewest, proven = _fewest_moved(problem, candidate, clock)
    if fewest.missed or fewest.cost > candidate.cost + _SAME_COST:
        return _one_by_one(problem, candidate, clock)
    return fewest if proven else _one_by_one(problem, fewest, clock)


def _fewest_moved(problem: Problem, candidate: Candidate, clock: Clock) -> tuple[Candidate, bool]:
    form, program, x = problem.form, problem.form.program, candidate.x.copy()
    moved, minutes = form.shift_of[candidate.choice] != 0, abs(form.shift_of)
    options = form.allowed & moved[:, None] & (form.fleet_of == candidate.plan[:, None])
    free, cost = form.with_followers(options), np.zeros(len(x))
    legs = np.bincount(problem.instance.leaders, minlength=len(moved))
    form.choices(cost)[:] = np.outer(legs, (minutes > 0) + 0.1 * minutes / minutes.max())
    extra = _extra_cost(problem, candidate)
    part = replace(
        program,
        cost=form.without_idle_aircraft(cost),
        rows=sparse.vstack([program.rows, sparse.csc_array(extra)], "csc"),
        row_lower=np.r_[program.row_lower, -np.inf],
        row_upper=np.r_[program.row_upper, dot(extra[0], x) + _SAME_COST / 2],
    ).restricted(free, x)
    outcome = solve_mip(part, clock.share(0.7), x[free], gap=0.01, nodes=_NODES)
    if outcome.x is None:
        return candidate, False
    x[free] = outcome.x
    return problem.routed(problem.candidate(x)), outcome.status is Status.OPTIMAL


def _extra_cost(problem: Problem, candidate: Candidate) -> np.ndarray:
    """One row: each column's cost, beyond that of the leg's present choice."""
    form, cost = problem.form, problem.form.program.cost.copy()
    form.choices(cost)[:] -= form.choices(cost)[form.chosen(candidate.choice)][:, None]
    return cost[None]


def _one_by_one(problem: Problem, candidate: Candidate, clock: Clock) -> Candidate:
    """Until none can go back: one that does may free another."""
    form, before = problem.form, None
    while before is not candidate:
        before = candidate
        for leg in np.flatnonzero(form.shift_of[candidate.choice]).tolist():
            if clock.expired:
                return candidate
            columns = leg * form.shape[1] + np.array([candidate.choice[leg], candidate.plan[leg]])
            step = sparse.csc_array(([-1.0, 1.0], (columns, [0, 0])), (len(candidate.x), 1))
            after = make_swap(problem, candidate, Swaps(step, [[leg]]), 0)
            if after and not after.missed and after.cost <= candidate.cost + _SAME_COST:
                candidate = after
    return candidate
