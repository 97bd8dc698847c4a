"""Convert an instance to clean tables: standard columns, a row for each leg, and local times."""

from dataclasses import asdict
from datetime import timedelta
from typing import Any

import numpy as np

from fam.arrays import Ints
from fam.instance import DAY, WEEK, Instance
from fam.instance.account import Columns
from fam.instance.times import DEFAULT_WEEK, Zones, format_marked, format_offset
from fam.rules.framework.settings import DEFAULT_SETTINGS
from fam.settings import AS_IN_FILES
from fam.tables.demand_from_instance import demand_tables
from fam.tables.schema import RULE_COLUMNS

# The legs' columns that are written even if they are empty.
_ALWAYS_WRITTEN = (
    "leg",
    "flight",
    "origin",
    "destination",
    "departure",
    "arrival",
    "next_leg",
    "service",
)
# The settings whose effect is already in the clean tables.
_ALREADY_APPLIED = "week", "day", "airline", "dates", "through_flights"


def clean_tables(instance: Instance, offsets: bool = False) -> dict[str, Columns]:
    """Return the instance's tables, without its what-if and without what is derived from markets.

    The legs get UTC offset columns if `offsets` is set, or if the airports' zones don't give
    them, as when a leg was moved across a change to daylight saving time.
    """
    instance = instance.with_settings(**AS_IN_FILES)
    tables = {"legs": {}, **instance.account.kept}
    tables["legs"] = _legs(instance, offsets)
    if instance.fleets and "aircraft" in tables["fleets"]:
        tables["fleets"] = tables["fleets"] | {"aircraft": instance.fleets.aircraft.tolist()}
    if "costs" in tables:
        tables["costs"] = _costs(instance, tables["costs"]["leg"])
    tables |= demand_tables(instance)
    return {name: columns for name, columns in tables.items() if columns}


def clean_settings(instance: Instance) -> dict[str, Any]:
    """Return the settings to store with the clean tables, without those at their defaults."""
    defaults, given = asdict(DEFAULT_SETTINGS), asdict(instance.settings)
    kept = {name: value for name, value in given.items() if name not in _ALREADY_APPLIED}
    kept["schedule_only"] = not (instance.has_demand or instance.account.lacks_demand)
    kept["times"] = "one-clock" if given["times"] == "one-clock" else None
    if given["airline"] and len(airlines := set(instance.legs.airline)) > 1:
        kept["airline"] = sorted(airlines)
    changed = {n: kept[n] for n in sorted(kept, reverse=True) if kept[n] != defaults[n]}
    return ({"week": week} if (week := instance.account.start) else {}) | changed


def _legs(instance: Instance, offsets: bool) -> Columns:
    """Return the legs table."""
    read = instance.account.kept["legs"]
    legs, airports = instance.legs, np.array(instance.airports.ids, dtype=object)
    leaves = legs.departure + legs.origin_offset
    lands = legs.departure + legs.block + legs.destination_offset
    days = leaves // DAY
    if instance.settings.open:  # it doesn't repeat, so a leg outside the period gets a day mark
        days_read = [day or 0 for day in read.get("day_number", [0])]
        last_day = 6 if instance.period == WEEK and not instance.first_day else 0
        days = days.clip(min(days_read), max(*days_read, last_day))
    columns: Columns = {"leg": [*legs.ids], "flight": [*legs.flight], "airline": [*legs.airline]}
    # The tables put each leg on a day of the period, whichever day it was on in the files.
    first = instance.first_day
    written_days = (days - first) % (instance.period // DAY) + first
    moved = (written_days - days) * DAY
    if instance.period == WEEK:
        columns["day"] = (days % 7 + 1).tolist()
    if first and (start := instance.account.start):
        columns["date"] = [start + timedelta(day) for day in written_days.tolist()]
    columns |= {
        "origin": airports[legs.origin].tolist(),
        "destination": airports[legs.destination].tolist(),
        "departure": list(map(format_marked, (leaves - days * DAY).tolist())),
        "arrival": list(map(format_marked, (lands - days * DAY).tolist())),
    }
    if offsets or not _zones_give_offsets(instance, leaves + moved, lands + moved):
        columns["departure_offset"] = list(map(format_offset, legs.origin_offset.tolist()))
        columns["arrival_offset"] = list(map(format_offset, legs.destination_offset.tolist()))
    if instance.current_plan is not None:
        columns["fleet"] = instance.fleet_names(instance.current_plan)
    columns |= {
        "tail": [*legs.tail],
        "next_leg": [legs.ids[after] if after >= 0 else "" for after in legs.next_leg.tolist()],
        "service": [*legs.service],
        **{name: [] for name in ("lock", "optional")},  # fixes their place among the columns
    }
    if "distance_km" in read:
        columns["distance_km"] = legs.distance_km.tolist()
    if not instance.fleets:
        columns["seats"] = legs.seats.tolist()
    columns |= {name: read.get(name, []) for name in RULE_COLUMNS["legs"]}
    for rule in instance.rules:
        columns |= rule.leg_columns(instance)
    return {
        name: values
        for name, values in columns.items()
        if name in _ALWAYS_WRITTEN or any(values) or (name in RULE_COLUMNS["legs"] and 0 in values)
    }


def _zones_give_offsets(instance: Instance, leaves: Ints, lands: Ints) -> bool:
    """Say whether the airports' zones give every leg its UTC offsets at these local times."""
    legs, account = instance.legs, instance.account
    offsets = np.r_[legs.origin_offset, legs.destination_offset]
    if not account.zones:
        return account.clock != "local" and not offsets.any()
    zones = Zones(account.zones, account.start or DEFAULT_WEEK)
    by_zone = zones.offsets(np.r_[legs.origin, legs.destination], np.r_[leaves, lands])
    return np.array_equal(by_zone, offsets)


def _costs(instance: Instance, legs_with_costs: list[int]) -> Columns:
    """Return the costs table, for the legs whose costs were read from a table."""
    row, fleet = np.nonzero(instance.listed[legs_with_costs])
    leg = np.array(legs_with_costs)[row]
    return {
        "leg": [instance.legs.ids[n] for n in leg],
        "fleet": instance.fleet_names(fleet),
        "cost": instance.cost[leg, fleet].tolist(),
    }
