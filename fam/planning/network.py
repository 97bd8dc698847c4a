"""Decide what the model may fly, from the rules' bars and from retiming and ferries."""

import numpy as np

from fam.clock import before_deadline
from fam.instance import Instance
from fam.model.flights import Copies, Flights, Scope
from fam.model.timespace import Arc, fleet_network, leg_trips
from fam.routing.movements import ferry_trip
from fam.rules.ferries.offer import FerryOffer
from fam.rules.framework.applying import allowed_choices, timed_airports
from fam.rules.framework.rule import rules_in_force
from fam.rules.retiming.copies import leg_copies
from fam.rules.retiming.windows import may_move_legs


def offered_flights(instance: Instance, scope: Scope) -> Flights:
    """Return the open choices, the times and ferries on offer, and each fleet's network."""
    allowed, offer = allowed_choices(instance), FerryOffer(instance)
    flies = allowed[:, :-1]
    routes = offer.routes_for_model(flies, scope.any_ferry)
    given = dict.fromkeys(filter(offer.allows, scope.ferries))
    ferries = [ferry_trip(instance, (ferry,)) for ferry in given]
    copies = Copies(np.zeros(1, np.int64), flies[:, None, :], {})
    if scope.shifts and may_move_legs(instance):
        timed = timed_airports(instance)
        ferry_routes = *routes, *((ferry.origin, ferry.destination) for ferry in given)
        timed[[airport for route in ferry_routes for airport in route]] = True
        copies = leg_copies(instance, flies, timed)
    networks, rules = {}, rules_in_force(instance)
    for fleet, name in before_deadline(enumerate(instance.fleets.ids)):
        trips = dict(leg_trips(instance, fleet, copies.shifts, copies.allowed[:, :, fleet]))
        if routes:
            ferries += offer.trips(fleet, routes, list(trips.values()))
        trips |= {Arc(-1, 0, n): trip for n, trip in enumerate(ferries) if trip.fleet == fleet}
        airports = [at for rule in rules for at in rule.required_airports(instance, fleet)]
        networks[name] = fleet_network(instance, trips, airports)
    return Flights(allowed, copies, ferries, networks)
