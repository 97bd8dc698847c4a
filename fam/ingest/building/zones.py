"""Read each airport's time zone from the airports table."""

from datetime import date
from functools import cache
from zoneinfo import ZoneInfo

from fam.arrays import Ints
from fam.ingest.cells.clocks import utc_offset
from fam.ingest.cells.plain import CellError, is_blank
from fam.ingest.parsing.sheet_table import SheetTable
from fam.instance.times import DEFAULT_WEEK, Zones
from fam.instance.zone_database import load_zone, zone_keys


def airport_zones(airports: SheetTable, positions: Ints, first_day: date | None) -> Zones:
    """Return the airports' zones. `positions` is each row's airport. A name beats an offset."""
    zones: dict[int, int | ZoneInfo] = {}
    rows = zip(positions.tolist(), airports["utc_offset"], airports["timezone"], strict=True)
    for record, (airport, offset, name) in enumerate(rows):
        try:
            if not is_blank(name):
                zones[airport] = load_zone(key) if (key := zone_named(name)) else utc_offset(name)
            elif offset is not None:
                zones[airport] = offset
        except CellError:
            zones[airport] = 0
            airports.fault(record, "timezone", f"{name!r} is no zone. Write one like Europe/Oslo.")
    return Zones(zones, first_day or DEFAULT_WEEK)


def zone_named(name: str) -> str | None:
    """Return a zone's key in the IANA database, ignoring case, or None if there is no such zone."""
    return _zone_names().get(name.casefold().replace(" ", "_"))


@cache
def _zone_names() -> dict[str, str]:
    return {name.casefold(): name for name in zone_keys()}
