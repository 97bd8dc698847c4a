"""Read an instance: find its tables, then build and cross-check them."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fam.errors import InputError
from fam.formats.building.costs import build_costs
from fam.formats.building.demand import (
    build_classes,
    build_itineraries,
    build_recapture,
    without_placeholders,
)
from fam.formats.building.fleets import build_current_plan, build_fleets
from fam.formats.building.rules import build_locks, build_stations, check_distances
from fam.formats.building.scenarios import build_scenarios
from fam.formats.building.schedule import build_schedule
from fam.formats.tables import limits
from fam.formats.tables.columns import read_table
from fam.formats.tables.config import Config, read_config
from fam.formats.tables.discovery import find_tables, how_to_name
from fam.formats.tables.findings import Findings
from fam.formats.tables.schema import TABLES
from fam.formats.tables.sources import Bundle
from fam.formats.tables.table import Table
from fam.instance import Instance
from fam.settings import Settings


@dataclass(frozen=True)
class Reading:
    """The tables that one folder or workbook holds."""

    bundle: Bundle
    config: Config
    tables: dict[str, Table]
    ignored: list[str]
    findings: Findings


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
def read(path: str | Path, *, config: str | Path | None = None, **settings: Any) -> Instance:
    """Read a folder of tables, or a workbook. Raises InputError with every fault found.

    `config` is a file to use in place of the instance's own instance.toml.
    """
    return build(read_tables(Bundle.at(Path(path), Path(config) if config else None)), **settings)


def read_tables(bundle: Bundle, config: Config | None = None) -> Reading:
    findings = Findings()
    config = config or read_config(bundle, findings)
    sheets, ignored = find_tables(bundle, config, findings)
    tables = {}
    for name, sheet in sheets.items():
        try:
            tables[name] = read_table(sheet, name, config, findings)
        except InputError as error:
            findings.faults += error.faults
            tables[name] = Table(sheet.label, findings, usable=False)
    return Reading(bundle, config, tables, ignored, findings)


def build(reading: Reading, **changes: Any) -> Instance:
    findings, settings = (
        reading.findings,
        Settings().changed(**reading.config.settings).changed(**changes),
    )
    tables = {name: reading.tables.get(name, Table(f"{name}.csv", findings)) for name in TABLES}
    _require_tables(reading, tables, settings)
    period, airports, legs = build_schedule(tables["legs"], tables["airports"], settings)
    tables = without_placeholders(tables, legs)
    classes = build_classes(tables)
    fleets = build_fleets(tables, classes)
    itineraries = build_itineraries(tables, legs, airports, classes)
    cost, listed = build_costs(tables, legs, fleets)
    current_plan = build_current_plan(tables, fleets)
    check_distances(tables, legs)
    instance = Instance(
        name=reading.bundle.name,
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
        sources=tuple(_sources(reading)),
        understood=tuple(_understood(reading)),
    )
    findings.settle()
    instance = replace(instance, scenarios=build_scenarios(tables["scenarios"], instance))
    findings.settle()
    return instance.with_settings()


def _require_tables(reading: Reading, tables: dict[str, Table], settings: Settings) -> None:
    needed = {"legs": True, "fleets": not tables["legs"].filled("seats")}
    needed["itineraries"] = not settings.schedule_only
    for name, table in ((name, tables[name]) for name in needed if needed[name]):
        if table.usable and not table.rows:
            missing = f"is missing. Add it or, if it has another name, {how_to_name(name)}"
            problem = "has no rows. An instance needs some." if name in reading.tables else missing
            reading.findings.fault(table.label, f"the {name} table {problem}")
            table.usable = False
    if len(tables["legs"]) * len(tables["fleets"]) > limits.LEG_FLEET_PAIRS:
        raise InputError(
            f"Legs times fleets is over {limits.LEG_FLEET_PAIRS:,}, which is the limit."
        )


def _sources(reading: Reading) -> Iterator[Path]:
    """Results that were written beside the tables are no input."""
    labels = [table.label for table in reading.tables.values()]
    for name, file in (*reading.bundle.files.items(), ("", reading.bundle.config)):
        if isinstance(file, Path) and any(label.startswith(name) for label in labels):
            yield file.resolve()


def _understood(reading: Reading) -> Iterator[tuple[str, str, str, str]]:
    for name in filter(reading.tables.__contains__, TABLES):
        table = reading.tables[name]
        for column, headers in table.parts.items():
            yield table.label, " + ".join(headers) or "(a constant)", name, column
        used = {header for headers in table.parts.values() for header in headers}
        yield from (
            (table.label, header, name, "") for header in table.unread if header not in used
        )
    yield from ((label, "", "", "") for label in reading.ignored)
