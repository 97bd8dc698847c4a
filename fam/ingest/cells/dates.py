"""Parse dates, months, periods and IATA seasons."""

import re
from calendar import monthrange
from collections.abc import Collection
from datetime import date, timedelta
from typing import NamedTuple

from fam.ingest.cells.plain import CellError, integer_text, mostly, parses, text, unaccented
from fam.ingest.cells.typed import Cell, typed_value
from fam.ingest.vocabulary import MONTHS_IN, WORDS
from fam.text import squeeze

# The range of dates accepted. They also stand for the open start or end of a period.
EARLIEST = date(1901, 1, 1)
LATEST = date(2199, 12, 31)

_SEP = r"[ ./,-]*"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_MONTH = "(?P<month>[a-z]{3,9})"
_YEAR = r"(?P<year>\d\d|\d{4})"
_FORMS = [
    re.compile(form, re.ASCII)
    for form in (
        r"(?P<year>\d{4})[./-](?P<month>\d\d?)[./-](?P<day>\d\d?)",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        rf"{_DAY}{_SEP}{_MONTH}{_SEP}{_YEAR}",
        rf"{_MONTH}{_SEP}{_DAY}[ ./,-]+{_YEAR}",
        rf"(?P<year>\d{{4}}){_SEP}{_MONTH}{_SEP}{_DAY}",
        rf"{_MONTH}{_SEP}(?P<year>\d{{4}})",
    )
]
_AMBIGUOUS_FORM = re.compile(r"(\d\d?) ?([./-]) ?(\d\d?) ?\2 ?(\d{4}|\d\d)", re.ASCII)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[ ,.]+")
_DATE_AND_TIME = re.compile(r"(.{6,}?\d)(?:t|,? )(\d\d?:\d\d.*|\d{4}z?)", re.ASCII)
_SEASON = re.compile(r"(?:n?([sw])|(s)ummer|(w)inter) ?(?:20)?(\d\d)(?:/\d+)?")
_PERIOD_SEPARATOR = re.compile(r" ?(?:\bto\b|\.\.|[-–—/]) ?| |(?<=[a-z]{3}\d\d)(?=\d\d[a-z])")
_EXCEL_SERIALS = range(30_000, 70_000)  # Excel's day numbers for 1982 to 2091
_EXCEL_START = date(1899, 12, 30)


class Span(NamedTuple):
    """A range of days, with both ends included."""

    first: date
    last: date


class ParsedDate(NamedTuple):
    """The days that a cell means if the day comes before the month, and if it comes after.

    One cell can't always tell the order, so it is chosen later from all the dates of the table. A
    reading that gives no valid date is None.
    """

    day_first: Span | None
    month_first: Span | None
    written: str
    dotted: bool = False
    """Whether it is written like 13.07.2026, where by custom the day comes first."""


def split_time(written: str) -> tuple[str, str]:
    """Split lower-case text into a date and the time after it. The date is "" if there is none."""
    match = _DATE_AND_TIME.fullmatch(written) if len(written) < 60 else None
    return (match[1], match[2]) if match and parses(parse_date, match[1]) else ("", written)


def parse_date(cell: Cell) -> ParsedDate:
    """Parse a day, or a whole month. A time after the day is ignored."""
    shown = text(cell)
    if isinstance(value := typed_value(cell), date):
        day = date(value.year, value.month, value.day)
        if EARLIEST <= day <= LATEST:
            return ParsedDate(Span(day, day), Span(day, day), shown)
    written = _WEEKDAY.sub("", " ".join(unaccented(integer_text(cell)[:100].lower()).split()))
    if ":" in written:
        written = split_time(written)[0]
    if re.fullmatch(r"\d{5}", written, re.ASCII) and int(written) in _EXCEL_SERIALS:
        day = _EXCEL_START + timedelta(int(written))
        return ParsedDate(Span(day, day), Span(day, day), shown)
    if match := _AMBIGUOUS_FORM.fullmatch(written):
        one, mark, other, year = match.groups()
        found = ParsedDate(_span(year, other, one), _span(year, one, other), shown, mark == ".")
    else:
        parts = next((m.groupdict() for form in _FORMS if (m := form.fullmatch(written))), None)
        span = _span(**parts) if parts else None
        found = ParsedDate(span, span, shown)
    if not (found.day_first or found.month_first):
        raise CellError(f"{shown!r} is not a date. Write one like 2026-07-13.")
    return found


