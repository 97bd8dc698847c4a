"""Infer the fleets from the schedule, where there is no fleets table."""

from collections import Counter, defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from fam.arrays import Plan
from fam.columns.cabins import front_to_back
from fam.errors import listed
from fam.ingest.cells.plain import integer_text
from fam.ingest.parsing.sheet_table import SheetTable
from fam.instance import Instance
from fam.rules.framework.checker import check_plan

TURN_MINUTES = 30

FleetType = tuple[str, tuple[tuple[str, int], ...]]
"""An aircraft type, and its seats by cabin."""


def infer_fleets(tables: dict[str, SheetTable]) -> None:
    """Add a fleets table, with a fleet for each aircraft type and cabin layout in the legs.

    If the legs give neither, there is one fleet. `with_aircraft_counts` sets the sizes later.
    """
    legs = tables["legs"]
    columns = {cabin: column for cabin, column in legs.cabins("seats").items() if any(legs[column])}
    columns = {cabin: columns[cabin] for cabin in front_to_back(columns)} or {"Y": "seats"}
    rows = zip(legs["fleet"], *map(legs.__getitem__, columns.values()), strict=True)
    kinds: list[FleetType] = []
    for code, *counts in rows:
        layout = tuple((cabin, round(n)) for cabin, n in zip(columns, counts, strict=True) if n)
        kinds.append((integer_text(code or ""), layout))
    names = _names(set(kinds) - {("", ())}) or {("", ()): "all"}
    if ("", ()) not in names:
        legs.columns["fleet"] = list(map(names.get, kinds))
    seats = {cabin: "seats" if [*columns] == ["Y"] else f"seats_{cabin}" for cabin in columns}
    fleets: dict[str, list[Any]] = {
        "fleet": list(names.values()),
        "aircraft": [0] * len(names),
        **{column: [dict(kind[1]).get(c, 0) for kind in names] for c, column in seats.items()},
        "turn_minutes": [TURN_MINUTES] * len(names),
        "cost_per_hour": [0] * len(names),
        "ssim_type": [code if 1 < len(code) < 4 and code.isalnum() else None for code, _ in names],
    }
    tables["fleets"] = SheetTable(legs.label, legs.findings, [0] * len(names), fleets)
    if "seats" not in fleets and not tables["classes"].rows and not tables["itineraries"].rows:
        classes = {"class": [*columns], "cabin": [*columns]}
        tables["classes"] = SheetTable(legs.label, legs.findings, [0] * len(columns), classes)
    if unknown := [name for (code, layout), name in names.items() if code and not layout]:
        legs.findings.warn(f"{legs.label}: no seats are given for {listed(unknown)}. Fill them in.")


def _names(kinds: set[FleetType]) -> dict[FleetType, str]:
    """Name each fleet after its type, with its layout added if the type has several."""
    layouts = Counter(code for code, _ in kinds)

    def name(code: str, layout: str) -> str:
        return f"{code}-{layout}" if code and layout and layouts[code] > 1 else code or layout

    return {k: name(k[0], "".join(f"{cabin}{n}" for cabin, n in k[1])) for k in sorted(kinds)}


def with_aircraft_counts(instance: Instance) -> Instance:
    """Give each fleet the aircraft that its legs need, or one for each tail if that is more."""
    plan = _flown_plan(instance)
    is_open = instance.settings.open or not balances(instance)
    needed = check_plan(instance.with_settings(open=is_open, keep_positions=False), plan).aircraft
    tails = defaultdict[str, set[str]](set)
    for fleet, tail in zip(instance.fleet_names(plan), instance.legs.tail, strict=True):
        tails[fleet].add(tail)
    counts = [max(count, len(tails[fleet] - {""})) for fleet, count in needed.items()]
    return replace(instance, fleets=replace(instance.fleets, aircraft=np.array(counts, np.int64)))


def _flown_plan(instance: Instance) -> Plan:
    """Return the current plan or, if there is none, the plan in which one fleet flies every leg."""
    current = instance.current_plan
    return np.zeros(len(instance.legs), np.int64) if current is None else current


def balances(instance: Instance) -> bool:
    """Return whether each fleet's departures match its arrivals at every airport."""
    cyclic = instance.with_settings(open=False, keep_positions=False)
    return "balance" not in check_plan(cyclic, _flown_plan(instance)).broken
