"""Build the loads: of a leg in a period, or totals by route as in the BTS T-100 segment files."""

from collections import defaultdict

import numpy as np

from fam.arrays import Floats, Ints
from fam.columns.cabins import compartment, same_cabin
from fam.errors import InputError, counted, listed
from fam.ingest.headers.discovery import how_to_read
from fam.ingest.headers.names import words
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.schedule.references import Group, LegNames
from fam.ingest.traffic.carriers import Airline, check_unnamed_airlines, our_rows
from fam.ingest.traffic.directions import one_way_rows, require_airports, suspect_both_ways
from fam.ingest.traffic.services import holds_service_classes, scheduled_rows
from fam.ingest.vocabulary import WORDS
from fam.instance import DAY, Instance
from fam.instance.sales import WELL_USED, Loads

_MAX_SEAT_RATIO = 2.5  # to the largest fleet's seats; more can't be a substitute aircraft
_TOTALS = "passengers", "seats", "departures", "revenue"


def choose_rows(table: SheetTable, instance: Instance) -> SheetTable:
    """Drop the rows of other airlines, freighters and charters, and those with no observation."""
    airline = Airline.of(
        instance.legs, instance.airports, instance.period, instance.settings.airline
    )
    try:
        table = one_way_rows(our_rows(table, airline), _TOTALS)
    except InputError as error:
        table.findings.fault(table.label, str(error))
        return SheetTable(table.label, table.findings)
    if "departures" in table.columns:
        table = _flown_totals(table)
    elif "cabin" not in table.columns:
        table.rename("class", "cabin")
    if "leg" not in table.columns:
        directions = 2 if suspect_both_ways(table, airline.daily_legs) else 1
        check_unnamed_airlines(table, airline, directions)
    if table.filled("seats") and not table.blanks.get("seats"):
        fleets = set(table["fleet"]) - {None}
        if "departures" in table.columns or not fleets <= instance.fleets.position.keys():
            table.set_aside("fleet")
    return table.without(set(table.blanks.get("passengers", ())))


def _flown_totals(table: SheetTable) -> SheetTable:
    """Keep the totals of scheduled passenger flights that had departures and seats."""
    table.require("departures", "give the number of departures that the row sums.")
    classes = filter(None, set(table["class"]))
    if not (holds_service_classes(table) or table.filled("cabin")) and all(
        map(compartment, classes)
    ):
        table.rename("class", "cabin")
    table = scheduled_rows(table)
    rows = enumerate(zip(table["departures"], table["seats"], strict=True))
    if empty := {n for n, figures in rows if 0 in figures}:
        table.findings.leave_out(
            f"{table.label}: {counted(len(empty), 'row')} with no seats or no departures left out."
        )
    return table.without(empty)


def build_loads(table: SheetTable, instance: Instance) -> tuple[Loads, Ints]:
    """Match each row to its legs, and return averages per departure by period, legs and cabin.

    Also returns the position among those averages of each row, or -1 if it is left out.
    """
    by_route, positions = "leg" not in table.columns, np.full(len(table), -1)
    if by_route and not require_airports(table):
        table = SheetTable(table.label, table.findings, columns={c: [] for c in table.columns})
    found = _legs_of_routes(table, instance) if by_route else _legs_named(table, instance)
    found = _without_cancelled(table, found)
    table = table.take(kept := [n for n, legs in enumerate(found) if legs])
    place = {legs: n for n, legs in enumerate(dict.fromkeys(filter(None, found)))}
    group = np.array([place[legs] for legs in found if legs], np.int64)
    cabin, period = _cabins(table, instance), table.integers("period")
    departures = table.numbers("departures", np.array([len(legs) for legs in place], float)[group])
    _check_seats(table, instance, departures)
    _check_unread(table, instance)
    # Published totals by route are split by much that may not be in the file, so rows can be equal.
    if not (by_route and "departures" in table.columns):
        refuse_repeated(table, "origin" if by_route else "leg", _row_kinds(table, group))

    # Rows of one group, period and cabin add up. Cabins that are sold as one share a flight.
    _, first, record = np.unique([period, group, cabin], True, True, axis=1)
    positions[kept] = record = record.ravel()
    flown = np.bincount(record, departures, len(first)).astype(float)
    if table.filled("cabin") and (cabin < 0).all():
        cabins_sold = {(n, name) for n, name in zip(record.tolist(), table["cabin"], strict=True)}
        flown = flown / np.bincount([n for n, _ in cabins_sold])
    passengers, revenue, seats = (
        np.bincount(record, table.numbers(column, np.nan), len(first)) / flown.clip(1e-9)
        for column in ("passengers", "revenue", "seats")
    )
    fleet = table.positions("fleet", instance.fleets.position, "fleet", optional=True)
    where = np.array(table.rows, np.int64)[first], tuple(place), group[first], cabin[first]
    loads = Loads(
        table.label, period[first], passengers, revenue, *where, fleet[first], seats, flown
    )
    return loads, positions


