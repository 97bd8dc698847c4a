"""Work out each airport's clock, from its zone and from the UTC offsets of its legs."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fam.arrays import Ints
from fam.ingest.airport_codes import look_up_airports
from fam.ingest.building.times import Times
from fam.instance.clocks import Clock, zone_clock
from fam.instance.times import Zones
from fam.instance.zone_database import load_zone


def airport_clocks(
    names: Sequence[str], zones: Zones, ends: tuple[Ints, Ints], times: Times, own_offsets: bool
) -> tuple[Clock, ...]:
    """Return each airport's clock. `own_offsets` says that the legs' rows give UTC offsets.

    Those override the airport's zone, but don't show when its clock changes. So it follows the
    first zone that fits them: the one given, or that of its code. Failing that, it follows them.
    """
    airports, offsets = np.r_[ends], np.r_[times.origin_offset, times.destination_offset]
    moments = np.r_[times.departure, times.departure + times.block]
    places, clocks = look_up_airports(names) if own_offsets else {}, []
    for airport, name in enumerate(names):
        here = airports == airport
        seen = sorted(set(zip(moments[here].tolist(), offsets[here].tolist(), strict=True)))
        by_code = load_zone(places[name].timezone) if name in places else None
        possible = (
            Clock((zone,)) if isinstance(zone, int) else zone_clock(zone, zones.first_day)
            for zone in (zones.by_airport.get(airport), by_code)
            if zone is not None
        )
        fitting = (clock for clock in possible if not own_offsets or _fits(clock, seen))
        clocks.append(next(fitting, None) or _clock_through(seen))
    return tuple(clocks)


def _fits(clock: Clock, seen: list[tuple[int, int]]) -> bool:
    """Return whether the clock has each of these offsets, given after their times in UTC."""
    return all(
        clock.utc(utc + offset) == utc or clock.offset_at(utc) == offset for utc, offset in seen
    )


def _clock_through(seen: list[tuple[int, int]]) -> Clock:
    """Return a clock that changes halfway between any two times in a row whose offsets differ."""
    offsets, changes = [seen[0][1] if seen else 0], []
    for (earlier, before), (later, after) in pairwise(seen):
        if before != after:
            changes.append((earlier + later + 1) // 2)
            offsets.append(after)
    return Clock(tuple(offsets), tuple(changes))
