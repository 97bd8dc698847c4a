"""Plans by name, so that they can be stored and carried from one schedule to another."""

import warnings
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fam.arrays import DROPPED
from fam.errors import InputError, InputWarning
from fam.ingest.plans import as_operations, read_ferries
from fam.ingest.sheets.grid import Grid
from fam.ingest.sheets.sources import Sheet
from fam.instance import Instance, Operations
from fam.routing.movements import Movements
from fam.rules.ferries.table import FERRY_COLUMNS, ferry_rows
from fam.rules.retiming.windows import may_move_legs
from fam.store.encoding import csv_bytes
from fam.studies.batch.job import FERRIES, Fleets


def named(instance: Instance, operations: Operations) -> Fleets:
    rows = zip(
        instance.legs.ids,
        instance.fleet_names(operations.plan),
        operations.shifts.tolist(),
        strict=True,
    )
    has_shifts = may_move_legs(instance)
    plan: Fleets = {
        leg: [fleet, shift] if shift or has_shifts else fleet for leg, fleet, shift in rows
    }
    if operations.ferries:
        plan[FERRIES] = list(map(list, ferry_rows(instance, operations.ferries)))
    return plan


def plan_bytes(plan: Fleets) -> bytes:
    rows = [[leg, *_fleet_and_shift(entry)] for leg, entry in plan.items() if leg != FERRIES]
    width = 3 if any(isinstance(e, list) for leg, e in plan.items() if leg != FERRIES) else 2
    return csv_bytes(["leg", "fleet", "shift"][:width], (row[:width] for row in rows))


def ferries_bytes(plan: Fleets) -> bytes:
    return csv_bytes(FERRY_COLUMNS, plan[FERRIES])


def carried_over(instance: Instance, plan: Fleets, base: Instance) -> Operations:
    """The base's plan, but the candidate's own fleet where it gives a leg a new one.

    A leg that the candidate retimes itself is flown at that time.
    """
    own, was = (
        {}
        if i.current_plan is None
        else dict(zip(i.legs.ids, i.fleet_names(i.current_plan), strict=True))
        for i in (instance, base)
    )
    legs, leaves = (
        instance.legs,
        dict(zip(base.legs.ids, base.legs.departure.tolist(), strict=True)),
    )
    fleets, shifts = np.zeros((2, len(legs)), np.int64)
    for n, leg in enumerate(legs.ids):
        fleet, shift = _fleet_and_shift(plan.get(leg, ""))
        fleet = own[leg] if own.get(leg) and own[leg] != was.get(leg) else fleet
        fleets[n] = instance.fleets.position.get(fleet, DROPPED)
        shifts[n] = shift * (fleets[n] != DROPPED and leaves.get(leg) == legs.departure[n])
    bare = Operations(fleets, shifts)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        if FERRIES in plan:
            rows = [list(map(str, row)) for row in (FERRY_COLUMNS, *plan[FERRIES])]
            with suppress(InputError):  # the candidate may lack their fleet or airports
                flown = read_ferries(instance, Sheet.of("", Grid(rows)))
                if Movements(instance, ferried := replace(bare, ferries=flown)).balanced:
                    return ferried
        return as_operations(instance, bare)


def _fleet_and_shift(entry: str | list[str | int]) -> tuple[str, int]:
    return (entry, 0) if isinstance(entry, str) else (str(entry[0]), int(entry[1]))
