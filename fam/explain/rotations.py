"""Lines of flying: what each aircraft does in one period, first in, first out."""

from collections import Counter, defaultdict, deque
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd

from fam.formats.cells.clocks import format_clock
from fam.instance import DAY, Instance, Plan
from fam.instance.movements import Movements, Station, Trip

_COLUMNS = "aircraft fleet leg origin destination day departure arrival next_aircraft start end"


@dataclass
class _Line:
    name: str
    fleet: int
    trips: list[Trip] = field(default_factory=list)
    becomes: str = ""
    """The line that its aircraft flies in the next period."""


def rotations(instance: Instance, plan: Plan) -> pd.DataFrame:
    """A row per leg, and one for an aircraft that starts none. The plan must balance."""
    legs, airports = instance.legs, instance.airports.ids
    busiest = int(np.bincount(legs.origin).argmax())
    moves = Movements(instance, plan, start=instance.nights(busiest)[0])
    offset = int(instance.airports.utc_offset[busiest])
    rows: list[tuple[object, ...]] = []
    for line in sorted(_lines(instance, moves), key=lambda line: line.fleet):
        aircraft = line.name, instance.fleets.ids[line.fleet]
        if not line.trips:
            rows.append((*aircraft, "", "", "", None, "", "", line.becomes, np.nan, np.nan))
        for trip in line.trips:
            calendar = moves.calendar
            shift = calendar.minute(trip.leaves) + calendar.start * calendar.repeats - trip.leaves
            for leg, stay in zip(trip.legs, trip.stays, strict=True):
                local = int(legs.departure[leg] + legs.origin_offset[leg])
                lands = stay.start + shift + offset
                rows.append(
                    (
                        *aircraft,
                        legs.ids[leg],
                        airports[legs.origin[leg]],
                        airports[legs.destination[leg]],
                        local % instance.period // DAY + 1,
                        format_clock(local),
                        format_clock(stay.start + int(legs.destination_offset[leg])),
                        line.becomes,
                        (lands - int(legs.block[leg])) / 60,
                        lands / 60,
                    )
                )
    return pd.DataFrame(rows, columns=_COLUMNS.split()).astype({"day": "Int64"})


def _lines(instance: Instance, moves: Movements) -> list[_Line]:
    calendar, lines, counts = moves.calendar, list[_Line](), Counter[int]()

    def new_line(fleet: int) -> _Line:
        counts[fleet] += 1
        lines.append(_Line(f"{instance.fleets.ids[fleet]}/{counts[fleet]}", fleet))
        return lines[-1]

    at_start = {at: [new_line(at[0]) for _ in range(n)] for at, n in sorted(moves.waiting.items())}
    waiting: dict[Station, deque[_Line]] = defaultdict(
        deque, {at: deque(q) for at, q in at_start.items()}
    )
    # A trip that is under way as the period starts has a line for each period that it runs into.
    under_way = [[new_line(t.fleet) for _ in range(calendar.busy(t))] for t in moves.trips]
    arriving = {n: queue[-1] for n, queue in enumerate(under_way) if queue}
    for queue in under_way:
        for line, following in pairwise(queue):
            line.becomes = following.name

    events = [(calendar.minute(t.ready), False, n) for n, t in enumerate(moves.trips)]
    events += [(calendar.minute(t.leaves), True, n) for n, t in enumerate(moves.trips)]
    for _, leaves, n in sorted(events):
        trip = moves.trips[n]
        if not leaves:
            waiting[trip.fleet, trip.destination].append(arriving[n])
            continue
        line = waiting[trip.fleet, trip.origin].popleft()
        line.trips.append(trip)
        if under_way[n]:
            line.becomes = under_way[n][0].name
        else:
            arriving[n] = line
    for station, queue in at_start.items() if calendar.repeats else ():
        for line, following in zip(waiting[station], queue, strict=True):
            line.becomes = following.name
    return lines
