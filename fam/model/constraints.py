"""The fleet assignment MIP in Pyomo, with one function per family of constraints.

Components are indexed by the ids in the user's files:

    assign[leg, fleet]            1 if the fleet flies the leg
    drop[leg]                     1 if no fleet does
    depart[leg, fleet, shift]     1 if it does so, that many minutes later; where there is a choice
    ferry[number]                 aircraft on one of `flights.ferries`
    ground[fleet, airport, node]  aircraft waiting after a node of the time-space network
    aircraft[fleet]               aircraft used
    leg_cost[leg, fleet]          mutable: operating cost less revenue, as last priced
    drop_cost[leg]                mutable: the same for dropping the leg
    node_periods                  a list: the time of each of `nodes`, in periods
    flights                       what is offered to it, from `fam.model.flights`
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from fam.instance import Instance
from fam.model.flights import Flights, Scope, offered_flights
from fam.model.retiming import add_retiming
from fam.model.rules import add_rules
from fam.model.timespace import FleetNetwork, Model, flown, node_before

Networks = dict[str, FleetNetwork]


def build_model(instance: Instance, scope: Scope | None = None) -> Model:
    """The time-space model, minimising operating cost until `leg_cost` is changed."""
    model = pyo.ConcreteModel("fleet assignment")
    model.flights = flights = offered_flights(instance, scope or Scope())
    networks = flights.networks
    _add_variables(model, instance, flights)
    _add_cover(model)
    _add_through_flights(model, instance)
    _add_balance(model, instance, networks)
    _add_aircraft_count(model, instance, networks)
    _add_objective(model, instance)
    add_retiming(model, instance, flights.copies)
    add_rules(model, instance, flights)
    return model


def _add_variables(model: Model, instance: Instance, flights: Flights) -> None:
    allowed, networks, copies = flights.allowed, flights.networks, flights.copies
    model.legs = pyo.Set(initialize=instance.legs.ids)
    model.fleets = pyo.Set(initialize=instance.fleets.ids)
    model.nodes = pyo.Set(
        dimen=3,
        initialize=[
            (fleet, instance.airports.ids[airport], node)
            for fleet, network in networks.items()
            for airport, timeline in network.timelines.items()
            for node in range(len(timeline))
        ],
    )
    model.assign = pyo.Var(model.legs, model.fleets, domain=pyo.Binary)
    model.drop = pyo.Var(model.legs, domain=pyo.Binary)
    for variables, opened in ((model.assign, allowed[:, :-1]), (model.drop, allowed[:, -1])):
        for variable, is_open in zip(variables.values(), opened.flat, strict=True):
            if not is_open:
                variable.setub(0)
    moving = copies.allowed & copies.allowed[:, 1:].any(axis=1, keepdims=True)
    legs, fleets, shifts = instance.legs.ids, instance.fleets.ids, copies.shifts.tolist()
    keys = [(legs[leg], fleets[f], shifts[n]) for leg, n, f in np.argwhere(moving).tolist()]
    model.copies = pyo.Set(dimen=3, initialize=keys)
    model.depart = pyo.Var(model.copies, domain=pyo.Binary)
    most = [int(instance.fleets.aircraft[trip.fleet]) for trip in flights.ferries]
    model.ferry = pyo.Var(range(len(most)), domain=pyo.Integers, bounds=lambda _, n: (0, most[n]))
    stocks = [(*node[:2], -1) for node in model.nodes if instance.settings.open and node[2] == 0]
    model.ground = pyo.Var([*model.nodes, *stocks], domain=pyo.NonNegativeReals)
    model.aircraft = pyo.Var(model.fleets, domain=pyo.NonNegativeReals)


def _add_cover(model: Model) -> None:
    fleets = list(model.fleets)

    def cover(_: Model, leg: str) -> Any:
        return sum(model.assign[leg, fleet] for fleet in fleets) + model.drop[leg] == 1

    model.cover = pyo.Constraint(model.legs, rule=cover)


def _add_through_flights(model: Model, instance: Instance) -> None:
    ids, following = instance.legs.ids, instance.legs.next_leg.tolist()
    after = {ids[leg]: ids[following[leg]] for leg in range(len(ids)) if following[leg] >= 0}
    model.through = pyo.Constraint(
        list(after),
        model.fleets,
        rule=lambda _, leg, fleet: model.assign[leg, fleet] == model.assign[after[leg], fleet],
    )


def _add_balance(model: Model, instance: Instance, networks: Networks) -> None:
    def balance(_: Model, fleet: str, airport: str, place: int) -> Any:
        timeline = networks[fleet].timelines[instance.airports.position[airport]]
        node = timeline[place]
        arriving = sum(flown(model, instance, fleet, event.flight) for event in node.arrivals)
        leaving = sum(flown(model, instance, fleet, event.flight) for event in node.departures)
        waiting = model.ground[fleet, airport, node_before(instance, timeline, place)]
        return waiting + arriving - leaving - model.ground[fleet, airport, place] == 0

    model.balance = pyo.Constraint(model.nodes, rule=balance)
    lines = (line for network in networks.values() for line in network.timelines.values())
    model.node_periods = [node.minute / instance.period for line in lines for node in line]


def _add_aircraft_count(model: Model, instance: Instance, networks: Networks) -> None:
    """Count at one instant, the period's start: on the ground, in the air and still turning."""
    airports = instance.airports.ids

    def count(_: Model, fleet: str) -> Any:
        timelines, crossings = networks[fleet].timelines, networks[fleet].crossings
        waiting = sum(
            model.ground[fleet, airports[a], node_before(instance, line, 0)]
            for a, line in timelines.items()
        )
        busy = sum(times * flown(model, instance, fleet, arc) for arc, times in crossings.items())
        return waiting + busy - model.aircraft[fleet] == 0

    model.count = pyo.Constraint(model.fleets, rule=count)
    available = dict(zip(instance.fleets.ids, instance.fleets.aircraft.tolist(), strict=True))
    model.fleet_size = pyo.Constraint(
        model.fleets, rule=lambda _, fleet: model.aircraft[fleet] <= available[fleet]
    )


def _add_objective(model: Model, instance: Instance) -> None:
    costs = dict(zip(model.assign, instance.cost[:, :-1].ravel().tolist(), strict=True))
    model.leg_cost = pyo.Param(model.legs, model.fleets, initialize=costs, mutable=True)
    model.drop_cost = pyo.Param(model.legs, initialize=0.0, mutable=True)
    flying = pyo.sum_product(model.leg_cost, model.assign)
    model.objective = pyo.Objective(expr=flying + pyo.sum_product(model.drop_cost, model.drop))
    for ferry, trip in zip(model.ferry.values(), model.flights.ferries, strict=True):
        model.objective.expr += sum(hop.cost for hop in trip.ferries) * ferry
