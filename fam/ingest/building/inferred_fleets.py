"""What a schedule tells of its fleets, where there is no table of them."""

from collections import Counter, defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from fam.arrays import Plan
from fam.errors import listed
from fam.ingest.cells.plain import integer_text
from fam.ingest.parsing.sheet_table import SheetTable
from fam.instance import Instance
from fam.rules.framework.checker import check_plan
from fam.tables.cabins import front_to_back

TURN_MINUTES = 30

FleetType = tuple[str, tuple[tuple[str, int], ...]]
"""An aircraft type, and its seats by cabin."""


def infer_fleets(tables: dict[str, SheetTable]) -> None:
    """A fleet for each type and cabin layout, or one for all. `with_aircraft_counts` sizes them."""
    legs = tables["legs"]
    columns = {cabin: column for cabin, column in legs.cabins("seats").items() if any(legs[column])}
    columns = {cabin: columns[cabin] for cabin in front_to_back(columns)} or {"Y": "seats"}
    rows = zip(legs["fleet"], *map(legs.__getitem__, columns.values()), strict=True)
    kinds: list[FleetType] = [
        (
            integer_text(code or ""),
            tuple((c, round(n)) for c, n in zip(columns, seats, strict=True) if n),
        )
        for code, *seats in rows
    ]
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
    layouts = Counter(code for code, _ in kinds)

    def name(code: str, layout: str) -> str:
        return f"{code}-{layout}" if code and layout and layouts[code] > 1 else code or layout

    return {k: name(k[0], "".join(f"{cabin}{n}" for cabin, n in k[1])) for k in sorted(kinds)}


def with_aircraft_counts(instance: Instance) -> Instance:
    """Each fleet gets the aircraft that its legs need, or as many as they have tails if more."""
    plan = flown_plan(instance)
    needed = check_plan(
        instance.with_settings(
            open=instance.settings.open or not balances(instance), keep_positions=False
        ),
        plan,
    ).aircraft
    tails = defaultdict[str, set[str]](set)
    for fleet, tail in zip(instance.fleet_names(plan), instance.legs.tail, strict=True):
        tails[fleet].add(tail)
    counts = [max(count, len(tails[fleet] - {""})) for fleet, count in needed.items()]
    return replace(instance, fleets=replace(instance.fleets, aircraft=np.array(counts, np.int64)))


def flown_plan(instance: Instance) -> Plan:
    """With no current plan, one fleet flies everything."""
    current = instance.current_plan
    return np.zeros(len(instance.legs), np.int64) if current is None else current


def balances(instance: Instance) -> bool:
    return (
        "balance"
        not in check_plan(
            instance.with_settings(open=False, keep_positions=False), flown_plan(instance)
        ).broken
    )
