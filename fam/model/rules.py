"""A planner's rules, one function each. Locks, ranges and bars are bounds on `assign`."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo

from fam.arrays import DROPPED, Flags, Plan
from fam.instance import Instance
from fam.instance.movements import positions
from fam.model.flights import Flights
from fam.model.timespace import FleetNetwork, Model, flown, node_before


def add_rules(model: Model, instance: Instance, flights: Flights) -> None:
    _add_aircraft_cost(model, instance)
    _add_block_hours(model, instance, flights)
    _add_overnight(model, instance, flights.networks)
    _add_nights_at_bases(model, instance, flights.networks)
    if instance.settings.keep_positions:
        _add_positions(model, instance, flights.networks)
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


def _add_block_hours(model: Model, instance: Instance, flights: Flights) -> None:
    model.block_hours = pyo.ConstraintList()
    fleets, hours = instance.fleets, (instance.legs.block / 60).tolist()
    for name, least, most in zip(
        fleets.ids, fleets.min_block_hours.tolist(), fleets.max_block_hours.tolist(), strict=True
    ):
        if least or most < np.inf:
            total = sum(
                h * model.assign[leg, name] for h, leg in zip(hours, model.legs, strict=True)
            )
            for n, trip in enumerate(flights.ferries):
                if fleets.ids[trip.fleet] == name:
                    total += sum(hop.block for hop in trip.ferries) / 60 * model.ferry[n]
            if least:
                model.block_hours.add(total >= least)
            if most < np.inf:
                model.block_hours.add(total <= most)


def _add_overnight(model: Model, instance: Instance, networks: Mapping[str, FleetNetwork]) -> None:
    model.overnight = pyo.ConstraintList()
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
            calls = {event.flight for node in nodes for event in node.arrivals + node.departures}
            turns = (flown(model, instance, fleets[0], flight) for flight in sorted(calls))
            model.overnight.add(sum(turns, nothing) >= 1)


def _add_nights_at_bases(
    model: Model, instance: Instance, networks: Mapping[str, FleetNetwork]
) -> None:
    """These limit nothing. The search pays for them where a fleet's aircraft miss their checks."""
    fleets, nights = instance.fleets, range(len(instance.nights(0)))
    maintained = [fleets.ids[fleet] for fleet in np.flatnonzero(fleets.maintained)]
    model.at_bases = pyo.Var(maintained, nights, domain=pyo.NonNegativeReals)

    def count(_: Model, fleet: str, night: int) -> Any:
        bases = np.flatnonzero(instance.stations.maintenance[:, fleets.position[fleet]]).tolist()
        instants = ((base, instance.nights(base)[night]) for base in bases)
        there = sum(_present(model, instance, fleet, networks[fleet], *at) for at in instants)
        return there - model.at_bases[fleet, night] >= 0

    model.nights_at_bases = pyo.Constraint(maintained, nights, rule=count)


def _add_positions(model: Model, instance: Instance, networks: Mapping[str, FleetNetwork]) -> None:
    """Two inequalities for each count, which the diagnosis can ease."""
    model.positions = pyo.ConstraintList()
    for fleet, name in enumerate(instance.fleets.ids):
        for airport, timeline in networks[name].timelines.items():
            for node, kept in zip((-1, len(timeline) - 1), positions(instance), strict=True):
                waiting = model.ground[name, instance.airports.ids[airport], node]
                model.positions.add(waiting <= kept[fleet, airport])
                if kept[fleet, airport]:
                    model.positions.add(waiting >= kept[fleet, airport])


def _present(
    model: Model, instance: Instance, fleet: str, network: FleetNetwork, airport: int, night: int
) -> Any:
    """Aircraft at the airport at that instant, ready or held."""
    period, wraps = instance.period, not instance.settings.open
    now, terms = night % period if wraps else night, []
    if timeline := network.timelines.get(airport):
        begun = [
            n
            for n, node in enumerate(timeline)
            if any(event.minute <= now for event in node.arrivals[:1] + node.departures[:1])
        ]
        place = max(begun, default=0)
        before = node_before(instance, timeline, place)
        terms.append(model.ground[fleet, instance.airports.ids[airport], before])
        for event in timeline[place].arrivals + timeline[place].departures:
            if event.minute <= now:
                terms.append(
                    (-1 if event.leaves else 1) * flown(model, instance, fleet, event.flight)
                )
    for hold in network.holds.get(airport, ()):
        instants = range(now, hold.end, period) if wraps else [now]
        terms += [
            flown(model, instance, fleet, hold.flight)
            for t in instants
            if hold.start <= t < hold.end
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
    # In a schedule that balances, a fleet that lands somewhere also has a leg from there.
    both = instance.settings.open or len(model.ferry) > 0
    for ends in (legs.origin, legs.destination)[: 1 + both]:
        for leg, airport in zip(legs.ids, ends.tolist(), strict=True):
            for fleet in model.fleets:
                model.purity.add(model.assign[leg, fleet] <= model.serves[airports[airport], fleet])
    model.objective.expr += instance.settings.purity_cost * sum(model.serves.values())
