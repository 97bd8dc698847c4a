"""One search from its first plan to its end."""

import numpy as np

from fam.clock import Clock
from fam.oracles.protocol import Embeddable
from fam.search.first_plan import Start
from fam.search.loop import improve
from fam.search.one_mip import solve_as_one_mip
from fam.search.pricing import Pricing
from fam.search.problem import Problem
from fam.search.record import Ceiling, Record
from fam.search.relaxation import shortfall

_LEGS_PER_ITERATION, _ITERATIONS = 4, 36


def least_iterations(problem: Problem) -> int:
    """A small model's iterations are quick, so it can try several ways for prices to settle."""
    quick = problem.solved_whole and not problem.other_solver
    return min(len(problem.instance.legs) // _LEGS_PER_ITERATION, _ITERATIONS) if quick else 0


def search_from(
    start: Start,
    problem: Problem,
    pricing: Pricing,
    record: Record,
    rng: np.random.Generator,
    clock: Clock,
) -> Ceiling | None:
    """The record keeps the best plan."""
    record.add(start.step, start.candidate)
    if record.finished:
        return None
    if isinstance(pricing.oracle, Embeddable):
        more = solve_as_one_mip(problem, pricing.oracle, record, clock)
        return None if more is None else Ceiling(record.best_profit + more, True)
    relaxation = improve(problem, pricing, record, start.relaxation, rng, clock)
    if not relaxation.repricings:
        return None
    more = shortfall(problem, relaxation, record.best)
    return Ceiling(record.best_profit + more, pricing.separable and not problem.extensions)
