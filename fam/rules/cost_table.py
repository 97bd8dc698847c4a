"""Where a table gives a leg's costs, a fleet that has none may not fly it."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from fam.arrays import Flags
from fam.instance import Instance
from fam.rules.framework.flown import Flown, may_not_fly
from fam.rules.framework.rule import Rule


class CostTable(Rule):
    """`instance.listed` is built together with the costs."""

    name = "cost table"
    why_barred = "has no cost for it"

    def applies(self, instance: Instance) -> bool:
        return not instance.listed.all()

    def barred(self, instance: Instance, allowed: Flags) -> Flags:
        return ~instance.listed

    def ferry_bar(
        self, instance: Instance, fleet: int, ends: tuple[int, int], km: float, legs: list[int]
    ) -> str:
        """Require a cost for a leg on the route or, if it has no leg, for a leg at each end."""
        has_cost = (
            instance.listed[legs, fleet].any() if legs else _serves(instance)[ends, fleet].all()
        )
        return "" if has_cost else "it has no cost for such a flight"

    def violations(self, instance: Instance, flown: Flown) -> Iterator[str]:
        has_cost = instance.listed[np.arange(len(flown.plan)), flown.plan]
        for _, message in may_not_fly(instance, flown.plan, ~has_cost):
            yield f"{message}: it has no cost for it."


@lru_cache(maxsize=1)
def _serves(instance: Instance) -> Flags:
    """Mark by [airport, fleet] where the fleet has a cost for some leg."""
    serves = np.zeros((len(instance.airports), len(instance.fleets)), dtype=bool)
    for ends in (instance.legs.origin, instance.legs.destination):
        np.logical_or.at(serves, ends, instance.listed)
    return serves
