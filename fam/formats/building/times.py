"""Put every leg's times on one clock."""

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from fam.errors import listed
from fam.formats.building.zones import Zones
from fam.formats.tables.cells import Clock
from fam.formats.tables.names import split_unit
from fam.formats.tables.table import Table
from fam.instance import DAY, WEEK, Floats, Ints, Legs

_LONGEST, _SHORTEST = 20 * 60, 5
_FASTEST, _SLOWEST = 20, 3  # km a minute; the slowest is also given three hours to spare
_LOPSIDED = 110  # minutes between out and back, beyond what wind explains: zones an hour apart


class Days(NamedTuple):
    period: int
    of_leg: Ints
    """After the period's first."""
    first: date | None


class Times(NamedTuple):
    departure: Ints
    block: Ints
    origin_offset: Ints
    destination_offset: Ints


def find_days(legs: Table, week: date | None) -> Days:
    """From weekdays, or from dates in the day or the departure column."""
    dates = [
        (day and day.date) or (time and time.date)
        for day, time in zip(legs["day"], legs["departure"], strict=True)
    ]
    known = sorted(set(filter(None, dates)))
    weekdays = [
        day.weekday if day else when.isoweekday() if when else 0
        for day, when in zip(legs["day"], dates, strict=True)
    ]
    if known and (known[-1] - known[0]).days > 6:
        legs.findings.fault(legs.label, f"dates run from {known[0]} to {known[-1]}. Keep one week.")
    first = week or (known[0] if known else None)
    if not any(weekdays) or (len(known) == 1 and all(dates)):
        return Days(DAY, np.zeros(len(legs), np.int64), first)
    for record in (n for n, weekday in enumerate(weekdays) if not weekday):
        legs.fault(record, "day", "other legs have one day each. Give every leg one, or none.")
    monday = first and first - timedelta(first.weekday())
    return Days(WEEK, np.array(weekdays, np.int64).clip(1) - 1, monday)


def find_times(legs: Table, ends: tuple[Ints, Ints], days: Days, zones: Zones) -> Times:
    leaves, lands = ([time or Clock(0) for time in legs[c]] for c in ("departure", "arrival"))
    midnight = days.of_leg * DAY
    written = midnight + np.array([t.minute + DAY * (t.days or 0) for t in leaves], np.int64)
    origin_offset, shift = _offsets(legs, "departure", zones.offsets(ends[0], written))
    departure = written - shift

    same_date = midnight + np.array([time.minute for time in lands], np.int64)
    options = same_date + np.arange(-2, 5)[:, None] * DAY
    by_zone = np.array([zones.offsets(ends[1], row) for row in options])
    offsets, shifts = _offsets(legs, "arrival", by_zone)
    blocks = options - shifts - departure
    chosen = (blocks > 0).argmax(axis=0)
    for record, (start, end) in enumerate(zip(leaves, lands, strict=True)):
        later = (end.date - start.date).days if start.date and end.date else end.days
        if later is not None:
            chosen[record] = min(max(later + 2, 0), len(options) - 1)
    block, offset = (array[chosen, np.arange(len(legs))] for array in (blocks, offsets))
    for record in np.flatnonzero(block <= 0).tolist():
        if legs["departure"][record] and legs["arrival"][record]:
            message = "the leg would land before it leaves. Correct the day mark or the zones."
            legs.fault(record, "arrival", message)
    _require_every_zone(legs, origin_offset, offset)
    return Times(
        departure, block, *(np.nan_to_num(o).astype(np.int64) for o in (origin_offset, offset))
    )


def _offsets(legs: Table, column: str, by_zone: Floats) -> tuple[Floats, Ints]:
    """The local clock's offset, and that of the times as they are written."""
    in_cell = np.array([time and time.offset for time in legs[column]], dtype=float)
    local = legs.numbers(f"{column}_offset", np.where(np.isnan(by_zone), in_cell, by_zone))
    in_utc = split_unit(legs.header(column))[1] in ("utc", "gmt", "z")
    written = np.where(np.isnan(in_cell), np.nan_to_num(local) * (not in_utc), in_cell)
    return local, written.astype(np.int64)


def _require_every_zone(legs: Table, *offsets: Floats) -> None:
    unknown = np.isnan(offsets)
    names = np.array([legs["origin"], legs["destination"]], dtype=object)[unknown]
    if not unknown.all() and (missing := list(filter(None, dict.fromkeys(names)))):
        message = f"no zone for {listed(missing)}, though other airports have one. Add theirs."
        legs.findings.fault(legs.label, message)


def warn_of_odd_blocks(table: Table, legs: Legs) -> None:
    block, distance = legs.block, legs.distance_km
    odd = (block > _LONGEST) | (block < _SHORTEST)
    odd |= (distance > _FASTEST * block) | (distance < _SLOWEST * (block - 180))
    if not (legs.origin_offset.any() or legs.destination_offset.any()):
        routes = list(zip(legs.origin.tolist(), legs.destination.tolist(), strict=True))
        minutes = dict(zip(routes, block.tolist(), strict=True))
        back = np.array([minutes.get(route[::-1], np.nan) for route in routes])
        odd |= block - back > np.maximum(_LOPSIDED, 0.25 * block)
    if odd.any() and not table.findings.faults:
        shown = [
            f"{legs.ids[n]} ({block[n] // 60}:{block[n] % 60:02})" for n in np.flatnonzero(odd)
        ]
        table.findings.warn(
            f"{table.label}: implausible block hours on {listed(shown, 4)}. If times are "
            "local, zones "
            "may be missing: give each airport's in the airports table."
        )
