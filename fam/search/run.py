"""The entry point of the search."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fam.clock import Clock
from fam.search.first_plan import Start, plan_for_prices
from fam.search.history import History, Incumbent
from fam.search.loop import improve
from fam.search.next_step import CHEAPEST_START
from fam.search.pricing import Pricing
from fam.search.problem import Problem
from fam.search.relaxation import gap_to_bound
from fam.search.solutions import Relaxation
from fam.search.stopping import Stopping


class Ceiling(NamedTuple):
    """An estimate of the best possible profit, which a plan may exceed unless it is `proven`.

    It is the best plan's profit, plus the most that any plan could add at the relaxation's prices.
    """

    profit: float
    proven: bool = False
    """Whether no plan of the model earns more."""


class SearchResult(NamedTuple):
    best: Incumbent
    status: str
    """Why the search ended."""
    relaxation: Relaxation | None = None
    """The one that `improve` returned, or else the first plan's."""
    ceiling: Ceiling | None = None
    """None if the relaxation was never repriced."""


def search(
    problem: Problem,
    pricing: Pricing,
    *,
    start: Start | None = None,
    history: History | None = None,
    clock: Clock | None = None,
    max_iterations: int | None = None,
    rng: np.random.Generator | None = None,
    solve_exactly: Callable[[], SearchResult | None] | None = None,
) -> SearchResult:
    """Search for the plan with the most revenue less cost.

    Args:
        problem: The matrix with its assignment columns, and the parameters.
        pricing: The oracle.
        start: The first plan, which must keep the lazy constraints. By default, the cheapest found.
        history: To go on from an earlier search, or to be told of each iteration.
        clock: The time limit. By default there is none.
        max_iterations: Roundings and refinements, after the first plan.
        rng: For the random choices.
        solve_exactly: Tried in place of the loop, which runs only if this returns None.

    Raises:
        NoPlanError, TimeLimitError: If there is no `start`, and no first plan is found.
    """
    clock, rng = clock or Clock(), rng or np.random.default_rng(0)
    history = history or History(Incumbent(pricing.exact_revenue), clock)
    if start is None:
        no_revenue = np.zeros(problem.matrix.allowed_fleets.shape)
        start = plan_for_prices(problem, no_revenue, rng, clock)._replace(step=CHEAPEST_START)
    stopping, best = Stopping(problem, history, clock, max_iterations), history.best
    history.add(start.step, start.candidate)
    if stopping.reached:
        return SearchResult(best, stopping.status, start.relaxation)
    if solve_exactly and (result := solve_exactly()):
        return result._replace(relaxation=start.relaxation)
    relaxation = improve(problem, pricing, stopping, start.relaxation, rng)
    if not (relaxation and relaxation.repricings):
        return SearchResult(best, stopping.status, relaxation)
    gap = gap_to_bound(problem, relaxation, best.candidate)
    ceiling = Ceiling(best.profit + gap.size, proven=gap.proven and pricing.is_exact)
    return SearchResult(best, stopping.status, relaxation, ceiling)
