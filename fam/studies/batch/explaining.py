"""Why a candidate wins or loses, in the terms of `fam diff`.

The base's plan may still improve after a candidate is fleeted. So a worker gives sums that don't
depend on that plan, and they are compared at the end.
"""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from fam.instance import Instance
from fam.results.causes import causes, fare_effect, in_words
from fam.results.contribution import NO_FLEET, route_names
from fam.results.evaluation import PlanFigures
from fam.studies.batch.job import Row

_NAMED = 3  # causes, routes or fleets
_SAME = 0.5  # in money


def parts_of(result: PlanFigures, base: Instance) -> dict[str, Any]:
    sold, legs = base.itineraries, result.legs
    fares = pd.DataFrame({"itinerary": sold.ids, "passengers": 0.0, "fare": sold.fare})
    routes = route_names([*legs["origin"]], [*legs["destination"]])
    return {
        "fares": fare_effect(fares, result.itineraries),
        "costs": result.costs,
        "routes": legs["profit"].groupby(routes).sum().to_dict(),
        "fleets": legs["profit"].groupby(legs["fleet"].replace("", NO_FLEET)).sum().to_dict(),
    }


def explanation(row: Row, base: Row) -> Row:
    """Every cause, and the routes and fleets that change most."""
    if "reason" in row or not ("parts" in row and "parts" in base):
        return {}
    now, was = row["parts"], base["parts"]
    fares: float | None = None if pd.isna(row["passengers"]) else now["fares"] - was["fares"]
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
