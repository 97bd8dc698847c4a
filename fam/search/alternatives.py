"""More good plans, each kept at a distance from all before it."""

import warnings
from dataclasses import replace
from functools import partial

import numpy as np
import pyomo.environ as pyo

from fam.arrays import Plan
from fam.clock import Clock
from fam.errors import InfeasibleError, InputWarning, TimeLimitError
from fam.instance import Instance, Operations
from fam.model.constraints import Model
from fam.model.rules import agreement
from fam.search.first_plan import like
from fam.search.pricing import Pricing
from fam.search.problem import Problem
from fam.search.record import Record
from fam.search.run import search_from, settle_shifts

_DISTANCE = 0.1  # of the legs that may change


def find_alternatives(
    problem: Problem,
    pricing: Pricing,
    record: Record,
    count: int,
    iterations: int | None,
    rng: np.random.Generator,
    clock: Clock,
) -> list[Operations]:
    """Best first, and never the current plan. If one beats the record's, the two change places."""
    free = int((problem.form.flights.allowed.sum(axis=1) > 1).sum())
    most = problem.instance.settings.max_changes
    distance = max(round(_DISTANCE * (free if most is None else min(free, 5 * most))), 1)
    found = [(record.best_profit, record.best.operations)]
    while len(found) <= count and distance and not clock.expired:
        share = clock.share(1 / (count + 1 - len(found)))
        apart = partial(_keep_apart, problem.instance, [each.plan for _, each in found], distance)
        try:
            other = replace(problem, extensions=[*problem.extensions, apart])
            start = like(other, pricing, found[0][1].plan, rng, share)
        except (InfeasibleError, TimeLimitError, KeyboardInterrupt):
            distance //= 2
            continue
        own = Record(pricing.settled_revenue, share, iterations)
        search_from(start, other, pricing, own, rng, share)
        settle_shifts(other, own, share)
        found.append((own.best_profit, own.best.operations))
        if own.best_profit > record.best_profit:
            record.add("alternative", own.best)
    others = [each for _, each in sorted(found, key=lambda pair: -pair[0])[1:]]
    if (current := problem.instance.current_plan) is not None:
        others = [each for each in others if (each.plan != current).any()]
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
