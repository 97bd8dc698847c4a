"""The plan that a model's search starts from: one that is given, or the leg-based plan."""

from enum import Enum, auto

import numpy as np

from fam.arrays import Floats
from fam.clock import Clock
from fam.instance import Instance, Operations
from fam.oracles.leg import leg_based_revenue
from fam.planning.planning_model import PlanningModel
from fam.rules.framework.checker import check_plan
from fam.search.first_plan import Start, plan_for_prices, plan_near
from fam.search.history import Incumbent
from fam.search.next_step import LEG_BASED_START
from fam.search.pricing import Pricing
from fam.solver.program import dot
from fam.warning_log import warn


class StartMode(Enum):
    """How a plan that is given as the start is used."""

    AS_GIVEN = auto()
    """If it can't be flown, the search starts from the leg-based plan, with a warning."""
    REPAIRED = auto()
    """If it can't be flown, the search starts from a plan near it."""
    RESOLVED = auto()
    """The search always starts from a plan near it, as if it had needed repair."""


def starting_plan(
    model: PlanningModel,
    pricing: Pricing,
    best: Incumbent,
    given: Operations | None,
    mode: StartMode,
    rng: np.random.Generator,
    clock: Clock,
) -> tuple[Start, float | None]:
    """Choose the first plan. For the leg-based one, also return its gap as a share of its bound.

    Unless a given plan is to be repaired, `best` is offered the current plan first, so that the
    search can't end below it.
    """
    if given is not None and mode is not StartMode.AS_GIVEN:
        if mode is StartMode.REPAIRED and (candidate := model.complete(given)):
            return Start("start", candidate), None
        return plan_near(model.problem, pricing, given.plan, rng, clock), None
    instance, current = model.instance, None
    if instance.current_plan is not None and (current := model.complete(instance.current_plan)):
        best.offer(current, announce=False)
    if given is not None:
        if candidate := model.complete(given):
            return Start("start", candidate), None
        reason = (*check_plan(instance, given).violations, "It breaks a constraint of yours.")[0]
        message = f"Starting from the leg-based plan, as the one given can't be flown. {reason}"
        warn(message)
    revenue = leg_based_revenue(instance)
    start = plan_for_prices(model.problem, revenue, rng, clock, current)
    return start._replace(step=LEG_BASED_START), _relative_gap(instance, start, revenue)


def _relative_gap(instance: Instance, start: Start, revenue: Floats) -> float | None:
    """Return the plan's cost and spill above their lower bound, as a share of that bound."""
    if start.gap is None:
        return None
    plan, sold = start.candidate.plan, instance.itineraries
    to_come = instance.left_to_sell.expected_demand
    spill = dot(sold.fare, to_come) - revenue[np.arange(len(plan)), plan].sum()
    bound = start.candidate.cost + float(spill) - start.gap
    return start.gap / bound if bound > 0 else None
