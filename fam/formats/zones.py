"""Each airport's offset from UTC. The machine's own zone is never used."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from fam.errors import listed
from fam.formats.table import Table
from fam.instance import Ints

DEFAULT_WEEK = date(2026, 1, 12)


@dataclass(frozen=True)
class Zones:
    by_airport: dict[str, int | ZoneInfo]
    first_day: date

    def offsets(self, airports: list[str], local_minutes: Ints) -> Ints:
        """Minutes ahead of UTC at local times, counted from the first day's midnight."""
        pairs = zip(airports, local_minutes.tolist(), strict=True)
        return np.array([self._offset(*pair) for pair in pairs], dtype=np.int64)

    def _offset(self, airport: str, minute: int) -> int:
        zone = self.by_airport.get(airport, 0)
        if isinstance(zone, int):
            return zone
        moment = datetime.combine(self.first_day, time()) + timedelta(minutes=minute)
        return (zone.utcoffset(moment) or timedelta()) // timedelta(minutes=1)


def airport_zones(airports: Table, legs: Table) -> Zones:
    zones: dict[str, int | ZoneInfo] = {}
    rows = zip(airports["airport"], airports["utc_offset"], airports["timezone"], strict=True)
    for record, (airport, offset, name) in enumerate(rows):
        try:
            if name is not None or offset is not None:
                zones[airport] = offset if name is None else ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            zones[airport] = 0
            airports.fault(record, "timezone", f"{name!r} is no zone. Write one like Europe/Oslo.")
    served = dict.fromkeys([*legs["origin"], *legs["destination"]])
    if zones and (missing := [name for name in served if name and name not in zones]):
        message = f"no zone for {listed(missing)}, though other airports have one. Add theirs."
        airports.findings.fault(airports.label, message)
    return Zones(zones, DEFAULT_WEEK)
