"""Dates, months, periods and IATA seasons. One cell may not tell the day from the month."""

import re
from calendar import monthrange
from collections.abc import Collection
from datetime import date, timedelta
from typing import NamedTuple

from fam.ingest.cells.plain import Cell, CellError, integer_text, mostly, parses, text, unaccented
from fam.ingest.vocabulary import MONTHS_IN, WORDS
from fam.text import squeeze

EARLIEST, LATEST = date(1901, 1, 1), date(2199, 12, 31)
"""A period with no start or no end has these."""

_SEP = r"[ ./,-]*"
_DAY, _MONTH = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", "(?P<month>[a-z]{3,9})"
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
_EITHER_WAY = re.compile(r"(\d\d?) ?([./-]) ?(\d\d?) ?\2 ?(\d{4}|\d\d)", re.ASCII)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[ ,.]+")
_TIME = re.compile(r"(.{6,}?\d)(?:t|,? )(\d\d?:\d\d.*|\d{4}z?)", re.ASCII)
_SERIALS = range(30_000, 70_000)  # Excel's day numbers for 1982 to 2091
_EXCEL_START = date(1899, 12, 30)


class Span(NamedTuple):
    first: date
    last: date


class ParsedDate(NamedTuple):
    """What a cell means if days come before months, and if months do. None is impossible."""

    day_first: Span | None
    month_first: Span | None
    written: str
    dotted: bool = False
    """13.07.2026: by custom the day comes first."""


def split_time(written: str) -> tuple[str, str]:
    """A date and the time after it. With no date, all is the time."""
    match = _TIME.fullmatch(written) if len(written) < 60 else None
    return (match[1], match[2]) if match and parses(parse_date, match[1]) else ("", written)


def parse_date(cell: Cell) -> ParsedDate:
    """A day, or a whole month."""
    shown = text(cell)
    written = _WEEKDAY.sub("", " ".join(unaccented(integer_text(cell)[:100].lower()).split()))
    if ":" in written:
        written = split_time(written)[0]
    if re.fullmatch(r"\d{5}", written, re.ASCII) and int(written) in _SERIALS:
        day = _EXCEL_START + timedelta(int(written))
        return ParsedDate(Span(day, day), Span(day, day), shown)
    if match := _EITHER_WAY.fullmatch(written):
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
    number, full_year = int(month) if month.isdigit() else _month(month), int(year)
    if len(year) == 2:
        full_year += 2000 if full_year < 70 else 1900
    try:
        first = date(full_year, number, int(day or 1))
    except ValueError:
        return None
    last = first if day else first.replace(day=monthrange(full_year, number)[1])
    return Span(first, last) if EARLIEST <= first <= LATEST else None


def _month(start: str) -> int:
    named = (enumerate(names, 1) for names in MONTHS_IN.values())
    fitting = {n for names in named for n, name in names if name.startswith(start)}
    return fitting.pop() if len(fitting) == 1 else 0


def names_months(cell: Cell) -> bool:
    """And nothing else, as Apr-Oct and 29MAR-24OCT do."""
    names = set(re.findall("[a-z]+", unaccented(text(cell)[:100].lower()))) - {"to", *WORDS["to"]}
    return bool(names) and all(len(name) > 2 and _month(name) for name in names)


def bound(cell: Cell) -> ParsedDate | None:
    """One end of a period. None where it is open."""
    written = integer_text(cell)
    if squeeze(written) in WORDS["no_end"] or re.search(r"(^|\D)(9999|2999)", written):
        return None
    return parse_date(cell)


def period(cell: Cell) -> ParsedDate:
    """Two dates, a month, or an IATA season such as S26."""
    shown = text(cell)
    if season := re.fullmatch(
        r"(?:n?([sw])|(s)ummer|(w)inter) ?(?:20)?(\d\d)(?:/\d+)?", shown.lower()
    ):
        span = _season("s" in season.groups(), 2000 + int(season[4]))
        return ParsedDate(span, span, shown)
    marks = re.finditer(
        r" ?(?:\bto\b|\.\.|[-–—/]) ?| |(?<=[a-z]{3}\d\d)(?=\d\d[a-z])", shown.lower()
    )
    for mark in marks if len(shown) < 60 else ():
        ends = shown[: mark.start()], shown[mark.end() :]
        if all(len(end) > 5 and parses(bound, end) for end in ends):
            always = ParsedDate(Span(EARLIEST, LATEST), Span(EARLIEST, LATEST), "")
            start, end = (bound(end) or always for end in ends)
            day_first, month_first = (
                Span(one.first, other.last) if one and other else None
                for one, other in zip(start[:2], end[:2], strict=True)
            )
            return ParsedDate(day_first, month_first, shown, start.dotted)
    if parses(parse_date, cell) and any(
        span and span.first < span.last for span in parse_date(cell)[:2]
    ):
        return parse_date(cell)
    raise CellError(f"{shown!r} is not a period. Write one like 2026-03-29 to 2026-10-24.")


def _season(summer: bool, year: int) -> Span:
    """Seasons start on the last Sundays of March and October."""

    def last_sunday(year: int, month: int) -> date:
        return (end := date(year, month, 31)) - timedelta(end.isoweekday() % 7)

    start, end = ((year, 3), (year, 10)) if summer else ((year, 10), (year + 1, 3))
    return Span(last_sunday(*start), last_sunday(*end) - timedelta(1))


def look_like_dates(cells: Collection[Cell]) -> bool:
    """A bare number is a date only under a header that says so."""
    ended = [cell for cell in cells if squeeze(integer_text(cell)) not in WORDS["no_end"]] or cells
    return mostly(lambda cell: len(integer_text(cell)) > 5 and parses(bound, cell), ended)


def look_like_periods(cells: Collection[Cell]) -> bool:
    return mostly(lambda cell: parses(period, cell), cells)


def monday_of(day: date) -> date:
    return day - timedelta(day.weekday())
