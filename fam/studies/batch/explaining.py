"""Explain why a candidate wins or loses, in the terms of `fam diff`.

The base's plan may still improve after a candidate is fleeted. So each worker returns totals that
don't depend on that plan (its row's "parts"), and they are compared at the end.
"""

import math
from collections.abc import Mapping

from fam.results.causes import causes, in_words
from fam.studies.batch.job import Row

_MAX_NAMED = 3  # causes, routes or fleets
_MIN_CHANGE = 0.5  # in money: a smaller change isn't named


def explanation(row: Row, base: Row) -> Row:
    """Return a candidate's change in profit by cause, and its largest by route and fleet."""
    if "reason" in row or not ("parts" in row and "parts" in base):
        return {}
    now, was = row["parts"], base["parts"]
    has_passengers = row["passengers"] is not None and not math.isnan(row["passengers"])
    fares = now["fares"] - was["fares"] if has_passengers else None
    split = causes(row["revenue"] - base["revenue"], fares, was["costs"], now["costs"])
    routes = _largest(_changes(was["routes"], now["routes"]))
    fleets = _largest(_changes(was["fleets"], now["fleets"]))
    why = in_words(_largest(split)) + (f"; most on {in_words(routes)}" if routes else "")
    return {"causes": split, "routes": routes, "fleets": fleets, "why": why}


def _changes(before: dict[str, float], after: dict[str, float]) -> dict[str, float]:
    return {name: after.get(name, 0) - before.get(name, 0) for name in after | before}


def _largest(changes: Mapping[str, float]) -> dict[str, float]:
    """Return the few changes that are largest in size."""
    names = sorted(changes, key=lambda name: -abs(changes[name]))[:_MAX_NAMED]
    return {name: changes[name] for name in names if abs(changes[name]) > _MIN_CHANGE}
