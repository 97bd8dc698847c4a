"""Look up airports' time zones and positions by IATA or ICAO code, in the airportsdata package."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from functools import cache
from typing import Any, Literal, NamedTuple

import numpy as np

from fam.arrays import Floats, Ints
from fam.instance.distance import great_circle_km
from fam.instance.zone_database import load_zone


class Place(NamedTuple):
    """An airport's IANA time zone, and its position in degrees."""

    timezone: str
    latitude: float
    longitude: float


def look_up_airports(names: Iterable[str]) -> dict[str, Place]:
    """Return the airports whose codes are known. A code may follow a name, as in "Bergen (BGO)"."""
    places = {}
    for name in names:
        if match := re.fullmatch(r"([A-Za-z]{3,4})|.*\(([A-Z]{3,4})\)", name):
            code = (match[1] or match[2]).upper()
            airport = airports_by_code("IATA" if len(code) == 3 else "ICAO").get(code)
            if airport and airport["tz"]:
                places[name] = Place(airport["tz"], airport["lat"], airport["lon"])
    return places


@cache
def airports_by_code(kind: Literal["IATA", "ICAO"]) -> dict[str, Any]:
    """Return the entries of airportsdata by their IATA or ICAO code. They are loaded once."""
    import airportsdata

    return airportsdata.load(kind)


def utc_offset_on(day: date, timezone: str) -> int:
    """Return the minutes by which a time zone is ahead of UTC at noon on this date."""
    offset = load_zone(timezone).utcoffset(datetime.combine(day, time(12)))
    return (offset or timedelta()) // timedelta(minutes=1)


def positions_by_code(airports: Iterable[str]) -> tuple[Floats, Floats]:
    """Return the airports' latitudes and longitudes, or only NaN if any code is unknown.

    One unknown code suggests that all are made up, and some match real airports by chance.
    """
    names = list(airports)
    places = look_up_airports(names)
    if not names or len(places) < len(names):
        return np.full(len(names), np.nan), np.full(len(names), np.nan)
    north, east = np.array([places[name][1:] for name in names]).T
    return north, east


def distances_by_code(airports: Iterable[str], origin: Ints, destination: Ints) -> Floats:
    """Return each leg's great-circle distance in kilometres, or only NaN if any code is unknown."""
    north, east = positions_by_code(airports)
    return great_circle_km(north[origin], east[origin], north[destination], east[destination])
