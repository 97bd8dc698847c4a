"""Cells that hold a typed value, from a workbook, a DataFrame or a dict."""

from datetime import date, datetime, time, timedelta, timezone
from typing import NamedTuple

import numpy as np

MINUTE = timedelta(minutes=1)

_MAX_EXACT_INTEGER = 2**53  # a larger id would lose digits as a float
_DAY = timedelta(1)
# A spreadsheet stores a time as a date at the start of its calendar, and one of 24:00 or later as a
# date shortly after it. These are the starts, by the year of such a date.
_DAY_ZERO = {1899: date(1899, 12, 30), 1900: date(1899, 12, 31), 1904: date(1904, 1, 1)}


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
    from_1900: bool = False
    """Whether a time was given as a date in 1900, whose first day is a spreadsheet's day 1."""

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
    if isinstance(value, np.generic | np.ndarray) and not value.ndim and value.dtype.kind != "M":
        value = value.item() if value.dtype.kind != "m" else value.astype("m8[us]").item()
    try:
        return _converted(value)
    except (OverflowError, ValueError):  # a time at the very end of its type's range
        return str(value)


def _converted(value: object) -> Cell:
    match value:
        case bool():
            return Typed(value)
        case float():
            return value
        case int() if abs(value) <= _MAX_EXACT_INTEGER:
            return float(value)
        case timedelta():
            return Typed(round(value.total_seconds() / 60) * MINUTE)
        case time() | datetime() if value.tzinfo and _lacks_date(value):
            return _with_zone(value)
        case time():
            return as_cell(datetime.combine(date.min, value) - datetime.min)
        case date() if value.year in _DAY_ZERO:
            return _time_since_day_zero(value)
        case datetime() if value.year < date.max.year:
            rounded = value + MINUTE / 2
            return Typed(datetime(*rounded.timetuple()[:5]), rounded.utcoffset())
        case date():
            return Typed(date(value.year, value.month, value.day))
        case list() | tuple() | np.ndarray(ndim=1):  # the legs of an itinerary
            ids = tuple(map(str, value))
            return Typed(ids) if any(map(str.strip, ids)) else ">".join(ids)
    return str(value)


def _lacks_date(value: time | datetime) -> bool:
    return isinstance(value, time) or value.year in _DAY_ZERO


def _with_zone(value: time | datetime) -> str:
    """Write a time with its offset from UTC or, if only a date would tell that, with its zone."""
    clock = value if isinstance(value, time) else value.timetz()
    written = clock.isoformat("seconds")
    return f"{written} {clock.tzinfo}" if clock.utcoffset() is None else written


def _time_since_day_zero(value: date) -> Typed:
    """Return the time that a date at the start of a spreadsheet's calendar stands for."""
    moment = value if isinstance(value, datetime) else datetime.combine(value, time())
    elapsed = moment - datetime.combine(_DAY_ZERO[value.year], time())
    if value.year == 1899:  # some programs start on 30 December, and others on the 31st
        elapsed = min(elapsed, elapsed % _DAY)
    return Typed(round(elapsed / MINUTE) * MINUTE, from_1900=value.year == 1900)


def without_placeholder_dates(cells: list[Cell]) -> list[Cell]:
    """Return a column's cells, with 1900-01-01 08:30 read as 08:30 if all its times have that year.

    pandas gives that date to a time that has none. Among plain times it is a spreadsheet's way to
    store 32:30, and stays so.
    """
    times = {c: c.value for c in cells if isinstance(c, Typed) and isinstance(c.value, timedelta)}
    if not times or not all(cell.from_1900 for cell in times):
        return cells
    earlier: dict[Cell, Cell] = {cell: Typed(value - _DAY) for cell, value in times.items()}
    return [earlier.get(cell, cell) for cell in cells]


def typed_value(cell: Cell) -> object:
    """Return the value of a `Typed` cell, or None for text and numbers."""
    return cell.value if isinstance(cell, Typed) else None
