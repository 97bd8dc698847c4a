"""Detect unused columns that hold costs, demand or other figures, or their units or zones."""

import re

from fam.columns.types import DAYS_IN, KILOMETRES
from fam.ingest.building.zones import zone_named
from fam.ingest.cells import clocks
from fam.ingest.checks.suspicions.column import Suspicion, UnusedColumn
from fam.ingest.headers.names import is_unit, split_header

_DEFAULT_UNITS = {"currency", "local", "km", "minutes", "per day"}
_MONEY_UNITS = {"currency", "cents"}


def suspect_zones(column: UnusedColumn) -> Suspicion | None:
    """Detect time zones outside the airports table, or daylight saving beside fixed offsets."""
    table = column.table
    if column.table_name == "airports":
        fixed = "dst" in column.words and not any(zone_named(z or "") for z in table["timezone"])
        advice = "Offsets stay as they are. Give zones like Europe/Oslo."
        return Suspicion("daylight saving", advice) if fixed else None
    named = all("/" in cell and zone_named(cell) for cell in column.cells)
    if named and not table.filled("departure_offset"):
        return Suspicion("zones", "They belong in an airports table, or give --times local.")
    return None


def suspect_units(column: UnusedColumn) -> Suspicion | None:
    """Detect a column that states units or currencies, unless it only states a default one."""
    cells = column.cells
    units = {unit for cell in cells if is_unit(cell) for unit in split_header(f"({cell})").units}
    stated = all(len(cell) > 1 and is_unit(cell) for cell in cells) or column.is_about("units")
    in_utc = column.in_utc or "utc" in column.table.units("departure")
    harmless = not column.varies and units <= _DEFAULT_UNITS | ({"utc"} if in_utc else set())
    if not stated or harmless or column.table_name == "airports" or clocks.look_like_times(cells):
        return None
    if "utc" in units and column.table_name == "legs" and (column.varies or not in_utc):
        advice = "Put all times on one clock. If it is UTC, give --times utc."
        return Suspicion("units", advice, refuse=True)
    advice = 'Nothing is converted. Use one unit in a column, and put it in its header: "Turn (h)".'
    return Suspicion("units", advice)


def suspect_costs(column: UnusedColumn) -> Suspicion | None:
    """Detect costs in the fleets, costs or legs table."""
    name = column.table_name
    in_money = column.units & _MONEY_UNITS or re.search("[€$£]", column.header)
    is_cost = (name == "fleets" and in_money) or column.is_about("money")
    if not (name in ("fleets", "costs", "legs") and is_cost and column.has_figures):
        return None
    if column.is_about("seat_distance"):
        advice = "Costs by seat and distance aren't converted. Give cost_per_hour."
        return Suspicion("costs", advice)
    if DAYS_IN.keys() & column.units:
        wanted = "cost_per_aircraft"
    else:
        wanted = "cost_per_hour" if column.is_about("hours") else "cost_per_departure"
    others = (UnusedColumn(name, column.table, other) for other in column.table.unread)
    is_part = sum(other.is_about("hours") and other.has_figures for other in others) > 1
    if name == "fleets" and wanted == "cost_per_hour" and is_part:
        advice = "Add up the costs by the hour in one column, named cost_per_hour."
        return Suspicion("costs", advice)
    if name == "fleets" and not column.table.filled(wanted):
        return Suspicion("costs", column.use_as(wanted))
    return Suspicion("costs", "Add it to the costs that are read.")


def suspect_figures(column: UnusedColumn) -> Suspicion | None:
    """Detect demand, the spread of demand, ranges, or other figures that are given per period."""
    name, periods = column.table_name, {*DAYS_IN, "per season"} & column.units
    if not column.has_figures:
        return None
    has_demand = name == "itineraries" or column.is_about("demand")
    if has_demand and column.is_about("spread") and not column.table.filled("cv"):
        advice = "Divide it by the demand, in a column named cv of the itineraries table."
        return Suspicion("the spread of demand", advice)
    if name in ("itineraries", "markets", "legs") and column.is_about("demand"):
        return Suspicion("demand", column.use_as("demand"))
    if name == "fleets" and KILOMETRES.keys() & column.units:
        return Suspicion("ranges", column.use_as("range_km"))
    if name != "legs" and periods:
        return Suspicion(f"figures {min(periods)}", "Name it after one of the table's columns.")
    return None
