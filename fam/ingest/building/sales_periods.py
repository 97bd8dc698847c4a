"""Name and order the periods of bookings and loads, and find the weekdays of dated rows."""

import re
from collections import defaultdict
from datetime import date

from fam.errors import counted, listed
from fam.ingest.building.snapshots import SERIES_KEYS
from fam.ingest.cells.dates import monday_of, parse_date
from fam.ingest.cells.plain import integer_text, parses
from fam.ingest.parsing.sheet_table import SheetTable
from fam.tables import limits


def index_periods(tables: list[SheetTable], weekly: bool, order: str | None) -> tuple[str, ...]:
    """Return the periods' names in order, and replace each table's `period` by a position in them.

    Each table gains `when` (the period as written) and `weekday` (1 to 7, or 0 for none), and the
    dates of its snapshots become `days_before`. For a weekly schedule, dates that fall on several
    weekdays are grouped into weeks. `order` is the `dates` setting.
    """
    for table in tables:
        _join_parts(table)
        order = _count_days_before(table, order)
    written = list(dict.fromkeys(name for table in tables for name in table["period"]))
    days = _dates(tables[0], [name for name in written if name], weekly, order)
    by_week = weekly and len({day.weekday() for day in days.values()}) > 1
    label = {name: name and integer_text(name) for name in written}
    label |= {name: str(monday_of(day) if by_week else day) for name, day in days.items()}
    names = list(dict.fromkeys(label.values()))
    if len({re.sub(r"\d+", "0", name) for name in names}) == 1 and (days or _sortable(names[0])):
        names.sort(key=lambda name: [int(part[:18]) for part in re.findall(r"\d+", name)])
    if len(names) > limits.PERIODS:
        message = f"there are {len(names):,} periods. The limit is {limits.PERIODS:,}."
        tables[0].findings.fault(tables[0].label, message)
    place = {name: n for n, name in enumerate(names)}
    weekday = {name: day.isoweekday() for name, day in days.items() if by_week}
    for table in tables:
        table.columns["when"] = when = table["period"]
        table.columns["weekday"] = [weekday.get(name, 0) for name in when]
        table.columns["period"] = [place[label[name]] for name in when]
    return tuple(names)


def without_part_weeks(bookings: SheetTable, periods: tuple[str, ...]) -> SheetTable:
    """Drop the weeks that lack some weekday, since a missing row would be read as no sales."""
    days = defaultdict(set)
    for period, weekday in set(zip(bookings["period"], bookings["weekday"], strict=True)):
        days[period].add(weekday)
    every = set().union(*days.values())
    if not (short := {period for period, seen in days.items() if seen != every}):
        return bookings
    weeks = f"{counted(len(short), 'week')} with days missing"
    message = f"{weeks} left out: those of {listed([periods[n] for n in sorted(short)])}."
    if len(short) == len(days):
        bookings.findings.fault(bookings.label, "no week has all its days. Give a whole one.")
    bookings.findings.leave_out(f"{bookings.label}: {message}", warning=True)
    return bookings.without({n for n, period in enumerate(bookings["period"]) if period in short})


def _join_parts(table: SheetTable) -> None:
    """Combine the year, quarter, month and period into one name, in the period column."""
    parts = [column for column in ("year", "month", "period") if table.filled(column)]
    if table.filled("quarter") and parts in ([], ["year"]):
        quarters = (name and integer_text(name) for name in table["quarter"])
        table.columns["quarter"] = [f"Q{n}" if n and n.isdigit() else n for n in quarters]
        parts.append("quarter")
    if table.filled("period") and parses(parse_date, next(filter(None, table["period"]))):
        parts = ["period"]
    for column in parts:
        table.require(column, "say which period the row is for.")
    if len(parts) == 1:
        table.columns["period"] = [name or "" for name in table[parts[0]]]
    else:
        rows = zip(*(table[column] for column in parts), table.rows, strict=True)
        table.columns["period"] = [
            "-".join(integer_text(part or "").zfill(2) for part in row[:-1]) for row in rows
        ]


