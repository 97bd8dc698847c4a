"""Build fare classes, itineraries and recapture rates."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from fam.columns.table import Table
from fam.errors import InputError
from fam.instance import Airports, Classes, Itineraries, Legs, Recapture, default_cv
from fam.tables import limits
from fam.tables.curves import build_curves


def build_classes(tables: Mapping[str, Table]) -> Classes:
    """Build the fare classes from their table, or else from the classes that the demand names."""
    table = tables["classes"]
    itineraries = tables["itineraries" if tables["itineraries"].rows else "markets"]
    if table.rows:
        ids, cabin_of = table.ids("class"), [cabin or "" for cabin in table["cabin"]]
        if len(ids) > 1:
            itineraries.require("class", f"give one of the classes in {table.label}.")
    else:
        ids = tuple(dict.fromkeys(name or "" for name in itineraries["class"])) or ("",)
        cabin_of = [""] * len(ids)
    curves, booking_days = build_curves(tables["curves"], ids)
    times = {time for curve in curves for time, _ in curve}
    if len(ids) > limits.CLASSES or len(times) > limits.TIME_SLICES:
        raise InputError(
            f"The limits are {limits.CLASSES} classes, and {limits.TIME_SLICES} times "
            "in the curves."
        )
    cabins = tuple(dict.fromkeys(cabin_of))
    cabin = np.array([cabins.index(name) for name in cabin_of], dtype=np.int64)
    protect = table.numbers("protect") if table.rows else np.zeros(len(ids))
    for n, name in enumerate(cabins):
        shares = protect[cabin == n][:-1]
        if (np.diff(shares[shares > 0]) < 0).any():
            table.findings.warn(
                f"{table.label}: protect falls from class to class in cabin {name}. It is nested: "
                "each share includes those of the classes above."
            )
    return Classes(ids, cabins, cabin, protect, curves, booking_days)


def build_itineraries(
    tables: Mapping[str, Table], legs: Legs, airports: Airports, classes: Classes
) -> Itineraries:
    """Build the itineraries from their table, which must already have its `path` column."""
    table, demand = tables["itineraries"], tables["itineraries"].numbers("demand")
    paths = tuple(table.columns.get("path", ()))
    _check_connections(table, paths, legs, airports)
    if len(set(table["itinerary"])) < len(table) and not table.findings.faults:
        table.refuse_repeats("itinerary")
    to_come = table.numbers("demand_to_come", np.nan)
    return Itineraries(
        tuple(name or "" for name in table["itinerary"]),
        legs=paths,
        fare_class=table.positions("class", tables["classes"].known(classes), "class").clip(0),
        fare=table.numbers("fare"),
        demand=demand,
        cv=table.numbers("cv", default_cv(demand)),
        cv_omitted=np.isnan(table.numbers("cv", np.nan)),
        booked=table.numbers("booked", np.nan),
        share_to_come=to_come / np.where(demand > 0, demand, 1),
    )


def _check_connections(
    table: Table, paths: tuple[tuple[int, ...], ...], legs: Legs, airports: Airports
) -> None:
    """Record a fault for each itinerary that repeats a leg, or whose legs don't connect."""
    origin, destination = legs.origin.tolist(), legs.destination.tolist()
    for record, path in enumerate(paths):
        if len(path) > 1 and len(set(path)) < len(path):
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


def build_recapture(table: Table, known: dict[str, int] | None) -> Recapture:
    """Build the recapture rates. `known` gives each itinerary's position."""
    source, target = (table.positions(column, known, "itinerary") for column in ("from", "to"))
    pairs = np.sort(source * len(known or ()) + target)
    if (np.diff(pairs) == 0).any():
        table.refuse_repeats("from", "to")
    itself, rate = (source == target) & (source >= 0), table.numbers("rate")
    for record in np.flatnonzero(itself & (rate > 0) & (rate < 1)).tolist():
        table.fault(record, "to", "an itinerary can't recapture its own spill. Remove the row.")
    # Passenger-mix data often has a diagonal of ones, which says nothing.
    return Recapture(source[~itself], target[~itself], rate[~itself])
