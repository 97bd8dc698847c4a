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


class _Totals(NamedTuple):
    revenue: float
    cost: float
    feasible: bool

    @classmethod
    def of(cls, plan: PlanFigures) -> "_Totals":
        return cls(plan.revenue, plan.cost, plan.feasible)


def valued_swaps(
    stages: Sequence[Stage], current: PlanFigures, new: PlanFigures, oracle: Oracle, check: Checker
) -> list[Swap]:
    """Value each stage's swap. Those that the deadline leaves no time for are made as one.

    Independent swaps are never joined, as that would break `max_swap`. After the deadline they are
    valued more quickly instead.
    """
    instance, swaps, last = new.instance, list[Swap](), _Totals.of(current)
    costs_alone = list[float]()

    def check_with(legs: list[int]) -> Check:
        inside = np.isin(np.arange(len(new.assignment)), legs)
        return check(
            as_operations(instance, current.operations.taking(inside, new.operations)), deadline()
        )

    def add_swap(legs: list[int], plan: _Totals) -> None:
        nonlocal last
        alone, cost = are_independent or (plan.feasible and not swaps), np.nan
        if swaps and not (are_independent and deadline().expired):
            with suppress(DeadlineError):
                if (only := check_with(legs)).feasible:
                    alone, cost = True, only.cost - current.cost
        revenue_change, cost_change = plan.revenue - last.revenue, plan.cost - last.cost
        costs_alone.append(cost_change if alone and not swaps else cost)
        swaps.append(Swap(legs, revenue_change - cost_change, revenue_change, cost_change, alone))
        last = plan

    are_independent = any(stage.is_independent for stage in stages)
    with suppress(DeadlineError):
        for stage in before_deadline(stages[:-1]):
            figures = PlanFigures(instance, stage.after, oracle, checker=check)
            add_swap(stage.legs, _Totals.of(figures))
    has_other_costs = len(current.costs | new.costs) > 1
    for legs, after, _ in stages[len(swaps) : -1] if are_independent else ():
        with Clock().as_deadline():
            cost = check(after).cost if has_other_costs else instance.cost_of(after.plan).sum()
            totals = _Totals(float(oracle.value(after.plan).revenue), float(cost), True)
        add_swap(legs, totals)
    if rest := sorted(leg for stage in stages[len(swaps) :] for leg in stage.legs):
        add_swap(rest, _Totals.of(new))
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
