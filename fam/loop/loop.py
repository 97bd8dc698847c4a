"""Price, solve, value, repeat."""

from fam.assignment.assigner import Assigner
from fam.clock import Clock
from fam.loop.pricing import Pricing
from fam.loop.record import Record


def improve(assigner: Assigner, pricing: Pricing, record: Record, clock: Clock) -> None:
    """Reprice every leg and fleet around the plan, and re-solve on those prices.

    A price holds for one change at a time, and a solve makes many. Left to the prices, the loop
    would cycle. So the oracle also referees: a swap is made only if it truly gains.
    """
    while not record.finished:
        prices = pricing.prices(assigner.plan)
        assigner.refine(prices, referee=pricing, clock=clock)
        record.add("repriced", assigner.plan, assigner.cost)
