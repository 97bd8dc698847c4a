"""More good plans, each kept at a distance from all before it."""

import warnings
from dataclasses import replace
from functools import partial

import numpy as np
import pyomo.environ as pyo

from fam.clock import Clock
from fam.errors import InfeasibleError, InputWarning, TimeLimitError
from fam.instance import Instance, Plan
from fam.model.constraints import Model
from fam.model.rules import agreement
from fam.search.planner import Planner
from fam.search.record import Record

_DISTANCE = 0.1  # of the legs that may change


def find_alternatives(
    planner: Planner, record: Record, count: int, iterations: int | None, clock: Clock
) -> list[Plan]:
    """Best first, and never the current plan. If one beats the record's, the two change places."""
    free = int((planner.assigner.form.allowed.sum(axis=1) > 1).sum())
    most = planner.instance.settings.max_changes
    distance = max(round(_DISTANCE * (free if most is None else min(free, 5 * most))), 1)
    found = [(record.best_profit, record.best_plan)]
    while len(found) <= count and distance and not clock.expired:
        share = clock.share(1 / (count + 1 - len(found)))
        apart = partial(_keep_apart, planner.instance, [plan for _, plan in found], distance)
        try:
            other = replace(planner, extensions=[*planner.extensions, apart])
            own = Record(other.pricing.settled_revenue, share, iterations)
            other.start_near(found[0][1], own, share)
        except (InfeasibleError, TimeLimitError, KeyboardInterrupt):
            distance //= 2
            continue
        other.finish(own, share)
        found.append((own.best_profit, own.best_plan))
        if own.best_profit > record.best_profit:
            cost = other.pricing.settled_revenue(own.best_plan) - own.best_profit
            record.add("alternative", own.best_plan, cost)
    others = [plan for _, plan in sorted(found, key=lambda pair: -pair[0])[1:]]
    if (current := planner.instance.current_plan) is not None:
        others = [plan for plan in others if (plan != current).any()]
    if len(others) < count:
        message = f"Only {len(others)} of {count} alternatives were found."
        warnings.warn(message, InputWarning, stacklevel=3)
    return others


def _keep_apart(instance: Instance, plans: list[Plan], distance: int, model: Model) -> None:
    model.apart = pyo.ConstraintList()
    for plan in plans:
        every_leg = np.ones(len(plan), dtype=bool)
        model.apart.add(agreement(model, instance, plan, every_leg) <= len(plan) - distance)
    if (current := instance.current_plan) is not None:
        every_leg = np.ones(len(current), dtype=bool)
        model.apart.add(agreement(model, instance, current, every_leg) <= len(current) - 1)
