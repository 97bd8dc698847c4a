"""Compare a plan's turns and its airports' busiest hours with those of the current plan."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fam.explain.tails import Tails
from fam.instance import Instance, Operations
from fam.routing.links import Turn, turns_of
from fam.rules.airport_hours import SIDES, count_by_hour, hourly_limits
from fam.rules.turn_buffer.tight_turns import TURN_BUFFER

_USUAL_BUFFER = 10  # minutes
_TURN_COLUMNS = "tail fleet airport arriving_leg leaving_leg minutes spare current_spare"


def tight_minutes(instance: Instance) -> int:
    """Return the spare minutes below which a turn is reported as tight."""
    return TURN_BUFFER.of(instance) or _USUAL_BUFFER


def turns_table(instance: Instance, tails: Tails, current: Sequence[Turn]) -> pd.DataFrame:
    """Return a row for each turn. `current_spare` is empty if the current plan doesn't have it."""
    legs, today, tail_of = instance.legs, {turn[:2]: turn.spare for turn in current}, tails.of_legs
    rows = []
    for arriving, leaving, fleet, spare in turns_of(*tails.rotations):
        airport = legs.origin[leaving]
        where = tail_of[arriving], instance.fleets.ids[fleet], instance.airports.ids[airport]
        minutes = instance.stations.turn_minutes[airport, fleet] + spare
        times = minutes, spare, today.get((arriving, leaving))
        rows.append((*where, legs.ids[arriving], legs.ids[leaving], *times))
    table = pd.DataFrame(rows, columns=_TURN_COLUMNS.split()).astype({"current_spare": "Int64"})
    return table.sort_values("spare", kind="stable", ignore_index=True)


def turn_counts(instance: Instance, tails: Tails, current: Sequence[Turn]) -> dict[str, int]:
    """Count both plans' turns: all, tight and at the minimum. Count those that are broken too."""
    limit, counts = tight_minutes(instance), {}
    new = turns_of(*tails.rotations)
    for prefix, turns in (("current_", current), ("", new)):
        counts[f"{prefix}turns"] = len(turns)
        counts[f"{prefix}tight"] = sum(turn.spare < limit for turn in turns)
        counts[f"{prefix}at_minimum"] = sum(turn.spare == 0 for turn in turns)
    broken = {turn[:2] for turn in current} - {turn[:2] for turn in new}
    return counts | {"broken": len(broken), "tight_minutes": limit}


def peak_hours(instance: Instance, current: Operations, new: Operations) -> pd.DataFrame:
    """Return each airport's most departures, arrivals and movements in an hour, and its limits."""
    peaks = {"current_": _peaks(instance, current), "": _peaks(instance, new)}
    table = pd.DataFrame({"airport": instance.airports.ids})
    for kind, name in enumerate((*SIDES, "movements")):
        for prefix, by_airport in peaks.items():
            table[prefix + name] = by_airport[:, kind]
    limits = hourly_limits(instance)
    table[[f"{side}_per_hour" for side in SIDES]] = np.where(np.isinf(limits), np.nan, limits)
    busy = table[table["current_movements"] + table["movements"] > 0]
    return busy.sort_values("movements", ascending=False, kind="stable", ignore_index=True)


def _peaks(instance: Instance, operations: Operations) -> np.ndarray:
    """Return by airport the most departures, arrivals, and both together."""
    hours, peaks = count_by_hour(instance, operations), np.zeros((len(instance.airports), 3), int)
    both = Counter[tuple[int, int]]()
    for (airport, side, hour), count in hours.items():
        peaks[airport, side] = max(peaks[airport, side], count)
        both[airport, hour] += count
        peaks[airport, -1] = max(peaks[airport, -1], both[airport, hour])
    return peaks
