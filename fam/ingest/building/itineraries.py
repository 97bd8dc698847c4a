"""Expand the itineraries table to a row for each *offer*: an itinerary on one day, in one cabin.

Demand that is given on the legs' rows becomes one-leg itineraries. A *plain id* is one with no
weekday or cabin, such as XX101 for XX101/3.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import Any

from fam.columns.table import Lookup
from fam.columns.words import NOTHING
from fam.errors import counted, listed
from fam.ingest.building.cabins import by_cabin
from fam.ingest.building.on_hand import fill_in_demand, warn_of_repeated_bookings
from fam.ingest.building.periods import per_flight
from fam.ingest.building.schedule import Schedule
from fam.ingest.building.through import segment_names
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.schedule.references import Group, LegNames, is_day_of_plain_id
from fam.tables import limits

Path = tuple[int, ...]

_OFFER_COLUMNS = (
    *("itinerary", "path", "fare", "demand", "class", "cv", "row_id", "weekday"),
    *("booked", "demand_to_come"),
)


def expand_itineraries(
    tables: dict[str, SheetTable], schedule: Schedule, demand_on_legs: bool
) -> None:
    """Replace the itineraries and recapture tables by their expansions.

    The itineraries gain the columns `path` (their legs' positions), `row_id` (their id in the file)
    and `weekday`. Demand on the legs' rows is used only if `demand_on_legs` is set.
    """
    fill_in_demand(tables["itineraries"], is_required=True)
    fill_in_demand(tables["legs"], is_required=False)
    warn_of_repeated_bookings(tables["legs"])
    _drop_placeholders(tables, schedule.names)
    named = set(tables["itineraries"]["itinerary"])
    offers = _by_day(tables["itineraries"], tables["legs"], schedule)
    warn_of_repeated_bookings(offers)
    offers = by_cabin(offers, tables)
    if not demand_on_legs:
        _set_traffic_aside(tables["legs"])
    elif local := _local_traffic(tables, offers):
        offers = _joined(offers, by_cabin(local, tables), tables["classes"])
        named.update(local["row_id"], schedule.names.absent)
    tables["itineraries"] = offers
    tables["recapture"] = _expand_rates(tables["recapture"], offers, named)


def _drop_placeholders(tables: dict[str, SheetTable], legs: LegNames) -> None:
    """Drop the itineraries with no legs and no demand, which stand for lost passengers."""
    table = tables["itineraries"]
    no_demand = (n for n, demand in enumerate(table["demand"]) if demand == 0)
    empty = {n for n in no_demand if all(_is_no_leg(name, legs) for name in table["legs"][n] or ())}
    if not empty:
        return
    names = {table["itinerary"][n] for n in empty}
    table.findings.leave_out(
        f"{table.label}: itinerary {listed(sorted(map(str, names)))} has no legs and no "
        "demand, and is left out.",
        warning=True,
    )
    rates = tables["recapture"]
    pairs = enumerate(zip(rates["from"], rates["to"], strict=True))
    tables["recapture"] = rates.without({n for n, pair in pairs if names & set(pair)})
    tables["itineraries"] = table.without(empty)


def _is_no_leg(name: str, legs: LegNames) -> bool:
    """Return whether a cell is a filler, such as 0 or n/a, and not a leg's name."""
    return not legs.knows(name) and (name in ("", "0", "0.0") or name.lower() in NOTHING)


def _by_day(table: SheetTable, legs: SheetTable, schedule: Schedule) -> SheetTable:
    """Resolve each itinerary's legs, and repeat its row for each day on which they connect."""
    table.refuse_repeats("itinerary")
    table.columns["row_id"] = table["itinerary"]
    if not legs.usable or "legs" not in table.columns:
        return table.copy(usable=table.usable and not table.rows)
    position, paths, dated = schedule.names.position, list[list[Path]](), set[int]()
    segments, faults = segment_names(legs, schedule.legs), len(table.findings.faults)
    for record, names in enumerate(table["legs"]):
        try:
            paths.append([tuple([position[name] for name in names or ()])])
        except KeyError:
            groups = list(_groups(table, record, schedule.names, segments))
            if all(len(group) == 1 and not is_day_of_plain_id(legs, group[0]) for group in groups):
                paths.append([tuple(group[0] for group in groups)])
            else:
                paths.append(_paths_by_day(groups, schedule))
                dated.add(record)
        if paths[-1] and not 0 < len(paths[-1][0]) <= limits.LEGS_PER_ITINERARY:
            table.fault(record, "legs", f"name from 1 to {limits.LEGS_PER_ITINERARY} legs.")
            paths[-1] = []
    lost = [str(table["itinerary"][n]) for n, ways in enumerate(paths) if not ways]
    if lost and len(table.findings.faults) == faults and not table.inherited:
        table.findings.leave_out(
            f"{table.label}: {counted(len(lost), 'itinerary', 'itineraries')} left out, with legs "
            f"that aren't flown, or not within 24 hours of each other: {listed(lost, 4)}."
        )
    records = [n for n, ways in enumerate(paths) for _ in ways]
    if lost or len(records) > len(table):
        table = table.take(records)
    weekdays, flown = legs["weekday"], legs["days_of_flight"]
    table.columns["path"] = [path for ways in paths for path in ways]
    table.columns["weekday"] = [weekdays[path[0]] for path in table["path"]]
    if dated:
        rows = zip(records, table["itinerary"], table["weekday"], strict=True)
        table.columns["itinerary"] = [
            f"{name}/{day}" if day and n in dated else name for n, name, day in rows
        ]
    offers = zip(records, table["path"], table["weekday"], strict=True)
    counts = (len(paths[n]) if day else min(flown[leg] for leg in path) for n, path, day in offers)
    per_flight(table, counts)
    return table


def _groups(
    table: SheetTable, record: int, names: LegNames, segments: dict[str, tuple[str, ...]]
) -> Iterator[Group]:
    """Yield, for each leg that an itinerary names, the legs that the name can refer to."""
    headers = table.parts["legs"]
    for place, name in enumerate(table["legs"][record]):
        if len(headers) == 1 or not _is_no_leg(name, names):
            column = headers[place] if len(headers) > 1 else "legs"
            for each in (name,) if names.knows(name) else segments.get(name, (name,)):
                yield names.resolve(table, record, column, each)


def _paths_by_day(groups: list[Group], schedule: Schedule) -> list[Path]:
    """Return a path for each leg of the first group that connects onward through the others."""
    paths: list[Path] = [(leg,) for leg in groups[0]]
    for group in groups[1:]:
        onward = ((path, schedule.connections.first_onward(path[-1], group)) for path in paths)
        paths = [(*path, leg) for path, leg in onward if leg is not None]
    return paths


def _local_traffic(tables: dict[str, SheetTable], offers: SheetTable) -> SheetTable | None:
    """Return the demand on the legs' rows as one-leg itineraries.

    Return None if there is no such demand, if it has no fares, or if another table gives it too.
    """
    legs = tables["legs"]
    demands, fares = (
        [column for column in (figure, *legs.cabins(figure).values()) if legs.filled(column)]
        for figure in ("demand", "fare")
    )
    records = sorted({n for c in demands for n, value in enumerate(legs[c]) if value is not None})
    sold = {path[0] for path in offers["path"] if path and len(path) == 1} if records else set()
    other = offers if sold.intersection(records) else tables["markets"] if not offers.rows else None
    if not (demands and fares) or other:
        if demands:
            why = "there is no fare column beside it"
            if other:
                why = f"{other.label} gives that traffic"
            message = f"{legs.header(demands[0])} isn't read as demand, as {why}."
            legs.findings.warn(f"{legs.label}: {message}")
        if other or offers.rows or not any(map(legs.held.get, (*demands, *fares))):
            _set_traffic_aside(legs)
        return None
    local = legs.take(records)
    local.held = {}
    local.set_aside("booked", *legs.cabins("booked").values())  # they stay the legs' totals
    local.columns |= {
        "itinerary": local["leg"],
        "row_id": local["plain"],
        "path": [(n,) for n in records],
    }
    if "demand" in demands and fares == ["fare"]:
        local.require("fare", "the leg has a demand, so give its fare.")
    per_flight(local, local["days_of_row"])
    return local


def _set_traffic_aside(legs: SheetTable) -> None:
    """Mark the legs' demand, fare and cv columns as unused."""
    per_cabin = *legs.cabins("demand").values(), *legs.cabins("fare").values()
    legs.set_aside("demand", "demand_to_come", "fare", "cv", *per_cabin)


def _joined(offers: SheetTable, local: SheetTable, classes: SheetTable) -> SheetTable:
    """Return the itineraries, followed by those made from the legs' rows."""
    if len(classes) > 1 and None in local["class"]:
        local.findings.fault(
            local.label,
            "there are several classes, so its demand needs a column for each cabin, as demand_Y.",
        )
    if twice := sorted(set(offers["itinerary"]).intersection(local["itinerary"])):
        message = f"{listed(twice)} also names a leg's own traffic. Rename it."
        offers.findings.fault(offers.label, message)
    if offers.rows:
        joined = offers.copy(unread={}, spare=(*offers.spare, *offers.unread))
    else:
        joined = SheetTable(local.label, local.findings)
    joined.rows = [*offers.rows, *local.rows]
    joined.columns = {
        c: [*offers[c], *local[c]]
        for c in _OFFER_COLUMNS
        if c in offers.columns or c in local.columns
    }
    return joined


def _expand_rates(rates: SheetTable, offers: SheetTable, named: set[Any]) -> SheetTable:
    """Repeat each recapture rate between plain ids for each day and cabin that both offer.

    Rates between exact ids override them. `named` holds the itineraries' ids before expansion.
    """
    exact = set(offers["itinerary"]) if rates.rows else set()
    if exact.issuperset(rates["from"]) and exact.issuperset(rates["to"]):
        return rates
    if not offers.rows or not offers.usable:
        return rates
    rates.refuse_repeats("from", "to")
    ids, days, classes = offers["itinerary"], offers["weekday"], offers["class"]
    variants = defaultdict[str, list[int]](list)  # the offers that each name can refer to
    for n, (name, row_id, day) in enumerate(zip(ids, offers["row_id"], days, strict=True)):
        for alias in {name, row_id, f"{row_id}/{day}"} - (exact - {name}):
            variants[alias].append(n)
    lookup = Lookup(rates, dict.fromkeys(filter(None, ids), 0), "itinerary")
    pairs: dict[tuple[str, str], int] = {}
    ends = list(zip(rates["from"], rates["to"], strict=True))
    for record in sorted(range(len(ends)), key=lambda n: sum(name in exact for name in ends[n])):
        source, target = ends[record]
        if source not in variants or target not in variants:
            unknown = (name for name in ends[record] if name not in variants)
            if not all(
                _was_named(name, named) or (rates.inherited and not lookup.knows(name))
                for name in unknown
            ):
                pairs[source, target] = record  # to be matched loosely, or refused
            continue
        sides = variants[source], variants[target]
        same_day = source not in exact or target not in exact
        same_class = any(len({classes[n] for n in side}) > 1 for side in sides)
        for a, b in product(*sides):
            if not ((same_day and days[a] != days[b]) or (same_class and classes[a] != classes[b])):
                pairs[ids[a], ids[b]] = record
    expanded = rates.take(list(pairs.values()))
    expanded.columns["from"] = [source for source, _ in pairs]
    expanded.columns["to"] = [target for _, target in pairs]
    return expanded


def _was_named(name: str | None, named: set[Any]) -> bool:
    """Return whether a name, with or without its last suffix, was an id before expansion."""
    return name is not None and (name in named or name.rpartition("/")[0] in named)
