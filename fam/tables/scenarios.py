"""Build the scenarios of demand and recapture."""

import numpy as np

from fam.arrays import Floats
from fam.columns.table import Table
from fam.instance import Instance, Scenarios
from fam.tables import limits


def build_scenarios(table: Table, instance: Instance) -> Scenarios | None:
    """Build the scenarios from their table, or return None if it has no rows.

    Each row scales the demand of the itineraries that it matches. A scenario's rows multiply.
    """
    if not table.rows:
        return None
    ids = tuple(dict.fromkeys(table["scenario"]))
    if len(ids) > limits.SCENARIOS:
        message = f"it has over {limits.SCENARIOS} scenarios, which is the limit."
        table.findings.fault(table.label, message)
        return None
    itineraries, legs = instance.itineraries, instance.legs
    airports, classes = instance.airports.position, instance.classes.position
    first, last = itineraries.end_legs
    filters = [  # what each row asks for (-1 for any), and what each itinerary has
        (table.positions("origin", airports, "airport"), legs.origin[first]),
        (table.positions("destination", airports, "airport"), legs.destination[last]),
        (table.positions("class", classes, "class"), itineraries.fare_class),
    ]
    places, named = {name: n for n, name in enumerate(ids)}, table["itinerary"]
    if table.inherited:  # a candidate may have lost an itinerary that the base's table names
        itinerary = np.array([itineraries.position.get(name, -1) for name in named])
    else:
        itinerary = table.positions("itinerary", itineraries.position, "itinerary")
    scales = table.numbers("factor", 1.0)
    weight, factor = np.full(len(ids), np.nan), np.ones((len(ids), len(itineraries)))
    for record, (name, given) in enumerate(zip(table["scenario"], table["weight"], strict=True)):
        place = places[name]
        if np.isnan(weight[place]) and given is None:
            table.fault(record, "weight", "the cell is empty. A scenario's first row needs it.")
        elif np.isnan(weight[place]):
            weight[place] = given
        elif given not in (None, weight[place]):
            table.fault(record, "weight", f"{name!r} already has {weight[place]:g}. Repeat that.")
        one = itinerary[record]  # -1 if it is unknown, which gives an empty slice
        among = slice(None) if named[record] is None else slice(max(one, 0), one + 1)
        matches = [(wanted[record] < 0) | (own[among] == wanted[record]) for wanted, own in filters]
        factor[place, among] *= np.where(np.all(matches, axis=0), scales[record], 1)
    if weight.sum() == 0:
        table.findings.fault(table.label, "every weight is 0. Give at least one scenario a weight.")
    return Scenarios(ids, weight / (weight.sum() or 1), factor, _recapture(table, ids))


def _recapture(table: Table, ids: tuple[str, ...]) -> Floats:
    """Return each scenario's factor on the recapture rates, which any of its rows may give."""
    factors: dict[str, float] = {}
    for record, (name, given) in enumerate(zip(table["scenario"], table["recapture"], strict=True)):
        if given is not None and factors.setdefault(name, given) != given:
            message = f"{name!r} already has {factors[name]:g}, which holds for all its rates."
            table.fault(record, "recapture", f"{message} Repeat that, or leave this empty.")
    scopes = zip(
        table["recapture"], table["origin"], table["destination"], table["class"], strict=True
    )
    if any(given is not None and any(scope) for given, *scope in scopes):
        table.findings.note(
            f"{table.label}: recapture is a factor on all of a scenario's rates, whatever origin, "
            "destination or class its row names."
        )
    return np.array([factors.get(name, 1.0) for name in ids])
