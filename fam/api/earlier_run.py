"""Find what was edited since the run whose plan `fam.solve` starts from.

A plan alone shows only the legs that were added. The run's other results also show those that were
dropped or retimed, and whose demand, fares or costs have changed.
"""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fam.arrays import DROPPED, Flags
from fam.errors import InputError
from fam.ingest.cells.clocks import parse_time
from fam.ingest.plans import PlanLike, Result, files_of
from fam.instance import DAY, Instance, Operations
from fam.oracles.protocol import Oracle
from fam.planning.edits import Edit, neighbours
from fam.results.evaluation import PlanFigures
from fam.rules.framework.settings import RULE_SETTINGS
from fam.store.opening import read_folder
from fam.store.provenance import provenance
from fam.tables.file_names import PLAN
from fam.warning_log import without_input_warnings

_PLACE = ["origin", "destination", "day", "departure"]


def edit_since(
    instance: Instance, start: PlanLike, plan: Operations, fits: bool, oracle: Oracle
) -> Edit | None:
    """Return the edit as far as it shows, or None if it is one to the fleets or the rules.

    `plan` is the start as read for this instance, and `fits` says whether it had just its legs.
    """
    edited = (plan.plan == DROPPED) & ~instance.legs.optional
    if (earlier := _earlier_run(start)) is None:
        any_fleet = np.full(len(instance.fleets) + 1, not fits)
        return Edit(edited, np.zeros(len(edited)), any_fleet, is_evident=not fits)
    summary, before = earlier
    if not _has_same_limits(instance, summary):
        return None
    now = PlanFigures(instance, plan, oracle)._flights
    was = before.set_index("leg").reindex(now["leg"]).reset_index()
    edited |= (was[_PLACE] != now[_PLACE]).any(axis=1).to_numpy()
    is_gone = ~before["leg"].isin(now["leg"][~edited])
    for leg in before[is_gone].to_dict("records"):
        edited |= _beside(instance, leg, plan)
    same_fleet = (was["fleet"] == now["fleet"]).to_numpy()  # the plan may have been edited too
    change = np.where(same_fleet, (now["profit"] - was["profit"]).abs().fillna(0), 0)
    freed = np.append(np.isin(instance.fleets.ids, before["fleet"][is_gone]), False)
    is_evident = bool(edited.any()) or not fits
    if _is_new(instance, summary, {"legs"}):  # the results don't say if these were so before
        legs = instance.legs
        edited |= legs.optional | (legs.earlier >= 0) | (legs.later >= 0)
    return Edit(edited, change, freed, is_evident)


def _earlier_run(start: PlanLike) -> tuple[dict[str, Any], pd.DataFrame] | None:
    """Return the summary and the legs' results of the run that made the plan, if they are there."""
    summary, legs = {}, None
    with suppress(InputError, AttributeError), without_input_warnings():
        if isinstance(start, Result):
            result: Any = start
            summary, legs = result.summary(), result.legs
        elif (files := files_of(start)) and files[0].name == PLAN:
            _, summary, tables = read_folder(Path(files[0]))
            legs = tables.get("leg_results")
    if legs is None or not {"leg", "fleet", "profit", *_PLACE} <= set(legs):
        return None
    return (summary, legs) if "settings" in summary else None


def _has_same_limits(instance: Instance, summary: dict[str, Any]) -> bool:
    """Say whether the rules' settings and the files of the fleets and stations are as they were."""
    settings = provenance(instance, None)["settings"]
    names = (name for name in (*RULE_SETTINGS, "open", "aircraft") if name in summary["settings"])
    files = {table: file for file, _, table, _ in instance.understood}
    apart = {table for table in ("fleets", "stations") if files.get(table) != files.get("legs")}
    same_settings = all(settings[name] == summary["settings"][name] for name in names)
    return same_settings and not _is_new(instance, summary, apart)


def _is_new(instance: Instance, summary: dict[str, Any], tables: set[str]) -> bool:
    """Say whether any of these tables comes from a file that the earlier run didn't read."""
    files = {file for file, _, table, _ in instance.understood if table in tables}
    files |= {f"{table} (replaced)" for table in tables}
    digests = {sha for file, sha in instance.account.inputs.items() if file in files}
    return not digests <= set(summary.get("inputs", {}).values())


def _beside(instance: Instance, leg: dict[Any, Any], plan: Operations) -> Flags:
    """Mark the legs next to where an earlier leg was, at both of its airports."""
    marked, airports = np.zeros(len(instance.legs), dtype=bool), instance.airports
    ends = [airports.position[leg[end]] for end in _PLACE[:2] if leg[end] in airports.position]
    same_fleet = plan.plan == instance.fleets.position.get(leg["fleet"], DROPPED)
    for airport in ends:
        local = (int(leg["day"]) - 1) * DAY + parse_time(leg["departure"]).minute
        marked[neighbours(instance, airport, local - airports.utc_offset[ends[0]], same_fleet)] = (
            True
        )
    return marked