def _span(year: str, month: str, day: str | None = None) -> Span | None:
    """Return the span of a day, or of a month if `day` is None. Return None if it is invalid."""
    number = int(month) if month.isdigit() else _month_number(month)
    full_year = int(year)
    if len(year) == 2:
        full_year += 2000 if full_year < 70 else 1900
    try:
        first = date(full_year, number, int(day or 1))
    except ValueError:
        return None
    last = first if day else first.replace(day=monthrange(full_year, number)[1])
    return Span(first, last) if EARLIEST <= first <= LATEST else None


def _month_number(prefix: str) -> int:
    """Return the number of the one month whose name starts so in some language, or else 0."""
    named = (enumerate(names, 1) for names in MONTHS_IN.values())
    fitting = {n for names in named for n, name in names if name.startswith(prefix)}
    return fitting.pop() if len(fitting) == 1 else 0


def names_months(cell: Cell) -> bool:
    """Return whether all the words in a cell are months, as in Apr-Oct and 29MAR-24OCT."""
    names = set(re.findall("[a-z]+", unaccented(text(cell)[:100].lower()))) - {"to", *WORDS["to"]}
    return bool(names) and all(len(name) > 2 and _month_number(name) for name in names)


def parse_bound(cell: Cell) -> ParsedDate | None:
    """Parse the start or the end of a period. Return None if it is open."""
    written = integer_text(cell)
    if squeeze(written) in WORDS["no_end"] or re.search(r"(^|\D)(9999|2999)", written):
        return None
    return parse_date(cell)


def parse_period(cell: Cell) -> ParsedDate:
    """Parse two dates, a month, or an IATA season such as S26."""
    shown = text(cell)
    if season := _SEASON.fullmatch(shown.lower()):
        span = _season("s" in season.groups(), 2000 + int(season[4]))
        return ParsedDate(span, span, shown)
    # Dates contain dashes and spaces too, so try each separator in turn.
    separators = _PERIOD_SEPARATOR.finditer(shown.lower()) if len(shown) < 60 else ()
    for mark in separators:
        ends = shown[: mark.start()], shown[mark.end() :]
        if all(len(end) > 5 and parses(parse_bound, end) for end in ends):
            always = ParsedDate(Span(EARLIEST, LATEST), Span(EARLIEST, LATEST), "")
            start, end = (parse_bound(end) or always for end in ends)
            day_first, month_first = (
                Span(one.first, other.last) if one and other else None
                for one, other in zip(start[:2], end[:2], strict=True)
            )
            return ParsedDate(day_first, month_first, shown, start.dotted)
    if parses(parse_date, cell):
        month = parse_date(cell)
        if any(span and span.first < span.last for span in (month.day_first, month.month_first)):
            return month
    raise CellError(f"{shown!r} is not a period. Write one like 2026-03-29 to 2026-10-24.")


def _season(summer: bool, year: int) -> Span:
    """Return an IATA season. Seasons start on the last Sundays of March and October."""

    def last_sunday(year: int, month: int) -> date:
        end = date(year, month, 31)
        return end - timedelta(end.isoweekday() % 7)

    start, end = ((year, 3), (year, 10)) if summer else ((year, 10), (year + 1, 3))
    return Span(last_sunday(*start), last_sunday(*end) - timedelta(1))


def look_like_dates(cells: Collection[Cell]) -> bool:
    """Return whether most cells are dates. Excel's five-digit day numbers don't count."""
    ended = [cell for cell in cells if squeeze(integer_text(cell)) not in WORDS["no_end"]] or cells
    return mostly(lambda cell: len(integer_text(cell)) > 5 and parses(parse_bound, cell), ended)


def look_like_periods(cells: Collection[Cell]) -> bool:
    """Return whether most cells are periods."""
    return mostly(lambda cell: parses(parse_period, cell), cells)


def monday_of(day: date) -> date:
    """Return the Monday of the week that a day is in."""
    return day - timedelta(day.weekday())
