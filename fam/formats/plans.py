"""Turn whatever names a plan into what the rest of the package uses."""

import warnings
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, runtime_checkable

import numpy as np

from fam.errors import InputError, InputNote, InputWarning, counted, listed
from fam.formats.config import Config
from fam.formats.ferries import file_beside, read_ferries
from fam.formats.findings import Findings
from fam.formats.headers.matching import fits
from fam.formats.schedule.references import LegNames
from fam.formats.sheets.grid import Grid
from fam.formats.sheets.sources import WORKBOOKS, Sheet, sheets_of
from fam.formats.tables.columns import read_table
from fam.instance import DROPPED, Instance, Operations, Plan
from fam.instance.windows import FAR_MOVES, SMALL_SHIFT

if TYPE_CHECKING:
    import pandas as pd


@runtime_checkable
class Planned(Protocol):
    """A result, such as `fam.solve` gives."""

    operations: Operations


PlanLike: TypeAlias = (
    "str | Path | Mapping[str, str | None] | pd.DataFrame | Plan | Operations | Planned | None"
)


def as_operations(instance: Instance, plan: PlanLike) -> Operations:
    """From a file, a leg → fleet mapping, a table, an array or a result. None is the current plan.

    With the ferry setting, it gets the ferries that it lacks.
    """
    operations = _as_given(instance, plan)
    _note_shifts(instance, operations)
    if not (instance.settings.ferry and instance.fleets):
        return operations
    from fam.routing.ferries import with_ferries

    return with_ferries(instance, operations)


def as_plan(instance: Instance, plan: PlanLike) -> Plan:
    """Its fleets alone."""
    return _as_given(instance, plan).plan


def plan_columns(instance: Instance, operations: Operations) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = {"leg": [*instance.legs.ids]}
    columns["fleet"] = instance.fleet_names(operations.plan)
    moving = instance.retiming or operations.shifts.any()
    return columns | ({"shift": operations.shifts.tolist()} if moving else {})


def files_of(plan: PlanLike) -> tuple[Path, ...]:
    files = (Path(plan), file_beside(Path(plan))) if isinstance(plan, str | Path) else ()
    return tuple(file.resolve() for file in files if file)


def _as_given(instance: Instance, plan: PlanLike) -> Operations:
    if plan is None:
        return Operations.of(_current_plan(instance))
    if isinstance(plan, str | Path):
        return _from_file(instance, Path(plan))
    if isinstance(plan, np.ndarray | Operations | Planned):
        given = plan.operations if isinstance(plan, Planned) else Operations.of(plan)
        sound = given.plan.shape == (len(instance.legs),) and given.plan.dtype.kind in "iu"
        if not sound or given.plan.min() < DROPPED or given.plan.max() >= len(instance.fleets):
            raise InputError("A plan array needs one fleet position for each leg, or -1 for none.")
        return replace(given, plan=given.plan.astype(np.int64))
    if isinstance(plan, Mapping):
        rows = [["leg", "fleet"], *([leg, fleet or ""] for leg, fleet in plan.items())]
    else:
        rows = [list(plan.columns), *plan.astype(object).fillna("").to_numpy().tolist()]
    grid = Grid([list(map(str, row)) for row in rows])
    return _from_sheet(instance, Sheet.of("plan", grid), Findings())


def _from_file(instance: Instance, path: Path) -> Operations:
    sheets = sheets_of(str(path), path, findings := Findings(), None)
    operations = _from_sheet(instance, _plan_sheet(path, sheets), findings)
    ferries = [sheet for sheet in sheets if (sheet.tab or "").strip().casefold() == "ferries"]
    if not ferries and (beside := file_beside(path)):
        ferries = sheets_of(str(beside), beside, findings, None)
    return replace(operations, ferries=read_ferries(instance, ferries[0]) if ferries else ())


def _note_shifts(instance: Instance, operations: Operations) -> None:
    legs, shifts = instance.legs, operations.shifts
    unlimited = (shifts != 0) & (np.where(shifts < 0, legs.earlier, legs.later) < 0)
    if unlimited.any() and instance.settings.retime is None:
        message = (
            f"The plan moves {counted(int(np.count_nonzero(shifts)), 'leg')}, by up to "
            f"{abs(shifts).max()} minutes. To hold it to a window, give --retime."
        )
        warnings.warn(message, InputNote, stacklevel=4)
        if abs(shifts).max() > SMALL_SHIFT:
            warnings.warn(FAR_MOVES, InputWarning, stacklevel=4)


def _plan_sheet(path: Path, sheets: list[Sheet]) -> Sheet:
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


def _from_sheet(instance: Instance, sheet: Sheet, findings: Findings) -> Operations:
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
    plan, shifts = np.full(len(instance.legs), DROPPED), np.zeros(len(instance.legs), np.int64)
    plan[leg], shifts[leg] = fleet, table.integers("shift") * (fleet != DROPPED)
    return Operations(plan, shifts)
