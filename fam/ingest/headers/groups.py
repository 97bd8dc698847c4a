"""Match headers that only make sense as a group: weekdays, date parts, numbered legs, cabins."""

import re
from functools import cache, lru_cache

from fam.columns.cabins import compartment
from fam.columns.types import DAYS_IN
from fam.ingest.cells import weekdays
from fam.ingest.cells.plain import is_blank
from fam.ingest.headers.header import NOWHERE, Header
from fam.ingest.headers.names import spaced, split_header
from fam.ingest.vocabulary import column_names
from fam.tables.schema import CABIN_COLUMNS
from fam.text import squeeze

_NTH_LEG = re.compile(r"(?:leg|flight|flt|segment|seg|sector)(?:id|no|number)?#?(\d\d?)")
_WEEKDAY = re.compile(
    r"(?:operates|flies|op(?:s(?![au]))?|on|is|dow|day|d(?=\d))?(.+?)(?:flag|ops?)?"
)
_CABIN_SEATS = re.compile(r"seats[\s_(\[-]+(\w[^)\]]*)[)\]]?|(\w)[\s_-]seats", re.IGNORECASE)
_DATE_PARTS = ("year", "yr", "yyyy"), ("month", "mth", "mm"), ("dayofmonth", "dom", "dd", "day")


def match_groups(header: Header, table: str) -> None:
    """Add to the header the columns that a table may spread over several headers."""
    keys = {place: split_header(header.names[place]).stems[0] for place in header.unread}
    if table == "legs":
        _match_date_parts(header, keys)
        _match_weekdays(header, keys)
    if table == "itineraries" and not header.has("legs") and "legs" not in keys.values():
        numbered = [
            (int(m[1]), place) for place, key in keys.items() if (m := _NTH_LEG.fullmatch(key))
        ]
        if numbered:
            header.places["legs"] = [place for _, place in sorted(numbered)]
    if table in CABIN_COLUMNS:
        _match_cabins(header, table)


def _match_date_parts(header: Header, keys: dict[int, str]) -> None:
    """Match a year, a month and a day column as the date. `keys` are the squeezed headers."""
    place = {key: place for place, key in keys.items()}
    found = [next((place[name] for name in names if name in place), None) for names in _DATE_PARTS]
    parts = [part for part in found if part is not None]
    if len(parts) == len(found) and not header.has("date"):
        days = header.cells[parts[2]] if header.cells else []
        # A column named Day may hold weekdays, and not days of the month.
        if not any(re.fullmatch("[a-z]+", str(day).lower()) for day in days):
            header.places["date"] = parts


def _match_weekdays(header: Header, keys: dict[int, str]) -> None:
    """Match columns of ticks, one for each weekday, as the days of operation."""
    day_names = {place: m[1] for place, key in keys.items() if (m := _WEEKDAY.fullmatch(key))}
    places = (
        _adjacent_weekdays(day_names)
        or _adjacent_weekdays(keys)
        or {
            day: place
            for place, day_name in day_names.items()
            if len(day_name) > 2 and (day := weekdays.weekday(day_name))
        }
    )
    cells = [cell for place in places.values() if header.cells for cell in header.cells[place]]
    ticks = {cell for cell in cells if not is_blank(cell)}
    is_ticked = weekdays.look_like_ticks(ticks) if header.cells else len(places) > 4
    if len(places) > 1 and not header.has("days") and is_ticked:
        header.places["days"] = [places.get(day, NOWHERE) for day in weekdays.FROM_MONDAY]


def _adjacent_weekdays(day_names: dict[int, str]) -> dict[int, int]:
    """Return each weekday's position, if seven adjacent headers name the days in order.

    Because they are adjacent, initials and digits are enough to recognise them.
    """
    for order in (weekdays.FROM_MONDAY, weekdays.FROM_SUNDAY):
        for start in day_names:
            run = {day: start + n for n, day in enumerate(order)}
            if all(place in day_names for place in run.values()) and any(
                all(weekdays.is_short_for(day_names[run[day]], day, names) for day in order)
                for names in weekdays.LANGUAGES
            ):
                return run
    return {}


def _match_cabins(header: Header, table: str) -> None:
    """Match per-cabin columns such as `Seats J`, as the columns `seats_J` and so on.

    If there are plain demand and fare columns too, those by cabin are only a breakdown, and aren't
    read.
    """
    found: dict[str, dict[int, str]] = {}  # for each quantity, the cabin at each position
    plain = set()  # the quantities that also have a column with no cabin
    for quantity in CABIN_COLUMNS[table]:
        names = _names_of(table, quantity)
        cabins = {p: _cabin(header.names[p], quantity, table) for p in header.unread}
        found[quantity] = {place: cabin for place, cabin in cabins.items() if cabin}
        others = (split_header(header.names[place]) for place in cabins if not cabins[place])
        if header.has(quantity) or any(names.intersection(other.stems) for other in others):
            plain.add(quantity)
    if "demand" in found:
        both = {*found["demand"].values()} & {*found["fare"].values()}
        for quantity in ("demand", "fare"):
            found[quantity] = {
                p: c
                for p, c in found[quantity].items()
                if compartment(c) or (c in both and len(both) > 1)
            }
        only_fares = table == "itineraries" and not plain  # its demand is to come from sales
        by_cabin = found["demand"] or header.has("demand_") or only_fares
        if plain >= {"demand", "fare"} or not by_cabin:
            found["demand"] = found["fare"] = {}
    for quantity, cabins in found.items():
        for place, cabin in cabins.items():
            if (column := f"{quantity}_{cabin}") in header.places:
                header.problems[column] = "this column is repeated. Remove one, or"
            header.places[column] = [place]


@cache
def _names_of(table: str, quantity: str) -> frozenset[str]:
    return frozenset(name for group in column_names(table, quantity) for name in group.names)


@lru_cache(maxsize=20_000)
def _cabin(name: str, quantity: str, table: str) -> str:
    """Return the cabin that a header such as `Demand J` or `Business fare` names, or ""."""
    parts, names = split_header(name), _names_of(table, quantity)
    if squeeze(name) in names or (quantity != "demand" and DAYS_IN.keys() & parts.units):
        return ""
    if table == "fleets" and (match := _CABIN_SEATS.fullmatch(name)):
        return match[1] or match[2]
    words = tuple(word for word in parts.words if word not in ("class", "cabin"))
    for cut in range(1, len(words)):
        for named, cabin in ((words[:cut], words[cut:]), (words[cut:], words[:cut])):
            written = spaced(" ".join(cabin))
            is_cabin = written and (quantity in ("demand", "fare") or compartment(written))
            if is_cabin and "".join(named) in names:
                return written.upper() if len(written) == 1 else written
    return ""
