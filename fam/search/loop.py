"""Price, solve, value, repeat."""

from collections import deque

import numpy as np

from fam.clock import Clock
from fam.instance import Floats, Plan
from fam.search.assigner import Assigner
from fam.search.pricing import Pricing
from fam.search.record import Record

_REMEMBERED = 10  # rounds of prices


def improve(assigner: Assigner, pricing: Pricing, record: Record, clock: Clock) -> None:
    """Reprice every leg and fleet around the plan, and re-solve on those prices.

    A price holds for one change at a time, and a solve makes many. Left to the prices, the loop
    would cycle, so the oracle referees: a swap is made only if it truly gains. When none does, the
    loop leaps to a good plan for the average prices, and refines again from there.
    """
    prices: deque[Floats] = deque(maxlen=_REMEMBERED)

    def reprice(plan: Plan) -> Floats:
        prices.append(pricing.prices(plan))
        return np.mean(prices, axis=0)

    while not record.finished:
        first = record.iterations[-1].step == "leg-based"
        if first and assigner.can_dive:
            assigner.dive(reprice(assigner.plan), reprice, clock)
            record.add("dive", assigner.plan, assigner.cost)
        elif record.stalled or (first and assigner.rationed):
            assigner.adopt(record.best_plan)
            assigner.leap(np.mean(prices, axis=0) if prices else reprice(assigner.plan), clock)
            record.add("leap", assigner.plan, assigner.cost)
        else:
            reprice(assigner.plan)
            assigner.refine(np.array(prices), referee=pricing, clock=clock)
            record.add("refine", assigner.plan, assigner.cost)
