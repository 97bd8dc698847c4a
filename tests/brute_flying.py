"""Small schedules with windows, gaps and checks, and their best profit by trying everything.

Times are whole hours, so that every time of a ferry can be tried. Rotations are enumerated here,
with no help from `fam.routing`.
"""

from collections import Counter
from itertools import combinations_with_replacement, permutations, product

import numpy as np

import fam
from fam.instance import DAY, Ferry, Operations
from fam.instance.times import format_clock
from fam.rules.current_turns import current_turns
from fam.rules.framework.applying import count_aircraft
from fam.rules.framework.checker import check_plan
from tests.brute_force import with_column

RATES = {"S": 900, "L": 1500}
OFFSETS = {"A": 0, "B": 300, "C": -240}
HOURS = {"AB": 2, "AC": 3, "BC": 4}


def random_flying(seed, features, mixed):
    """Odd seeds are weeks, with legs on Sunday and Monday.

    With "maintenance", the feature "stays" adds a base at a through flight's stop, checks that take
    days, and spare aircraft, some of which must stand by overnight.
    """
    rng, weekly = np.random.default_rng([seed, 2]), seed % 2
    routes = ["AB", "BC", "CA", "AB", "BA"]
    if "ferry" in features:
        routes[3:] = [["AB"], ["AC", "CB"], ["BA"]][rng.integers(3)]
    legs, time = ["leg,origin,destination,departure,arrival" + ",day" * weekly], 0
    for n, route in enumerate(routes):
        # Most legs leave about when the one before is ready, so that an hour matters.
        near = n not in (0, 3) and rng.random() < 0.7
        time = time + 60 * rng.integers(-1, 3) if near else 60 * rng.integers(-20, 20)
        local, time = time + OFFSETS[route[0]], time + 60 * HOURS["".join(sorted(route))]
        cells = [f"L{n}", *route, format_clock(local), format_clock(time + OFFSETS[route[1]])]
        legs.append(",".join(cells + [str(local // DAY % 7 + 1)] * weekly))
    stays = "stays" in features
    least = 1 + ("maintenance" in features) + (rng.integers(4) if stays else 0)
    fleets = ["fleet,aircraft,seats,turn_minutes,cost_per_hour"] + [
        f"{name},{least + rng.integers(2)},{seats},{60 * rng.integers(2)},{RATES[name]}"
        for name, seats in (("S", 50), ("L", 120))
    ]
    paths = [f"L{n}" for n in range(len(routes))] + ["L0>L1"]
    sold = [f"I{n},{p},{rng.integers(60, 200)},{rng.integers(5, 90)}" for n, p in enumerate(paths)]
    tables = {
        "legs": "\n".join(legs),
        "fleets": "\n".join(fleets),
        "itineraries": "\n".join(["itinerary,legs,fare,demand", *sold]),
        "airports": "airport,utc_offset\nA,+00:00\nB,+05:00\nC,-04:00",
    }
    stations, settings = [], ["min_connection = 60", "retime_step = 60"]

    def add(table, name, cells):
        tables[table] = with_column(tables[table], name, cells)

    if "retime" in features:
        settings.append("retime = 60")
        for side in ("earlier", "later"):
            add("legs", side, rng.choice(["", "0"], len(routes), p=[0.6, 0.4]))
    if "ferry" in features:
        settings.append("ferry = true")
    if "maintenance" in features:
        add("fleets", "maintenance_days", rng.choice([3, 7, 14] if weekly else [1, 2, 3], 2))
        add("fleets", "maintenance_hours", rng.choice([3, 6, 12, *[0, 26, 50] * stays], 2))
        stations += [f"{rng.choice(list('AB'))},{fleet},,,,yes" for fleet in RATES]
    picked = rng.choice(12, 4 * mixed, replace=False).tolist()
    if stays:
        picked += [number for number in (2, 4) if rng.random() < 0.6]
        stations += [f"C,{fleet},,,,yes,{rng.choice(['', '', '', 1])}" for fleet in RATES]
        del stations[rng.integers(4)]  # one fleet has a single base
    add(
        "legs",
        "fleet",
        rng.choice(["SSSLL", "LLLSS"])[: len(routes)] * (0 in picked or 1 in picked),
    )
    for number, table, name, cells in (
        (2, "legs", "next_leg", ["", "L2"]),
        (3, "legs", "optional", ["", "", "", "yes"] * ("ferry" not in features)),
        (4, "fleets", "cost_per_aircraft", [3000, 700]),
        (5, "fleets", "max_block_hours", [10, 14]),
        (6, "airports", "opens", ["05:00", "03:00"]),
        (6, "airports", "closes", ["22:00", "00:00"]),
    ):
        if number in picked:
            add(table, name, cells)
    for number, line in ((7, "A,,,,1,"), (8, "B,,,120,,")):
        stations += [line] * (number in picked)
    for number, line in (
        (0, "change_cost = 300"),
        (1, "open = true\nkeep_positions = true" * ("ferry" not in features)),
        (9, "retime_cost = 8" * ("retime" in features)),
        (10, "purity_cost = 400"),
        (11, "open = true" * ("ferry" not in features and 1 not in picked)),
    ):
        settings += [line] * (number in picked)
    header = "airport,fleet,allowed,turn_minutes,max_overnight,maintenance,min_overnight"
    stations = [line + "," * (6 - line.count(",")) for line in stations]
    return tables | {"stations": "\n".join([header, *stations]), "toml": "\n".join(settings)}


def best_flown(instance, oracle="leg"):
    """None if nothing can be flown with the ferry that the schedule lacks, if it lacks one."""
    oracle, best = fam.make_oracle(oracle, instance), -np.inf
    without_checks = instance.without_rules("maintenance")
    options = [range(-int(optional), 2) for optional in instance.legs.optional]
    plans = [np.array(choice) for choice in product(*options)]
    worth = [(oracle.value(plan).revenue, instance.cost_of(plan).sum(), plan) for plan in plans]
    for revenue, cost, plan in sorted(worth, key=lambda each: each[1] - each[0]):
        for operations in _ways_to_fly(instance, plan):
            if revenue - cost - sum(ferry.cost for ferry in operations.ferries) <= best:
                break
            check = check_plan(without_checks, operations)
            if check.feasible and revenue - check.cost > best:
                best = max(best, revenue - check.cost - spares_cost(instance, operations))
    return best if best > -np.inf else None


def _ways_to_fly(instance, plan):
    legs, surplus, ferries = instance.legs, Counter(), [()]
    for leg, fleet in enumerate(plan.tolist()):
        surplus[fleet, legs.destination[leg]] += fleet >= 0
        surplus[fleet, legs.origin[leg]] -= fleet >= 0
    if +surplus and not instance.settings.open:
        if not instance.settings.ferry or (+surplus).total() > 1:
            return
        [(fleet, origin)], [(_, destination)] = +surplus, -surplus
        hours = HOURS["".join(sorted(instance.airports.ids[at] for at in (origin, destination)))]
        cost = hours * RATES[instance.fleets.ids[fleet]]
        times = range(0, instance.period, 60)
        ferries = [(Ferry(fleet, origin, destination, t, 60 * hours, cost),) for t in times]
    windows = zip(*instance.windows, plan >= 0, strict=True)
    for shifts in product(*(range(-a * flown, b * flown + 1, 60) for a, b, flown in windows)):
        yield from (Operations(plan, np.array(shifts), ferry) for ferry in ferries)


def spares_cost(instance, operations):
    """Of the aircraft that checks need beyond the plan's own. Infinite if none would do."""
    moves = count_aircraft(instance, operations)
    fleets = np.flatnonzero(instance.fleets.maintained)
    price, least = instance.fleets.cost_per_aircraft, np.inf
    for spares in product(*(spares_that_do(instance, moves, fleet) for fleet in fleets)):
        if _has_room(instance, moves, more := sum(spares, Counter())):
            least = min(least, sum(price[fleet] * count for (fleet, _), count in more.items()))
    return least


def spares_that_do(instance, moves, fleet):
    """Each way to place spare aircraft with which the fleet keeps its checks, as a Counter."""
    if not (trips := [trip for trip in moves.trips if trip.fleet == fleet]):
        return [Counter()]
    available, repeats = instance.fleets.aircraft[fleet], not instance.settings.open
    spare = (available - moves.needed[fleet]) * (not instance.settings.keep_positions)
    own = Counter({at: count for at, count in moves.waiting.items() if at[0] == fleet})
    routings = _routings(instance, trips, available) if repeats else _open_routings(instance, trips)
    # Where the schedule repeats, aircraft that stand by overnight fly too, and so need checks.
    ways = {frozenset((w - own).items()) for w in routings if not (repeats and own - w)}
    return [more for way in ways if (more := Counter(dict(way))).total() <= spare]


def _has_room(instance, moves, more):
    return all(
        sum(moves.present((f, airport), night) + more[f, airport] for f in fleets) <= most
        for airport, fleet, _, most in instance.stations.overnight
        for fleets in [range(2) if fleet is None else [fleet]]
        for night in instance.nights(airport)
    )


def _routings(instance, trips, aircraft):
    """For each way to follow every trip by another that keeps the checks: who waits at midnight."""
    period = instance.period
    for order in permutations(range(len(trips))):
        if any(trip.destination != trips[n].origin for trip, n in zip(trips, order, strict=True)):
            continue
        pairs = list(zip(trips, order, strict=True))
        shortest = [_wait(instance, trip, trips[n]) for trip, n in pairs]
        used = (sum(shortest) + sum(trip.ready - trip.leaves for trip in trips)) // period
        # Each aircraft that is left makes one connection a period longer, or isn't used.
        choices = combinations_with_replacement(range(-1, len(trips)), max(aircraft - used, 0))
        for longer in choices:
            waits = [wait + longer.count(n) * period for n, wait in enumerate(shortest)]
            if all(_in_time(instance, trips, order, waits, n, 0, 3 * len(trips)) for n in order):
                waiting = Counter()
                for trip, wait in zip(trips, waits, strict=True):
                    waiting[trip.fleet, trip.destination] += (trip.ready % period + wait) // period
                yield waiting


def _wait(instance, trip, onward):
    """The least minutes from being ready to leaving, or -1 if an open schedule has no such turn."""
    least, wait = instance.settings.turn_buffer, onward.leaves - trip.ready
    for turn in current_turns(instance) if least else ():
        if turn[:3] == (*trip.legs[-1:], *onward.legs[:1], trip.fleet):
            least = min(least, turn.spare)
    if instance.settings.open:
        return wait if wait >= least else -1
    return least + (wait - least) % instance.period


def _open_routings(instance, trips):
    begins, ends = instance.legs.departure.min(), [-1] * len(trips)
    for order in set(permutations([*range(len(trips)), *ends], len(trips))) if trips else ():
        pairs = list(zip(trips, order, strict=True))
        waits = [_wait(instance, trip, trips[n]) if n >= 0 else 0 for trip, n in pairs]
        if min(waits) < 0 or any(n >= 0 and t.destination != trips[n].origin for t, n in pairs):
            continue
        firsts = [n for n in range(len(trips)) if n not in order]
        away = {
            n: not instance.stations.maintenance[trips[n].origin, trips[n].fleet] for n in firsts
        }
        ages = {n: (trips[n].leaves - begins) * away[n] for n in firsts}
        if all(_in_time(instance, trips, order, waits, n, ages[n], len(trips)) for n in firsts):
            yield Counter((trips[n].fleet, trips[n].origin) for n in firsts)


def _in_time(instance, trips, order, waits, n, age, steps):
    """Fly on from trip n. In a schedule that repeats, a check must come at all."""
    checked, fleets = instance.settings.open, instance.fleets
    for _ in range(steps):
        trip = trips[n]
        left = trip.leaves
        for place, (airport, lands, leaves) in enumerate(trip.stays, 1):
            if (age := age + lands - left) > fleets.check_interval[trip.fleet]:
                return False
            left = leaves + (waits[n] if place == len(trip.stays) else 0)
            age += left - lands
            at_base = instance.stations.maintenance[airport, trip.fleet]
            if at_base and left - lands >= fleets.check_minutes[trip.fleet]:
                age, checked = 0, True
        if (n := order[n]) < 0:
            break
    return checked
