"""Find more good plans, each of which differs from all before it on a least number of legs."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from fam.arrays import Plan
from fam.clock import Clock
from fam.errors import InfeasibleError, TimeLimitError
from fam.instance import Instance, Operations
from fam.model.expressions import legs_as_in
from fam.model.timespace import Model
from fam.planning.model_search import ModelSearch
from fam.rules.changes import MAX_CHANGES
from fam.search.first_plan import plan_near
from fam.warning_log import warn

_DISTANCE = 0.1  # that number, as a share of the legs that may change


def time_for_best_plan(clock: Clock, count: int) -> Clock:
    """Return the clock for the best plan, which gets twice the time of each alternative."""
    return clock.share(2 / (2 + count)) if count else clock


def find_alternatives(run: ModelSearch[Any], count: int, clock: Clock) -> list[Operations]:
    """Return up to `count` other plans, best first, and never the current plan.

    One that beats the run's best plan becomes the best, and that plan becomes an alternative.
    """
    model, instance = run.model, run.model.instance
    free = int((model.form.allowed_fleets.sum(axis=1) > 1).sum())
    most = MAX_CHANGES.of(instance)
    distance = max(round(_DISTANCE * (free if most is None else min(free, 5 * most))), 1)
    params = replace(
        model.params, stopping=replace(model.params.stopping, max_required_iterations=0)
    )
    found = [(run.best.profit, run.best_operations)]
    while len(found) <= count and distance and not clock.expired:
        share = clock.share(1 / (count + 1 - len(found)))
        apart = partial(_keep_apart, instance, [each.plan for _, each in found], distance)
        try:
            other = model.variant(share, params=params, extensions=[*model.extensions, apart])
            start = plan_near(other.problem, run.pricing, found[0][1].plan, run.rng, share)
        except (InfeasibleError, TimeLimitError, KeyboardInterrupt):
            distance //= 2
            continue
        other_run = ModelSearch(other, run.pricing, share, run.max_iterations, run.rng)
        other_run.search_from(start, share)
        other_run.undo_needless_shifts()
        found.append((other_run.best.profit, other_run.best_operations))
        if other_run.best.profit > run.best.profit:
            run.history.add("alternative", other_run.best.candidate)
    others = [each for _, each in sorted(found, key=lambda pair: -pair[0])[1:]]
    if (current := instance.current_plan) is not None:
        others = [each for each in others if (each.plan != current).any()]
    if len(others) < count:
        message = f"Only {len(others)} of {count} alternatives were found."
        warn(message)
    return others


def _keep_apart(instance: Instance, plans: list[Plan], distance: int, model: Model) -> None:
    """Require `distance` legs to differ from each plan, and one from the current plan."""
    legs, model.apart = len(instance.legs), pyo.ConstraintList()
    every_leg = np.ones(legs, dtype=bool)
    for plan in plans:
        model.apart.add(legs_as_in(model, instance, plan, every_leg) <= legs - distance)
    if (current := instance.current_plan) is not None:
        model.apart.add(legs_as_in(model, instance, current, every_leg) <= legs - 1)
