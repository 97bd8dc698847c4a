"""Find the schedule's airline in traffic statistics, which may name it by code or in full."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection
from typing import NamedTuple

from fam.errors import InputError, counted, listed
from fam.ingest.checks.suspicions.column import UnusedColumn
from fam.ingest.headers.discovery import how_to_read, how_to_set, quoted
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.traffic.spans import spans_of
from fam.instance import DAY, Airports, Legs

COLUMNS = "airline", "airline_name"
_LONGEST_CODE = 3
_MIN_COVER = 0.5  # of our legs, whose routes an airline must fly to be taken for ours
_MAX_RIVAL_COVER = 0.5  # of that airline's cover; a rival with more leaves the choice open
_MAX_DEPARTURE_RATIO = 1.5  # to the schedule's departures; more suggests other airlines


class Airline(NamedTuple):
    """What the schedule and the settings tell of the user's airline."""

    chosen: frozenset[str]
    """The codes and names given with --airline."""
    codes: frozenset[str]
    """The codes that the legs state."""
    prefixes: frozenset[str]
    """The first two characters of flight numbers and leg ids, which may be codes."""
    daily_legs: dict[tuple[str, str], float]
    """The mean number of legs a day on each route, by its airports in lower case."""

    @classmethod
    def of(cls, legs: Legs, airports: Airports, period: int, chosen: Collection[str]) -> "Airline":
        """Describe the airline that flies these legs."""
        names = [name.casefold() for name in airports.ids]
        ends = zip(legs.origin.tolist(), legs.destination.tolist(), strict=True)
        counts = Counter((names[a], names[b]) for a, b in ends if min(a, b) >= 0)
        numbered = (re.match(r"(\w\w)\d", name) for name in (*legs.flight, *legs.ids))
        return cls(
            frozenset(chosen),
            frozenset(name.upper() for name in legs.airline if name),
            frozenset(match[1] for match in numbered if match),
            {route: count * DAY / period for route, count in counts.items()},
        )


def names_in(table: SheetTable) -> set[str]:
    """Return the airlines' codes and names in a table, in upper case."""
    return {name.upper() for column in COLUMNS for name in set(table[column]) if name}


def our_rows(table: SheetTable, airline: Airline) -> SheetTable:
    """Keep the airline's rows, and those that name none. Raise `InputError` if that is unclear.

    Rows that were found by another name get the schedule's code, so that the table can be written
    and read again without the setting.
    """
    rows = list(zip(table["airline"], table["airline_name"], strict=True))
    # Each row's code and name, of which it may lack either or both.
    labels = {row: tuple(name.upper() for name in row if name) for row in set(rows)}
    named = set(labels.values()) - {()}
    wanted = (airline.chosen | airline.codes) or airline.prefixes
    ours = {label for label in named if wanted.intersection(label)}
    if named and not ours:
        ours = _recognised(table, [labels[row] for row in rows], airline)
    if others := {n for n, row in enumerate(rows) if labels[row] and labels[row] not in ours}:
        table.findings.leave_out(
            f"{table.label}: {counted(len(others), 'row')} of airlines other than "
            f"{listed(sorted({label[0] for label in ours}))} left out."
        )
    table = table.without(others).copy()
    if airline.codes and any(label[0] not in airline.codes for label in ours):
        table.columns["airline"] = [min(airline.codes)] * len(table)
    return table


def _recognised(
    table: SheetTable, labels: list[tuple[str, ...]], airline: Airline
) -> set[tuple[str, ...]]:
    """Return the airline that must be ours, though the schedule doesn't call it so.

    That is the only one, if the schedule names none. Where the table has no codes to compare, it
    may also be the only one that flies most of the schedule's routes.
    """
    routes = defaultdict[tuple[str, ...], set[tuple[str, str]]](set)
    for label, a, b in zip(labels, table["origin"], table["destination"], strict=True):
        routes[label].add((str(a).casefold(), str(b).casefold()))
    routes.pop((), None)
    stated = airline.chosen | airline.codes
    if len(routes) == 1 and not stated:
        return set(routes)
    total = sum(airline.daily_legs.values()) or 1
    cover = {
        label: sum(airline.daily_legs.get(route, 0) for route in flown) / total
        for label, flown in routes.items()
    }
    best, *rivals = ranked = sorted(cover, key=lambda label: (-cover[label], label))
    by_name = len(best[0]) > _LONGEST_CODE and all(len(n) <= _LONGEST_CODE for n in stated)
    is_alone = all(cover[rival] <= _MAX_RIVAL_COVER * cover[best] for rival in rivals)
    flags = " ".join(f"--airline {name}" for name in sorted(airline.codes))
    if by_name and is_alone and cover[best] >= _MIN_COVER:
        table.findings.warn(
            f"{table.label}: {best[0]} is taken to be our airline, as it flies the routes of "
            f"{cover[best]:.0%} of the legs. To confirm that, give this command {flags}"
            f"{' ' if flags else ''}--airline {quoted(best[0])}, or else give another's name."
        )
        return {best}
    cause = f"none of them is {listed(sorted(stated))}" if stated else "the legs name none"
    raise InputError(
        f"it has the airlines {listed([label[0] for label in ranked])}, and {cause}. Give "
        f"--airline with the one that is yours{f', as well as {flags}' if flags else ''}."
    )


def check_unnamed_airlines(loads: SheetTable, airline: Airline, directions: int) -> None:
    """Report totals by route that name no airline, and seem to include those of others.

    `directions` is the number of directions that each row seems to sum.
    """
    if names_in(loads) or "departures" not in loads.columns:
        return
    for column in (UnusedColumn("loads", loads, header) for header in loads.unread):
        if column.varies and column.is_about("airlines"):
            loads.findings.fault(
                loads.label,
                f"column {column.header!r} isn't read, so other airlines' rows may count as ours. "
                f"If it names the airline, {how_to_read('loads', 'airline', column.header)}\n"
                f"  If it doesn't matter, put ignore = {quoted([column.header])} there.",
            )
            return
    ratio = _departure_ratio(loads, airline) / directions
    too_many, published = ratio > _MAX_DEPARTURE_RATIO, "all airlines" in loads.units("departures")
    if too_many or published:
        code = min(airline.codes or airline.chosen or ["ours"])
        sign = f", though it has {ratio:.1f} times the schedule's departures" if too_many else ""
        message = (
            f"it has no carrier column, so all its rows would count as ours{sign}. Get it with "
            "that column (UniqueCarrier at BTS). To take its loads as ours, "
            f"{how_to_set('loads', {'airline': {'value': code}})}"
        )
        if too_many and published:
            loads.findings.fault(loads.label, message)
        else:
            loads.findings.warn(f"{loads.label}: {message}")


def _departure_ratio(loads: SheetTable, airline: Airline) -> float:
    """Return the departures on our routes over those scheduled, or 0 if the periods are unknown."""
    flown, scheduled = 0.0, {}
    columns = loads["origin"], loads["destination"], loads["departures"], spans_of(loads)
    for a, b, departures, span in zip(*columns, strict=True):
        if span and (route := (str(a).casefold(), str(b).casefold())) in airline.daily_legs:
            flown += departures or 0
            scheduled[route, span] = airline.daily_legs[route] * span.days
    return flown / (sum(scheduled.values()) or 1)
