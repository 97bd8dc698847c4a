"""Read an instance: find its tables, then build and cross-check them."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from fam.errors import InputError
from fam.formats import config
from fam.formats.demand import build_classes, build_itineraries, build_recapture
from fam.formats.findings import Findings
from fam.formats.fleets import build_costs, build_current_plan, build_fleets
from fam.formats.rules import build_locks, build_stations, check_distances
from fam.formats.scenarios import build_scenarios
from fam.formats.schedule import build_schedule
from fam.formats.schema import TABLES
from fam.formats.sources import read_sheet
from fam.formats.table import Table, read_table
from fam.instance import Instance
from fam.settings import Settings


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Reading makes millions of objects and no cycles, and the collector would rescan them all."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_collector_paused()
def read(path: str | Path, **settings: Any) -> Instance:
    """Read a folder of tables. Raises InputError with every fault found."""
    folder, findings = Path(path), Findings()
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give one with legs, fleets and itineraries.")
    files = {name: folder / f"{name}.csv" for name in TABLES}
    tables = {name: Table(file.name, findings) for name, file in files.items()}
    for name, file in files.items():
        try:
            if file.exists():
                tables[name] = read_table(read_sheet(file), TABLES[name], findings)
        except InputError as error:
            findings.faults += error.faults
            tables[name].usable = False
    required = ["legs", "itineraries", *([] if tables["legs"].filled("seats") else ["fleets"])]
    for name in required:
        if tables[name].usable and not tables[name].rows:
            problem = "has no rows" if files[name].exists() else "is missing"
            findings.fault(files[name].name, f"the {name} table {problem}. An instance needs it.")
            tables[name].usable = False
    sources = tuple(file.resolve() for file in files.values() if file.exists())
    stored = config.build_settings(config.read_config(folder / config.NAME, findings), findings)
    return _build(folder.resolve().name, tables, stored.changed(**settings), sources, findings)


def _build(
    name: str,
    tables: dict[str, Table],
    settings: Settings,
    sources: tuple[Path, ...],
    findings: Findings,
) -> Instance:
    period, airports, legs = build_schedule(tables["legs"], tables["airports"])
    classes = build_classes(tables)
    fleets = build_fleets(tables, classes)
    itineraries = build_itineraries(tables, legs, airports, classes)
    cost, listed = build_costs(tables, legs, fleets)
    current_plan = build_current_plan(tables, fleets)
    check_distances(tables, legs)
    instance = Instance(
        name=name,
        period=period,
        airports=airports,
        legs=legs,
        fleets=fleets,
        classes=classes,
        itineraries=itineraries,
        recapture=build_recapture(tables, itineraries),
        cost=cost,
        listed=listed,
        current_plan=current_plan,
        stations=build_stations(tables, airports, fleets),
        locks=build_locks(tables, fleets, current_plan),
        settings=settings,
        sources=sources,
    )
    findings.settle()
    instance = replace(instance, scenarios=build_scenarios(tables["scenarios"], instance))
    findings.settle()
    return instance.with_settings()
