"""A planner's rules, one function each. Locks, ranges and bars are bounds on `assign`."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo

from fam.instance import DROPPED, Flags, Instance, Plan
from fam.model.timespace import FleetNetwork, node_before

Model = Any


def add_rules(model: Model, instance: Instance, networks: Mapping[str, FleetNetwork]) -> None:
    _add_aircraft_cost(model, instance)
    _add_block_hours(model, instance)
    _add_overnight(model, instance, networks)
    if instance.current_plan is not None:
        _add_changes(model, instance, instance.current_plan)
    if instance.settings.homogeneity_cost:
        _add_homogeneity(model, instance)
    if instance.settings.purity_cost:
        _add_purity(model, instance)


def agreement(model: Model, instance: Instance, plan: Plan, among: Flags) -> Any:
    """How many of the legs marked have the same choice as in `plan`."""
    legs, fleets = instance.legs.ids, instance.fleets.ids
    return sum(
        model.drop[legs[n]] if plan[n] == DROPPED else model.assign[legs[n], fleets[plan[n]]]
        for n in np.flatnonzero(among).tolist()
    )


def _add_aircraft_cost(model: Model, instance: Instance) -> None:
    for fleet, cost in zip(instance.fleets.ids, instance.fleets.cost_per_aircraft, strict=True):
        if cost:
            model.objective.expr += float(cost) * model.aircraft[fleet]


def _add_block_hours(model: Model, instance: Instance) -> None:
    model.block_hours = pyo.ConstraintList()
    fleets, hours = instance.fleets, (instance.legs.block / 60).tolist()
    for name, least, most in zip(
        fleets.ids, fleets.min_block_hours.tolist(), fleets.max_block_hours.tolist(), strict=True
    ):
        if least or most < np.inf:
            flown = sum(
                h * model.assign[leg, name] for h, leg in zip(hours, model.legs, strict=True)
            )
            if least:
                model.block_hours.add(flown >= least)
            if most < np.inf:
                model.block_hours.add(flown <= most)


def _add_overnight(model: Model, instance: Instance, networks: Mapping[str, FleetNetwork]) -> None:
    model.overnight = pyo.ConstraintList()
    ids = instance.legs.ids
    for airport, fleet, least, most in instance.stations.overnight:
        fleets = instance.fleets.ids if fleet is None else [instance.fleets.ids[fleet]]
        nothing = 0 * model.aircraft[fleets[0]]  # keeps an empty sum an expression
        for night in instance.nights(airport):
            there = sum(
                (_present(model, instance, f, networks[f], airport, night) for f in fleets), nothing
            )
            if least:
                model.overnight.add(there >= least)
            if most < np.inf:
                model.overnight.add(there <= most)
        if least:  # else an aircraft that never flies would do
            nodes = networks[fleets[0]].timelines.get(airport, [])
            calls = {event.leg for node in nodes for event in node.arrivals + node.departures}
            model.overnight.add(
                sum((model.assign[ids[n], fleets[0]] for n in sorted(calls)), nothing) >= 1
            )


def _present(
    model: Model, instance: Instance, fleet: str, network: FleetNetwork, airport: int, night: int
) -> Any:
    """Aircraft at the airport at that instant, ready or held."""
    ids, period, wraps = instance.legs.ids, instance.period, not instance.settings.open
    now, terms = night % period if wraps else night, []
    if timeline := network.timelines.get(airport):
        begun = [
            n
            for n, node in enumerate(timeline)
            if (node.arrivals or node.departures)[0].minute <= now
        ]
        place = max(begun, default=0)
        before = node_before(instance, timeline, place)
        terms.append(model.ground[fleet, instance.airports.ids[airport], before])
        for event in timeline[place].arrivals + timeline[place].departures:
            if event.minute <= now:
                terms.append((-1 if event.leaves else 1) * model.assign[ids[event.leg], fleet])
    for hold in network.holds.get(airport, ()):
        instants = range(now, hold.end, period) if wraps else [now]
        terms += [
            model.assign[ids[hold.leg], fleet] for t in instants if hold.start <= t < hold.end
        ]
    return sum(terms)


def _add_changes(model: Model, instance: Instance, current: Plan) -> None:
    most, cost, planned = (
        instance.settings.max_changes,
        instance.settings.change_cost,
        instance.planned,
    )
    if most is not None and planned.any():
        kept = agreement(model, instance, current, planned)
        model.max_changes = pyo.Constraint(expr=kept >= int(planned.sum()) - most)
    if cost:
        choices = np.arange(DROPPED, len(instance.fleets))
        moved = (
            agreement(model, instance, np.full(len(current), choice), planned & (current != choice))
            for choice in choices
        )
        model.objective.expr += cost * sum(moved)


def _add_homogeneity(model: Model, instance: Instance) -> None:
    legs, repeats = instance.legs, defaultdict(list)
    for leg, *key in zip(legs.ids, legs.flight, legs.origin, legs.destination, strict=True):
        if key[0]:
            repeats[tuple(key)].append(leg)
    flights = [group for group in repeats.values() if len(group) > 1]
    model.on_flight = pyo.Var(range(len(flights)), model.fleets, bounds=(0, 1))
    model.extra_fleets = pyo.Var(range(len(flights)), bounds=(0, len(model.fleets)))
    model.homogeneity = pyo.ConstraintList()
    for n, group in enumerate(flights):
        for fleet in model.fleets:
            for leg in group:
                model.homogeneity.add(model.assign[leg, fleet] <= model.on_flight[n, fleet])
        used = sum(model.on_flight[n, fleet] for fleet in model.fleets)
        model.homogeneity.add(used - 1 <= model.extra_fleets[n])
    model.objective.expr += instance.settings.homogeneity_cost * sum(model.extra_fleets.values())


def _add_purity(model: Model, instance: Instance) -> None:
    legs, airports = instance.legs, instance.airports.ids
    model.serves = pyo.Var(airports, model.fleets, bounds=(0, 1))
    model.purity = pyo.ConstraintList()
    # In a schedule that repeats, a fleet that lands somewhere also leaves from there.
    for ends in (legs.origin, legs.destination)[: 1 + instance.settings.open]:
        for leg, airport in zip(legs.ids, ends.tolist(), strict=True):
            for fleet in model.fleets:
                model.purity.add(model.assign[leg, fleet] <= model.serves[airports[airport], fleet])
    model.objective.expr += instance.settings.purity_cost * sum(model.serves.values())
