"""The loop: reprice in the relaxation, round it, refine the plan, and repeat."""

import numpy as np

from fam.clock import Clock
from fam.search.maintaining import bring_to_checks
from fam.search.pricing import Pricing
from fam.search.problem import Problem
from fam.search.record import Record
from fam.search.refining import Experience, refine
from fam.search.relaxation import Relaxation, relax, settle_elsewhere, settle_prices
from fam.search.rounding import round_relaxation
from fam.search.swaps import combine

_RUT = 2  # roundings in vain


def improve(
    problem: Problem,
    pricing: Pricing,
    record: Record,
    relaxation: Relaxation | None,
    rng: np.random.Generator,
    clock: Clock,
) -> Relaxation:
    """Go on from the record's best plan until it says stop. Returns the last relaxation to gain."""
    incumbent, experience = record.best, Experience({})
    fruitful = relaxation = relaxation or relax(problem, pricing.prices(incumbent.plan), clock)
    while not record.finished:
        if record.wants_rounding:
            relaxation = (
                settle_elsewhere(problem, pricing, relaxation, rng, clock)
                if record.idle_roundings >= _RUT
                else settle_prices(problem, pricing, relaxation, incumbent.plan, clock)
            )
            rounded = round_relaxation(problem, relaxation, rng, clock)
            rounded = bring_to_checks(problem, relaxation, rounded, rng, clock)
            incumbent = max(
                (c for c in rounded if not c.missed), key=pricing.profit, default=record.best
            )
            record.add("round", incumbent)
        else:
            start = record.best if record.stalled else incumbent
            incumbent, experience = refine(
                problem, pricing, relaxation, start, experience, rng, clock
            )
            record.offer(combine(problem, pricing, record.best, incumbent))
            record.add("refine", incumbent)
        fruitful = fruitful if record.idle_roundings and fruitful.repricings else relaxation
    return fruitful
