"""Summarise a schedule for `fam check`."""

from collections import Counter
from typing import Any

import numpy as np

from fam.instance.instance import Instance
from fam.instance.times import DAY


def overview(instance: Instance) -> dict[str, Any]:
    """Return the facts about a schedule from which a person can spot a misreading."""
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
