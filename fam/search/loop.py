"""The loop: reprice in the relaxation, round it, refine the plan, and repeat."""

import numpy as np

from fam.clock import Clock
from fam.search.pricing import Pricing
from fam.search.problem import Problem
from fam.search.record import Record
from fam.search.refining import Experience, refine
from fam.search.relaxation import Relaxation, relax, settle_prices
from fam.search.rounding import round_relaxation


def improve(
    problem: Problem,
    pricing: Pricing,
    record: Record,
    relaxation: Relaxation | None,
    rng: np.random.Generator,
    clock: Clock,
) -> Relaxation | None:
    """Go on from the record's best plan until it says stop. Returns the last relaxation."""
    incumbent, experience = record.best, Experience({})
    while not record.finished:
        relaxation = relaxation or relax(problem, pricing.prices(incumbent.plan), clock)
        if record.wants_rounding:
            relaxation = settle_prices(problem, pricing, relaxation, incumbent.plan, clock)
            rounded = round_relaxation(problem, relaxation, rng, clock)
            incumbent = max(rounded, key=pricing.profit, default=record.best)
            record.add("round", incumbent)
        else:
            incumbent, experience = refine(
                problem, pricing, relaxation, incumbent, experience, rng, clock
            )
            record.add("refine", incumbent)
    return relaxation
