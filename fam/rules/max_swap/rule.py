"""The setting of the largest swap, and the check that a plan is made of such swaps.

If the current plan can't be flown, a swap that is made alone must mend all that. So the changes are
then one swap, and the rule is a limit on their number.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fam.arrays import DROPPED
from fam.errors import InputError, counted
from fam.instance import Instance, Operations
from fam.lazy import pyo
from fam.model.expressions import arc_variable
from fam.model.timespace import Arc, Model
from fam.rules.ferries.balancing import with_needed_ferries
from fam.rules.framework.checker import check_plan
from fam.rules.framework.flown import Flown
from fam.rules.framework.rule import Rule, Setting
from fam.rules.max_swap.changes import Changes
from fam.rules.max_swap.splitting import Split, split_into_swaps

MAX_SWAP: Setting[int | None] = Setting(
    "max_swap",
    int,
    None,
    "Only swaps of at most this many legs, each of which can be flown without the others.",
    {"least": 1},
)


class Current(NamedTuple):
    """The plan that the swaps start from."""

    operations: Operations
    can_be_flown: bool
    other_rules: Instance
    """The instance without this rule."""


class MaxSwap(Rule):
    name = "max swap"
    follows_aircraft = True
    settings = (MAX_SWAP,)
    constraint_name = "max_swap"

    def validate(self, instance: Instance) -> None:
        if self.applies(instance) and instance.current_plan is None:
            raise InputError(
                "max_swap limits the swaps from the current plan, and there is none. Add a fleet "
                "column to the legs."
            )

    def cautions(self, instance: Instance) -> Iterator[str]:
        if limits_swaps(instance) and not current_plan(instance).can_be_flown:
            yield (
                "No swap can be flown alone unless it mends the current plan, so with max_swap all "
                f"the changes are one swap, of at most {MAX_SWAP.of(instance)} legs."
            )

    def applies(self, instance: Instance) -> bool:
        return MAX_SWAP.of(instance) is not None

    def constrain(self, model: Model, instance: Instance) -> None:
        if (current := current_plan(instance)).can_be_flown:
            return
        kept, fleets = [], instance.fleets.ids
        for leg, fleet in enumerate(current.operations.plan.tolist()):
            leader = int(instance.leaders[leg])
            if fleet == DROPPED:
                kept.append(model.drop[instance.legs.ids[leg]])
            else:
                kept.append(arc_variable(model, instance, fleets[fleet], Arc(leader, 0)))
        model.max_swap = pyo.Constraint(expr=sum(kept) >= len(kept) - (MAX_SWAP.of(instance) or 0))

    def violations(self, instance: Instance, flown: Flown) -> Iterator[str]:
        most, current = MAX_SWAP.of(instance) or 0, current_plan(instance)
        count = int(np.count_nonzero((flown.plan != current.operations.plan) | (flown.shifts != 0)))
        if count <= most:
            return
        if not current.can_be_flown:
            yield (
                f"{count} legs differ from the current plan, and max_swap is {most}. They are one "
                "swap, as the current plan can't be flown."
            )
        elif check_plan(current.other_rules, flown.operations).feasible:
            split = find_swaps(instance, flown.operations)[1]
            swaps = f"swaps of at most {counted(most, 'leg')} that can each be made or left out"
            legs = f"{count} changed legs"
            if split.swaps is None and split.is_proven:
                yield f"The {legs} can't be split into {swaps}."
            elif split.swaps is None:
                yield f"No way was found to split the {legs} into {swaps}. One may exist."


def limits_swaps(instance: Instance) -> bool:
    """Say whether the rule is in force."""
    has_rule = any(rule.name == MaxSwap.name for rule in instance.rules)
    return has_rule and MAX_SWAP.of(instance) is not None and not instance.account.lacks_aircraft


@lru_cache(maxsize=2)
def current_plan(instance: Instance) -> Current:
    """Return the current plan with any ferries that it needs, and whether it can be flown."""
    assert instance.current_plan is not None
    others = instance.without_rules(MaxSwap.name)
    operations = with_needed_ferries(others, Operations.of(instance.current_plan))
    return Current(operations, check_plan(others, operations).feasible, others)


@lru_cache(maxsize=1)
def find_swaps(instance: Instance, operations: Operations) -> tuple[Changes, Split]:
    """Split the changes from the current plan to another. The other rules must allow both plans."""
    before, _, others = current_plan(instance)
    changes = Changes(others, before, operations)

    def can_fly(plan: Operations) -> bool:
        return check_plan(others, plan).feasible

    return changes, split_into_swaps(changes, MAX_SWAP.of(instance) or 0, can_fly, operations.swaps)
