"""When each row flies, from whichever columns say so."""

import re
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from fam.errors import listed
from fam.ingest.cells.dates import EARLIEST, LATEST, ParsedDate, Span
from fam.ingest.cells.plain import integer_text, is_blank
from fam.ingest.cells.weekdays import EVERY_DAY, Weekdays, short_name
from fam.ingest.headers.discovery import how_to_read, quoted
from fam.ingest.headers.names import split_header
from fam.ingest.parsing.columns import parse_column
from fam.ingest.parsing.sheet_table import SheetTable
from fam.tables.schema import TABLES

ORDERS = "day-first", "month-first"
_DATED = "date", "valid_from", "valid_to", "validity"
COLUMNS = *_DATED, "day", "days", "frequency"


class OperatingPattern(NamedTuple):
    first: date = EARLIEST
    last: date = LATEST
    days: frozenset[int] = EVERY_DAY

    def flies(self, day: date) -> bool:
        return self.first <= day <= self.last and day.isoweekday() in self.days


def resolve_dates(legs: SheetTable, asked: str | None) -> str | None:
    """Turn every date into a span, under one order of day and month. Returns that order."""
    clocks = [c for c in ("departure", "arrival") if any(t and t.date for t in legs[c])]
    for end in clocks:
        legs.columns[f"{end}_date"] = [time and time.date for time in legs[end]]
        legs.parts[f"{end}_date"] = legs.parts[end]
    columns = [c for c in (*_DATED, *(f"{end}_date" for end in clocks)) if c in legs.columns]
    order = ORDERS.index(asked) if asked else _find_order(legs, columns)
    for column in columns:
        if order is not None:
            _refuse_other_order(legs, column, order)
        legs.columns[column] = [
            (d and order is not None and d[order]) or None for d in legs[column]
        ]
    if "departure" in clocks and "date" not in legs.columns:
        legs.columns["date"], legs.parts["date"] = legs["departure_date"], legs.parts["departure"]
        legs.blanks["date"] = [
            n for n, day in enumerate(legs["date"]) if not day and order is not None
        ]
    if "arrival" in clocks:
        starts = legs["departure_date" if "departure" in clocks else "date"]
        legs.columns["arrival"] = [
            time._replace(days=(end.first - start.first).days) if start and end else time
            for time, start, end in zip(legs["arrival"], starts, legs["arrival_date"], strict=True)
        ]
    for end in clocks:
        del legs.columns[f"{end}_date"], legs.parts[f"{end}_date"]
    return None if order is None else ORDERS[order]


def _find_order(legs: SheetTable, columns: list[str]) -> int | None:
    """Its place in ORDERS, which is also that of its reading in a `ParsedDate`."""
    cells: set[ParsedDate] = {cell for column in columns for cell in legs[column] if cell}
    doubtful = [cell for cell in cells if cell.day_first != cell.month_first]
    possible = [sum(cell[order] is not None for cell in doubtful) for order in (0, 1)]
    if not doubtful or min(possible) < len(doubtful):
        return possible.index(max(possible))
    for order, unit in enumerate(("day first", "month first")):
        if any(unit in legs.units(column) for column in columns):
            return order
    if len(fitting := [order for order in (0, 1) if _is_consistent(legs, order)]) == 1:
        return fitting[0]
    if all(cell.dotted for cell in doubtful):
        return 0
    column, record, cell = next(
        (c, n, d) for c in columns for n, d in enumerate(legs[c]) if d and d[0] != d[1]
    )
    legs.fault(
        record,
        column,
        f"{cell.written!r} could be {cell[0].first} or {cell[1].first}, and no other date tells. "
        'Give --dates day-first or --dates month-first, or put dates = "..." in instance.toml.',
    )
    return None


def _is_consistent(legs: SheetTable, order: int) -> bool:
    """Dates fall on their weekdays, and periods don't end before they start."""
    days = {(d, day) for d, day in zip(legs["date"], legs["day"], strict=True) if d and day}
    ends = {pair for pair in zip(legs["valid_from"], legs["valid_to"], strict=True) if all(pair)}
    ends |= {(period, period) for period in legs["validity"] if period}
    return all(d[order].first.isoweekday() in day.days for d, day in days) and all(
        start[order].first <= end[order].last for start, end in ends
    )


def _refuse_other_order(legs: SheetTable, column: str, order: int) -> None:
    for record, cell in enumerate(legs[column]):
        if cell and not cell[order]:
            message = f"{cell.written!r} can't be {ORDERS[order]}, as the other dates are read."
            legs.hold(record, column, f"{message} Write them all one way.")


def operating_patterns(legs: SheetTable) -> list[OperatingPattern | None]:
    """None for a row whose cells are faulty. The dates must be settled."""
    _doubt_lone_digits(legs)
    _read_frequency(legs)
    _merge_day_columns(legs)
    if any(span and span.first == span.last for span in legs["date"]) and "days" in legs.columns:
        _reconcile_dates_and_days(legs)
    for column, other in (("days", "date"), ("date", "days")):
        for record in legs.blanks.get(column, ()) if legs.filled(column) else ():
            if not (legs[other][record] or (column == "date" and legs["valid_from"][record])):
                legs.hold(record, column, "the cell is empty, unlike others. Say when it flies.")
    rows = list(zip(*(legs[column] for column in (*_DATED, "days")), strict=True))
    found = {row: _operation(*row) for row in set(rows)}
    for record, (_, start, end, period, _) in enumerate(rows):
        if (start and end and end.last < start.first) or (period and period.last < period.first):
            legs.hold(
                record, "validity" if period else "valid_to", "the period ends before it starts."
            )
    faulty = legs.faulty(*COLUMNS)
    return [None if n in faulty else found[row] for n, row in enumerate(rows)]


