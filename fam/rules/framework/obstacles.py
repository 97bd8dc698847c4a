"""Reasons why no plan at all can be flown, where they show without solving anything."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fam.errors import listed
from fam.instance import Instance
from fam.routing.movements import Movements
from fam.rules.ferries.settings import FERRY
from fam.rules.framework.applying import bars
from fam.rules.schedule import unbalanced_airports
from fam.rules.turn_buffer.tight_turns import buffer_minutes

_MAX_LEGS_SHOWN = 20


def evident_obstacles(instance: Instance, has_ferries: bool = False) -> list[str]:
    """Name airports that don't balance, and legs that no fleet may fly.

    `has_ferries` says that a plan comes with ferries of its own, which may balance the schedule.
    """
    if not instance.fleets:
        return []
    must_balance = not (instance.settings.open or FERRY.of(instance) or has_ferries)
    reasons = list(unbalanced_airports(instance)) if must_balance else []
    if reasons:
        reasons.append(
            "To balance it with empty flights, use --ferry. If it needn't repeat, use --open."
        )
    unflyable = list(_unflyable_legs(instance))
    if (more := len(unflyable) - _MAX_LEGS_SHOWN) > 0:
        unflyable[_MAX_LEGS_SHOWN:] = [f"Nor may any fleet fly {more:,} more legs."]
    return reasons + unflyable


def fewest_aircraft(instance: Instance) -> int:
    """Count the aircraft needed if any could fly any leg, with each airport's shortest turn.

    With one fleet that is exact, and otherwise a lower bound. A schedule that doesn't balance is
    counted as an open one.
    """
    legs = replace(instance.legs, optional=np.zeros(len(instance.legs), bool))
    turns = instance.stations.turn_minutes.min(axis=1, keepdims=True)
    if instance.current_plan is None:  # otherwise some turns may stay without the buffer
        turns += buffer_minutes(instance)
    instance = replace(instance, legs=legs, stations=replace(instance.stations, turn_minutes=turns))
    if any(unbalanced_airports(instance)):
        instance = replace(instance, settings=replace(instance.settings, open=True))
    return Movements(instance, np.zeros(len(legs), np.int64)).needed[0]


def _unflyable_legs(instance: Instance) -> Iterator[str]:
    """Describe each leg or through flight that must be flown, though each fleet is barred."""
    legs, by_rule = instance.legs, list(bars(instance))
    barred = np.any([pairs for _, pairs in by_rule], axis=0)
    is_stuck = barred.all(axis=1).tolist()
    for chain in map(list, instance.chains):
        if is_stuck[chain[0]] if len(chain) == 1 else barred[chain].any(axis=0).all():
            causes = [
                next(rule for rule, pairs in by_rule if pairs[chain, fleet].any())
                for fleet in range(len(instance.fleets))
            ]
            names = " and ".join(legs.ids[leg] for leg in chain)
            if any(rule.barred_by_place for rule in causes):
                ends = (
                    instance.airports.ids[at[chain[0]]] for at in (legs.origin, legs.destination)
                )
                names += " ({} to {})".format(*ends)
            why = [
                f"{fleet} {rule.why_barred}"
                for fleet, rule in zip(instance.fleets.ids, causes, strict=True)
            ]
            yield f"No one fleet may fly {names}: {listed(why, 15)}."
