"""What the rules in force say when taken together."""

from collections.abc import Iterator

import numpy as np

from fam.arrays import Flags, Plan
from fam.instance import Instance, Operations
from fam.routing.movements import Movements
from fam.rules.framework.rule import Rule, rules_in_force


def cautions(instance: Instance) -> list[str]:
    """Return every rule's warnings about the input."""
    return [caution for rule in instance.rules for caution in rule.cautions(instance)]


def bars(instance: Instance) -> Iterator[tuple[Rule, Flags]]:
    """Yield each rule that forbids some choices, with those that it forbids by [leg, choice]."""
    allowed = np.ones(instance.cost.shape, dtype=bool)
    for rule in rules_in_force(instance):
        if (own := rule.barred(instance, allowed[:, :-1])) is not None:
            barred = np.zeros(allowed.shape, dtype=bool)
            barred[:, : own.shape[1]] = own
            allowed &= ~barred
            yield rule, barred


def allowed_choices(instance: Instance) -> Flags:
    """Mark by [leg, choice] what is open to each leg, and to the rest of its through flight."""
    allowed = np.ones(instance.cost.shape, dtype=bool)
    for _, barred in bars(instance):
        allowed &= ~barred
    for chain in instance.chains:
        if len(chain) > 1:
            allowed[list(chain)] = allowed[list(chain)].all(axis=0)
    return allowed


def timed_airports(instance: Instance) -> Flags:
    """Mark by [airport, fleet] where clock times matter to any rule."""
    timed = np.zeros((len(instance.airports), len(instance.fleets)), dtype=bool)
    for rule in rules_in_force(instance):
        timed |= rule.timed_airports(instance)
    return timed


def count_aircraft(instance: Instance, plan: Plan | Operations) -> Movements:
    """Follow a plan with the fewest aircraft that fly it and that the rules need on the ground."""
    moves = Movements(instance, plan)
    for rule in rules_in_force(instance):
        rule.add_waiting_aircraft(instance, moves)
    return moves
