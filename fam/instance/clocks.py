"""An airport's local clock, which may change to or from daylight saving time during the period."""

from bisect import bisect_left
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from fam.arrays import Ints
from fam.instance.times import DAY, WEEK

# A dated week may start on its Sunday, and flights reach into the weeks on either side.
_DAYS_COVERED = range(-2 * WEEK, 4 * WEEK, DAY)


@dataclass(frozen=True)
class Clock:
    """The minutes that a clock is ahead of UTC. Times count from the period's first midnight."""

    offsets: tuple[int, ...]
    """The offset before the first change, and after each."""
    changes: tuple[int, ...] = ()
    """The times in UTC at which the clock changes."""
    zone: ZoneInfo | None = None
    """The zone that it follows, which gives its offsets on other dates."""

    def offset_at(self, utc: Ints | int) -> Any:
        """Return the offset at one time in UTC, or at each of an array."""
        if not self.changes:
            return self.offsets[0]
        offset = np.take(self.offsets, np.searchsorted(self.changes, utc, side="right"))
        return offset if offset.ndim else int(offset)

    def local(self, utc: Ints | int) -> Any:
        """Convert one time in UTC, or an array, to local time."""
        return utc + self.offset_at(utc)

    def utc(self, local: int) -> int:
        """Convert a local time to UTC. One that a change skips or repeats has the old offset."""
        for change, (before, after) in zip(self.changes, pairwise(self.offsets), strict=True):
            if local < change + max(before, after):
                return local - before
        return local - self.offsets[-1]


@lru_cache(maxsize=1024)
def zone_clock(zone: ZoneInfo, first_day: date) -> Clock:
    """Return a zone's clock in the weeks around a period that starts on this date."""
    midnight, minute = datetime.combine(first_day, time(), UTC), timedelta(minutes=1)

    def offset_at(utc: int) -> int:
        return ((midnight + utc * minute).astimezone(zone).utcoffset() or timedelta()) // minute

    offsets, changes = [offset_at(_DAYS_COVERED[0])], []
    for start, end in pairwise(_DAYS_COVERED):
        if (offset := offset_at(end)) != offsets[-1]:
            minutes = range(start, end)
            changes.append(start + bisect_left(minutes, True, key=lambda t: offset_at(t) == offset))
            offsets.append(offset)
    return Clock(tuple(offsets), tuple(changes), zone)
