"""Split a candidate's change in profit between its own routes, the others, and the re-fleeting.

The step between the two plans is the candidate's schedule with every leg of the base on its old
fleet. That plan needn't be feasible: it only says what the edit does before any swap.
"""

import math
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from fam.arrays import DROPPED, Floats, Plan
from fam.instance import Instance
from fam.instance.matching import NEW, Matching, match
from fam.oracles.protocol import Oracle, exact_solves
from fam.planning.edits import rescheduled_legs
from fam.results.contribution import route_names
from fam.results.evaluation import PlanFigures
from fam.studies.batch.explaining import largest
from fam.studies.batch.job import Row

Names = NDArray[np.object_]


def effects(base: PlanFigures, result: PlanFigures, oracle: Oracle, base_oracle: Oracle) -> Row:
    """Return the changes on its own routes and on the others, and the legs that change fleet.

    The rest of the change in profit is due to those legs. Fares are split equally between legs.
    Costs that aren't those of legs, as for aircraft, count with its own routes. So does all
    revenue under an oracle that counts no passengers.
    """
    was, now, plan = base.instance, result.instance, result.assignment
    matching = match(was, now)
    carried = matching.carried(base.assignment)
    was_flown = base.assignment[matching.legs] != DROPPED
    has_old_fleet = (matching.legs != NEW) & ((carried != DROPPED) | ~was_flown)
    between = np.where(has_old_fleet, carried, plan)
    old_total, old_legs = _profits(was, base.assignment, base_oracle)
    new_total, new_legs = _profits(now, between, oracle)
    old_routes, new_routes = _routes(was, now, matching)
    changes = defaultdict[str, float](float)
    for route, profit in zip([*old_routes, *new_routes], [*-old_legs, *new_legs], strict=True):
        changes[route] += float(profit)
    edited = rescheduled_legs(was, now, matching)
    old_costs = was.cost_of(base.assignment)[matching.legs]
    edited |= ~np.isclose(old_costs, now.cost_of(between), rtol=1e-12)
    own = {*np.delete(old_routes, matching.legs[matching.legs != NEW]), *new_routes[edited]}
    # With no route edited, the change is in demand or fleets, and every route is its own.
    others = {r: c for r, c in changes.items() if own and r not in own and not math.isnan(c)}
    saved = base.cost - base.costs["operating"] - (result.cost - result.costs["operating"])
    changed = (matching.legs != NEW) & ((plan != carried) | ~has_old_fleet)
    return {
        "own_routes": new_total - old_total - sum(others.values()) + saved,
        "other_routes": None if np.isnan(new_legs).any() else float(sum(others.values())),
        "route_effects": largest(changes),
        "refleeted_legs": [now.legs.ids[leg] for leg in np.flatnonzero(changed)],
    }


def _profits(instance: Instance, plan: Plan, oracle: Oracle) -> tuple[float, Floats]:
    """Return revenue less the legs' costs, in all and by leg. The latter may be NaN."""
    with exact_solves():
        valuation = oracle.value(plan)
    sold, costs = instance.itineraries, instance.cost_of(plan)
    carried = np.nan if valuation.passengers is None else valuation.passengers
    itinerary, leg = sold.uses
    revenue = np.bincount(leg, (carried * sold.fare / sold.leg_count)[itinerary], len(plan))
    return float(valuation.revenue - costs.sum()), revenue - costs


def _routes(was: Instance, now: Instance, matching: Matching) -> tuple[Names, Names]:
    """Name the route of each leg of both, with the candidate's ids for the airports."""
    ids = np.array(now.airports.ids, dtype=object)
    old_ids, is_shared = np.array(was.airports.ids, dtype=object), matching.airports != NEW
    old_ids[matching.airports[is_shared]] = ids[is_shared]
    old, new = (
        np.array(route_names([*names[legs.origin]], [*names[legs.destination]]), dtype=object)
        for names, legs in ((old_ids, was.legs), (ids, now.legs))
    )
    return old, new
