"""Convert plans to names and back, to store them and to carry them to another schedule."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from fam.arrays import DROPPED
from fam.errors import InputError
from fam.ingest.plans import as_operations, read_ferries
from fam.ingest.sheets.grid import Grid
from fam.ingest.sheets.sources import Sheet
from fam.instance import Instance, Operations
from fam.instance.matching import NEW, match
from fam.routing.movements import Movements
from fam.rules.ferries.table import FERRY_COLUMNS, ferry_rows
from fam.rules.retiming.windows import may_move_legs
from fam.store.encoding import csv_bytes
from fam.studies.batch.job import FERRIES, NamedPlan
from fam.warning_log import without_input_warnings


def named_plan(instance: Instance, operations: Operations) -> NamedPlan:
    """Return the plan with its legs, fleets and ferries given by name."""
    fleets = instance.fleet_names(operations.plan)
    rows = zip(instance.legs.ids, fleets, operations.shifts.tolist(), strict=True)
    has_shifts = may_move_legs(instance)
    plan: NamedPlan = {
        leg: [fleet, shift] if shift or has_shifts else fleet for leg, fleet, shift in rows
    }
    if operations.ferries:
        plan[FERRIES] = list(map(list, ferry_rows(instance, operations.ferries)))
    return plan


def plan_bytes(plan: NamedPlan) -> bytes:
    """Return a plan's legs as a CSV file."""
    rows = [[leg, *_fleet_and_shift(entry)] for leg, entry in plan.items() if leg != FERRIES]
    width = 3 if any(isinstance(e, list) for leg, e in plan.items() if leg != FERRIES) else 2
    return csv_bytes(["leg", "fleet", "shift"][:width], (row[:width] for row in rows))


def ferries_bytes(plan: NamedPlan) -> bytes:
    """Return a plan's ferries as a CSV file."""
    return csv_bytes(FERRY_COLUMNS, plan[FERRIES])


def carry_over(instance: Instance, plan: NamedPlan, base: Instance) -> Operations:
    """Apply a plan of the base to a candidate's schedule.

    A leg keeps the fleet or the departure time that the candidate gives it, where that differs from
    the base's. The plan's ferries are kept if they still balance the schedule.
    """
    matching = match(base, instance)
    entries = [_fleet_and_shift(plan.get(leg, "")) for leg in base.legs.ids]
    fleets = np.array([base.fleets.position.get(fleet, DROPPED) for fleet, _ in entries], np.int64)
    fleets = matching.carried(fleets)
    if (own := instance.current_plan) is not None:
        was = DROPPED if base.current_plan is None else matching.carried(base.current_plan)
        fleets = np.where((own != DROPPED) & (own != was), own, fleets)
    same_time = base.legs.departure[matching.legs] == instance.legs.departure
    shifts = np.array([shift for _, shift in entries], np.int64)[matching.legs]
    bare = Operations(fleets, shifts * (same_time & (matching.legs != NEW) & (fleets != DROPPED)))
    with without_input_warnings():
        if FERRIES in plan:
            rows = [list(map(str, row)) for row in (FERRY_COLUMNS, *plan[FERRIES])]
            with suppress(InputError):  # the candidate may lack their fleet or airports
                ferried = replace(bare, ferries=read_ferries(instance, Sheet.of("", Grid(rows))))
                if Movements(instance, ferried).balanced:
                    return ferried
        return as_operations(instance, bare)


def _fleet_and_shift(entry: str | list[str | int]) -> tuple[str, int]:
    return (entry, 0) if isinstance(entry, str) else (str(entry[0]), int(entry[1]))
