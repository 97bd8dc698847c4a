"""A limit and a cost on the legs whose fleet differs from the current plan's."""

from collections.abc import Iterator

import numpy as np

from fam.arrays import DROPPED, Plan
from fam.errors import InputError
from fam.instance import Instance
from fam.lazy import pyo
from fam.model.expressions import legs_as_in
from fam.model.timespace import Model
from fam.rules.framework.flown import Flown
from fam.rules.framework.rule import InDiagnosis, Rule, Setting

MAX_CHANGES: Setting[int | None] = Setting(
    "max_changes", int, None, "Legs that may differ from the current plan."
)
CHANGE_COST = Setting("change_cost", float, 0.0, "For each leg that differs from the current plan.")


class _AgainstCurrentPlan(Rule):
    def validate(self, instance: Instance) -> None:
        if self.applies(instance) and instance.current_plan is None:
            raise InputError(
                "max_changes and change_cost count changes from the current plan, and there is "
                "none. Add a fleet column to the legs."
            )


class MaxChanges(_AgainstCurrentPlan):
    name = "max changes"
    settings = (MAX_CHANGES,)
    constraint_name = "max_changes"

    def applies(self, instance: Instance) -> bool:
        return MAX_CHANGES.of(instance) is not None

    def constrain(self, model: Model, instance: Instance) -> None:
        current, most = instance.current_plan, MAX_CHANGES.of(instance)
        if current is not None and most is not None and instance.planned.any():
            kept = legs_as_in(model, instance, current, instance.planned)
            model.max_changes = pyo.Constraint(expr=kept >= int(instance.planned.sum()) - most)

    def violations(self, instance: Instance, flown: Flown) -> Iterator[str]:
        most = MAX_CHANGES.of(instance)
        if most is not None and (count := count_changes(instance, flown.plan)) > most:
            yield f"{count} legs differ from the current plan, and max_changes is {most}."


class ChangeCost(_AgainstCurrentPlan):
    name = "change cost"
    settings = (CHANGE_COST,)
    in_diagnosis = InDiagnosis.IGNORED

    def applies(self, instance: Instance) -> bool:
        return bool(CHANGE_COST.of(instance))

    def constrain(self, model: Model, instance: Instance) -> None:
        for choice in range(DROPPED, len(instance.fleets)):
            is_change = instance.planned & (instance.current_plan != choice)
            changed = legs_as_in(model, instance, np.full(len(is_change), choice), is_change)
            model.objective.expr += CHANGE_COST.of(instance) * changed

    def costs(self, instance: Instance, flown: Flown) -> dict[str, float]:
        return {"changes": CHANGE_COST.of(instance) * count_changes(instance, flown.plan)}


def count_changes(instance: Instance, plan: Plan) -> int:
    """Count the legs that differ from the current plan. A new leg's first fleet is no change."""
    return int((instance.planned & (plan != instance.current_plan)).sum())
