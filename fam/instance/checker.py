"""Can a plan be flown, and at what cost? This shares no code with the MIP."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fam.arrays import DROPPED, Ints, Plan
from fam.errors import SolverError, counted, listed
from fam.instance import lines
from fam.instance.ferrying import Ferrying
from fam.instance.instance import Instance
from fam.instance.movements import Movements, positions
from fam.instance.operations import Ferry, Operations
from fam.instance.times import DAY
from fam.instance.windows import connections_within, curfews_met


@dataclass(frozen=True)
class Check:
    aircraft: dict[str, int]
    """How many of each fleet the plan needs."""
    broken: dict[str, tuple[str, ...]]
    """The violations, by the kind of rule."""
    costs: dict[str, float]
    changes: int | None
    """Legs whose fleet differs from the current plan's, if there is one."""
    moved: int = 0
    """Legs with a shift."""
    ferries: int = 0

    @property
    def violations(self) -> tuple[str, ...]:
        return tuple(line for lines in self.broken.values() for line in lines)

    @property
    def feasible(self) -> bool:
        return not self.broken

    @property
    def cost(self) -> float:
        return sum(self.costs.values())


class _Flown(NamedTuple):
    plan: Plan
    shifts: Ints
    ferries: tuple[Ferry, ...]
    moves: Movements
    links: lines.Links | None


def check_plan(
    instance: Instance, plan: Plan | Operations, links: lines.Links | None = None
) -> Check:
    """Maintenance is checked along the `links`, which `fam.routing` finds."""
    if not instance.fleets:
        return Check({}, {}, {"operating": 0.0}, None)
    given, moves = Operations.of(plan), Movements(instance, plan)
    if links is not None:
        if not lines.are_sound(moves, links):
            raise SolverError("The rotations failed the check: they don't connect.")
        moves.keep_waiting(lines.waiting_at_start(moves, links))
    flown = _Flown(given.plan, given.shifts, given.ferries, moves, links)
    broken = {kind: list(rule(instance, flown)) for kind, rule in _RULES.items()}
    for kind, line in _ferry_faults(instance, given.ferries):
        broken[kind].append(line)
    return Check(
        aircraft={name: moves.needed[n] for n, name in enumerate(instance.fleets.ids)},
        broken={kind: tuple(found) for kind, found in broken.items() if found},
        costs=_costs(instance, flown),
        changes=None if instance.current_plan is None else _changes(instance, given.plan),
        moved=int(np.count_nonzero(given.shifts)),
        ferries=len(given.ferries),
    )


def _changes(instance: Instance, plan: Plan) -> int:
    return int((instance.planned & (plan != instance.current_plan)).sum())


def _costs(instance: Instance, flown: _Flown) -> dict[str, float]:
    legs, settings, plan, moves = instance.legs, instance.settings, flown.plan, flown.moves
    fleets_on, stations = defaultdict(set), set()
    rows = zip(
        legs.flight, legs.origin.tolist(), legs.destination.tolist(), plan.tolist(), strict=True
    )
    for flight, origin, destination, fleet in rows:
        if fleet != DROPPED:
            stations |= {(fleet, origin), (fleet, destination)}
            if flight:
                fleets_on[flight, origin, destination].add(fleet)
    others = {
        "aircraft": sum(instance.fleets.cost_per_aircraft[f] * n for f, n in moves.needed.items()),
        "changes": settings.change_cost * _changes(instance, plan),
        "homogeneity": settings.homogeneity_cost * sum(len(f) - 1 for f in fleets_on.values()),
        "retiming": settings.retime_cost * abs(flown.shifts).sum(),
        "ferries": sum(ferry.cost for ferry in flown.ferries),
        "purity": settings.purity_cost * len(stations),
    }
    charged = {name: float(cost) for name, cost in others.items() if cost}
    return {"operating": float(instance.cost_of(plan).sum()), **charged}


def _cover(instance: Instance, flown: _Flown) -> Iterator[str]:
    if len(missing := np.flatnonzero((flown.plan == DROPPED) & ~instance.legs.optional)):
        yield f"No fleet is given for {listed([instance.legs.ids[leg] for leg in missing])}."


def _barred(instance: Instance, plan: Plan, barred: np.ndarray) -> Iterator[tuple[int, str]]:
    for leg in np.flatnonzero(barred & (plan != DROPPED)).tolist():
        yield (
            leg,
            f"Fleet {instance.fleets.ids[plan[leg]]} may not fly leg {instance.legs.ids[leg]}",
        )


