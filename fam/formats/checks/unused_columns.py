"""Columns that aren't read, but whose name or cells look like days, dates, airlines or units."""

import re
from collections.abc import Callable
from functools import cached_property
from itertools import groupby, islice
from typing import NamedTuple

from fam.errors import listed
from fam.formats.building.zones import zone_named
from fam.formats.cells import clocks, codes, dates, weekdays
from fam.formats.cells.plain import FLAGS, Cell, mostly, parses, says_nothing, whole_text
from fam.formats.headers.discovery import how_to_read, quoted
from fam.formats.headers.names import heading, is_unit, words
from fam.formats.headers.schema import DAYS_IN
from fam.formats.sheets.sources import CONFIG
from fam.formats.tables.table import Table
from fam.formats.vocabulary import WORDS

_SAMPLE = 300
_DATED = "date", "valid_from", "valid_to", "validity"


class Unused:
    def __init__(self, name: str, table: Table, header: str):
        self.table_name, self.table, self.header = name, table, header
        self.words = words(header) | {heading(header).stems[0]}

    @cached_property
    def cells(self) -> list[Cell]:
        """A sample of the distinct ones that say something."""
        distinct = dict.fromkeys(self.table.unread[self.header])
        return list(islice((whole_text(c) for c in distinct if not says_nothing(c)), _SAMPLE))

    @property
    def varies(self) -> bool:
        return len(set(self.table.unread[self.header])) > 1

    def is_about(self, topic: str) -> bool:
        return bool(self.words & WORDS[f"about_{topic}"])

    def use_as(self, column: str) -> str:
        return f"To use it, {how_to_read(self.table_name, column, self.header)}"


class Doubt(NamedTuple):
    looks_like: str
    advice: str
    refuse: bool = False


def check_columns(tables: dict[str, Table]) -> None:
    for name, table in tables.items():
        used = {header for headers in table.parts.values() for header in headers}
        unread = [header for header in table.unread if header not in used]
        ticked = _check_ticks(table, unread) if name == "legs" else []
        for column in (Unused(name, table, header) for header in unread if header not in ticked):
            doubts = (
                (test(column) for test in _TESTS)
                if column.cells and not column.is_about("the_past")
                else ()
            )
            if doubt := next(filter(None, doubts), None):
                _report(table, name, [column.header], doubt)


def _report(table: Table, name: str, headers: list[str], doubt: Doubt) -> None:
    what = (
        f"column {headers[0]!r} isn't" if len(headers) == 1 else f"columns {listed(headers)} aren't"
    )
    message = (
        f"{what} read, and may hold {doubt.looks_like}. {doubt.advice}\n"
        f"  If it doesn't matter, put ignore = {quoted(headers)} under [{name}] in {CONFIG}."
    )
    if doubt.refuse:
        table.findings.fault(table.label, message)
    else:
        table.findings.warn(f"{table.label}: {message}")


def _has_days(table: Table) -> bool:
    return any(map(table.filled, ("days", "date")))


def _check_ticks(legs: Table, unread: list[str]) -> list[str]:
    """Five to seven columns of yes and no, side by side, are weekdays in some language."""

    def ticked(header: str) -> bool:
        cells = Unused("legs", legs, header).cells
        return not cells or (len(cells) < 4 and weekdays.look_like_ticks(cells))

    for is_run, run in groupby(unread, ticked) if not _has_days(legs) else ():
        headers = list(run)
        if is_run and 5 <= len(headers) <= 7 and sum(any(legs.unread[h]) for h in headers) > 1:
            advice = (
                f"To use them, name all seven from Monday on in {CONFIG}:\n    [legs]\n    days = "
                f"{quoted(headers)}"
            )
            _report(legs, "legs", headers, Doubt("days of operation", advice, refuse=True))
            return headers
    return []