def _row_kinds(table: SheetTable, group: Ints) -> Ints:
    """Return a number for each row, which is the same for rows that repeat one another."""
    columns = [table["cabin"], table["airline"], table["class"]]
    if "departures" in table.columns:  # totals may be split by aircraft type
        columns += [table["passengers"], table["seats"], *table.unread.values()]
    kinds: dict[object, int] = {}
    keys = zip(group, *columns, strict=True)
    return np.array([kinds.setdefault(key, len(kinds)) for key in keys], np.int64)


def _without_cancelled(table: SheetTable, found: list[Group]) -> list[Group]:
    """Return the legs `found` for each row, with none for rows that seem to be cancellations.

    A flight that is well used in some period, and has no passengers in another, wasn't flown then.
    """
    keys = list(zip(found, table["period"], strict=True))
    carried = defaultdict[tuple[Group, int], float](float)
    for key, passengers in zip(keys, table["passengers"], strict=True):
        carried[key] += passengers or 0
    most = defaultdict[Group, float](float)
    for (legs, _), passengers in carried.items():
        most[legs] = max(most[legs], passengers)
    final = np.where(table.numbers("days_before") > 0, np.nan, table.numbers("passengers", np.nan))
    rows = zip(keys, table["seats"], final.tolist(), strict=True)
    empty = {
        n
        for n, (key, seats, own) in enumerate(rows)
        if key[0] and own == 0 == carried[key] and most[key[0]] >= WELL_USED and seats != 0
    }
    if empty:
        table.findings.leave_out(
            f"{table.label}: {counted(len(empty), 'row')} with nobody on board left out, as "
            f"cancelled: {listed([table.rows[n] for n in sorted(empty)], 5)}.",
            warning=True,
        )
    return [() if n in empty else legs for n, legs in enumerate(found)]


def _check_seats(table: SheetTable, instance: Instance, departures: Floats) -> None:
    """Refuse seats that look like totals, and passengers that look like load factors."""
    largest = instance.seats.sum(axis=2).max()
    each = table.numbers("seats") / departures.clip(1e-9)
    for n in np.flatnonzero((each > _MAX_SEAT_RATIO * largest) & (largest > 0)).tolist():
        message = (
            f"that is {each[n]:,.0f} seats on a departure, and the largest fleet has "
            f"{largest:,.0f}. If the row is a total, give its number of departures in a column."
        )
        table.fault(n, "seats", message, "rows with too many seats")
    passengers = table.numbers("passengers")
    if 0 < passengers.max(initial=0) <= 1 and (passengers % 1).any():
        message = f"column {table.header('passengers')} has nothing above 1, like load factors."
        table.findings.fault(table.label, f"{message} Multiply them by the seats.")


def _check_unread(table: SheetTable, instance: Instance) -> None:
    """Warn of unread columns that may give the fleet or the seats flown, if no column does."""
    if table.filled("seats") or table.filled("fleet"):
        return
    for header, cells in table.unread.items():
        named = not instance.fleets.position.keys().isdisjoint(cells)
        if named or words(header) & (WORDS["about_aircraft"] | WORDS["about_seats"]):
            how = how_to_read("loads", "fleet" if named else "seats", header)
            table.findings.warn(
                f"{table.label}: column {header!r} isn't read, so the seats are those of the plan. "
                f"If it is the fleet or the seats flown, {how}"
            )


