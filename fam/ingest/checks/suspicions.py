"""What an unused column may hold, by its name and its cells, and what to do about it."""

import re
from collections.abc import Callable
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from fam.columns.types import DAYS_IN, KILOMETRES
from fam.columns.words import FLAGS
from fam.errors import listed
from fam.ingest.building.zones import zone_named
from fam.ingest.cells import clocks, codes, dates, weekdays
from fam.ingest.cells.plain import integer_text, is_blank, mostly, parses
from fam.ingest.headers.discovery import how_to_read
from fam.ingest.headers.names import is_unit, split_header, words
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.schedule.airlines import has_operator_column
from fam.ingest.vocabulary import WORDS

_SAMPLE = 300
_BOUNDS = "valid_from", "valid_to"
_OUR_UNITS = {"currency", "local", "km", "minutes", "per day"}
_MONEY = {"currency", "cents"}
_PATTERN = re.compile(r"[a-z]{3}|^x\d\d?$|^[\d. _-]{5,}$", re.IGNORECASE)  # of days, beyond doubt
_RISING = re.compile("1?2?3?4?5?6?7?")
_AIRLINE = re.compile(r"[A-Z]{2}|[A-Z]\d|\d[A-Z]")
_AIRCRAFT_TYPE = re.compile(r"[A-Z]{0,3}[ -]?\d\w{1,3}\b|Airbus|Boeing|Embraer|ATR|CRJ|DH8")
_SHARED = re.compile("OPERATED BY|CODE ?SHARE|WET.?LEASE|^(MARKETING|MARKETED|PARTNER|NON.?OP)")


class Unused:
    def __init__(self, name: str, table: SheetTable, header: str, in_utc: bool = False):
        self.table_name, self.table, self.header, self.in_utc = name, table, header, in_utc
        self.words = words(header) | {split_header(header).stems[0]}
        self.units = set(split_header(header).units)

    @cached_property
    def cells(self) -> list[str]:
        """A sample of the distinct ones that say something."""
        distinct = dict.fromkeys(self.table.unread[self.header])
        return list(islice((integer_text(c) for c in distinct if not is_blank(c)), _SAMPLE))

    @property
    def varies(self) -> bool:
        return len(set(self.table.unread[self.header])) > 1

    @property
    def has_figures(self) -> bool:
        return mostly(lambda cell: re.search(r"\d", str(cell)), self.cells)

    @cached_property
    def holds_dates(self) -> bool:
        noughts = mostly(WORDS["no_end"].__contains__, self.cells)
        dated = dates.look_like_dates(self.cells) and not noughts
        return dated or dates.look_like_periods(self.cells)

    @property
    def holds_seasons(self) -> bool:
        return self.is_about("seasons") or all(c.lower() in WORDS["seasons"] for c in self.cells)

    def is_about(self, topic: str) -> bool:
        return bool(self.words & WORDS[f"about_{topic}"])

    def use_as(self, column: str) -> str:
        return f"To use it, {how_to_read(self.table_name, column, self.header)}"


class Doubt(NamedTuple):
    looks_like: str
    advice: str
    refuse: bool = False


def has_days(table: SheetTable) -> bool:
    return any(map(table.filled, ("days", "date")))


def _is_dated(legs: SheetTable) -> bool:
    return legs.filled("date") or legs.filled("validity") or all(map(legs.filled, _BOUNDS))


def _exceptions(column: Unused) -> Doubt | None:
    if not column.is_about("exceptions"):
        return None
    if column.holds_dates:
        advice = "Split each such row into the periods in which it flies."
        return Doubt("dates on which a flight doesn't fly", advice, refuse=True)
    if weekdays.look_like_days(column.cells) and not all(c.lower() in FLAGS for c in column.cells):
        advice = "Put them in a column named days, with an X before them: X67."
        return Doubt("days on which a flight doesn't fly", advice, refuse=True)
    return None


