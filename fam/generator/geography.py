"""Look up real airports, and give them fictional sizes."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import airportsdata
import numpy as np

from fam.arrays import Floats, Ints
from fam.instance.distance import great_circle_km
from fam.instance.zone_database import load_zone

_UTC_OFFSET_DATE = datetime(2026, 1, 15)  # in winter, so without daylight saving time
_TAXI_MINUTES = 30
_KM_PER_MINUTE = 13


@dataclass(frozen=True)
class Geography:
    """The airports of a generated airline. The arrays are in the order of `codes`."""

    codes: tuple[str, ...]
    latitude: Floats
    longitude: Floats
    utc_offset: Ints
    """Local time minus UTC, in minutes."""
    size: Floats
    """Relative traffic, which falls with the airport's position in `codes`."""
    km: Floats
    """Distances, by [origin, destination]."""
    block: Ints
    """Block times in minutes, by [origin, destination]."""


def locate(codes: tuple[str, ...]) -> Geography:
    """Return the geography of the airports with these IATA codes, given from the largest."""
    known = airportsdata.load("IATA")
    airports = [known[code] for code in codes]
    latitude, longitude = np.array([(airport["lat"], airport["lon"]) for airport in airports]).T
    zones = [load_zone(airport["tz"]) for airport in airports]
    offsets = [zone.utcoffset(_UTC_OFFSET_DATE) or timedelta() for zone in zones]
    km = great_circle_km(latitude[:, None], longitude[:, None], latitude, longitude)
    return Geography(
        codes,
        latitude,
        longitude,
        utc_offset=np.array([offset // timedelta(minutes=1) for offset in offsets]),
        size=(1 + np.arange(len(codes)) / 6) ** -0.9,
        km=km,
        block=(np.round((_TAXI_MINUTES + km / _KM_PER_MINUTE) / 5) * 5).astype(np.int64),
    )
