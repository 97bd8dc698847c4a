"""An instance as the manual's own tables: one row for each leg, in local times and in our units."""

import json
from dataclasses import asdict
from datetime import date, timedelta
from typing import Any

import numpy as np

from fam.formats.building.assembly import Assembly
from fam.formats.cells.clocks import format_clock, format_offset
from fam.formats.headers.schema import column_of
from fam.formats.output import table_files
from fam.formats.sheets.sources import CONFIG
from fam.formats.tables.table import Table
from fam.instance import DAY, WEEK, Instance
from fam.settings import Settings

Columns = dict[str, list[Any]]

_AS_READ = "airports", "classes", "curves", "recapture", "stations", "markets", "scenarios"
_ALWAYS = "leg", "flight", "origin", "destination", "departure", "arrival", "next_leg", "service"
_SPENT = "day", "airline", "dates", "through_flights"  # the clean tables no longer need them


def clean_files(assembly: Assembly, week: date, offsets: bool) -> dict[str, bytes]:
    """With `offsets`, each leg gets its own, and doesn't rely on its airports' zones."""
    instance, read = assembly
    tables = {"legs": _legs(instance, read["legs"], offsets)}
    tables["fleets"] = _as_read("fleets", read["fleets"]) | {
        "aircraft": instance.fleets.aircraft.tolist()
    }
    tables |= {name: _as_read(name, read[name]) for name in _AS_READ if read[name].rows}
    if instance.itineraries:
        tables["itineraries"] = _itineraries(instance, read["itineraries"])
    if read["costs"].rows or any(part.startswith("cost of") for part in read["legs"].parts):
        tables["costs"] = _costs(instance)
    rows = {
        name: [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        for name, columns in tables.items()
    }
    return {**table_files(rows), CONFIG: _settings(instance, week).encode()}


def _legs(instance: Instance, read: Table, offsets: bool) -> Columns:
    legs, airports = instance.legs, np.array(instance.airports.ids, dtype=object)
    leaves = legs.departure + legs.origin_offset
    lands = legs.departure + legs.block + legs.destination_offset
    days, in_rows = leaves // DAY, read.integers("day_number")
    if instance.settings.open:  # nothing comes round, so a leg outside the period gets a day mark
        days = days.clip(
            in_rows.min(),
            max(in_rows.max(), 6 * (instance.period == WEEK and not instance.first_day)),
        )
    columns: Columns = {"leg": [*legs.ids], "flight": [*legs.flight], "airline": [*legs.airline]}
    if instance.period == WEEK:
        columns["day"] = (days % 7 + 1).tolist()
    if instance.first_day and (start := instance.account.start):
        first = instance.first_day
        columns["date"] = [start + timedelta((day - first) % 7 + first) for day in days.tolist()]
    columns |= {
        "origin": airports[legs.origin].tolist(),
        "destination": airports[legs.destination].tolist(),
        "departure": list(map(_marked, (leaves - days * DAY).tolist())),
        "arrival": list(map(_marked, (lands - days * DAY).tolist())),
    }
    if offsets:
        columns["departure_offset"] = list(map(format_offset, legs.origin_offset.tolist()))
        columns["arrival_offset"] = list(map(format_offset, legs.destination_offset.tolist()))
    if instance.current_plan is not None:
        columns["fleet"] = instance.fleet_names(instance.current_plan)
    columns |= {
        "tail": [*legs.tail],
        "next_leg": [legs.ids[after] if after >= 0 else "" for after in legs.next_leg.tolist()],
        "service": [*legs.service],
        "lock": read["lock"],
        "optional": ["yes" * optional for optional in legs.optional.tolist()],
    }
    if read.filled("distance_km"):
        columns["distance_km"] = legs.distance_km.round(1).tolist()
    return {name: values for name, values in columns.items() if name in _ALWAYS or any(values)}


def _marked(minute: int) -> str:
    return format_clock(minute) + f"{minute // DAY:+}" * (minute // DAY != 0)


def _as_read(name: str, table: Table) -> Columns:
    def written(column: str, value: Any) -> Any:
        if isinstance(value, bool):
            return "yes" if value else "no"
        return format_offset(value) if column == "utc_offset" and value is not None else value

    kinds = {column: column_of(name, column) for column in table.columns}
    columns = [c for c, kind in kinds.items() if kind and (kind.required or table.filled(c))]
    return {column: [written(column, value) for value in table[column]] for column in columns}


def _itineraries(instance: Instance, read: Table) -> Columns:
    sold, ids = instance.itineraries, instance.legs.ids
    return {
        "itinerary": [*sold.ids],
        "legs": [">".join(ids[leg] for leg in path) for path in sold.legs],
        **{
            column: read[column]
            for column in ("fare", "demand", "class", "cv")
            if read.filled(column)
        },
    }


def _costs(instance: Instance) -> Columns:
    leg, fleet = np.nonzero(instance.listed)
    return {
        "leg": [instance.legs.ids[n] for n in leg],
        "fleet": instance.fleet_names(fleet),
        "cost": instance.cost[leg, fleet].tolist(),
    }


def _settings(instance: Instance, week: date) -> str:
    defaults, given = asdict(Settings()), asdict(instance.settings)
    kept = {name: value for name, value in given.items() if name not in (*_SPENT, "week")}
    kept["schedule_only"] = not instance.has_demand
    kept["times"] = "one-clock" if given["times"] == "one-clock" else None
    if given["airline"] and len(airlines := set(instance.legs.airline)) > 1:
        kept["airline"] = sorted(airlines)
    changed = (name for name in sorted(kept, reverse=True) if kept[name] != defaults[name])
    return f"week = {week}\n" + "".join(
        f"{n} = {json.dumps(kept[n], ensure_ascii=False)}\n" for n in changed
    )
