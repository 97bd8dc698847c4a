"""Can a plan be flown, and at what cost? This shares no code with the MIP."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from fam.errors import listed
from fam.instance.instance import Instance
from fam.instance.movements import Movements
from fam.instance.plan import DROPPED, Plan


@dataclass(frozen=True)
class Check:
    aircraft: dict[str, int]
    """How many of each fleet the plan needs."""
    broken: dict[str, tuple[str, ...]]
    """The violations, by the kind of rule."""
    costs: dict[str, float]
    changes: int | None
    """Legs that differ from the current plan, if there is one."""

    @property
    def violations(self) -> tuple[str, ...]:
        return tuple(line for lines in self.broken.values() for line in lines)

    @property
    def feasible(self) -> bool:
        return not self.broken

    @property
    def cost(self) -> float:
        return sum(self.costs.values())


def check_plan(instance: Instance, plan: Plan) -> Check:
    if not instance.fleets:
        return Check({}, {}, {"operating": 0.0}, None)
    moves = Movements(instance, plan)
    found = {kind: tuple(rule(instance, plan, moves)) for kind, rule in _RULES.items()}
    return Check(
        aircraft={name: moves.needed[n] for n, name in enumerate(instance.fleets.ids)},
        broken={kind: lines for kind, lines in found.items() if lines},
        costs=_costs(instance, plan, moves),
        changes=None if instance.current_plan is None else _changes(instance, plan),
    )


def _changes(instance: Instance, plan: Plan) -> int:
    return int((instance.planned & (plan != instance.current_plan)).sum())


def _costs(instance: Instance, plan: Plan, moves: Movements) -> dict[str, float]:
    legs, settings = instance.legs, instance.settings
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
        "purity": settings.purity_cost * len(stations),
    }
    charged = {name: float(cost) for name, cost in others.items() if cost}
    return {"operating": float(instance.cost_of(plan).sum()), **charged}


def _cover(instance: Instance, plan: Plan, _: Movements) -> Iterator[str]:
    if len(missing := np.flatnonzero((plan == DROPPED) & ~instance.legs.optional)):
        yield f"No fleet is given for {listed([instance.legs.ids[leg] for leg in missing])}."


def _barred(instance: Instance, plan: Plan, barred: np.ndarray) -> Iterator[tuple[int, str]]:
    for leg in np.flatnonzero(barred & (plan != DROPPED)).tolist():
        yield (
            leg,
            f"Fleet {instance.fleets.ids[plan[leg]]} may not fly leg {instance.legs.ids[leg]}",
        )


def _cost_table(instance: Instance, plan: Plan, _: Movements) -> Iterator[str]:
    for _leg, pair in _barred(instance, plan, ~instance.listed[np.arange(len(plan)), plan]):
        yield f"{pair}: it has no cost for it."


def _range(instance: Instance, plan: Plan, _: Movements) -> Iterator[str]:
    distance, reach = instance.legs.distance_km, instance.fleets.range_km[plan]
    for leg, pair in _barred(instance, plan, distance > reach):
        yield f"{pair}: it is {distance[leg]:,.0f} km, and the range is {reach[leg]:,.0f}."


def _airports(instance: Instance, plan: Plan, _: Movements) -> Iterator[str]:
    for ends in (instance.legs.origin, instance.legs.destination):
        for leg, pair in _barred(instance, plan, ~instance.stations.allowed[ends, plan]):
            yield f"{pair}: it is barred from {instance.airports.ids[ends[leg]]}."


def _locks(instance: Instance, plan: Plan, _: Movements) -> Iterator[str]:
    names = (*instance.fleets.ids, "no fleet")
    for leg, choice in instance.locks.items():
        if plan[leg] != choice:
            name = instance.legs.ids[leg]
            yield f"Leg {name} has {names[plan[leg]]}, but is locked to {names[choice]}."


def _through_flights(instance: Instance, plan: Plan, _: Movements) -> Iterator[str]:
    ids, following = instance.legs.ids, instance.legs.next_leg
    for leg in np.flatnonzero((following >= 0) & (plan != plan[following])):
        yield f"Legs {ids[leg]} and {ids[following[leg]]} are a through flight but differ in fleet."


def _balance(instance: Instance, _: Plan, moves: Movements) -> Iterator[str]:
    for (fleet, airport), changes in sorted(moves.events.items()):
        if (surplus := sum(change for _, change in changes)) and not instance.settings.open:
            more, fewer = ("arrive", "depart") if surplus > 0 else ("depart", "arrive")
            yield (
                f"Fleet {instance.fleets.ids[fleet]} doesn't balance at "
                f"{instance.airports.ids[airport]}: {abs(surplus)} more {more} than {fewer}."
            )


def _aircraft(instance: Instance, _: Plan, moves: Movements) -> Iterator[str]:
    for fleet, available in enumerate(instance.fleets.aircraft.tolist()):
        if moves.needed[fleet] > available:
            name = instance.fleets.ids[fleet]
            yield f"Fleet {name} needs {moves.needed[fleet]} aircraft and has {available}."


def _overnight(instance: Instance, _: Plan, moves: Movements) -> Iterator[str]:
    for airport, fleet, least, most in instance.stations.overnight:
        fleets = range(len(instance.fleets)) if fleet is None else [fleet]
        nights = instance.nights(airport)
        counts = [sum(moves.present((f, airport), night) for f in fleets) for night in nights]
        kind = "aircraft" if fleet is None else f"of fleet {instance.fleets.ids[fleet]}"
        where = f"Airport {instance.airports.ids[airport]} has"
        if fleet is not None and least and (fleet, airport) not in moves.events:
            yield f"{where} no turn by an aircraft {kind}, and needs {least} overnight."
        if max(counts) > most:
            yield f"{where} {max(counts)} {kind} overnight, and takes at most {most:g}."


def _block_hours(instance: Instance, plan: Plan, _: Movements) -> Iterator[str]:
    fleets = instance.fleets
    for fleet, name in enumerate(fleets.ids):
        hours = instance.legs.block[plan == fleet].sum() / 60
        if hours < (least := fleets.min_block_hours[fleet]) - 1e-6:
            yield f"Fleet {name} flies {hours:,.1f} block hours, and must fly {least:,.1f}."
        if hours > (most := fleets.max_block_hours[fleet]) + 1e-6:
            yield f"Fleet {name} flies {hours:,.1f} block hours, and may fly {most:,.1f}."


def _max_changes(instance: Instance, plan: Plan, _: Movements) -> Iterator[str]:
    most = instance.settings.max_changes
    if most is not None and (count := _changes(instance, plan)) > most:
        yield f"{count} legs differ from the current plan, and max_changes is {most}."


_RULES: dict[str, Callable[[Instance, Plan, Movements], Iterator[str]]] = {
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
}
