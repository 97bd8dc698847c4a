"""Large neighbourhood search: re-solve parts of a plan, and keep the swaps that truly gain."""

from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import NamedTuple

import numpy as np

from fam.arrays import Floats
from fam.clock import Clock
from fam.search.neighbourhoods import (
    Neighbourhood,
    Sizes,
    adapt_sizes,
    draw_neighbourhood,
    solve_neighbourhood,
)
from fam.search.pricing import Pricing
from fam.search.problem import Problem
from fam.search.relaxation import reduced_costs, shift_penalties
from fam.search.solutions import Candidate, Relaxation
from fam.search.swaps import apply_profitable_swaps


class RefinementMemory(NamedTuple):
    """What one refinement has learnt for the next."""

    sizes: Sizes
    price_corrections: Floats | float = 0.0
    """By column: how much more the choices that were tried cost than their prices predicted."""


def refine(
    problem: Problem,
    pricing: Pricing,
    prices: Floats,
    relaxation: Relaxation,
    current: Candidate,
    memory: RefinementMemory,
    rng: np.random.Generator,
    clock: Clock,
) -> tuple[Candidate, RefinementMemory]:
    """Solve a few neighbourhoods of the current plan for its `prices`, and apply what gains.

    Threads solve the neighbourhoods. This thread draws them, and has the oracle value the results.
    The relaxation guides which choices they open.
    """
    matrix, params, threads = problem.matrix, problem.params.refinement, problem.params.threads
    cost, sizes = matrix.net_cost(prices), memory.sizes
    corrections = params.correction_decay * memory.price_corrections + np.zeros(len(cost))
    if problem.other_solver:
        if (x := problem.other_solver(cost + corrections, clock).x) is not None:
            current, corrections = apply_profitable_swaps(
                problem, pricing, current, x - current.x, cost, corrections, clock
            )
        return current, RefinementMemory(sizes, corrections)

    penalised = cost + relaxation.typical_cost * shift_penalties(problem)
    shares = matrix.by_leg(relaxation.point.x)
    # The relaxation's duals, applied to today's costs.
    reduced_cost = matrix.by_leg(
        reduced_costs(problem, relaxation) + penalised - relaxation.net_cost
    )
    gap, repeatable = params.mip_gap * relaxation.typical_cost, problem.params.repeatable
    # Some are queued, so that no thread is idle while this one values a result.
    max_running = 2 * threads - 1 if repeatable else threads + (threads > 1)
    left_to_draw = params.neighbourhoods_per_thread * threads
    running: dict[Future[tuple[Floats, int]], Neighbourhood] = {}
    with ThreadPoolExecutor(threads) as pool:
        while running or (left_to_draw and not clock.expired):
            if left_to_draw and len(running) < max_running and not clock.expired:
                part = draw_neighbourhood(problem, current, shares, reduced_cost, sizes, rng)
                costs = _perturbed_costs(problem, relaxation, current, penalised, rng) + corrections
                task = pool.submit(solve_neighbourhood, problem, part, current.x, costs, gap, clock)
                running[task] = part
                left_to_draw -= 1
                continue
            task = next(iter(running if repeatable else wait(running, None, FIRST_COMPLETED).done))
            change, pivots = task.result()
            sizes = adapt_sizes(sizes, running.pop(task), pivots, params)
            current, corrections = apply_profitable_swaps(
                problem, pricing, current, change, cost, corrections, clock
            )
    return current, RefinementMemory(sizes, corrections)


def _perturbed_costs(
    problem: Problem,
    relaxation: Relaxation,
    current: Candidate,
    cost: Floats,
    rng: np.random.Generator,
) -> Floats:
    """Move the costs part of the way to the relaxation's, and add random bonuses for changes.

    Some swaps gain more than the sum of their legs' prices. The exact prices would never propose
    those, and the oracle rejects any proposal that doesn't gain.
    """
    matrix = problem.matrix
    perturbed = cost + rng.random() * (relaxation.net_cost - cost)
    scale = rng.random() * problem.params.refinement.cost_noise * relaxation.typical_cost
    bonus = scale * rng.normal(0.5, 1, matrix.allowed_fleets.shape)
    is_other_fleet = matrix.fleet_of != current.plan[:, None]
    matrix.by_leg(perturbed)[:] -= bonus[:, matrix.fleet_of] * is_other_fleet
    return matrix.prefer_fewer_aircraft(perturbed)
