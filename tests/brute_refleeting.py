"""Small schedules with tails and bookings, and the rules of re-fleeting checked from their wording.

Only the older rules are left to the package's checker. Aircraft are counted by an assignment of
each flight to the next, and swaps are found by trying every partition of the changed legs.
"""

from collections import Counter
from functools import cache
from itertools import combinations, pairwise, product

import numpy as np
from scipy.optimize import linear_sum_assignment

import fam
from fam.instance import DAY, Operations
from fam.instance.times import format_clock
from fam.rules.framework.checker import check_plan
from tests.brute_force import with_column

NEW_RULES = "booked passengers", "turn buffer", "hourly limits", "max swap"
FLEETS = {"S": (50, 20), "M": (90, 30), "L": (140, 30)}  # seats, and minutes for a turn
_IMPOSSIBLE = 1e6


def random_refleeting(seed, rules):
    """Four tails fly eight legs from A and back, some across midnight, under a few older rules."""
    rng = np.random.default_rng([seed, 3])
    legs, start = ["leg,origin,destination,departure,arrival,fleet,tail"], rng.choice([6, 20]) * 60
    fleets = [*"SML", rng.choice([*FLEETS])]
    for n, (fleet, spoke) in enumerate(zip(fleets, rng.choice([*"BBC"], 4), strict=True)):
        time = start + 10 * rng.integers(6) + 170 * (n == 3 or rng.random() < 0.3)
        for ends in (("A", spoke), (spoke, "A")):
            times = (format_clock(t) + "+1" * int(t >= DAY) for t in (time, time + 60))
            legs.append(",".join([f"L{len(legs) - 1}", *ends, *times, fleet, f"T{n}"]))
            time += 60 + FLEETS[fleet][1] + 10 * rng.integers(3)
    paths = [f"L{n}" for n in range(8)]
    sold = [f"I{p},{p},{rng.integers(60, 200)},{rng.integers(10, 160)}" for p in paths]
    tables = {
        "legs": "\n".join(legs),
        "fleets": "\n".join(
            ["fleet,aircraft,seats,turn_minutes,cost_per_hour"]
            + [
                f"{name},{fleets.count(name) + (rng.random() < 0.3)},{seats},{turn},{20 * seats}"
                for name, (seats, turn) in FLEETS.items()
            ]
        ),
        "itineraries": "\n".join(["itinerary,legs,fare,demand", *sold]),
        "recapture": "from,to,rate\nIL0,IL2,0.5\nIL2,IL0,0.5\nIL5,IL7,0.4\nIL7,IL5,0.4",
        "airports": "airport,utc_offset\nA,+00:00\nB,+00:00\nC,+00:00",
    }

    def add(table, name, cells):
        tables[table] = with_column(tables[table], name, cells)

    settings = [["", "open = true", "open = true\nkeep_positions = true"][seed % 3]]
    if "booked" in rules:
        add(
            "itineraries", "booked", rng.choice([0, 10, 40, 60, 95], 8, p=[0.3, 0.3, 0.2, 0.1, 0.1])
        )
        add("itineraries", "demand_to_come", rng.integers(0, 100, 8))
    if "buffer" in rules:
        settings.append(f"turn_buffer = {rng.choice([10, 20, 30])}")
    if "hours" in rules:
        add("airports", "departures_per_hour", rng.integers(1, 3, 2))
        add("airports", "arrivals_per_hour", rng.integers(1, 3, 1))
    if "swaps" in rules:
        settings.append(f"max_swap = {rng.choice([2, 4, 4, 5])}")
    if "hours" in rules or rng.random() < 0.4:
        settings.append("retime_step = 10\nretime_cost = 1")
        for side in ("earlier", "later"):
            add("legs", side, 20 * rng.permutation([1, 0, 0, 0, 0, 0, 0, 0]))
    older = [
        ("legs", "lock", ["", "", "yes"]),
        ("legs", "next_leg", ["L1"]),
        ("legs", "optional", [""] * 6 + ["yes"] * 2),
        ("fleets", "cost_per_aircraft", [300, 50, 700]),
        ("fleets", "max_block_hours", [4, 4, 4]),
    ]
    for number in rng.choice(8, 2, replace=False):
        if number < len(older):
            add(*older[number])
        else:
            settings.append(
                ["max_changes = 6", "change_cost = 100", "purity_cost = 200"][number - 5]
            )
    return tables | {"toml": "\n".join(settings)}


