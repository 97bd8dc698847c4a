"""Detect unused columns that describe a flight: its operator, status, aircraft or times."""

import re

from fam.columns.words import FLAGS
from fam.errors import listed
from fam.ingest.cells import clocks, codes
from fam.ingest.cells.plain import mostly, parses
from fam.ingest.checks.suspicions.column import Suspicion, UnusedColumn
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.schedule.airlines import has_operator_column
from fam.ingest.vocabulary import WORDS

_AIRLINE_CODE = re.compile(r"[A-Z]{2}|[A-Z]\d|\d[A-Z]")
_AIRCRAFT_TYPE = re.compile(r"[A-Z]{0,3}[ -]?\d\w{1,3}\b|Airbus|Boeing|Embraer|ATR|CRJ|DH8")
_CODE_SHARE = re.compile("OPERATED BY|CODE ?SHARE|WET.?LEASE|^(MARKETING|MARKETED|PARTNER|NON.?OP)")


def suspect_operators(column: UnusedColumn) -> Suspicion | None:
    """Detect other airlines' codes or marks for code shares, where no operator column is read."""
    legs = column.table
    if not column.varies or has_operator_column(legs):
        return None
    ours, cells = _our_codes(legs), {cell.upper() for cell in column.cells}
    coded = mostly(lambda cell: _AIRLINE_CODE.fullmatch(str(cell)), column.cells)
    # Two letters may also be a state or a cabin, unless the user's own code is among them.
    by_code = coded and (cells & ours or not (ours or column.is_about("places"))) and cells - ours
    if not (by_code or _names_airlines(column, ours)) or _depends_only_on(column, "airline"):
        return None
    use = column.use_as("operating_airline") if coded else "If others fly some, remove those."
    return Suspicion("airlines or code shares", f"Our aircraft would fly every row. {use}")


def suspect_operator_remarks(column: UnusedColumn) -> Suspicion | None:
    """Detect remarks like "Operated by ZZ" that name another airline."""
    legs, cells = column.table, column.table.unread[column.header]
    if not column.varies or has_operator_column(legs):
        return None
    named = {cell: codes.operator_in(cell) for cell in set(cells) if isinstance(cell, str)}
    if not any(named.values()):
        return None
    ours = _our_codes(legs)
    others = {cell for cell, name in named.items() if name and name.upper() not in ours}
    rows = {row for row, cell in zip(legs.rows, cells, strict=True) if cell in others}
    if not rows:
        return None
    advice = (
        f"Our aircraft would fly rows {listed(sorted(rows))}, though one says "
        f"{min(others)[:60]!r}. {column.use_as('operating_airline')}"
    )
    return Suspicion("other airlines' flights", advice, refuse=True)


def suspect_several_airlines(column: UnusedColumn) -> Suspicion | None:
    """Detect several airlines in a table other than the schedule."""
    if column.varies and _names_airlines(column, set()):
        return Suspicion("airlines", "Every row counts, whoever's it is. Keep one airline's.")
    return None


def _our_codes(legs: SheetTable) -> set[str]:
    """Return the airline codes of the rows that were kept."""
    ours = {name for carriers in legs["carriers"] if carriers for name in carriers} - {""}
    return ours.union(codes.airlines_of(set(filter(None, legs["leg"]))).values())


def _names_airlines(column: UnusedColumn, ours: set[str]) -> bool:
    """Return whether the column seems to name or flag airlines other than `ours`."""
    cells = {cell.upper() for cell in column.cells}
    others = cells <= {"0", "1"} or (not codes.look_like_numbers(cells) and not cells <= ours)
    return (others and column.is_about("airlines")) or any(map(_CODE_SHARE.search, cells))


def _depends_only_on(column: UnusedColumn, other: str) -> bool:
    """Return whether the column `other` determines this one, as a code determines a name."""
    pairs = set(zip(column.table[other], column.table.unread[column.header], strict=True))
    return column.table.filled(other) and len(pairs) == len({first for first, _ in pairs})


def suspect_surface_rows(column: UnusedColumn) -> Suspicion | None:
    """Detect marks for buses or trains."""
    if column.varies and {cell.lower() for cell in column.cells} & WORDS["surface_names"]:
        return Suspicion("buses or trains", "Our aircraft would fly those rows. Remove them.")
    return None


def suspect_cancellations(column: UnusedColumn) -> Suspicion | None:
    """Detect marks for cancelled flights."""
    values = {cell.lower() for cell in column.cells}
    marks = {FLAGS.get(re.sub(r"\.0+$", "", cell)) for cell in values}
    cancelled_mark = "active" not in column.words  # under Active, it is "no" that cancels
    in_words = bool(values & WORDS["cancelled"])
    if not (in_words or (column.is_about("status") and cancelled_mark in marks)):
        return None
    if column.table.filled("date"):  # records of what happened
        return Suspicion("cancellations", "Those rows are flown, as they were scheduled.")
    advice = "Those rows would be flown like the others. Remove any that don't fly."
    return Suspicion("cancellations", advice, refuse=in_words and column.varies)


def suspect_scheduled_times(column: UnusedColumn) -> Suspicion | None:
    """Detect times that may be the scheduled ones, unless the departure is marked as scheduled."""
    another = column.is_about("departures") and not (column.units or column.is_about("other_times"))
    better = column.is_about("schedules") or another
    better &= "scheduled" not in column.table.units("departure")
    if better and clocks.look_like_times(column.cells):
        return Suspicion("scheduled times", column.use_as("departure") + "  # or arrival")
    return None


def suspect_aircraft_types(column: UnusedColumn) -> Suspicion | None:
    """Detect aircraft types, in a schedule with no fleet column."""
    typed = mostly(lambda cell: _AIRCRAFT_TYPE.match(str(cell)), column.cells)
    known = all(map(codes.KNOWN_TYPE.match, column.cells))
    if column.table.filled("fleet") or not (known or (typed and column.is_about("aircraft"))):
        return None
    return Suspicion("aircraft types", f"There would be no current plan. {column.use_as('fleet')}")


def suspect_return_flights(column: UnusedColumn) -> Suspicion | None:
    """Detect the times of a return flight in the row of the outbound one."""
    likely = column.is_about("returns") and clocks.look_like_times(column.cells)
    if likely and all(parses(clocks.parse_time, cell) for cell in column.cells):
        return Suspicion("flights back", "Give each leg a row of its own.", refuse=True)
    return None
