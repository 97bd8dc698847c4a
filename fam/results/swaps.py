"""Value the swaps that lead from the current plan to a new one."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from fam.arrays import Floats
from fam.clock import Clock, before_deadline, deadline
from fam.errors import DeadlineError
from fam.explain.needs import find_needs
from fam.explain.stages import Stage
from fam.ingest.plans import as_operations
from fam.oracles.protocol import Oracle, exact_solves
from fam.results.evaluation import PlanFigures
from fam.rules.framework.flown import Check, Checker

_SECONDS_FOR_NEEDS = 5


class Swap(NamedTuple):
    """Legs that must change together, and what that adds to the swaps before it."""

    legs: list[int]
    profit_change: float
    revenue_change: float
    cost_change: float
    alone: bool
    """Whether the current plan with this swap alone is known to be flyable."""
    needs: Sequence[int] = ()
    """The positions of earlier swaps with which it is."""
    profit_alone: float = np.nan
    """What it adds to the current plan, if it can be flown alone."""


def valued_swaps(
    stages: Sequence[Stage], current: PlanFigures, new: PlanFigures, oracle: Oracle, check: Checker
) -> list[Swap]:
    """Value each stage's swap. Those that the deadline leaves no time for are made as one.

    Independent swaps are never joined, as that would break `max_swap`.
    """
    instance, swaps, last = new.instance, list[Swap](), current
    costs_alone = []

    def check_with(legs: list[int]) -> Check:
        inside = np.isin(np.arange(len(new.assignment)), legs)
        return check(
            as_operations(instance, current.operations.taking(inside, new.operations)), deadline()
        )

    def swap_to(plan: PlanFigures, legs: list[int], is_independent: bool = False) -> Swap:
        alone, cost = is_independent or (plan.feasible and not swaps), np.nan
        with suppress(DeadlineError):
            if swaps and (only := check_with(legs)).feasible:
                alone, cost = True, only.cost - current.cost
        money = plan.profit - last.profit, plan.revenue - last.revenue, plan.cost - last.cost
        costs_alone.append(money[2] if alone and not swaps else cost)
        return Swap(legs, *money, alone)

    are_independent = any(stage.is_independent for stage in stages)
    with suppress(DeadlineError), (Clock() if are_independent else deadline()).as_deadline():
        for legs, after, is_independent in before_deadline(stages[:-1]):
            plan = PlanFigures(instance, after, oracle, checker=check)
            swaps.append(swap_to(plan, legs, is_independent))
            last = plan
    if rest := sorted(leg for stage in stages[len(swaps) :] for leg in stage.legs):
        swaps.append(swap_to(new, rest, are_independent))
    needs = find_needs(
        instance,
        (current.operations, new.operations),
        [swap.legs for swap in swaps],
        [swap.alone for swap in swaps],
        lambda legs: check_with(legs).feasible,
        deadline().within(_SECONDS_FOR_NEEDS),
    )
    profits = _revenues_alone(swaps, current, new, oracle) - costs_alone
    return [
        s._replace(needs=n, profit_alone=p)
        for s, n, p in zip(swaps, needs, profits.tolist(), strict=True)
    ]


def _revenues_alone(
    swaps: Sequence[Swap], current: PlanFigures, new: PlanFigures, oracle: Oracle
) -> Floats:
    """Return what each swap that can be flown alone adds to the current plan's revenue, or NaN."""
    revenues = np.full(len(swaps), np.nan)
    with suppress(DeadlineError), exact_solves():
        for n in before_deadline([n for n, swap in enumerate(swaps) if swap.alone]):
            plan = current.assignment.copy()
            plan[swaps[n].legs] = new.assignment[swaps[n].legs]
            revenues[n] = oracle.value(plan).revenue - current.revenue
    return revenues
