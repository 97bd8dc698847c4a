"""Find the month or the quarter that each row of totals covers."""

import re
from calendar import monthrange
from typing import NamedTuple

from fam.ingest.cells.dates import parse_date
from fam.ingest.cells.plain import CellError, integer_text
from fam.ingest.parsing.sheet_table import SheetTable

_COMMON_YEAR = 2001  # gives the months their lengths where no year is stated
_YEAR, _MONTH = r"([12]\d{3})", "(0?[1-9]|1[0-2])"
_NUMBERED_MONTH = re.compile(f"{_YEAR}[-/.m]?{_MONTH}|{_MONTH}[-/.]{_YEAR}")
_QUARTER = re.compile(r"(\d{4})?[ /-]?q([1-4])[ /-]?(\d{4})?")


class Span(NamedTuple):
    """One or more whole months of a year."""

    year: int
    first_month: int
    months: int

    @property
    def days(self) -> int:
        """The number of days in the span."""
        return sum(monthrange(self.year, self.first_month + n)[1] for n in range(self.months))


def spans_of(table: SheetTable) -> list[Span | None]:
    """Return each row's month or quarter, or None where its cells name neither."""
    rows = list(zip(*(table[c] for c in ("year", "quarter", "month", "period")), strict=True))
    spans = {row: _span(*(integer_text(cell or "").lower() for cell in row)) for row in set(rows)}
    return [spans[row] for row in rows]


def _span(year: str, quarter: str, month: str, period: str) -> Span | None:
    """Return the span that the most exact of a row's cells names."""
    number = int(year) if re.fullmatch(_YEAR, year) else _COMMON_YEAR
    if period:
        return _quarter(period, number) or _month(period)
    if re.fullmatch(_MONTH, month):
        return Span(number, int(month), 1)
    if month:
        first_day = _month(month, whole=False)  # spreadsheets store a month as a date
        return first_day or _month(f"{month} {number}")
    return _quarter(quarter if "q" in quarter else f"q{quarter}", number)


def _quarter(written: str, year: int) -> Span | None:
    """Parse a quarter like Q2, 2025-Q2 or Q2 2025."""
    match = _QUARTER.fullmatch(written)
    return match and Span(int(match[1] or match[3] or 0) or year, 3 * int(match[2]) - 2, 3)


def _month(written: str, whole: bool = True) -> Span | None:
    """Parse a month like 2025-06 or Jun 2025. Unless `whole`, its first day also stands for it."""
    if match := _NUMBERED_MONTH.fullmatch(written):
        return Span(int(match[1] or match[4]), int(match[2] or match[3]), 1)
    try:
        parsed = parse_date(written)
    except CellError:
        return None
    for first, last in filter(None, (parsed.day_first, parsed.month_first)):
        if first.day == 1 and (last != first or not whole):
            return Span(first.year, first.month, 1)
    return None