def refuse_repeated(table: SheetTable, column: str, item: Ints) -> None:
    """Record a fault for each row that repeats an earlier row's `item` in the same period."""
    keys = table.integers("period") * (item.max(initial=0) + 2) + item
    _, first, same = np.unique(keys, return_index=True, return_inverse=True)
    for n in np.flatnonzero((first[same] != np.arange(len(keys))) & (item >= 0)).tolist():
        name, when, row = table[column][n], table["when"][n], table.rows[first[same[n]]]
        if when:
            advice = (
                f" for period {when!r}. Remove one, or add them up. If they are snapshots before "
                "departure, give each its days_before."
            )
        else:
            unused = f" Not in use: {listed(list(table.unread))}." if table.unread else ""
            advice = f". Name each row's period in a column.{unused}"
        message = f"{name!r} is repeated: it is already in row {row}{advice}"
        table.fault(n, column, message, "repeated periods")


def _legs_named(table: SheetTable, instance: Instance) -> list[Group]:
    """Return the legs that each row's leg column refers to."""
    account, legs = instance.account, instance.legs
    names = LegNames(legs.ids, account.leg_aliases, account.absent_legs)
    table.require("leg", "name the leg.")
    found, faults = [], len(table.findings.faults)
    for n, (name, origin) in enumerate(zip(table["leg"], table["origin"], strict=True)):
        name = f"{name}-{origin}" if origin and names.knows(f"{name}-{origin}") else name
        group = names.resolve(table, n, "leg", name) if name else ()
        if name not in names.position:
            group = _on_weekday(group, table["weekday"][n], instance)
        if len(group) > 1 and "departures" not in table.columns:
            message = (
                f"{name!r} stands for {len(group)} legs. Write one like {legs.ids[group[0]]!r}, "
                "give each day a row with its date as period, or add a column of departures."
            )
            table.fault(n, "leg", message, "ids with no day")
        found.append(group)
    if len(table.findings.faults) == faults:
        _report_unflown(table, found, "legs that the schedule doesn't have on that day")
    return found


def _legs_of_routes(table: SheetTable, instance: Instance) -> list[Group]:
    """Return the legs that fly each row's route."""
    names, routes = [name.casefold() for name in instance.airports.ids], defaultdict(list)
    for leg, ends in enumerate(zip(instance.legs.origin, instance.legs.destination, strict=True)):
        routes[names[ends[0]], names[ends[1]]].append(leg)
    found = [
        _on_weekday(tuple(routes.get((str(a).casefold(), str(b).casefold()), ())), day, instance)
        for a, b, day in zip(table["origin"], table["destination"], table["weekday"], strict=True)
    ]
    _report_unflown(table, found, "routes that the schedule doesn't fly")
    return found


def _on_weekday(group: Group, weekday: int, instance: Instance) -> Group:
    """Keep the legs that depart on this local weekday (1 to 7), or all of them if it is 0."""
    legs = instance.legs
    days = ((legs.departure[n] + legs.origin_offset[n]) // DAY % 7 + 1 for n in group)
    return tuple(n for n, day in zip(group, days, strict=True) if weekday in (0, day))


def _report_unflown(table: SheetTable, found: list[Group], what: str) -> None:
    """Report the rows that match no leg: as a fault if all do, and else as a warning."""
    rows = [row for row, legs in zip(table.rows, found, strict=True) if not legs]
    if rows and len(rows) == len(found):
        table.findings.fault(table.label, f"it has only {what}. Check its codes and its airline.")
    elif rows:
        numbers = f"{listed(rows, 5)} (numbered as in the file)"
        message = f"{counted(len(rows), 'row')} left out, for {what}: {numbers}."
        table.findings.leave_out(f"{table.label}: {message}", warning=True)


def _cabins(table: SheetTable, instance: Instance) -> Ints:
    """Return each row's cabin. If only one cabin is sold, all are -1, so that the rows add up."""
    cabins = instance.classes.cabins
    if len(cabins) == 1:
        return np.full(len(table), -1)
    names = {name: same_cabin(name, cabins) for name in set(table["cabin"]) if name}
    known = {name: n for n, name in enumerate(cabins)}
    known |= {name: known[cabin] for name, cabin in names.items() if cabin is not None}
    return table.positions("cabin", known, "cabin")
