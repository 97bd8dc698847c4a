"""What one cell means. Each parser raises CellError with the cause and what to do."""

import math
import re
from typing import NamedTuple

from fam.instance import DAY

FLAGS = dict.fromkeys(["yes", "y", "true", "t", "x", "1", "1.0"], True)
FLAGS |= dict.fromkeys(["no", "n", "false", "f", "0", "0.0"], False)


class CellError(ValueError):
    pass


class Clock(NamedTuple):
    minute: int
    days: int | None
    """Local days after the departure, where the cell says so."""


def text(cell: str) -> str:
    return cell


def number(cell: str) -> float:
    try:
        value = float(cell)
    except ValueError:
        raise CellError(f"{cell!r} is not a number. Write one like 1234.5.") from None
    if not math.isfinite(value):
        raise CellError(f"{cell!r} is not a finite number. Write one like 1234.5.")
    return value


def clock(cell: str) -> Clock:
    match = re.fullmatch(r"(\d{1,2}):([0-5]\d)(?:([+-]\d))?", cell)
    if not match or int(match[1]) > 23:
        raise CellError(f"{cell!r} is not a time. Write one like 07:55, or 00:10+1.")
    return Clock((int(match[1]) * 60 + int(match[2])) % DAY, int(match[3]) if match[3] else None)


def weekday(cell: str) -> int:
    if not re.fullmatch("[1-7]", cell):
        raise CellError(f"{cell!r} is not a weekday. Write 1 for Monday up to 7 for Sunday.")
    return int(cell)


def utc_offset(cell: str) -> int:
    match = re.fullmatch(r"([+-]?)(\d{1,2}):([0-5]\d)", cell)
    if not match or int(match[2]) > 14:
        raise CellError(f"{cell!r} is not an offset from UTC. Write one like -04:00.")
    return (int(match[2]) * 60 + int(match[3])) * (-1 if match[1] == "-" else 1)


def flag(cell: str) -> bool:
    if cell.casefold() not in FLAGS:
        raise CellError(f"{cell!r} is neither yes nor no. Write one of those.")
    return FLAGS[cell.casefold()]


def path(cell: str) -> tuple[str, ...]:
    return tuple(leg.strip() for leg in cell.split(">"))


def format_clock(minute: int) -> str:
    return f"{minute % DAY // 60:02}:{minute % 60:02}"


def format_offset(minutes: int) -> str:
    return ("-" if minutes < 0 else "+") + format_clock(abs(minutes))
