"""Read an instance: find its tables, then build and cross-check them."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fam.errors import InputError, listed
from fam.formats.building.costs import build_costs
from fam.formats.building.demand import (
    build_classes,
    build_itineraries,
    build_recapture,
    without_placeholders,
)
from fam.formats.building.fleets import build_current_plan, build_fleets
from fam.formats.building.markets import build_markets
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
from fam.instance import Classes, Instance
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
    instance = build_tables(reading, None, **changes)
    if instance.markets:
        instance = _with_market_demand(instance, reading)
    return with_scenarios(instance, reading)


def _with_market_demand(instance: Instance, reading: Reading) -> Instance:
    from fam.markets.itineraries import itineraries_from_markets, unserved_markets
    from fam.markets.recapture import derive_recapture

    label, rates = reading.tables["markets"].label, reading.tables.get("recapture")
    if not instance.itineraries:
        instance = replace(instance, itineraries=itineraries_from_markets(instance))
        if unserved := unserved_markets(instance):
            names = listed([f"{key.origin}-{key.destination}" for key in unserved], 5)
            lost = sum(instance.markets[key].demand for key in unserved)
            reading.findings.warn(
                f"{label}: no itinerary serves {names}. Their demand of {lost:,.0f} is left out."
            )
    if rates is None:
        return replace(instance, recapture=derive_recapture(instance))
    return replace(instance, recapture=build_recapture(rates, instance.itineraries.position))


def with_scenarios(instance: Instance, reading: Reading) -> Instance:
    """The last step, once the itineraries are known."""
    if table := reading.tables.get("scenarios"):
        instance = replace(instance, scenarios=build_scenarios(table, instance))
    reading.findings.settle()
    return instance.with_settings()


def build_tables(reading: Reading, classes: Classes | None, **changes: Any) -> Instance:
    """What the tables say, before anything is derived from markets."""
    findings, settings = (
        reading.findings,
        Settings().changed(**reading.config.settings).changed(**changes),
    )
    tables = {name: reading.tables.get(name, Table(f"{name}.csv", findings)) for name in TABLES}
    _require_tables(reading, tables, settings)
    period, airports, legs = build_schedule(tables["legs"], tables["airports"], settings)
    tables = without_placeholders(tables, legs)
    classes = classes or build_classes(tables)
    fleets = build_fleets(tables, classes)
    itineraries = build_itineraries(tables, legs, airports, classes)
    markets = build_markets(tables, airports, classes)
    rates = Table("", findings) if markets else tables["recapture"]  # it may name what they give
    cost, open_pairs = build_costs(tables, legs, fleets)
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
        recapture=build_recapture(rates, tables["itineraries"].known(itineraries)),
        cost=cost,
        listed=open_pairs,
        markets=markets,
        current_plan=current_plan,
        stations=build_stations(tables, airports, fleets),
        locks=build_locks(tables, fleets, current_plan),
        settings=settings,
        sources=tuple(_sources(reading)),
        understood=tuple(_understood(reading)),
    )
    findings.settle()
    return instance


def _require_tables(reading: Reading, tables: dict[str, Table], settings: Settings) -> None:
    needed = {"legs": True, "fleets": not tables["legs"].filled("seats")}
    needed["itineraries"] = not (settings.schedule_only or tables["markets"].rows)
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