def _counts(column: Unused) -> Doubt | None:
    weekly = "weekly" in column.words or "per week" in column.units
    if weekly and not has_days(column.table) and {"7"} != {*column.cells} <= {*"1234567"}:
        advice = "Every leg would fly daily. Say on which days each flies, in a days column."
        return Doubt("flights per week", advice, refuse=True)
    return None


def _more_weekdays(column: Unused) -> Doubt | None:
    """Beside columns for some of the weekdays."""
    named = parses(weekdays.parse_weekdays, column.header) or column.is_about("days")
    some = 1 < len(column.table.parts.get("days", ())) < 7
    if some and named and weekdays.look_like_ticks(column.cells):
        return Doubt("days of operation", "Give each weekday a column: Mon, Tue and so on.", True)
    return None


def _surface(column: Unused) -> Doubt | None:
    if column.varies and {cell.lower() for cell in column.cells} & WORDS["surface_names"]:
        return Doubt("buses or trains", "Our aircraft would fly those rows. Remove them.")
    return None


def _days(column: Unused) -> Doubt | None:
    parse = weekdays.weekdays_parser(column.cells)
    readable = [cell for cell in column.cells if parses(parse, cell)]
    whole = len(readable) == len(column.cells)
    if whole and all(parse(cell).days == weekdays.EVERY_DAY for cell in readable):
        return None
    patterned = len(readable) > 0.8 * len(column.cells) and any(map(_PATTERN.search, readable))
    named = column.is_about("days")
    if column.table_name != "legs":
        advice = "Only the schedule has days: name one day of a leg as XX101/3."
        return Doubt("days", advice) if named or patterned else None
    digits = whole and len(readable) > 1 and all(map(_RISING.fullmatch, readable))
    if has_days(column.table) or not (
        named or patterned or (digits and max(map(len, readable)) > 2)
    ):
        return None
    advice = f"Every leg would fly daily. {column.use_as('days')}"
    return Doubt("days of operation", advice, refuse=patterned)


def _dates(column: Unused) -> Doubt | None:
    legs = column.table
    if _is_dated(legs) or not column.holds_dates:
        return None
    others = (Unused("legs", legs, header) for header in legs.unread if header != column.header)
    paired = any(map(legs.filled, _BOUNDS)) or any(dates.look_like_dates(o.cells) for o in others)
    if not (column.varies or paired or column.is_about("dates")):  # as the date of an export
        return None
    if periods := dates.look_like_periods(column.cells):
        use = column.use_as("validity")
    elif legs.filled("valid_from"):
        use = column.use_as("valid_to")
    else:
        use = column.use_as("valid_from") + "  # or valid_to" if paired else column.use_as("date")
    advice = f"Every row would be flown, whatever its dates. {use}"
    return Doubt("dates", advice, refuse=column.varies and (periods or paired))


def _seasons(column: Unused) -> Doubt | None:
    """Or dates that we can't read."""
    if _is_dated(column.table) or column.holds_dates or not column.varies:
        return None
    advice = "All rows would be flown together. Keep one period's, or give valid_from and valid_to."
    if column.holds_seasons:
        return Doubt("seasons", advice, len(column.cells) > 1 and column.is_about("seasons"))
    if len(column.cells) > 1 and all(map(dates.names_months, column.cells)):
        return Doubt("dates", advice, column.is_about("dates"))
    counts = DAYS_IN.keys() & column.units
    return Doubt("dates", advice) if column.is_about("dates") and not counts else None


def _several_periods(column: Unused) -> Doubt | None:
    if column.varies and (column.holds_dates or column.holds_seasons):
        return Doubt("dates", "Every row counts, whatever its date. Keep those of one period.")
    return None


def _operators(column: Unused) -> Doubt | None:
    legs = column.table
    if not column.varies or has_operator_column(legs):
        return None
    ours, cells = _our_codes(legs), {cell.upper() for cell in column.cells}
    coded = mostly(lambda cell: _AIRLINE.fullmatch(str(cell)), column.cells)
    # Two letters may also be a state or a cabin, unless our own code is among them.
    by_code = coded and (cells & ours or not (ours or column.is_about("places"))) and cells - ours
    if not (by_code or _names_airlines(column, ours)) or _follows(column, "airline"):
        return None
    use = column.use_as("operating_airline") if coded else "If others fly some, remove those."
    return Doubt("airlines or code shares", f"Our aircraft would fly every row. {use}")


