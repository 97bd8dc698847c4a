"""Cells that hold a typed value, from a workbook, a DataFrame or a dict."""

from datetime import date, datetime, time, timedelta, timezone
from typing import NamedTuple

import numpy as np

MINUTE = timedelta(minutes=1)

_MAX_EXACT_INTEGER = 2**53  # a larger id would lose digits as a float
# Excel stores a time of 24:00 or later as a date shortly after the start of its calendar.
_DAY_ZERO = {1899: datetime(1899, 12, 31), 1900: datetime(1899, 12, 31), 1904: datetime(1904, 1, 1)}


class Typed(NamedTuple):
    """A flag, a time, a duration, a date or a list of ids.

    A parser takes the value as it is if the type suits its column. Otherwise it sees the cell's
    text, which is also what messages quote. The value is wrapped because parsing works on distinct
    cells: bare, True would equal 1.0, and 08:00+01:00 would equal 07:00+00:00.
    """

    value: bool | timedelta | date | tuple[str, ...]
    """A time of day is the time since midnight. A datetime is local, and has no zone."""
    utc_offset: timedelta | None = None
    """The offset of a datetime that had a zone."""

    def __str__(self) -> str:
        match self.value:
            case bool(flag):
                return str(flag).upper()
            case timedelta() as duration:
                hours, minutes = divmod(abs(duration) // MINUTE, 60)
                return f"{'-' if duration.days < 0 else ''}{hours:02}:{minutes:02}"
            case datetime() as moment:
                zone = None if self.utc_offset is None else timezone(self.utc_offset)
                return moment.replace(tzinfo=zone).isoformat(" ", "minutes")
            case tuple(ids):
                return ">".join(ids)
        return str(self.value)

    def __repr__(self) -> str:
        # The stored fingerprint of a DataFrame hashes the repr of its cells.
        return repr(str(self))


Cell = str | float | Typed
"""One cell of a sheet. A text file has only strings."""


def as_cell(value: object) -> Cell:
    """Convert a Python, NumPy or pandas value to a cell. Times are rounded to the minute."""
    if isinstance(value, np.number | np.bool_):
        value = value.item()
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, date) and value.year in _DAY_ZERO:
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        value = moment - _DAY_ZERO[value.year]
    match value:
        case bool():
            return Typed(value)
        case float():
            return value
        case int() if abs(value) <= _MAX_EXACT_INTEGER:
            return float(value)
        case timedelta():
            return Typed(round(value.total_seconds() / 60) * MINUTE)
        case datetime():
            rounded = value + MINUTE / 2
            return Typed(datetime(*rounded.timetuple()[:5]), rounded.utcoffset())
        case date():
            return Typed(value)
        case list() | tuple() | np.ndarray():  # the legs of an itinerary
            ids = tuple(map(str, value))
            return Typed(ids) if any(map(str.strip, ids)) else ">".join(ids)
    return str(value)


def typed_value(cell: Cell) -> object:
    """Return the value of a `Typed` cell, or None for text and numbers."""
    return cell.value if isinstance(cell, Typed) else None
