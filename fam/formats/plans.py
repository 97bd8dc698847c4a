"""Turn whatever names a plan into the array that the rest of the package uses."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from fam.errors import InputError, listed
from fam.formats.findings import Findings
from fam.formats.schema import PLAN
from fam.formats.sources import Sheet, read_sheet
from fam.formats.table import read_table
from fam.instance import DROPPED, Instance, Plan

if TYPE_CHECKING:
    import pandas as pd

PlanLike: TypeAlias = "str | Path | Mapping[str, str | None] | pd.DataFrame | Plan | None"


def as_plan(instance: Instance, plan: PlanLike) -> Plan:
    """From a file, a leg → fleet mapping, a table or an array. None is the current plan."""
    if plan is None:
        return _current_plan(instance)
    if isinstance(plan, np.ndarray):
        fits = plan.shape == (len(instance.legs),) and plan.dtype.kind in "iu"
        if not fits or plan.min() < DROPPED or plan.max() >= len(instance.fleets):
            raise InputError("A plan array needs one fleet position for each leg, or -1 for none.")
        return plan.astype(np.int64)
    if isinstance(plan, str | Path):
        return _from_sheet(instance, read_sheet(Path(plan)))
    if isinstance(plan, Mapping):
        rows = [["leg", "fleet"], *([leg, fleet or ""] for leg, fleet in plan.items())]
    else:
        rows = [list(plan.columns), *plan.astype(object).fillna("").to_numpy().tolist()]
    return _from_sheet(instance, Sheet("plan", Path(), [list(map(str, row)) for row in rows]))


def _current_plan(instance: Instance) -> Plan:
    if not instance.fleets:
        return np.full(len(instance.legs), DROPPED)
    if instance.current_plan is None:
        raise InputError("There is no current plan. Give --plan, or a fleet column in the legs.")
    return instance.current_plan


def _from_sheet(instance: Instance, sheet: Sheet) -> Plan:
    findings = Findings()
    table = read_table(sheet, PLAN, findings)
    table.refuse_repeats("leg")
    leg = table.positions("leg", instance.legs.position, "leg")
    fleet = table.positions("fleet", instance.fleets.position, "fleet")
    missing = [instance.legs.ids[n] for n in np.setdiff1d(np.arange(len(instance.legs)), leg)]
    if missing and table.usable:
        findings.fault(table.label, f"no row for {listed(missing)}. Give every leg a row.")
    findings.settle()
    plan = np.full(len(instance.legs), DROPPED)
    plan[leg] = fleet
    return plan
