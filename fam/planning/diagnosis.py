"""Say why no plan can be flown, in a planner's words.

Each rule is relaxed in turn, to find the plan that breaks it least while the others hold. The
checker then says what that plan breaks.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from fam.clock import Clock
from fam.errors import InfeasibleError, InputError, TimeLimitError
from fam.instance import Instance, Operations
from fam.lazy import pyo
from fam.model.flights import Scope
from fam.model.timespace import Model
from fam.planning.fleet_model import FleetModel
from fam.planning.planning_model import Extension
from fam.rules.framework.applying import allowed_choices
from fam.rules.framework.checker import check_plan
from fam.rules.framework.flown import Check
from fam.rules.framework.rule import InDiagnosis, Rule, rules_in_force
from fam.search.first_plan import plan_for_prices
from fam.search.problem import NoPlanError

_SECONDS_PER_SOLVE = 60
_SECONDS_IF_UNPROVEN = 20  # for other remedies, as each may fail as slowly as the search did
_FULL_SCOPE = Scope(any_ferry=True)
_VIOLATION_COST = 100  # times the cost of the dearest leg
_NO_PLAN = InfeasibleError, TimeLimitError, KeyboardInterrupt


class _AddedConstraints(Rule):
    """Stands for the user's own constraints, which are relaxed by leaving them out."""

    name = "constraints you added"

    def remedy(self, instance: Instance, closest: Check) -> str:
        return "The constraints that you added."


def explain_no_plan(model: FleetModel, error: NoPlanError, clock: Clock) -> InfeasibleError:
    """Return the error to show: the reasons, and any setting that would make a plan possible."""
    instance = model.instance
    evident = [] if error.lazy_reasons else _evident_reasons(model)
    reasons = error.lazy_reasons or evident or _conflicts(model, clock.share(0.7))
    clock = clock if error.proven else clock.within(_SECONDS_IF_UNPROVEN)
    can_be_flown = partial(_can_be_flown, model, clock)
    remedies = filter(None, (rule.other_remedy(instance, can_be_flown) for rule in instance.rules))
    doubts = [] if evident else [r.left_out(instance) for r in rules_in_force(instance)]
    doubts = list(filter(None, doubts))
    return InfeasibleError([*reasons, *remedies, *doubts], error.proven and not doubts)


def _evident_reasons(model: FleetModel) -> list[str]:
    instance, flights = model.instance, model.form.flights
    rules = rules_in_force(instance)
    return [line for rule in rules for line in rule.evident_reasons(instance, flights)]


def _conflicts(model: FleetModel, clock: Clock) -> list[str]:
    """Find the rules that would each allow a plan if relaxed, or else a set that would together."""
    instance, rules, remedies = model.instance, rules_in_force(model.instance), []
    # Only an ignored rule can break this plan. The lazy one may have added rows or bars.
    closest = _least_broken(model, [], clock.share(0.3)) if model.problem.lazy else None
    if closest and closest.broken:
        return ["This stands in the way:", *_remedies(instance, closest)]
    suspects = [rule for rule in rules if rule.in_diagnosis is InDiagnosis.RELAXED]
    suspects += [_AddedConstraints()] if model.extensions else []
    for place, rule in enumerate(suspects):
        share = clock.share(1 / min(len(suspects) - place, 2))
        if closest := _least_broken(model, [rule], share):
            remedies.append(f"- {rule.remedy(instance, closest)}")
    if len(remedies) == 1:
        return ["This stands in the way:", *remedies]
    if remedies:
        return ["These conflict. Easing any one of them would do:", *remedies]
    last_resort = [rule for rule in rules if rule.in_diagnosis is InDiagnosis.RELAXED_LAST]
    for relaxed in (suspects, [*suspects, *last_resort]):
        if (closest := _least_broken(model, relaxed, clock)) and closest.broken:
            return ["Easing all of these together would do:", *_remedies(instance, closest)]
    names = ", ".join(rule.name for rule in suspects)
    return [f"These conflict: {names}. With more time, the cause can be narrowed down."]


def _remedies(instance: Instance, closest: Check) -> list[str]:
    return [f"- {r.remedy(instance, closest)}" for r in instance.rules if r.name in closest.broken]


def _least_broken(model: FleetModel, relaxed: Sequence[Rule], clock: Clock) -> Check | None:
    """Check the plan that breaks the relaxed rules least. None if there is still no plan.

    The ignored rules are left out of the model, and out of the check unless no rule is relaxed.
    """
    if clock.expired:
        return None
    ignored = [r.name for r in model.instance.rules if r.in_diagnosis is InDiagnosis.IGNORED]
    loose = model.instance.without_rules(*ignored)
    strict, penalty = loose, _VIOLATION_COST * max(float(loose.cost.max()), 1.0)
    for rule in relaxed:
        loose = rule.relaxed(loose)

    def add_slack(pyomo_model: Model) -> None:
        pyomo_model.slack = pyo.VarList(domain=pyo.NonNegativeReals)
        for name in filter(None, (rule.constraint_name for rule in relaxed)):
            for row in (pyomo_model.component(name) or {}).values():
                slack = pyomo_model.slack.add()
                row.set_value(
                    row.body - slack <= row.ub if row.has_ub() else row.body + slack >= row.lb
                )
        pyomo_model.objective.expr += penalty * sum(pyomo_model.slack.values())

    keeps_added = not any(isinstance(rule, _AddedConstraints) for rule in relaxed)
    extensions = [*model.extensions, add_slack] if keeps_added else [add_slack]
    try:
        softened = _in_full(model, loose, extensions, clock)
        plan = _any_plan(softened, penalty * ~allowed_choices(model.instance), clock)
    except _NO_PLAN:
        return None
    return check_plan(strict if relaxed else model.instance, plan, clock)


def _can_be_flown(model: FleetModel, clock: Clock, variant: Instance) -> bool:
    """Say whether a plan is found for a variant of the model's instance."""
    if clock.expired:
        return False
    try:
        _any_plan(_in_full(model, variant, model.extensions, clock), 0, clock)
    except (*_NO_PLAN, InputError):
        return False
    return True


def _in_full(
    model: FleetModel, instance: Instance, extensions: Sequence[Extension], clock: Clock
) -> FleetModel:
    """Build a model of another instance for HiGHS, with all the shifts and ferries on offer."""
    changes = {"instance": instance, "scope": _FULL_SCOPE, "extensions": extensions}
    return model.variant(clock, solver="highs", **changes)


def _any_plan(model: FleetModel, penalties: ArrayLike, clock: Clock) -> Operations:
    """Find a plan with the least penalties, which are by [leg, fleet]."""
    # Operating costs guide the rounding, but would only slow an exact solve, so prices cancel them.
    prices = model.instance.cost * model.problem.is_solved_whole - np.asarray(penalties)
    rng, clock = np.random.default_rng(0), clock.within(_SECONDS_PER_SOLVE)
    return model.form.operations(plan_for_prices(model.problem, prices, rng, clock).candidate)
