"""Headers that make sense only together: weekdays, a date's parts, numbered legs and cabins."""

import re
from collections.abc import Collection

from fam.columns.types import DAYS_IN
from fam.ingest.cells import weekdays
from fam.ingest.cells.plain import is_blank
from fam.ingest.headers.header import NOWHERE, Header
from fam.ingest.headers.names import spaced, split_header
from fam.ingest.vocabulary import column_names
from fam.tables.cabins import compartment
from fam.tables.schema import CABIN_COLUMNS
from fam.text import squeeze

_LEG = re.compile(r"(?:leg|flight|flt|segment|seg|sector)(?:id|no|number)?#?(\d\d?)")
_WEEKDAY = re.compile(
    r"(?:operates|flies|op(?:s(?![au]))?|on|is|dow|day|d(?=\d))?(.+?)(?:flag|ops?)?"
)
_SEATS = re.compile(r"seats[\s_(\[-]+(\w[^)\]]*)[)\]]?|(\w)[\s_-]seats", re.IGNORECASE)
_DATE_PARTS = ("year", "yr", "yyyy"), ("month", "mth", "mm"), ("dayofmonth", "dom", "dd", "day")


def match_groups(header: Header, table: str) -> None:
    keys = {place: split_header(header.names[place]).stems[0] for place in header.unread}
    if table == "legs":
        _match_date_parts(header, keys)
        _match_weekdays(header, keys)
    if table == "itineraries" and not header.has("legs") and "legs" not in keys.values():
        numbered = [(int(m[1]), place) for place, key in keys.items() if (m := _LEG.fullmatch(key))]
        if numbered:
            header.places["legs"] = [place for _, place in sorted(numbered)]
    if table in CABIN_COLUMNS:
        _match_cabins(header, table)


def _match_date_parts(header: Header, keys: dict[int, str]) -> None:
    place = {key: place for place, key in keys.items()}
    found = [next((place[name] for name in names if name in place), None) for names in _DATE_PARTS]
    parts = [part for part in found if part is not None]
    if len(parts) == len(found) and not header.has("date"):
        days = (cell for cell in header.cells[parts[2]]) if header.cells else ()
        if not any(re.fullmatch("[a-z]+", str(day).lower()) for day in days):
            header.places["date"] = parts


def _match_weekdays(header: Header, keys: dict[int, str]) -> None:
    marks = {place: m[1] for place, key in keys.items() if (m := _WEEKDAY.fullmatch(key))}
    places = (
        _in_a_row(marks)
        or _in_a_row(keys)
        or {
            day: place
            for place, mark in marks.items()
            if len(mark) > 2 and (day := weekdays.weekday(mark))
        }
    )
    cells = [cell for place in places.values() if header.cells for cell in header.cells[place]]
    ticks = {cell for cell in cells if not is_blank(cell)}
    ticked = weekdays.look_like_ticks(ticks) if header.cells else len(places) > 4
    if len(places) > 1 and not header.has("days") and ticked:
        header.places["days"] = [places.get(day, NOWHERE) for day in weekdays.FROM_MONDAY]


def _in_a_row(marks: dict[int, str]) -> dict[int, int]:
    """Weekday → its place. Side by side, initials and digits are enough."""
    for order in (weekdays.FROM_MONDAY, weekdays.FROM_SUNDAY):
        for start in marks:
            run = {day: start + n for n, day in enumerate(order)}
            if all(place in marks for place in run.values()) and any(
                all(weekdays.is_short_for(marks[run[day]], day, names) for day in order)
                for names in weekdays.LANGUAGES
            ):
                return run
    return {}


def _match_cabins(header: Header, table: str) -> None:
    """Beside a plain demand and a plain fare, those by cabin are only a breakdown."""
    found, plain = dict[str, dict[int, str]](), set[str]()
    for figure in CABIN_COLUMNS[table]:
        names = {name for group in column_names(table, figure) for name in group.names}
        cabins = {p: _cabin(header.names[p], figure, names, table) for p in header.unread}
        found[figure] = {place: cabin for place, cabin in cabins.items() if cabin}
        others = (split_header(header.names[place]) for place in cabins if not cabins[place])
        if header.has(figure) or any(names.intersection(other.stems) for other in others):
            plain.add(figure)
    if "demand" in found:
        both = {*found["demand"].values()} & {*found["fare"].values()}
        for figure in ("demand", "fare"):
            found[figure] = {
                p: c
                for p, c in found[figure].items()
                if compartment(c) or (c in both and len(both) > 1)
            }
        only_fares = table == "itineraries" and not plain  # its demand is to come from sales
        by_cabin = found["demand"] or header.has("demand_") or only_fares
        if plain >= {"demand", "fare"} or not by_cabin:
            found["demand"] = found["fare"] = {}
    for figure, cabins in found.items():
        for place, cabin in cabins.items():
            if (column := f"{figure}_{cabin}") in header.places:
                header.problems[column] = "this column is repeated. Remove one, or"
            header.places[column] = [place]


def _cabin(name: str, figure: str, usual: Collection[str], table: str) -> str:
    """The cabin that a header such as `Demand J` or `Business fare` is for, if any."""
    _, units, _, words = split_header(name)
    if squeeze(name) in usual or (figure != "demand" and DAYS_IN.keys() & units):
        return ""
    if table == "fleets" and (match := _SEATS.fullmatch(name)):
        return match[1] or match[2]
    words = tuple(word for word in words if word not in ("class", "cabin"))
    for cut in range(1, len(words)):
        for named, cabin in ((words[:cut], words[cut:]), (words[cut:], words[:cut])):
            written = spaced(" ".join(cabin))
            if "".join(named) in usual and written and (figure != "seats" or compartment(written)):
                return written.upper() if len(written) == 1 else written
    return ""
