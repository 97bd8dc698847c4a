"""Tell a planner which checks are missed, and what may help."""

import numpy as np

from fam.errors import counted, listed
from fam.instance import DAY, Instance
from fam.routing.links import Routed
from fam.routing.movements import Movements
from fam.rules.ferries.settings import FERRY
from fam.rules.maintenance.intervals import overdue


def describe_misses(instance: Instance, moves: Movements, routed: Routed) -> list[str]:
    """Return a line for each fleet that is late. Only a proven miss is stated as a fact."""
    fleets, airports, lines = instance.fleets, instance.airports.ids, []
    late = overdue(instance, moves, routed.links)
    for fleet in sorted({stretch.fleet for stretch in late}):
        flights = [flight for each in late if each.fleet == fleet for flight in each.flights]
        visited = sorted({airports[moves.trips[n].stays[place].airport] for n, place in flights})
        bases = [airports[n] for n in np.flatnonzero(instance.stations.maintenance[:, fleet])]
        hours, days = fleets.check_minutes[fleet] / 60, fleets.check_interval[fleet] / DAY
        check = f"its check of {hours:g} hours at {listed(bases)} every {days:g} days"
        where = f"on {counted(len(flights), 'flight')} to {listed(visited)}"
        lines.append(
            f"No rotations were found that give fleet {fleets.ids[fleet]} {check}, though some may "
            f"exist. The best that were found are late {where}."
            if fleet in routed.in_doubt
            else f"Fleet {fleets.ids[fleet]} misses {check}, {where}."
        )
    return lines


def advice(instance: Instance) -> str:
    ferries = "" if FERRY.of(instance) else " So may empty flights to a base: use --ferry."
    return (
        "A base at one of those airports, more days between checks or more aircraft may help."
        + ferries
    )
