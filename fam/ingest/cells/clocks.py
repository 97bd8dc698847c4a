"""Parse times of day and offsets from UTC."""

import re
from collections.abc import Collection
from datetime import date, datetime, timedelta
from typing import NamedTuple

from fam.ingest.cells.dates import ParsedDate, parse_date, split_time
from fam.ingest.cells.plain import CellError, Parser, integer_text, mostly, parses, text
from fam.ingest.cells.typed import MINUTE, Cell, Typed, typed_value
from fam.instance import DAY

_TIME = re.compile(
    r"""(?: (?P<hour>\d\d?)
            (?:[:h](?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:\.\d+)?)?|h|(?=\s*[ap]))
          | (?P<digits>\d{1,4})(?:(?<=\d{3})\.0)? )
    \s*(?:(?P<half>[ap])\.?(?:m\.?)?)?
    \s*(?:(?P<offset>z|utc|gmt|[+-]\d\d:?\d\d)|lt?|local|uhr|hrs?|h)?
    \s*(?:\(?[dj]?(?P<days>[+-]\s?\d)\s?(?:d|days?)?\)?)?""",
    re.VERBOSE | re.ASCII,
)
# The dates that programs put before a time that has none.
PLACEHOLDER_DATE = re.compile("^(1899-12-3[01]|19(00|04|70)-01-01)[ t]")
_UNIX_EPOCH = date(1970, 1, 1)
# 07.30 or 7.30 pm, which can't be decimal hours.
_CLEARLY_DOTTED_TIME = re.compile(r"(?i)0\d\.[0-5]\d\b|\d\d?\.[0-5]\d ?(uhr|[ap]m)")
_MAX_MINUTES = 2 * DAY
# Words for the days from departure to arrival. OAG writes P for the previous day.
_DAY_MARKS = {"p": -1, "a": -1, "n": 0, "no": 0, "false": 0, "y": 1, "yes": 1, "true": 1, "*": 1}


class ParsedTime(NamedTuple):
    """A time of day, with whatever else its cell says: a day mark, a date or a UTC offset."""

    minute: int
    """Minutes after midnight, up to 24:00."""
    days: int | None = None
    """The local days after the departure, if the cell has a mark such as +1."""
    date: ParsedDate | None = None
    offset: int | None = None
    """Minutes ahead of UTC, if the cell says."""


def parse_time(cell: Cell) -> ParsedTime:
    """Parse a time such as 07:55, 0755, 7:55 pm, 00:10+1 or 2026-07-13T07:55Z."""
    if isinstance(cell, Typed) and (typed := _typed_time(cell)):
        return typed
    written = text(cell)
    if (minute := _fraction_of_day(cell)) is not None:
        return ParsedTime(minute)
    error = CellError(f"{written!r} is not a time. Write one like 07:55, or 00:10+1.")
    day, time = split_time(
        PLACEHOLDER_DATE.sub("", " ".join(written.lower().replace("−", "-").split()))
    )
    if not (match := _TIME.fullmatch(time)):
        raise error
    if match["digits"]:
        hour, minute = divmod(int(match["digits"]), 100)
    else:
        hour, minute = int(match["hour"]), int(match["minute"] or 0)
    days = int(match["days"].replace(" ", "")) if match["days"] else None
    late = hour * 60 + minute > DAY
    if minute > 59 or late or (match["half"] and not 1 <= hour <= 12) or not -1 <= (days or 0) <= 3:
        raise error
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "p")
    minute += 60 * hour + (int(match["second"] or 0) >= 30)
    offset = utc_offset(match["offset"]) if match["offset"] else None
    return ParsedTime(minute, days, parse_date(day) if day else None, offset)


