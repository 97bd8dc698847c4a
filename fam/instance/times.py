"""Times are whole minutes. This module has their units, their zones and their written form."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from fam.arrays import Floats, Ints

DAY = 24 * 60
WEEK = 7 * DAY
NIGHT = 3 * 60
"""The local time at which overnight aircraft are counted."""
DEFAULT_WEEK = date(2026, 1, 12)
"""The week of a schedule that has no dates. It decides which zones have daylight saving time."""


@dataclass(frozen=True)
class Zones:
    """Each airport's time zone or fixed offset. The machine's own zone is never used."""

    by_airport: dict[int, int | ZoneInfo]
    first_day: date

    def offsets(self, airports: Ints, minutes: Ints, in_utc: bool = False) -> Floats:
        """Return the minutes that each airport's clock is ahead of UTC, or NaN if it has no zone.

        `minutes` count from the first day's midnight, in local time unless `in_utc`.
        """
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


def format_clock(minute: int) -> str:
    """Write the time of day as 07:05."""
    return f"{minute % DAY // 60:02}:{minute % 60:02}"


def format_marked(minute: int) -> str:
    """Write a time of day, followed by +1 or -1 if it is on another day."""
    days = minute // DAY
    return f"{format_clock(minute)}{days:+}" if days else format_clock(minute)


def format_offset(minutes: int) -> str:
    """Write an offset from UTC as +01:00."""
    return ("-" if minutes < 0 else "+") + format_clock(abs(minutes))


def format_duration(minutes: int) -> str:
    """Write a duration as 1:35."""
    return f"{minutes // 60}:{minutes % 60:02}"
