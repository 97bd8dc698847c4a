"""Build fare classes, itineraries and recapture rates."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from fam.errors import InputError, listed
from fam.formats.building.through import segment_names
from fam.formats.tables import limits
from fam.formats.tables.cells import NOTHING
from fam.formats.tables.table import Lookup, Table
from fam.instance import Airports, Classes, Itineraries, Legs, Recapture, default_cv


def build_classes(tables: dict[str, Table]) -> Classes:
    table, itineraries = (
        tables["classes"],
        tables["itineraries" if tables["itineraries"].rows else "markets"],
    )
    if table.rows:
        ids, cabin_of = table.ids("class"), [cabin or "" for cabin in table["cabin"]]
        if len(ids) > 1:
            itineraries.require("class", f"give one of the classes in {table.label}.")
    else:
        ids = tuple(dict.fromkeys(name or "" for name in itineraries["class"])) or ("",)
        cabin_of = [""] * len(ids)
    if len(ids) > limits.CLASSES or len(set(tables["curves"]["time"])) > limits.TIME_SLICES:
        raise InputError(
            f"The limits are {limits.CLASSES} classes, and {limits.TIME_SLICES} times "
            "in the curves."
        )
    cabins = tuple(dict.fromkeys(cabin_of))
    cabin = np.array([cabins.index(name) for name in cabin_of], dtype=np.int64)
    protect = table.numbers("protect") if table.rows else np.zeros(len(ids))
    for name, shares in ((name, protect[cabin == n][:-1]) for n, name in enumerate(cabins)):
        if (np.diff(shares[shares > 0]) < 0).any():
            table.findings.warn(
                f"{table.label}: protect falls from class to class in cabin {name}. It is nested: "
                "each share includes those of the classes above."
            )
    return Classes(ids, cabins, cabin, protect, _curves(tables["curves"], ids))


def _curves(table: Table, classes: tuple[str, ...]) -> tuple[tuple[tuple[float, float], ...], ...]:
    table.refuse_repeats("class", "time")
    fare_class = table.positions("class", {name: n for n, name in enumerate(classes)}, "class")
    points = defaultdict(list)
    for record, (time, booked) in enumerate(zip(table["time"], table["booked"], strict=True)):
        if time is not None and booked is not None:
            points[int(fare_class[record])].append((time, booked, record))
            if time in (0, 1) and booked != time:
                table.fault(record, "booked", f"at time {time:g}, write {time:g} here.")
    for curve in points.values():
        for (_, before, _), (_, booked, record) in pairwise(sorted(curve)):
            if booked < before:
                message = f"the share falls from {before:g} to {booked:g}. Write running totals."
                table.fault(record, "booked", message)
    return tuple(tuple(point[:2] for point in sorted(points[n])) for n in range(len(classes)))


def without_placeholders(tables: dict[str, Table], legs: Legs) -> dict[str, Table]:
    """Leave out itineraries with no legs and no demand, which stand for "lost", and their rates."""
    table, rates = tables["itineraries"], tables["recapture"]
    idle = (n for n, demand in enumerate(table["demand"]) if demand == 0)
    empty = {n for n in idle if all(_is_no_leg(name, legs) for name in table["legs"][n] or ())}
    if not empty:
        return tables
    names = {table["itinerary"][n] for n in empty}
    table.findings.warn(
        f"{table.label}: itinerary {listed(sorted(map(str, names)))} has no legs and no "
        "demand, and is left out."
    )
    lost = {
        n
        for n, pair in enumerate(zip(rates["from"], rates["to"], strict=True))
        if names & set(pair)
    }
    return tables | {"itineraries": table.without(empty), "recapture": rates.without(lost)}


def _is_no_leg(name: str, legs: Legs) -> bool:
    return name not in legs.position and (name in ("", "0", "0.0") or name.lower() in NOTHING)


def build_itineraries(
    tables: dict[str, Table], legs: Legs, airports: Airports, classes: Classes
) -> Itineraries:
    table, demand = tables["itineraries"], tables["itineraries"].numbers("demand")
    checked = tables["legs"].usable and "legs" in table.columns
    return Itineraries(
        table.ids("itinerary"),
        legs=_paths(table, legs, airports, segment_names(tables["legs"], legs)) if checked else (),
        fare_class=table.positions("class", tables["classes"].known(classes), "class").clip(0),
        fare=table.numbers("fare"),
        demand=demand,
        cv=table.numbers("cv", default_cv(demand)),
    )


def _paths(
    table: Table, legs: Legs, airports: Airports, segments: dict[str, tuple[int, ...]]
) -> tuple[tuple[int, ...], ...]:
    position, origin, destination = legs.position, legs.origin.tolist(), legs.destination.tolist()
    lookup, headers = Lookup(table, position, "leg"), table.parts["legs"]

    def legs_of(record: int, place: int, name: str) -> tuple[int, ...]:
        if name in position:
            return (position[name],)
        if len(headers) > 1 and _is_no_leg(name, legs):
            return ()
        column = headers[place] if len(headers) > 1 else "legs"
        return segments.get(name) or (lookup.respelt(record, column, name),)

    paths = []
    for record, names in enumerate(table["legs"]):
        try:
            path = tuple([position[name] for name in names or ()])
        except KeyError:
            path = tuple([leg for n, name in enumerate(names) for leg in legs_of(record, n, name)])
        paths.append(path)
        if not 0 < len(path) <= limits.LEGS_PER_ITINERARY:
            table.fault(record, "legs", f"name from 1 to {limits.LEGS_PER_ITINERARY} legs.")
        elif len(path) == 1 or -1 in path:
            continue
        elif len(set(path)) < len(path):
            table.fault(record, "legs", "a leg comes twice. Name each leg once.")
        for first, second in pairwise(path):
            lands, leaves = destination[first], origin[second]
            if lands != leaves and min(lands, leaves) >= 0:
                message = (
                    f"{legs.ids[first]} lands at {airports.ids[lands]}, but {legs.ids[second]} "
                    f"leaves from {airports.ids[leaves]}. List legs that connect, in order."
                )
                table.fault(record, "legs", message, "itineraries that don't connect")
                break
    return tuple(paths)


def build_recapture(table: Table, known: dict[str, int] | None) -> Recapture:
    source, target = (table.positions(column, known, "itinerary") for column in ("from", "to"))
    pairs = np.sort(source * len(known or ()) + target)
    if (np.diff(pairs) == 0).any():
        table.refuse_repeats("from", "to")
    itself, rate = (source == target) & (source >= 0), table.numbers("rate")
    for record in np.flatnonzero(itself & (rate > 0) & (rate < 1)).tolist():
        table.fault(record, "to", "an itinerary can't recapture its own spill. Remove the row.")
    # Passenger-mix data often has a diagonal of ones, which says nothing.
    return Recapture(source[~itself], target[~itself], rate[~itself])
