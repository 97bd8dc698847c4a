"""Give each leg a unique id, and list the other names by which tables may refer to it.

A leg's plain id is its id without the weekday: XX101 for XX101/3.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence

from fam.errors import counted, listed
from fam.ingest.cells.weekdays import short_name
from fam.ingest.parsing.sheet_table import SheetTable
from fam.instance.times import format_clock

_ID_WITH_WEEKDAY = re.compile("(.+)/[1-7]")
# Two rows for one departure are duplicates if they agree in all of these.
_DETAIL_COLUMNS = "arrival", "duration", "fleet", "seats", "fare", "demand", "tail"


def designators(legs: SheetTable) -> list[str]:
    """Return each row's flight designator, such as XX101, joining airline and number if need be."""
    return [
        (airline or "").upper() + flight
        if re.fullmatch(r"\w{2,3} \d{1,4}[A-Za-z]?", f"{airline} {flight}") and airline
        else flight or ""
        for airline, flight in zip(legs["airline"], legs["flight"], strict=True)
    ]


def ignore_leg_sequence_column(legs: SheetTable) -> None:
    """Set aside a leg column that numbers the legs of each flight (1, 1, 2, 1) and holds no ids."""
    values = legs["leg"]
    is_sequence = values.count("1") > 1 and set(values) <= set("123456789")
    if is_sequence and len(set(legs["flight"])) > len(set(values)):
        legs.set_aside("leg")


def drop_duplicate_legs(legs: SheetTable, dated: bool) -> SheetTable:
    """Drop exact duplicates from a table with no leg ids, and report rows that conflict.

    A flight may fly a route only once a day. If every row is for a single date (`dated`), a second
    departure at another time only gets a warning.
    """
    keys = zip(designators(legs), legs["origin"], legs["destination"], legs["weekday"], strict=True)
    seen = defaultdict[Hashable, list[int]](list)
    duplicates: dict[int, int] = {}  # record → the earlier record that it repeats
    flown_twice = []
    for n, key in enumerate(keys):
        flight, earlier = key[0], seen[key]
        same_time = [m for m in earlier if legs["departure"][m] == legs["departure"][n]]
        if same_time and all(legs[c][n] == legs[c][same_time[0]] for c in _DETAIL_COLUMNS):
            duplicates[n] = same_time[0]
            continue
        if same_time or (earlier and flight and not dated):
            _report_conflict(legs, n, (same_time or earlier)[0], flight)
        elif earlier and flight:
            flown_twice.append(legs.rows[n])
        earlier.append(n)
    if duplicates:
        rows = listed(sorted({legs.rows[n] for n in duplicates}))
        differing = [
            header
            for header, cells in legs.unread.items()
            if any(cells[n] != cells[first] for n, first in duplicates.items())
        ]
        advice = (
            f" They differ under {listed(differing)}. If that says when they fly, write it as "
            "dates like 2026-07-13, in a column named date."
        )
        legs.findings.leave_out(
            f"{legs.label}: {counted(len(duplicates), 'leg')} given twice and taken once, in rows "
            f"{rows}.{advice if differing else ''}",
            warning=True,
        )
    if flown_twice:
        legs.findings.warn(
            f"{legs.label}: a flight has its route twice on one date, in rows "
            f"{listed(flown_twice)}. Both are flown."
        )
    return legs.without(duplicates)


def _report_conflict(legs: SheetTable, record: int, first: int, flight: str) -> None:
    if None not in (legs[c][record] for c in ("origin", "destination", "departure")):
        day = f" on {short_name(legs['weekday'][record])}" if legs["weekday"][record] else ""
        advice = "Say on which days or dates each row flies, or remove one."
        if legs["pattern"][record].period != legs["pattern"][first].period:
            advice = "Their periods overlap, and start on the same day. Correct the dates of one."
        legs.fault(
            record,
            "flight" if flight else "departure",
            f"{flight or 'this departure'} from {legs['origin'][record]}{day} is already in row "
            f"{legs.rows[first]}. {advice}",
            "repeated flights",
        )


def plain_ids(legs: SheetTable) -> list[str]:
    """Make a plain id for each leg of a table that has no ids.

    It is the flight number. Origin, destination and departure time are added one by one, until no
    two legs of the same day share an id.
    """
    needs_airline = len(set(legs["airline"])) > 1 and not _unique_each_day(
        legs["flight"], legs["weekday"]
    )
    flights = designators(legs) if needs_airline else legs["flight"]
    times = [
        format_clock(time.minute).replace(":", "") if time else "" for time in legs["departure"]
    ]
    details = legs["origin"], legs["destination"], times
    ids = [
        flight or "-".join(map(str, more)) for flight, *more in zip(flights, *details, strict=True)
    ]
    for detail in details:
        uses = Counter(zip(ids, legs["weekday"], strict=True))
        ambiguous = {name for (name, _), count in uses.items() if count > 1}
        ids = [f"{n}-{more}" if n in ambiguous else n for n, more in zip(ids, detail, strict=True)]
    return ids


def _unique_each_day(names: Sequence[str | None], days: Sequence[int]) -> bool:
    return len(set(zip(names, days, strict=True))) == len(names)


def names_of_rows(legs: SheetTable) -> Iterator[set[str]]:
    """Yield each row's names: its id, and its flight and designator with and without the origin."""
    rows = zip(legs["leg"], legs["flight"], designators(legs), legs["origin"], strict=True)
    for leg, flight, designator, origin in rows:
        flights = {flight, designator} - {None, ""}
        yield {leg, *flights, *(f"{name}-{origin}" for name in flights)} - {None}


def legs_by_alias(
    legs: SheetTable, plain: Sequence[str], weekdays: Sequence[int]
) -> dict[str, tuple[int, ...]]:
    """Map each name that isn't a leg id to the legs that it may refer to.

    `weekdays` has the weekday of each leg's date, so that XX101/3 is also found in a daily instance
    for a Wednesday. If it is empty, no names with a weekday are made.
    """
    groups = defaultdict[str, list[int]](list)
    for leg, names in enumerate(names_of_rows(legs)):
        with_weekday = _ID_WITH_WEEKDAY.fullmatch(plain[leg] or "")  # as `fam import` writes them
        names |= {plain[leg], *(with_weekday.groups() if with_weekday else ())} - {None}
        names.discard(legs["leg"][leg] if legs["weekday"][leg] else None)
        if weekdays:
            names |= {f"{name}/{weekdays[leg]}" for name in names}
        for name in names:
            groups[name].append(leg)
    ids = set(legs["leg"])
    return {name: tuple(group) for name, group in groups.items() if name not in ids}
