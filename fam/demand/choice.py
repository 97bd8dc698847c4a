"""The logit model of itinerary choice: a path's share is proportional to exp(utility)."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from fam.arrays import Floats, Ints
from fam.instance import DAY, Instance

Path = tuple[int, ...]
"""The indices of the legs of a journey, in order."""

_PEAK_MINUTES = np.array([8, 17]) * 60  # the preferred local times of departure


def connection_minutes(instance: Instance, arriving: Ints, leaving: Ints) -> Ints:
    """Return the minutes on the ground between each arriving leg and its leaving leg.

    A wait may run into the next period. In an open schedule, which doesn't repeat, only a through
    flight's may: other waits are negative if the second leg has already left.
    """
    legs = instance.legs
    gap = legs.departure[leaving] - legs.departure[arriving] - legs.block[arriving]
    wraps = (legs.next_leg[arriving] == leaving) | (not instance.settings.open)
    return np.where(wraps, gap % instance.period, gap)


def attraction(instance: Instance, paths: Ints) -> Floats:
    """Return exp(utility) of each path, given as a row from `pad_paths`.

    Utility falls with each connection, each through stop, each hour of the journey, and each hour
    between the departure and the nearest peak.
    """
    legs, settings = instance.legs, instance.settings
    arriving, leaving = paths[:, :-1], paths[:, 1:]
    is_stop = leaving >= 0
    is_through = legs.next_leg[arriving] == leaving
    flying = (legs.block[paths] * (paths >= 0)).sum(axis=1)
    waiting = (connection_minutes(instance, arriving, leaving) * is_stop).sum(axis=1)
    local_time = (legs.departure + legs.origin_offset)[paths[:, 0]]
    off_peak = abs((local_time[:, None] - _PEAK_MINUTES + DAY // 2) % DAY - DAY // 2).min(axis=1)
    disutility = (
        settings.connection_penalty * (is_stop & ~is_through).sum(axis=1)
        + settings.stop_penalty * (is_stop & is_through).sum(axis=1)
        + settings.hour_penalty * (flying + waiting) / 60
        + settings.off_peak_penalty * off_peak / 60
    )
    return np.exp(-disutility.clip(0, 300))


def pad_paths(paths: Sequence[Path]) -> Ints:
    """Return the paths as the rows of an array, with -1 after the end of the shorter ones."""
    lengths = np.fromiter(map(len, paths), np.int64, len(paths))
    rows = np.full((len(paths), lengths.max(initial=1)), -1, np.int64)
    rows[np.arange(rows.shape[1]) < lengths[:, None]] = np.fromiter(chain(*paths), np.int64)
    return rows
