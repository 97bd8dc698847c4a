"""What rules build their constraints from: linear expressions, and blocks to hold them."""

from typing import Any

import numpy as np

from fam.arrays import DROPPED, Flags, Plan
from fam.instance import Instance
from fam.lazy import pyo
from fam.model.timespace import Arc, Model, node_before


def new_block(model: Model, name: str) -> Any:
    """Add an empty block to the model, under a name that none of a user's components has."""
    while hasattr(model, name):
        name += "_"
    model.add_component(name, block := pyo.Block())
    return block


def arc_variable(model: Model, instance: Instance, fleet: str, arc: Arc) -> Any:
    """Return the Pyomo variable that says whether the fleet flies the arc."""
    if arc.ferry >= 0:
        return model.ferry[arc.ferry]
    copy = instance.legs.ids[arc.leg], fleet, arc.shift
    return model.depart[copy] if copy in model.copies else model.assign[copy[:2]]


def legs_as_in(model: Model, instance: Instance, plan: Plan, among: Flags) -> Any:
    """Return the number of marked legs that have the same choice as in `plan`."""
    legs, fleets = instance.legs.ids, instance.fleets.ids
    return sum(
        model.drop[legs[n]] if plan[n] == DROPPED else model.assign[legs[n], fleets[plan[n]]]
        for n in np.flatnonzero(among).tolist()
    )


def on_ground(model: Model, instance: Instance, fleet: str, airport: int, instant: int) -> Any:
    """Return the number of the fleet's aircraft at the airport at that time, ready or turning."""
    network, period, wraps = (
        model.flights.networks[fleet],
        instance.period,
        not instance.settings.open,
    )
    now, terms = instant % period if wraps else instant, []
    if timeline := network.timelines.get(airport):
        # Take the ground arc into the node in progress, and that node's events so far.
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
                sign = -1 if event.leaves else 1
                terms.append(sign * arc_variable(model, instance, fleet, event.arc))
    for hold in network.holds.get(airport, ()):
        for time in range(now, hold.end, period) if wraps else [now]:
            if hold.start <= time < hold.end:
                terms.append(arc_variable(model, instance, fleet, hold.arc))
    return sum(terms)
