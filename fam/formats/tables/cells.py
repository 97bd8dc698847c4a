"""What one cell means. Each parser raises CellError with the cause and what to do."""

import datetime
import re
from typing import NamedTuple

from fam.errors import InputError
from fam.instance import DAY
from fam.settings import checked_date

Cell = str | float
"""A float is a workbook's number."""

NOTHING = frozenset(["na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "-", "--", "–", "—", "."])
FLAGS = dict.fromkeys(["yes", "y", "true", "t", "x", "1", "1.0"], True)
FLAGS |= dict.fromkeys(["no", "n", "false", "f", "0", "0.0"], False)

_WEEKDAYS = "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"
_CLOCK = re.compile(
    r"""(?:(?P<date>\d{4}-\d\d-\d\d)[ t])?
    (?: (?P<hour>\d\d?) (?:[:h](?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:\.\d+)?)?|h|(?=\s*[ap]))
      | (?P<digits>\d{1,4})(?:(?<=\d{3})\.0)? )
    \s*(?:(?P<half>[ap])\.?(?:m\.?)?)?
    \s*(?P<offset>z|[+-]\d\d:?\d\d)?
    \s*(?:\(?(?P<days>[+-]\s?\d)\s?d?\)?)?""",
    re.VERBOSE | re.ASCII,
)


class CellError(ValueError):
    pass


class Clock(NamedTuple):
    minute: int
    """After midnight. 24:00 is the next day's start."""
    days: int | None = None
    """Local days after the departure, where the cell says so."""
    date: datetime.date | None = None
    offset: int | None = None


class Day(NamedTuple):
    weekday: int
    """1 is Monday, and 0 is every day."""
    date: datetime.date | None = None


def text(cell: Cell) -> str:
    if isinstance(cell, float):
        return format(cell, ".0f" if cell.is_integer() and abs(cell) < 1e17 else ".15g")
    return cell[2:-1] if len(cell) > 3 and cell.startswith('="') and cell.endswith('"') else cell


def clock(cell: Cell) -> Clock:
    written = text(cell)
    if re.fullmatch(r"0[.,]\d{3,}|0[.,](5|25|75)", written) or (
        isinstance(cell, float) and 0 < cell < 1
    ):
        return Clock(round(float(written.replace(",", ".")) * DAY))  # Excel's share of a day
    error = CellError(f"{written!r} is not a time. Write one like 07:55, or 00:10+1.")
    if not (match := _CLOCK.fullmatch(" ".join(written.lower().replace("−", "-").split()))):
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
    return Clock(minute, days, iso_date(match["date"]) if match["date"] else None, offset)


def iso_date(written: str) -> datetime.date:
    try:
        return checked_date(written)
    except InputError:
        raise CellError(f"{written!r} is not a date. Write one like 2026-07-13.") from None


def weekday(cell: Cell) -> Day:
    written = text(cell).lower().removesuffix(".0").rstrip(".")
    if written in ("daily", "1234567"):
        return Day(0)
    if re.fullmatch("0?[1-7]", written):
        return Day(int(written))
    if re.fullmatch(r"\d{4}-\d\d-\d\d( 00:00(:00)?)?", written):
        return Day((day := iso_date(written[:10])).isoweekday(), day)
    for number, name in enumerate(_WEEKDAYS, 1):
        if len(written) > 1 and name.startswith(written):
            return Day(number)
    raise CellError(
        f"{text(cell)!r} is not one weekday. Write Mon, or 1 for Monday up to 7 for Sunday, with a "
        "row for each day flown."
    )


def utc_offset(cell: Cell) -> int:
    written = re.sub(r"\s|^(utc|gmt|z$)", "", text(cell).lower().replace("−", "-")) or "0"
    minutes = None
    if match := re.fullmatch(r"[+-]?(\d\d?):?([0-5]\d)(?::00|\.0)?", written, re.ASCII):
        minutes = float(int(match[1]) * 60 + int(match[2]))
    elif re.fullmatch(r"[+-]?\d\d?([.,]\d\d?)?", written, re.ASCII):
        minutes = abs(float(written.replace(",", "."))) * 60
    if minutes is None or minutes > 14 * 60 or minutes % 15:
        raise CellError(f"{text(cell)!r} is not an offset from UTC. Write one like -04:00.")
    return int(minutes) * (-1 if written[0] == "-" else 1)


def flag(cell: Cell) -> bool:
    if (written := text(cell).casefold()) not in FLAGS:
        raise CellError(f"{text(cell)!r} is neither yes nor no. Write one of those.")
    return FLAGS[written]


def path(cell: Cell) -> tuple[str, ...]:
    return tuple([leg.strip() for leg in text(cell).split(">")])


def format_clock(minute: int) -> str:
    return f"{minute % DAY // 60:02}:{minute % 60:02}"


def format_offset(minutes: int) -> str:
    return ("-" if minutes < 0 else "+") + format_clock(abs(minutes))
