"""Carry the base's costs by leg over to a candidate, whose routes, times and rates may differ."""

from dataclasses import replace

import numpy as np

from fam.arrays import Flags, Floats, Ints
from fam.errors import InputError, listed
from fam.ingest.building.costs import costs_by_rates, fleet_columns
from fam.ingest.reading import Reading
from fam.instance import Instance
from fam.instance.matching import NEW, match


def brings_costs(own: Reading, merged: Reading, instance: Instance) -> bool:
    """Return whether the candidate gives its own costs by leg, in a costs table or on its legs."""
    on_legs = "legs" in own.tables and fleet_columns(own.tables["legs"], instance.fleets)
    return "costs" in own.tables or bool(on_legs and "costs" not in merged.tables)


def carry_costs(
    base: Instance, base_reading: Reading, instance: Instance, merged: Reading, own_costs: bool
) -> tuple[Instance, list[str]]:
    """Return the candidate with costs derived from the base's, and notes on how they were derived.

    A cost of the base is scaled by the ratio of the new to the old cost under the fleet's rates
    or, without rates, by the ratio of block times. A leg that keeps its id on another route is
    costed from the rates, if there are any. With `own_costs`, only legs with no cost are changed.
    """
    if not (base.cost.any() and instance.fleets):
        return instance, []
    by_name, by_route = _matching_legs(base, instance)
    same_leg = (by_name == by_route) & (by_route >= 0)
    no_cost = instance.cost.sum(axis=1) == 0
    inherited = (by_name >= 0) & (not own_costs)
    new_rated = _rated_costs(instance, merged)
    rerouted = inherited & ~same_leg & (new_rated.sum(axis=1) > 0)
    carried = (no_cost | inherited) & ~rerouted
    unmatched = np.flatnonzero(carried & (by_route < 0))
    if len(unmatched):
        raise InputError(
            f"Leg {instance.legs.ids[unmatched[0]]} has no cost, and the base doesn't fly its "
            "route. Add a costs table."
        )

    # From here on, arrays are indexed by the candidate's legs and fleets.
    fleets = np.array([base.fleets.position.get(name, -1) for name in instance.fleets.ids])
    old_cost = base.cost[by_route][:, fleets]
    old_rated = _rated_costs(base, base_reading)[by_route][:, fleets]
    known = carried[:, None] & (fleets >= 0)
    # A cost that follows from the rates in both the base and the candidate is right already.
    not_rated = (old_cost != old_rated) | (instance.cost[:, :-1] != new_rated)
    replaced = known & (no_cost[:, None] | not_rated)
    by_minute = np.outer(instance.legs.block / base.legs.block[by_route], np.ones(len(fleets)))
    scale = np.divide(new_rated, old_rated, out=by_minute, where=(new_rated > 0) & (old_rated > 0))

    cost = instance.cost.copy()
    cost[:, :-1][replaced] = (old_cost * scale)[replaced]
    cost[rerouted, :-1] = new_rated[rerouted]
    allowed = instance.listed & ~no_cost[:, None]
    allowed[known] = base.listed[by_route][:, fleets][known]
    allowed[rerouted] = new_rated[rerouted] > 0

    kept = same_leg[:, None] & replaced
    cases = {
        "are those of the route in the base": carried & ~same_leg,
        "are the base's, scaled to the new block time or rates": kept & (scale != 1),
        "are the base's, and not from the new rates": kept & ((new_rated > 0) != (old_rated > 0)),
        "are from the rates, as the route is new": rerouted[:, None] & (cost != instance.cost),
    }
    notes = [
        f"Costs of {_leg_ids(instance, legs)} {what}." for what, legs in cases.items() if legs.any()
    ]
    return replace(instance, cost=cost, listed=allowed), notes


def _leg_ids(instance: Instance, marked: Flags) -> str:
    return listed([instance.legs.ids[leg] for leg in np.unique(np.nonzero(marked)[0])], 4)


def _rated_costs(instance: Instance, reading: Reading) -> Floats:
    """Return the cost of each leg and fleet under the rates of the fleets table."""
    if instance.account.inferred_fleets:
        return np.zeros(instance.listed.shape)
    return costs_by_rates(reading.tables["fleets"], instance.legs.block)


def _matching_legs(base: Instance, instance: Instance) -> tuple[Ints, Ints]:
    """Return, for each leg, the base's leg that it is or has the name of, and one on its route.

    The second is the first if possible, and may fly the reverse direction. -1 stands for none.
    """
    on_route = {_route(base, leg): leg for leg in range(len(base.legs))}
    by_name = np.array([_leg_named(base, name) for name in instance.legs.ids], np.int64)
    same_leg = match(base, instance).legs
    by_name = np.where(same_leg != NEW, same_leg, by_name)
    by_route = by_name.copy()
    for leg in np.flatnonzero(same_leg == NEW).tolist():
        route = _route(instance, leg)
        if by_name[leg] < 0 or _route(base, by_name[leg]) != route:
            by_route[leg] = on_route.get(route, on_route.get(route[::-1], -1))
    return by_name, by_route


def _leg_named(base: Instance, name: str) -> int:
    """Return the base's leg with this id, or else the same flight on another day, or else -1."""
    other_days = base.account.leg_aliases.get(name.rpartition("/")[0]) or (-1,)
    return base.legs.position.get(name, other_days[0])


def _route(instance: Instance, leg: int) -> tuple[str, str]:
    names, legs = instance.airports.ids, instance.legs
    return names[legs.origin[leg]], names[legs.destination[leg]]