def _remarks_on_operators(column: Unused) -> Doubt | None:
    legs, cells = column.table, column.table.unread[column.header]
    if not column.varies or has_operator_column(legs):
        return None
    named = {cell: codes.operator_in(cell) for cell in set(cells) if isinstance(cell, str)}
    if not any(named.values()):
        return None
    ours = _our_codes(legs)
    others = {cell for cell, name in named.items() if name and name.upper() not in ours}
    if not (rows := {row for row, cell in zip(legs.rows, cells, strict=True) if cell in others}):
        return None
    advice = (
        f"Our aircraft would fly rows {listed(sorted(rows))}, though one says "
        f"{min(others)[:60]!r}. {column.use_as('operating_airline')}"
    )
    return Doubt("other airlines' flights", advice, refuse=True)


def _our_codes(legs: SheetTable) -> set[str]:
    ours = {name for carriers in legs["carriers"] if carriers for name in carriers} - {""}
    return ours.union(codes.airlines_of(set(filter(None, legs["leg"]))).values())


def _several_airlines(column: Unused) -> Doubt | None:
    if column.varies and _names_airlines(column, set()):
        return Doubt("airlines", "Every row counts, whoever's it is. Keep one airline's.")
    return None


def _names_airlines(column: Unused, ours: set[str]) -> bool:
    cells = {cell.upper() for cell in column.cells}
    others = cells <= {"0", "1"} or (not codes.look_like_numbers(cells) and not cells <= ours)
    return (others and column.is_about("airlines")) or any(map(_SHARED.search, cells))


def _follows(column: Unused, other: str) -> bool:
    """It says the same in other words, as a name does beside a code."""
    pairs = set(zip(column.table[other], column.table.unread[column.header], strict=True))
    return column.table.filled(other) and len(pairs) == len({first for first, _ in pairs})


def _cancellations(column: Unused) -> Doubt | None:
    said = {cell.lower() for cell in column.cells}
    marks = {FLAGS.get(re.sub(r"\.0+$", "", cell)) for cell in said}
    cancelled_mark = "active" not in column.words
    in_words = bool(said & WORDS["cancelled"])
    if not (in_words or (column.is_about("status") and cancelled_mark in marks)):
        return None
    if column.table.filled("date"):  # records of what happened
        return Doubt("cancellations", "Those rows are flown, as they were scheduled.")
    advice = "Those rows would be flown like the others. Remove any that don't fly."
    return Doubt("cancellations", advice, refuse=in_words and column.varies)


def _zones(column: Unused) -> Doubt | None:
    table = column.table
    if column.table_name == "airports":
        fixed = "dst" in column.words and not any(zone_named(z or "") for z in table["timezone"])
        advice = "Offsets stay as they are. Give zones like Europe/Oslo."
        return Doubt("daylight saving", advice) if fixed else None
    named = all("/" in cell and zone_named(cell) for cell in column.cells)
    if named and not table.filled("departure_offset"):
        return Doubt("zones", "They belong in an airports table, or give --times local.")
    return None


def _units(column: Unused) -> Doubt | None:
    cells = column.cells
    units = {unit for cell in cells if is_unit(cell) for unit in split_header(f"({cell})").units}
    stated = all(len(cell) > 1 and is_unit(cell) for cell in cells) or column.is_about("units")
    in_utc = column.in_utc or "utc" in column.table.units("departure")
    harmless = not column.varies and units <= _OUR_UNITS | ({"utc"} if in_utc else set())
    if not stated or harmless or column.table_name == "airports" or clocks.look_like_times(cells):
        return None
    if "utc" in units and column.table_name == "legs" and (column.varies or not in_utc):
        return Doubt("units", "Put all times on one clock. If it is UTC, give --times utc.", True)
    advice = 'Nothing is converted. Use one unit in a column, and put it in its header: "Turn (h)".'
    return Doubt("units", advice)


