"""Read a folder of tables, a workbook or a schedule into a complete instance."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from fam.errors import listed
from fam.ingest.assembly import Assembly, assemble, settings_of
from fam.ingest.building.sales import with_sales
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.reading import Reading, read_tables
from fam.ingest.sheets.sources import Bundle
from fam.instance import Instance
from fam.tables.demand import build_recapture
from fam.tables.scenarios import build_scenarios
from fam.tables.schema import SALES
from fam.tables.uncertainty import build_uncertainty


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause garbage collection, which would keep rescanning the millions of objects being read."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@collector_paused()
def read_files(path: str | Path, config: str | Path | None = None, **settings: Any) -> Instance:
    """Read a folder of tables, a workbook or a schedule."""
    return build(read_tables(Bundle.at(Path(path), Path(config) if config else None)), **settings)


def build(reading: Reading, **changes: Any) -> Instance:
    """Build a complete instance from parsed tables. `changes` override the stored settings."""
    assembly = assemble(reading, changes)
    instance = with_demand(assembly, reading)
    uncertainty = build_uncertainty(assembly.tables["uncertainty"], instance)
    instance = replace(instance, uncertainty=uncertainty)
    if not reading.tables.keys().isdisjoint(SALES):
        instance = with_sales(instance, assembly.tables, reading.findings)
    reading.findings.report()
    return instance.with_settings(**settings_of(reading, changes).what_if)


def with_demand(assembly: Assembly, reading: Reading) -> Instance:
    """Complete an assembled instance with what is derived from its markets, and its scenarios."""
    instance, tables = assembly
    if instance.markets:
        instance = _with_market_demand(instance, tables, "recapture" in reading.tables)
    return with_scenarios(instance, tables["scenarios"])


def _with_market_demand(
    instance: Instance, tables: dict[str, SheetTable], has_rates: bool
) -> Instance:
    """Derive from the markets the itineraries and recapture rates that no table gives."""
    from fam.demand.itineraries import itineraries_from_markets, unserved_markets
    from fam.demand.recapture import derive_recapture

    if not instance.itineraries:
        instance = replace(instance, itineraries=itineraries_from_markets(instance))
        if unserved := unserved_markets(instance):
            names = listed([key.route for key in unserved], 5)
            lost = sum(instance.markets[key].demand for key in unserved)
            table = tables["markets"]
            table.findings.warn(
                f"{table.label}: no itinerary serves {names}. Their demand of {lost:,.0f} is left "
                "out."
            )
    if not has_rates:
        return replace(instance, recapture=derive_recapture(instance))
    rates = build_recapture(tables["recapture"], instance.itineraries.position)
    return replace(instance, recapture=rates)


def with_scenarios(instance: Instance, table: SheetTable) -> Instance:
    """Add the scenarios, report all findings, and check the instance against its rules.

    This is the last step, because scenarios refer to itineraries.
    """
    if table.usable and table.unread and "factor" not in table.columns:
        table.findings.warn(
            f"{table.label}: there is no column factor, so no scenario changes demand. Not in use: "
            f"{listed(list(table.unread))}."
        )
    instance = replace(instance, scenarios=build_scenarios(table, instance))
    table.findings.report()
    return instance.with_settings()


def read_for_export(
    path: Path, airlines: list[str] | None, config: Path | None, week: str | None, **settings: Any
) -> Instance:
    """Read a schedule to export. `week` and `airlines` may also label legs that have neither."""
    reading = read_tables(Bundle.at(path, config))
    if week:  # as if stored, so that a few dated legs can be written for any week
        reading.config.settings.pop("day", None)
        reading.config.settings["week"] = week
    legs = reading.tables.get("legs")
    has_airlines = legs and (legs.filled("airline") or legs.filled("operating_airline"))
    return build(
        reading, schedule_only=True, airline=airlines if has_airlines else None, **settings
    )
