"""Work out when each row of a schedule flies, from its dates, weekdays or frequency."""

import re
from datetime import date
from typing import NamedTuple

from fam.errors import listed
from fam.ingest.cells.dates import EARLIEST, LATEST, Span
from fam.ingest.cells.plain import integer_text, is_blank
from fam.ingest.cells.weekdays import EVERY_DAY, Weekdays, short_name
from fam.ingest.headers.discovery import how_to_read, quoted
from fam.ingest.headers.names import split_header
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.parsing.values import parse_column
from fam.ingest.schedule.date_order import DATE_COLUMNS
from fam.tables.schema import TABLES

COLUMNS = *DATE_COLUMNS, "day", "days", "frequency"  # those that determine when a row flies


class OperatingPattern(NamedTuple):
    """When a row flies: from `first` to `last` inclusive, on the weekdays `days` (1 is Monday)."""

    first: date = EARLIEST
    last: date = LATEST
    days: frozenset[int] = EVERY_DAY

    @property
    def period(self) -> tuple[date, date]:
        """The first and the last date."""
        return self.first, self.last

    def flies(self, day: date) -> bool:
        """Return whether the row has a departure on this date."""
        return self.first <= day <= self.last and day.isoweekday() in self.days


def operating_patterns(legs: SheetTable) -> list[OperatingPattern | None]:
    """Return each row's pattern, or None if its cells are faulty. Call `resolve_dates` first."""
    _warn_if_days_may_be_counts(legs)
    _read_frequency(legs)
    _merge_day_columns(legs)
    if _has_single_dates(legs) and "days" in legs.columns:
        _reconcile_dates_and_days(legs)
    for column, other in (("days", "date"), ("date", "days")):
        for record in legs.blanks.get(column, ()) if legs.filled(column) else ():
            if not (legs[other][record] or (column == "date" and legs["valid_from"][record])):
                legs.hold(record, column, "the cell is empty, unlike others. Say when it flies.")
    rows = list(zip(*(legs[column] for column in (*DATE_COLUMNS, "days")), strict=True))
    distinct = {row: _row_pattern(*row) for row in set(rows)}
    for record, (_, start, end, period, _) in enumerate(rows):
        if (start and end and end.last < start.first) or (period and period.last < period.first):
            column = "validity" if period else "valid_to"
            legs.hold(record, column, "the period ends before it starts.")
    faulty = legs.faulty(*COLUMNS)
    return [None if n in faulty else distinct[row] for n, row in enumerate(rows)]


def _row_pattern(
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


def _has_single_dates(legs: SheetTable) -> bool:
    return any(span and span.first == span.last for span in legs["date"])


def _read_frequency(legs: SheetTable) -> None:
    """Use the frequency column as the days of operation, if no other column gives them.

    It may instead count flights per week, which doesn't say on which days they fly. A column that
    could be such a count is a fault, unless every count is 7.
    """
    cells = {integer_text(cell) for cell in legs["frequency"] if not is_blank(cell)}
    counts = {cell for cell in cells if re.fullmatch(r"\d\d?", cell)}
    dated = _has_single_dates(legs)
    if not cells or dated or legs.filled("days") or legs.filled("day"):
        if counts == cells and not dated:
            _check_weekly_counts(legs)
        legs.set_aside("frequency")
        return
    header = legs.header("frequency")
    legs.parts["days"] = legs.parts.pop("frequency")
    raw = [cell or "" for cell in legs.columns.pop("frequency")]
    if cells == {"7"}:
        raw = ["daily" if cell else "" for cell in raw]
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


def _warn_if_days_may_be_counts(legs: SheetTable) -> None:
    """Warn if every flight has one row with a single digit for its days.

    Few schedules have no flight that flies twice a week, so the digits may count days.
    """
    flights, header = legs["flight"], legs.header("days")
    single_digits = all(days and days.lone and days.numbered for days in legs["days"])
    one_row_each = None not in flights and len(set(flights)) == len(flights) > 1
    if single_digits and one_row_each and "leg" not in legs.columns and not legs.filled("date"):
        legs.findings.warn(
            f"{legs.label}: {header} is read as each flight's one weekday, with 3 for Wed. If it "
            "counts days, write which they are, like 135. Otherwise name it day."
        )


def _as_days(digits: str) -> str:
    return " and ".join(short_name(int(digit)) for digit in digits)


def _check_weekly_counts(legs: SheetTable) -> None:
    """Warn where a count of flights per week differs from the number of days of operation."""
    weekly = "week" in split_header(legs.header("frequency")).stems[0]
    if not weekly or any(map(legs.filled, ("valid_from", "valid_to", "validity"))):
        return
    rows = zip(legs.rows, legs["frequency"], legs["days"], strict=True)
    wrong = [row for row, n, d in rows if d and not is_blank(n) and float(n) != len(d.days)]
    if wrong:
        legs.findings.warn(
            f"{legs.label}: {legs.header('frequency')} isn't the number of days in "
            f"{legs.header('days')}, in rows {listed(wrong)}. The days are used."
        )


def _merge_day_columns(legs: SheetTable) -> None:
    """Use `day`, the weekday of the row itself, in preference to `days`, those of its flight."""
    if legs.filled("day") or legs.held.get("day") or "days" not in legs.columns:
        legs.set_aside("days")
        legs.rename("day", "days")


def _reconcile_dates_and_days(legs: SheetTable) -> None:
    """Check dates against weekdays where a table has both, and set aside a redundant column."""
    pairs = [
        (span.first, d) for span, d in zip(legs["date"], legs["days"], strict=True) if span and d
    ]
    dates = {day for day, _ in pairs}
    agree = all(day.isoweekday() in days.days for day, days in set(pairs))
    header, days_header = legs.header("date"), legs.header("days")
    if all(days.lone for _, days in pairs):
        shifts = {(day.isoweekday() - min(days.days)) % 7 for day, days in set(pairs)}
        if len(shifts) <= 1:  # they agree, though perhaps numbered from Sunday or from 0
            if not legs.blanks.get("date"):
                legs.set_aside("days")
        elif len(dates) == 1:
            legs.findings.warn(
                f"{legs.label}: {header} is ignored, as {days_header} gives other days."
            )
            legs.set_aside("date")
        else:
            for record, (span, days) in enumerate(zip(legs["date"], legs["days"], strict=True)):
                if span and days and span.first.isoweekday() not in days.days:
                    given = f"{days_header} says {short_name(min(days.days))}"
                    message = f"{span.first} is a {span.first:%A}, but {given}."
                    legs.hold(record, "date", f"{message} Correct one of them.")
    elif not agree or (
        len({day.weekday() for day in dates}) == 1 and split_header(header).stems[0] == "date"
    ):
        legs.hold(
            None,
            "date",
            f"it has dates under {header} and days under {days_header}, and can follow only one. "
            f"If the flights start on those dates, {how_to_read('legs', 'valid_from', header)}\n"
            f"  Or leave one out, with ignore = {quoted(header)} there.",
        )
