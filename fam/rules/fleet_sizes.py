"""A plan uses no more aircraft than each fleet has, and pays `cost_per_aircraft` for each."""

from collections.abc import Iterator, Mapping

from fam.columns.table import Table
from fam.columns.types import Column, Number
from fam.errors import listed
from fam.instance import Instance
from fam.lazy import pyo
from fam.model.timespace import Model
from fam.rules.framework.flown import Check, Flown
from fam.rules.framework.rule import Rule


class FleetSizes(Rule):
    name = "aircraft counts"
    follows_aircraft = True
    columns = {
        "fleets": {
            "cost_per_aircraft": Column(
                Number(per_period=True),
                headers=("ownershipcost leasecost", "ownership lease leaserate"),
            )
        }
    }
    constraint_name = "fleet_size"

    def read(self, tables: Mapping[str, Table], instance: Instance) -> Instance:
        cost = tables["fleets"].numbers("cost_per_aircraft")
        return instance.with_arrays("fleets", cost_per_aircraft=cost)

    def constrain(self, model: Model, instance: Instance) -> None:
        fleets = instance.fleets
        available = dict(zip(fleets.ids, fleets.aircraft.tolist(), strict=True))
        model.fleet_size = pyo.Constraint(
            model.fleets, rule=lambda _, fleet: model.aircraft[fleet] <= available[fleet]
        )
        for fleet, cost in zip(fleets.ids, fleets.cost_per_aircraft.tolist(), strict=True):
            if cost:
                model.objective.expr += cost * model.aircraft[fleet]

    def violations(self, instance: Instance, flown: Flown) -> Iterator[str]:
        for fleet, available in enumerate(instance.fleets.aircraft.tolist()):
            if (needed := flown.moves.needed[fleet]) > available:
                name = instance.fleets.ids[fleet]
                yield f"Fleet {name} needs {needed} aircraft and has {available}."

    def costs(self, instance: Instance, flown: Flown) -> dict[str, float]:
        cost = instance.fleets.cost_per_aircraft
        return {"aircraft": sum(cost[fleet] * count for fleet, count in flown.moves.needed.items())}

    def remedy(self, instance: Instance, closest: Check) -> str:
        counts = zip(closest.aircraft.items(), instance.fleets.aircraft.tolist(), strict=True)
        more = [f"{needed - has} more {fleet}" for (fleet, needed), has in counts if needed > has]
        return f"Too few aircraft: {listed(more, 20)} would do."