def _cost_table(instance: Instance, flown: _Flown) -> Iterator[str]:
    plan = flown.plan
    for _leg, pair in _barred(instance, plan, ~instance.listed[np.arange(len(plan)), plan]):
        yield f"{pair}: it has no cost for it."


def _range(instance: Instance, flown: _Flown) -> Iterator[str]:
    plan = flown.plan
    distance, reach = instance.legs.distance_km, instance.fleets.range_km[plan]
    for leg, pair in _barred(instance, plan, distance > reach):
        yield f"{pair}: it is {distance[leg]:,.0f} km, and the range is {reach[leg]:,.0f}."


def _airports(instance: Instance, flown: _Flown) -> Iterator[str]:
    plan = flown.plan
    for ends in (instance.legs.origin, instance.legs.destination):
        for leg, pair in _barred(instance, plan, ~instance.stations.allowed[ends, plan]):
            yield f"{pair}: it is barred from {instance.airports.ids[ends[leg]]}."


def _locks(instance: Instance, flown: _Flown) -> Iterator[str]:
    names = (*instance.fleets.ids, "no fleet")
    for leg, choice in instance.locks.items():
        if (fleet := flown.plan[leg]) != choice:
            name = instance.legs.ids[leg]
            yield f"Leg {name} has {names[fleet]}, but is locked to {names[choice]}."


def _through_flights(instance: Instance, flown: _Flown) -> Iterator[str]:
    plan = flown.plan
    ids, following = instance.legs.ids, instance.legs.next_leg
    for leg in np.flatnonzero((following >= 0) & (plan != plan[following])):
        yield f"Legs {ids[leg]} and {ids[following[leg]]} are a through flight but differ in fleet."
    for leg in np.flatnonzero((following >= 0) & (flown.shifts != flown.shifts[following])):
        yield f"Legs {ids[leg]} and {ids[following[leg]]} are a through flight but move apart."


def _balance(instance: Instance, flown: _Flown) -> Iterator[str]:
    for (fleet, airport), changes in sorted(flown.moves.events.items()):
        if (surplus := sum(change for _, change in changes)) and not instance.settings.open:
            more, fewer = ("arrive", "depart") if surplus > 0 else ("depart", "arrive")
            yield (
                f"Fleet {instance.fleets.ids[fleet]} doesn't balance at "
                f"{instance.airports.ids[airport]}: {abs(surplus)} more {more} than {fewer}."
            )


def _aircraft(instance: Instance, flown: _Flown) -> Iterator[str]:
    for fleet, available in enumerate(instance.fleets.aircraft.tolist()):
        if flown.moves.needed[fleet] > available:
            name = instance.fleets.ids[fleet]
            yield f"Fleet {name} needs {flown.moves.needed[fleet]} aircraft and has {available}."


def _overnight(instance: Instance, flown: _Flown) -> Iterator[str]:
    for airport, fleet, least, most in instance.stations.overnight:
        fleets = range(len(instance.fleets)) if fleet is None else [fleet]
        nights = instance.nights(airport)
        counts = [sum(flown.moves.present((f, airport), night) for f in fleets) for night in nights]
        kind = "aircraft" if fleet is None else f"of fleet {instance.fleets.ids[fleet]}"
        where = f"Airport {instance.airports.ids[airport]} has"
        if fleet is not None and least and (fleet, airport) not in flown.moves.events:
            yield f"{where} no turn by an aircraft {kind}, and needs {least} overnight."
        if max(counts) > most:
            yield f"{where} {max(counts)} {kind} overnight, and takes at most {most:g}."


def _block_hours(instance: Instance, flown: _Flown) -> Iterator[str]:
    fleets = instance.fleets
    for fleet, name in enumerate(fleets.ids):
        hours = instance.legs.block[flown.plan == fleet].sum() / 60
        hours += sum(ferry.block for ferry in flown.ferries if ferry.fleet == fleet) / 60
        if hours < (least := fleets.min_block_hours[fleet]) - 1e-6:
            yield f"Fleet {name} flies {hours:,.1f} block hours, and must fly {least:,.1f}."
        if hours > (most := fleets.max_block_hours[fleet]) + 1e-6:
            yield f"Fleet {name} flies {hours:,.1f} block hours, and may fly {most:,.1f}."


def _max_changes(instance: Instance, flown: _Flown) -> Iterator[str]:
    most = instance.settings.max_changes
    if most is not None and (count := _changes(instance, flown.plan)) > most:
        yield f"{count} legs differ from the current plan, and max_changes is {most}."