class Judge:
    """Says what a plan costs under all the rules, or None if it breaks one."""

    def __init__(self, instance, tables):
        self.instance, self._older = instance, instance.without_rules(*NEW_RULES)
        self._booked = np.nan_to_num(instance.itineraries.booked)  # each has one leg, in order
        rows = [line.split(",") for line in tables["airports"].splitlines()[1:]]
        self._limits = {
            (r[0], side): int(r[2 + side]) for r in rows for side in (0, 1) if r[2:] and r[2 + side]
        }
        legs = instance.legs
        flown = sorted(range(len(legs)), key=lambda leg: (legs.tail[leg], legs.departure[leg]))
        self._today = {(a, b) for a, b in pairwise(flown) if legs.tail[a] == legs.tail[b]}
        self._current = tuple((fleet, 0) for fleet in instance.current_plan.tolist())
        self._alone = cache(self._cost_without_swaps)

    def cost(self, choices):
        """`choices` has a fleet and a shift for each leg."""
        cost, most = self._alone(choices), self.instance.settings.max_swap
        changed = [leg for leg, choice in enumerate(choices) if choice != self._current[leg]]
        if cost is None or most is None or len(changed) <= most:
            return cost
        if self._alone(self._current) is None:
            return None
        splits = _partitions(changed, most)
        return cost if any(self.are_independent(choices, swaps) for swaps in splits) else None

    def are_independent(self, choices, swaps):
        subsets = (s for size in range(len(swaps)) for s in combinations(swaps, size + 1))
        for legs in ({leg for swap in subset for leg in swap} for subset in subsets):
            mixed = tuple((choices if n in legs else self._current)[n] for n in range(len(choices)))
            if self._alone(mixed) is None:
                return False
        return True

    def _cost_without_swaps(self, choices):
        instance, (plan, shifts) = self.instance, np.array(choices).T
        seats = np.where(plan >= 0, instance.fleets.seats[plan, 0], 0)
        if ((self._booked > seats) & (plan != instance.current_plan)).any():
            return None
        hours, today = self._hours(plan, shifts), self._hours(instance.current_plan, 0)
        if any(n > max(self._limits.get(key[:2], np.inf), today[key]) for key, n in hours.items()):
            return None
        if not (check := check_plan(self._older, Operations(plan, shifts))).feasible:
            return None
        needed = [self.aircraft(plan, shifts, fleet) for fleet in range(len(FLEETS))]
        counts = np.array([each.total() for each in needed])
        if instance.settings.keep_positions:  # every tail starts at A
            tails = Counter(
                fleet
                for fleet, _ in set(zip(instance.current_plan, instance.legs.tail, strict=True))
            )
            fits = all(set(+n) <= {"A"} and n["A"] <= tails[f] for f, n in enumerate(needed))
            return check.cost if fits else None
        more = counts - [*check.aircraft.values()]
        fits = (counts <= instance.fleets.aircraft).all()
        return check.cost + more @ instance.fleets.cost_per_aircraft if fits else None

    def _hours(self, plan, shifts):
        legs, names = self.instance.legs, self.instance.airports.ids
        hours = np.array([legs.departure + shifts, legs.departure + legs.block + shifts]) // 60
        hours = hours if self.instance.settings.open else hours % 24
        return Counter(
            (names[ends[leg]], side, hours[side, leg])
            for side, ends in enumerate((legs.origin, legs.destination))
            for leg in np.flatnonzero(plan >= 0)
        )

    def aircraft(self, plan, shifts, fleet):
        """Count them by the airport at which they start or, if the schedule repeats, in all."""
        instance, legs, own = self.instance, self.instance.legs, np.flatnonzero(plan == fleet)
        leaves, is_open = legs.departure + shifts, instance.settings.open
        minutes = np.full((len(own), len(own)), _IMPOSSIBLE)
        for (row, one), (column, other) in product(enumerate(own), repeat=2):
            is_through = legs.next_leg[one] == other
            is_free = legs.next_leg[one] < 0 and other not in legs.next_leg
            if legs.destination[one] != legs.origin[other] or not (is_through or is_free):
                continue
            least = [*FLEETS.values()][fleet][1] + instance.settings.turn_buffer
            if (one, other) in self._today and instance.current_plan[one] == fleet:
                least = min(least, legs.departure[other] - legs.departure[one] - legs.block[one])
            spare = leaves[other] - leaves[one] - legs.block[one] - least * (not is_through)
            if not is_open:
                minutes[row, column] = legs.block[one] + least * (not is_through) + spare % DAY
            elif spare >= 0:
                minutes[row, column] = 0
        rows, columns = linear_sum_assignment(minutes)
        if not is_open:
            return Counter({"all": int(minutes[rows, columns].sum()) // DAY})
        first = own[columns[minutes[rows, columns] > 0]]
        return Counter(instance.airports.ids[at] for at in legs.origin[first])

    def best_profit(self, oracle):
        """Try the plans in order of what they could earn at most. None if none can be flown."""
        instance, best, legs = self.instance, -np.inf, self.instance.legs
        oracle = fam.make_oracle(oracle, instance)
        options = [range(-int(optional), len(FLEETS)) for optional in legs.optional]
        plans = np.array([*product(*options)])
        if not instance.settings.open or instance.settings.keep_positions:
            net = np.eye(3)[legs.destination] - np.eye(3)[legs.origin]
            plans = plans[~np.any([(plans == f) @ net for f in range(3)], axis=(0, 2))]
        else:  # no fleet has the aircraft for more
            plans = plans[
                np.all(
                    [
                        (plans == f).sum(axis=1) <= 4 * n
                        for f, n in enumerate(instance.fleets.aircraft)
                    ],
                    axis=0,
                )
            ]
        revenues = np.array([oracle.value(plan).revenue for plan in plans])
        bounds = revenues - [instance.cost_of(plan).sum() for plan in plans]
        for n in (n for n in np.argsort(-bounds) if bounds[n] > best):
            windows = zip(*instance.windows, plans[n] >= 0, strict=True)
            for shifts in product(
                *(range(-a * flown, b * flown + 1, 10) for a, b, flown in windows)
            ):
                if (
                    cost := self.cost(tuple(zip(plans[n].tolist(), shifts, strict=True)))
                ) is not None:
                    best = max(best, revenues[n] - cost)
        return best if best > -np.inf else None


def _partitions(items, most):
    if not items:
        yield []
    for size in range(min(most, len(items))):
        for others in combinations(items[1:], size):
            rest = [item for item in items[1:] if item not in others]
            yield from ([[items[0], *others], *more] for more in _partitions(rest, most))
