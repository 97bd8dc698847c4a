"""Say what each moved leg makes possible: what would fail if it alone were put back."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from fam.arrays import DROPPED
from fam.instance import DAY, Instance, Operations
from fam.instance.local_times import local_leg_times
from fam.instance.times import format_clock
from fam.lazy import pd
from fam.routing.links import Rotations
from fam.routing.movements import trip_names
from fam.rules.maintenance.intervals import checks_after
from fam.rules.retiming.connections import connections_within
from fam.rules.turn_buffer.tight_turns import tight_turns

_COLUMNS = "leg fleet origin destination day scheduled departure shift makes_possible"
_MAX_REASONS = 3  # for one leg
_OTHERWISE = "It keeps a check in time, or an airport's hourly or overnight limit."


def moved_legs(instance: Instance, operations: Operations, routing: Rotations) -> pd.DataFrame:
    """Return a row for each leg that is moved, with the reasons for moving it."""
    legs, airports, reasons = instance.legs, instance.airports.ids, defaultdict(list)
    for leg, reason in (
        *_turns(instance, operations, routing),
        *_connections(instance, operations),
    ):
        reasons[instance.leaders[leg]].append(reason)
    rows, (leaves, _) = [], local_leg_times(instance, operations.shifts)
    for leg in np.flatnonzero(operations.shifts).tolist():
        local, shift = legs.departure[leg] + legs.origin_offset[leg], operations.shifts[leg]
        ends = airports[legs.origin[leg]], airports[legs.destination[leg]]
        times = local % instance.period // DAY + 1, format_clock(local), format_clock(leaves[leg])
        why = " ".join(reasons[instance.leaders[leg]][:_MAX_REASONS]) or _OTHERWISE
        fleet = instance.fleets.ids[operations.plan[leg]]
        rows.append((legs.ids[leg], fleet, *ends, *times, shift, why))
    return pd.DataFrame(rows, columns=_COLUMNS.split())


def _turns(
    instance: Instance, operations: Operations, routing: Rotations
) -> Iterator[tuple[int, str]]:
    """Yield each moved leg without which an aircraft would miss a turn or a check, and why."""
    (moves, links), names = routing, trip_names(instance, routing.moves.trips)
    checks = checks_after(instance, moves, links)
    least: dict[tuple[int, ...], int] = {turn[:3]: turn.spare for turn in tight_turns(instance)}
    for n, (following, wait) in links.items():
        last, onward = moves.trips[n], moves.trips[following]
        fleet, airport = instance.fleets.ids[last.fleet], instance.airports.ids[last.destination]
        before, after = names[n][-1], f"{names[following][0]} at {airport}"
        beyond_check = wait + last.ready - last.lands - instance.fleets.check_minutes[last.fleet]
        turn: tuple[int, ...] = (*last.legs[-1:], *onward.legs[:1], last.fleet)
        for trip, sign in ((last, -1), (onward, 1)):
            gained = sign * int(operations.shifts[trip.legs[0]]) if trip.legs else 0
            if gained > 0 and gained > wait - least.get(turn, moves.buffer):
                yield trip.legs[0], f"One {fleet} turns from {before} to {after}."
            elif (n, len(last.stays) - 1) in checks and gained > beyond_check:
                yield trip.legs[0], f"One {fleet} is checked between {before} and {after}."


def _connections(instance: Instance, operations: Operations) -> Iterator[tuple[int, str]]:
    """Yield each moved leg without which passengers would miss a connection, and why."""
    ids, shifts, flies = instance.legs.ids, operations.shifts, operations.plan != DROPPED
    tight = connections_within(instance, int(abs(shifts).max()))
    for first, second, minutes, least in zip(*tight, strict=True):
        for leg, left in ((first, minutes + shifts[second]), (second, minutes - shifts[first])):
            if left < least and flies[[first, second]].all():
                yield leg, f"Passengers still connect from {ids[first]} to {ids[second]}."
