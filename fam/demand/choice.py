"""The logit model of itinerary choice."""

from collections.abc import Sequence

import numpy as np

from fam.arrays import Floats, Ints
from fam.instance import DAY, Instance

Path = tuple[int, ...]

_PEAKS = np.array([8, 17]) * 60


def waits(instance: Instance, arriving: Ints, leaving: Ints) -> Ints:
    """Minutes on the ground between legs. In an open schedule, negative if the second has left."""
    legs = instance.legs
    gap = legs.departure[leaving] - legs.departure[arriving] - legs.block[arriving]
    wraps = (legs.next_leg[arriving] == leaving) | (not instance.settings.open)
    return np.where(wraps, gap % instance.period, gap)


def attraction(instance: Instance, paths: Ints) -> Floats:
    """exp(utility) of each row of legs. Shorter rows end in -1."""
    legs, settings, first = instance.legs, instance.settings, paths[:, 0]
    flown, arriving, leaving = paths >= 0, paths[:, :-1], paths[:, 1:]
    stops, through = flown[:, 1:], legs.next_leg[arriving] == leaving
    minutes = (legs.block[paths] * flown).sum(axis=1) + (
        waits(instance, arriving, leaving) * stops
    ).sum(axis=1)
    local = (legs.departure + legs.origin_offset)[first]
    off_peak = abs((local[:, None] - _PEAKS + DAY // 2) % DAY - DAY // 2).min(axis=1)
    loss = (
        settings.connection_penalty * (stops & ~through).sum(axis=1)
        + settings.stop_penalty * (stops & through).sum(axis=1)
        + settings.hour_penalty * minutes / 60
        + settings.off_peak_penalty * off_peak / 60
    )
    return np.exp(-loss.clip(0, 300))


def padded(paths: Sequence[Path]) -> Ints:
    width = max(map(len, paths), default=1)
    rows = [path + (-1,) * (width - len(path)) for path in paths]
    return np.array(rows, np.int64).reshape(-1, width)
