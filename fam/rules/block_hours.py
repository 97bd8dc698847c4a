"""Each fleet flies between its `min_block_hours` and `max_block_hours`, ferries included."""

from collections.abc import Iterator, Mapping

import numpy as np

from fam.columns.table import Table
from fam.columns.types import Column, Number
from fam.instance import Instance
from fam.lazy import pyo
from fam.model.timespace import Model
from fam.rules.framework.flown import Flown
from fam.rules.framework.rule import Rule
from fam.text import told_apart

_LIMIT = Column(Number(per_period=True))


class BlockHours(Rule):
    name = "block hours"
    columns = {"fleets": {"min_block_hours": _LIMIT, "max_block_hours": _LIMIT}}
    constraint_name = "block_hours"

    def read(self, tables: Mapping[str, Table], instance: Instance) -> Instance:
        table = tables["fleets"]
        table.refuse_above("min_block_hours", "max_block_hours")
        least, most = table.numbers("min_block_hours"), table.numbers("max_block_hours", np.inf)
        return instance.with_arrays("fleets", min_block_hours=least, max_block_hours=most)

    def applies(self, instance: Instance) -> bool:
        fleets = instance.fleets
        return bool(fleets.min_block_hours.any() or np.isfinite(fleets.max_block_hours).any())

    def constrain(self, model: Model, instance: Instance) -> None:
        model.block_hours = pyo.ConstraintList()
        fleets, hours = instance.fleets, (instance.legs.block / 60).tolist()
        for fleet, name in enumerate(fleets.ids):
            total = sum(
                h * model.assign[leg, name] for h, leg in zip(hours, model.legs, strict=True)
            )
            for n, trip in enumerate(model.flights.ferries):
                if trip.fleet == fleet:
                    total += sum(hop.block for hop in trip.ferries) / 60 * model.ferry[n]
            if least := float(fleets.min_block_hours[fleet]):
                model.block_hours.add(total >= least)
            if (most := float(fleets.max_block_hours[fleet])) < np.inf:
                model.block_hours.add(total <= most)

    def violations(self, instance: Instance, flown: Flown) -> Iterator[str]:
        fleets = instance.fleets
        for fleet, name in enumerate(fleets.ids):
            hours = instance.legs.block[flown.plan == fleet].sum() / 60
            hours += sum(ferry.block for ferry in flown.ferries if ferry.fleet == fleet) / 60
            if hours < (least := fleets.min_block_hours[fleet]) - 1e-6:
                flies, limit = told_apart(hours, least, 1)
                yield f"Fleet {name} flies {flies} block hours, and must fly {limit}."
            if hours > (most := fleets.max_block_hours[fleet]) + 1e-6:
                flies, limit = told_apart(hours, most, 1)
                yield f"Fleet {name} flies {flies} block hours, and may fly {limit}."
