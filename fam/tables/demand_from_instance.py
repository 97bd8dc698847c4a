"""An instance's demand as tables, whether it was read, estimated or set in Python."""

from collections import Counter

import numpy as np

from fam.instance import Instance
from fam.instance.account import OWN_DEMAND, Columns
from fam.tables.schema import SALES


def demand_tables(instance: Instance) -> dict[str, Columns]:
    """In place of those that were kept on reading. An empty one is to be left out."""
    sold, rates = instance.itineraries, instance.recapture
    tables = {"itineraries": itinerary_columns(instance) if sold and not sold.derived else {}}
    if instance.markets and OWN_DEMAND in instance.account.inputs:
        tables["markets"] = _markets(instance)
    if not rates.derived and (len(rates.rate) or (instance.markets and sold)):
        ids = np.array(sold.ids, dtype=object)
        columns = ids[rates.source].tolist(), ids[rates.target].tolist(), rates.rate.tolist()
        tables["recapture"] = dict(zip(("from", "to", "rate"), columns, strict=True))
    if instance.scenarios:
        tables["scenarios"] = _scenarios(instance)
    if instance.sales is None:
        tables |= {name: {} for name in SALES}
    return tables


def itinerary_columns(instance: Instance) -> Columns:
    sold, ids = instance.itineraries, instance.legs.ids
    given = instance.account.kept["itineraries"] if instance.account.lacks_demand else None
    figures: Columns = {
        "fare": sold.fare.tolist(),
        "class": [instance.classes.ids[n] for n in sold.fare_class],
        "demand": sold.demand.tolist(),
        "cv": np.where(sold.has_default_cv, np.nan, sold.cv).tolist(),
    }
    if given is not None:  # a fare that is missing comes from the bookings
        figures["fare"] = np.where(sold.fare > 0, sold.fare, np.nan).tolist()
    used = {"class": any(figures["class"]), "cv": not sold.has_default_cv.all()}
    return {
        "itinerary": [*sold.ids],
        "legs": [">".join(ids[leg] for leg in path) for path in sold.legs],
        **{c: figures[c] for c in figures if used.get(c, given is None or c in given)},
    }


def _markets(instance: Instance) -> Columns:
    """Their demand is the estimate's, where an itinerary serves them."""
    totals = Counter[object]()
    for key, demand in zip(instance.itinerary_markets, instance.itineraries.demand, strict=True):
        totals.update({key: demand, key._replace(fare_class=None): demand})
    rows = [
        (*key, share, totals.get(key, demand) if has_demand else None, fare or None)
        for key, (share, demand, fare, has_demand) in instance.markets.items()
    ]
    names = "origin", "destination", "class", "share", "demand", "fare"
    columns = zip(names, map(list, zip(*rows, strict=True)), strict=True)
    return {name: values for name, values in columns if any(values)}


def _scenarios(instance: Instance) -> Columns:
    """As they were read, unless there are others now. Then each has a row for each itinerary."""
    read, scenarios = instance.account.kept.get("scenarios", {}), instance.scenarios
    if scenarios is None or tuple(dict.fromkeys(read.get("scenario", ()))) == scenarios.ids:
        return read
    differs = scenarios.factor.round(4) != 1
    differs[:, 0] = True  # so that each has a row
    scenario, itinerary = np.nonzero(differs)
    return {
        "scenario": [scenarios.ids[n] for n in scenario],
        "weight": (100 * scenarios.weight)[scenario].tolist(),
        "itinerary": [instance.itineraries.ids[n] for n in itinerary],
        "factor": scenarios.factor[differs].round(4).tolist(),
    }
