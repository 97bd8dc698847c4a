"""The ways to travel in each market."""

from collections import defaultdict

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from fam.arrays import Floats, Ints
from fam.demand.choice import Path, attraction, waits
from fam.instance import DAY, Instance
from fam.instance.distance import great_circle_km

_NEGLIGIBLE = 0.01  # of the attraction of the market's best itinerary
_MOST_PER_DAY = 30


def find_paths(instance: Instance) -> dict[tuple[str, str], dict[Path, float]]:
    """For each market's airports, its paths with their attraction, best first."""
    position, wanted = instance.airports.position, defaultdict(set)
    for origin, destination, _ in instance.markets:
        if origin in position and destination in position and origin != destination:
            wanted[position[origin]].add(position[destination])
    legs, names, onward = instance.legs, instance.airports.ids, _onward_legs(instance)
    length, shortest = _lengths(instance)
    found = {}
    for start, ends in wanted.items():
        limit = np.full(len(names), -1.0)
        limit[list(ends)] = instance.settings.max_detour * shortest[start, list(ends)] + 1e-6
        paths, kept = np.flatnonzero(legs.origin == start)[:, None], []
        for stops in range(instance.settings.max_stops + 1):
            if stops == 2:  # nobody stops twice where there is a non-stop
                limit[legs.destination[legs.origin == start]] = -1
            if stops:
                paths = _extended(instance, paths[length[paths].sum(axis=1) < limit.max()], onward)
            limits = limit[legs.destination[paths[:, -1]]]
            arrived = paths[(length[paths].sum(axis=1) <= limits) if stops else limits >= 0]
            kept.append(np.pad(arrived, ((0, 0), (0, 2 - stops)), constant_values=-1))
        for end, best in _best_by_destination(instance, np.vstack(kept)).items():
            found[names[start], names[end]] = best
    return found


def _onward_legs(instance: Instance) -> tuple[Ints, Ints]:
    """Leg n connects with items[start[n]:start[n + 1]]."""
    legs, period, settings = instance.legs, instance.period, instance.settings
    # Departures sorted by airport and time, twice over so that a wait can cross the period's end.
    keys = np.concatenate(
        [legs.origin * 3 * period + legs.departure % period + n * period for n in (0, 1)]
    )
    order = np.argsort(keys, kind="stable")
    lands = legs.destination * 3 * period + (legs.departure + legs.block) % period
    first = np.searchsorted(keys[order], lands + settings.min_connection)
    last = np.searchsorted(keys[order], lands + settings.max_connection, side="right")
    arriving, places = _ranges(first, np.maximum(first, last))
    leaving, through = order[places] % len(legs), np.flatnonzero(legs.next_leg >= 0)
    wait = waits(instance, arriving, leaving)
    sound = (wait >= 0) & (wait <= settings.max_connection) & (leaving != legs.next_leg[arriving])
    arriving, leaving = (
        np.r_[arriving[sound], through],
        np.r_[leaving[sound], legs.next_leg[through]],
    )
    start = np.r_[0, np.bincount(arriving, minlength=len(legs)).cumsum()]
    return start, leaving[np.argsort(arriving, kind="stable")]


def _ranges(first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """Every n with each place from first[n] up to last[n]."""
    counts = last - first
    owner = np.repeat(np.arange(len(first)), counts)
    return owner, np.arange(len(owner)) + (first - counts.cumsum() + counts)[owner]


def _extended(instance: Instance, paths: Ints, onward: tuple[Ints, Ints]) -> Ints:
    """One leg longer, and never back to an airport already seen."""
    (start, items), legs = onward, instance.legs
    owner, places = _ranges(start[paths[:, -1]], start[paths[:, -1] + 1])
    longer = np.column_stack([paths[owner], items[places]])
    return longer[(legs.origin[longer] != legs.destination[longer[:, -1:]]).all(axis=1)]


def _lengths(instance: Instance) -> tuple[Floats, Floats]:
    """Each leg's length, and the shortest between airports: in km if possible, or block minutes."""
    legs, north, east = instance.legs, instance.airports.latitude, instance.airports.longitude
    if np.isfinite(north + east)[np.r_[legs.origin, legs.destination]].all():
        km = great_circle_km(north[:, None], east[:, None], north, east)
        return km[legs.origin, legs.destination], km
    quickest = np.full((len(north), len(north)), np.inf)
    np.minimum.at(quickest, (legs.origin, legs.destination), legs.block)
    shortest = dijkstra(csr_array(np.nan_to_num(quickest, posinf=0)))
    return legs.block.astype(float), np.nan_to_num(shortest, posinf=0)


def _best_by_destination(instance: Instance, paths: Ints) -> dict[int, dict[Path, float]]:
    last = paths[np.arange(len(paths)), (paths >= 0).sum(axis=1) - 1]
    ends, appeal = instance.legs.destination[last], attraction(instance, paths)
    order = np.lexsort((-appeal, ends))
    paths, ends, appeal = paths[order], ends[order], appeal[order]
    best = np.searchsorted(ends, ends)
    few = np.arange(len(ends)) - best < _MOST_PER_DAY * instance.period // DAY
    kept = (paths[:, 1] < 0) | (few & (appeal >= _NEGLIGIBLE * appeal[best]))
    found: dict[int, dict[Path, float]] = defaultdict(dict)
    for end, path, value in zip(*(a[kept].tolist() for a in (ends, paths, appeal)), strict=True):
        found[end][tuple(leg for leg in path if leg >= 0)] = value
    return found
