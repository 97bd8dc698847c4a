"""Round: turn the relaxation's shares into plans, one on each core.

Each leg that fleets share is paid to give more of itself to those that have most of it, and the
pay rises for as long as it stays shared. Nothing is fixed, so the rest of the network can still
give way. A small MIP decides the last few legs.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from fam.clock import Clock
from fam.instance import Flags, Floats
from fam.search.problem import Candidate, Problem
from fam.search.relaxation import Relaxation
from fam.solver.highs import solve_mip

_STAGES, _STEPS = 120, 100
_FIRST_RISE, _HASTE = 0.05, 1.01  # of a leg's pay, in typical costs; its growth with each stage
_NOISE = 0.03  # in typical costs: it breaks ties, and makes each plan another
_WHOLE, _IN_USE = 0.95, 0.05  # shares of a leg
_OPENED = 120, 400, 1500  # choices for the MIP: more, if it finds no plan
_GAP = 0.05  # in typical costs


def round_relaxation(
    problem: Problem, relaxation: Relaxation, rng: np.random.Generator, clock: Clock
) -> list[Candidate]:
    """As a rule, each core finds a plan."""
    if problem.other_solver:
        x = problem.other_solver.solve(relaxation.cost, clock).x
        found = None if x is None else problem.complete(problem.form.plan(x))
        return [found] if found else []
    with ThreadPoolExecutor(threads := problem.cores.threads) as pool:
        rounded = pool.map(partial(_round, problem, relaxation, clock), rng.spawn(threads))
        return [candidate for candidate in rounded if candidate]


def _round(
    problem: Problem, relaxation: Relaxation, clock: Clock, rng: np.random.Generator
) -> Candidate | None:
    form = problem.form
    x, left = _unshare(problem, relaxation, rng, clock.share(0.8))
    chosen, program = form.chosen(form.plan(x)), form.program
    program = program.priced(form.without_idle_aircraft(relaxation.cost))
    form.choices(x)[:] = chosen
    latest = np.argsort(-np.where(chosen, 0, left), axis=None, kind="stable")
    used = int(((left > 0) & ~chosen).sum())
    shared = int(((left >= left.max()) & ~chosen).sum())
    for count in _OPENED:
        options: Flags = chosen.copy()
        options.ravel()[latest[: min(shared + count, used)]] = True
        free = np.r_[form.movable(options).ravel(), np.ones(len(x) - options.size, dtype=bool)]
        found = solve_mip(
            program.restricted(free, x), clock, gap=_GAP * relaxation.unit, quick=True
        )
        if found.x is not None:
            x[free] = found.x
            return problem.candidate(x)
        if clock.expired or shared + count >= used:
            break
    return None


def _unshare(
    problem: Problem, relaxation: Relaxation, rng: np.random.Generator, clock: Clock
) -> tuple[Floats, Floats]:
    """The point nearest to a plan, and by [leg, choice] how near to it a choice was last in use."""
    form, method, point = problem.form, problem.first_order, relaxation.point
    noise, rise = rng.normal(0, _NOISE, form.shape), rng.lognormal(0, 0.3, (form.shape[0], 1))
    pay, left = np.zeros(rise.shape), np.zeros(form.shape)
    nearest, least = point.x, np.inf
    for stage in range(_STAGES):
        shares = form.choices(point.x)
        largest = shares.max(axis=1, keepdims=True)
        distance = (largest < _WHOLE).sum() + 4 * method.program.violation(point.x).sum()
        np.maximum(left, (shares > _IN_USE) / (1 + distance), out=left)
        if distance < least:
            nearest, least = point.x, distance
        if distance < 2 or clock.expired:
            break
        pay += _FIRST_RISE * _HASTE**stage * rise * (1 - largest)
        cost = relaxation.cost.copy()
        form.choices(cost)[:] -= relaxation.unit * (pay * shares + noise)
        point = method.advance(cost, point, _STEPS)
    return nearest.copy(), left
