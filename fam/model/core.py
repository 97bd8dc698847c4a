"""The basic fleet assignment model (Hane et al., 1995) in Pyomo. The rules add to it.

Components are indexed by the ids in the user's files:

    assign[leg, fleet]            1 if the fleet flies the leg
    drop[leg]                     1 if no fleet does
    depart[leg, fleet, shift]     1 if it does so, that many minutes later; where there is a choice
    ferry[number]                 aircraft on one of `flights.ferries`
    ground[fleet, airport, node]  aircraft waiting after a node of the time-space network
    aircraft[fleet]               aircraft used
    leg_cost[leg, fleet]          mutable: the operating cost
    drop_cost[leg]                mutable: the cost of dropping the leg, which is 0
    node_periods                  a list: the time of each of `nodes`, in periods
    flights                       the `Flights` that it was built from
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from fam.clock import before_deadline, check_deadline
from fam.instance import Instance
from fam.model.expressions import arc_variable
from fam.model.flights import Flights
from fam.model.timespace import FleetNetwork, Model, node_before

Networks = dict[str, FleetNetwork]


def core_model(instance: Instance, flights: Flights) -> Model:
    """Build the time-space model, which minimises operating cost."""
    model = pyo.ConcreteModel("fleet assignment")
    model.flights = flights
    networks = flights.networks
    check_deadline()
    _add_variables(model, instance, flights)
    _add_cover(model)
    _add_through_flights(model, instance)
    _add_balance(model, instance, networks)
    _add_aircraft_count(model, instance, networks)
    _add_objective(model, instance)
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
    # In an open schedule, node -1 holds the aircraft that an airport starts with.
    stocks = [(*node[:2], -1) for node in model.nodes if instance.settings.open and node[2] == 0]
    model.ground = pyo.Var([*model.nodes, *stocks], domain=pyo.NonNegativeReals)
    model.aircraft = pyo.Var(model.fleets, domain=pyo.NonNegativeReals)


def _add_cover(model: Model) -> None:
    """Give each leg one fleet, or drop it."""
    fleets = list(model.fleets)

    def cover(_: Model, leg: str) -> Any:
        return sum(model.assign[leg, fleet] for fleet in fleets) + model.drop[leg] == 1

    model.cover = pyo.Constraint(model.legs, rule=cover)


def _add_through_flights(model: Model, instance: Instance) -> None:
    """Give each leg of a through flight the fleet of the next."""
    ids, following = instance.legs.ids, instance.legs.next_leg.tolist()
    after = {ids[leg]: ids[following[leg]] for leg in range(len(ids)) if following[leg] >= 0}
    model.through = pyo.Constraint(
        list(after),
        model.fleets,
        rule=lambda _, leg, fleet: model.assign[leg, fleet] == model.assign[after[leg], fleet],
    )


def _add_balance(model: Model, instance: Instance, networks: Networks) -> None:
    """Conserve each fleet's aircraft at each node."""

    def balance(fleet: str, airport: str, place: int) -> Any:
        timeline = networks[fleet].timelines[instance.airports.position[airport]]
        node = timeline[place]
        arriving = sum(arc_variable(model, instance, fleet, event.arc) for event in node.arrivals)
        leaving = sum(arc_variable(model, instance, fleet, event.arc) for event in node.departures)
        waiting = model.ground[fleet, airport, node_before(instance, timeline, place)]
        return waiting + arriving - leaving - model.ground[fleet, airport, place] == 0

    model.balance = pyo.Constraint(model.nodes)
    for node in before_deadline(model.nodes):  # Pyomo would log an error that a rule raises
        model.balance[node] = balance(*node)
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
        busy = sum(
            times * arc_variable(model, instance, fleet, arc) for arc, times in crossings.items()
        )
        return waiting + busy - model.aircraft[fleet] == 0

    model.count = pyo.Constraint(model.fleets, rule=count)


def _add_objective(model: Model, instance: Instance) -> None:
    costs = dict(zip(model.assign, instance.cost[:, :-1].ravel().tolist(), strict=True))
    model.leg_cost = pyo.Param(model.legs, model.fleets, initialize=costs, mutable=True)
    model.drop_cost = pyo.Param(model.legs, initialize=0.0, mutable=True)
    flying = pyo.sum_product(model.leg_cost, model.assign)
    model.objective = pyo.Objective(expr=flying + pyo.sum_product(model.drop_cost, model.drop))
