"""The base's costs by leg are for its routes, block times and rates. A candidate has others."""

from dataclasses import replace

import numpy as np

from fam.arrays import Flags, Floats, Ints
from fam.errors import InputError, listed
from fam.ingest.building.costs import costs_by_rates, fleet_columns
from fam.ingest.reading import Reading
from fam.instance import Instance


def brings_costs(own: Reading, merged: Reading, instance: Instance) -> bool:
    on_legs = "legs" in own.tables and fleet_columns(own.tables["legs"], instance.fleets)
    return "costs" in own.tables or bool(on_legs and "costs" not in merged.tables)


def carry_costs(
    base: Instance, base_reading: Reading, instance: Instance, merged: Reading, own_costs: bool
) -> tuple[Instance, list[str]]:
    """Scale each by what its fleet's rates say of the change or, with none, by the minute."""
    if not (base.cost.any() and instance.fleets):
        return instance, []
    namesake, like = _counterparts(base, instance)
    same, free = (namesake == like) & (like >= 0), instance.cost.sum(axis=1) == 0
    inherited = (namesake >= 0) & (not own_costs)
    now = _by_rates(instance, merged)
    rerouted = inherited & ~same & (now.sum(axis=1) > 0)
    carried = (free | inherited) & ~rerouted
    if len(lost := np.flatnonzero(carried & (like < 0))):
        raise InputError(
            f"Leg {instance.legs.ids[lost[0]]} has no cost, and the base doesn't fly its route. "
            "Add a costs table."
        )

    fleets = np.array([base.fleets.position.get(name, -1) for name in instance.fleets.ids])
    before, was = base.cost[like][:, fleets], _by_rates(base, base_reading)[like][:, fleets]
    known = carried[:, None] & (fleets >= 0)
    tabled = known & (free[:, None] | (before != was) | (instance.cost[:, :-1] != now))
    by_minute = np.outer(instance.legs.block / base.legs.block[like], np.ones(len(fleets)))
    scale = np.divide(now, was, out=by_minute, where=(now > 0) & (was > 0))

    cost, allowed = instance.cost.copy(), instance.listed & ~free[:, None]
    cost[:, :-1][tabled], allowed[known] = (
        (before * scale)[tabled],
        base.listed[like][:, fleets][known],
    )
    cost[rerouted, :-1], allowed[rerouted] = now[rerouted], now[rerouted] > 0
    told = {
        "are those of the route in the base": carried & ~same,
        "are the base's, scaled to the new block time or rates": same[:, None]
        & tabled
        & (scale != 1),
        "are the base's, and not from the new rates": same[:, None]
        & tabled
        & ((now > 0) != (was > 0)),
        "are from the rates, as the route is new": rerouted[:, None] & (cost != instance.cost),
    }
    notes = [
        f"Costs of {_named(instance, legs)} {what}." for what, legs in told.items() if legs.any()
    ]
    return replace(instance, cost=cost, listed=allowed), notes


def _named(instance: Instance, marked: Flags) -> str:
    return listed([instance.legs.ids[leg] for leg in np.unique(np.nonzero(marked)[0])], 4)


def _by_rates(instance: Instance, reading: Reading) -> Floats:
    if instance.account.inferred_fleets:
        return np.zeros(instance.listed.shape)
    return costs_by_rates(reading.tables["fleets"], instance.legs.block)


def _counterparts(base: Instance, instance: Instance) -> tuple[Ints, Ints]:
    """The base's leg of each name, and its leg on each route: that one, if it is. -1 for none."""
    by_route = {_route(base, leg): leg for leg in range(len(base.legs))}
    namesake = np.array([_namesake(base, name) for name in instance.legs.ids], np.int64)
    like = namesake.copy()
    for leg, known in enumerate(namesake.tolist()):
        route = _route(instance, leg)
        if known < 0 or _route(base, known) != route:
            like[leg] = by_route.get(route, by_route.get(route[::-1], -1))
    return namesake, like


def _namesake(base: Instance, name: str) -> int:
    """The leg of that name, or that flight on another day."""
    other_days = base.account.leg_aliases.get(name.rpartition("/")[0]) or (-1,)
    return base.legs.position.get(name, other_days[0])


def _route(instance: Instance, leg: int) -> tuple[str, str]:
    names, legs = instance.airports.ids, instance.legs
    return names[legs.origin[leg]], names[legs.destination[leg]]
