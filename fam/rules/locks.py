"""`legs.lock` fixes a leg's fleet: yes keeps the current one, and a fleet's name forces that."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from fam.arrays import Flags
from fam.columns.table import Table
from fam.columns.types import Column, Kind
from fam.columns.words import FLAGS, NOTHING
from fam.instance import Instance
from fam.rules.framework.flown import Flown
from fam.rules.framework.rule import Rule


class Locks(Rule):
    name = "locks"
    columns = {"legs": {"lock": Column(Kind.TEXT, headers=("locked",))}}
    why_barred = "is locked out"

    def read(self, tables: Mapping[str, Table], instance: Instance) -> Instance:
        table, fleets, current, locks = tables["legs"], instance.fleets, instance.current_plan, {}
        for leg, cell in enumerate(table["lock"] if fleets else ()):
            keep = FLAGS.get("no" if not cell or cell.lower() in NOTHING else cell.casefold())
            if cell in fleets.position and (keep is None or current is None):
                locks[leg] = fleets.position[cell]
            elif keep is None:
                table.fault(leg, "lock", f"{cell!r} is not yes, no or a fleet. Write one of those.")
            elif keep and current is not None and instance.planned[leg]:
                locks[leg] = int(current[leg])
            elif keep and table["fleet"][leg] is None:
                table.fault(leg, "lock", "the leg has no fleet to keep. Give one, or name it here.")
        return replace(instance, locks=locks)

    def applies(self, instance: Instance) -> bool:
        return bool(instance.locks)

    def barred(self, instance: Instance, allowed: Flags) -> Flags:
        barred = np.zeros(instance.cost.shape, dtype=bool)
        for leg, choice in instance.locks.items():
            barred[leg] = True
            barred[leg, choice] = False
        return barred

    def violations(self, instance: Instance, flown: Flown) -> Iterator[str]:
        names = (*instance.fleets.ids, "no fleet")
        for leg, choice in instance.locks.items():
            if (fleet := flown.plan[leg]) != choice:
                name = instance.legs.ids[leg]
                yield f"Leg {name} has {names[fleet]}, but is locked to {names[choice]}."