def _sortable(name: str) -> bool:
    """Return whether names like this one sort by their numbers: Week 7 and 2026-07, not 07/2026."""
    numbers = re.findall(r"\d+", name)
    return len(numbers) == 1 or (len(numbers) > 1 and len(numbers[0]) == 4)


def _count_days_before(table: SheetTable, order: str | None) -> str | None:
    """Turn the snapshots' dates into days before departure.

    Returns the order of day and month, which these dates may show where the periods alone don't.
    """
    if table.filled("days_before") or not table.filled("snapshot_date"):
        return order
    header, departures = table.header("snapshot_date"), set(table["period"])
    names = set(filter(None, table["snapshot_date"]))
    # With one row for each departure, the column may only say when the totals were extracted.
    keys = zip(*(table[column] for column in ("period", *SERIES_KEYS)), strict=True)
    is_unclear = not _are_clear_dates(sorted(names | departures), order)
    has_dated_periods = all(parses(parse_date, name) for name in departures)
    if is_unclear and (not has_dated_periods or len(set(keys)) == len(table)):
        table.findings.warn(
            f"{table.label}: column {header!r} isn't used, as it or the periods aren't clear "
            "dates, so the sales are taken as final. Give the date of departure as period, or "
            "give days_before."
        )
        return order
    table.require("snapshot_date", "give the date of the snapshot.")
    if unreadable := {name for name in names if not parses(parse_date, name)}:
        for record, name in enumerate(table["snapshot_date"]):
            if name in unreadable:
                table.fault(record, "snapshot_date", f"{name!r} is no date. Write 2026-07-13.")
    written = sorted((names - unreadable) | departures)
    readings = _readings(written, order)
    if len(set(readings.values())) != 1:
        problem = "may have the day or the month first" if readings else "mix their orders"
        message = f"its dates, such as {written[0]!r}, {problem}. Say which with --dates."
        table.findings.fault(table.label, message)
    days = next(iter(readings.values()), ())
    number = {name: day.toordinal() for name, day in zip(written, days, strict=False)}
    pairs = zip(table["period"], table["snapshot_date"], strict=True)
    table.columns["days_before"] = [
        number[departure] - number[taken] if taken in number else None for departure, taken in pairs
    ]
    table.parts["days_before"] = table.parts["snapshot_date"]
    return next(iter(readings)) if len(readings) == 1 else order


def _are_clear_dates(names: list[str], order: str | None) -> bool:
    """Return whether all the names are dates, and can be read in only one way."""
    are_dates = all(parses(parse_date, name) for name in names)
    return are_dates and len(set(_readings(names, order).values())) == 1


def _dates(table: SheetTable, names: list[str], weekly: bool, order: str | None) -> dict[str, date]:
    """Return the date that each name stands for, or {} unless all are unambiguous dates."""
    if not names or not all(parses(parse_date, name) for name in names):
        return {}
    readings = set(_readings(names, order).values())
    if len(readings) > 1 and weekly:
        message = f"{names[0]!r} may have the day or the month first. Say which with --dates."
        table.findings.fault(table.label, message)
    spans = (parse_date(name).day_first for name in names)
    if len(readings) != 1 or (weekly and any(span and span.first != span.last for span in spans)):
        return {}
    return dict(zip(names, readings.pop(), strict=True))


def _readings(names: list[str], order: str | None) -> dict[str, tuple[date, ...]]:
    """Return the dates under each order of day and month that fits all the names."""
    cells = list(map(parse_date, names))
    ways = {
        "day-first": [cell.day_first for cell in cells],
        "month-first": [cell.month_first for cell in cells],
    }
    possible = {
        way: tuple(s.first for s in spans if s) for way, spans in ways.items() if all(spans)
    }
    order = order or ("day-first" if all(cell.dotted for cell in cells) else None)
    return {way: days for way, days in possible.items() if order not in possible or way == order}
