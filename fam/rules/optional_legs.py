"""Every leg is flown, unless `legs.optional` allows it to be dropped."""

from collections.abc import Iterator, Mapping

import numpy as np

from fam.arrays import DROPPED, Flags
from fam.columns.table import Table
from fam.columns.types import Column, Kind
from fam.errors import listed
from fam.instance import Instance
from fam.rules.framework.flown import Check, Flown
from fam.rules.framework.rule import InDiagnosis, Rule


class OptionalLegs(Rule):
    name = "cover"
    columns = {"legs": {"optional": Column(Kind.FLAG)}}
    in_diagnosis = InDiagnosis.RELAXED_LAST

    def read(self, tables: Mapping[str, Table], instance: Instance) -> Instance:
        return instance.with_arrays("legs", optional=tables["legs"].numbers("optional") > 0)

    def leg_columns(self, instance: Instance) -> dict[str, list[str]]:
        return {"optional": ["yes" if optional else "" for optional in instance.legs.optional]}

    def barred(self, instance: Instance, allowed: Flags) -> Flags:
        return np.column_stack([np.zeros(allowed.shape, dtype=bool), ~instance.legs.optional])

    def violations(self, instance: Instance, flown: Flown) -> Iterator[str]:
        if len(missing := np.flatnonzero((flown.plan == DROPPED) & ~instance.legs.optional)):
            yield f"No fleet is given for {listed([instance.legs.ids[leg] for leg in missing])}."

    def relaxed(self, instance: Instance) -> Instance:
        return instance.with_arrays("legs", optional=np.ones(len(instance.legs), dtype=bool))

    def remedy(self, instance: Instance, closest: Check) -> str:
        violation = closest.broken[self.name][0]
        return f"Some legs leave an aircraft with no way back. In the closest plan: {violation}"
