"""Lines of flying: what each aircraft does in one period."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd

from fam.instance import DAY, Instance, Operations
from fam.instance.times import format_clock
from fam.routing.links import Links, Rotations, first_trips
from fam.routing.movements import Calendar, Movements, hops_of, trip_names
from fam.rules.ferries.settings import FERRY
from fam.rules.maintenance.intervals import checks_after
from fam.rules.retiming.windows import may_move_legs

_COLUMNS = "aircraft fleet leg origin destination day departure arrival next_aircraft start end"


@dataclass(eq=False)
class _Line:
    fleet: int
    trips: list[int] = field(default_factory=list)
    becomes: "_Line | None" = None
    """The line that its aircraft flies in the next period."""


def rotations(instance: Instance, operations: Operations, routing: Rotations) -> pd.DataFrame:
    """A row per flight, and one for an aircraft that starts none."""
    (moves, links), airports = routing, instance.airports.ids
    busiest = int(np.bincount(instance.legs.origin).argmax())
    calendar = Calendar(instance.period, moves.calendar.repeats, instance.nights(busiest)[0])
    on_its_clock = calendar.start * calendar.repeats + int(instance.airports.utc_offset[busiest])
    lines, counts, names = _lines(moves, links, calendar), Counter[int](), {}
    for line in lines:
        counts[line.fleet] += 1
        names[line] = f"{instance.fleets.ids[line.fleet]}/{counts[line.fleet]}"
    checks, flights = checks_after(instance, moves, links), trip_names(instance, moves.trips)
    rows: list[dict[str, object]] = []
    for line in lines:
        aircraft = dict.fromkeys(
            ["leg", "origin", "destination", "departure", "arrival", "ferry"], ""
        )
        aircraft |= {"aircraft": names[line], "fleet": instance.fleets.ids[line.fleet]}
        aircraft["next_aircraft"] = names[line.becomes] if line.becomes else ""
        rows += [dict(aircraft)] * (not line.trips)
        for n, trip in ((n, moves.trips[n]) for n in line.trips):
            later = calendar.minute(trip.leaves) - trip.leaves + on_its_clock
            for name, hop in zip(flights[n], hops_of(instance, trip), strict=True):
                local = hop.leaves + hop.origin_offset
                rows.append(
                    {
                        **aircraft,
                        "leg": name,
                        "origin": airports[hop.origin],
                        "destination": airports[hop.destination],
                        "day": local % instance.period // DAY + 1,
                        "departure": format_clock(local),
                        "arrival": format_clock(hop.lands + hop.destination_offset),
                        "start": (hop.leaves + later) / 60,
                        "end": (hop.lands + later) / 60,
                        "shift": 0 if hop.leg is None else int(operations.shifts[hop.leg]),
                        "ferry": "yes" * bool(trip.ferries),
                    }
                )
            if n in checks:
                rows[-1]["check_hours"] = (trip.ready + links[n].wait - trip.lands) / 60
    in_use = {
        "shift": may_move_legs(instance) or operations.shifts.any(),
        "ferry": FERRY.of(instance) or operations.ferries,
        "check_hours": instance.fleets.maintained.any(),
    }
    table = pd.DataFrame(rows, columns=[*_COLUMNS.split(), *(c for c in in_use if in_use[c])])
    return table.astype({column: "Int64" for column in ("day", "shift") if column in table})


def _lines(moves: Movements, links: Links, calendar: Calendar) -> list[_Line]:
    """A line ends where the next departure is in a later period. Those between are empty."""
    trips, periods = moves.trips, dict.fromkeys(links, 0)
    for n, link in links.items() if calendar.repeats else ():
        leaves = calendar.minute(trips[n].leaves) + trips[n].ready - trips[n].leaves + link.wait
        periods[n] = leaves // calendar.period
    firsts = [*first_trips(moves, links), *(links[n].trip for n in links if periods[n])]
    firsts.sort(key=lambda n: (trips[n].origin, calendar.minute(trips[n].leaves)))
    starting, idle = {n: _Line(trips[n].fleet, [n]) for n in firsts}, []
    for line in starting.values():
        while (last := line.trips[-1]) in links and not periods[last]:
            line.trips.append(links[last].trip)
        if last in links:
            idle += (between := [_Line(line.fleet) for _ in range(periods[last] - 1)])
            for one, following in pairwise([line, *between, starting[links[last].trip]]):
                one.becomes = following
    lines = [*starting.values(), *idle]
    unused = moves.needed - Counter(line.fleet for line in lines)
    return sorted([*lines, *map(_Line, unused.elements())], key=lambda line: line.fleet)
