"""Build the table of rotations: what each aircraft flies in one period."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd

from fam.explain.tails import Tails
from fam.instance import DAY, Instance, Operations
from fam.instance.times import format_clock
from fam.routing.links import Links, Rotations, first_trips
from fam.routing.movements import Calendar, Movements, hops_of, trip_names
from fam.rules.ferries.settings import FERRY
from fam.rules.maintenance.intervals import checks_after
from fam.rules.retiming.windows import may_move_legs

_COLUMNS = "aircraft fleet leg origin destination day departure arrival next_aircraft start end"
_TEXT_COLUMNS = (
    "leg",
    "origin",
    "destination",
    "departure",
    "arrival",
    "ferry",
    "tail",
    "current_tail",
)


@dataclass(eq=False)
class _Line:
    """A line of flying: the trips of one aircraft in one period."""

    fleet: int
    trips: list[int] = field(default_factory=list)
    next_line: "_Line | None" = None
    """The line that its aircraft flies in the next period."""


def rotations(
    instance: Instance,
    operations: Operations,
    routing: Rotations | None,
    tails: Tails | None = None,
) -> pd.DataFrame:
    """Return a row for each flight, and one for each aircraft that starts no flight."""
    if routing is None:
        return pd.DataFrame(columns=_COLUMNS.split())
    moves, links = routing
    airports = instance.airports.ids
    busiest = int(np.bincount(instance.legs.origin).argmax())
    calendar = Calendar(instance.period, moves.calendar.repeats, instance.nights(busiest)[0])
    clock_offset = int(instance.airports.utc_offset[busiest])
    clock_offset += calendar.start if calendar.repeats else 0
    lines = _lines(moves, links, calendar)
    counts, names = Counter[int](), {}
    for line in lines:
        counts[line.fleet] += 1
        names[line] = f"{instance.fleets.ids[line.fleet]}/{counts[line.fleet]}"
    checks, flights = checks_after(instance, moves, links), trip_names(instance, moves.trips)
    tail_of = tails.of_trips if tails else {}
    rows: list[dict[str, object]] = []
    for line in lines:
        aircraft = dict.fromkeys(_TEXT_COLUMNS, "")
        aircraft |= {"aircraft": names[line], "fleet": instance.fleets.ids[line.fleet]}
        aircraft["next_aircraft"] = names[line.next_line] if line.next_line else ""
        if not line.trips:
            rows.append(dict(aircraft))
        for n in line.trips:
            trip = moves.trips[n]
            to_chart_time = calendar.minute(trip.leaves) - trip.leaves + clock_offset
            for place, hop in enumerate(hops_of(instance, trip)):
                local = hop.leaves + hop.origin_offset
                rows.append(
                    {
                        **aircraft,
                        "leg": flights[n][place],
                        "origin": airports[hop.origin],
                        "destination": airports[hop.destination],
                        "day": local % instance.period // DAY + 1,
                        "departure": format_clock(local),
                        "arrival": format_clock(hop.lands + hop.destination_offset),
                        "start": (hop.leaves + to_chart_time) / 60,
                        "end": (hop.lands + to_chart_time) / 60,
                        "shift": 0 if hop.leg is None else int(operations.shifts[hop.leg]),
                        "ferry": "yes" if trip.ferries else "",
                        "check_hours": checks.get((n, place), np.nan) / 60,
                        "tail": tail_of.get(n),
                        "current_tail": tails.current[hop.leg]
                        if tails and hop.leg is not None
                        else "",
                    }
                )
    in_use = {
        "shift": may_move_legs(instance) or operations.shifts.any(),
        "ferry": FERRY.of(instance) or operations.ferries,
        "check_hours": instance.fleets.maintained.any(),
        "tail": tails,
        "current_tail": tails,
    }
    table = pd.DataFrame(rows, columns=[*_COLUMNS.split(), *(c for c in in_use if in_use[c])])
    return table.astype({column: "Int64" for column in ("day", "shift") if column in table})


def _lines(moves: Movements, links: Links, calendar: Calendar) -> list[_Line]:
    """Cut the linked trips into lines of flying, one for each aircraft.

    A line ends where its next departure is in a later period. An aircraft that waits for a whole
    period has an empty line for it.
    """
    trips, periods_ahead = moves.trips, dict.fromkeys(links, 0)
    for n, link in links.items() if calendar.repeats else ():
        leaves = calendar.minute(trips[n].leaves) + trips[n].ready - trips[n].leaves + link.wait
        periods_ahead[n] = leaves // calendar.period
    firsts = [*first_trips(moves, links), *(links[n].trip for n in links if periods_ahead[n])]
    firsts.sort(key=lambda n: (trips[n].origin, calendar.minute(trips[n].leaves)))
    starting, idle = {n: _Line(trips[n].fleet, [n]) for n in firsts}, []
    for line in starting.values():
        while (last := line.trips[-1]) in links and not periods_ahead[last]:
            line.trips.append(links[last].trip)
        if last in links:
            between = [_Line(line.fleet) for _ in range(periods_ahead[last] - 1)]
            idle += between
            for one, following in pairwise([line, *between, starting[links[last].trip]]):
                one.next_line = following
    lines = [*starting.values(), *idle]
    unused = moves.needed - Counter(line.fleet for line in lines)
    return sorted([*lines, *map(_Line, unused.elements())], key=lambda line: line.fleet)
