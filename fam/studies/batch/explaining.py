"""Explain why a candidate wins or loses, in the terms of `fam diff`.

The base's plan may still improve after a candidate is fleeted. So each worker returns totals that
don't depend on that plan (its row's "parts"), and they are compared at the end.
"""

import math
from collections.abc import Mapping

from fam.errors import counted, listed
from fam.results.causes import causes, in_words
from fam.studies.batch.job import FULL, Row

_MAX_NAMED = 3  # causes, routes or fleets
_MAX_LEGS = 30  # the column refleeted_legs has them all
_MIN_CHANGE = 0.5  # in money: a smaller change isn't named


def explanation(row: Row, base: Row) -> Row:
    """Return a candidate's change in profit by cause, and its largest by route and fleet."""
    if "reason" in row or not ("parts" in row and "parts" in base):
        return {}
    now, was = row["parts"], base["parts"]
    has_passengers = row["passengers"] is not None and not math.isnan(row["passengers"])
    fares = now["fares"] - was["fares"] if has_passengers else None
    split = causes(row["revenue"] - base["revenue"], fares, was["costs"], now["costs"])
    routes = largest(_changes(was["routes"], now["routes"]))
    fleets = largest(_changes(was["fleets"], now["fleets"]))
    refleeting = row["profit_change"] - row["own_routes"] - (row["other_routes"] or 0)
    details = {"causes": split, "routes": routes, "fleets": fleets}
    return details | {"why": _why(row, split, refleeting), "refleeting": refleeting}


def _why(row: Row, split: Mapping[str, float], refleeting: float) -> str:
    """Say which causes count most, where the edit itself acts, and which legs change fleet."""
    if not (legs := row["refleeted_legs"]) and not largest(split):
        return ""
    why, own, other = in_words(largest(split)), row["own_routes"], row["other_routes"]
    if other is None:
        why += f". The edit itself gives {own:+z,.0f}"
    else:
        why += f". Its own routes give {own:+z,.0f} and others {other:+z,.0f}"
    why += f", most on {in_words(row['route_effects'])}" if row["route_effects"] else ""
    if not legs and abs(refleeting) <= _MIN_CHANGE:
        return f"{why}. No leg changes fleet"
    what = "Searching the whole network" if row["search"] == FULL else "Re-fleeting"
    names = f": {listed(legs, _MAX_LEGS)}" if legs else ""
    return f"{why}. {what} gives {refleeting:+z,.0f}, on {counted(len(legs), 'leg')}{names}"


def _changes(before: dict[str, float], after: dict[str, float]) -> dict[str, float]:
    return {name: after.get(name, 0) - before.get(name, 0) for name in after | before}


def largest(changes: Mapping[str, float]) -> dict[str, float]:
    """Return the few changes that are largest in size."""
    names = (name for name in changes if abs(changes[name]) > _MIN_CHANGE)
    return {n: changes[n] for n in sorted(names, key=lambda n: -abs(changes[n]))[:_MAX_NAMED]}
