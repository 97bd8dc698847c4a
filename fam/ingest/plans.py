"""Read a plan in any form that users may give: a file, a table, a mapping, an array or a result."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol, TypeAlias, runtime_checkable

import numpy as np

from fam.arrays import DROPPED, Plan
from fam.columns.findings import Findings
from fam.errors import InputError, brief, listed
from fam.ingest.cells.typed import as_cell
from fam.ingest.config import Config
from fam.ingest.headers.matching import has_required_columns
from fam.ingest.parsing.columns import read_table
from fam.ingest.plan_ferries import ferries_beside
from fam.ingest.schedule.references import LegNames
from fam.ingest.sheets.frames import grid_of
from fam.ingest.sheets.grid import Grid
from fam.ingest.sheets.sources import WORKBOOKS, Sheet, sheets_of
from fam.instance import Ferry, Instance, Operations
from fam.rules.ferries.balancing import with_needed_ferries
from fam.rules.ferries.estimates import FerryEstimates
from fam.rules.ferries.table import ferries_from_table
from fam.rules.retiming.windows import warn_of_unlimited_shifts
from fam.tables.file_names import PLAN
from fam.warning_log import warn

_MAX_NEW_SHARE = 0.1  # of the legs: a plan that lacks more is taken to be the wrong file


@runtime_checkable
class Frame(Protocol):
    """A DataFrame, recognised without importing pandas."""

    @property
    def columns(self) -> Any: ...

    @property
    def index(self) -> Any: ...


@runtime_checkable
class Result(Protocol):
    """A result, fresh or stored. Its tables use ids, so it may come from another instance."""

    @property
    def plan(self) -> Any: ...

    @property
    def ferries(self) -> Any: ...


PlanLike: TypeAlias = (
    str | Path | Mapping[str, str | None] | Frame | Plan | Operations | Result | None
)


def as_operations(instance: Instance, plan: PlanLike) -> Operations:
    """Convert a plan in any form to operations. None stands for the current plan.

    Under the ferry setting, the ferries that are needed to balance it are added.
    """
    operations = _as_given(instance, plan)
    warn_of_unlimited_shifts(instance, operations.shifts)
    return with_needed_ferries(instance, operations)


def as_earlier_plan(instance: Instance, plan: PlanLike) -> tuple[Operations, bool]:
    """Convert a plan that may be from before a small edit, and say whether it has just these legs.

    Its rows for legs that are gone are ignored, and a new leg has no fleet.
    """
    try:
        return as_operations(instance, plan), True
    except InputError as error:
        with suppress(InputError):
            return _as_given(instance, plan, from_before_edit=True), False
        raise error from None


def as_plan(instance: Instance, plan: PlanLike) -> Plan:
    """Convert a plan in any form to each leg's fleet, without shifts or ferries."""
    return _as_given(instance, plan).plan


def files_of(plan: PlanLike) -> tuple[Path, ...]:
    """Return the files that a plan is read from: its own and its ferries', if it is a path."""
    if not isinstance(plan, str | Path):
        return ()
    file = _plan_file(plan)
    return tuple(path.resolve() for path in (file, ferries_beside(file).path) if path)


def _plan_file(path: str | Path) -> Path:
    """Return the path itself or, for a folder of results, the plan file in it."""
    return Path(path) / PLAN if Path(path).is_dir() else Path(path)


def _as_given(instance: Instance, plan: PlanLike, from_before_edit: bool = False) -> Operations:
    """Convert a plan in any form to operations, without adding ferries."""
    if plan is None:
        return Operations.of(_current_plan(instance))
    if isinstance(plan, str | Path):
        return _from_file(instance, _plan_file(plan), from_before_edit)
    if isinstance(plan, np.ndarray | Operations):
        return _from_arrays(instance, Operations.of(plan))
    if isinstance(plan, Frame):
        return _from_sheet(instance, Sheet.of("plan", grid_of(plan)), Findings(), from_before_edit)
    if hasattr(plan, "items"):  # a mapping, or a Series by leg
        rows = [[as_cell(leg), as_cell(fleet or "")] for leg, fleet in plan.items()]
        sheet = Sheet.of("plan", Grid([["leg", "fleet"], *rows]))
        return _from_sheet(instance, sheet, Findings(), from_before_edit)
    if not isinstance(plan, Result):
        raise InputError(
            "A plan is a file, a table with leg and fleet, a dict from leg to fleet or a result, "
            f"and not {brief(plan)}."
        )
    table: Any = plan.ferries
    ferries = read_ferries(instance, Sheet.of("ferries", grid_of(table.drop(columns="cost"))))
    return replace(_as_given(instance, plan.plan, from_before_edit), ferries=ferries)


