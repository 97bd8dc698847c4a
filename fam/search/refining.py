"""Refine: re-solve neighbourhoods of the incumbent, and keep the swaps that truly pay."""

from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import NamedTuple

import numpy as np

from fam.arrays import Floats
from fam.clock import Clock
from fam.search.neighbourhoods import PIVOTS, Neighbourhood, Sizes, draw_neighbourhood, resized
from fam.search.pricing import Pricing
from fam.search.problem import Candidate, Problem
from fam.search.relaxation import Relaxation, reduced_costs, reluctance
from fam.search.swaps import make_paying_swaps
from fam.solver.highs import solve_mip
from fam.solver.program import dot

_PER_THREAD = 6  # neighbourhoods between two repricings
_SECONDS_PER_PIVOT = 1e-3  # generous: it only cuts off the rare sub-problem that runs away
_GAP, _NOISE = 0.02, 0.05  # in typical costs
_FADING = 0.7  # of the surprises, at each repricing


class Experience(NamedTuple):
    """What one refinement leaves to the next."""

    sizes: Sizes
    surprises: Floats | float = 0.0
    """By column: what choices that were tried have cost beyond their prices."""


def refine(
    problem: Problem,
    pricing: Pricing,
    relaxation: Relaxation,
    incumbent: Candidate,
    experience: Experience,
    rng: np.random.Generator,
    clock: Clock,
) -> tuple[Candidate, Experience]:
    form, (threads, repeatable) = problem.form, problem.cores
    cost = form.cost_after(pricing.prices(incumbent.plan))
    sizes, surprises = experience.sizes, _FADING * experience.surprises + np.zeros(len(cost))
    if problem.other_solver:
        if (x := problem.other_solver.solve(cost + surprises, clock).x) is not None:
            change = x - incumbent.x
            incumbent, surprises = make_paying_swaps(
                problem, pricing, incumbent, change, cost, surprises
            )
        return incumbent, Experience(sizes, surprises)

    shares = form.choices(relaxation.point.x)
    guide = cost + relaxation.unit * reluctance(form)
    reduced_cost = form.choices(reduced_costs(problem, relaxation) + guide - relaxation.cost)
    running: dict[Future[tuple[Floats, int]], Neighbourhood] = {}
    waiting, most = (
        _PER_THREAD * threads,
        2 * threads - 1 if repeatable else threads + (threads > 1),
    )
    with ThreadPoolExecutor(threads) as pool:
        while running or (waiting and not clock.expired):
            if waiting and len(running) < most and not clock.expired:
                part = draw_neighbourhood(problem, incumbent, shares, reduced_cost, sizes, rng)
                hoped = _hoped(problem, relaxation, incumbent, guide, rng) + surprises
                task = problem, part, incumbent.x, hoped, _GAP * relaxation.unit, clock
                running[pool.submit(resolve, *task)], waiting = part, waiting - 1
                continue
            done = next(iter(running if repeatable else wait(running, None, FIRST_COMPLETED).done))
            change, pivots = done.result()
            sizes = resized(sizes, running.pop(done), pivots)
            incumbent, surprises = make_paying_swaps(
                problem, pricing, incumbent, change, cost, surprises
            )
    return incumbent, Experience(sizes, surprises)


def _hoped(
    problem: Problem,
    relaxation: Relaxation,
    incumbent: Candidate,
    cost: Floats,
    rng: np.random.Generator,
) -> Floats:
    """Costs that may hold if many legs change. They find swaps worth more than their legs' sum."""
    form = problem.form
    hoped = cost + rng.random() * (relaxation.cost - cost)
    bonus = rng.random() * _NOISE * relaxation.unit * rng.normal(0.5, 1, form.flights.allowed.shape)
    form.choices(hoped)[:] -= bonus[:, form.fleet_of] * (form.fleet_of != incumbent.plan[:, None])
    return form.without_idle_aircraft(hoped)


def resolve(
    problem: Problem, part: Neighbourhood, x: Floats, cost: Floats, gap: float, clock: Clock
) -> tuple[Floats, int]:
    """The change to x, and the pivots that it took."""
    form, change = problem.form, np.zeros(len(x))
    free = form.with_followers(form.movable(part.options))
    program = form.program.priced(cost).restricted(free, x)
    clock = clock if problem.cores.repeatable else clock.within(PIVOTS * _SECONDS_PER_PIVOT)
    outcome = solve_mip(program, clock, x[free], gap=gap, quick=True)
    if outcome.x is not None and dot(program.cost, outcome.x - x[free]) < -1e-6:
        change[free] = outcome.x - x[free]
    return change, outcome.pivots