def _days(column: Unused) -> Doubt | None:
    parse, named = weekdays.weekdays_parser(column.cells), column.is_about("days")
    readable = [str(cell) for cell in column.cells if parses(parse, cell)]
    unmistakable = any(
        re.search(r"[a-z]{3}|^x\d\d?$|^[\d. _-]{5,}$", cell.lower()) for cell in readable
    )
    patterned = len(readable) > 0.8 * len(column.cells) and unmistakable
    digits = len(readable) == len(column.cells) > 1 and all(
        re.fullmatch(r"1?2?3?4?5?6?7?", c) for c in readable
    )
    if not (
        named
        or patterned
        or (digits and column.table_name == "legs" and any(len(c) > 2 for c in readable))
    ):
        return None
    if len(readable) == len(column.cells) and all(
        parse(c).days == weekdays.EVERY_DAY for c in readable
    ):
        return None
    if column.table_name != "legs":
        return Doubt("days", "Only the schedule has days: name one day of a leg as XX101/3.")
    if _has_days(column.table):
        return None
    return Doubt(
        "days of operation", f"Every leg would fly daily. {column.use_as('days')}", patterned
    )


def _dates(column: Unused) -> Doubt | None:
    table, named = column.table, column.is_about("dates")
    periods = dates.look_like_periods(column.cells)
    dated = dates.look_like_dates(column.cells) and not mostly(
        lambda c: str(c) in WORDS["no_end"], column.cells
    )
    seasons = column.is_about("seasons") or all(
        str(c).lower() in WORDS["seasons"] for c in column.cells
    )
    if not (periods or dated or named or seasons) or (not column.varies and not (periods or dated)):
        return None
    if column.table_name != "legs":
        several = (periods or dated or seasons) and column.varies
        return (
            Doubt("dates", "Every row counts, whatever its date. Keep those of one period.")
            if several
            else None
        )
    if table.filled("date") or table.filled("validity") or all(map(table.filled, _DATED[1:3])):
        return None
    if not (periods or dated):
        advice = (
            "All rows would be flown together. Keep one period's, or give valid_from and valid_to."
        )
        return Doubt(
            "seasons" if seasons else "dates",
            advice,
            refuse=seasons and len(column.cells) > 1 and column.is_about("seasons"),
        )
    if not column.varies and not named:
        return None
    others = (
        Unused("legs", table, header).cells for header in table.unread if header != column.header
    )
    paired = any(map(table.filled, _DATED)) or any(map(dates.look_like_dates, others))
    use = (
        "validity"
        if periods
        else "valid_to"
        if table.filled("valid_from")
        else "valid_from"
        if paired
        else "date"
    )
    advice = f"Every row would be flown, whatever its dates. {column.use_as(use)}"
    return Doubt(
        "dates",
        advice + "  # or valid_to" * (use == "valid_from"),
        column.varies and (periods or paired),
    )


def _airlines(column: Unused) -> Doubt | None:
    table = column.table
    ours = {name for carriers in table["carriers"] if carriers for name in carriers}
    ours |= (
        set(codes.airlines_of(set(filter(None, table["leg"]))).values())
        if "carriers" in table.columns
        else set()
    )
    cells = {str(cell).upper() for cell in column.cells}
    coded = mostly(lambda c: re.fullmatch(r"[A-Z]{2}|[A-Z]\d|\d[A-Z]", str(c)), column.cells)
    shared = any(re.search("operated by|code ?share|wet.?lease", cell.lower()) for cell in cells)
    by_code = (
        coded and (cells & ours or not (ours - {""} or column.is_about("places"))) and cells - ours
    )
    named = (
        column.is_about("airlines") and not codes.look_like_numbers(column.cells) and cells - ours
    )
    if not column.varies or not (
        shared
        or (by_code and column.table_name == "legs")
        or named
        or (column.is_about("airlines") and cells <= {"0", "1"})
    ):
        return None
    if column.table_name != "legs":
        return Doubt("airlines", "Every row counts, whoever's it is. Keep one airline's.")
    if (
        table.filled("operating_airline")
        or table.filled("operating")
        or _follows(column, "airline")
    ):
        return None
    advice = "Our aircraft would fly every row. "
    advice += column.use_as("operating_airline") if coded else "Remove the rows that others fly."
    return Doubt("airlines or code shares", advice)


