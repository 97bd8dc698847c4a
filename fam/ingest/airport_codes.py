"""What an IATA or ICAO code tells of an airport. The data is from the airportsdata package."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from functools import cache
from typing import Any, Literal, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from fam.arrays import Floats, Ints
from fam.instance.distance import great_circle_km


class Place(NamedTuple):
    timezone: str
    latitude: float
    longitude: float


def look_up_airports(names: Iterable[str]) -> dict[str, Place]:
    """Those that are known. A code may follow a name, as in Bergen (BGO)."""
    coded = ((name, re.fullmatch(r"([A-Za-z]{3,4})|.*\(([A-Z]{3,4})\)", name)) for name in names)
    codes = {name: (match[1] or match[2]).upper() for name, match in coded if match}
    found = {n: _listing("IATA" if len(c) == 3 else "ICAO").get(c) for n, c in codes.items()}
    return {
        name: Place(at["tz"], at["lat"], at["lon"]) for name, at in found.items() if at and at["tz"]
    }


@cache
def _listing(kind: Literal["IATA", "ICAO"]) -> dict[str, Any]:
    import airportsdata

    return airportsdata.load(kind)


def utc_offset_on(day: date, timezone: str) -> int:
    """Minutes ahead of UTC, at noon."""
    offset = ZoneInfo(timezone).utcoffset(datetime.combine(day, time(12)))
    return (offset or timedelta()) // timedelta(minutes=1)


def positions_by_code(airports: Iterable[str]) -> tuple[Floats, Floats]:
    """North and east. All NaN unless every code is known: made-up codes are often real ones too."""
    names = list(airports)
    if not names or len(places := look_up_airports(names)) < len(names):
        return np.full(len(names), np.nan), np.full(len(names), np.nan)
    north, east = np.array([places[name][1:] for name in names]).T
    return north, east


def distances_by_code(airports: Iterable[str], origin: Ints, destination: Ints) -> Floats:
    """Kilometres."""
    north, east = positions_by_code(airports)
    return great_circle_km(north[origin], east[origin], north[destination], east[destination])
