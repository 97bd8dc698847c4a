"""Name the legs, and list the other names by which tables may mean them."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence

from fam.errors import counted, listed
from fam.ingest.cells.weekdays import short_name
from fam.ingest.parsing.sheet_table import SheetTable
from fam.instance.times import format_clock

_DAY_MARK = re.compile("(.+)/[1-7]")
_FACTS = "arrival", "duration", "fleet", "seats", "fare", "demand", "tail"


def designators(legs: SheetTable) -> list[str]:
    """XX101, also where the airline has a column of its own."""
    return [
        (airline or "").upper() + flight
        if re.fullmatch(r"\w{2,3} \d{1,4}[A-Za-z]?", f"{airline} {flight}") and airline
        else flight or ""
        for airline, flight in zip(legs["airline"], legs["flight"], strict=True)
    ]


def ignore_leg_sequence_column(legs: SheetTable) -> None:
    """Beside flight numbers, a column Leg with 1, 1, 2, 1 counts each flight's legs."""
    names = legs["leg"]
    counts = names.count("1") > 1 and set(names) <= {*"123456789"}
    if counts and len(set(legs["flight"])) > len(set(names)):
        legs.set_aside("leg")


def without_repeats(legs: SheetTable, dated: bool) -> SheetTable:
    """With no ids of the user's own, a flight may leave for an airport only once a day."""
    keys = zip(designators(legs), legs["origin"], legs["destination"], legs["weekday"], strict=True)
    earlier, repeats, twice = defaultdict[Hashable, list[int]](list), dict[int, int](), []
    for n, key in enumerate(keys):
        same_time = [m for m in earlier[key] if legs["departure"][m] == legs["departure"][n]]
        if same_time and all(legs[fact][n] == legs[fact][same_time[0]] for fact in _FACTS):
            repeats[n] = same_time[0]
            continue
        if same_time or (earlier[key] and key[0] and not dated):
            _refuse_clash(legs, n, (same_time or earlier[key])[0], key[0])
        elif earlier[key] and key[0]:
            twice.append(legs.rows[n])
        earlier[key].append(n)
    if repeats:
        rows = listed(sorted({legs.rows[n] for n in repeats}))
        apart = [
            header
            for header, cells in legs.unread.items()
            if any(cells[n] != cells[first] for n, first in repeats.items())
        ]
        advice = (
            f" They differ under {listed(apart)}. If that says when they fly, write it as dates "
            "like 2026-07-13, in a column named date."
        )
        legs.findings.leave_out(
            f"{legs.label}: {counted(len(repeats), 'leg')} given twice and taken once, in rows "
            f"{rows}.{advice if apart else ''}",
            warning=True,
        )
    if twice:
        legs.findings.warn(
            f"{legs.label}: a flight has its route twice on one date, in rows {listed(twice)}. "
            "Both are flown."
        )
    return legs.without(repeats)


def _refuse_clash(legs: SheetTable, record: int, first: int, flight: str) -> None:
    if None not in (legs[c][record] for c in ("origin", "destination", "departure")):
        day = f" on {short_name(legs['weekday'][record])}" * bool(legs["weekday"][record])
        legs.fault(
            record,
            "flight" if flight else "departure",
            f"{flight or 'this departure'} from {legs['origin'][record]}{day} is already in row "
            f"{legs.rows[first]}. Say on which days or dates each row flies, or remove one.",
            "repeated flights",
        )


def plain_ids(legs: SheetTable) -> list[str]:
    """Without the day: the flight, and as much more as it takes to tell legs apart."""
    several = len(set(legs["airline"])) > 1 and not _once_a_day(legs["flight"], legs["weekday"])
    flights = designators(legs) if several else legs["flight"]
    times = [
        format_clock(time.minute).replace(":", "") if time else "" for time in legs["departure"]
    ]
    details = legs["origin"], legs["destination"], times
    ids = [
        flight or "-".join(map(str, more)) for flight, *more in zip(flights, *details, strict=True)
    ]
    for detail in details:
        uses = Counter(zip(ids, legs["weekday"], strict=True))
        unclear = {name for (name, _), count in uses.items() if count > 1}
        ids = [f"{n}-{more}" if n in unclear else n for n, more in zip(ids, detail, strict=True)]
    return ids


def _once_a_day(names: Sequence[str | None], days: Sequence[int]) -> bool:
    return len(set(zip(names, days, strict=True))) == len(names)


def names_of_rows(legs: SheetTable) -> Iterator[set[str]]:
    """What other tables might call each row, whichever rows are kept."""
    rows = zip(legs["leg"], legs["flight"], designators(legs), legs["origin"], strict=True)
    for leg, flight, designator, origin in rows:
        flights = {flight, designator} - {None, ""}
        yield {leg, *flights, *(f"{name}-{origin}" for name in flights)} - {None}


def groups_by_name(
    legs: SheetTable, plain: Sequence[str], weekdays: Sequence[int]
) -> dict[str, tuple[int, ...]]:
    """Every name but the ids, with the legs that it may mean.

    `weekdays` are those of the legs' dates, so that XX101/3 is found in Wednesday's instance too.
    """
    groups = defaultdict[str, list[int]](list)
    for leg, names in enumerate(names_of_rows(legs)):
        marked = _DAY_MARK.fullmatch(plain[leg] or "")  # as `fam import` writes them
        names |= {plain[leg], *(marked.groups() if marked else ())} - {None}
        names.discard(legs["leg"][leg] if legs["weekday"][leg] else None)
        if weekdays:
            names |= {f"{name}/{weekdays[leg]}" for name in names}
        for name in names:
            groups[name].append(leg)
    ids = set(legs["leg"])
    return {name: tuple(group) for name, group in groups.items() if name not in ids}