def _follows(column: Unused, other: str) -> bool:
    """It says the same in other words, as a name does beside a code."""
    pairs = set(zip(column.table[other], column.table.unread[column.header], strict=True))
    return column.table.filled(other) and len(pairs) == len({first for first, _ in pairs})


def _cancellations(column: Unused) -> Doubt | None:
    said = {str(cell).lower() for cell in column.cells}
    marks = {FLAGS.get(re.sub(r"\.0+$", "", cell)) for cell in said}
    flagged = column.is_about("status") and ("active" not in column.words) in marks
    if column.table_name != "legs" or not (flagged or said & WORDS["cancelled"]):
        return None
    return Doubt("cancellations", "Those rows are flown like the others, as they were scheduled.")


def _units(column: Unused) -> Doubt | None:
    cells = [str(cell) for cell in column.cells]
    zones = all("/" in cell and zone_named(cell) for cell in cells)
    if column.table_name == "airports":
        fixed = "dst" in column.words and not any(
            zone_named(z or "") for z in column.table["timezone"]
        )
        return (
            Doubt("daylight saving", "Offsets stay as they are. Give zones like Europe/Oslo.")
            if fixed
            else None
        )
    if zones and not column.table.filled("departure_offset"):
        return Doubt("zones", "They belong in an airports table, or give --times local.")
    units = {unit for cell in cells if is_unit(cell) for unit in heading(f"({cell})").units}
    stated = all(len(cell) > 1 and is_unit(cell) for cell in cells) or column.is_about("units")
    if (
        not stated
        or clocks.look_like_times(cells)
        or (not column.varies and units <= {"currency", "local", "km", "minutes", "per day"})
    ):
        return None
    advice = (
        'Nothing is converted. Use one unit in a column, and put it in its header, as "STD (UTC)".'
    )
    return Doubt(
        "units",
        advice,
        refuse="utc" in units
        and column.table_name == "legs"
        and "utc" not in column.table.units("departure"),
    )


def _figures(column: Unused) -> Doubt | None:
    """Costs and demand that would be left out of the profit."""
    if not mostly(lambda cell: re.search(r"\d", str(cell)), column.cells):
        return None
    name, units = column.table_name, set(heading(column.header).units)
    if name in ("fleets", "costs", "legs") and column.is_about("money"):
        wanted = (
            "cost_per_aircraft"
            if units & {*DAYS_IN}
            else "cost_per_hour"
            if column.words & {"hour", "hr", "hourly", "h"}
            else "cost_per_departure"
        )
        use = (
            column.use_as(wanted)
            if name == "fleets" and not column.table.filled(wanted)
            else "Add it to the costs that are read."
        )
        return Doubt("costs", use)
    if name in ("itineraries", "markets", "legs") and column.is_about("demand"):
        return Doubt("demand", column.use_as("demand"))
    if name == "fleets" and units & {"km", "miles", "nm"}:
        return Doubt("ranges", column.use_as("range_km"))
    if name != "legs" and units & {*DAYS_IN, "per season"}:
        return Doubt(f"figures {min(units)}", "Name it after one of the table's columns.")
    if (
        name == "legs"
        and "scheduled" not in column.table.units("departure")
        and column.is_about("schedules")
        and clocks.look_like_times(column.cells)
    ):
        return Doubt("scheduled times", column.use_as("departure") + "  # or arrival")
    return None


_TESTS: tuple[Callable[[Unused], Doubt | None], ...] = (
    _days,
    _dates,
    _airlines,
    _cancellations,
    _units,
    _figures,
)