def _costs(column: Unused) -> Doubt | None:
    name = column.table_name
    in_money = name == "fleets" and (column.units & _MONEY or re.search("[€$£]", column.header))
    is_cost = in_money or column.is_about("money")
    if not (name in ("fleets", "costs", "legs") and is_cost and column.has_figures):
        return None
    if column.is_about("seat_distance"):
        return Doubt("costs", "Costs by seat and distance aren't converted. Give cost_per_hour.")
    if DAYS_IN.keys() & column.units:
        wanted = "cost_per_aircraft"
    else:
        wanted = "cost_per_hour" if column.is_about("hours") else "cost_per_departure"
    others = (Unused(name, column.table, other) for other in column.table.unread)
    is_part = sum(other.is_about("hours") and other.has_figures for other in others) > 1
    if name == "fleets" and wanted == "cost_per_hour" and is_part:
        return Doubt("costs", "Add up the costs by the hour in one column, named cost_per_hour.")
    if name == "fleets" and not column.table.filled(wanted):
        return Doubt("costs", column.use_as(wanted))
    return Doubt("costs", "Add it to the costs that are read.")


def _figures(column: Unused) -> Doubt | None:
    name, periods = column.table_name, {*DAYS_IN, "per season"} & column.units
    if not column.has_figures:
        return None
    has_demand = name == "itineraries" or column.is_about("demand")
    if has_demand and column.is_about("spread") and not column.table.filled("cv"):
        advice = "Divide it by the demand, in a column named cv of the itineraries table."
        return Doubt("the spread of demand", advice)
    if name in ("itineraries", "markets", "legs") and column.is_about("demand"):
        return Doubt("demand", column.use_as("demand"))
    if name == "fleets" and KILOMETRES.keys() & column.units:
        return Doubt("ranges", column.use_as("range_km"))
    if name != "legs" and periods:
        return Doubt(f"figures {min(periods)}", "Name it after one of the table's columns.")
    return None


def _scheduled_times(column: Unused) -> Doubt | None:
    another = column.is_about("departures") and not (column.units or column.is_about("other_times"))
    better = column.is_about("schedules") or another
    better &= "scheduled" not in column.table.units("departure")
    if better and clocks.look_like_times(column.cells):
        return Doubt("scheduled times", column.use_as("departure") + "  # or arrival")
    return None


def _aircraft_types(column: Unused) -> Doubt | None:
    typed = mostly(lambda cell: _AIRCRAFT_TYPE.match(str(cell)), column.cells)
    known = all(map(codes.KNOWN_TYPE.match, column.cells))
    if column.table.filled("fleet") or not (known or (typed and column.is_about("aircraft"))):
        return None
    return Doubt("aircraft types", f"There would be no current plan. {column.use_as('fleet')}")


def _other_legs(column: Unused) -> Doubt | None:
    if column.is_about("returns") and clocks.look_like_times(column.cells):
        timed = all(parses(clocks.parse_time, cell) for cell in column.cells)
        return Doubt("flights back", "Give each leg a row of its own.", True) if timed else None
    return None


Suspicion = Callable[[Unused], Doubt | None]

_OF_ANY: list[Suspicion] = [_zones, _units, _costs, _figures]
_OF_LEGS = [
    _other_legs,
    _exceptions,
    _counts,
    _more_weekdays,
    _surface,
    _days,
    _dates,
    _seasons,
    _remarks_on_operators,
    _operators,
    _cancellations,
    *_OF_ANY,
    _scheduled_times,
    _aircraft_types,
]
_OF_OTHER_TABLES = [_days, _several_periods, _several_airlines, *_OF_ANY]


def doubt_about(column: Unused) -> Doubt | None:
    if not column.cells or column.is_about("the_past"):
        return None
    suspicions = _OF_LEGS if column.table_name == "legs" else _OF_OTHER_TABLES
    return next(filter(None, (suspect(column) for suspect in suspicions)), None)