def _from_arrays(instance: Instance, given: Operations) -> Operations:
    """Check a plan that is given as arrays, and price its ferries at this instance's costs."""
    valid = given.plan.shape == (len(instance.legs),) and given.plan.dtype.kind in "iu"
    if not valid or given.plan.min() < DROPPED or given.plan.max() >= len(instance.fleets):
        raise InputError("A plan array needs one fleet position for each leg, or -1 for none.")
    ferries = given.ferries
    if ferries:  # they may have been priced under other costs
        cost = FerryEstimates(instance).cost
        ferries = tuple(f._replace(cost=cost(*f[:3], f.block)) for f in ferries)
    return Operations(given.plan.astype(np.int64), given.shifts, ferries)


def _from_file(instance: Instance, path: Path, from_before_edit: bool) -> Operations:
    findings = Findings()
    sheets = sheets_of(str(path), path, findings, None)
    operations = _from_sheet(instance, _plan_sheet(path, sheets), findings, from_before_edit)
    ferries = [sheet for sheet in sheets if (sheet.tab or "").strip().casefold() == "ferries"]
    if not ferries:
        beside, warning = ferries_beside(path)
        ferries = sheets_of(str(beside), beside, findings, None) if beside else []
        if warning:
            warn(warning)
    return replace(operations, ferries=read_ferries(instance, ferries[0]) if ferries else ())


def _plan_sheet(path: Path, sheets: list[Sheet]) -> Sheet:
    """Choose the sheet named plan, or else the one with a plan's columns, or else the first."""
    sheets = [sheet for sheet in sheets if not sheet.hidden] or sheets
    named = [sheet for sheet in sheets if (sheet.tab or "plan").strip().casefold() == "plan"]
    likely = named or [s for s in sheets if has_required_columns(s.start, "plan")] or sheets[:1]
    if len(likely) != 1:
        raise InputError(f"{path}: it isn't clear which sheet is the plan. Name that sheet plan.")
    return likely[0]


def _current_plan(instance: Instance) -> Plan:
    if not instance.fleets:
        return np.full(len(instance.legs), DROPPED)
    if instance.current_plan is None:
        raise InputError("There is no current plan. Give --plan, or a fleet column in the legs.")
    return instance.current_plan


def _from_sheet(
    instance: Instance, sheet: Sheet, findings: Findings, from_before_edit: bool
) -> Operations:
    """Read a plan's table, and check that it has one row for each leg."""
    table = read_table(sheet, "plan", Config(), findings)
    # The instance may have come from a workbook that made numbers of its ids.
    if any(source.suffix.lower() in WORKBOOKS for source in instance.sources):
        findings.numeric_ids.update(filter(str.isdigit, instance.legs.ids))
    table.report_held_faults()
    table.refuse_repeats("leg")
    names = LegNames(instance.legs.ids, instance.account.leg_aliases, instance.account.absent_legs)
    table.inherited = from_before_edit  # so that unknown legs are passed over
    table, leg = names.row_per_leg(table, "leg")
    fleet = table.positions("fleet", instance.fleets.position, "fleet", optional=True)
    rows = Counter(table.rows)
    alone = [n for n, row in zip(leg.tolist(), table.rows, strict=True) if rows[row] == 1]
    if len(set(alone)) < len(alone) and not findings.faults:
        findings.fault(table.label, "two rows spell one leg differently. Remove one.")
    missing = [instance.legs.ids[n] for n in np.setdiff1d(np.arange(len(instance.legs)), leg)]
    may_lack = _MAX_NEW_SHARE * len(instance.legs) if from_before_edit else 0
    if len(missing) > may_lack and table.usable:
        findings.fault(table.label, f"no row for {listed(missing)}. Give every leg a row.")
    findings.report()
    plan, shifts = np.full(len(instance.legs), DROPPED), np.zeros(len(instance.legs), np.int64)
    plan[leg], shifts[leg] = fleet, np.where(fleet == DROPPED, 0, table.integers("shift"))
    return Operations(plan, shifts)


def read_ferries(instance: Instance, sheet: Sheet) -> tuple[Ferry, ...]:
    """Read and check a table of ferries."""
    table = read_table(sheet, "ferries", Config(), Findings())
    table.report_held_faults()
    return ferries_from_table(instance, table)
