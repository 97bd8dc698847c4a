"""Each airport's offset from UTC. The machine's own zone is never used."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from fam.formats.cells.clocks import utc_offset
from fam.formats.cells.plain import CellError, says_nothing
from fam.formats.schedule.calendar import DEFAULT_WEEK
from fam.formats.tables.table import Table
from fam.instance import Floats, Ints


@dataclass(frozen=True)
class Zones:
    by_airport: dict[int, int | ZoneInfo]
    first_day: date

    def offsets(self, airports: Ints, minutes: Ints, in_utc: bool = False) -> Floats:
        """Minutes ahead of UTC at local times, from the first day's midnight. NaN with no zone."""
        offsets = np.full(len(airports), np.nan)
        midnight = datetime.combine(self.first_day, time(), UTC if in_utc else None)
        minute = timedelta(minutes=1)
        for airport, zone in self.by_airport.items():
            here = airports == airport
            if isinstance(zone, int):
                offsets[here] = zone
            else:
                moments = (midnight + n * minute for n in minutes[here].tolist())
                local = (moment.astimezone(zone) for moment in moments) if in_utc else moments
                offsets[here] = [(zone.utcoffset(m) or timedelta()) // minute for m in local]
        return offsets


def airport_zones(airports: Table, positions: Ints, first_day: date | None) -> Zones:
    zones: dict[int, int | ZoneInfo] = {}
    rows = zip(positions.tolist(), airports["utc_offset"], airports["timezone"], strict=True)
    for record, (airport, offset, name) in enumerate(rows):
        try:
            if not says_nothing(name):
                zones[airport] = ZoneInfo(key) if (key := zone_named(name)) else utc_offset(name)
            elif offset is not None:
                zones[airport] = offset
        except CellError:
            zones[airport] = 0
            airports.fault(record, "timezone", f"{name!r} is no zone. Write one like Europe/Oslo.")
    return Zones(zones, first_day or DEFAULT_WEEK)


def zone_named(name: str) -> str | None:
    """Its key in the IANA database."""
    return _zone_names().get(name.casefold().replace(" ", "_"))


@cache
def _zone_names() -> dict[str, str]:
    return {name.casefold(): name for name in available_timezones() - {"localtime", "posixrules"}}
