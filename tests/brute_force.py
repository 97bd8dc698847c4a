"""Small random schedules, and their best plan by trying every one."""

import os
from itertools import product

import numpy as np

import fam
from fam.instance.times import format_clock
from fam.rules.framework.checker import check_plan

SEEDS = int(os.environ.get("FAM_PROPERTY_SEEDS", 4))
_MARGIN = 10  # of money; `fam.evaluate` solves the flow model more exactly than `value` does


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
    return (plan for plan in _plans_to_check(instance) if check_plan(instance, plan).feasible)


def _plans_to_check(instance):
    """Return the plans that keep the through flight and, unless the schedule is open, balance."""
    legs, fleets = instance.legs, len(instance.fleets)
    plans = np.array([*product(*(range(-int(optional), fleets) for optional in legs.optional))])
    if legs.next_leg[4] >= 0:
        plans = plans[plans[:, 4] == plans[:, 5]]
    if instance.settings.open:
        return plans
    airports = np.eye(len(instance.airports), dtype=int)
    net = airports[legs.destination] - airports[legs.origin]
    return plans[~np.any([(plans == fleet) @ net for fleet in range(fleets)], axis=(0, 2))]


def best_profit(instance, oracle="leg"):
    """Try the plans in order of what they could earn at most. None if none can be flown."""
    made, plans, best = fam.make_oracle(oracle, instance), _plans_to_check(instance), -np.inf
    revenues = np.array([made.value(plan).revenue for plan in plans])
    bounds = revenues - [instance.cost_of(plan).sum() for plan in plans]
    for n in np.argsort(-bounds):
        if bounds[n] < best - _MARGIN:
            break
        if (check := check_plan(instance, plans[n])).feasible and (
            revenues[n] - check.cost >= best - _MARGIN
        ):
            best = max(best, fam.evaluate(instance, plans[n], oracle=made).profit)
    return best if best > -np.inf else None


def with_column(table, name, cells):
    """Add a column to a table given as text."""
    lines = table.splitlines()
    cells = [name, *cells, *[""] * (len(lines) - 1 - len(cells))]
    return "\n".join(f"{line},{cell}" for line, cell in zip(lines, cells, strict=True))


def random_rules(seed):
    """A random schedule under a random few of the rules."""
    rng, tables = np.random.default_rng([seed, 1]), random_tables(seed, weekly=seed % 2 == 0)
    legs, fleets = tables["legs"], tables["fleets"]
    legs = with_column(legs, "fleet", "SSMMLLL")
    legs = with_column(legs, "flight", ["1", "2", "", "", "1"])
    legs = with_column(legs, "distance_km", [700, 700, 900, 900, 700, 750, 900])
    fleet, count = rng.choice(list("SML")), rng.integers(3)
    picked = set(rng.choice(14, 4, replace=False).tolist())
    for number, name, cells in ((0, "lock", ["yes"]), (1, "optional", ["", "", "yes", "yes"])):
        legs = with_column(legs, name, cells * (number in picked))
    for number, name, cells in (
        (2, "range_km", [800]),
        (3, "cost_per_aircraft", [3000, 500, 7000]),
        (4, "min_block_hours", ["", "", 6]),
        (5, "max_block_hours", [9, 12]),
    ):
        fleets = with_column(fleets, name, cells * (number in picked))
    stations = {6: "C,M,no,,,", 7: "A,,,400,,", 8: f"B,{fleet},,,1,", 9: f"A,{fleet},,,,{count}"}
    settings = {10: "open = true", 11: "max_changes = 4\nchange_cost = 300"}
    settings |= {12: "homogeneity_cost = 4000", 13: "purity_cost = 1500"}
    header = "airport,fleet,allowed,turn_minutes,min_overnight,max_overnight"
    return tables | {
        "legs": legs,
        "fleets": fleets,
        "stations": "\n".join([header, *(stations[n] for n in picked if n in stations)]),
        "toml": "\n".join(settings[n] for n in picked if n in settings),
    }
