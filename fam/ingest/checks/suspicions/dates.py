"""Detect unused columns that say on which days or dates a row applies."""

import re

from fam.columns.types import DAYS_IN
from fam.columns.words import FLAGS
from fam.ingest.cells import dates, weekdays
from fam.ingest.cells.plain import parses
from fam.ingest.checks.suspicions.column import Suspicion, UnusedColumn
from fam.ingest.parsing.sheet_table import SheetTable

_VALIDITY_BOUNDS = "valid_from", "valid_to"
# Days written like Mon, X67 or 1.3.5.., which can hardly be anything else.
_CLEAR_DAY_PATTERN = re.compile(r"[a-z]{3}|^x\d\d?$|^[\d. _-]{5,}$", re.IGNORECASE)
_ASCENDING_DAYS = re.compile("1?2?3?4?5?6?7?")


def has_days(table: SheetTable) -> bool:
    """Return whether a column that is read says on which days or dates the rows fly."""
    return any(map(table.filled, ("days", "date")))


def _is_dated(legs: SheetTable) -> bool:
    return legs.filled("date") or legs.filled("validity") or all(map(legs.filled, _VALIDITY_BOUNDS))


def suspect_exceptions(column: UnusedColumn) -> Suspicion | None:
    """Detect dates or weekdays on which a flight doesn't fly."""
    if not column.is_about("exceptions"):
        return None
    if column.holds_dates:
        advice = "Split each such row into the periods in which it flies."
        return Suspicion("dates on which a flight doesn't fly", advice, refuse=True)
    if weekdays.look_like_days(column.cells) and not all(c.lower() in FLAGS for c in column.cells):
        advice = "Put them in a column named days, with an X before them: X67."
        return Suspicion("days on which a flight doesn't fly", advice, refuse=True)
    return None


def suspect_weekly_counts(column: UnusedColumn) -> Suspicion | None:
    """Detect a count of flights per week, in a table with no days of operation."""
    weekly = "weekly" in column.words or "per week" in column.units
    values = set(column.cells)
    if weekly and not has_days(column.table) and values != {"7"} and values <= set("1234567"):
        advice = "Every leg would fly daily. Say on which days each flies, in a days column."
        return Suspicion("flights per week", advice, refuse=True)
    return None


def suspect_more_weekdays(column: UnusedColumn) -> Suspicion | None:
    """Detect a column of ticks for a weekday, where only some of the weekdays' columns are read."""
    named = parses(weekdays.parse_weekdays, column.header) or column.is_about("days")
    some = 1 < len(column.table.parts.get("days", ())) < 7
    if some and named and weekdays.look_like_ticks(column.cells):
        advice = "Give each weekday a column: Mon, Tue and so on."
        return Suspicion("days of operation", advice, refuse=True)
    return None


def suspect_days(column: UnusedColumn) -> Suspicion | None:
    """Detect days of operation, unless every row would fly daily anyway."""
    parse = weekdays.weekdays_parser(column.cells)
    readable = [cell for cell in column.cells if parses(parse, cell)]
    all_readable = len(readable) == len(column.cells)
    if all_readable and all(parse(cell).days == weekdays.EVERY_DAY for cell in readable):
        return None
    mostly_readable = len(readable) > 0.8 * len(column.cells)
    patterned = mostly_readable and any(map(_CLEAR_DAY_PATTERN.search, readable))
    named = column.is_about("days")
    if column.table_name != "legs":
        advice = "Only the schedule has days: name one day of a leg as XX101/3."
        return Suspicion("days", advice) if named or patterned else None
    digits = all_readable and len(readable) > 1 and all(map(_ASCENDING_DAYS.fullmatch, readable))
    likely = named or patterned or (digits and max(map(len, readable)) > 2)
    if has_days(column.table) or not likely:
        return None
    advice = f"Every leg would fly daily. {column.use_as('days')}"
    return Suspicion("days of operation", advice, refuse=patterned)


def suspect_dates(column: UnusedColumn) -> Suspicion | None:
    """Detect dates or periods of validity, in a schedule that is read without them."""
    legs = column.table
    if _is_dated(legs) or not column.holds_dates:
        return None
    others = (UnusedColumn("legs", legs, h).cells for h in legs.unread if h != column.header)
    paired = any(map(legs.filled, _VALIDITY_BOUNDS)) or any(map(dates.look_like_dates, others))
    if not (column.varies or paired or column.is_about("dates")):  # such as the export's date
        return None
    if periods := dates.look_like_periods(column.cells):
        use = column.use_as("validity")
    elif legs.filled("valid_from"):
        use = column.use_as("valid_to")
    else:
        use = column.use_as("valid_from") + "  # or valid_to" if paired else column.use_as("date")
    advice = f"Every row would be flown, whatever its dates. {use}"
    return Suspicion("dates", advice, refuse=column.varies and (periods or paired))


def suspect_seasons(column: UnusedColumn) -> Suspicion | None:
    """Detect seasons, or dates in a form that can't be read, in a schedule without dates."""
    if _is_dated(column.table) or column.holds_dates or not column.varies:
        return None
    advice = "All rows would be flown together. Keep one period's, or give valid_from and valid_to."
    if column.holds_seasons:
        return Suspicion("seasons", advice, len(column.cells) > 1 and column.is_about("seasons"))
    if len(column.cells) > 1 and all(map(dates.names_months, column.cells)):
        return Suspicion("dates", advice, column.is_about("dates"))
    counts = DAYS_IN.keys() & column.units
    return Suspicion("dates", advice) if column.is_about("dates") and not counts else None


def suspect_several_periods(column: UnusedColumn) -> Suspicion | None:
    """Detect several dates or seasons in a table other than the schedule."""
    if column.varies and (column.holds_dates or column.holds_seasons):
        return Suspicion("dates", "Every row counts, whatever its date. Keep those of one period.")
    return None