def _operation(
    day: Span | None,
    start: Span | None,
    end: Span | None,
    period: Span | None,
    days: Weekdays | None,
) -> OperatingPattern:
    return OperatingPattern(
        max((span.first for span in (day, start, period) if span), default=EARLIEST),
        min((span.last for span in (day, end, period) if span), default=LATEST),
        days.days if days else EVERY_DAY,
    )


def _read_frequency(legs: SheetTable) -> None:
    """It holds either days, or a count that doesn't say which days."""
    cells = {integer_text(cell) for cell in legs["frequency"] if not is_blank(cell)}
    counts = {cell for cell in cells if re.fullmatch(r"\d\d?", cell)}
    dated = any(span and span.first == span.last for span in legs["date"])
    if not cells or dated or legs.filled("days") or legs.filled("day"):
        _compare_counts(legs, counts == cells and not dated)
        legs.set_aside("frequency")
        return
    header, legs.parts["days"] = legs.header("frequency"), legs.parts.pop("frequency")
    raw = [cell or "" for cell in legs.columns.pop("frequency")]
    raw = ["daily" if counts == {"7"} and len(cells) == 1 and cell else cell for cell in raw]
    legs.columns["days"] = days = parse_column(legs, "days", TABLES["legs"]["days"], raw)
    patterns = (
        d for d, cell in zip(days, raw, strict=True) if d and integer_text(cell) not in counts
    )
    if counts and cells != {"7"} and all(pattern.days == EVERY_DAY for pattern in patterns):
        legs.hold(
            None,
            "days",
            f"column {header} may count flights per week, which doesn't say on what days they fly. "
            f"Add a days column. If {min(counts)} means {_as_days(min(counts))}, "
            + how_to_read("legs", "days", header),
            alone=True,
        )


def _doubt_lone_digits(legs: SheetTable) -> None:
    """It is a rare schedule in which no flight flies twice a week."""
    flights, header = legs["flight"], legs.header("days")
    lone = all(days and days.lone and days.numbered for days in legs["days"])
    once = None not in flights and len(set(flights)) == len(flights) > 1
    if lone and once and "leg" not in legs.columns and not legs.filled("date"):
        legs.findings.warn(
            f"{legs.label}: {header} is read as each flight's one weekday, with 3 for Wed. If it "
            "counts days, write which they are, like 135. Otherwise name it day."
        )


def _as_days(digits: str) -> str:
    return " and ".join(short_name(int(digit)) for digit in digits)


def _compare_counts(legs: SheetTable, counts: bool) -> None:
    weekly = "week" in split_header(legs.header("frequency")).stems[0]
    if counts and weekly and not any(map(legs.filled, _DATED[1:])):
        pairs = zip(legs.rows, legs["frequency"], legs["days"], strict=True)
        if odd := [row for row, n, d in pairs if d and not is_blank(n) and float(n) != len(d.days)]:
            legs.findings.warn(
                f"{legs.label}: {legs.header('frequency')} isn't the number of days in "
                f"{legs.header('days')}, in rows {listed(odd)}. The days are used."
            )


def _merge_day_columns(legs: SheetTable) -> None:
    """A row's own day says more than its flight's pattern."""
    if legs.filled("day") or legs.held.get("day") or "days" not in legs.columns:
        legs.set_aside("days")
        legs.rename("day", "days")


def _reconcile_dates_and_days(legs: SheetTable) -> None:
    pairs = [
        (span.first, d) for span, d in zip(legs["date"], legs["days"], strict=True) if span and d
    ]
    dates, patterns = {day for day, _ in pairs}, {days for _, days in pairs}
    agree = all(day.isoweekday() in days.days for day, days in set(pairs))
    header, other = legs.header("date"), legs.header("days")
    if all(days.lone for days in patterns):
        shifts = {(day.isoweekday() - min(days.days)) % 7 for day, days in set(pairs)}
        if len(shifts) <= 1:  # perhaps numbered from Sunday, or from 0
            if not legs.blanks.get("date"):
                legs.set_aside("days")
        elif len(dates) == 1:
            legs.findings.warn(f"{legs.label}: {header} is ignored, as {other} gives other days.")
            legs.set_aside("date")
        else:
            for record, message in _disagreements(legs):
                legs.hold(record, "date", message)
    elif not agree or (
        len({day.weekday() for day in dates}) == 1 and split_header(header).stems[0] == "date"
    ):
        legs.hold(
            None,
            "date",
            f"it has dates under {header} and days under {other}, and can follow only one. If the "
            f"flights start on those dates, {how_to_read('legs', 'valid_from', header)}\n"
            f"  Or leave one out, with ignore = {quoted(header)} there.",
        )


def _disagreements(legs: SheetTable) -> Iterator[tuple[int, str]]:
    for record, (span, days) in enumerate(zip(legs["date"], legs["days"], strict=True)):
        if span and days and span.first.isoweekday() not in days.days:
            given = f"{legs.header('days')} says {short_name(min(days.days))}"
            yield record, f"{span.first} is a {span.first:%A}, but {given}. Correct one of them."
