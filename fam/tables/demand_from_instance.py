"""Convert an instance's demand to tables, whether it was read, estimated or set in Python."""

from collections import Counter

import numpy as np

from fam.instance import Instance
from fam.instance.account import OWN_DEMAND, Columns
from fam.tables.schema import SALES
from fam.tables.uncertainty import uncertainty_columns


def demand_tables(instance: Instance) -> dict[str, Columns]:
    """Return the demand tables that replace those kept on reading. An empty one removes it."""
    offered, rates = instance.itineraries, instance.recapture
    tables = {"itineraries": itinerary_columns(instance) if offered and not offered.derived else {}}
    if instance.markets and OWN_DEMAND in instance.account.inputs:
        tables["markets"] = _markets(instance)
    if has_rates_table(instance):
        ids = np.array(offered.ids, dtype=object)
        columns = ids[rates.source].tolist(), ids[rates.target].tolist(), rates.rate.tolist()
        tables["recapture"] = dict(zip(("from", "to", "rate"), columns, strict=True))
    if instance.scenarios:
        tables["scenarios"] = _scenarios(instance)
    tables["uncertainty"] = uncertainty_columns(instance)
    if instance.sales is None:
        tables |= {name: {} for name in SALES}
    return tables


def has_rates_table(instance: Instance) -> bool:
    """Return whether the recapture rates are a table, which may be empty beside markets."""
    rates = instance.recapture
    may_be_derived = instance.markets and instance.itineraries
    return not rates.derived and bool(len(rates.rate) or may_be_derived)


def itinerary_columns(instance: Instance) -> Columns:
    """Return the itineraries table, without the columns that hold only defaults."""
    offered, ids = instance.itineraries, instance.legs.ids
    given = instance.account.kept["itineraries"] if instance.account.lacks_demand else None
    figures: Columns = {
        "fare": offered.fare.tolist(),
        "class": [instance.classes.ids[n] for n in offered.fare_class],
        "demand": offered.demand.tolist(),
        "cv": np.where(offered.has_default_cv, np.nan, offered.cv).tolist(),
    }
    if given is not None:  # a fare that is missing comes from the bookings
        figures["fare"] = np.where(offered.fare > 0, offered.fare, np.nan).tolist()
    used = {"class": any(figures["class"]), "cv": not offered.has_default_cv.all()}
    to_come = (offered.demand * offered.share_to_come).round(12)
    on_hand = {"booked": offered.booked, "demand_to_come": to_come}
    return {
        "itinerary": [*offered.ids],
        "legs": [">".join(ids[leg] for leg in path) for path in offered.legs],
        **{c: figures[c] for c in figures if used.get(c, given is None or c in given)},
        **{c: values.tolist() for c, values in on_hand.items() if np.isfinite(values).any()},
    }


def _markets(instance: Instance) -> Columns:
    """Return the markets table, with demand summed from the itineraries where there are any."""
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
    """Return the scenarios table as it was read or, for new scenarios, with rows by itinerary."""
    read, scenarios = instance.account.kept.get("scenarios", {}), instance.scenarios
    if scenarios is None or tuple(dict.fromkeys(read.get("scenario", ()))) == scenarios.ids:
        return read
    differs = scenarios.factor != 1
    differs[:, 0] = True  # so that each has a row
    scenario, itinerary = np.nonzero(differs)
    columns: Columns = {
        "scenario": [scenarios.ids[n] for n in scenario],
        "weight": (100 * scenarios.weight)[scenario].tolist(),
        "itinerary": [instance.itineraries.ids[n] for n in itinerary],
        "factor": scenarios.factor[differs].tolist(),
    }
    if (scenarios.recapture != 1).any():
        columns["recapture"] = scenarios.recapture[scenario].tolist()
    return columns