def _windows(instance: Instance, flown: _Flown) -> Iterator[str]:
    """With no retime set, only a leg's own window limits it."""
    legs, shifts, common = instance.legs, flown.shifts, instance.settings.retime
    own = np.where(shifts < 0, legs.earlier, legs.later)
    most = np.where(own >= 0, own, np.inf if common is None else common)
    for leg in np.flatnonzero(abs(shifts) > most).tolist():
        moved = f"{abs(shifts[leg])} minutes {'earlier' if shifts[leg] < 0 else 'later'}"
        yield f"Leg {legs.ids[leg]} is moved {moved}, and may move {most[leg]:.0f}."


def _curfews(instance: Instance, flown: _Flown) -> Iterator[str]:
    legs, met = instance.legs, curfews_met(instance, flown.shifts)
    for ends, closed in zip((legs.origin, legs.destination), met, strict=True):
        for leg in np.flatnonzero(closed & (flown.shifts != 0)).tolist():
            airport = instance.airports.ids[ends[leg]]
            yield f"Leg {legs.ids[leg]} is moved into the curfew at {airport}."


def _connections(instance: Instance, flown: _Flown) -> Iterator[str]:
    ids, shifts, flies = instance.legs.ids, flown.shifts, flown.plan != DROPPED
    if not shifts.any():
        return
    tight = connections_within(instance, int(np.ptp(shifts)))
    for first, second, minutes, least in zip(*tight, strict=True):
        if (left := minutes - shifts[first] + shifts[second]) < least and flies[
            [first, second]
        ].all():
            yield (
                f"Passengers have {left} minutes from leg {ids[first]} to {ids[second]}, and need "
                f"{least}."
            )


def _positions(instance: Instance, flown: _Flown) -> Iterator[str]:
    if not instance.settings.keep_positions:
        return
    now = flown.moves.waiting, flown.moves.at_end()
    for when, found, kept in zip(("starts", "ends"), now, positions(instance), strict=True):
        for fleet, airport in (at for at in sorted({*found, *kept}) if found[at] != kept[at]):
            yield (
                f"Fleet {instance.fleets.ids[fleet]} {when} with {found[fleet, airport]} aircraft "
                f"at {instance.airports.ids[airport]}, and the current plan with "
                f"{kept[fleet, airport]}."
            )


def _maintenance(instance: Instance, flown: _Flown) -> Iterator[str]:
    fleets, airports, trips = instance.fleets, instance.airports.ids, flown.moves.trips
    late = [] if flown.links is None else lines.overdue(instance, flown.moves, flown.links)
    for fleet in sorted({stretch.fleet for stretch in late}):
        missing = [trips[n] for stretch in late if stretch.fleet == fleet for n in stretch.trips]
        visited = sorted({airports[trip.destination] for trip in missing})
        bases = [airports[n] for n in np.flatnonzero(instance.stations.maintenance[:, fleet])]
        yield (
            f"Fleet {fleets.ids[fleet]} misses its check of {fleets.check_minutes[fleet] / 60:g} "
            f"hours at {listed(bases)} every {fleets.check_interval[fleet] / DAY:g} days, on "
            f"{counted(len(missing), 'flight')} to {listed(visited)}."
        )


def _ferry_faults(instance: Instance, ferries: tuple[Ferry, ...]) -> Iterator[tuple[str, str]]:
    if not ferries:
        return
    ferrying, airports = Ferrying(instance), instance.airports.ids
    for ferry in ferries:
        name = instance.fleets.ids[ferry.fleet]
        route = f"from {airports[ferry.origin]} to {airports[ferry.destination]}"
        if bar := ferrying.bar(*ferry[:3]):
            yield bar[0], f"Fleet {name} may not ferry {route}: {bar[1]}."
        if ferrying.curfews_met(ferry):
            yield "curfews", f"The ferry of fleet {name} {route} flies in a curfew."


_RULES: dict[str, Callable[[Instance, _Flown], Iterator[str]]] = {
    "cover": _cover,
    "cost table": _cost_table,
    "ranges": _range,
    "barred airports": _airports,
    "locks": _locks,
    "through flights": _through_flights,
    "balance": _balance,
    "aircraft counts": _aircraft,
    "overnight limits": _overnight,
    "block hours": _block_hours,
    "max changes": _max_changes,
    "windows": _windows,
    "curfews": _curfews,
    "connections": _connections,
    "positions": _positions,
    "maintenance": _maintenance,
}
