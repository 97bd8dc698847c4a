"""Real airports, with made-up sizes."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import airportsdata
import numpy as np

from fam.arrays import Floats, Ints
from fam.instance.distance import great_circle_km

_WINTER = datetime(2026, 1, 15)
_TAXI_MINUTES, _KM_PER_MINUTE = 30, 13


@dataclass(frozen=True)
class Geography:
    codes: tuple[str, ...]
    latitude: Floats
    longitude: Floats
    utc_offset: Ints
    size: Floats
    km: Floats
    block: Ints
    """Minutes, by [origin, destination]."""


def locate(codes: tuple[str, ...]) -> Geography:
    known = airportsdata.load("IATA")
    airports = [known[code] for code in codes]
    latitude, longitude = np.array([(place["lat"], place["lon"]) for place in airports]).T
    offsets = [ZoneInfo(place["tz"]).utcoffset(_WINTER) or timedelta() for place in airports]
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
