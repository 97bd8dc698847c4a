"""Why a candidate wins or loses, in the terms of `fam diff`.

The base's plan may still improve after a candidate is fleeted. So a worker gives sums that don't
depend on that plan, and they are compared at the end.
"""

import math
from collections.abc import Mapping
from typing import Any

from fam.instance import Instance
from fam.results.causes import Sold, causes, fare_effect, in_words
from fam.results.contribution import NO_FLEET, route_names
from fam.results.evaluation import PlanFigures
from fam.studies.batch.job import Row

_NAMED = 3  # causes, routes or fleets
_SAME = 0.5  # in money


def parts_of(result: PlanFigures, base: Instance) -> dict[str, Any]:
    """From its arrays, so that a worker needn't import pandas."""
    instance, was = result.instance, base.itineraries
    legs, sold, airports = instance.legs, instance.itineraries, instance.airports.ids
    profit = (result._leg_revenue - instance.cost_of(result.assignment)).tolist()
    ends = ([airports[n] for n in end] for end in (legs.origin, legs.destination))
    fleets = [name or NO_FLEET for name in instance.fleet_names(result.assignment)]
    before, after = Sold(was.ids, was.demand, was.fare), Sold(sold.ids, result._booked, sold.fare)
    return {
        "fares": fare_effect(before, after),
        "costs": result.costs,
        "routes": _sums(route_names(*ends), profit),
        "fleets": _sums(fleets, profit),
    }


def _sums(names: list[str], amounts: list[float]) -> dict[str, float]:
    sums = dict.fromkeys(names, 0.0)
    for name, amount in zip(names, amounts, strict=True):
        sums[name] += 0 if math.isnan(amount) else amount
    return sums


def explanation(row: Row, base: Row) -> Row:
    """Every cause, and the routes and fleets that change most."""
    if "reason" in row or not ("parts" in row and "parts" in base):
        return {}
    now, was = row["parts"], base["parts"]
    counted = row["passengers"] is not None and not math.isnan(row["passengers"])
    fares = now["fares"] - was["fares"] if counted else None
    split = causes(row["revenue"] - base["revenue"], fares, was["costs"], now["costs"])
    most = {
        kind: _largest(
            {n: now[kind].get(n, 0) - was[kind].get(n, 0) for n in now[kind] | was[kind]}
        )
        for kind in ("routes", "fleets")
    }
    why = in_words(_largest(split)) + f"; most on {in_words(most['routes'])}" * bool(most["routes"])
    return {"causes": split, **most, "why": why}


def _largest(changes: Mapping[str, float]) -> dict[str, float]:
    names = sorted(changes, key=lambda name: -abs(changes[name]))[:_NAMED]
    return {name: changes[name] for name in names if abs(changes[name]) > _SAME}
