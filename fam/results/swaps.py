"""Value the swaps that lead from the current plan to a new one."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from fam.clock import before_deadline, deadline
from fam.errors import DeadlineError
from fam.explain.stages import Stage
from fam.ingest.plans import as_operations
from fam.oracles.protocol import Oracle
from fam.results.evaluation import PlanFigures
from fam.rules.framework.flown import Checker


class Swap(NamedTuple):
    """Legs that must change together, and what that adds to the swaps before it."""

    legs: list[int]
    profit_change: float
    revenue_change: float
    cost_change: float
    alone: bool
    """Whether the current plan with this swap alone is known to be flyable."""


def valued_swaps(
    stages: Sequence[Stage], current: PlanFigures, new: PlanFigures, oracle: Oracle, check: Checker
) -> list[Swap]:
    """Value each stage's swap. Those that the deadline leaves no time for are made as one."""
    instance, swaps, last = new.instance, list[Swap](), current

    def swap_to(plan: PlanFigures, legs: list[int]) -> Swap:
        inside = np.isin(np.arange(len(plan.assignment)), legs)
        only = as_operations(instance, current.operations.taking(inside, new.operations))
        alone = plan.feasible and not swaps
        with suppress(DeadlineError):
            alone = alone or check(only, deadline()).feasible
        money = plan.profit - last.profit, plan.revenue - last.revenue, plan.cost - last.cost
        return Swap(legs, *money, alone)

    with suppress(DeadlineError):
        for legs, after in before_deadline(stages[:-1]):
            plan = PlanFigures(instance, after, oracle, checker=check)
            swaps.append(swap_to(plan, legs))
            last = plan
    rest = sorted(leg for stage in stages[len(swaps) :] for leg in stage.legs)
    return [*swaps, swap_to(new, rest)] if rest else swaps
