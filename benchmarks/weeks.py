"""Make a week of a daily instance."""

import shutil
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np
import pandas as pd

import fam
from benchmarks.harness import read_table
from fam.instance import DAY

_DEMAND_BY_DAY = 1.05, 0.9, 0.92, 1.03, 1.15, 0.8, 1.1


def as_week(day: Path, week: Path, uneven: bool = False) -> Path:
    """Ids get the day's number. If `uneven`, demand differs by day and by itinerary."""
    week.mkdir()
    for table in day.glob("*.csv"):
        shutil.copyfile(table, week / table.name)
    legs, clock = fam.read(day).legs, read_table(day / "legs.csv").set_index("leg")["departure"]
    local = {leg: 60 * int(time[:2]) + int(time[3:5]) for leg, time in clock.items()}

    def days_between(first: str, then: str) -> int:
        a, b = legs.position[first], legs.position[then]
        wait = (legs.departure[b] - legs.departure[a] - legs.block[a]) % DAY
        return round(int(local[first] + legs.block[a] + wait - local[then]) / DAY)

    def dated(path: str, first_day: int) -> str:
        ids = path.split(">")
        days = accumulate((days_between(*pair) for pair in pairwise(ids)), initial=first_day)
        return ">".join(f"{leg}_{n % 7}" for leg, n in zip(ids, days, strict=True))

    flown, sold, rates = (
        read_table(day / f"{n}.csv") for n in ("legs", "itineraries", "recapture")
    )
    rng, copies = np.random.default_rng(0), []
    for n, level in enumerate(_DEMAND_BY_DAY):
        onward = [
            then and dated(f"{leg}>{then}", n).partition(">")[2]
            for leg, then in zip(flown["leg"], flown.get("next_leg", flown["leg"] * 0), strict=True)
        ]
        demand = sold["demand"].astype(float)
        demand *= level * rng.lognormal(0, 0.1, len(sold)) if uneven else 1
        paths = [dated(path, n) for path in sold["legs"]]
        copies.append(
            {
                "legs": flown.assign(leg=flown["leg"] + f"_{n}", day=n + 1, next_leg=onward),
                "itineraries": sold.assign(
                    itinerary=sold["itinerary"] + f"_{n}", legs=paths, demand=demand.round(4)
                ),
                "recapture": rates.assign(**{end: rates[end] + f"_{n}" for end in ("from", "to")}),
            }
        )
    for name in copies[0]:
        pd.concat(copy[name] for copy in copies).to_csv(week / f"{name}.csv", index=False)
    return week
