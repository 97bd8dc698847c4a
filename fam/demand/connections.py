"""Find the non-stop and connecting paths that serve each market."""

from collections import defaultdict

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from fam.arrays import Floats, Ints
from fam.demand.choice import Path, attraction, connection_minutes
from fam.instance import DAY, Instance
from fam.instance.distance import great_circle_km

_MIN_RELATIVE_ATTRACTION = 0.01  # of a connection, against the market's best path
_MAX_PATHS_PER_DAY = 30  # in a market; non-stops are kept even beyond this


def find_paths(instance: Instance) -> dict[tuple[str, str], dict[Path, float]]:
    """Return for each market's origin and destination its paths and their attraction, best first.

    Paths grow from each origin one leg at a time, within the settings' limits on stops, connection
    times and detour.
    """
    legs, names, position = instance.legs, instance.airports.ids, instance.airports.position
    destinations = defaultdict(set)
    for origin, destination, _ in instance.markets:
        if origin in position and destination in position and origin != destination:
            destinations[position[origin]].add(position[destination])
    onward = _onward_legs(instance)
    length, shortest = _lengths(instance)
    found = {}
    for start, ends in destinations.items():
        limit = np.full(len(names), -1.0)  # the longest path to each airport; -1 if not wanted
        limit[list(ends)] = instance.settings.max_detour * shortest[start, list(ends)] + 1e-6
        paths = np.flatnonzero(legs.origin == start)[:, None]
        kept = []
        for stops in range(instance.settings.max_stops + 1):
            if stops == 2:  # nobody stops twice where there is a non-stop
                limit[legs.destination[legs.origin == start]] = -1
            if stops:
                short_enough = length[paths].sum(axis=1) < limit.max()
                paths = _extend_paths(instance, paths[short_enough], onward)
            limits = limit[legs.destination[paths[:, -1]]]
            arrived = paths[(length[paths].sum(axis=1) <= limits) if stops else limits >= 0]
            kept.append(np.pad(arrived, ((0, 0), (0, 2 - stops)), constant_values=-1))
        for end, best in _best_by_destination(instance, np.vstack(kept)).items():
            found[names[start], names[end]] = best
    return found


def _onward_legs(instance: Instance) -> tuple[Ints, Ints]:
    """Return (start, onward), such that leg n connects to onward[start[n]:start[n + 1]]."""
    legs, period, settings = instance.legs, instance.period, instance.settings
    # Departures sorted by airport and time, twice over so that a wait can cross the period's end.
    keys = np.concatenate(
        [legs.origin * 3 * period + legs.departure % period + n * period for n in (0, 1)]
    )
    order = np.argsort(keys, kind="stable")
    arrival_key = legs.destination * 3 * period + (legs.departure + legs.block) % period
    first = np.searchsorted(keys[order], arrival_key + settings.min_connection)
    last = np.searchsorted(keys[order], arrival_key + settings.max_connection, side="right")
    arriving, indices = _expand_ranges(first, np.maximum(first, last))
    leaving = order[indices] % len(legs)
    wait = connection_minutes(instance, arriving, leaving)
    valid = (wait >= 0) & (wait <= settings.max_connection) & (leaving != legs.next_leg[arriving])
    # A through flight always connects to its own next leg, whatever the wait.
    through = np.flatnonzero(legs.next_leg >= 0)
    arriving = np.r_[arriving[valid], through]
    leaving = np.r_[leaving[valid], legs.next_leg[through]]
    start = np.r_[0, np.bincount(arriving, minlength=len(legs)).cumsum()]
    return start, leaving[np.argsort(arriving, kind="stable")]


def _expand_ranges(first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """Return all pairs (n, k) with first[n] <= k < last[n], as an array of n and one of k."""
    counts = last - first
    row = np.repeat(np.arange(len(first)), counts)
    return row, np.arange(len(row)) + (first - counts.cumsum() + counts)[row]


def _extend_paths(instance: Instance, paths: Ints, onward: tuple[Ints, Ints]) -> Ints:
    """Extend each path by each onward leg that doesn't return to an airport already visited."""
    legs = instance.legs
    start, onward_legs = onward
    row, indices = _expand_ranges(start[paths[:, -1]], start[paths[:, -1] + 1])
    longer = np.column_stack([paths[row], onward_legs[indices]])
    return longer[(legs.origin[longer] != legs.destination[longer[:, -1:]]).all(axis=1)]


def _lengths(instance: Instance) -> tuple[Floats, Floats]:
    """Return each leg's length, and the shortest distance between each pair of airports.

    Both are great-circle km if all airports have coordinates, and otherwise block minutes.
    """
    legs, north, east = instance.legs, instance.airports.latitude, instance.airports.longitude
    if np.isfinite(north + east)[np.r_[legs.origin, legs.destination]].all():
        km = great_circle_km(north[:, None], east[:, None], north, east)
        return km[legs.origin, legs.destination], km
    quickest = np.full((len(north), len(north)), np.inf)
    np.minimum.at(quickest, (legs.origin, legs.destination), legs.block)
    shortest = dijkstra(csr_array(np.nan_to_num(quickest, posinf=0)))
    return legs.block.astype(float), np.nan_to_num(shortest, posinf=0)


def _best_by_destination(instance: Instance, paths: Ints) -> dict[int, dict[Path, float]]:
    """Group paths from one origin by destination, keeping non-stops and the best connections."""
    last = paths[np.arange(len(paths)), (paths >= 0).sum(axis=1) - 1]
    ends = instance.legs.destination[last]
    values = attraction(instance, paths)
    order = np.lexsort((-values, ends))
    paths, ends, values = paths[order], ends[order], values[order]
    best = np.searchsorted(ends, ends)  # the index of the best path to the same destination
    in_top = np.arange(len(ends)) - best < _MAX_PATHS_PER_DAY * instance.period // DAY
    kept = (paths[:, 1] < 0) | (in_top & (values >= _MIN_RELATIVE_ATTRACTION * values[best]))
    found: dict[int, dict[Path, float]] = defaultdict(dict)
    for end, path, value in zip(*(a[kept].tolist() for a in (ends, paths, values)), strict=True):
        found[end][tuple(leg for leg in path if leg >= 0)] = value
    return found
