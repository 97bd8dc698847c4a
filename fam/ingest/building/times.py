"""Convert the legs' written times to departures in UTC and block times."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fam.arrays import Floats, Ints
from fam.errors import listed
from fam.ingest.cells.clocks import ParsedTime
from fam.ingest.parsing.sheet_table import SheetTable
from fam.instance import DAY
from fam.instance.times import Zones


class Times(NamedTuple):
    """The legs' times in minutes, as in the fields of `Legs` with the same names."""

    departure: Ints
    block: Ints
    origin_offset: Ints
    destination_offset: Ints


def find_times(
    legs: SheetTable, ends: tuple[Ints, Ints], zones: Zones, written_in: Mapping[str, int | None]
) -> Times:
    """Return the legs' times. `ends` holds their origins and their destinations.

    `written_in` gives the UTC offset in which departures and arrivals are written, or None for
    local time.
    """
    leaves, lands = ([time or ParsedTime(0) for time in legs[c]] for c in ("departure", "arrival"))
    midnight = legs.integers("day_number") * DAY
    written = midnight + np.array([t.minute + DAY * (t.days or 0) for t in leaves], np.int64)
    by_zone = _zone_offsets(zones, ends[0], written, written_in["departure"])
    origin_offset, shift = _offsets(legs, "departure", by_zone, written_in["departure"])
    departure = written - shift

    # Try the arrival from two days before to four days after. With no day mark, take the first
    # that gives a positive block time, at most 12 hours short of any stated duration.
    same_date = midnight + np.array([time.minute for time in lands], np.int64)
    options = same_date + np.arange(-2, 5)[:, None] * DAY
    by_zone = np.array([_zone_offsets(zones, ends[1], t, written_in["arrival"]) for t in options])
    offsets, shifts = _offsets(legs, "arrival", by_zone, written_in["arrival"])
    blocks, duration = options - shifts - departure, legs.integers("duration")
    chosen = (blocks > np.maximum(duration - DAY // 2, 0)).argmax(axis=0)
    for record, time in enumerate(lands):
        if time.days is not None:
            chosen[record] = min(max(time.days + 2, 0), len(options) - 1)
    block, offset = (array[chosen, np.arange(len(legs))] for array in (blocks, offsets))
    by_duration = np.array([time is None for time in legs["arrival"]], bool) & (duration > 0)
    if by_duration.any():
        at_arrival = _zone_offsets(zones, ends[1], departure + duration, 0)
        block = np.where(by_duration, duration, block)
        offset = np.where(by_duration, legs.numbers("arrival_offset", at_arrival), offset)
    _refuse_impossible(legs, block)
    has_arrival_offsets = legs.filled("arrival") or zones.by_airport
    _require_every_zone(legs, origin_offset, offset if has_arrival_offsets else origin_offset)
    _refuse_days_on_another_clock(legs, written, departure, origin_offset)
    return Times(departure, block, *np.nan_to_num([origin_offset, offset]).astype(np.int64))


def _zone_offsets(zones: Zones, airports: Ints, written: Ints, written_in: int | None) -> Floats:
    """Return the airports' UTC offsets at times that are written at the offset `written_in`."""
    if written_in is None:
        return zones.offsets(airports, written)
    return zones.offsets(airports, written - written_in, in_utc=True)


def _offsets(
    legs: SheetTable, end: str, by_zone: Floats, written_in: int | None
) -> tuple[Floats, Ints]:
    """Return the UTC offsets of local time at one end of each leg, and of the times as written."""
    in_cell = np.array([time and time.offset for time in legs[end]], dtype=float)
    local = legs.numbers(f"{end}_offset", np.where(np.isnan(by_zone), in_cell, by_zone))
    unmarked = np.nan_to_num(local) if written_in is None else np.full(local.shape, written_in)
    return local, np.where(np.isnan(in_cell), unmarked, in_cell).astype(np.int64)


def _refuse_impossible(legs: SheetTable, block: Ints) -> None:
    """Record a fault for each leg that lands before it leaves, or has no arrival or duration."""
    for record in np.flatnonzero(block <= 0).tolist():
        if legs["departure"][record] and legs["arrival"][record]:
            message = "the leg would land before it leaves. Correct the day mark or the zones."
            legs.fault(record, "arrival", message)
    ends = [end for end in ("arrival", "duration") if end in legs.columns]
    blanks = [set(legs.blanks.get(end, ())) for end in ends]
    for record in set.intersection(*blanks) if blanks else ():
        legs.fault(record, ends[0], "the cell is empty. Fill it in, or remove the row.")


def _require_every_zone(legs: SheetTable, *offsets: Floats) -> None:
    """Record a fault if some airports have a zone and others don't."""
    unknown = np.isnan(offsets)
    names = np.array([legs["origin"], legs["destination"]], dtype=object)[unknown]
    if not unknown.all() and (missing := list(filter(None, dict.fromkeys(names)))):
        message = f"no zone for {listed(missing)}, though other airports have one. Add theirs."
        legs.findings.fault(legs.label, message)


def _refuse_days_on_another_clock(
    legs: SheetTable, written: Ints, departure: Ints, offset: Floats
) -> None:
    """Record a fault if days are in UTC and times are local, or the reverse, and it matters."""
    by_unit = {"utc": departure, "local": departure + np.nan_to_num(offset)}
    for column in ("days", "date"):
        for unit in by_unit.keys() & legs.units(column):
            if (by_unit[unit] // DAY != written // DAY).any():
                legs.findings.fault(
                    legs.label,
                    f"{legs.header(column)} and {legs.header('departure')} are on different "
                    "clocks, and some legs' days differ between them. Give both in UTC, or both "
                    "local.",
                )
