"""An instance with estimated demand, as files."""

from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from fam.formats.clean_tables import faithful_files, itinerary_columns
from fam.instance import Instance
from fam.instance.account import Columns

if TYPE_CHECKING:
    import pandas as pd


def estimated_files(instance: Instance, estimates: "pd.DataFrame") -> dict[str, bytes]:
    sold, ids = instance.itineraries, np.array(instance.itineraries.ids, dtype=object)
    classes = [instance.classes.ids[n] for n in sold.fare_class]
    figures = {c: estimates[c].tolist() for c in ("demand", "cv", "demand_low", "demand_high")}
    named = {"class": classes} if any(classes) else {}
    tables = {"itineraries": itinerary_columns(instance, ["fare"]) | named | figures}
    if instance.markets:
        tables["markets"] = _markets(instance)
    if not (rates := instance.recapture).derived and (len(rates.rate) or instance.markets):
        columns = ids[rates.source].tolist(), ids[rates.target].tolist(), rates.rate.tolist()
        tables["recapture"] = dict(zip(("from", "to", "rate"), columns, strict=True))
    if instance.scenarios:
        tables["scenarios"] = _scenarios(instance)
    return faithful_files(instance, tables)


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