def _typed_time(cell: Typed) -> ParsedTime | None:
    """Return the time that a typed cell holds, or None if it isn't a valid time."""
    value = cell.value
    if isinstance(value, timedelta) and 0 <= value // MINUTE <= DAY:
        return ParsedTime(value // MINUTE)
    if not isinstance(value, datetime) or not parses(parse_date, cell):
        return None
    if cell.utc_offset and cell.utc_offset % MINUTE:  # a zone's local mean time, long ago
        return None
    day = None if value.date() == _UNIX_EPOCH else parse_date(Typed(value.date()))
    offset = None if cell.utc_offset is None else utc_offset(Typed(cell.utc_offset))
    return ParsedTime(60 * value.hour + value.minute, None, day, offset)


def _fraction_of_day(cell: Cell) -> int | None:
    """Return the minutes after midnight if the cell is a fraction of a day, as in Excel."""
    written = text(cell)
    is_fraction = isinstance(cell, float) and 0 < cell < 1
    if is_fraction or re.fullmatch(r"0[.,]\d{3,}|0[.,](5|25|75)", written):
        return round(float(written.replace(",", ".")) * DAY)
    return None


def time_parser(cells: Collection[Cell], units: Collection[str]) -> Parser:
    """Return the parser for a column of times, or raise `CellError` if they are ambiguous.

    What a bare number means depends on the header's units and on the other cells.
    """
    written = [text(cell) for cell in cells]
    numbers = [int(n) for n in map(integer_text, cells) if re.fullmatch(r"\d{1,9}", n, re.ASCII)]
    if "minutes" in units and numbers:
        if max(numbers) < 60:
            raise CellError("holds no full hour. Write times like 07:00.")
        return _minutes_after_midnight
    if sum(n % 100 > 59 for n in numbers) > max(1, len(written) / 5):
        raise CellError('has no times like 0755. For minutes after midnight, add "(min)" to it.')
    if written and all(re.fullmatch(r"([1-9]|1\d|2[0-4])(\.0)?", cell) for cell in written):
        raise CellError("could be hours, or minutes after midnight. Write times like 07:00.")
    if all(re.fullmatch(r"\d+\.0", cell) for cell in written):
        return lambda cell: parse_time(integer_text(cell))
    if any(map(_CLEARLY_DOTTED_TIME.match, written)):
        return lambda cell: parse_time(re.sub(r"^(\d\d?)\.(?=\d\d)", r"\1:", text(cell)))
    if all(re.fullmatch(r"[12]?\d\.\d\d?", cell) and cell[0] != "0" for cell in written):
        raise CellError("could be hours and minutes, or decimal hours. Write times like 07:30.")
    if any(split_time(cell.lower())[0] for cell in written):  # midnight may be a bare date
        return _parse_time_or_date
    return parse_time


def opening_time_parser(cells: Collection[Cell], units: Collection[str]) -> Parser:
    """Return the parser for an airport's opening or closing times.

    It gives minutes after local midnight, or None for an airport that is always open.
    """
    if "utc" in units:
        raise CellError("is in UTC. Give the airport's local times.")
    always = {c for c in cells if re.fullmatch(r"h ?24|24 ?(h|hrs|hours|/7)", text(c), re.I)}
    parse = time_parser(set(cells) - always, units)
    return lambda cell: None if cell in always else parse(cell).minute


def _parse_time_or_date(cell: Cell) -> ParsedTime:
    """Parse a time, or a date without a time as that day's midnight."""
    if not parses(parse_time, cell) and ":" not in text(cell) and parses(parse_date, cell):
        return ParsedTime(0, date=parse_date(cell))
    return parse_time(cell)


def _minutes_after_midnight(cell: Cell) -> ParsedTime:
    """Parse a time in a column whose bare numbers are minutes after midnight."""
    written = integer_text(cell)
    if not re.fullmatch(r"\d{1,4}", written, re.ASCII):
        return parse_time(cell)
    if int(written) >= _MAX_MINUTES:
        raise CellError(f"{written!r} minutes are over two days. Count from the day's midnight.")
    days, minute = divmod(int(written), DAY)
    return ParsedTime(minute, days or None)


def look_like_times(cells: Collection[Cell]) -> bool:
    """Return whether most cells look like times of day."""
    pattern = (
        r"\d[:h]\d\d|^\d\d?\.\d\d( ?uhr)?$|\d ?[ap]m?$"
        r"|^\d{3,4}(\.0|z|l)?( ?\(?[+-].*)?$|^0[.,]\d{3}"
    )
    return mostly(lambda cell: re.search(pattern, text(cell), re.IGNORECASE), cells)


def parse_days_later(cell: Cell) -> int:
    """Parse the number of days from a departure to its arrival."""
    written = integer_text(cell).lower().replace(" ", "")
    if written in _DAY_MARKS:
        return _DAY_MARKS[written]
    if not re.fullmatch(r"\+?0?[0-3]|-1", written):
        raise CellError(f"{text(cell)!r} is not a number of days. Write 0, 1, 2 or -1.")
    return int(written)


def look_like_days_later(cells: Collection[Cell]) -> bool:
    """Return whether all cells are numbers of days from a departure to its arrival."""
    return all(parses(parse_days_later, cell) for cell in cells)


def utc_offset(cell: Cell) -> int:
    """Parse an offset such as -04:00, +0530, UTC+1 or 5.5 into minutes ahead of UTC."""
    written = re.sub(r"\s|^(utc|gmt|z$)", "", text(cell).lower().replace("−", "-")) or "0"
    minutes = None
    if isinstance(offset := typed_value(cell), timedelta):
        minutes = offset / MINUTE
    elif match := re.fullmatch(r"[+-]?(\d\d?):?([0-5]\d)(?::00|\.0)?", written, re.ASCII):
        minutes = (int(match[1]) * 60 + int(match[2])) * (-1 if written[0] == "-" else 1)
    elif re.fullmatch(r"[+-]?\d\d?([.,]\d\d?)?", written, re.ASCII):
        minutes = float(written.replace(",", ".")) * 60
    if minutes is None or abs(minutes) > 14 * 60 or minutes % 15:
        raise CellError(f"{text(cell)!r} is not an offset from UTC. Write one like -04:00.")
    return int(minutes)


def offset_parser(_: Collection[Cell], units: Collection[str]) -> Parser:
    """Return the parser for a column of UTC offsets, in minutes if its header says so."""
    return _offset_in_minutes if "minutes" in units else utc_offset


def _offset_in_minutes(cell: Cell) -> int:
    written = text(cell).replace("−", "-").removesuffix(".0")
    if not re.fullmatch(r"[+-]?\d{1,3}", written, re.ASCII) or abs(int(written)) > 14 * 60:
        raise CellError(f"{text(cell)!r} is not an offset in minutes. Write one like -240.")
    return int(written)
