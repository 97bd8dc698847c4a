"""Widen a local re-solve to the whole of a small model.

In a small network an edit can change the prices of many legs, and the best plan may then be one
that no chain of gaining swaps leads to. The loop's roundings find it, and they are quick there.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fam.clock import Clock
from fam.search.first_plan import Start
from fam.search.params import StoppingParams
from fam.search.pricing import Pricing
from fam.search.problem import Problem
from fam.search.run import search
from fam.search.solutions import Candidate


class Effort(NamedTuple):
    seed: int = 0
    max_iterations: int | None = None
    is_long: bool = True
    """False where short searches of this network are known to agree."""


def widen(
    problem: Problem,
    pricing: Pricing,
    local: Candidate,
    typical_cost: float,
    effort: Effort,
    clock: Clock,
) -> Candidate:
    """Return the local plan, unless the loop gains enough to be worth its further changes."""
    params = problem.params.local
    patience = params.long_patience if effort.is_long else params.short_patience
    stopping = StoppingParams(patience=patience, max_required_iterations=0)
    best = search(
        replace(problem, params=replace(problem.params, stopping=stopping)),
        pricing,
        start=Start("start", local),
        clock=clock,
        max_iterations=effort.max_iterations,
        rng=np.random.default_rng(effort.seed),
    ).best
    gain = best.profit - pricing.profit(local)
    return best.candidate if gain > params.min_wide_gain * typical_cost else local
