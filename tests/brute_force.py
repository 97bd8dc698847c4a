"""Small random schedules, and their best plan by trying every one."""

from itertools import product

import numpy as np

import fam
from fam.formats.cells import format_clock


def random_tables(seed, weekly=False):
    """Two round trips and a triangle at any hour: overnight legs, zones and a through flight."""
    rng = np.random.default_rng(seed)
    routes = ["AB", "BA", "AC", "CA", "AB", "BC", "CA"]
    offsets = {"A": 0, "B": 330, "C": -240}
    legs = ["leg,origin,destination,departure,arrival,next_leg" + ",day" * weekly]
    for n, (origin, destination) in enumerate(routes):
        leaves, block = 30 * rng.integers(48), 30 * rng.integers(2, 14)
        times = leaves + offsets[origin], leaves + block + offsets[destination]
        cells = [f"L{n}", origin, destination, *map(format_clock, times), "L5" * (n == 4)]
        legs.append(",".join(cells + [str(rng.integers(1, 3))] * weekly))
    fleets = ["fleet,aircraft,seats,turn_minutes,cost_per_hour"]
    for name, seats, most in (("S", 50, 3), ("M", 90, 3), ("L", 140, 4)):
        turn = 30 * rng.integers(0, 4)
        fleets.append(f"{name},{rng.integers(1, most)},{seats},{turn},{400 + 11 * seats}")
    paths = [f"L{n}" for n in range(7)] + ["L1>L2", "L4>L5", "L3>L0"]
    itineraries = ["itinerary,legs,fare,demand"] + [
        f"I{n},{path},{rng.integers(60, 200)},{rng.integers(10, 110)}"
        for n, path in enumerate(paths)
    ]
    return {
        "legs": "\n".join(legs),
        "fleets": "\n".join(fleets),
        "itineraries": "\n".join(itineraries),
        "airports": "airport,utc_offset\nA,+00:00\nB,+05:30\nC,-04:00",
        "recapture": "from,to,rate\nI0,I4,0.5\nI4,I0,0.5\nI3,I6,0.4\nI6,I3,0.4",
    }


def feasible_plans(instance):
    for choice in product(range(len(instance.fleets)), repeat=len(instance.legs)):
        if fam.check(instance, np.array(choice)).feasible:
            yield np.array(choice)


def best_profit(instance, oracle="leg"):
    made = fam.make_oracle(oracle, instance)
    plans = feasible_plans(instance)
    return max((fam.evaluate(instance, plan, oracle=made).profit for plan in plans), default=None)
