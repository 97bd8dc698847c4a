"""A schedule at a glance, and the fewest aircraft that fly it."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from fam.instance.instance import Instance
from fam.instance.movements import Movements
from fam.instance.obstacles import unbalanced_airports
from fam.instance.times import DAY


def overview(instance: Instance) -> dict[str, Any]:
    legs, account, daily = instance.legs, instance.account, instance.period == DAY
    weekdays = (legs.departure + legs.origin_offset) // DAY % 7
    ends = {"shortest": int(legs.block.argmin()), "longest": int(legs.block.argmax())}
    return {
        "period": instance.period_name,
        "dates": [str(day) for day in account.dates[:1] + account.dates[-1:]],
        "legs_by_day": None if daily else np.bincount(weekdays, minlength=7).tolist(),
        "airlines": dict(Counter(filter(None, legs.airline)).most_common()),
        "airports": len(np.union1d(legs.origin, legs.destination)),
        "tails": len(set(legs.tail) - {""}),
        "times": account.clock,
        "block_hours": float(legs.block.sum() / 60),
        **{end: {"leg": legs.ids[n], "minutes": int(legs.block[n])} for end, n in ends.items()},
    }


def fewest_aircraft(instance: Instance) -> int:
    """To fly every leg, if any aircraft could fly any, with each airport's shortest turn.

    With one fleet that is exact, and otherwise a lower bound. If unbalanced, it counts as open.
    """
    stations, legs = (
        instance.stations,
        replace(instance.legs, optional=np.zeros(len(instance.legs), bool)),
    )
    turns = stations.turn_minutes.min(axis=1, keepdims=True)
    instance = replace(
        instance,
        legs=legs,
        stations=replace(stations, turn_minutes=turns, overnight=()),
        settings=replace(instance.settings, keep_positions=False),
    )
    if any(unbalanced_airports(instance)):
        instance = replace(instance, settings=replace(instance.settings, open=True))
    return Movements(instance, np.zeros(len(legs), np.int64)).needed[0]
