"""Turn whatever names a plan into the array that the rest of the package uses."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from fam.errors import InputError, listed
from fam.formats.config import Config
from fam.formats.findings import Findings
from fam.formats.headers.matching import fits
from fam.formats.schedule.references import LegNames
from fam.formats.sheets.grid import Grid
from fam.formats.sheets.sources import WORKBOOKS, Sheet, sheets_of
from fam.formats.tables.columns import read_table
from fam.instance import DROPPED, Instance, Plan

if TYPE_CHECKING:
    import pandas as pd

PlanLike: TypeAlias = "str | Path | Mapping[str, str | None] | pd.DataFrame | Plan | None"


def as_plan(instance: Instance, plan: PlanLike) -> Plan:
    """From a file, a leg → fleet mapping, a table or an array. None is the current plan."""
    if plan is None:
        return _current_plan(instance)
    if isinstance(plan, np.ndarray):
        sound = plan.shape == (len(instance.legs),) and plan.dtype.kind in "iu"
        if not sound or plan.min() < DROPPED or plan.max() >= len(instance.fleets):
            raise InputError("A plan array needs one fleet position for each leg, or -1 for none.")
        return plan.astype(np.int64)
    findings = Findings()
    if isinstance(plan, str | Path):
        return _from_sheet(instance, _plan_sheet(Path(plan), findings), findings)
    if isinstance(plan, Mapping):
        rows = [["leg", "fleet"], *([leg, fleet or ""] for leg, fleet in plan.items())]
    else:
        rows = [list(plan.columns), *plan.astype(object).fillna("").to_numpy().tolist()]
    grid = Grid([list(map(str, row)) for row in rows])
    return _from_sheet(instance, Sheet.of("plan", grid), findings)


def _plan_sheet(path: Path, findings: Findings) -> Sheet:
    sheets = sheets_of(str(path), path, findings, None)
    sheets = [sheet for sheet in sheets if not sheet.hidden] or sheets
    named = [sheet for sheet in sheets if (sheet.tab or "plan").strip().casefold() == "plan"]
    likely = named or [sheet for sheet in sheets if fits(sheet.start, "plan")] or sheets[:1]
    if len(likely) != 1:
        raise InputError(f"{path}: it isn't clear which sheet is the plan. Name that sheet plan.")
    return likely[0]


def _current_plan(instance: Instance) -> Plan:
    if not instance.fleets:
        return np.full(len(instance.legs), DROPPED)
    if instance.current_plan is None:
        raise InputError("There is no current plan. Give --plan, or a fleet column in the legs.")
    return instance.current_plan


def _from_sheet(instance: Instance, sheet: Sheet, findings: Findings) -> Plan:
    table = read_table(sheet, "plan", Config(), findings)
    # The instance may have come from a workbook that made numbers of its ids.
    if any(source.suffix.lower() in WORKBOOKS for source in instance.sources):
        findings.numeric_ids.update(filter(str.isdigit, instance.legs.ids))
    table.release()
    table.refuse_repeats("leg")
    names = LegNames(instance.legs.ids, instance.account.leg_aliases, instance.account.absent_legs)
    table, leg = names.spread(table, "leg")
    fleet = table.positions("fleet", instance.fleets.position, "fleet", optional=True)
    rows = Counter(table.rows)
    alone = [n for n, row in zip(leg.tolist(), table.rows, strict=True) if rows[row] == 1]
    if len(set(alone)) < len(alone) and not findings.faults:
        findings.fault(table.label, "two rows spell one leg differently. Remove one.")
    missing = [instance.legs.ids[n] for n in np.setdiff1d(np.arange(len(instance.legs)), leg)]
    if missing and table.usable:
        findings.fault(table.label, f"no row for {listed(missing)}. Give every leg a row.")
    findings.settle()
    plan = np.full(len(instance.legs), DROPPED)
    plan[leg] = fleet
    return plan
